import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import clone, is_outlier_detector
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import KBinsDiscretizer, OneHotEncoder
from sklearn.utils.estimator_checks import parametrize_with_checks

import armfast
from armfast import ArmfastWarning, InputError
from armfast._methods.choice import METHODS
from armfast.sklearn import RuleDetector

X = np.array([[1, 1, 0, 0]] * 60 + [[1, 0, 1, 0]] * 36 + [[0, 1, 1, 0]] * 3 + [[1, 0, 0, 1]])
COLUMNS = dict(zip("abcd", X.T, strict=True))
NO_RULE = "two columns of 0 and 1 give no rule, so there is no outlier"


def cannot_apply(detector):
    checks = ("check_outliers_train", "check_outliers_fit_predict")
    return dict.fromkeys(checks, NO_RULE) if detector.method in ("vr-arm", "vf-arm") else {}


@pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning")
@parametrize_with_checks(
    [RuleDetector(), RuleDetector(method="vr-arm", binarize=0.5), RuleDetector(method="avf")],
    expected_failed_checks=cannot_apply,
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("method", METHODS)
def test_scores_are_the_opposite_of_detects(method):
    detector = pickle.loads(pickle.dumps(clone(RuleDetector(method=method)).fit(X)))
    scores = armfast.detect(X, method=method).scores
    assert detector.score_samples(X).tolist() == (-scores).tolist()
    assert detector.detect(X).scores.tolist() == scores.tolist()
    assert is_outlier_detector(detector)


@pytest.mark.parametrize(("share", "outliers"), [(0.005, 0), (0.01, 1), (0.03, 1), (0.04, 4)])
def test_rows_tied_at_the_cut_are_treated_alike(share, outliers):
    detector = RuleDetector(method="avf", contamination=share)
    matrix = np.c_[X, X[:, 3]]
    assert detector.fit_predict(matrix).tolist() == [1] * (100 - outliers) + [-1] * outliers


def test_auto_contamination_follows_the_flags():
    predicted = RuleDetector(max_supp=0.05, contamination="auto").fit_predict(X)
    flagged = armfast.detect(X, max_supp=0.05).flagged
    assert np.flatnonzero(predicted == -1).tolist() == sorted(flagged) != []
    with pytest.raises(InputError, match="flags none"):
        RuleDetector(method="avf", contamination="auto").fit(X)


@pytest.mark.parametrize("make", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_sparse_input(make):
    expected = RuleDetector().fit(X).score_samples(X)
    assert RuleDetector().fit(make(X)).score_samples(make(X)).tolist() == expected.tolist()


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_frames_are_matched_by_name(make):
    detector = RuleDetector(max_supp=0.05).fit(make(COLUMNS))
    found = detector.detect(make(dict(reversed(COLUMNS.items()))))
    assert found.scores.tolist() == armfast.detect(X, max_supp=0.05).scores.tolist()
    assert found.explain(99)[0].antecedent == ("d",)
    assert make is not pd.DataFrame or detector.feature_names_in_.tolist() == list("abcd")
    with pytest.raises(ValueError, match="other"):
        detector.detect(make(dict(zip(["a", "b", "c", "other"], COLUMNS.values(), strict=True))))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_frames_of_categories(make):
    frame = make({"exe": ["ls"] * 30 + ["cat"] * 30 + ["nc"], "root": [0] * 60 + [1]})
    detector = RuleDetector().fit(frame)
    assert detector.predict(frame).tolist() == [1] * 60 + [-1]
    assert detector.score_samples(frame[60:])[0] == detector.score_samples(frame)[60]
    with pytest.raises(InputError, match="pass a frame"):
        detector.predict(X[:, :2])


def test_after_a_one_hot_encoder():
    rows = [["ls", "user"]] * 50 + [["cron", "root"]] * 49 + [["nc", "root"]]
    assert make_pipeline(OneHotEncoder(), RuleDetector()).fit_predict(rows).tolist() == (
        [1] * 99 + [-1]
    )


def test_after_a_discretizer_and_in_a_grid_search():
    rng = np.random.default_rng(0)
    measured, y = rng.random((300, 3)), np.ones(300, int)
    measured[::50] += 4
    y[::50] = -1
    pipeline = make_pipeline(KBinsDiscretizer(2, strategy="uniform"), RuleDetector())
    grid = {"ruledetector__max_supp": [0.001, 0.1]}
    with pytest.warns(ArmfastWarning, match="no rule"):
        search = GridSearchCV(pipeline, grid, scoring="roc_auc", cv=3).fit(measured, y)
    assert search.cv_results_["mean_test_score"].tolist() == [0.5, 1]
    assert search.predict(measured).tolist() == y.tolist()


@pytest.mark.parametrize("make", [np.array, sparse.csr_array])
def test_other_numbers_are_never_misread_in_silence(make):
    expected = RuleDetector().fit(X).score_samples(X).tolist()
    counts = make(X * 3)
    with pytest.warns(ArmfastWarning, match="row 0, column 0 holds 3.*KBinsDiscretizer"):
        assert RuleDetector().fit(counts).score_samples(counts).tolist() == expected
    shifted = make(X + 0.25)
    assert RuleDetector(binarize=0.25).fit(shifted).score_samples(shifted).tolist() == expected
    with pytest.raises(InputError, match="row 0, column 0 holds 3"):
        RuleDetector(binarize=None).fit(counts)
    with pytest.raises(InputError, match="row 0, column 0 holds 3"):
        RuleDetector().fit(X).predict(counts)


@pytest.mark.parametrize(
    "options",
    [
        {"contamination": 0},
        {"contamination": 5},
        {"contamination": "all"},
        {"binarize": True},
        {"binarize": np.nan},
        {"binarize": -1},
        {"max_supp": 5},
        {"method": "forest"},
    ],
)
def test_bad_options(options):
    detector = RuleDetector(**options)
    with pytest.raises(InputError, match=f"{next(iter(options))}="):
        detector.fit(sparse.csr_array(X))
    with pytest.raises(NotFittedError):
        detector.predict(X)


def test_a_broken_sparse_matrix():
    matrix = sparse.csc_array(X)
    matrix.indices[0] = 10**6
    with pytest.raises(InputError, match="broken"):
        RuleDetector().fit(matrix)


def test_the_missing_extra_is_named():
    code = "import sys; sys.modules['sklearn'] = None; import armfast.sklearn"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'scikit-learn'" in done.stderr and "'.[sklearn]'" in done.stderr
