"""A real cluster of two worker processes, and ``--scheduler``."""

import json
import os
import socket
import sys
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import distributed
import pandas as pd
import psutil
import pytest

import armfast
from armfast._cli import fleet, main
from armfast._fleet.result import FleetResult
from armfast._results.result import findings_of
from fleets import assert_same, audit_logs, matrix, sysmon_logs

PATIENCE = 300


@pytest.fixture(scope="module")
def cluster():
    with fleet.local_cluster(2, memory_limit=0) as started:
        yield started


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster) as connected:
        connected.wait_for_workers(2, PATIENCE)
        yield connected


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        return main(words), *capsys.readouterr()

    return run


def test_a_local_cluster_listens_only_on_loopback(client):
    processes = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
    listening = [c for p in processes for c in p.net_connections() if c.status == "LISTEN"]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}


def test_a_frame(client):
    frame = pd.DataFrame(matrix().astype(int), index=[f"p{i:03}" for i in range(600)])
    assert_same(armfast.detect(dd.from_pandas(frame, npartitions=3)), armfast.detect(frame))


def test_workers_may_die(client, tmp_path):
    rows, mark = matrix(), tmp_path / "died"

    def dying_once(chunk, block_id=None):
        if block_id == (7, 0) and not mark.exists():
            mark.touch()
            psutil.Process().kill()
        return chunk

    found = armfast.detect(da.from_array(rows, (60, -1)).map_blocks(dying_once, meta=rows[:0]))
    assert mark.exists()
    # The scores are lost with this one, and must be made again.
    holder = client.who_has(distributed.futures_of(findings_of(found).scored[0])).popitem()[1][0]
    psutil.Process(client.run(os.getpid, workers=[holder])[holder]).kill()
    assert_same(found, armfast.detect(rows))


@pytest.mark.parametrize("ending", ["csv", "json", "html"])
def test_detect_prints_and_writes_the_same(run, cluster, tmp_path, ending):
    output = Path(f"out.{ending}")
    command = "detect", *audit_logs(tmp_path), "--output", str(output)
    expected, written = run(*command), output.read_bytes()
    assert "warning: Skipped 1 damaged line in b/audit.log" in expected[2]
    output.unlink()
    assert run(*command, "--scheduler", cluster.scheduler_address) == expected
    assert output.read_bytes() == written


def test_fit_and_score(run, cluster, tmp_path):
    first, *rest = sysmon_logs(tmp_path)
    for command in ("fit", *rest, "-o", "model"), ("score", "model", first, *rest):
        expected = run(*command)
        assert expected[0] == 0
        assert run(*command, "--scheduler", cluster.scheduler_address) == expected


def test_a_baseline_does_not_fetch_its_ranking(run, cluster, tmp_path, monkeypatch):
    for name in "flagged", "scores", "gather":
        monkeypatch.setattr(FleetResult, name, None)
    command = "detect", *sysmon_logs(tmp_path), "--method", "oc3"
    assert run(*command, "--scheduler", cluster.scheduler_address) == run(*command)


def test_a_long_ranking_is_cut_and_says_so(run, cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(fleet, "MOST_WRITTEN_ROWS", 50)
    monkeypatch.setattr(fleet, "EXCERPT_ROWS", 15)
    command = "detect", *sysmon_logs(tmp_path), "--output"
    printed = run(*command, "all.json")[1]
    for name in "head.json", "head.html":
        done = run(*command, name, "--scheduler", cluster.scheduler_address)
        assert done == (0, printed, f"Wrote {name}, with only the first 15 rows\n")
        assert "only the first 15 of" in Path(name).read_text("utf-8")
    head, whole = (json.loads(Path(name).read_bytes()) for name in ("head.json", "all.json"))
    assert head["rows"] == whole["rows"][:15]


def test_the_scheduler_local(run, tmp_path):
    command = "detect", *sysmon_logs(tmp_path), "--n-jobs", "1"
    assert run(*command, "--scheduler", "local") == run(*command)


def test_a_closed_port(run):
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, _, message = run("detect", "a.log", "--scheduler", address)
    assert (status, message.count("\n")) == (1, 1)
    assert f"cannot reach a Dask scheduler at {address}" in message


def test_an_empty_address(run, monkeypatch):
    monkeypatch.setattr(distributed, "Client", None)
    assert "--scheduler is empty" in run("detect", "a.log", "--scheduler", "")[2]


def test_a_local_cluster_that_cannot_start(run, monkeypatch):
    def refuse(**options):
        raise RuntimeError("Nanny failed to start.") from OSError("Too many open files")

    monkeypatch.setattr(distributed, "LocalCluster", refuse)
    status, _, message = run("detect", "a.log", "--scheduler", "local")
    assert (status, message.count("\n")) == (1, 1)
    assert "cannot start a local Dask cluster: Too many open files" in message


def test_a_missing_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, message = run("detect", "a.log", "--scheduler", "local")
    assert (status, message.count("\n")) == (1, 1)
    assert ".[dask]" in message


def test_options_of_tables_are_refused(run):
    assert "--keep does not apply" in run("detect", "a", "--keep", "x", "--scheduler", "local")[2]
