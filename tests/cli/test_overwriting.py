"""No command replaces a file of another kind than it writes."""

import io
import shutil
import sys
from pathlib import Path

import pytest

from armfast._cli import main

LOG = Path(__file__).parents[1] / "saved/release-1/tuesday.log"
EVALUATE = "evaluate audit.log --attacks attacks.txt --methods avf"
COMMANDS = [
    ("fit audit.log -o", "audit.log.1"),
    ("convert audit.log -o", "audit.log.1"),
    ("detect audit.log -o", "monday.csv"),
    ("detect audit.log -o", "events.json"),
    ("detect audit.log -o", "page.html"),
    ("demo -o", "monday.csv"),
    (f"{EVALUATE} -o", "monday.csv"),
    (f"{EVALUATE} -o", "events.json"),
    (f"{EVALUATE} --plot", "screen.png"),
    (f"{EVALUATE} --plot", "screen.svg"),
    ("review audit.log --verdicts", "events.json"),
    ("watch audit.log --once --state", "audit.log.1"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a\nq\n" * 3)))
    shutil.copy(LOG, "audit.log")
    Path("attacks.txt").write_text("1122@1700000010.230:1023\n")


@pytest.mark.parametrize(("command", "name"), COMMANDS)
def test_evidence_is_replaced_only_by_force(command, name, capsys):
    Path(name).write_text("evidence\n")
    assert main([*command.split(), name]) == 1
    assert "--force" in capsys.readouterr().err
    assert Path(name).read_text() == "evidence\n"
    assert main([*command.split(), name, "--force"]) == 0
    assert Path(name).read_bytes() != b"evidence\n"


@pytest.mark.parametrize(("command", "name"), COMMANDS)
def test_an_empty_file_and_an_earlier_output_are_replaced(command, name):
    Path(name).touch()
    for _ in range(2):
        assert main([*command.split(), name]) == 0
        assert Path(name).stat().st_size


def test_one_kind_of_saved_file_is_not_replaced_by_another():
    assert main(["convert", "audit.log", "-o", "saved"]) == 0
    assert main(["fit", "audit.log", "-o", "saved"]) == 1


def test_not_even_force_replaces_an_input(capsys):
    assert main(["fit", "audit.log", "-o", "audit.log", "--force"]) == 1
    assert "is also an input" in capsys.readouterr().err
    assert Path("audit.log").read_bytes() == LOG.read_bytes()
