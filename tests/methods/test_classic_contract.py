"""What every baseline owes to the rest of the package."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from test_classic import fitted, scores, with_new_rows

import armfast
from armfast import _core
from armfast._basics.options import Options
from armfast._contexts.context import distinct_rows
from armfast._methods.choice import METHODS
from armfast._methods.scorer import State
from contexts import WORKED_EXAMPLE, baskets, matrices

pytestmark = pytest.mark.parametrize("method", ["avf", "fpof", "od", "oc3", "comprex"])
BASKETS = baskets(1, n_rows=2000, n_columns=40, per_row=9)


@settings(max_examples=25)
@given(matrix=matrices())
def test_reasons_add_up_to_the_score_even_with_unseen_features(method, matrix):
    scorer = fitted(matrix, method)
    rows = with_new_rows(np.pad(matrix[:5], ((0, 0), (0, 2))))[:12]
    context, batch = armfast.Context(rows), scores(scorer, rows)
    assert batch[:1].tolist() == scores(scorer, matrix[:1]).tolist()
    for row, score in enumerate(batch):
        reasons = list(scorer.explain(context, row))
        weights = [reason.weight for reason in reasons]
        assert sum(weights) == pytest.approx(score)
        assert weights == sorted(weights, reverse=True)
        assert all(reason in reasons for reason in scorer.headlines(context, row, 3))
        if METHODS[method].weighs_unseen and rows[row, -1]:
            assert (rows.shape[1] - 1,) in [reason.features for reason in reasons]


def test_a_row_scores_the_same_alone(method):
    scorer = fitted(BASKETS, method)
    alone = [scores(scorer, row[None]).item() for row in BASKETS[:70]]
    assert alone == scores(scorer, BASKETS)[:70].tolist()


def test_threads_kernels_and_row_order_change_nothing(method, instruction_set):
    order = np.random.default_rng(0).permutation(len(BASKETS))
    shuffled = armfast.detect(BASKETS[order], method=method, n_jobs=3)
    _core.use_instruction_set("portable")
    found = armfast.detect(BASKETS, method=method, n_jobs=1)
    _core.use_instruction_set(instruction_set)
    assert shuffled.scores.tolist() == found.scores[order].tolist()
    assert list(shuffled.explain(0)) == list(found.explain(order[0]))
    assert len(found.flagged) == len(BASKETS)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (5, 1), (5, 3)])
@pytest.mark.parametrize("cell", [False, True])
def test_equal_rows_have_equal_finite_scores(method, shape, cell):
    matrix = np.full(shape, cell)
    found = scores(fitted(matrix, method), matrix)
    assert np.isfinite(found).all()
    assert len(set(found)) == 1


def test_the_state_and_a_pickle_rebuild_the_scorer(method):
    scorer, context = fitted(BASKETS, method), armfast.Context(BASKETS)
    values, arrays = scorer.state
    plain = State(json.loads(json.dumps(values)), {k: v.copy() for k, v in arrays.items()})
    for again in (METHODS[method].scorer(plain), pickle.loads(pickle.dumps(scorer))):
        assert scores(again, BASKETS).tolist() == scores(scorer, BASKETS).tolist()
        assert list(again.explain(context, 7)) == list(scorer.explain(context, 7))
        assert again.summary == scorer.summary


def test_a_saved_model_scores_and_explains_alike(method, tmp_path):
    armfast.fit(BASKETS, method=method).save(tmp_path / "model.armfast")
    again = armfast.load_model(tmp_path / "model.armfast").score(BASKETS)
    found = armfast.detect(BASKETS, method=method)
    assert again.scores.tolist() == found.scores.tolist()
    assert list(again.explain(7)) == list(found.explain(7))


def test_a_damaged_state_is_refused(method):
    values, arrays = fitted(WORKED_EXAMPLE, method).state
    damaged = [State({**values, "n_rows": bad}, arrays) for bad in (0, 1, "6", None)]
    for name, array in arrays.items():
        damaged.append(State(values, {k: v for k, v in arrays.items() if k != name}))
        changes = [np.append(array, 0), array + 0.5, array[None]]
        if len(array):
            changes += [np.append(array[:-1].astype(np.int64), bad) for bad in (-1, 2**31 - 1)]
        damaged += [State(values, {**arrays, name: change}) for change in changes]
    for state in damaged:
        with pytest.raises(armfast.InputError):
            scores(METHODS[method].scorer(state), WORKED_EXAMPLE)


def test_the_odd_row_ranks_first_and_reads_well(method):
    found = armfast.detect([{"open", "read"}] * 30 + [{"open", "ptrace"}], method=method)
    assert found.ranking[0] == 30
    assert str(found.top(1)[0].reasons[0]) == WORDS[method]


WORDS = {
    "avf": "rare value: has ptrace (1 of 31 rows)",
    "fpof": "missing pattern: read (30 of 31 rows)",
    "od": "lacks: read, unlike 97% of the 31 rows with open",
    "oc3": "4.2-bit code: has open (used by 1 of 31 rows)",
    "comprex": "5.0-bit code: has ptrace, lacks read (used by 1 of 31 rows)",
}


def test_long_work_can_be_interrupted(method):
    if method == "avf":
        pytest.skip("AVF only counts")

    def interrupt(stage, done, total):
        raise KeyboardInterrupt

    context = armfast.Context(np.random.default_rng(0).random((3000, 1500)) < 0.7)
    endless = {"comprex": {}, "oc3": {"min_count": 2}}.get(method, {"max_len": 9})
    with pytest.raises(KeyboardInterrupt):
        METHODS[method].fit(distinct_rows(context), Options(progress=interrupt, **endless))
