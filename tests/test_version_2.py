"""Files of format version 2 still open, and give what they gave when they were saved."""

import json
from pathlib import Path

import pytest

import armfast
from armfast._basics import container
from armfast._cli import main

SAVED = Path(__file__).parent / "saved/version-2"
EXPECTED = json.loads((SAVED / "expected.json").read_text())


@pytest.mark.parametrize("kind", ["log", "table"])
def test_a_context_and_a_model(kind):
    context, model = SAVED / f"{kind}.context", armfast.load_model(SAVED / f"{kind}.model")
    assert armfast.detect(context).scores == pytest.approx(EXPECTED[kind], abs=1e-5)
    assert model.score(context).scores == pytest.approx(EXPECTED[f"{kind} by model"], abs=1e-5)


def test_a_log_keeps_its_links():
    (incident,) = armfast.detect(SAVED / "log.context", baseline=SAVED / "log.model").incidents
    assert [member.link for member in incident.tree] == [None, "parent", "parent", "thread", "file"]


def test_a_watch_state(tmp_path, capsys):
    """It was saved in the middle of the last line, which runs what an earlier process wrote."""
    log, state = SAVED / "watched.log", tmp_path / "state"
    version, header, arrays = container.read(SAVED / "watch.state", "watch state", 2)
    header["options"]["log"] = str(log)
    container.write(state, "watch state", version, header, arrays)
    assert main(["watch", str(log), "--once", "--json", "--state", str(state)]) == 0
    (alert,) = map(json.loads, capsys.readouterr().out.splitlines())
    assert alert["pid"] == 504
    assert "runs code written by invoice.pdf.exe" in str(alert["reasons"])
