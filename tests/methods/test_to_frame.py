"""Frames that are built from flat arrays hold what the itemsets and rules do, one by one."""

import gc
import sys

import numpy as np
import pandas as pd
import pytest

import armfast
from armfast import _core
from armfast._results.rules import Rules
from contexts import baskets

MATRIX = baskets(4, 600, 40, 5)
NAMES = {
    "positions": None,
    "text": [f"é{j}" for j in range(40)],
    "numbers": [100 - j for j in range(40)],
    "pairs": [(j, j) for j in range(40)],
}
LIBRARIES = ["pandas", "polars", "pyarrow"]


def columns(frame):
    if isinstance(frame, pd.DataFrame):
        return {name: (column.dtype, column.tolist()) for name, column in frame.items()}
    if hasattr(frame, "to_pydict"):
        return {name: (frame[name].type, frame[name].to_pylist()) for name in frame.column_names}
    return {column.name: (column.dtype, column.to_list()) for column in frame}


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize(
    "options",
    [
        {"max_count": 12, "min_conf": 0.6},
        {"min_count": 12, "min_conf": 0.3},
        {"method": "od", "min_count": 12, "min_conf": 0.5},
    ],
)
def test_rules(options, names, library):
    rules = armfast.detect(armfast.Context(MATRIX, features=NAMES[names]), **options).rules
    assert len(rules) > 50
    for some in rules, rules[40:3:-3], rules[:0]:
        assert columns(some.to_frame(library)) == columns(Rules.of(list(some)).to_frame(library))


def test_rules_of_equal_weight_keep_their_order():
    arrays = armfast.fit(MATRIX, max_count=12).__getstate__()["arrays"]
    order = np.argsort(-arrays["weights"], kind="stable")
    assert len(np.unique(arrays["weights"])) < len(order) / 2
    starts, features = arrays["antecedent_indptr"], arrays["antecedent_indices"]
    expected = [tuple(sorted(features[starts[i] : starts[i + 1]])) for i in order]
    assert [rule.antecedent for rule in armfast.detect(MATRIX, max_count=12).rules] == expected


@pytest.mark.parametrize("size", [0, 1, 32, 33, 5000])
@pytest.mark.parametrize("most", [3, 2**63 - 1])
def test_ascending_order(size, most):
    keys = np.random.default_rng(size).integers(-most, most, size)
    assert _core.ascending_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("names", ["positions", "text", "numbers"])
@pytest.mark.parametrize("fits_arrow", [True, False])
def test_itemsets(monkeypatch, names, library, fits_arrow):
    context = armfast.Context(MATRIX, features=NAMES[names])
    if not fits_arrow:
        monkeypatch.setattr("armfast._results.list_columns.MOST_OFFSET", -1)
    rare = armfast.minimal_rare(context, max_count=12)
    for found in rare, rare[::-7], rare[:0], armfast.maximal_frequent(context, min_count=12):
        made = columns(found.to_frame(library))
        one_by_one = [found[i] for i in range(len(found))]
        assert list(made) == ["features", "count"] and list(found) == one_by_one
        assert made["features"][1] == [list(itemset.features) for itemset in one_by_one]
        assert made["count"][1] == [itemset.count for itemset in one_by_one]


@pytest.mark.parametrize("odd", [("a", 1), 2**70, "\udc80", None, 1.5])
def test_names_that_arrow_cannot_hold_stay_as_they_are(odd):
    usual = 7 if isinstance(odd, int) else "usual"
    context = armfast.Context([[1, 0], [1, 0], [1, 1]], features=[usual, odd])
    assert armfast.minimal_rare(context, max_count=2).to_frame()["features"].tolist() == [[odd]]


def test_pyarrow_is_not_needed(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    found = armfast.minimal_rare([{"a"}, {"a"}, {"a", "b"}], max_count=2)
    assert found.to_frame("polars").rows() == [(["b"], 1)]


@pytest.mark.parametrize(
    "call",
    [
        lambda: _core.take_sorted([0, 2], [1], [0], _core.Settings()),
        lambda: _core.take_sorted([0, 1], [1], [1], _core.Settings()),
        lambda: _core.take_sorted([0, 1], [1], [-1], _core.Settings()),
        lambda: _core.name_each([0, 2], [0], ("a",), list),
        lambda: _core.name_each([0, 1], [1], ("a",), list),
    ],
)
def test_arrays_that_do_not_fit_are_refused(call):
    with pytest.raises(armfast.InputError):
        call()
    assert gc.isenabled()
