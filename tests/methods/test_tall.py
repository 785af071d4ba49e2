"""Tables that are tall enough for projections, stretches and blocks, against plain Apriori."""

from functools import cache, reduce
from operator import and_

import numpy as np
import pytest

import armfast
import reference
from armfast import _core
from contexts import baskets


def categories():
    """One-hot columns that follow a hidden class, and an id that keeps the rows distinct."""
    rng = np.random.default_rng(0)
    hidden = rng.integers(6, size=50_000)
    codes = [np.where(rng.random(len(hidden)) < 0.02, 2, hidden >> j % 3 & 1) for j in range(12)]
    codes += [hidden, hidden // 2, hidden // 2, *rng.integers(2, size=(3, len(hidden)))]
    codes += list(rng.integers(60, size=(3, len(hidden))))
    return np.hstack([code[:, None] == np.unique(code) for code in codes])


def flags():
    """Dense and independent but for a few implications, so that nothing merges."""
    matrix = np.random.default_rng(1).random((45_000, 24)) < np.linspace(0.2, 0.7, 24)
    matrix[:, 20] |= matrix[:, 3] | (matrix[:, 5] & matrix[:, 6])
    matrix[:, 21] |= matrix[:, 3] & matrix[:, 9]
    matrix[:, 7] &= ~matrix[:, 8] | (np.arange(len(matrix)) == 40_000)
    return matrix


def sparse():
    return baskets(6, 15_000, 500, 7)


def rare_rules(matrix, cut):
    """The MRIs and the exact rules. A tidset is an int with a bit for each row."""
    columns = [int.from_bytes(np.packbits(column).tobytes(), "big") for column in matrix.T]
    rare, rules = {}, {}
    all_rows = int.from_bytes(np.packbits(np.ones(len(matrix), bool)).tobytes(), "big")
    level = {(): all_rows}
    frequent = range(len(columns))
    while level:
        longer = {}
        for itemset, tidset in level.items():
            for last in (f for f in frequent if f > max(itemset, default=-1)):
                x = (*itemset, last)
                subsets = [level.get(x[:k] + x[k + 1 :]) for k in range(len(x))]
                if None in subsets:
                    continue
                rows = tidset & columns[last]
                count = rows.bit_count()
                if count >= cut and rows not in subsets:
                    longer[x] = rows
                elif 0 < count < cut:
                    rare[x] = count
                    one = np.flatnonzero(matrix[-(-len(matrix) // 8) * 8 - rows.bit_length()])
                    y = tuple(f for f in one.tolist() if f not in x and rows & columns[f] == rows)
                    if y:
                        rules[x, y] = count, reduce(and_, (columns[f] for f in y)).bit_count()
        level, frequent = longer, sorted({f for x in longer for f in x})
    return rare, rules


CUTS = {categories: 8_000, flags: 3_000, sparse: 60}


@cache
def table(make):
    return np.asfortranarray(make())


@cache
def expected_of(make):
    return rare_rules(table(make), CUTS[make])


def test_the_fast_reference_follows_the_definitions():
    matrix = baskets(7, 60, 8, 4)
    rare, rules = rare_rules(matrix, 9)
    rows = reference.rows_of(matrix)
    assert {frozenset(x): n for x, n in rare.items()} == reference.minimal_rare(rows, 9)
    expected = {(rule.antecedent, rule.consequent) for rule in reference.rare_rules(rows, 9)}
    assert {(frozenset(x), frozenset(y)) for x, y in rules} == expected != set()


@pytest.mark.parametrize("n_jobs", [1, 5])
@pytest.mark.parametrize("make", CUTS)
def test_itemsets_and_rules(instruction_set, make, n_jobs):
    matrix, cut, (rare, rules) = table(make), CUTS[make], expected_of(make)
    assert dict(armfast.minimal_rare(matrix, max_count=cut, n_jobs=n_jobs)) == rare
    found = armfast.detect(matrix, max_count=cut, n_jobs=n_jobs).rules
    assert len(found) == len(rules) > 50
    ours = {(r.antecedent, r.consequent): (r.count, round(len(matrix) / r.lift)) for r in found}
    assert ours == rules


@pytest.mark.parametrize("aggregate", ["sum", "mean", "max"])
@pytest.mark.parametrize("cut", ["max_count", "min_count"])
@pytest.mark.parametrize("make", CUTS)
def test_scores(make, cut, aggregate):
    matrix, rows = table(make), CUTS[make]
    options = {cut: rows, "aggregate": aggregate, "max_len": 3, "min_conf": 0.7}
    found = armfast.detect(matrix, **options, n_jobs=1)
    some = np.asfortranarray(matrix[::37])
    total, most, matched = np.zeros((3, len(some)))
    for rule in found.rules:
        left, right = (some[:, list(side)].all(1) for side in (rule.antecedent, rule.consequent))
        match = left & (right if cut == "max_count" else ~right)
        total, most = total + rule.weight * match, np.maximum(most, rule.weight * match)
        matched += match
    expected = {"sum": total, "mean": total / np.maximum(matched, 1), "max": most}[aggregate]
    assert expected.any()
    np.testing.assert_allclose(found.scores[::37], expected, rtol=1e-11)
    # A model searches for the rows that mining had at hand, and few rows take other ways than many.
    model = armfast.fit(matrix, **options)
    assert model.score(matrix, n_jobs=7).scores.tobytes() == found.scores.tobytes()
    assert model.score(some).scores.tobytes() == found.scores[::37].tobytes()


def test_holders_of_other_rows_are_refused():
    many, few = (armfast.Context(sparse()[:n])._distinct() for n in (3000, 10))
    rules, holders = _core.rare_rules(many, 20, 2, (1, 1), _core.Settings())
    matcher = _core.Matcher(rules, np.ones(len(rules.arrays()["counts"])), False, "sum")
    with pytest.raises(armfast.InputError, match="holders do not fit"):
        matcher.score(few, _core.Settings(), holders)
