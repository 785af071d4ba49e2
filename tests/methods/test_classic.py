"""Each baseline against its textbook twin, on the fitted rows and on rows it has not seen."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import armfast
import reference_classic as reference
from armfast import _core
from armfast._basics.options import Options
from armfast._contexts.context import distinct_rows
from armfast._methods.choice import choose
from contexts import baskets, letters, matrices


def fitted(matrix, method, **options):
    chosen, entry = choose(Options(method=method, **options))
    return entry.fit(distinct_rows(armfast.Context(matrix)), chosen)


def scores(scorer, matrix):
    return scorer.score(armfast.Context(matrix), Options().settings())


def with_new_rows(matrix):
    return np.vstack([matrix, np.random.default_rng(0).random((90, matrix.shape[1])) < 0.5])


@given(matrices())
def test_avf_is_one_less_the_mean_frequency(matrix):
    rows = with_new_rows(matrix)
    assert scores(fitted(matrix, "avf"), rows) == pytest.approx(1 - reference.avf(matrix, rows))


@given(matrices(), st.integers(1, 8), st.integers(1, 7))
def test_fpof_is_the_shortfall_from_a_row_with_every_pattern(matrix, min_count, max_len):
    rows = np.vstack([with_new_rows(matrix), np.ones_like(matrix[0])])
    factors = reference.fpof(matrix, rows, min_count, max_len)
    scorer = fitted(matrix, "fpof", min_count=min_count, max_len=max_len)
    assert scores(scorer, rows) == pytest.approx(factors[-1] - factors)


@given(matrices(), st.integers(1, 5), st.integers(1, 7), st.sampled_from([0.5, 0.7, 0.9, 1]))
def test_od_equals_the_closure_under_all_rules(matrix, min_count, max_len, min_conf):
    rows = with_new_rows(matrix)
    scorer = fitted(matrix, "od", min_count=min_count, max_len=max_len, min_conf=min_conf)
    expected = reference.od(matrix, rows, min_count, max_len, min_conf)
    assert scores(scorer, rows).tolist() == expected.tolist()
    rules = [(set(rule.antecedent), rule.consequent) for rule in scorer.rules(range(7))]
    assert not any(a < b and x == y for a, x in rules for b, y in rules)


def test_od_follows_a_chain_of_rules():
    rows = [set(row) for row in ["a", *["ab"] * 9, *["bc"] * 90]]
    found = armfast.detect(rows, method="od", min_count=9)
    assert found.scores[0] == 2 / 3
    assert [str(reason) for reason in found.explain(0)] == [
        "lacks: b, unlike 90% of the 10 rows with a",
        "lacks: c, unlike 91% of the 99 rows with b (it should have b too)",
    ]


@pytest.mark.parametrize("method", ["fpof", "od"])
def test_finding_nothing_is_a_warning(method):
    with pytest.warns(armfast.ArmfastWarning, match="every score is 0.*lower min_supp="):
        found = armfast.detect(letters("ab", "cd", "ef"), method=method, min_supp=0.5)
    assert not found.scores.any()


@pytest.mark.parametrize("method", ["fpof", "od"])
def test_dense_rows_shorten_the_default_length(method):
    matrix = np.random.default_rng(0).random((50, 200)) < 0.95
    assert "up to 2 features" in armfast.detect(matrix, method=method).summary
    with pytest.raises(armfast.BudgetError, match="budget=50000; set max_len=2"):
        armfast.detect(matrix, method=method, max_len=9, budget=50_000)


@given(matrices(most_columns=10), st.integers(1, 5))
def test_oc3_equals_textbook_krimp(matrix, min_count):
    rows = with_new_rows(matrix)
    expected = reference.oc3(matrix, rows, min_count)
    assert scores(fitted(matrix, "oc3", min_count=min_count), rows) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_oc3_equals_textbook_krimp_on_many_sparse_rows(seed):
    matrix = baskets(seed, n_rows=200, n_columns=30, per_row=6)
    found = armfast.detect(matrix, method="oc3", min_count=9)
    assert found.scores == pytest.approx(reference.oc3(matrix, matrix, 9))


@given(matrices(most_columns=10), st.integers(0, 30))
def test_krimp_raises_the_cut_just_until_the_candidates_fit(matrix, most):
    table, rows = distinct_rows(armfast.Context(matrix)), reference.as_sets(matrix)
    _, candidates, cut = _core.krimp(table, 2, most, _core.Settings())
    assert candidates == len(reference.closed(rows, cut)) <= most
    assert cut == 2 or len(reference.closed(rows, cut - 1)) > most


def test_oc3_names_the_threshold_when_mining_explodes():
    matrix = np.random.default_rng(0).random((200, 60)) < 0.8
    with pytest.raises(armfast.BudgetError, match="budget=20000; raise min_supp="):
        armfast.detect(matrix, method="oc3", min_supp=0.1, budget=20_000)


@given(matrices(most_columns=9))
def test_comprex_equals_the_textbook_search(matrix):
    rows = with_new_rows(matrix)
    assert scores(fitted(matrix, "comprex"), rows) == pytest.approx(reference.comprex(matrix, rows))


@pytest.mark.parametrize("seed", range(3))
def test_comprex_equals_the_textbook_search_on_noisy_copies(seed):
    rng = np.random.default_rng(seed)
    sources = rng.random((90, 5)) < [0.02, 0.1, 0.3, 0.5, 0.9]
    matrix = sources[:, rng.integers(5, size=20)] ^ (rng.random((90, 20)) < 0.03)
    found = armfast.detect(matrix, method="comprex")
    assert found.summary.count("converged")
    assert found.scores == pytest.approx(reference.comprex(matrix, matrix))


@pytest.mark.parametrize("limit", [{"budget": 5000}, {"time_limit": 1e-9}])
def test_comprex_stops_at_a_limit_with_a_whole_model(limit):
    matrix = baskets(0, n_rows=1000, n_columns=300, per_row=8)
    with pytest.warns(armfast.ArmfastWarning, match=f"best model so far.*{next(iter(limit))}="):
        found = armfast.detect(matrix, method="comprex", **limit)
    assert "stopped early" in found.summary
    assert sum(reason.weight for reason in found.explain(0)) == pytest.approx(found.scores[0])
    coded = [feature for reason in found.explain(0) for feature in reason.features]
    assert sorted(coded) == np.flatnonzero(matrix.any(axis=0)).tolist()


def test_comprex_stops_at_the_same_model_for_the_same_budget():
    matrix = baskets(0, n_rows=1000, n_columns=300, per_row=8)
    matrix = np.hstack([matrix, matrix])
    forward, backward = (fitted(m, "comprex", budget=20_000) for m in (matrix, matrix[::-1]))
    assert forward.warnings
    assert forward.summary != fitted(matrix, "comprex", budget=1).summary
    assert scores(forward, matrix).tolist() == scores(backward, matrix).tolist()
