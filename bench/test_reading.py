"""The readers against general-purpose parsers."""

import json
import zipfile
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv
import pytest

import armfast
import long_logs
from memory import peak_megabytes

GROUP = "Reading"


def test_wide_csv(compare, linux_scale, tmp_path):
    matrix, path = linux_scale[:30_000], tmp_path / "wide.csv"
    with open(path, "wb") as file:
        file.write(",".join(["id", *(f"f{j}" for j in range(matrix.shape[1]))]).encode())
        for row in range(matrix.shape[0]):
            cells = np.frombuffer(b",0" * matrix.shape[1], np.uint8).copy()
            cells[2 * matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]] + 1] = ord("1")
            file.write(f"\np{row}".encode() + cells.tobytes())
    assert (armfast.load(path).to_scipy() != matrix).nnz == 0
    # Its default block holds only a few of these long lines.
    blocks = pyarrow.csv.ReadOptions(block_size=1 << 25)
    against = {
        "pandas": partial(pd.read_csv, path),
        "polars": partial(pl.read_csv, path),
        "pyarrow": partial(pyarrow.csv.read_csv, path, read_options=blocks),
    }
    work = f"0/1 CSV, 30,000 x 6,435, {path.stat().st_size / 1e6:.0f} MB"
    compare(GROUP, work, partial(armfast.load, path), against, at_least=10)
    path.unlink()


def test_sysmon_campaign(compare, shared):
    path = shared / "data/logs/sysmon/campaign_1.zip"
    with zipfile.ZipFile(path) as archive:
        lines = archive.read(archive.namelist()[0]).splitlines()

    def parse():
        for line in lines:
            json.loads(line)

    work = f"detect on a zip of {sum(map(len, lines)) / 1e6:.0f} MB of Sysmon JSON"
    assert first_program(armfast.detect(path)) == "winx64_payload.exe"
    compare(GROUP, work, partial(armfast.detect, path), {"`json.loads`": parse}, at_most=1)


def first_program(found):
    return found.incidents[0].tree[0].program


def alike(found, other):
    return found.context.ids == other.context.ids and np.array_equal(found.scores, other.scores)


def test_enriched_auditd(compare, shared, tmp_path):
    path = tmp_path / "audit.log"
    copies = long_logs.write_auditd(shared, path, 10**8)
    one = armfast.load(shared / "data/logs/auditd/privilege_escalation.log")
    found = armfast.detect(path)
    assert set(found.context.features) >= set(one.features)
    shells = [log.details["executable"].count("/usr/bin/dash") for log in (one, found.context)]
    assert shells[1] == shells[0] * copies > 0
    assert alike(found, armfast.detect(path, n_jobs=1))

    def split():
        with open(path, encoding="utf-8") as lines:
            for line in lines:
                line.split()

    compare(
        GROUP,
        f"detect on {path.stat().st_size / 1e6:.0f} MB of enriched auditd",
        partial(armfast.detect, path),
        {"`line.split()`": split},
        at_most=0.7,
    )
    path.unlink()


def test_sysmon_json_lines(compare, shared, tmp_path):
    path = tmp_path / "sysmon.json"
    copies = long_logs.write_sysmon(shared, path, 10**8)
    names = "ProcessGuid", "Image", "CommandLine"
    read = partial(
        pl.read_ndjson, path, schema={"EventID": pl.Int64, **dict.fromkeys(names, pl.String)}
    )
    found, starts = armfast.detect(path), read().filter(pl.col("EventID") == 1)
    programs = dict(zip(found.context.ids, found.context.details["executable"], strict=True))
    assert [programs[guid] for guid in starts["ProcessGuid"]] == starts["Image"].to_list()
    assert len(found.incidents) == copies and first_program(found) == "winx64_payload.exe"
    assert alike(found, armfast.detect(path, n_jobs=1))
    work = f"detect on {path.stat().st_size / 1e6:.0f} MB of Sysmon JSON lines"
    compare(GROUP, work, partial(armfast.detect, path), {"`read_ndjson`": read}, at_most=1)
    path.unlink()


@pytest.mark.parametrize("kind", ["auditd", "sysmon"])
def test_ten_times_the_log(compare, note, shared, tmp_path, kind):
    write, paths = getattr(long_logs, f"write_{kind}"), [tmp_path / "short", tmp_path / "long"]
    copies = [write(shared, paths[0], 10**8)]
    copies.append(write(shared, paths[1], 10 * paths[0].stat().st_size - 10**6))
    short, long = (partial(armfast.detect, path) for path in paths)
    sizes = [len(short().scores), len(long().scores)]
    assert sizes[1] / sizes[0] == pytest.approx(copies[1] / copies[0], rel=0.01)
    work = f"{paths[1].stat().st_size / 1e9:.1f} GB of {kind}, {sizes[1]:,} processes"
    row = compare(GROUP, work, long, {"a tenth": short}, at_most=12, rounds=3)
    tenth = peak_megabytes(short)
    note(f"A tenth of that {kind} log takes {tenth:.0f} MB, and the whole {row.megabytes:.0f} MB.")
    for path in paths:
        path.unlink()
