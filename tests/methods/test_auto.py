import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import armfast
import real_data
import reference_auto
from armfast import Context, InputError, Rule
from armfast._basics.options import Options
from armfast._contexts.context import distinct_rows
from armfast._methods import auto
from armfast._methods.scorer import State
from armfast._models.scoring import score
from armfast._results.result import findings_of
from contexts import WORKED_EXAMPLE, baskets, matrices

pytestmark = pytest.mark.filterwarnings("ignore:no rule was found")


def scored(training, rows):
    """The rows, scored by what the training rows taught."""
    return score(Context(rows), auto.fit(distinct_rows(Context(training)), Options()), Options())


def log(matrix, parents, **names):
    context = Context(matrix, **names)
    context.parents = np.asarray(parents, np.int64)
    return context


def assert_adds_up(found, rows=None):
    for row in range(len(found.scores)) if rows is None else rows:
        weights = [reason.weight for reason in found.explain(row)]
        assert weights == sorted(weights, reverse=True)
        assert sum(weights) == pytest.approx(found.scores[row], rel=1e-12)


def habitual(seed, n_rows, n_columns):
    """Noisy copies of a few patterns, which give rules and clashes."""
    rng = np.random.default_rng(seed)
    patterns = rng.random((6, n_columns)) < 0.3
    return patterns[rng.integers(6, size=n_rows)] ^ (rng.random((n_rows, n_columns)) < 0.02)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({}, "auto"),
        ({"n_jobs": 1, "time_limit": 60, "budget": 1}, "auto"),
        ({"max_supp": 0.5}, "vr-arm"),
        ({"min_count": 3}, "vf-arm"),
        *(({k: v}, "vr-arm") for k, v in [("min_conf", 1), ("max_len", 2), ("weight", "lift")]),
    ],
)
@pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning")
def test_the_options_choose_the_method(options, method):
    assert armfast.detect(WORKED_EXAMPLE, **options).options["method"] == method


def test_there_is_nothing_to_tune():
    with pytest.raises(InputError, match="nothing to tune"):
        armfast.detect(WORKED_EXAMPLE, method="auto", max_supp=0.5)


@given(matrices(most_columns=16, most_rows=80))
def test_scores_equal_the_reference(matrix):
    found = armfast.detect(matrix)
    np.testing.assert_allclose(found.scores, reference_auto.scores(matrix), rtol=1e-12)
    assert_adds_up(found, range(min(len(matrix), 20)))


@pytest.mark.parametrize(
    "matrix",
    [habitual(0, 600, 60), habitual(1, 400, 300), baskets(2, 1500, 400, 8)],
    ids=["narrow", "beyond the clash limit", "baskets"],
)
def test_scores_equal_the_reference_where_limits_cut(matrix, instruction_set):
    found = armfast.detect(matrix)
    np.testing.assert_allclose(found.scores, reference_auto.scores(matrix), rtol=1e-12)
    assert_adds_up(found, range(30))


def test_rules_are_sought_among_the_commonest_features_only():
    matrix = habitual(3, 150, 6000)
    found = armfast.detect(matrix)
    assert (findings_of(found).scorer.state.arrays["counts"] > 5).sum() > reference_auto.RULED
    expected = reference_auto.scores(matrix, matrix[:10])
    np.testing.assert_allclose(found.scores[:10], expected, rtol=1e-12)


@given(matrices(most_columns=14, most_rows=80), st.integers(0, 99))
def test_new_rows_equal_the_reference(training, seed):
    rows = np.random.default_rng(seed).random((12, training.shape[1] + 2)) < 0.4
    found = scored(training, rows)
    np.testing.assert_allclose(found.scores, reference_auto.scores(training, rows), rtol=1e-12)
    assert_adds_up(found)
    for position, row in enumerate(rows):
        for reason in found.explain(position):
            lacking = tuple(column for column in reason.features if not row[column])
            assert lacking == getattr(reason, "missing", ())


def test_no_order_thread_or_empty_column_changes_a_bit(instruction_set):
    matrix = habitual(4, 6000, 120)
    expected = armfast.detect(matrix, n_jobs=1).scores
    rng = np.random.default_rng(0)
    rows = rng.permutation(len(matrix))
    moved = np.pad(matrix, ((0, 0), (0, 9)))[rows][:, rng.permutation(129)]
    assert np.array_equal(armfast.detect(moved, n_jobs=3).scores, expected[rows])
    assert [scored(matrix, matrix[[row]]).scores[0] for row in range(5)] == list(expected[:5])


@pytest.mark.parametrize(
    ("changes", "words", "missing"),
    [
        ({"odd": 1}, "rare: odd (1 of 5,000 rows)", ()),
        ({"day": 1, "night": 1}, "seldom together: ", ()),
        ({"always": 0}, "lacks: always, unlike 99.98% of all 5,000 rows", ("always",)),
        ({"lunch": 1, "day": 0, "night": 0}, "lacks: day, unlike 99.9% of the ", ("day",)),
    ],
)
def test_each_kind_of_anomaly_ranks_first(changes, words, missing):
    rng = np.random.default_rng(0)
    day = rng.random(5000) < 0.5
    columns = {"day": day, "night": ~day, "lunch": day & (rng.random(5000) < 0.3)}
    columns |= {"always": np.ones(5000, bool), "odd": np.zeros(5000, bool)}
    columns |= {f"noise {i}": rng.random(5000) < 0.3 for i in range(20)}
    for name, value in changes.items():
        columns[name][7] = value
    found = armfast.detect(Context(np.column_stack([*columns.values()]), features=columns))
    assert found.ranking[0] == 7
    reason = found.explain(7)[0]
    assert reason.text.startswith(words)
    assert isinstance(reason, Rule)
    assert reason.missing == missing


def test_the_numbers_of_rules_and_reasons_are_true():
    matrix = habitual(5, 400, 25)[:, [*range(25), 0, 1]]
    found = armfast.detect(matrix)
    weights = [rule.weight for rule in found.rules]
    assert weights == sorted(weights, reverse=True)
    assert f"{len(weights)} rules" in found.summary
    reasons = [reason for row in range(60) for reason in found.explain(row)]
    for rule in [*found.rules, *reasons]:
        left, right = (matrix[:, list(s)].all(axis=1) for s in (rule.antecedent, rule.consequent))
        assert rule.count == (left & right).sum()
        assert rule.confidence == pytest.approx(right[left].mean())
        assert rule.lift == pytest.approx(rule.confidence / right.mean())
    learned = {(rule.antecedent, rule.consequent) for rule in found.rules}
    assert {(reason.antecedent, reason.consequent) for reason in reasons} <= learned


def test_twins_are_one_reason_and_a_feature_seen_once_is_flagged():
    rows = [{"a"}] * 999 + [{"a", *(f"address {i}" for i in range(300))}]
    found = armfast.detect(rows)
    (reason,) = found.explain(999)
    assert len(reason.features) == 300
    assert found.scores[999] == pytest.approx(np.log2(1000))
    assert found.flagged.tolist() == [999]


def test_unseen_features_and_parted_twins_are_named():
    training = np.tile([True, True, False], (40, 1))
    unseen, parted = scored(training, np.array([[1, 0, 1, 1]])).explain(0)
    assert (unseen.features, unseen.count) == ((2, 3), 0)
    assert unseen.text == "never seen: column 2 + column 3 (0 of 40 rows)"
    assert parted.text == "lacks: column 1, unlike 100% of the 40 rows with column 0"


@given(matrices(most_rows=12), st.integers(0, 999))
def test_inheritance_equals_the_reference_even_with_cycles(matrix, seed):
    parents = np.random.default_rng(seed).integers(-1, len(matrix), len(matrix))
    found = armfast.detect(log(matrix, parents))
    expected = reference_auto.scores(matrix, parents=parents)
    np.testing.assert_allclose(found.scores, expected, rtol=1e-12)
    assert_adds_up(found)


def test_a_long_chain_inherits_and_names_the_parent():
    n = 300_000
    matrix = np.zeros((n, 1), bool)
    matrix[-1] = True
    context = log(matrix, [*range(1, n), -1])
    context.details = {"executable": ["/tmp/\x1b"] * n}
    found = armfast.detect(context)
    assert found.ranking[:3].tolist() == [n - 1, n - 2, n - 3]
    (reason,) = found.explain(n - 2)
    assert reason.parent == n - 1
    assert reason.text == r"child of /tmp/\x1b (row 299999), which scores 18.2"
    assert_adds_up(found, range(n - 3000, n))


@pytest.mark.parametrize("parents", [[-1, 2], [-2, 0], [-1]])
def test_bad_parents_are_refused(parents):
    with pytest.raises(InputError, match="parent"):
        armfast.detect(log(np.eye(2), parents))


def test_a_result_pickles():
    found = armfast.detect(log(habitual(6, 200, 20), np.arange(200) // 2 - 1))
    copy = pickle.loads(pickle.dumps(found))
    assert all(copy.explain(row) == found.explain(row) for row in range(200))
    assert copy.rules == found.rules


def test_a_damaged_state_is_refused():
    values, arrays = findings_of(armfast.detect(habitual(7, 300, 20))).scorer.state
    states = [State({"n_rows": bad}, arrays) for bad in (None, 0, 3, 1.5, "9", 2**70)]
    for name, array in arrays.items():
        states.append(State(values, {k: v for k, v in arrays.items() if k != name}))
        for bad in (array[:1], array + 0.5, array[None], array + 10**6, array - 10**6, "x"):
            states.append(State(values, {**arrays, name: bad}))
    for state in states:
        with pytest.raises(InputError, match="not valid"):
            auto.METHOD.scorer(state)


@pytest.mark.parametrize(
    "matrix", [np.zeros((3, 2)), np.zeros((3, 0)), np.ones((1, 40)), np.ones((9, 1))]
)
def test_uniform_data_scores_zero(matrix):
    found = armfast.detect(matrix)
    assert not found.scores.any()
    assert (len(found.flagged), len(found.explain(0))) == (0, 0)
    assert "nothing unusual" in repr(found.top())


def test_a_huge_empty_table():
    cells = np.arange(1000)
    matrix = sparse.csr_array((np.ones(1000, bool), (cells * 1000, cells * 100)), (10**6, 10**5))
    assert armfast.detect(matrix).flagged.tolist() == (cells * 1000).tolist()


def test_wide_and_long_real_data(shared):
    wide = armfast.load(shared / "data/darpa/windows/ProcessNetflow.csv.gz")
    found = armfast.detect(wide)
    np.testing.assert_allclose(found.scores, reference_auto.scores(wide.to_numpy()), rtol=1e-12)
    assert_adds_up(found)
    assert_adds_up(armfast.detect(real_data.fimi(shared, "retail")), range(50))
