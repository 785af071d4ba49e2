"""What the first release saved and pickled still opens, and gives the scores that it gave then."""

import json
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import armfast
from armfast._cli.main import _parser

SAVED = Path(__file__).parent / "saved/release-1"
EXPECTED = json.loads((SAVED / "expected.json").read_text())
ROWS = [set(row) for row in EXPECTED["rows"]]
NEW_ROWS = [*ROWS[:10], {"a", "z"}]
METHODS = ["auto", "vr-arm", "vf-arm", "avf", "fpof", "od", "oc3", "comprex"]

pytestmark = pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning", "ignore:Trying to unp")


def unpickled(name):
    if np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open the arrays that NumPy 2 pickled")
    return pickle.loads((SAVED / f"pickles/{name}.pickle").read_bytes())


def command(*arguments, **options):
    line = [sys.executable, "-m", "armfast", *map(str, arguments)]
    return subprocess.run(line, check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.parametrize("method", ["auto", "vr-arm"])
def test_a_model_of_a_log(method, tmp_path):
    model = armfast.load_model(SAVED / f"log-{method}.armfast")
    model.save(tmp_path / "again")
    for opened in model, armfast.load_model(tmp_path / "again"):
        for data in SAVED / "tuesday.log", armfast.load(SAVED / "tuesday.log"):
            assert opened.score(data).scores == pytest.approx(EXPECTED[f"log-{method}"])


def test_the_context_of_a_log():
    found = armfast.detect(SAVED / "log-context.armfast")
    assert found.scores == pytest.approx(EXPECTED["log-context"])
    assert found.context.details["executable"][found.ranking[0]] == "/usr/bin/odd22"


@pytest.mark.parametrize("method", METHODS)
def test_a_pickled_model(method):
    model = unpickled(f"model-{method}")
    assert isinstance(model, armfast.Model) and model.options["method"] == method
    assert model.score(NEW_ROWS).scores == pytest.approx(EXPECTED[f"model-{method}"])


def test_a_pickled_model_of_a_log():
    found = unpickled("model-log").score(SAVED / "tuesday.log")
    assert found.scores == pytest.approx(EXPECTED["log-auto"])


@pytest.mark.parametrize("kind", ["auto", "vr-arm", "frame"])
def test_a_pickled_detector(kind):
    data = np.array([[feature in row for feature in "abcdef"] for row in ROWS[:10]])
    if kind == "frame":
        data = pd.DataFrame({"c": ["red"] * 19 + ["blue"], "s": ["round", "long"] * 10})
    scores = unpickled(f"detector-{kind}").decision_function(data)
    assert scores == pytest.approx(EXPECTED[f"detector-{kind}"])


def test_other_pickles():
    assert armfast.detect(unpickled("context")).scores == pytest.approx(EXPECTED["log-context"])
    found = unpickled("result")
    assert found.scores == pytest.approx(EXPECTED["model-vr-arm"])
    assert str(found.explain(10)[-1]) == "never seen in training: z" and len(found.rules)
    assert "avf" in repr(unpickled("evaluation"))


def test_verdicts(tmp_path):
    verdicts = shutil.copy(SAVED / "verdicts.json", tmp_path)
    shown = command("review", SAVED / "tuesday.log", "--verdicts", verdicts, input="q\n")
    assert "Resuming" in shown and "2 verdicts (1 attack, 1 benign)" in shown


def test_a_watch_that_stopped_within_an_audit_event(tmp_path):
    from armfast._basics import container

    log = shutil.copy(SAVED / "tuesday.log", tmp_path / "audit.log")
    old = container.read(SAVED / "watch-audit.armfast", "watch state", 1)
    old.header["options"]["log"] = str(log)
    container.write(tmp_path / "state", "watch state", 1, old.header, old.arrays)
    options = "--once", "--json", "--warm-up", 10, "--level", 1, "--state", tmp_path / "state"
    alerts = map(json.loads, command("watch", log, *options).splitlines())
    expected = [(alert["id"], pytest.approx(alert["score"])) for alert in EXPECTED["watch-audit"]]
    assert [(alert["id"], alert["score"]) for alert in alerts] == expected
    assert command("watch", log, *options) == ""


@pytest.mark.parametrize("name", [*(f"model-{m}" for m in [*METHODS, "log"]), "detector-frame"])
def test_a_new_pickle_names_only_public_modules(name):
    again = pickle.dumps(unpickled(name))
    assert b"armfast._" not in again
    assert repr(pickle.loads(again)) == repr(unpickled(name))


@pytest.mark.parametrize(("name", "flags"), json.loads((SAVED / "flags.json").read_text()).items())
def test_every_flag_and_every_prefix_that_was_unique_is_still_taken(name, flags, capsys):
    prefixes = {flag[:end] for flag in flags for end in range(3, len(flag) + 1)}
    unique = [p for p in prefixes if p in flags or sum(flag.startswith(p) for flag in flags) == 1]
    parser = _parser()
    for prefix in unique:
        with pytest.raises(SystemExit):
            parser.parse_args([name, prefix, "1", "--help"])
        assert not re.search("ambiguous|unrecognized", capsys.readouterr().err), prefix
    assert {*flags} <= {*re.findall(r"--[\w-]+", command(name, "--help"))}


def test_a_pickled_review_goes_on():
    review = unpickled("review")
    fresh = armfast.Review([{"cron"}] * 90 + [{"backup"}] * 3 + [{"nc"}] * 7)
    fresh.mark(90, attack=False)
    assert (review.verdicts, review.next()) == ({90: False}, 93)
    assert np.array_equal(review.result().scores, fresh.result().scores)


def test_the_pickled_head_of_a_ranking():
    top = unpickled("top")
    assert [row.row for row in top] == [90, 91] and "backup" in repr(top)
