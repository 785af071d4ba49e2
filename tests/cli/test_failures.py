"""A full disk, a lack of memory and Ctrl-C each end in one clear line."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from armfast._cli import detect, main

LOG = Path(__file__).parents[1] / "saved/release-1/tuesday.log"
ARMFAST = [sys.executable, "-m", "armfast"]


def test_a_failed_save_names_the_file_and_keeps_the_old_one(tmp_path):
    command = [*ARMFAST, "fit", LOG, "-o", tmp_path / "model"]
    subprocess.run(command, check=True, capture_output=True)
    before = (tmp_path / "model").read_bytes()
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert f"{tmp_path}/model: File too large; the old file is intact" in done.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_full_standard_output_is_named():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*ARMFAST, "detect", LOG], stdout=full, stderr=subprocess.PIPE)
    assert done.stderr == b"armfast: error: standard output: No space left on device\n"


def test_a_lack_of_memory_names_the_step_and_an_option(monkeypatch, capsys):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(detect, "detect", exhausted)
    assert main(["detect", str(LOG)]) == 1
    assert "out of memory while mining; give --n-jobs 1" in capsys.readouterr().err


@pytest.mark.parametrize("delay", [0.1, 2.5])
def test_ctrl_c_on_a_local_cluster(tmp_path, delay):
    log = tmp_path / "audit.log"
    log.write_bytes(LOG.read_bytes() * 100)
    logs = [tmp_path / f"host-{i}.log" for i in range(300)]
    for link in logs:
        os.link(log, link)
    command = [*ARMFAST, "detect", *logs, "--scheduler", "local"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        while not psutil.Process(process.pid).children():
            time.sleep(0.01)
        time.sleep(delay)
        os.killpg(process.pid, signal.SIGINT)
        assert process.stderr.read() == b"armfast: interrupted\n"
    assert process.returncode == 130
