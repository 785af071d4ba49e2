"""Detection against the cost of merely reading its input."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from sklearn.ensemble import IsolationForest

import armfast
import real_data
from checks import check_rules, check_scores
from memory import peak_megabytes

GROUP = "Detection"
pytestmark = pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning")


@pytest.mark.parametrize(("max_supp", "rules", "at_most"), [(0.05, 4_631, 2), (0.0005, 9_706, 5)])
def test_sparse(compare, linux_scale, max_supp, rules, at_most):
    detect = partial(armfast.detect, linux_scale, max_supp=max_supp)
    check_rules(detect(), linux_scale, rules)
    against, also = {"`A.tocsc()`": linux_scale.tocsc}, {"1 thread": partial(detect, n_jobs=1)}
    compare(GROUP, f"linux_scale, CSR, {max_supp}", detect, against, also=also, at_most=at_most)


@pytest.mark.parametrize("order", ["C", "F"])
def test_dense(compare, linux_scale, order):
    # Writing every cell gives the array real pages, where fresh zeros would all share one.
    dense = np.full(linux_scale.shape, False, order=order)
    dense[linux_scale.nonzero()] = True
    detect = partial(armfast.detect, dense, max_supp=0.05)
    assert np.array_equal(detect().scores, armfast.detect(linux_scale, max_supp=0.05).scores)
    against = {"`count_nonzero`": partial(np.count_nonzero, dense)}
    also = {"1 thread": partial(detect, n_jobs=1)}
    compare(GROUP, f"linux_scale, dense {order}, 0.05", detect, against, also=also, at_most=1.5)


def test_ten_times_the_rows(compare, note, shared, linux_scale):
    larger = real_data.linux_scale.__wrapped__(shared, 10 * linux_scale.shape[0])
    usual, detect = (partial(armfast.detect, data, max_supp=0.05) for data in (linux_scale, larger))
    check_scores(detect())
    row = compare(GROUP, "ten times the rows, 0.05", detect, {"usual size": usual}, at_most=12)
    ratio = row.megabytes / peak_megabytes(usual)
    note(f"Ten times the rows take {ratio:.1f}x the memory.")


def test_auto(compare, linux_scale):
    check_scores(armfast.detect(linux_scale))
    against = {"VR-ARM": partial(armfast.detect, linux_scale, max_supp=0.05)}
    compare(GROUP, "linux_scale, auto", partial(armfast.detect, linux_scale), against, at_most=10)


def test_auto_against_isolation_forest(compare, linux_scale):
    check_scores(armfast.detect(linux_scale))
    floats = real_data.for_scikit_learn(linux_scale)
    forest = {
        "IsolationForest": lambda: IsolationForest(random_state=0).fit(floats).score_samples(floats)
    }
    compare(GROUP, "linux_scale, auto", partial(armfast.detect, linux_scale), forest, at_least=1)


@pytest.mark.parametrize("method", ["avf", "fpof", "od", "oc3"])
def test_classic_methods(compare, linux_scale, method):
    against = {"VR-ARM": partial(armfast.detect, linux_scale, max_supp=0.05)}
    detect = partial(armfast.detect, linux_scale, method=method)
    check_scores(detect())
    compare(GROUP, f"linux_scale, {method}", detect, against, at_most=100)


@pytest.mark.parametrize(
    ("statement", "at_most"), [("import armfast", 1.5), ("from armfast import detect", None)]
)
def test_import(compare, statement, at_most):
    def running(code):
        return partial(subprocess.run, [sys.executable, "-c", code], check=True)

    ranks = "assert armfast.detect([[0, 1]] * 9 + [[1, 1]]).ranking[0] == 9"
    running(f"{statement}; import armfast; {ranks}")()
    ours, against = running(statement), {"`import numpy`": running("import numpy")}
    compare(GROUP, f"`{statement}`", ours, against, at_most=at_most, peak=np.nan, rounds=40)


SHAPES = [
    ("windows/ProcessNetflow", {"max_supp": 0.1}, 13_869),
    ("windows/ProcessEvent", {"min_supp": 0.6, "min_conf": 0.7}, 62),
    ("android/ProcessEvent", {"min_supp": 0.05, "min_conf": 0.7}, 1_116),
    ("bsd/ProcessNetflow", {"min_supp": 0.05, "min_conf": 0.6}, 11),
    ("linux/ProcessNetflow", {"min_supp": 0.05, "min_conf": 0.5}, 6),
    ("linux_scale", {"min_supp": 0.6, "min_conf": 0.7}, 191),
    ("linux_scale", {"min_supp": 0.05, "min_conf": 0.7}, 21_256),
]


@pytest.mark.parametrize(("name", "options", "rules"), SHAPES, ids=str)
def test_other_shapes(compare, shared, linux_scale, name, options, rules):
    matrix = linux_scale
    if name != "linux_scale":
        matrix = armfast.load(shared / f"data/darpa/{name}.csv.gz").to_scipy()
    detect = partial(armfast.detect, matrix, **options)
    check_rules(detect(), matrix, rules)
    settings = ", ".join(f"{option}={value}" for option, value in options.items())
    work = f"{name}, {settings}: {rules:,} rules"
    against, also = {"`A.tocsc()`": matrix.tocsc}, {"1 thread": partial(detect, n_jobs=1)}
    compare("Other shapes, end to end", work, detect, against, also=also)
