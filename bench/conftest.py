"""Timing armfast beside a reference, and the table of ratios that `make bench` ends with."""

import time
from itertools import count

import pytest

import real_data
import results
from memory import peak_megabytes

pytest.register_assert_rewrite("checks")

ROWS = []
# Rounds stop at about this many seconds a case, but there are always at least two.
SECONDS, MOST_ROUNDS = 3, 15


def pytest_addoption(parser):
    parser.addoption("--write-docs", action="store_true", help="update docs/performance.md")


@pytest.fixture(scope="session")
def shared():
    if reason := real_data.why_missing("bench"):
        pytest.skip(reason)
    return real_data.FOLDER


@pytest.fixture(scope="session")
def linux_scale(shared):
    return real_data.linux_scale(shared)


def seconds(work):
    start = time.perf_counter()
    outcome = work()
    elapsed = time.perf_counter() - start
    del outcome
    return elapsed


@pytest.fixture
def compare(benchmark):
    """Times `ours` and each of `others` in turns, so that noise hits all alike, and keeps the best.

    The row compares `ours` with the fastest of `against`. Other timings go in `also`.
    """

    def run(
        group,
        work,
        ours,
        against,
        *,
        also=None,
        at_most=None,
        at_least=None,
        peak=None,
        rounds=None,
    ):
        others = {**against, **(also or {})}
        if peak is None:
            peak = peak_megabytes(ours)
        best = {name: seconds(other) for name, other in others.items()}
        # Of peers that take seconds, only the fastest gets further turns.
        fastest = min(against, key=best.get)
        again = [n for n in others if n not in against or n == fastest or best[n] < 1]
        rounds = rounds or int(
            min(max(SECONDS / sum(best[name] for name in again), 2), MOST_ROUNDS)
        )
        turns = count()

        def time_others():
            for name in again if next(turns) else ():
                best[name] = min(best[name], seconds(others[name]))

        benchmark.group = group
        benchmark.pedantic(ours, setup=time_others, rounds=rounds)
        reference = min(against, key=best.get)
        row = results.Row(
            group,
            work,
            benchmark.stats.stats.min,
            reference,
            best[reference],
            peak,
            at_most,
            at_least,
            {name: best[name] for name in also or {}},
        )
        benchmark.extra_info.update(reference=reference, ratio=row.seconds / row.reference_seconds)
        ROWS.append(row)
        return row

    return run


@pytest.fixture(scope="session")
def note():
    """Adds a line of figures that are no ratio of times."""
    return results.NOTES.append


def pytest_terminal_summary(terminalreporter, config):
    if ROWS:
        terminalreporter.write_line("\n" + results.markdown(ROWS, targets=True))
        if config.getoption("--write-docs"):
            results.write_docs(ROWS)
