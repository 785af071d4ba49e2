"""The commands demo and detect."""

import csv
import json
import os
import subprocess
import sys

import pytest

from armfast._cli import main
from armfast._cli.terminal import progress_text

TABLE = """id,a,b,c,d,e
=1+1,0,1,1,0,1
q,1,0,1,1,0
r,1,1,1,1,0
s,1,0,0,1,0
t,1,1,1,1,0
u,1,0,1,1,0
"""


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text(TABLE)
    return tmp_path / "table.csv"


def run(capsys, command):
    try:
        status = main(command.split() if isinstance(command, str) else command)
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def test_the_demo_finds_its_intrusion(capsys):
    status, out, _ = run(capsys, "demo")
    assert status == 0
    assert "synthetic" in out
    assert "ranks 1, 2, 3, 4, 5, 6." in out


def test_windows_events(capsys, shared):
    path = shared / "data/darpa/windows/ProcessEvent.csv.gz"
    status, out, _ = run(capsys, ["detect", str(path), "--max-supp", "0.05"])
    assert status == 0
    assert "19 rules" in out
    first, reason = out.partition("id and reasons\n")[2].splitlines()[:2]
    assert first.split() == ["1", "26.237", "9ae560c3-57ca-316e-b3c4-a485c3105ccc"]
    assert "EVENT_LOGCLEAR (1 of 17,569 rows)" in reason


def test_files_are_joined(capsys, table):
    table.with_name("net.csv").write_text("id,x\nq,1\nv,1\n")
    status, out, _ = run(capsys, "detect table.csv net.csv --max-count 3")
    assert status == 0
    assert "7 rows with 6 features" in out
    assert "table:e" in out


def test_csv_output(capsys):
    assert run(capsys, "detect table.csv --max-supp 0.5 --output out.csv")[0] == 0
    with open("out.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"] for row in rows] == ["r", "t", "'=1+1", "q", "s", "u"]
    assert float(rows[2]["score"]) == pytest.approx(5.013, abs=1e-3)
    assert rows[2]["reasons"] == "rare: e (1 of 6 rows), always with b + c"


def test_json_output(capsys, table):
    assert run(capsys, "detect table.csv --max-supp 0.5 -o out.json")[0] == 0
    written = json.loads(table.with_name("out.json").read_text())
    assert written["options"] == {"method": "vr-arm", "max_supp": 0.5}
    assert [row["id"] for row in written["rows"] if row["flagged"]] == ["r", "t", "=1+1"]
    assert [rule["antecedent"] for rule in written["rules"]] == [["e"], ["a", "b"], ["b", "d"]]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("detect absent.csv", "absent.csv"),
        (
            "detect table.csv --max-supp 5",
            "--max-supp 5 is not a fraction in (0, 1]; for 5% write 0.05",
        ),
        ("detect table.csv --max-supp some", "--max-supp"),
        ("detect table.csv --max-supp 0.5 --min-supp 0.5", "--min-supp for VF-ARM"),
        ("detect table.csv --top -1", "--top -1"),
        ("detect table.csv --id-column name", "--id-column names 'name'"),
        ("detect table.csv -o out.xls", "must end in one of .csv, .json"),
        ("detect table.csv -o absent/out.csv", "folder does not exist"),
        ("detect table.csv -o table.csv", "is also an input"),
        ("detect table.csv --min-count 1 --budget 1 -o out.csv", "--budget 1; set --max-len 2"),
        ("score table.csv table.csv", "not a model"),
        ("hunt", "invalid choice"),
    ],
)
def test_bad_input_gives_one_message(capsys, table, command, message):
    status, out, err = run(capsys, command)
    assert status in (1, 2)
    assert out == ""
    assert message in err
    assert err.count("\n") == 1
    assert os.listdir() == ["table.csv"]
    assert table.read_text() == TABLE


def test_a_warning_is_one_line_with_flags(capsys):
    status, out, err = run(capsys, "detect table.csv --max-supp 0.01")
    assert (status, err.count("\n")) == (0, 1)
    assert "try --max-supp 0.33" in err
    assert "0 of 6 rows flagged" in out


def test_standard_input_and_a_narrow_encoding():
    command = [sys.executable, "-m", "armfast", "detect", "-", "--max-supp=0.5"]
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    text = TABLE.replace("\nr,", "\n\u0436,").encode()
    done = subprocess.run(command, input=text, capture_output=True, env=environment, check=True)
    assert rb"\u0436" in done.stdout


@pytest.mark.parametrize(
    ("step", "text"),
    [
        (("reading bytes", 10**15, 0), "reading 1,000,000,000 MB"),
        (("reading bytes", 10**6, 4 * 10**6), "reading 1 of 4 MB [#####               ]"),
        (("mining", 10**15, 2), "mining [####################]"),
    ],
)
def test_the_line_of_progress_stays_short(step, text):
    assert progress_text(*step) == text


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal():
    reader, writer = os.openpty()
    command = [sys.executable, "-m", "armfast", "detect", "-", "--max-supp=0.5"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=writer
    ) as child:
        os.close(writer)
        # Reading takes as long as the input is held back.
        shown = os.read(reader, 1000)
        out, _ = child.communicate(TABLE.encode())
    os.close(reader)
    assert b"reading" in shown
    assert b"3 rules" in out
