"""The first release, built from the git history, to measure against."""

import os
import pickle
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

COMMIT = "8a49fd5"
ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "build" / f"release-{COMMIT}"
# Takes data and options, and then gives the scores whenever it is asked.
WORKER = """
import pickle, sys
import armfast
assert armfast.__file__.startswith(sys.argv[1]), armfast.__file__
data, options = pickle.load(sys.stdin.buffer)
while sys.stdin.buffer.read(1):
    pickle.dump(armfast.detect(data, **options).scores, sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


def git(*arguments):
    try:
        return subprocess.run(["git", *arguments], cwd=ROOT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this needs git, and a clone whose history has commit {COMMIT}")


def source():
    """The folder of its source."""
    folder = FOLDER / "source"
    if not folder.is_dir():
        archive, draft = git("archive", COMMIT), FOLDER / "draft"
        draft.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", draft], input=archive, check=True)
        draft.rename(folder)
    return folder


def install(source, target, *options):
    """`pip install` into a folder, with nothing kept from an earlier build."""
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--target", target, *options]
    subprocess.run([*command, source], check=True, env=environment(CCACHE_DISABLE="1"))


def environment(**changes):
    """That of this process, but with no way to the armfast that is being measured."""
    return {**os.environ, "PYTHONPATH": "", **{name: str(to) for name, to in changes.items()}}


@contextmanager
def detecting(data, **options):
    """A function that runs the release's `detect` in another process, and returns the scores."""
    installed = FOLDER / "installed"
    if not (installed / "armfast").is_dir():
        install(source(), installed, "--no-deps")
    with subprocess.Popen(
        [sys.executable, "-c", WORKER, installed],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment(PYTHONPATH=installed),
    ) as worker:
        pickle.dump((data, options), worker.stdin)

        def detect():
            worker.stdin.write(b"?")
            worker.stdin.flush()
            return pickle.load(worker.stdout)

        yield detect
