"""The files that rotation leaves beside a log."""

from __future__ import annotations

import bz2
import gzip
import hashlib
import lzma
import os
import re
import zlib
from collections.abc import Callable
from typing import IO, Any, NamedTuple

from armfast._read.files.unpack import zstd

# Every record bears a time, so this many bytes tell one file from any other.
FINGERPRINT = 4096
READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zstd().ZstdError)

_UNPACKERS: dict[str, Callable[[str], Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
    ".zst": zstd().open,
}


class _File(NamedTuple):
    path: str
    written: int
    size: int
    inode: int


def is_packed(path: str) -> bool:
    """Whether rotation has compressed the file."""
    return os.path.splitext(path)[1] in _UNPACKERS


def open_rotated(path: str) -> IO[bytes]:
    """The file's content as it was in the log."""
    if is_packed(path):
        unpacked: IO[bytes] = _UNPACKERS[os.path.splitext(path)[1]](path)
        return unpacked
    return open(path, "rb", buffering=0)


def fingerprint(file: IO[bytes]) -> str | None:
    """A digest of the file's start, which survives renaming, copying and packing; None if empty."""
    file.seek(0)
    # A writer that does not append leaves zeros in place of what was truncated.
    while block := file.read(1 << 16):
        if start := block.lstrip(b"\0"):
            start = (start + file.read(FINGERPRINT))[:FINGERPRINT]
            return hashlib.sha256(start).hexdigest()[:32]
    return None


class Rotated:
    """Lists the neighbours of the log at ``path``."""

    def __init__(self, path: str) -> None:
        self._folder, self._name = os.path.split(path)
        self._stem, ending = os.path.splitext(self._name)
        name, stem, ending = map(re.escape, (self._name, self._stem, ending))
        # audit.log.1 and audit.log-20240229, or sysmon.1.json and sysmon-2024-02-29.json.
        self._pattern = re.compile(
            rf"(?:{name}[._-]\d[\d._T-]*|{stem}(?:\.\d+|[._-]\d[\d._T-]{{7,}}){ending})"
            r"(?:\.gz|\.bz2|\.xz|\.zst)?"
        )
        self._fingerprints: dict[_File, str | None] = {}

    def namesakes(self) -> list[str]:
        """Any file that the log may have been renamed to, newest first."""
        return [file.path for file in reversed(self._listing())]

    def series(self) -> dict[str, str]:
        """By fingerprint, the files with a rotation's suffix, oldest first."""
        files = [f for f in self._listing() if self._pattern.fullmatch(os.path.basename(f.path))]
        known = self._fingerprints
        self._fingerprints = {f: known.get(f) or _fingerprint_at(f.path) for f in files}
        series: dict[str, str] = {}
        for file, mark in self._fingerprints.items():
            # While both exist, the packed file is still being written.
            if mark is not None and not (mark in series and is_packed(file.path)):
                series[mark] = file.path
        return series

    def _listing(self) -> list[_File]:
        """Oldest first."""
        try:
            names = os.listdir(self._folder)
        except OSError:
            return []
        files = []
        for name in names:
            path = os.path.join(self._folder, name)
            if name != self._name and name.startswith(self._stem) and os.path.isfile(path):
                try:
                    status = os.stat(path)
                except OSError:
                    continue
                files.append(_File(path, status.st_mtime_ns, status.st_size, status.st_ino))
        return sorted(files, key=lambda file: (file.written, -_generation(file.path), file.path))


def _generation(path: str) -> int:
    """The 2 of ``audit.log.2``, which is older than ``audit.log.1`` even if their times tie."""
    found = re.search(r"\.(\d{1,4})(?:\.[a-z]\w*)*$", path)
    return int(found[1]) if found else 0


def _fingerprint_at(path: str) -> str | None:
    try:
        with open_rotated(path) as file:
            return fingerprint(file)
    except READ_ERRORS:
        return None
