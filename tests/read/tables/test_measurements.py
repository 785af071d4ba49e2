"""Ranges and times, and keeping the same cuts in models and windows."""

import io
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import datasets

import armfast
from armfast import InputError, load
from armfast._read.context_file import write_context
from armfast._read.tables import contexts
from armfast.sklearn import RuleDetector
from tables import csv_text, read, rows, same

RANDOM = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "proto": RANDOM.choice(["tcp", "udp"], 300),
        "seconds": RANDOM.normal(20, 3, 300).round(2),
        "bytes": RANDOM.lognormal(8, 2, 300).astype(int),
        "at": pd.date_range("2024-03-01", periods=300, freq="97min"),
    }
)


def bounds(feature):
    low, high = re.fullmatch(r"x in \[(\S+), (\S+)\)", feature).groups()
    return float(low), float(high)


@given(st.lists(st.floats(-1e12, 1e12).map(lambda x: float(f"{x:.9f}")), min_size=1, max_size=80))
def test_each_number_is_within_its_one_range(numbers):
    context = load({"x": [*numbers, 0.5]}, measurements="x")
    for number, (feature,) in zip(numbers, rows(context), strict=False):
        assert bounds(feature)[0] <= number < bounds(feature)[1]


@given(st.lists(st.floats() | st.sampled_from([1.0, 1 + 2e-16]), min_size=1, max_size=30))
def test_any_floats_are_cut(numbers):
    context = load({"x": [*numbers, 0.5]}, measurements="x")
    assert list(map(len, rows(context)))[:-1] == [int(x == x) for x in numbers]


@pytest.mark.parametrize("n_rows", [30, 1000])
@pytest.mark.parametrize("far", [1e7, -1e7])
@pytest.mark.parametrize("kind", ["normal", "uniform", "lognormal", "mostly zero"])
def test_a_far_value_has_a_range_of_its_own(kind, far, n_rows):
    random = np.random.default_rng(n_rows)
    if kind == "mostly zero":
        numbers = random.uniform(5, 50, n_rows) * (random.random(n_rows) < 0.45)
    else:
        numbers = getattr(random, kind)(3, 1 + 4 * (kind == "uniform"), n_rows)
    numbers[7] = far
    found = armfast.detect({"x": numbers})
    assert found.ranking[0] == 7 and found.scores[7] > np.delete(found.scores, 7).max()
    assert 3 <= found.context.shape[1] <= 16


AMOUNTS = np.arange(1, 41) * 87.25


@pytest.mark.parametrize(
    "spell",
    [
        "{:,.2f}".format,
        "${:,.2f}".format,
        "{:.6E}".format,
        lambda x: f"{x:.2f}".replace(".", ","),
        lambda x: f"{x:,.2f} €".translate(str.maketrans(",.", ".,")),
        lambda x: f"{x:,.2f}".replace(",", "\u202f"),
    ],
    ids=range(6),
)
def test_numbers_as_people_write_them(spell):
    text = "k;x\n" + "".join(f"a;{spell(x)}\n" for x in AMOUNTS)
    assert same(read(text), load({"k": ["a"] * 40, "x": AMOUNTS}))


def test_words_and_gaps_among_numbers():
    found = rows(read(csv_text("k,x", "a" * 44, [*AMOUNTS, "", "NA", "timeout", "inf"])))
    assert [row - {"k=a"} for row in found[40:43]] == [set(), set(), {"x=timeout"}]
    assert any(feature.startswith("x >= ") for feature in found[43])


def test_flags_beside_measurements_stay_flags():
    assert load({"on": [0, 1] * 20, "x": AMOUNTS}).features[0] == "on"


def test_options_overrule_the_guess():
    columns = {"grade": [2, 3, 4, 5] * 10, "x": AMOUNTS, "k": ["a"] * 40}
    features = load(columns, measurements="grade", categorical="x").features
    assert features[0].startswith("grade in [") and "x=87.25" in features
    with pytest.raises(InputError, match="'k', which holds no number"):
        load(columns, measurements="k")


def test_many_codes_are_not_cut():
    assert load({"port": np.arange(3000) % 150, "k": ["a"] * 3000}).shape[1] == 151


@pytest.mark.parametrize(
    "spell",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f+02:00",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y %H:%M",
        "%d/%b/%Y:%H:%M:%S +0000",
        "%a, %d %b %Y %H:%M:%S GMT",
        "s",
        "ms",
        None,
    ],
)
def test_times_give_the_hour_and_the_weekday(spell):
    times = FRAME["at"]
    if spell in ("s", "ms"):
        cells = (times - pd.Timestamp(0)) // pd.Timedelta(1, spell)
    else:
        cells = times.dt.strftime(spell) if spell else times.dt.tz_localize("Asia/Tokyo")
    expected = [{f"time hour={t.hour}", f"time weekday={t.day_name()}"} for t in times]
    assert rows(load(pd.DataFrame({"time": cells}))) == expected


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2020", periods=40, freq="MS"),
        pd.date_range("2020", periods=40, freq="s"),
        [f"{1 + i % 10}/{1 + i // 10}/2024" for i in range(40)],
    ],
    ids=["monthly", "one minute", "day or month first"],
)
def test_times_in_which_nothing_repeats_are_left_out(times):
    context = load(pd.DataFrame({"k": ["a", "b"] * 20, "t": times}))
    assert context.features == ("k=a", "k=b") and "times in 't'" in context.notes[0]


@pytest.mark.parametrize(
    "name", ["iris", "wine", "breast_cancer", "diabetes", "digits", "linnerud"]
)
def test_the_tables_of_scikit_learn(name):
    frame = getattr(datasets, f"load_{name}")(as_frame=True).frame
    found = armfast.detect(frame)
    assert len(found.scores) == len(frame) and len(set(found.scores)) > len(frame) / 4


@pytest.mark.parametrize("n_rows", [1, 3, 40])
def test_a_model_keeps_its_cuts(n_rows, tmp_path):
    armfast.fit(FRAME).save(tmp_path / "model")
    few, expected = FRAME[:n_rows], armfast.detect(FRAME).scores[:n_rows].tolist()
    write_context(load(few), tmp_path / "context")
    for model in (
        armfast.load_model(tmp_path / "model"),
        pickle.loads(pickle.dumps(armfast.fit(FRAME))),
    ):
        text = io.StringIO(few.to_csv(index=False))
        for data in few, few.to_dict("list"), text, load(few), tmp_path / "context":
            assert model.score(data).scores.tolist() == expected


def test_a_large_context_is_cut_again(monkeypatch, tmp_path):
    monkeypatch.setattr(contexts, "FEW_ROWS", 10)
    model, other = armfast.fit(FRAME), FRAME[:90].assign(seconds=FRAME.seconds[:90] * 1.5)
    write_context(load(other), tmp_path / "context")
    for data in pickle.loads(pickle.dumps(load(other))), tmp_path / "context":
        assert rows(model.score(data).context) == rows(model.score(other).context)


def test_joined_tables_keep_their_cuts():
    def joined(frame):
        return armfast.join(a=load(frame[["seconds"]]), b=load(frame[["bytes", "proto"]]))

    model = armfast.fit(joined(FRAME))
    assert model.score(joined(FRAME[:25])).scores.tolist() == (
        model.score(joined(FRAME)).scores[:25].tolist()
    )


def test_a_value_beyond_the_cuts_was_never_seen():
    found = armfast.fit(FRAME).score(FRAME[:2].assign(seconds=[FRAME.seconds.max() + 0.1, 500]))
    assert ["never seen" in str(found.explain(row)) for row in (0, 1)] == [False, True]


def test_a_model_takes_a_bare_array_of_its_measurements():
    frame = FRAME[["seconds", "bytes"]]
    model = armfast.fit(frame)
    assert model.score(frame.to_numpy()).scores.tolist() == model.score(frame).scores.tolist()


@pytest.mark.parametrize("step", [1, 10, 20])
@pytest.mark.parametrize("form", [pd.DataFrame, load])
def test_a_window_keeps_the_cuts_of_its_first_rows(step, form):
    window, frame = armfast.Window(size=1000), FRAME[["proto", "seconds"]]
    for start in range(0, 20, step):
        window.push(form(frame[start : start + step]))
    window.push(form(frame[20:]))
    assert rows(window.result().context) == rows(armfast.fit(frame[:20]).score(frame).context)
    assert "cut into ranges" in window.result().context.notes[0]


def test_the_detector_cuts_measurements():
    mixed, numbers = FRAME.drop(columns="at"), FRAME[["seconds", "bytes"]]
    for detector, X, frame in [
        (RuleDetector(), mixed, mixed),
        (RuleDetector(binarize="ranges"), numbers.to_numpy(), numbers),
    ]:
        expected = -armfast.detect(frame, format="categorical").scores[:3]
        assert detector.fit(X).score_samples(X[:3]).tolist() == expected.tolist()
