"""One file's content as a stream of bytes: every reader gets its bytes here."""

import contextlib
import functools
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from armfast._basics.errors import ArmfastError, InputError
from armfast._basics.messages import in_file
from armfast._basics.text import printable
from armfast._read.files.unpack import CHUNK, Damaged, decoded, peek, unpacked

Openable = str | os.PathLike[str] | IO[bytes]

HEAD = 1 << 16
# A file may unpack to this many bytes, plus so many times its own size. An honest 0/1 table
# shrinks about 1000 to 1.
FREE_UNPACKED = 1 << 30
MAX_RATIO = 2000


class Origin(NamedTuple):
    """The file on disk that holds a source, its name in messages, and the source's place in it."""

    path: str
    name: str
    place: int


class Source:
    """One file's content, unpacked and decoded.

    Attributes:
        name: For messages.
        notes: What was lost in reading it.
        path: The file, if it is a regular one of its own.
        origin: Where to find it again, if a walk found it on disk.
        once: Whether it can be read only once, as a pipe.
        found: Whether it is inside a folder or an archive, and so was not named by the user.
        in_turn: Whether it shares one stream with other sources, so that only one can be read at
            a time.
    """

    def __init__(
        self,
        name: str,
        read: Callable[[], Iterator[bytes]],
        *,
        path: str | None = None,
        once: bool = False,
        found: bool = False,
        in_turn: bool = False,
    ) -> None:
        """``read`` starts a pass over the unpacked bytes."""
        self.name, self.path, self.once, self.found, self.in_turn = name, path, once, found, in_turn
        self.notes: list[str] = []
        self.origin: Origin | None = None
        self._read = read
        self._begun: Iterator[bytes] | None = None
        self._head: bytes | None = None
        self._head = self.head

    @property
    def head(self) -> bytes:
        """The start of the content."""
        if self._head is not None:
            return self._head
        try:
            start, chunks = peek(self._read(), HEAD)
            head = b"".join(decoded(iter([start[: 4 * HEAD]]), lenient=True))[:HEAD]
        except Damaged as damage:
            raise InputError(in_file(self.name, damage)) from None
        self._begun = chunks if self.once else None
        return head

    def drop_head(self) -> None:
        """Free the head, which is then read anew on each use. An archive holds many thousands."""
        if not self.once:
            self._head = None

    @property
    def is_blank(self) -> bool:
        """Whether it holds nothing but white space, as a log does just after a rotation."""
        return len(self.head) <= 1024 and not self.head.strip()

    def unpacked(self) -> Iterator[bytes]:
        """The content as it is, whatever its encoding. It may raise `Damaged`."""
        chunks, self._begun = self._begun, None
        if chunks is None and self.once:
            raise InputError(in_file(self.name, "can be read only once"))
        return chunks or self._read()

    def chunks(self, salvage: bool = False) -> Iterator[bytes]:
        """The whole content. With ``salvage``, damage ends it with a note instead of an error."""
        try:
            yield from decoded(self.unpacked(), lenient=salvage)
        except Damaged as damage:
            if not salvage:
                raise InputError(in_file(self.name, damage)) from None
            self.notes.append(in_file(self.name, damage))

    def blocks(self, size: int) -> Iterator[bytes]:
        """As ``chunks(salvage=True)``, in blocks of about ``size`` bytes."""
        if self.is_plain_file():
            yield from file_chunks(str(self.path), size)
            return
        parts, length = [], 0
        for chunk in self.chunks(salvage=True):
            parts.append(chunk)
            if (length := length + len(chunk)) >= size:
                yield b"".join(parts)
                parts, length = [], 0
        if parts:
            yield b"".join(parts)

    @contextlib.contextmanager
    def seekable_path(self) -> Iterator[str]:
        """The path of a real file that holds the content, for libraries that seek."""
        if self.is_plain_file():
            yield str(self.path)
            return
        with tempfile.TemporaryDirectory(prefix="armfast-") as folder:
            path = os.path.join(folder, "content")
            with open(path, "wb") as file:
                file.writelines(self.chunks())
            yield path

    def is_plain_file(self) -> bool:
        """Whether the file at ``path`` holds the content as it is."""
        return self.path is not None and next(file_chunks(self.path, 16), b"") == self.head[:16]


class Meter:
    """Holds what a file unpacks to within the limit."""

    def __init__(self, name: str, packed: int = 0) -> None:
        self.name, self.packed, self.made = name, packed, 0

    def reading(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self.packed += len(chunk)
            yield chunk

    def count(self, made: int) -> None:
        self.made += made
        if self.made > FREE_UNPACKED + MAX_RATIO * self.packed:
            problem = (
                f"unpacks to more than {FREE_UNPACKED >> 20:,} MiB plus {MAX_RATIO:,} times its "
                "size, which is the limit. If you trust it, unpack it first."
            )
            raise InputError(in_file(self.name, problem, kind="limit"))


def open_source(path: Openable, *, name: str | None = None, found: bool = False) -> Source:
    """A file, an open stream, or standard input for ``"-"``. A file may get another ``name``."""

    def read(name: str, start: Callable[[], Iterator[bytes]]) -> Iterator[bytes]:
        meter = Meter(name)
        return unpacked(meter.reading(start()), meter.count)

    standard = isinstance(path, str) and path == "-"
    if isinstance(path, str | os.PathLike) and not standard:
        real = os.fsdecode(path)
        name = name or printable(real)
        with reporting(real):
            regular = stat.S_ISREG(os.stat(real).st_mode)
        again = functools.partial(read, name, lambda: file_chunks(real))
        return Source(name, again, path=real if regular else None, once=not regular, found=found)
    stream: Any = sys.stdin if standard else path
    if not hasattr(stream, "read"):
        raise InputError(f"expected a path or an open file, not {type(stream).__name__}")
    label = getattr(stream, "name", None)
    name = "standard input" if standard else label if isinstance(label, str) else "the stream"
    if standard:
        stream = getattr(stream, "buffer", stream)
    return Source(printable(name), lambda: read(name, lambda: stream_chunks(stream)), once=True)


def stream_chunks(stream: IO[Any], size: int = CHUNK) -> Iterator[bytes]:
    """The rest of an open file."""
    while chunk := stream.read(size):
        yield chunk.encode(errors="replace") if isinstance(chunk, str) else chunk


def file_chunks(path: str, size: int = CHUNK) -> Iterator[bytes]:
    """A file's bytes as they are."""
    with reporting(path), open(path, "rb", buffering=0) as file:
        yield from stream_chunks(file, size)


@contextlib.contextmanager
def reporting(path: str) -> Iterator[None]:
    """Turn what the system says of a path into an error of ours."""
    try:
        yield
    except OSError as error:
        kind = _FILE_ERRORS.get(type(error), UnreadableFileError)
        raise kind(error.errno, error.strerror, path) from None
    except ValueError as error:
        raise InputError(f"{printable(path)} is not a valid path: {error}") from None


class UnreadableFileError(ArmfastError, OSError):
    """The system could not read the file."""

    def __str__(self) -> str:
        return f"cannot read {printable(self.filename)}: {self.strerror}"


class MissingFileError(UnreadableFileError, FileNotFoundError):
    """There is no such file."""


class ForbiddenFileError(UnreadableFileError, PermissionError):
    """The file may not be read."""


_FILE_ERRORS = {FileNotFoundError: MissingFileError, PermissionError: ForbiddenFileError}
