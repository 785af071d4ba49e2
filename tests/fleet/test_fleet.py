"""Dask arrays, frames and logs give what one machine gives. These run without a cluster."""

import pickle
import subprocess
import sys

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import armfast
from armfast import ArmfastWarning, InputError
from armfast._fleet import census, frames, logs, tasks
from armfast._fleet.excerpt import excerpt
from armfast._methods.choice import METHODS
from armfast._read.logs.options import LogOptions
from armfast._read.tables import ranges
from armfast._results.result import Result, findings_of
from fleets import assert_same, audit_logs, matrix, sysmon_logs
from log_samples import syscall


@pytest.fixture(autouse=True)
def small_steps(monkeypatch, tmp_path):
    """Make small data take several buckets and levels."""
    monkeypatch.setattr(tasks, "BUCKET_ROWS", 70)
    monkeypatch.setattr(tasks, "FAN_IN", 3)
    monkeypatch.setattr(logs, "SAMPLE_STEP", 5)
    monkeypatch.setattr(frames, "HEAD_ROWS", 100)
    monkeypatch.chdir(tmp_path)
    with dask.config.set(scheduler="synchronous"):
        yield


def partitioned(frame, size=50):
    starts = range(0, len(frame), size)
    pieces = [frame.iloc[:0], *(frame.iloc[i : i + size] for i in starts)]
    return dd.from_delayed([dask.delayed(piece) for piece in pieces], meta=pieces[0])


def bits(**more):
    return pd.DataFrame(matrix(200).astype(int), columns=list("abcdefghijkl")).assign(**more)


def late_categories():
    """Its first partitions hold only 0 and 1."""
    return bits(a=[0, 1] * 60 + [10, 2, 2, 3] * 20)


@pytest.mark.filterwarnings("ignore:The model never saw")
@pytest.mark.parametrize("method", METHODS)
def test_every_method(method):
    rows = matrix()
    options = {"method": method, **({"min_supp": 0.2} if method == "vf-arm" else {})}
    found = armfast.detect(da.from_array(rows, (70, -1)), **options)
    assert_same(found, armfast.detect(rows, **options))
    model = armfast.fit(da.from_array(rows[:300, :10], 100), **options)
    expected = armfast.fit(rows[:300, :10], **options).score(rows)
    assert_same(model.score(da.from_array(rows, 200)), expected)


@pytest.mark.parametrize("method", ["auto", "avf"])
@pytest.mark.parametrize("kind", ["array", "frame"])
def test_what_is_fetched_does_not_grow_with_the_rows(kind, method, monkeypatch):
    monkeypatch.setattr(tasks, "BUCKET_ROWS", 10**6)
    compute, sizes = dask.compute, []

    def counting(*wanted):
        values = compute(*wanted)
        sizes[-1] += len(pickle.dumps(values))
        return values

    monkeypatch.setattr(dask, "compute", counting)
    for copies in 2, 50:
        rows = np.tile(matrix(), (copies, 1))
        frame = pd.DataFrame(rows, index=[f"p{i}" for i in range(len(rows))])
        size = len(rows) // 2
        data = da.from_array(rows, (size, -1)) if kind == "array" else partitioned(frame, size)
        sizes.append(0)
        found = armfast.detect(data, method=method)
        assert len(found.top(5)) == 5 and found.explain(0) is not None and found.summary
    # One bit for each further row would make 3,600 bytes.
    assert 0 < sizes[1] < sizes[0] + 2000


@pytest.mark.parametrize("kind", ["columns", "sparse", "unknown", "empty"])
def test_chunks(kind):
    rows = matrix()
    array = da.from_array(rows.astype(float), ((0, 600, 0) if kind == "empty" else 250, 5))
    if kind == "sparse":
        array = array.map_blocks(scipy.sparse.csc_array)
    if kind == "unknown":
        array, rows = array[array[:, 0] == 0], rows[~rows[:, 0]]
    with dask.config.set(scheduler="threads"):
        found = armfast.detect(array)
        assert_same(found, armfast.detect(rows))
    assert np.array_equal(found.dask_scores.compute(), found.scores)


def test_bad_arrays():
    rows = matrix().astype(int)
    rows[[431, 590], 7] = 2
    array = da.from_array(rows, (100, 5))
    for data in array, array.map_blocks(scipy.sparse.csr_array), array[array[:, 3] == 0]:
        with pytest.raises(InputError, match="row 431, column 7 holds 2"):
            armfast.detect(data)
    with pytest.raises(InputError, match="row 431, column 7 holds a missing value"):
        armfast.detect(da.ma.masked_equal(array, 2))
    with pytest.raises(InputError, match="no rows"):
        armfast.detect(array[array[:, 3] == 1])
    with pytest.raises(InputError, match="rows by features"):
        armfast.detect(array[0])


NAMES = [f"p{i}" for i in range(200)]
FRAMES = {
    "bits": bits(),
    "late categories": late_categories(),
    "words": bits(a=["x", None, "y", "x"] * 49 + ["z"] * 4, b=pd.Categorical(["u", "v"] * 100)),
    "measurements": bits(c=np.arange(200) / 7, d=np.r_[np.arange(199) % 40, 9000]),
    "times": bits(when=pd.date_range("2024-01-01", periods=200, freq="5h")),
    "id-like": bits(ticket=[f"T{i}" for i in range(200)]),
    "baskets": pd.DataFrame(
        [["a", "b", None], ["b", "c", "a"], ["c", None, None], ["b", "a", None]] * 50
    ),
    "id column": bits(id=NAMES),
    "index": bits().set_axis(NAMES),
    "named numbers": bits().rename_axis("pid"),
    "filtered": bits().iloc[::2],
    "restarting": bits().set_axis([*range(50)] * 4),
    "overlapping": bits().set_axis([*range(150), *range(120, 170)]),
}


@pytest.mark.parametrize("name", FRAMES)
def test_frames(name):
    assert_same(armfast.detect(partitioned(FRAMES[name])), armfast.detect(FRAMES[name]))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (bits(c=[0] * 170 + [7] + [1] * 29), "row 170, column 'c': expected 0 or 1, found 7"),
        (bits(id=[*NAMES[:199], "p3"]), "'p3' is repeated, in row 3 and row 199"),
        (bits().set_axis([*NAMES[:199], "p3"]), "'p3' is repeated, in row 3 and row 199"),
        (bits(id=[*NAMES[:160], None, *NAMES[161:]]), "row 160 has no id"),
        (pd.DataFrame({"id": ["p", "q"] * 50, "feature": NAMES[:100]}), "could span partitions"),
        (bits().iloc[:0], "no rows"),
    ],
)
def test_bad_frames(frame, message):
    with pytest.raises(InputError, match=message):
        armfast.detect(partitioned(frame))


@pytest.mark.parametrize("most_values", [64, ranges.MOST_VALUES])
def test_measurements_are_cut_as_on_one_machine(monkeypatch, most_values):
    monkeypatch.setattr(frames, "HEAD_ROWS", 150)
    monkeypatch.setattr(census, "MOST_VALUES", 50)
    monkeypatch.setattr(ranges, "MOST_VALUES", most_values)
    sizes = np.r_[np.sort(np.random.default_rng(0).lognormal(5, 1, 398)), np.nan, 1e9]
    frame = pd.DataFrame({"size": sizes, "at": pd.date_range("2024", periods=400, freq="7h")})
    found = armfast.detect(partitioned(frame))
    assert_same(found, armfast.detect(frame))
    assert found.context.notes == armfast.load(frame).notes
    model = armfast.fit(partitioned(frame[:300]))
    assert_same(model.score(partitioned(frame[300:])), armfast.fit(frame[:300]).score(frame[300:]))


def test_a_frame_takes_the_options_of_load():
    frame = bits(who=NAMES, c=np.arange(200) % 5, label=7)
    for options in {"id_column": "who", "keep": "label"}, {"exclude": "who", "format": "counts"}:
        assert_same(armfast.detect(partitioned(frame), **options), armfast.detect(frame, **options))


def test_a_series_is_refused():
    with pytest.raises(InputError, match="series is one column"):
        armfast.detect(partitioned(bits())["a"])


def test_a_frame_with_too_many_values(monkeypatch):
    monkeypatch.setattr(census, "MOST_VALUES", 50)
    with pytest.raises(InputError, match=r"more than 50 different values.*'c' has the most"):
        armfast.detect(partitioned(bits(c=np.arange(200) // 2)))


def test_models():
    frame = late_categories()
    model = armfast.fit(partitioned(frame.iloc[:190]), max_supp=0.1)
    local = armfast.fit(frame.iloc[:190], max_supp=0.1)
    assert (model.features, list(model.rules)) == (local.features, list(local.rules))
    new = frame.iloc[:100, ::-1].assign(z=[0] * 99 + [1])
    with pytest.warns(ArmfastWarning, match="never saw 2 features, found in 100 rows"):
        assert_same(model.score(partitioned(new)), local.score(new))


def test_a_result_can_leave_the_cluster():
    found, expected = armfast.detect(partitioned(FRAMES["index"])), armfast.detect(FRAMES["index"])
    copy = pickle.loads(pickle.dumps(found))
    assert type(copy) is armfast.Result
    assert list(found.gather().top(500)) == list(copy.top(500))
    assert list(copy.top(500)) == list(found.top(500)) == list(expected.top(500))
    assert found.to_frame().equals(expected.to_frame())
    assert pickle.loads(pickle.dumps(found.context)).ids == NAMES


def test_rows_that_are_not_there():
    found = armfast.detect(partitioned(FRAMES["index"]))
    assert not found.top(0)
    for row, message in [(200, "no position 200"), ("q", "no row has"), ([], "no row has")]:
        with pytest.raises(InputError, match=message):
            found.explain(row)


def read_logs(paths, **options):
    return logs.read_logs(paths, LogOptions.of(**options))


@pytest.mark.parametrize("most_parts", [2, 100])
@pytest.mark.parametrize("make", [audit_logs, sysmon_logs])
def test_logs(make, most_parts, tmp_path, monkeypatch, recwarn):
    monkeypatch.setattr(logs, "MOST_PARTS", most_parts)
    paths = make(tmp_path)
    context, local = read_logs(paths), armfast.load(paths)
    said = [str(warning.message) for warning in recwarn if warning.category is ArmfastWarning]
    assert len(said) == 2 * (make is audit_logs) and said[:1] == said[1:]
    assert len(context.parts) == min(most_parts, 6 if make is audit_logs else 3)
    found, expected = armfast.detect(context), armfast.detect(local)
    assert_same(found, expected)
    assert list(found.top(1000)) == list(expected.top(1000))
    assert np.array_equal(found.dask_scores.compute(), expected.scores)

    head = Result(excerpt(findings_of(found), 40))
    assert "only the first 40 of" in head.context.notes[0]
    assert head.to_frame().equals(
        expected.to_frame().sort_values("rank").head(40).reset_index(drop=True)
    )


def test_hosts_with_the_same_pids_stay_apart(tmp_path):
    for host in "abc":
        lines = (syscall(serial, 0, pid=7, exe=f'"/bin/{host}"') for serial in (1, 2))
        (tmp_path / f"{host}.log").write_text("".join(lines))
    context = read_logs(["a.log", "b.log", "c.log"])
    assert len(context.parts) == len(set(context.ids)) == 3
    assert list(context.details["executable"]) == ["/bin/a", "/bin/b", "/bin/c"]


def test_one_rotated_host(tmp_path):
    paths = [path for path in audit_logs(tmp_path) if path.startswith("a/")]
    found = armfast.detect(read_logs(paths, views=["events"]))
    assert_same(found, armfast.detect(armfast.load(paths, views=["events"])))


@pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning")
@pytest.mark.parametrize("pattern", ["auditd/*.log", "sysmon/*.xml"])
def test_real_logs(shared, pattern, monkeypatch):
    monkeypatch.setattr(tasks, "BUCKET_ROWS", 1000)
    paths = sorted(map(str, (shared / "data/logs").glob(pattern)))
    if not paths:
        pytest.skip(f"{pattern} has no known public address, so `make data` cannot fetch it")
    assert_same(armfast.detect(read_logs(paths)), armfast.detect(armfast.load(paths)))


def test_bad_logs(tmp_path):
    audit, sysmon = audit_logs(tmp_path), sysmon_logs(tmp_path)
    (tmp_path / "table.csv").write_text("a,b\n1,0\n")
    for paths, options, message in [
        (audit, {"strict": True}, r"^b/audit.log: line 60 "),
        ([audit[0], sysmon[0], "table.csv"], {"strict": True}, "table.csv is not a log"),
        (["table.csv"], {}, "table.csv is not a log.*leave the option out"),
        ([audit[0], "gone.log"], {}, "cannot read .*gone.log"),
        (["a/audit.log.2"], {}, "is empty"),
        (["table.csv"], {"format": "auditd"}, "no usable event in table.csv"),
        (["-"], {}, "standard input"),
        (audit, {"views": ["nope"]}, "no view 'nope'"),
    ]:
        with pytest.raises(armfast.ArmfastError, match=message):
            read_logs(paths, **options)


def test_other_input_does_not_load_dask():
    code = "import armfast._cli, sys; armfast.detect([{1}, {2}]); sys.exit('dask' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
