"""The miners against the definitions."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import armfast
import reference
from armfast import _core
from armfast._contexts.context import distinct_rows
from contexts import WORKED_EXAMPLE, baskets, letters, matrices

lengths = st.sampled_from([None, None, 1, 2, 3])
threads = st.sampled_from([1, 3])


def as_dict(found):
    itemsets = {frozenset(features): count for features, count in found}
    assert len(itemsets) == len(found)
    return itemsets


def cuts(matrix):
    return st.integers(1, len(matrix) + 1) | st.integers(1, len(matrix) // 4 + 1)


@given(matrices(9), st.data(), lengths, threads)
def test_minimal_rare(instruction_set, matrix, data, max_len, n_jobs):
    cut = data.draw(cuts(matrix))
    found = armfast.minimal_rare(matrix, max_count=cut, max_len=max_len, n_jobs=n_jobs)
    assert as_dict(found) == reference.minimal_rare(reference.rows_of(matrix), cut, max_len)


@given(matrices(9), st.data(), lengths, threads)
def test_maximal_frequent(instruction_set, matrix, data, max_len, n_jobs):
    cut = data.draw(cuts(matrix))
    found = armfast.maximal_frequent(matrix, min_count=cut, max_len=max_len, n_jobs=n_jobs)
    assert as_dict(found) == reference.maximal_frequent(reference.rows_of(matrix), cut, max_len)


@given(matrices(), st.data())
def test_frequent(matrix, data):
    cut = data.draw(cuts(matrix))
    table = distinct_rows(armfast.Context(matrix))
    indptr, indices, counts = _core.frequent(table, cut, 4, _core.Settings(2))
    found = list(zip(np.split(indices, indptr[1:])[:-1], counts, strict=True))
    occurring = reference.occurring(reference.rows_of(matrix), 4)
    assert as_dict(found) == {x: n for x, n in occurring.items() if n >= cut}


@pytest.fixture(
    scope="module", params=[(8_000, 900, 5, 6), (1_500, 150, 7, 4), (4_000, 13, 8, 100)]
)
def large(request):
    """Large enough for lists, many words, weights and several tasks, with every count known."""
    *shape, cut = request.param
    matrix = baskets(1, *shape)
    counts = Counter()
    for row, weight in Counter(reference.rows_of(matrix)).items():
        counts.update(dict.fromkeys(reference.subsets(row), weight))
    rare = {
        x: n
        for x, n in counts.items()
        if n < cut and (len(x) == 1 or all(counts[x - {f}] >= cut for f in x))
    }
    frequent = {x: n for x, n in counts.items() if n >= cut}
    inside = {x - {f} for x in frequent for f in x}
    return matrix, cut, rare, {x: n for x, n in frequent.items() if x not in inside}


def test_large_contexts(instruction_set, large):
    matrix, cut, rare, maximal = large
    for mine, option, expected in [
        (armfast.minimal_rare, "max_count", rare),
        (armfast.maximal_frequent, "min_count", maximal),
    ]:
        alone = mine(matrix, **{option: cut}, n_jobs=1)
        assert as_dict(alone) == expected
        assert mine(matrix[::-1], **{option: cut}, n_jobs=4) == alone


def test_worked_example():
    rare = armfast.minimal_rare(WORKED_EXAMPLE, max_supp=0.5)
    assert sorted(rare) == [((0, 1), 2), ((1, 3), 2), ((4,), 1)]
    maximal = armfast.maximal_frequent(WORKED_EXAMPLE, min_supp=0.5)
    assert sorted(maximal) == [((0, 2, 3), 4), ((1, 2), 3)]


@pytest.mark.parametrize("threshold", [0.28, np.float32(0.28), np.float64(0.28)])
def test_threshold_is_the_decimal_that_was_typed(threshold):
    matrix = letters(*["ab"] * 7, *["c"] * 18)
    assert ((0, 1), 7) in armfast.maximal_frequent(matrix, min_supp=threshold)
    assert armfast.minimal_rare(matrix, max_supp=threshold) == []


def test_an_itemset_that_never_occurs_is_not_rare():
    assert armfast.minimal_rare(letters("a", "b"), max_supp=0.5) == []


@pytest.mark.parametrize("copies", [255, 256, 65_536])
def test_many_equal_rows_count_exactly(copies):
    matrix = np.repeat(letters("ab", "ac"), [copies, 1], axis=0)
    assert sorted(armfast.maximal_frequent(matrix, min_count=1)) == [((0, 1), copies), ((0, 2), 1)]
    assert ((1,), copies) in armfast.minimal_rare(matrix, max_supp=1)


def test_maximal_sets_at_a_count_of_one():
    found = armfast.maximal_frequent([[1, 1, 0], [1, 0, 1], [0, 0, 1]], min_count=1)
    assert sorted(found) == [((0, 1), 1), ((0, 2), 1)]


@pytest.mark.parametrize("width", [40, 20_000])
def test_one_long_row_is_one_maximal_set(width):
    assert armfast.maximal_frequent(np.ones((1, width)), min_supp=1) == [(tuple(range(width)), 1)]


def test_itemsets_act_as_a_sequence():
    found = armfast.minimal_rare(armfast.Context(WORKED_EXAMPLE, features="abcde"), max_supp=0.5)
    assert found[0] == armfast.Itemset(("e",), 1)
    assert found[1:] == list(found)[1:]
    assert found[-1] == found[2]
    assert repr(found).startswith("3 itemsets\n")
    with pytest.raises(IndexError):
        found[3]
