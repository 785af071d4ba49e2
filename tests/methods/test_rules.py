"""VR-ARM and VF-ARM against the definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import armfast
import reference
from armfast import _core
from contexts import WORKED_EXAMPLE, baskets, letters, matrices

pytestmark = pytest.mark.filterwarnings("ignore:no rule was found")

options = st.fixed_dictionaries(
    {
        "min_conf": st.sampled_from([1, 1, 0.8, 0.7, 0.5, 1 / 3, 1e-30]),
        "max_len": st.sampled_from([None, None, None, 1, 2, 3]),
        "aggregate": st.sampled_from(["sum", "mean", "max"]),
        "weight": st.sampled_from(["interest", "interest", "lift"]),
        "n_jobs": st.sampled_from([1, 3]),
    }
)


def key(rule):
    return frozenset(rule.antecedent), frozenset(rule.consequent)


def check(found, rows, rules, weights, matches, options):
    if options["weight"] == "lift":
        weights = [float(rule.lift) for rule in rules]
    ours = {key(rule): rule for rule in found.rules}
    assert len(ours) == len(found.rules) == len(rules)
    for rule, weight in zip(rules, weights, strict=True):
        our = ours[key(rule)]
        assert (our.count, our.support) == (rule.count, rule.count / len(rows))
        expected = float(rule.confidence), float(rule.lift), weight
        assert (our.confidence, our.lift, our.weight) == pytest.approx(expected, rel=1e-9)

    scores = reference.scores(rows, rules, weights, matches, options["aggregate"])
    np.testing.assert_allclose(found.scores, scores, rtol=1e-9)
    assert set(found.flagged) == set(np.flatnonzero(scores))
    for position in (0, found.ranking[0]):
        reasons = found.explain(position)
        assert set(map(key, reasons)) == {key(r) for r in rules if matches(rows[position], r)}
        assert [r.weight for r in reasons] == sorted((r.weight for r in reasons), reverse=True)


@given(matrices(), st.data(), options)
def test_vr_arm(instruction_set, matrix, data, options):
    rows, cut = reference.rows_of(matrix), data.draw(st.integers(1, len(matrix)))
    rules = reference.rare_rules(rows, cut, options["min_conf"], options["max_len"])
    found = armfast.detect(matrix, max_count=cut, **options)
    check(found, rows, rules, reference.rare_weights(rules), reference.satisfies, options)


@given(matrices(), st.data(), options)
def test_vf_arm(instruction_set, matrix, data, options):
    rows, cut = reference.rows_of(matrix), data.draw(st.integers(1, len(matrix) // 2 + 1))
    rules = reference.frequent_rules(rows, cut, options["min_conf"], options["max_len"])
    found = armfast.detect(matrix, min_count=cut, **options)
    check(found, rows, rules, reference.frequent_weights(rules), reference.violates, options)


LARGE = [
    ((12_000, 900, 6), {"max_count": 60}),
    ((12_000, 400, 5), {"max_count": 200, "min_conf": 0.4}),
    ((6_000, 25, 12), {"max_supp": 0.08, "min_conf": 0.95}),
    ((12_000, 900, 6), {"min_count": 12, "min_conf": 0.5}),
    ((6_000, 25, 12), {"min_supp": 0.05, "min_conf": 0.5}),
    # Enough distinct rows for the matcher to work in batches.
    ((60_000, 60, 14), {"max_supp": 0.2, "min_conf": 0.7}),
    ((60_000, 60, 14), {"min_supp": 0.1, "min_conf": 0.5}),
]


@pytest.mark.parametrize(("shape", "options"), LARGE)
def test_large_contexts_against_dense_counting(shape, options):
    matrix = np.asfortranarray(baskets(2, *shape))
    found = armfast.detect(matrix, **options)
    assert len(found.rules) > 100
    rare = found.options["method"] == "vr-arm"
    scores = np.zeros(len(matrix))
    for rule in found.rules:
        left, right = (matrix[:, list(side)].all(1) for side in (rule.antecedent, rule.consequent))
        assert rule.count == (left & right).sum()
        assert rule.confidence == rule.count / left.sum()
        assert np.isclose(rule.lift, rule.confidence / right.mean(), rtol=1e-12)
        if rare and rule.confidence == 1:
            assert rule.features == tuple(np.flatnonzero(matrix[left].all(0)))
        scores += rule.weight * (left & (right if rare else ~right))
    np.testing.assert_allclose(found.scores, scores, rtol=1e-11)


@pytest.mark.parametrize(("shape", "options"), LARGE)
def test_identical_to_the_bit_however_it_runs(shape, options):
    matrix = baskets(3, *shape)
    expected = armfast.detect(matrix, **options, n_jobs=1)
    before = _core.instruction_set()
    try:
        for n_jobs, name in enumerate(_core.instruction_sets(), 2):
            _core.use_instruction_set(name)
            found = armfast.detect(matrix, **options, n_jobs=n_jobs)
            assert found.scores.tobytes() == expected.scores.tobytes()
            assert found.rules[:300] == expected.rules[:300]
    finally:
        _core.use_instruction_set(before)
    mirrored = armfast.detect(matrix[::-1, ::-1], **options)
    assert mirrored.scores[::-1].tobytes() == expected.scores.tobytes()


def test_worked_example():
    found = armfast.detect(armfast.Context(WORKED_EXAMPLE, features="abcde"), max_supp=0.5)
    rules = {("".join(r.antecedent), "".join(r.consequent), r.lift) for r in found.rules}
    assert rules == {("e", "bc", 2), ("ab", "cd", 1.5), ("bd", "ac", 1.5)}
    assert found.scores.round(3).tolist() == [5.013, 0, 8.340, 0, 8.340, 0]
    assert found.ranking.tolist() == [2, 4, 0, 1, 3, 5]
    assert found.flagged.tolist() == [2, 4, 0]


def test_confidence_counts_rows_that_lack_the_consequent():
    found = armfast.detect(letters("ab", "ab", "a"), min_count=2, min_conf=0.5)
    assert {(r.antecedent, r.confidence) for r in found.rules} == {((0,), 2 / 3), ((1,), 1)}
    (violated,) = found.explain(2)
    assert violated.missing == (1,)
    assert str(violated) == "lacks: column 1, unlike 67% of the 3 rows with column 0"


def test_confidence_is_compared_exactly():
    matrix = letters(*["ab"] * 7, *["a"] * 18)
    assert len(armfast.detect(matrix, min_count=7, min_conf=0.28).rules) == 2
    assert len(armfast.detect(matrix, min_count=7, min_conf=0.2800000000000001).rules) == 1


def test_the_mean_of_equal_weights_ties_with_one_of_them():
    # Three rules of the same weight match the first row, and one the second.
    matrix = letters("abcz", "defz", *["def"] * 8, *["z"] * 7)
    found = armfast.detect(matrix, max_count=2, aggregate="mean", weight="lift", max_len=1)
    assert found.scores[0] == found.rules[0].weight
