"""The sliding window against ``detect`` on the rows that it should hold."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from scipy import sparse

import armfast
from armfast._stream import behaviours
from contexts import baskets

pytestmark = pytest.mark.filterwarnings("ignore:no rule was found")

OPTIONS = [
    {},
    {"max_supp": 0.3},
    {"max_count": 3, "min_conf": 0.5, "aggregate": "mean"},
    {"min_supp": 0.2, "min_conf": 0.5},
]


def rule_set(found):
    return {
        (frozenset(r.antecedent), frozenset(r.consequent), r.count, r.weight) for r in found.rules
    }


class WindowMachine(RuleBasedStateMachine):
    @initialize(
        size=st.integers(1, 25) | st.none(),
        span=st.sampled_from([None, 3, 10]),
        options=st.sampled_from(OPTIONS),
    )
    def start(self, size, span, options):
        self.size, self.span, self.options = size or (None if span else 12), span, options
        self.window = armfast.Window(self.size, span=span, **options)
        self.rows, self.times, self.now, self.pushes = {}, {}, 0, 0

    @rule(
        batch=st.dictionaries(
            st.integers(0, 30), st.sets(st.integers(0, 6)), min_size=1, max_size=9
        ),
        step=st.integers(-3, 4),
    )
    def push(self, batch, step):
        # Low features last for ever; the others change their names as time goes by.
        self.pushes += 1
        names = [0, 1, "a", "b", *(f"{name}{self.pushes // 3}" for name in "xyz")]
        batch = {f"p{id}": {names[f] for f in features} for id, features in batch.items()}
        time = self.now + step if self.rows else self.now
        self.window.push(batch, times=time if self.span else None)

        self.now = max(self.now, time)
        for id, features in batch.items():
            self.times[id] = max(time, self.times[id]) if id in self.rows else time
            self.rows[id] = self.rows.get(id, set()) | features
        live = [id for id in self.rows if not self.span or self.times[id] >= self.now - self.span]
        self.rows = {id: self.rows[id] for id in live[-(self.size or len(live)) :]}

    @invariant()
    def equals_detect(self):
        assert len(self.window) == len(self.rows)
        if not self.rows:
            return
        found, expected = self.window.result(), armfast.detect(self.rows, **self.options)
        assert list(found.context.ids) == list(self.rows)
        assert set(found.context.features) == set().union(*self.rows.values())
        assert found.scores.tobytes() == expected.scores.tobytes()
        assert rule_set(found) == rule_set(expected)


@pytest.mark.parametrize("least_garbage", [0, behaviours.LEAST_GARBAGE])
def test_equals_detect_after_any_pushes(monkeypatch, least_garbage):
    monkeypatch.setattr(behaviours, "LEAST_GARBAGE", least_garbage)
    WindowMachine.TestCase.settings = settings(max_examples=20, stateful_step_count=25)
    WindowMachine.TestCase().runTest()


@pytest.mark.parametrize("options", [{}, {"max_supp": 0.05}, {"min_supp": 0.1, "min_conf": 0.5}])
def test_matrices_in_any_form(monkeypatch, options):
    monkeypatch.setattr(behaviours, "LEAST_GARBAGE", 100)
    matrix = baskets(0, 1200, 60, 5)
    window = armfast.Window(size=400, **options)
    forms = [np.asarray, sparse.csr_array, armfast.Context, pd.DataFrame, np.asfortranarray]
    for i, end in enumerate(range(150, 1500, 150)):
        window.push(forms[i % len(forms)](matrix[end - 150 : end]))
        found, expected = window.result(), armfast.detect(matrix[:end][-400:], **options)
        assert found.scores.tobytes() == expected.scores.tobytes()
        assert found.rules == expected.rules
        assert found.context.ids == expected.context.ids


def test_a_result_does_not_change_with_later_pushes():
    window = armfast.Window(size=3, max_count=2)
    window.push({"a": {"x"}, "b": {"x"}, "c": {"x", "y"}})
    found = window.result()
    before = str(found.top())
    window.push({"c": {"z"}, "d": {"w"}})
    assert str(found.top()) == before


def test_features_that_left_are_freed():
    window = armfast.Window(size=100)
    for batch in range(150):
        window.push([{f"{batch}-{i}-{j}" for j in range(9)} for i in range(100)])
    assert len(window._behaviours._names) < behaviours.LEAST_GARBAGE + 5_000 < 150 * 900
    assert window.result().context.shape == (100, 900)


def test_single_rows_of_a_categorical_table_keep_their_names():
    frame = pd.DataFrame({"kind": [0, 1, 2, 2, 1, 0], "ok": [1, 1, 1, 0, 1, 0]})
    window = armfast.Window(size=10)
    window.push(armfast.load(frame.iloc[:4], categorical=True))
    window.push(frame.iloc[4:5])
    assert set(window.result().context.features) == {"kind=0", "kind=1", "kind=2", "ok=0", "ok=1"}


def test_a_log_keeps_its_details_parents_and_times(shared):
    context = armfast.load(shared / "data/logs/auditd/privilege_escalation.log")
    window = armfast.Window(span=datetime.timedelta(days=9999))
    window.push(context)
    window.push(context)
    found, expected = window.result(), armfast.detect(context)
    assert found.scores.tobytes() == expected.scores.tobytes()
    assert found.context.parents.tolist() == context.parents.tolist()
    assert found.context.details == context.details


@pytest.mark.parametrize(
    "late",
    [
        61.0,
        np.datetime64("1970-01-01T00:01:01"),
        "1970-01-01T00:01:01Z",
        datetime.datetime.fromisoformat("1970-01-01T01:01:01+01:00"),
    ],
)
def test_forms_of_time(late):
    window = armfast.Window(span=60)
    window.push([{"a"}, {"b"}], times=[0, 1])
    window.push([{"c"}], times=late)
    assert set(window.result().context.features) == {"b", "c"}


def test_a_push_that_fails_changes_nothing():
    window = armfast.Window(span=60)
    window.push([{"a"}], times=0)
    for rows, times, message in [
        ([{"b"}], None, "needs times="),
        ([{"b"}], [1, 2], "shape"),
        ([{"b"}, {"c"}], [1000, np.nan], "row 1"),
        (np.array([[2]]), 1000, "0 or 1"),
    ]:
        with pytest.raises(armfast.InputError, match=message):
            window.push(rows, times=times)
    window.push([{"d"}], times=1)
    assert set(window.result().context.features) == {"a", "d"}


@pytest.mark.parametrize(
    "arguments", [{}, {"size": 0}, {"size": 1.5}, {"span": -1}, {"span": "1h"}]
)
def test_bad_sizes(arguments):
    with pytest.raises(armfast.InputError, match=r"size|span"):
        armfast.Window(**arguments)


def test_an_empty_window_has_no_result():
    window = armfast.Window(size=5)
    window.push(np.zeros((0, 3)))
    with pytest.raises(armfast.InputError, match="empty"):
        window.result()


def test_the_numbers_that_a_filter_leaves_do_not_merge_rows_in_silence():
    frame, window = pd.DataFrame({"a": [0, 1] * 20}).query("a == 1"), armfast.Window(size=99)
    window.push(frame)
    window.push(frame.reset_index(drop=True))
    window.push(frame.rename_axis("pid"))
    with pytest.warns(armfast.ArmfastWarning, match="reset_index"):
        window.push(frame)
    assert len(window) == 40
