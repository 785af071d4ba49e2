"""The newcomer's first wait."""

import shutil
import subprocess
import sys
from itertools import count

import numpy as np

import release

EXAMPLE = """
import sys, armfast
assert armfast.__file__.startswith(sys.argv[1]), armfast.__file__
found = armfast.detect([set(row) for row in "bce acd abcd ad abcd acd".split()], max_supp=0.5)
assert found.scores.round(3).tolist() == [5.013, 0, 8.34, 0, 8.34, 0]
"""


def test_pip_install(compare, tmp_path):
    """With an isolated build and the dependencies, each time into an empty folder."""
    own = tmp_path / "source"
    for name in release.git("ls-files", "-coz", "--exclude-standard").decode().split("\0")[:-1]:
        if (release.ROOT / name).is_file():
            (own / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(release.ROOT / name, own / name)
    targets = (tmp_path / f"installed-{i}" for i in count())

    def installing(source):
        return lambda: release.install(source, next(targets))

    against = {f"commit {release.COMMIT}": installing(release.source())}
    compare("The build", "`pip install .`", installing(own), against, at_least=2, peak=np.nan)
    installed = list(tmp_path.glob("installed-*"))
    assert len(installed) >= 4
    for target in installed:
        example = [sys.executable, "-c", EXAMPLE, target]
        subprocess.run(example, check=True, env=release.environment(PYTHONPATH=target))
        shutil.rmtree(target)
