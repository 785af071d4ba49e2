"""armfast within other tools: pickles, frames of any library, and advice that can be followed."""

import copy
import datetime
import decimal
import io
import pickle
from fractions import Fraction

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import armfast
from armfast import ArmfastWarning, InputError, _core, load
from armfast._basics.messages import message_of
from armfast._cli import main
from armfast._models.inputs import as_context
from armfast.sklearn import RuleDetector
from tables import CASES, quietly, rows, same

FLAGS = pd.read_csv(CASES / "flags.csv", index_col="id")
COPIES = [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


@pytest.mark.parametrize("duplicate", COPIES)
@pytest.mark.parametrize("method", ["auto", "vr-arm", "avf"])
def test_results_and_reasons_are_copied(duplicate, method):
    found = armfast.detect(FLAGS, method=method)
    reasons, rules, top = found.explain(16), list(found.rules), str(found.top())
    again = duplicate(found)
    assert (again.explain(16), list(again.rules), str(again.top())) == (reasons, rules, top)
    assert duplicate(reasons) == reasons and repr(duplicate(reasons)) == repr(reasons)
    assert str(duplicate(found.top())) == top


@pytest.mark.parametrize("duplicate", [*COPIES, copy.copy])
@pytest.mark.parametrize("pushed", [0, 5, 25])
@pytest.mark.parametrize("name", ["flags.csv", "numbers.csv", "array"])
def test_a_copied_window_goes_its_own_way(duplicate, pushed, name):
    data = FLAGS.to_numpy() if name == "array" else pd.read_csv(name)
    window = armfast.Window(size=28, span=60, progress=lambda *_: None)
    window.push(data[:pushed], times=0)
    again = duplicate(window)
    again.push(data[pushed:], times=1)
    assert len(window) == pushed
    window.push(data[pushed:], times=1)
    assert same(again.result().context, window.result().context) and len(again) == 28


@pytest.mark.parametrize(
    "options",
    [
        {"max_supp": Fraction(1, 20)},
        {"max_supp": Fraction(1, 3), "min_conf": decimal.Decimal("0.9")},
        {"weight": np.str_("lift"), "aggregate": np.str_("max"), "max_supp": np.float32(0.1)},
    ],
)
def test_options_of_any_type_are_saved(options, tmp_path):
    model = armfast.fit(FLAGS, **options)
    model.save(tmp_path / "model")
    opened = armfast.load_model(tmp_path / "model")
    assert opened.score(FLAGS).scores.tolist() == model.score(FLAGS).scores.tolist()
    assert Fraction(str(opened.options["max_supp"])) == Fraction(str(options["max_supp"]))


@pytest.mark.parametrize(
    "frame",
    [
        FLAGS,
        FLAGS.set_axis(range(1, 31)),
        FLAGS.set_axis([0, 1, 2] * 10),
        FLAGS.reset_index()[::-1],
        FLAGS.set_axis(pd.MultiIndex.from_product([["a", "b"], range(15)], names=["host", "pid"])),
    ],
    ids=range(5),
)
def test_scores_go_back_onto_the_frame(frame):
    for found in armfast.detect(frame), armfast.fit(frame).score(frame):
        scored = found.to_frame(index=True)
        pd.testing.assert_index_equal(scored.index, frame.index)
        assert frame.assign(score=scored["score"]).score.tolist() == found.scores.tolist()
        assert found.to_frame().index.tolist() == list(range(30))


def test_ids_are_told_from_positions():
    found = armfast.detect(FLAGS.set_axis(range(1, 31)))
    assert "id 17 (position 16)" in str(found.top(1))
    assert "id 18 (position 17)" in str(found.explain(17))
    assert "p17 (position 16)" in str(armfast.detect(FLAGS).explain("p17"))
    with pytest.raises(InputError, match=r"no position 117.*id=117"):
        armfast.detect(FLAGS.set_axis(range(101, 131))).explain(117)


def test_top_prints_rows_that_are_not_flagged(capsys):
    assert main(["detect", "plain.csv", "--top", "5"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "(not flagged)" in line]
    assert len(lines) == 5 and "p01" in lines[0]


@pytest.mark.parametrize("options", [{}, {"max_supp": 0.05}])
def test_a_model_warns_of_missing_columns(options, tmp_path):
    armfast.fit("flags.csv", **options).save(tmp_path / "model")
    model = armfast.load_model(tmp_path / "model")
    with pytest.warns(ArmfastWarning, match="lacks the fitted columns 'net', 'shell'"):
        model.score("other_columns.csv")
    _, warned = quietly(model.score, "renamed_columns.csv")
    assert "None of the fitted" in warned[0] and "'Read' where the model has 'read'" in warned[0]
    for data in FLAGS.iloc[:3, ::-1], [{"read"}], io.StringIO("id,feature\np,read"):
        assert not quietly(model.score, data)[1]


def test_a_model_remembers_the_options_of_its_table():
    frame = FLAGS.reset_index(names="who").assign(label=0, noise=range(30)).iloc[:, ::-1]
    model = armfast.fit(frame, id_column="who", keep="label", exclude="noise")
    context = model.score(frame[:2]).context
    assert (list(context.ids), list(context.details)) == (["p01", "p02"], ["label"])
    assert context.features == model.features


@pytest.mark.parametrize(("name", "count"), [("other_columns.csv", 2), ("renamed_columns.csv", 4)])
def test_score_counts_the_features_that_were_read(name, count, tmp_path, capsys):
    armfast.fit("flags.csv").save(tmp_path / "model")
    assert main(["score", str(tmp_path / "model"), name]) == 0
    printed = capsys.readouterr()
    assert f"Read 4 rows with {count} features" in printed.out and "fitted col" in printed.err


def test_views_are_kept():
    context = armfast.join(a=load("flags.csv"), b=load("plain.csv"))
    window = armfast.Window(size=50)
    window.push(context)
    model = armfast.fit(context)
    assert window.result().context.views == model.score(context).context.views == context.views
    other = quietly(model.score, armfast.join(a=load("flags.csv"), c=load("plain.csv")))[0].context
    assert list(other.views) == [feature[0] for feature in other.features]


def test_a_dask_frame_needs_no_other_package():
    frame = dd.from_pandas(FLAGS, npartitions=2)
    assert same(load(frame), load(FLAGS))
    assert RuleDetector().fit(frame).predict(frame)[16] == -1


COLOURS = ["red"] * 28 + [None, "blue"]


@pytest.mark.skipif(not hasattr(pa, "string_view"), reason="this pyarrow has no string_view")
def test_string_view(tmp_path):
    expected = load(pa.table({"c": COLOURS}))
    assert same(load(pa.table({"c": pa.array(COLOURS, pa.string_view())})), expected)
    for kind in pl.String, pl.Categorical:
        pl.DataFrame({"c": pl.Series(COLOURS, dtype=kind)}).write_ipc(tmp_path / "t.arrow")
        assert same(load(tmp_path / "t.arrow"), expected)


@pytest.mark.parametrize("kind", ["Int128", "UInt8", "Float32", "Decimal", "Boolean"])
def test_numbers_of_any_type_in_polars(kind):
    if not hasattr(pl, kind):
        pytest.skip(f"this polars has no {kind}")
    dtype = pl.Decimal(10, 0) if kind == "Decimal" else getattr(pl, kind)
    assert (
        rows(load(pl.DataFrame({"a": pl.Series([1, 0] * 15).cast(dtype)}))) == [{"a"}, set()] * 15
    )


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_durations_and_decimals_are_measurements(make):
    numbers = [n * n / 4 for n in range(40)]
    for cells in (
        [datetime.timedelta(seconds=n) for n in numbers],
        [decimal.Decimal(f"{n:.2f}") for n in numbers],
    ):
        assert same(
            load(make({"x": cells, "k": ["a"] * 40})), load({"x": numbers, "k": ["a"] * 40})
        )


def scored_by_model(data, **options):
    return armfast.fit([{"x"}]).score(data, **options).context


def pushed(data, **options):
    window = armfast.Window(size=100)
    window.push(data, **options)
    return window.result().context


CALLS = {
    "load": load,
    "detect": lambda data, **options: armfast.detect(data, **options).context,
    "fit": armfast.fit,
    "score": scored_by_model,
    "push": pushed,
    "review": lambda data, **options: armfast.Review(data, **options).result().context,
    "evaluate": lambda data, **options: (
        armfast.evaluate(
            data, {load(data, **options).ids[0]} if options else [], methods="avf", **options
        ).context
    ),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    "data",
    [
        "quantities.csv",
        "quantities_ids.csv",
        "no_header.data",
        "id_like_small.csv",
        ["flags.csv", "plain.csv"],
        pd.DataFrame({"a": [1, 0], "b": [[1], [2]]}),
        FLAGS.set_axis(["p"] * 30),
    ],
    ids=range(7),
)
def test_the_first_advice_settles_it(call, data):
    with pytest.raises((InputError, ArmfastWarning)) as caught:
        CALLS[call](data)
    advice = message_of(caught.value).advice[0]
    assert len(CALLS[call](data, **{advice.name: advice.value}).features) > 0


def test_a_model_of_flags_takes_counts_as_advised():
    model, counts = armfast.fit(FLAGS), FLAGS.assign(shell=FLAGS.shell * 2)
    with pytest.raises(InputError, match="format='counts'"):
        model.score(counts)
    assert same(model.score(counts, format="counts").context, load(FLAGS))


def test_a_call_without_the_options_of_load_points_to_load():
    with pytest.raises(InputError, match=r"armfast\.load\(data, format='counts'\)"):
        as_context("quantities_ids.csv", _core.Settings())
    with pytest.raises(TypeError, match="no option 'exlude'"):
        armfast.detect(FLAGS, exlude="net")


@pytest.mark.parametrize(
    "arguments", [["quantities_ids.csv"], ["id_like_small.csv"], ["flags.csv", "plain.csv"]]
)
def test_the_command_takes_the_flags_that_it_advises(arguments, capsys):
    main(["detect", *arguments])
    words = capsys.readouterr().err.replace(";", " ").split()
    flag = next(i for i, word in enumerate(words) if word.startswith("--"))
    assert main(["detect", *arguments, *words[flag : flag + 2]]) == 0
    assert not capsys.readouterr().err
