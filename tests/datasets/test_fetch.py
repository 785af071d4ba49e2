"""`make data`, run in a copy of datasets/ against a server on this machine.

No test here knows a public address: each either rewrites sources.csv or names a mirror.
"""

import csv
import gzip
import hashlib
import io
import os
import runpy
import shutil
import subprocess
import sys
import tarfile
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any

import pytest

from real_data import OURS

SOURCES = runpy.run_path(str(OURS / "sources.py"))
LOG = bytes(range(256)) * 400 + b"end"


class Server(HTTPServer):
    """Serves ``files``. It breaks off each answer after ``cut`` bytes, if that is set."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files: dict[str, bytes] = {}
        self.asked: list[tuple[str, int]] = []
        self.cut: int | None = None
        self.resumes = True


class Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        name, start = self.path[1:], int(self.headers.get("Range", "bytes=0-")[6:-1])
        self.server.asked.append((name, start))
        start *= self.server.resumes
        if name not in self.server.files:
            self.send_error(404)
        elif not (rest := self.server.files[name][start:]):
            self.send_error(416)
        else:
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", str(len(rest)))
            self.end_headers()
            self.wfile.write(rest[: self.server.cut])

    def log_message(self, *_: Any) -> None:
        pass


class Clone:
    """A checkout with no data in it or beside it, and at first no sources."""

    def __init__(self, root: Path, server: Server) -> None:
        self.home, self.server = root / "clone/datasets", server
        shutil.copytree(OURS, self.home, ignore=shutil.ignore_patterns("data", "sources.csv"))
        self.data = self.home / "data"
        self._lines = [SOURCES["Source"]._fields]

    def offer(self, file: str, download: bytes, then: str = "keep as it is", **own: str) -> None:
        """Serve a download, and list it. ``own`` replaces its address or its digests."""
        self.server.files[file] = download
        line = {"file": file, "url": f"{self.server.url}/{file}", "sha256": digest(download)}
        line |= {"then": then, "content_sha256": digest(download.rstrip()), **own}
        self._lines.append(tuple(line.values()))
        with open(self.home / "sources.csv", "w", newline="") as sources:
            csv.writer(sources).writerows(self._lines)

    def fetch(self, *args: str, **variables: str) -> subprocess.CompletedProcess[str]:
        env = {k: v for k, v in os.environ.items() if not k.startswith("ARMFAST_")}
        command = [sys.executable, str(self.home / "fetch.py"), *args]
        env |= {"no_proxy": "127.0.0.1", **variables}
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def holds(self, folder: str) -> list[str]:
        return sorted(path.name for path in (self.data / folder).iterdir())


@pytest.fixture
def server() -> Iterator[Server]:
    with Server() as running:
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield running
        running.shutdown()


@pytest.fixture
def clone(tmp_path: Path, server: Server) -> Clone:
    return Clone(tmp_path, server)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def tar(packing: Any, members: dict[str, bytes]) -> bytes:
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode=packing) as file:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            file.addfile(member, io.BytesIO(content))
    return archive.getvalue()


def test_a_set_fetches_only_its_files_and_only_once(clone: Clone, server: Server) -> None:
    clone.offer("logs/sysmon/campaign_2.zip", LOG)
    clone.offer("fimi/chess.dat.gz", b"1 2\n", "gzip")
    assert clone.fetch("tutorials").returncode == 0
    assert (clone.data / "logs/sysmon/campaign_2.zip").read_bytes() == LOG
    again = clone.fetch("tutorials", "--quiet")
    assert (again.returncode, again.stdout, len(server.asked)) == (0, "", 1)
    assert clone.fetch().returncode == 0
    assert server.asked == [("logs/sysmon/campaign_2.zip", 0), ("fimi/chess.dat.gz", 0)]


def test_conversions(clone: Clone) -> None:
    arff = b"% A comment\r\n@relation r\r\n@ATTRIBUTE 'port' {a,'b c'}\r\n@attribute kind {x,y}\r\n"
    arff += b"\r\n@data\r\na,y\r\n'b c', x\r\n?,y\r\n"
    table = b"port,outlier\na,0\nb c,1\n?,0\n"
    cases = {
        "a.gz": (LOG, "gzip", LOG),
        "b.gz": (tar("w:gz", {"d/._log": b"fork", "d/log": LOG}), "gzip the one member", LOG),
        "c.gz": (arff, "ARFF to CSV", table),
        "d.gz": (tar("w:xz", {"t.arff": arff}), "ARFF to CSV", table),
    }
    for file, (download, then, content) in cases.items():
        clone.offer(file, download, then, content_sha256=digest(content.rstrip()))
    done = clone.fetch()
    assert (done.returncode, done.stderr) == (0, "")
    for file, (_, _, content) in cases.items():
        assert gzip.decompress((clone.data / file).read_bytes()) == content


def test_a_bad_file_is_named_and_not_kept_and_the_others_still_come(
    clone: Clone, server: Server
) -> None:
    clone.offer("x/altered", LOG, sha256=digest(b"other"))
    clone.offer("x/no_digest.gz", LOG, "gzip", sha256="", content_sha256=digest(b"other"))
    clone.offer("x/gone", LOG, url=f"{server.url}/nowhere")
    clone.offer("x/two.gz", tar("w:gz", {"a": LOG, "b": LOG}), "gzip the one member")
    clone.offer("x/sparse.gz", b"@attribute a {0,1}\n@data\n{0 1}\n", "ARFF to CSV")
    clone.offer("x/good.gz", LOG, "gzip", sha256="")
    done = clone.fetch()
    assert (done.returncode, clone.holds("x")) == (1, ["good.gz"])
    causes = ["altered: its SHA", "digest.gz: its SHA", "404", "2 files", "ARFF", "5 of 6 files"]
    for cause, line in zip(causes, done.stderr.splitlines(), strict=True):
        assert cause in line


def test_a_right_download_that_converts_differently_is_kept_with_a_warning(clone: Clone) -> None:
    clone.offer("x/log.gz", LOG, "gzip", content_sha256=digest(b"other"))
    done = clone.fetch()
    assert (done.returncode, clone.holds("x")) == (0, ["log.gz"])
    assert "Figures may differ" in done.stderr


def test_a_download_resumes_within_a_run_and_in_the_next(clone: Clone, server: Server) -> None:
    clone.offer("x/log", LOG)
    server.cut = 30_000
    assert "broke off" in clone.fetch().stderr
    assert clone.holds("x") == [".log.part"]
    assert clone.fetch().returncode == 0
    assert [start for _, start in server.asked] == [0, 30_000, 60_000, 90_000]
    assert (clone.holds("x"), (clone.data / "x/log").read_bytes()) == (["log"], LOG)


@pytest.mark.parametrize(
    ("part", "resumes", "starts"),
    [
        pytest.param(LOG[:100], False, [100], id="the server cannot resume"),
        pytest.param(LOG, True, [len(LOG)], id="the part is whole"),
        pytest.param(b"stale", True, [5, 0], id="the part is of another file"),
        pytest.param(LOG * 2, True, [2 * len(LOG), 0], id="the part is too long"),
    ],
)
def test_what_an_earlier_run_left(
    clone: Clone, server: Server, part: bytes, resumes: bool, starts: list[int]
) -> None:
    clone.offer("log", LOG)
    server.resumes = resumes
    clone.data.mkdir()
    (clone.data / ".log.part").write_bytes(part)
    assert clone.fetch().returncode == 0
    assert (clone.data / "log").read_bytes() == LOG
    assert [start for _, start in server.asked] == starts


def test_a_server_that_is_down_is_asked_once(clone: Clone) -> None:
    with Server() as stopped:
        pass
    for name in "abc":
        clone.offer(name, LOG, url=f"{stopped.url}/{name}")
    done = clone.fetch()
    assert (done.returncode, done.stderr.count("cannot reach")) == (1, 1)
    assert "3 of 3 files are missing" in done.stderr


def test_a_mirror_gives_finished_files_which_are_checked_too(clone: Clone, server: Server) -> None:
    for name in ("x/right.gz", "x/wrong.gz", "x/no_gzip.gz"):
        clone.offer(name, LOG, "gzip")
    server.files = {
        "copy/x/right.gz": gzip.compress(LOG),
        "copy/x/wrong.gz": gzip.compress(LOG[1:]),
        "copy/x/no_gzip.gz": b"<html>Please log in</html>",
    }
    done = clone.fetch(ARMFAST_MIRROR=f"{server.url}/copy/")
    assert (clone.holds("x"), done.stderr.count("SHA-256")) == (["right.gz"], 2)
    assert gzip.decompress((clone.data / "x/right.gz").read_bytes()) == LOG


@pytest.mark.parametrize("args", [["everything"], ["--mirror", "some/folder"]])
def test_bad_arguments(clone: Clone, server: Server, args: list[str]) -> None:
    clone.offer("log", LOG)
    done = clone.fetch(*args)
    assert (done.returncode, server.asked) == (2, [])
    assert repr(args[-1]) in done.stderr


def test_our_own_files_follow_the_data(clone: Clone, tmp_path: Path) -> None:
    clone.offer("log", LOG)
    labels, elsewhere = "data/logs/intrusions/labels.csv", tmp_path / "elsewhere"
    for folder, variables in (elsewhere, {"ARMFAST_DATA": str(elsewhere)}), (clone.home, {}):
        assert str(folder / "data") in clone.fetch(**variables).stdout
        for name in ("data/log", labels, "expected/counts.csv", "tools/intrusion_measures.py"):
            assert (folder / name).is_file()
        (folder / labels).write_text("changed")
        clone.fetch(**variables)
        assert ((folder / labels).read_text() == "changed") == (folder == elsewhere)


def test_a_copy_beside_the_checkout_is_used(clone: Clone, server: Server, tmp_path: Path) -> None:
    clone.offer("log", LOG)
    (beside := tmp_path / "shared/data").mkdir(parents=True)
    (beside / "log").write_bytes(LOG)
    (beside / "sources.csv").touch()
    assert str(beside) in clone.fetch().stdout
    assert server.asked == []


def test_each_source_has_a_credit_and_each_pattern_a_file() -> None:
    every = SOURCES["chosen"](["all"])
    for source in every:
        assert sum(place in source.url for place in SOURCES["CREDITS"]) == 1, source.file
    for patterns in SOURCES["SETS"].values():
        for pattern in patterns:
            assert any(SOURCES["fnmatchcase"](source.file, pattern) for source in every), pattern


def test_the_real_list_through_a_mirror(shared: Path, clone: Clone, server: Server) -> None:
    shutil.copyfile(OURS / "sources.csv", clone.home / "sources.csv")
    names = [source.file for source in SOURCES["chosen"](["tutorials"])]
    server.files = {name: (shared / "data" / name).read_bytes() for name in names}
    done = clone.fetch("tutorials", "--mirror", server.url)
    assert (done.returncode, done.stderr) == (0, "")
    assert "splunk/attack_data\n    Licence: Apache-2.0" in done.stdout
    assert "FIMI" not in done.stdout
    assert {name: (clone.data / name).read_bytes() for name in names} == server.files


def test_real_downloads_that_can_be_rebuilt_to_the_byte(shared: Path, clone: Clone) -> None:
    """Only the address is changed, so the real digests and conversions are put to work."""
    for source in SOURCES["chosen"](["tests"]):
        if source.then in ("gzip", "keep as it is"):
            finished = (shared / "data" / source.file).read_bytes()
            download = gzip.decompress(finished) if source.then == "gzip" else finished
            digests = {"sha256": source.sha256, "content_sha256": source.content_sha256}
            clone.offer(source.file, download, source.then, **digests)
    done = clone.fetch()
    assert (done.returncode, done.stderr) == (0, "")
    assert "ProcessEvent.csv.gz" in clone.holds("darpa/windows")
