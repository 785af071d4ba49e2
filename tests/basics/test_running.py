"""Budgets, Ctrl-C, progress, forks and threads."""

import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import armfast
from armfast import BudgetError
from contexts import WORKED_EXAMPLE, baskets

NOISE = np.random.default_rng(0).random((300, 200)) < 0.5
# So many rows that mining takes minutes long before it fills the budget.
TALL_NOISE = np.random.default_rng(0).integers(0, 4, (100_000, 120), np.uint8) > 0
ENDLESS = [{"max_supp": 0.01}, {"min_supp": 0.05}]


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.ones((1, 40)), {"min_supp": 1}, r"frequent rules outgrew.*max_len=.*min_conf="),
        (np.ones((1, 30)), {"min_supp": 1}, r"frequent rules outgrew budget=10000000"),
        (
            NOISE,
            {"max_supp": 0.02},
            r"minimal rare.*budget=10000000; use method='auto'.*max_len=2, or raise max_supp=",
        ),
        (NOISE, {"min_count": 6, "budget": 10**5}, r"maximal frequent.*raise min_count="),
        (np.repeat(NOISE[:, :6], 50, axis=1), {"max_supp": 0.05, "min_conf": 0.1}, "rare rules"),
    ],
)
def test_an_explosion_stops_at_the_budget(matrix, options, message):
    with pytest.raises(BudgetError, match=message):
        armfast.detect(matrix, **options, time_limit=math.inf)


def test_variants_of_equal_columns_count_against_the_budget():
    with pytest.raises(BudgetError, match="budget=100000"):
        armfast.minimal_rare(np.repeat(NOISE[:, :6], 50, axis=1), max_supp=0.05, budget=10**5)


def test_the_advice_works():
    assert (
        len(armfast.detect(np.ones((1, 40)), min_supp=1, max_len=3).rules) == math.comb(40, 3) * 6
    )
    assert len(armfast.minimal_rare(NOISE, max_supp=0.2, max_len=2)) > 0


@pytest.mark.parametrize("options", ENDLESS)
def test_the_time_limit(options):
    with pytest.raises(BudgetError, match=r"time_limit=0\.2 seconds; .*set max_len="):
        armfast.detect(TALL_NOISE, **options, time_limit=0.2)


@pytest.mark.parametrize("n_jobs", [1, 3])
@pytest.mark.parametrize("options", ENDLESS)
def test_ctrl_c_stops_at_the_next_poll(options, n_jobs):
    polls = []

    def progress(stage, done, total):
        assert 0 <= done <= total
        if stage.startswith("mining"):
            polls.append(stage)
            # From another thread, so that it is the core that has to notice.
            threading.Thread(target=signal.raise_signal, args=[signal.SIGINT]).start()

    with pytest.raises(KeyboardInterrupt):
        armfast.detect(TALL_NOISE, **options, n_jobs=n_jobs, progress=progress)
    assert len(polls) <= 2
    assert len(armfast.detect(WORKED_EXAMPLE, max_supp=0.5).rules) == 3


def test_an_error_in_the_progress_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        armfast.detect(TALL_NOISE, max_supp=0.01, n_jobs=2, progress=lambda *_: 1 / 0)


def scores(_=None):
    return armfast.detect(baskets(0, 12_000, 900, 6), max_count=60, n_jobs=3).scores.tobytes()


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_detect_fork_detect():
    expected = scores()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(scores).get(timeout=120) == expected


def test_eight_threads_share_one_context():
    context = armfast.Context(baskets(0, 12_000, 900, 6))
    with ThreadPoolExecutor(8) as pool:
        results = pool.map(lambda _: armfast.detect(context, max_count=60), range(8))
        assert {found.scores.tobytes() for found in results} == {scores()}


def test_each_public_name_can_be_the_first_one_used():
    script = """
import sys, armfast
for name in armfast.__all__:
    for module in [m for m in sys.modules if m.startswith("armfast") and m != "armfast._core"]:
        del sys.modules[module]
    print(getattr(__import__("armfast"), name).__name__)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], check=True, capture_output=True, text=True
    )
    assert done.stdout.split() == armfast.__all__
    assert not hasattr(armfast, "detekt")


def test_importing_loads_nothing_heavy_but_numpy():
    script = """
import sys, numpy
before = set(sys.modules)
import armfast
armfast.detect(numpy.eye(3))
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], check=True, capture_output=True, text=True
    )
    assert set(done.stdout.split()) - {"numpy"} == {"armfast"}


def test_a_lack_of_memory_while_threads_start_is_an_exception(tmp_path):
    here, program = Path(__file__).parent, tmp_path / "program"
    cpp = here.parents[1] / "cpp"
    sources = here / "failing_allocation.cpp", cpp / "runner.cpp"
    plain = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    build = ["c++", "-std=c++20", "-pthread", "-I", cpp, *sources, "-o", program]
    subprocess.run(build, check=True, env=plain)
    caught = subprocess.run([program], check=True, capture_output=True, env=plain).stdout
    assert int(caught) >= 3  # One for each thread that is started.
