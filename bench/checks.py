"""Checks that are quick enough for the benchmarks' data, where the slow references are not."""

import math

import numpy as np
import pytest
from scipy import sparse

SAMPLE = 40


def spread(size, most=SAMPLE):
    """Some positions from the first to the last."""
    return np.unique(np.linspace(0, size - 1, min(most, size)).astype(int)).tolist()


def rows_with(columns, features):
    """Whether each row of a CSC matrix has all the features."""
    return columns[:, list(features)].sum(axis=1) == len(features)


def check_scores(found, rows=8):
    """Rows are scored all at once but explained one by one, and the two must agree."""
    assert found.scores.max() > found.scores.min()
    for row in found.ranking[spread(len(found.scores), rows)]:
        reasons = math.fsum(reason.weight for reason in found.explain(row))
        assert found.scores[row] == pytest.approx(reasons, rel=1e-9)


def check_rules(found, matrix, how_many):
    """The scores, the number of rules, and some of the rules counted again in the matrix."""
    check_scores(found)
    assert len(found.rules) == how_many
    columns = sparse.csc_array(matrix)
    for rule in map(found.rules.__getitem__, spread(how_many)):
        left, right = rows_with(columns, rule.antecedent), rows_with(columns, rule.consequent)
        both = np.count_nonzero(left & right)
        assert (rule.count, rule.confidence) == (both, both / left.sum())
        assert rule.lift == pytest.approx(rule.confidence / right.mean(), rel=1e-12)


def check_minimal_rare(found, matrix, cut):
    """All that have one or two features, and some of any length, counted again in the matrix."""
    columns = sparse.csc_array(matrix, dtype=np.int32)
    counts = columns.sum(axis=0)
    frequent = columns[:, np.flatnonzero(counts >= cut)]
    pairs = sparse.triu(frequent.T @ frequent, 1).data
    short = np.concatenate([counts[(counts > 0) & (counts < cut)], pairs[pairs < cut]])
    assert len(found[len(short) - 1].features) == 2 < len(found[len(short)].features)
    assert np.array_equal(np.sort(found[: len(short)].to_frame()["count"]), np.sort(short))
    for features, count in map(found.__getitem__, spread(len(found))):
        assert count == rows_with(columns, features).sum() < cut
        assert all(rows_with(columns, set(features) - {f}).sum() >= cut for f in features)
