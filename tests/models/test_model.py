"""Fitting once, scoring later, and saved models."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import armfast
from armfast._basics import container
from armfast._methods.choice import METHODS
from armfast._models.model import VERSION
from contexts import baskets

NAMES = [f"f{j}" for j in range(14)]
MATRIX = baskets(0, 300, len(NAMES), 5)
OPTIONS = {
    "vr-arm": {"max_supp": 0.1, "min_conf": 0.8},
    "vf-arm": {"min_supp": 0.1, "min_conf": 0.6},
}
SAVED = Path(__file__).parents[1] / "saved"


def named(matrix, features=NAMES):
    return armfast.Context(matrix, features=features)


def same(a, b):
    return a.scores.tobytes() == b.scores.tobytes() and all(
        [(str(r), r.weight) for r in a.explain(row)] == [(str(r), r.weight) for r in b.explain(row)]
        for row in a.ranking[:5]
    )


@pytest.fixture(scope="module", params=METHODS)
def model(request):
    return armfast.fit(named(MATRIX), method=request.param, **OPTIONS.get(request.param, {}))


def test_training_data_scores_as_in_detect(model):
    found = model.score(named(MATRIX))
    assert len(np.unique(found.scores)) > 5
    assert same(found, armfast.detect(named(MATRIX), **model.options))
    assert same(found, model.score(MATRIX))


def test_a_row_scores_the_same_alone(model):
    scores = model.score(MATRIX).scores
    for row in range(0, len(MATRIX), 9):
        items = {NAMES[j] for j in np.flatnonzero(MATRIX[row])}
        assert model.score([items]).scores[0] == scores[row]


def test_features_are_matched_by_name(model):
    assert same(model.score(named(MATRIX[:, ::-1], NAMES[::-1])), model.score(MATRIX))


@pytest.mark.filterwarnings("ignore:The model never saw")
def test_an_unseen_feature_is_reported_with_its_row(model):
    found = model.score([{"f0"}, {"f0", "new"}])
    assert [any("new" in r.features for r in found.explain(row)) for row in (0, 1)] == [False, True]
    assert "new" in str(found.top())
    assert "never saw 1 feature, found in 1 row: new" in found.context.notes[-1]
    if model.options["method"] == "auto":
        assert found.scores[1] > found.scores[0]
    assert same(pickle.loads(pickle.dumps(found)), found)


def test_a_method_that_cannot_weigh_unseen_features_warns():
    model = armfast.fit(np.c_[MATRIX, np.zeros(len(MATRIX))], **OPTIONS["vr-arm"])
    with pytest.warns(armfast.ArmfastWarning, match="column 14 \\+ column 15"):
        model.score(np.ones((1, 16)))


def test_matrices_that_cannot_be_matched():
    with pytest.raises(armfast.InputError, match=r"13 columns.*fitted on 14"):
        armfast.fit(named(MATRIX), **OPTIONS["vr-arm"]).score(MATRIX[:, 1:])
    with pytest.raises(armfast.InputError, match="without feature names"):
        armfast.fit(MATRIX, **OPTIONS["vr-arm"]).score(named(MATRIX))


def test_one_row_of_a_categorical_table(tmp_path):
    frame = pd.DataFrame({"kind": [0, 1, 2, 2, 2, 2] * 5, "ok": [1, 0, 1, 1, 0, 1] * 5})
    armfast.fit(frame, max_supp=0.3).save(tmp_path / "model")
    model = armfast.load_model(tmp_path / "model")
    expected = model.score(frame).scores[1]
    assert expected > 0
    frame.iloc[1:2].to_csv(tmp_path / "row.csv", index=False)
    for row in (frame.iloc[1:2], tmp_path / "row.csv"):
        assert model.score(row).scores.tolist() == [expected]


def test_saved_and_pickled_in_a_new_process(model, tmp_path):
    found = model.score(MATRIX)
    model.save(tmp_path / "model")
    (tmp_path / "pickle").write_bytes(pickle.dumps((model, found)))
    script = (
        "import armfast, pickle\n"
        "model, found = pickle.load(open('pickle', 'rb'))\n"
        "models = model, armfast.load_model('model')\n"
        "results = [found, *(m.score(found.context) for m in models)]\n"
        "pickle.dump(results, open('results', 'wb'))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    results = pickle.loads((tmp_path / "results").read_bytes())
    assert [same(result, found) for result in results] == [True] * 3


def test_damaged_files_are_refused(tmp_path):
    path = tmp_path / "model"
    armfast.fit(named(MATRIX), **OPTIONS["vr-arm"]).save(path)
    whole = path.read_bytes()
    for place in range(0, len(whole), len(whole) // 40):
        for damaged in (
            whole[:place],
            whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :],
        ):
            path.write_bytes(damaged)
            with pytest.raises(armfast.InputError, match=r"cut short|altered|not a model"):
                armfast.load_model(path)


def test_a_newer_file_is_refused(tmp_path):
    container.write(tmp_path / "model", "model", VERSION + 1, {}, {})
    with pytest.raises(armfast.InputError, match=rf"version {VERSION + 1}.*Upgrade"):
        armfast.load_model(tmp_path / "model")


@pytest.mark.filterwarnings("ignore")
def test_a_forged_file_never_crashes(model, tmp_path):
    path = tmp_path / "model"
    model.save(path)
    _, header, arrays = container.read(path, "model", VERSION)
    refused = 0
    for name, array in arrays.items():
        for forged in (array[:-1], array[::-1], np.full_like(array, 2**30), array[None]):
            container.write(path, "model", VERSION, header, {**arrays, name: forged})
            try:
                found = armfast.load_model(path).score(MATRIX)
            except armfast.InputError:
                refused += 1
            else:
                assert np.isfinite(found.scores).all()
                str(found.top(3))
    assert refused >= len(arrays)


@pytest.mark.parametrize(
    "method", ["auto", "vr-arm", "vf-arm", "avf", "fpof", "od", "oc3", "comprex"]
)
def test_files_of_version_1_keep_their_scores(method):
    saved = pd.read_csv(SAVED / "model-1-scores.csv")
    found = armfast.load_model(SAVED / f"model-1-{method}.armfast").score(
        [set(row.split()) for row in saved["row"]]
    )
    assert found.options["method"] == method
    assert found.scores == pytest.approx(saved[method].to_numpy(), rel=1e-12)
    assert found.top(1)[0].reasons


def test_a_model_of_one_campaign_explains_the_next(shared, tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "armfast", *arguments]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)

    logs = shared / "data/logs/sysmon"
    run("fit", logs / "campaign_1.zip", "--output", "model")
    shown = run("score", "model", logs / "campaign_2.zip", "--top", "5", "--output", "report.html")
    assert "winx64_payload.exe" in shown.stdout.lower()
    found = armfast.load_model(tmp_path / "model").score(logs / "campaign_2.zip")
    payload = next(
        row for row in found.top(5) if "winx64_payload" in row.details["executable"].lower()
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    assert payload.id in page
    assert json.dumps(payload.reasons[0].text)[1:-1] in page
