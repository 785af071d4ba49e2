import csv
import io
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import armfast
import reference_auto
from armfast import Context, InputError, Review
from armfast._cli.main import main
from armfast._methods.choice import METHODS
from contexts import matrices

# Two odd pairs of rows, each pair with a feature in common, then twenty equal odd rows.
ROWS = [{"tor", "a"}, {"tor", "b"}, {"usb", "c"}, {"usb", "d"}] + [{"backup"}] * 20
ROWS = [row | {"reads"} for row in ROWS + [{"cron"}] * 500] + [{"idle"}] * 476
OPTIONS = [{}, {"max_supp": 0.05}]


def family():
    """A dropper with two children, and their equal under another parent."""
    context = Context([[1, 0], [0, 1], [0, 1], [0, 1], *[[0, 0]] * 96], features=["drops", "sh"])
    context.parents = np.array([-1, 0, 0, 50, *[-1] * 96])
    return context


@pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning")
@pytest.mark.parametrize("method", METHODS)
def test_every_method_starts_from_detect_and_settles_equal_rows(method):
    review, found = Review(ROWS, method=method), armfast.detect(ROWS, method=method)
    assert np.array_equal(review.result().scores, found.scores)
    assert review.next() == found.ranking[0]
    review.mark(4, attack=False)
    after = review.result()
    assert (after.scores[4:24] <= after.scores.min() + 1e-12).all()
    assert "row 4, judged benign" in after.explain(23)[0].text
    assert "after 1 verdict" in repr(after.top())


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("attack", [True, False])
def test_a_verdict_moves_similar_rows_only_and_says_so(options, attack):
    review = Review(ROWS, **options)
    before = review.result()
    review.mark(0, attack=attack)
    after = review.result()
    assert np.sign(after.scores[1] - before.scores[1]) == (1 if attack else -1)
    assert after.scores[3] == pytest.approx(before.scores[3], rel=0.01)
    for found, told in ((before, False), (after, True)):
        assert any("judged" in reason.text for reason in found.explain(1)) == told
        for row in range(30):
            weights = [reason.weight for reason in found.explain(row)]
            assert sum(weights) == pytest.approx(found.scores[row], abs=1e-12)


def test_weights_equal_their_definition():
    matrix = np.random.default_rng(0).random((80, 8)) < 0.15
    first = np.sort(np.unique(matrix, axis=0, return_index=True)[1])
    attacks, benign = first[:3], first[3:9]
    review = Review(matrix)
    for row in first[:9]:
        review.mark(row, attack=row in attacks)
    weight = (1 + matrix[attacks].sum(axis=0)) / (1 + matrix[benign].sum(axis=0))
    each = reference_auto.reasons(matrix, matrix[first[9:]])
    expected = [sum(weight[j] * bits**2 for j, bits in found.items()) ** 0.5 for found in each]
    np.testing.assert_allclose(review.result().scores[first[9:]], expected, rtol=1e-12)


@pytest.mark.filterwarnings("ignore:no rule was found")
@given(matrices(most_columns=14, most_rows=15), st.integers(0, 999), st.booleans())
def test_a_whole_review_offers_each_row_once_adds_up_and_undoes(matrix, seed, related):
    rng = np.random.default_rng(seed)
    context = Context(matrix[:40])
    n = context.shape[0]
    context.parents = rng.integers(-1, n, n) if related else None
    review, backward, steps = Review(context), Review(context), []
    while (row := review.next()) is not None:
        steps.append((row, review.result().scores))
        review.mark(row, attack=rng.random() < 0.3)
    assert sorted(row for row, _ in steps) == list(range(n))
    found = review.result()
    for row in range(n):
        assert sum(r.weight for r in found.explain(row)) == pytest.approx(found.scores[row])
    for row, attack in reversed(review.verdicts.items()):
        backward.mark(row, attack)
    assert np.array_equal(backward.result().scores, found.scores)
    for row, scores in reversed(steps):
        assert review.undo() == review.next() == row
        assert np.array_equal(review.result().scores, scores)
    assert review.undo() is None


def test_settled_rows_come_last_and_an_attack_unsettles_them():
    review = Review([{"x"}] * 2 + [{"y"}] * 3 + [{"z"}] * 4)
    offered = []
    while (row := review.next()) is not None:
        offered.append(row)
        review.mark(row, attack=False)
    assert offered == [0, 2, 5, 1, 3, 6, 4, 7, 8]
    review.mark(1, attack=True)
    assert review.result().ranking[:2].tolist() == [0, 1]
    assert (review.undo(), review.verdicts[1]) == (1, False)


def test_skipping_puts_off_equal_rows_and_changes_no_score():
    review = Review([{"x"}] * 2 + [{"y"}] * 3)
    before = review.result().scores
    for expected in (0, 2, 0):
        assert review.next() == expected
        review.skip(expected)
    assert np.array_equal(review.result().scores, before)


def test_a_benign_verdict_does_not_settle_the_child_of_another_parent():
    review = Review(family())
    review.mark(3, attack=False)
    inherited, cleared = review.result().explain(1)
    assert (inherited.parent, cleared.weight) == (0, 0)
    assert inherited.weight == pytest.approx(np.log2(100) / 3**0.25)
    review.mark(1, attack=False)
    assert not review.result().scores[1:4].any()


def test_ids_are_accepted_and_bad_verdicts_change_nothing():
    review = Review(Context(np.eye(3), ids=["a", "b", 7]))
    review.mark("b", attack=np.True_)
    review.mark(id=7, attack=False)
    for row in (3, -4, "c", 1.5, True, None, [0]):
        with pytest.raises(InputError):
            review.mark(row, attack=True)
    for verdict in (None, 1, 0, "no", [True]):
        with pytest.raises(InputError, match="not True or False"):
            review.mark(0, attack=verdict)
    assert review.verdicts == {1: True, 2: False}
    with pytest.raises(TypeError, match="max_sup"):
        Review(ROWS, max_sup=0.1)


def test_a_review_and_its_result_pickle():
    review = Review(family())
    review.mark(0, attack=True)
    found = review.result()
    copy, found_copy = pickle.loads(pickle.dumps((review, found)))
    assert copy.next() == review.next() == 1
    assert found_copy.explain(1) == found.explain(1) == copy.result().explain(1)


def write_table(path, names):
    path.write_text(
        "id,odd,usual\n" + "".join(f"{n},{n == 'evil':d},{n != 'evil':d}\n" for n in names)
    )


@pytest.fixture
def answer(tmp_path, monkeypatch, capsys):
    """Runs the command on host.csv with the given input."""
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "host.csv", ["p0", "p1", "evil", "p3"])

    def run(text, *flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        status = main(["review", "host.csv", *flags])
        return status, "".join(capsys.readouterr())

    return run


def saved(folder):
    verdicts = json.loads((folder / "host.csv.verdicts.json").read_text())["verdicts"]
    return [(verdict["id"], verdict["attack"]) for verdict in verdicts]


def test_the_command_saves_resumes_undoes_and_writes(answer, tmp_path):
    assert answer("u\ns\n\nB\n")[0] == 0
    assert saved(tmp_path) == [("p0", False)]
    write_table(tmp_path / "host.csv", ["evil", "p3", "p1", "p0", "new"])
    status, text = answer("undo\nb\nattack\nq\na\n", "--output", "out.csv")
    assert (status, "Resuming" in text) == (0, True)
    assert saved(tmp_path) == [("p0", False), ("evil", True)]
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(row["id"], row["verdict"]) for row in rows[:2]] == [("evil", "attack"), ("p3", "")]
    assert "Every row has a verdict" in answer("b\n" * 9)[1]


def test_a_wrong_piped_answer_stops_before_others_shift(answer, tmp_path):
    status, text = answer("a\nyes\nb\n")
    assert (status, "'yes' is not one of" in text) == (1, True)
    assert saved(tmp_path) == [("evil", True)]


@pytest.mark.parametrize("table", ["id,odd\nx,1\ny,0\n", "id,odd\nevil,0\ny,1\n"])
def test_verdicts_on_other_data_are_refused_and_kept(answer, tmp_path, table):
    answer("a\n")
    (tmp_path / "host.csv").write_text(table)
    status, text = answer("b\n")
    assert (status, "belongs to other data" in text) == (1, True)
    assert saved(tmp_path) == [("evil", True)]


def test_a_verdict_on_a_row_that_is_gone_is_kept(answer, tmp_path):
    answer("a\nb\nb\n")
    before, table = saved(tmp_path), tmp_path / "host.csv"
    table.write_text(table.read_text().replace("evil,", "other,"))
    status, text = answer("b\n")
    assert (status, "stay in the file" in text) == (0, True)
    assert saved(tmp_path)[:3] == before and len(saved(tmp_path)) == 4


@pytest.mark.parametrize(
    "content", ["{", "[]", "[" * 10**5, '{"format": "armfast verdicts", "version": 2}'], ids=len
)
def test_another_file_is_never_overwritten(answer, tmp_path, content):
    (tmp_path / "v.json").write_text(content)
    assert answer("a\n", "--verdicts", "v.json")[0] == 1
    assert (tmp_path / "v.json").read_text() == content


@pytest.mark.parametrize(
    "flags", ["--verdicts host.csv", "--verdicts no/v.json", "--verdicts v.json -o v.json", "-"]
)
def test_bad_paths_are_refused_before_any_question(answer, flags):
    status, text = answer("a\n", *flags.split())
    assert (status, "[a]ttack" in text) == (1, False)


@pytest.mark.parametrize("rival", [False, True])
def test_neither_a_kill_nor_a_second_review_loses_a_verdict(answer, tmp_path, rival):
    command = [sys.executable, "-m", "armfast", "review", "host.csv"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        print("a", file=process.stdin, flush=True)
        assert any(line.startswith("#2") for line in process.stdout)
        if rival:
            answer("b\n")
            assert "changed by another program" in process.communicate("a\n")[1]
        process.kill()
    assert saved(tmp_path) == [("evil", True), ("p0", False)][: 1 + rival]


def test_the_command_says_how_many_rows_a_verdict_would_settle(answer):
    cards = answer("b\nb\nb\n")[1].split("\n#")[1:]
    assert ["also settles 2 equal rows" in card for card in cards] == [False, True, False, False]
    assert sum("also settles" in card for card in cards) == 1
