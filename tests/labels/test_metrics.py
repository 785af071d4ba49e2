import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from armfast import InputError, auc, ndcg
from armfast._labels.metrics import attack_ranks, roc_points


@st.composite
def rankings(draw):
    """Labels of both kinds, and scores with many ties."""
    values = draw(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=6))
    rows = draw(st.lists(st.tuples(st.booleans(), st.sampled_from(values)), max_size=40))
    rows += [(label, draw(st.sampled_from(values))) for label in (True, False)]
    labels, scores = zip(*draw(st.permutations(rows)), strict=True)
    return np.array(labels), np.array(scores)


@given(rankings())
def test_ndcg_agrees_with_scikit_learn(ranking):
    labels, scores = ranking
    assert ndcg(labels, scores) == pytest.approx(metrics.ndcg_score([labels * 1], [scores]))


@given(rankings())
def test_auc_agrees_with_scikit_learn(ranking):
    assert auc(*ranking) == pytest.approx(metrics.roc_auc_score(*ranking))


@given(rankings())
def test_roc_points_are_corners_of_the_curve(ranking):
    false, true = roc_points(*ranking)
    every = set(zip(*metrics.roc_curve(*ranking, drop_intermediate=False)[:2], strict=True))
    assert {(0, 0), (1, 1)} <= set(zip(false, true, strict=True)) <= every
    assert metrics.auc(false, true) == pytest.approx(metrics.roc_auc_score(*ranking))


@given(rankings())
def test_ranks_span_the_tied_rows(ranking):
    labels, scores = ranking
    expected = sorted([(scores > s).sum() + 1, (scores >= s).sum()] for s in scores[labels])
    assert attack_ranks(labels, scores).tolist() == expected


@given(rankings(), st.integers(0, 50))
def test_the_papers_protocol(ranking, absent):
    labels, scores = ranking
    order = sorted(range(len(scores)), key=lambda row: -scores[row])
    flagged = [row for row in order if scores[row] > 0]
    known = int(labels.sum()) + absent
    gain = sum(1 / math.log2(i + 2) for i, row in enumerate(flagged) if labels[row])
    ideal = sum(1 / math.log2(i + 2) for i in range(known))
    found = ndcg(labels, scores, protocol="paper", flagged=flagged, n_attacks=known)
    assert found == pytest.approx(gain / ideal)


def test_equal_scores_give_the_same_in_any_order():
    for labels in set(itertools.permutations([1, 0, 0, 0])):
        assert ndcg(labels, [7] * 4) == pytest.approx(0.640402, abs=1e-6)
        assert auc(labels, [7] * 4) == 0.5


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.uint64, np.int8, np.float16, object])
def test_any_type_of_score(dtype):
    scores = np.array([0, 1, 0], dtype)
    assert ndcg([0, 1, 0], scores) == auc([0, 1, 0], scores) == 1


@pytest.mark.parametrize("metric", [ndcg, auc])
@pytest.mark.parametrize(
    ("labels", "scores", "message"),
    [
        ([0, 0], [1, 2], "no attack among the labels"),
        ([], [], "no attack among the labels"),
        ([1, -1], [1, 2], "label 1 is -1, but labels must be 1 for an attack and 0 otherwise"),
        ([1, None], [1, 2], "label 1 is nan"),
        ([1, 0], [1, np.nan], "score 1 is nan, but scores must be finite"),
        ([1, 0], [np.inf, 0], "score 0 is inf"),
        ([1, 0], [1, 2, 3], "2 labels for 3 scores"),
        (["1", "0"], [1, 2], "labels must be numbers"),
        ([[1, 0]], [[1, 2]], r"shape \(1, 2\)"),
    ],
)
def test_bad_input(metric, labels, scores, message):
    with pytest.raises(InputError, match=message):
        metric(labels, scores)


def test_bad_options():
    with pytest.raises(InputError, match="at least one row that is no attack"):
        auc([1, 1], [1, 2])
    for options in {"protocol": "x"}, {"n_attacks": 1}, {"flagged": [3]}, {"flagged": [-1]}:
        with pytest.raises(InputError, match=f"{next(iter(options))}="):
            ndcg([1, 1, 0], [1, 2, 3], **options)
