"""Contexts, joins, and what a result shows."""

import pickle

import numpy as np
import pytest

import armfast
from armfast import Context, InputError
from armfast._basics.text import percent
from contexts import WORKED_EXAMPLE

HOSTILE = "<b>\x1b[2J\u202eexe.txt\n"


@pytest.fixture
def found():
    context = Context(WORKED_EXAMPLE, ids=[HOSTILE, *"qrstu"], features=[*"abcd", HOSTILE])
    return armfast.detect(context, max_supp=0.5)


def test_a_context_gives_its_matrix_back():
    context = pickle.loads(pickle.dumps(Context(WORKED_EXAMPLE, ids=np.array([*"pqrstu"]))))
    assert np.array_equal(context.to_numpy(), WORKED_EXAMPLE)
    assert np.array_equal(context.to_scipy().toarray(), WORKED_EXAMPLE)
    assert (context.ids, context.features) == (tuple("pqrstu"), range(5))
    assert repr(context) == "<Context: 6 rows (4 distinct), 5 features>"


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"ids": "pqrstp"}, "id 'p' is repeated, at rows 0 and 5"),
        ({"features": "abcda"}, "feature 'a' is repeated"),
        ({"features": "ab"}, "2 features for 5 columns"),
        ({"ids": [[1]] * 6}, "must be a name"),
    ],
)
def test_bad_names(names, message):
    with pytest.raises(InputError, match=message):
        Context(WORKED_EXAMPLE, **names)


def test_join_is_outer():
    left = Context([[1, 0], [0, 1]], ids="pq", features="xy")
    right = Context([[1], [1]], ids="rq", features="x")
    left.details, right.details = {"user": [None, "a"]}, {"user": ["b", "c"]}
    right.parents = np.array([1, -1])
    joined = armfast.join(a=left, b=right)
    assert (joined.ids, joined.features) == (tuple("pqr"), ("a:x", "a:y", "b:x"))
    assert joined.to_numpy().astype(int).tolist() == [[1, 0, 0], [0, 1, 1], [0, 0, 1]]
    assert joined.views == ("a", "a", "b")
    assert joined.details == {"user": [None, "a", "b"]}
    assert joined.parents.tolist() == [-1, -1, 1]


def test_join_without_ids():
    two, three = Context(np.eye(2)), Context(np.eye(3))
    assert armfast.join(a=two, b=two).shape == (2, 4)
    for views in ({"a": two, "b": three}, {"a": two, "b": Context(np.eye(2), ids="pq")}):
        with pytest.raises(InputError, match="'a' has no ids"):
            armfast.join(**views)
    with pytest.raises(InputError, match="takes contexts"):
        armfast.join(a=np.eye(2))


def test_join_gives_the_papers_process_all(shared):
    folder = shared / "data/darpa/android"
    views = {v: armfast.load(folder / f"Process{v}.csv.gz") for v in ("Event", "Exec", "Netflow")}
    joined, whole = armfast.join(**views), armfast.load(folder / "ProcessAll.csv.gz")
    ours, theirs = (armfast.detect(context, max_supp=0.05) for context in (joined, whole))
    assert dict(zip(joined.ids, ours.scores, strict=True)) == dict(
        zip(whole.ids, theirs.scores, strict=True)
    )


def test_explain_by_position_or_id(found):
    assert (
        found.explain("r")
        == found.explain(2)
        == found.explain(np.int64(-4))
        == found.explain(id="r")
    )
    assert sum(rule.weight for rule in found.explain("r")) == pytest.approx(found.scores[2])
    for row, message in [(6, "no position 6"), ("z", "no row has the id 'z'"), (None, "one row")]:
        with pytest.raises(InputError, match=message):
            found.explain(row)


def test_ids_that_are_numbers():
    found = armfast.detect(Context(WORKED_EXAMPLE, ids=[5, 4, 3, 2, 1, 0]), max_supp=0.5)
    assert found.explain(id=5) == found.explain(0) != found.explain(5)


def test_top_in_a_terminal(found):
    assert [row.id for row in found.top(3)] == ["r", "t", HOSTILE]
    text = str(found.top(4))
    assert "rare together: a + b (2 of 6 rows), always with c + d" in text
    assert "as for rank 1" in text
    assert "nothing unusual" in text
    assert r"<b>\x1b[2J\u202eexe.txt\n" in text
    assert all(line.isprintable() for line in text.split("\n"))


def test_top_in_a_notebook(found):
    page = found._repr_html_()
    assert page.count("<tr>") == 7
    assert "<b>" not in page
    assert "&lt;b&gt;" in page


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_frames(found, library):
    frame = found.to_frame(library)
    assert np.asarray(frame["rank"]).tolist() == [3, 4, 1, 5, 2, 6]
    assert np.array_equal(np.asarray(frame["score"]), found.scores)
    assert np.asarray(frame["flagged"]).tolist() == [True, False] * 3
    assert np.asarray(found.rules.to_frame(library)["lift"]).tolist() == [2, 1.5, 1.5]


@pytest.mark.parametrize("options", [{"min_count": 2}, {"max_count": 2}, {"method": "od"}])
def test_rules_as_lists_in_pandas(options):
    rules = armfast.detect([{"a", "b"}] * 8 + [{"a", "c"}], **options).rules
    frame = rules.to_frame(lists=True)
    sides = zip(frame["antecedents"], frame["consequents"], strict=True)
    assert rules and list(sides) == [(list(r.antecedent), list(r.consequent)) for r in rules]
    assert frame.iloc[:, 2:].equals(rules.to_frame().iloc[:, 2:])


def test_rules_have_the_columns_of_mlxtend():
    rules = armfast.detect([{"a", "b"}] * 2 + [{"a"}, {"c"}], min_count=2, min_conf=0.5).rules
    row = rules.to_frame().set_index("antecedents").to_dict("index")[frozenset("a")]
    assert row.pop("consequents") == frozenset("b")
    assert row == pytest.approx(
        {
            "antecedent support": 3 / 4,
            "consequent support": 1 / 2,
            "support": 1 / 2,
            "confidence": 2 / 3,
            "lift": 4 / 3,
            "leverage": 1 / 8,
            "conviction": 3 / 2,
            "count": 2,
            "weight": 2 * np.log2(3),
        }
    )


def test_a_share_is_never_rounded_to_all_or_none():
    shares = [percent(part, 100_000) for part in (0, 1, 66_667, 99_999, 100_000)]
    assert shares == ["0%", "0.001%", "67%", "99.999%", "100%"]


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
@pytest.mark.parametrize(
    ("ids", "expected"), [([(1, "a"), (2, "b")], [["1", "a"], ["2", "b"]]), ([0, "b"], ["0", "b"])]
)
def test_ids_of_mixed_types_become_text_outside_pandas(library, ids, expected):
    column = armfast.detect(armfast.Context(np.eye(2), ids=ids)).to_frame(library)["id"]
    assert (column.to_list() if library == "polars" else column.to_pylist()) == expected
