"""Whatever a method advises is accepted by the call that advised it, and helps."""

import math
from functools import partial

import numpy as np
import pytest

import armfast
import real_data
from armfast import ArmfastWarning, BudgetError, _core
from armfast._basics.messages import message_of
from armfast._basics.options import MOST_BUDGET, advising
from armfast._contexts.context import distinct_rows
from contexts import WORKED_EXAMPLE, baskets, letters

DENSE = np.random.default_rng(0).random((300, 60)) < 0.7
SMALL = DENSE[:, :14]
# The far end of each option that can be advised without a value.
RAISED = {"max_supp": 0.6, "min_supp": 0.6, "max_count": 250, "min_count": 180, "min_conf": 1}
RAISED |= {"budget": 10**7, "time_limit": math.inf}
LOWERED = {"min_supp": 0.01, "min_count": 1, "min_conf": 0.01, "max_count": 2}


def following(message, advice, options, ends):
    """The options after one piece of advice. Another method needs those that it names left out."""
    if advice.name == "method":
        left_out = {option.name for option in message.options if not option.advised}
        options = {k: v for k, v in options.items() if k not in left_out or k == "budget"}
    return {**options, advice.name: ends[advice.name] if advice.value is ... else advice.value}


def refusal(call, options):
    with pytest.raises(BudgetError) as caught:
        call(**options)
    return message_of(caught.value)


@pytest.mark.parametrize("name", ["random", "chess", "connect", "aid362", "w7a"])
def test_the_first_advice_ranks_a_table_that_explodes(request, name):
    data = DENSE
    if name in ("chess", "connect"):
        data = real_data.fimi(request.getfixturevalue("shared"), name)
    elif name != "random":
        path = request.getfixturevalue("shared") / f"data/categorical/{name}.csv.gz"
        data = armfast.load(path, id_column=False, keep=["outlier"], categorical=True)
    # The advice does not depend on where the limit is, and a low one is reached sooner.
    options = {"max_supp": 0.05, "budget": 10**6}
    message = refusal(partial(armfast.detect, data), options)
    assert "use method='auto' and leave out max_supp=," in message
    found = armfast.detect(data, **following(message, message.advice[0], options, {}))
    assert found.options == {"method": "auto"} and len(np.unique(found.scores)) > 100


EXPLOSIONS = [
    ({"max_supp": 0.05}, "method max_len max_supp budget"),
    ({"method": "vr-arm", "aggregate": "max"}, "method max_len max_supp budget"),
    ({"max_count": 15, "max_len": 2, "budget": 50}, "method max_len max_count budget"),
    ({"max_count": 150, "min_conf": 0.1, "budget": 900}, "method min_conf max_len budget"),
    ({"min_supp": 0.05}, "max_len min_supp budget"),
    ({"min_count": 90, "min_conf": 0.1}, "max_len min_count min_conf budget"),
    ({"method": "fpof"}, "max_len min_supp budget"),
    ({"method": "od", "min_count": 15}, "max_len min_count budget"),
    ({"method": "oc3", "min_supp": 0.05}, "min_supp budget"),
]


@pytest.mark.filterwarnings("ignore:no (rule|pattern) was found")
@pytest.mark.parametrize("function", [armfast.detect, armfast.fit])
@pytest.mark.parametrize(("options", "advised"), EXPLOSIONS)
def test_each_advice_ends_an_explosion(function, options, advised):
    options = {"budget": 1000, **options}
    message = refusal(partial(function, SMALL), options)
    assert [advice.name for advice in message.advice] == advised.split()
    for advice in message.advice:
        function(SMALL, **following(message, advice, options, RAISED))


@pytest.mark.parametrize(
    ("miner", "cut"), [(armfast.minimal_rare, "max_count"), (armfast.maximal_frequent, "min_count")]
)
def test_the_miners_advise_only_their_own_options(miner, cut):
    options = {cut: 15, "budget": 1000}
    message = refusal(partial(miner, SMALL), options)
    assert [advice.name for advice in message.advice] == ["max_len", cut, "budget"]
    for advice in message.advice:
        miner(SMALL, **following(message, advice, options, RAISED))


def test_an_option_at_its_end_is_not_advised():
    options = {"min_supp": 1, "min_conf": 1, "max_len": 2, "budget": 10}
    message = refusal(partial(armfast.detect, np.ones((1, 40))), options)
    assert [advice.name for advice in message.advice] == ["budget"]
    options = {"min_supp": 1, "budget": MOST_BUDGET}
    message = refusal(partial(armfast.detect, np.ones((1, 40))), options)
    assert "budget" not in [advice.name for advice in message.advice]


def test_where_nothing_shrinks_the_work_only_the_limit_is_advised():
    rows = distinct_rows(armfast.Context(SMALL))
    with pytest.raises(BudgetError) as caught, advising():
        _core.learn_habits(rows, _core.Settings(time_limit=1e-9))
    assert [advice.name for advice in message_of(caught.value).advice] == ["time_limit"]


def test_comprex_names_the_limit_to_raise():
    matrix = baskets(0, 500, 60, 6)
    with pytest.warns(ArmfastWarning, match="raise budget= to go further"):
        early = armfast.detect(matrix, method="comprex", budget=500)
    assert "stopped early" in early.summary
    assert "converged" in armfast.detect(matrix, method="comprex", budget=10**7).summary


NOTHING_FOUND = [
    (WORKED_EXAMPLE, {"max_supp": 0.01}, "max_supp"),
    (letters("a", "a", "b"), {"max_supp": 0.5}, "method"),
    (letters("a", "a", "b"), {"max_supp": 0.01}, "method"),
    (letters("a", "a", "b"), {"min_supp": 0.5}, ""),
    (letters("ab", "cd", "ef"), {"min_count": 2}, "min_count"),
    (letters("ab", "cd", "ef"), {"method": "od", "min_supp": 0.5}, "min_supp"),
    (letters("ab", "cd", "ef"), {"method": "fpof", "min_supp": 0.5}, "min_supp"),
    (letters("ab", "a", "b"), {"min_count": 1}, "min_conf"),
    (letters("ab", "a", "b"), {"method": "od"}, "min_conf"),
    (WORKED_EXAMPLE, {"min_supp": 0.5, "max_len": 1}, "max_len"),
    (letters("abc", "a", "a", "b", "b", "c", "c"), {"max_count": 4}, "min_conf max_count method"),
    *((np.zeros((5, 3)), {"method": m}, "") for m in ("auto", "vr-arm", "vf-arm", "fpof", "od")),
]


@pytest.mark.parametrize(("matrix", "options", "advised"), NOTHING_FOUND)
def test_each_advice_finds_something(matrix, options, advised):
    with pytest.warns(ArmfastWarning, match="was found, so every score is 0") as caught:
        assert not armfast.detect(matrix, **options).scores.any()
    message = message_of(caught[0].message)
    assert [advice.name for advice in message.advice] == advised.split()
    for advice in message.advice:
        # Any warning here is an error.
        armfast.detect(matrix, **following(message, advice, options, LOWERED))
