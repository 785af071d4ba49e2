"""`armfast watch` as a user runs it."""

import contextlib
import csv
import itertools
import json
import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest

from armfast._basics import container
from armfast._cli import main
from armfast._cli import watch as watch_command
from armfast._stream import state
from armfast._stream.follow import GrowingFile
from log_samples import event, guid, json_lines, syscall
from watching import PATIENCE, Running, append, odd, usual

LOW = ("--level", "1", "--warm-up", "50")
posix = pytest.mark.skipif(os.name == "nt", reason="needs signals, and renames an open file")


@pytest.fixture
def log(tmp_path):
    return tmp_path / "sysmon.json"


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def once(capsys):
    def run(*arguments):
        status = main(["watch", "--once", *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


def ids(output):
    return [json.loads(line)["id"] for line in output.splitlines()]


def test_text_from_the_log_stays_text(log, once):
    command = "run \x1b[2J\nALERT forged \u202e\x7f"
    append(log, usual(1, 60) + odd(500, CommandLine=command))
    status, out, err = once(log, *LOW)
    first, *rest = out.splitlines()
    assert status == 0
    assert first.startswith(f"ALERT {guid(500)}: score ")
    assert all(line.startswith("  ") and line.isprintable() for line in rest)
    assert r"run \x1b[2J\nALERT forged \u202e" in out
    assert "looks up implant.example" in " ".join(out.split())
    assert "61 processes in all; this run gave 1 alert" in err
    line = once(log, *LOW, "--json")[1].removesuffix("\n")
    assert line.isascii()
    assert line.isprintable()
    alert = json.loads(line)
    assert (alert["command_line"], alert["host"], alert["pid"]) == (command, "pc1", 500)
    assert "looks up implant.example" in alert["reasons"][1]["features"]


def test_a_line_of_json_stays_short(log, once):
    names = ("".join(letters) for letters in itertools.product("abcdef", repeat=3))
    writes = (event(11, 500, TargetFilename=rf"c:\data\{name}.txt") for name in names)
    append(log, json_lines(writes) + usual(1, 60))
    line = once(log, *LOW, "--json")[1]
    (reason,) = (r for r in json.loads(line)["reasons"] if r["text"].startswith("writes file"))
    assert (len(reason["features"]), reason["n_features"]) == (10, 100)
    assert len(line) < 2000


def test_a_file_that_is_no_log_is_not_watched_in_silence(log, saved, once):
    append(log, "id,a,b\n1,0,1\n")
    assert "warning: no event of a known format in" in once(log, "--state", saved)[2]


def test_a_last_line_without_its_end(log, once):
    append(log, (usual(1, 60) + odd(500).splitlines()[0]).encode("utf-16"))
    assert ids(once(log, *LOW, "--json")[1]) == [guid(500)]


def test_runs_with_a_state_go_on_from_each_other(log, saved, once):
    arguments, attack = (log, *LOW, "--json", "--state", saved), odd(501, "other")
    append(log, odd(500) + usual(1, 20))
    assert "the state holds 21 processes still to be scored" in once(*arguments)[2]
    append(log, usual(21, 60) + attack[:50])
    assert ids(once(*arguments)[1]) == [guid(500)]
    append(log, attack[50:])
    log.rename(f"{log}.1")
    _, out, err = once(*arguments)
    assert ids(out) == [guid(501)]
    assert "warning" not in err
    assert once(*arguments)[:2] == (0, "")
    assert os.name == "nt" or saved.stat().st_mode & 0o077 == 0


def test_a_state_of_version_1(log, saved, once):
    """It was saved halfway through the first line of the third odd process."""
    old = container.read(
        Path(__file__).parents[1] / "saved/watch-1.armfast", state.KIND, state.VERSION
    )
    old.header["options"]["log"] = str(log)
    container.write(saved, state.KIND, 1, old.header, old.arrays)
    append(log, usual(1, 20) + odd(500) + usual(21, 20) + odd(501, "other") + odd(502, "third"))
    append(log, usual(600, 100) + odd(503))
    status, out, err = once(log, "--window", 20, "--level", 1, "--json", "--state", saved)
    assert (status, ids(out)) == (0, [guid(502)])
    assert "resuming with 20 processes" in err
    assert "held back 1 repeat" in err
    assert "warning" not in err


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (["--window", "500"], "made with --window 100000, and this run has --window 500"),
        (["--span", "1h"], "made with no --span, and this run has --span 3600"),
        (["--views", "events"], "this run has --views events"),
        (["--max-supp", "0.1"], "made with --method auto, and this run has --method vr-arm"),
    ],
)
def test_a_state_of_other_options_is_refused(log, saved, once, other, message):
    append(log, usual(1, 10))
    once(log, "--state", saved)
    before = saved.read_bytes()
    status, _, err = once(log, "--state", saved, *other)
    assert (status, saved.read_bytes()) == (1, before)
    assert message in err
    assert "was made with the log" in once(f"{log}.other", "--state", saved)[2]
    assert once(log, "--state", saved, "--level", "3", "--n-jobs", "1")[0] == 0


def test_a_damaged_state_is_refused_and_kept(log, saved, once):
    append(log, usual(1, 10))
    once(log, "--state", saved)
    good = saved.read_bytes()
    _, header, arrays = container.read(saved, state.KIND, state.VERSION)
    container.write(
        saved, state.KIND, state.VERSION, {**header, "position": {"offset": -1}}, arrays
    )
    for data, message in [
        (saved.read_bytes(), "is malformed"),
        (good[:-1], "is cut short"),
        (good.replace(b"mail", b"nail"), "checksum is wrong"),
        (b"text", "is not a watch state that armfast wrote"),
    ]:
        saved.write_bytes(data)
        status, _, err = once(log, "--state", saved)
        assert (status, saved.read_bytes()) == (1, data)
        assert message in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("log --window 1", "--window 1 is not a whole number of at least 2"),
        ("log --window 10 --warm-up 11", "--warm-up 11 would never end"),
        ("log --span soon", "not a length of time"),
        ("log --span 0", "not a length of time"),
        ("log --level nan", "--level nan is not a positive number"),
        ("log --level 2 --max-supp 0.1", "--level applies only to the method auto"),
        ("log --one-in 0", "--one-in 0 is not a whole number"),
        ("log --views files,nets", "there is no view 'nets'"),
        ("log --state log", "log is the log"),
        ("log --state nowhere/state", "its folder does not exist"),
        ("log --state .", "is not a regular file"),
        ("log.gz", "is compressed"),
        ("missing", "missing: "),
        (".", "is a folder"),
        ("log", "does not start like a log that armfast knows; if it is one, give --format auditd"),
    ],
)
def test_errors(tmp_path, monkeypatch, once, arguments, message):
    monkeypatch.chdir(tmp_path)
    append("log", "id,a,b\n1,0,1\n")
    status, out, err = once(*arguments.split())
    assert (status, out) == (1, "")
    assert message in err


@pytest.mark.parametrize(("stream", "name"), [("stdin", "input"), ("stdout", "output")])
def test_a_closed_stream_is_refused(monkeypatch, once, stream, name):
    with monkeypatch.context() as patch:
        patch.setattr(sys, stream, None)
        status, _, err = once("-")
    assert status == 1
    assert f"standard {name} is closed" in err


@posix
def test_an_alert_that_nobody_read_comes_again(log, saved, once):
    append(log, usual(1, 60) + odd(500))
    arguments = (log, *LOW, "--json", "--state", saved)
    command = [sys.executable, "-m", "armfast", "watch", *map(str, arguments)]
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run(
            command, stdout=pipe, stderr=subprocess.PIPE, timeout=PATIENCE, check=False
        )
    assert done.returncode == 141
    assert b"Error" not in done.stderr
    assert ids(once(*arguments)[1]) == [guid(500)]


@posix
def test_standard_input_alerts_before_it_ends():
    text = "".join(syscall(n, 2, pid=n) for n in range(99, 199))
    with Running("-", *LOW) as watch:
        watch.process.stdin.write((text + syscall(500, 59, pid=500, exe='"/bin/nc"')).encode())
        watch.process.stdin.flush()
        watch.until(lambda: watch.alerts)
        watch.process.stdin.close()
        assert watch.end() == 0
    assert [alert["executable"] for alert in watch.alerts] == ["/bin/nc"]


@posix
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_the_state_and_frees_it(log, saved, once, stop):
    arguments = (log, *LOW, "--state", saved)
    with Running(*arguments) as watch:
        watch.says("does not exist yet")
        append(log, usual(1, 60) + odd(500))
        watch.alerts_on(guid(500))
        status, _, err = once(*arguments)
        assert status == 1
        assert "is in use by another `armfast watch`" in err
        assert watch.end(stop) == 0
    assert "stopped after 61 processes" in watch.messages[-1]
    status, out, err = once(*arguments)
    assert (status, out) == (0, "")
    assert "resuming with 61 processes" in err


@posix
def test_a_campaign_through_a_rotation_and_a_kill(shared, log, saved, once):
    folder = shared / "data/logs/sysmon"
    with zipfile.ZipFile(folder / "campaign_1.zip") as archive:
        data = archive.read(archive.namelist()[0])
    with open(folder / "campaign_1.attacks.csv") as file:
        (payload,) = (r["ProcessGuid"] for r in csv.DictReader(file) if "payload" in r["Image"])
    # The kill falls within a line, before the payload starts. The rotation comes after that
    # start, while nothing watches, so the start is only in the rest of the rotated file.
    start = data.index(payload.encode())
    kill, rotation = start // 2, data.index(b"\n", start) + 1

    def saved_offset():
        return container.read(saved, state.KIND, state.VERSION).header["position"]["offset"]

    log.touch()
    with Running(log, "--state", saved) as first:
        first.says("watching")
        append(log, data[: kill // 2])
        deadline = time.monotonic() + PATIENCE
        while not saved_offset():
            assert time.monotonic() < deadline
            time.sleep(0.05)
        append(log, data[kill // 2 : kill])
        assert first.end(signal.SIGKILL) == -signal.SIGKILL
    append(log, data[kill:rotation])
    log.rename(f"{log}.1")
    with Running(log, "--state", saved) as second:
        second.says("resuming")
        for at in range(rotation, len(data), 1_000_003):
            append(log, data[at : at + 1_000_003])
        second.alerts_on(payload)
        assert second.end(signal.SIGTERM) == 0
    _, out, err = once(log, "--state", saved, "--json")
    assert not [line for line in [*first.messages, *second.messages, err] if "warning" in line]
    alerts = first.alerts + second.alerts + [json.loads(line) for line in out.splitlines()]
    (alert,) = (alert for alert in alerts if alert["id"] == payload and not alert["again"])
    assert alert["executable"].endswith("winx64_payload.exe")
    assert len(alerts) <= 20  # The campaign has ten attack processes, and some consoles.

    # No event was lost: the saved window is what one undisturbed reading gives.
    def processes(path):
        _, header, arrays = container.read(path, state.KIND, state.VERSION)
        window, ends = header["window"], arrays["indptr"]
        names = [window["features"][column] for column in arrays["indices"]]
        return {name: set(names[ends[i] : ends[i + 1]]) for i, name in enumerate(window["ids"])}

    whole = log.with_name("whole.json")
    whole.write_bytes(data)
    once(whole, "--state", f"{saved}.whole")
    assert processes(saved) == processes(f"{saved}.whole")
    assert len(processes(saved)) > 300


def test_a_stop_between_the_halves_of_a_line_is_no_damage(log, monkeypatch, capsys):
    append(log, usual(1, 60))
    text, chunks = log.read_bytes(), []
    monkeypatch.setattr(GrowingFile, "read", lambda _: chunks.append(text) or text[:-30])
    monkeypatch.setattr(
        watch_command, "_stop_signals", lambda: contextlib.nullcontext(lambda: chunks)
    )
    assert main(["watch", str(log)]) == 0
    said = capsys.readouterr().err
    assert "stopped after" in said and "damaged" not in said
