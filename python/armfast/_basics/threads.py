"""How many threads a call uses, and which kernels."""

import functools
import math
import operator
import os

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import given, words

MOST_THREADS = 256

if _forced := os.environ.get("ARMFAST_INSTRUCTION_SET"):
    _core.use_instruction_set(_forced)


def thread_count(n_jobs: int | None) -> int:
    """None and -1 mean every CPU that the process may use, -2 all but one, and so on."""
    if n_jobs is None:
        n_jobs = -1
    if isinstance(n_jobs, bool) or not hasattr(n_jobs, "__index__") or n_jobs == 0:
        raise InputError(
            words(
                "{} is not a number of threads; use 1 or more, or -1 for all",
                given("n_jobs", n_jobs),
            )
        )
    n_jobs = operator.index(n_jobs)
    return max(1, min(n_jobs if n_jobs > 0 else _usable_cpus() + 1 + n_jobs, MOST_THREADS))


def unlimited(n_jobs: int | None = None) -> _core.Settings:
    """Settings for work that grows only with the input, and so needs no budget."""
    return _core.Settings(thread_count(n_jobs))


def _usable_cpus() -> int:
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cpus, _container_quota())


@functools.cache
def _container_quota() -> int:
    try:
        with open("/sys/fs/cgroup/cpu.max", encoding="ascii") as file:
            quota, period = file.read().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):
        return MOST_THREADS
