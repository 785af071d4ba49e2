import os

import pytest
from hypothesis import HealthCheck, settings

import real_data
from armfast import _core

os.environ["COLUMNS"] = "120"  # Output wraps alike in every terminal.
settings.register_profile(
    "armfast",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("armfast")


def pytest_make_parametrize_id(val, argname):
    """Keeps bytes out of the names of tests.

    Every worker must collect the same names, and gzip, zip and tar write the time into theirs.
    """
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, which holds data/, expected/ and tools/."""
    if reason := real_data.why_missing("tests"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return real_data.FOLDER


@pytest.fixture(scope="module", params=_core.instruction_sets())
def instruction_set(request):
    """Runs a test with each set of kernels that the CPU has."""
    before = _core.instruction_set()
    _core.use_instruction_set(request.param)
    yield request.param
    _core.use_instruction_set(before)


@pytest.fixture(scope="session")
def linux_scale(shared):
    return real_data.linux_scale(shared)
