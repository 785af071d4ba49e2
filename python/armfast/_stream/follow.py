"""Reading a log as it grows, through rotation and truncation."""

from __future__ import annotations

import contextlib
import os
import select
import stat
import time
from collections.abc import Callable
from enum import Enum, auto
from typing import IO, Any

from armfast._basics.errors import InputError
from armfast._basics.text import printable
from armfast._read.files.unpack import CHUNK
from armfast._stream.rotated import (
    FINGERPRINT,
    READ_ERRORS,
    Rotated,
    fingerprint,
    is_packed,
    open_rotated,
)

POLL_SECONDS = 0.1


class Gap(Enum):
    """What ``read`` gives in place of bytes."""

    CAUGHT_UP = auto()
    FILE_ENDED = auto()
    INPUT_ENDED = auto()


class Pipe:
    """Standard input or a named pipe, neither of which can be read again."""

    def __init__(self, path: str) -> None:
        self.name = "standard input" if path == "-" else printable(path)
        # Opening a named pipe would otherwise wait for its writer, deaf to signals.
        flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0)
        self._descriptor = os.dup(0) if path == "-" else os.open(path, flags)

    def read(self) -> bytes | Gap:
        """What has arrived."""
        if not self._ready(0):
            return Gap.CAUGHT_UP
        return os.read(self._descriptor, CHUNK) or Gap.INPUT_ENDED

    def wait(self) -> None:
        """Give the writer a moment."""
        self._ready(POLL_SECONDS)

    def position(self) -> None:
        """There is no place to come back to."""

    def close(self) -> None:
        """Let go of the pipe."""
        os.close(self._descriptor)

    def _ready(self, seconds: float) -> bool:
        # Windows can select only sockets, so there the read blocks.
        return os.name == "nt" or bool(select.select([self._descriptor], [], [], seconds)[0])


class GrowingFile:
    """The log at a path, and the rotated files that hold what was not yet read of it.

    A place in the log is an offset and the bytes before it. Inodes are reused and are lost in a
    copy, and a truncated file can outgrow its old size, so only content is trusted.
    """

    def __init__(
        self, path: str, warn: Callable[[str], None], position: dict[str, Any] | None = None
    ) -> None:
        self._path = os.path.abspath(path)
        self._warn = warn
        self._rotated = Rotated(self._path)
        self._file: IO[bytes] | None = None
        self._opened = self._path
        self._offset, self._tail = 0, b""
        if position is None:
            self._done = set(self._rotated.series())
        else:
            self._done = set(position["done"])
            self._offset, self._tail = int(position["offset"]), bytes.fromhex(position["tail"])
            if len(self._tail) != min(self._offset, FINGERPRINT):
                raise InputError("the place in the log is not valid")

    @property
    def name(self) -> str:
        """The file that is being read, for messages."""
        return printable(self._opened)

    def read(self) -> bytes | Gap:
        """The next bytes. Between those of two files comes ``FILE_ENDED``."""
        if self._file is None:
            if self._offset and not self._find_place():
                self._warn(
                    f"{printable(self._path)} was truncated or replaced, and no rotated file "
                    f"beside it goes on from byte {self._offset:,}; anything after that is lost"
                )
                return self._end_file()
            if not self._offset and not self._open_next():
                return Gap.CAUGHT_UP
        assert self._file is not None
        # The writer leaves a file before it starts the next, so this look must precede the read.
        superseded = not self._is_live(self._file) and self._has_next(self._file)
        try:
            chunk = self._read_on(self._file)
        except READ_ERRORS as error:
            if not is_packed(self._opened):
                raise
            self._warn(f"{self.name} is damaged ({error}); the rest of it is lost")
            chunk, superseded = b"", True
        if chunk is None:
            self.close()
            return self.read()
        if chunk:
            self._offset += len(chunk)
            self._tail = (self._tail + chunk[-FINGERPRINT:])[-FINGERPRINT:]
            return chunk
        return self._end_file() if superseded else Gap.CAUGHT_UP

    def wait(self) -> None:
        """Give the writer a moment."""
        time.sleep(POLL_SECONDS)

    def position(self) -> dict[str, Any]:
        """Where to go on, as plain JSON."""
        return {"offset": self._offset, "tail": self._tail.hex(), "done": sorted(self._done)}

    def close(self) -> None:
        """Let go of the file. The next read finds the place again."""
        if self._file is not None:
            self._file.close()
            self._file = None

    def _read_on(self, file: IO[bytes]) -> bytes | None:
        """None if the file no longer holds what was read from it."""
        if is_packed(self._opened):
            # A plain `read` would drop what it had unpacked on meeting damage.
            return bytes(file.read1(CHUNK))  # type: ignore[attr-defined]
        # One call for both, so that no truncation can come between the check and the new bytes.
        file.seek(self._offset - len(self._tail))
        data = file.read(len(self._tail) + CHUNK)
        return data[len(self._tail) :] if data.startswith(self._tail) else None

    def _find_place(self) -> bool:
        with contextlib.suppress(FileNotFoundError):
            if self._goes_on_in(self._path):
                return True
        # A second look finds a file that was renamed during the first.
        for _ in range(2):
            for path in sorted(self._rotated.namesakes(), key=is_packed):
                with contextlib.suppress(*READ_ERRORS):
                    if self._goes_on_in(path):
                        return True
        return False

    def _goes_on_in(self, path: str) -> bool:
        with contextlib.ExitStack() as stack:
            file = stack.enter_context(open_rotated(path))
            file.seek(self._offset - len(self._tail))
            if file.read(len(self._tail)) != self._tail:
                return False
            stack.pop_all()
        self._file, self._opened = file, path
        return True

    def _open_next(self) -> bool:
        """Open the oldest file that was not read, if there is one with something in it."""
        live = self._live_fingerprint()
        mark, path = next(iter(self._unread(live).items()), (live, self._path))
        if mark is None:
            return False
        try:
            self._file, self._opened = open_rotated(path), path
        except FileNotFoundError:
            return False
        if not is_packed(path) and fingerprint(self._file) != mark:
            # It grew or was rotated since the look, so there may be an older one now.
            self.close()
            return self._open_next()
        return True

    def _has_next(self, file: IO[bytes]) -> bool:
        if is_packed(self._opened) or self._live_fingerprint() is not None:
            return True
        return bool(self._unread(fingerprint(file)))

    def _unread(self, besides: str | None) -> dict[str, str]:
        series = self._rotated.series().items()
        return {mark: path for mark, path in series if mark != besides and mark not in self._done}

    def _live_fingerprint(self) -> str | None:
        try:
            with open(self._path, "rb", buffering=0) as file:
                return fingerprint(file)
        except FileNotFoundError:
            return None

    def _is_live(self, file: IO[bytes]) -> bool:
        try:
            return os.path.samestat(os.fstat(file.fileno()), os.stat(self._path))
        except FileNotFoundError:
            return False

    def _end_file(self) -> Gap:
        # Two listings, as one can miss a file that is being renamed.
        self._done &= self._rotated.series().keys() | self._rotated.series().keys()
        if self._file is not None:
            with contextlib.suppress(*READ_ERRORS):
                self._done.add(fingerprint(self._file) or "")
        self.close()
        self._offset, self._tail = 0, b""
        return Gap.FILE_ENDED


def is_pipe(path: str) -> bool:
    """Whether the input has no place to come back to. A file that is not there yet has one."""
    if path == "-":
        return True
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return False
    if stat.S_ISDIR(mode):
        raise InputError(f"{printable(path)} is a folder; name the log file in it")
    return not stat.S_ISREG(mode)
