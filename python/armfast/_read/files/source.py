"""Opening files, pipes and archives: every reader gets its bytes here."""

import contextlib
import functools
import io
import lzma
import os
import posixpath
import stat
import sys
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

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
MAX_MEMBERS = 100_000

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_CLUTTER = (".ds_store", "thumbs.db", "desktop.ini")


class Source:
    """One file's content, unpacked and decoded.

    ``name`` is for messages, ``head`` is the start of the content, ``notes`` says what was lost.
    """

    def __init__(
        self,
        name: str,
        read: Callable[[], Iterator[bytes]],
        *,
        path: str | None = None,
        once: bool = False,
    ) -> None:
        """``read`` starts a pass over the unpacked bytes; a pipe allows that only ``once``."""
        self.name = name
        self.notes: list[str] = []
        self._read, self.path, self._once = read, path, once
        try:
            start, chunks = peek(read(), HEAD)
            self.head = b"".join(decoded(iter([start[: 4 * HEAD]]), lenient=True))[:HEAD]
        except Damaged as damage:
            raise InputError(in_file(name, f"{damage}")) from None
        self._begun = chunks if once else None

    def chunks(self, salvage: bool = False) -> Iterator[bytes]:
        """The whole content. With ``salvage``, damage ends it with a note instead of an error."""
        chunks, self._begun = self._begun, None
        if chunks is None and self._once:
            raise InputError(in_file(self.name, "can be read only once"))
        try:
            yield from decoded(chunks or self._read(), lenient=salvage)
        except Damaged as damage:
            if not salvage:
                raise InputError(in_file(self.name, f"{damage}")) from None
            self.notes.append(f"{self.name} {damage}; what came before was read.")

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
        return self.path is not None and next(_file(self.path, 16), b"") == self.head[:16]


def sources(path: Openable) -> Iterator[Source]:
    """The file, or each real member if it is a zip archive. ``"-"`` is standard input."""
    source = _open(path)
    if not source.head.startswith(_ZIP):
        yield source
        return
    archive, size = _archive(source)
    members = [member for member in archive.infolist() if _is_real(member)]
    names = [member.filename for member in members]
    if not members:
        raise InputError(in_file(source.name, "is an archive with no file in it"))
    if "xl/workbook.xml" in names:
        yield Source(source.name, functools.partial(_rewound, archive), path=source.path)
        return
    if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
        raise InputError(
            in_file(source.name, "is an office document: save the table as CSV or .xlsx")
        )
    if len(members) > MAX_MEMBERS:
        raise InputError(
            in_file(source.name, f"holds more than {MAX_MEMBERS:,} files, which is the limit")
        )
    # Members may overlap, so the limit is on their sum.
    meter = _Meter(source.name, size)
    meter.count(sum(member.file_size for member in members))
    if all(name.endswith(".npy") for name in names):
        yield Source(source.name, functools.partial(_rewound, archive), path=source.path)
        return
    for member in members:
        read = functools.partial(_member, archive, member, meter)
        yield Source(f"{source.name}/{printable(member.filename)}", read)


class _Meter:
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
            raise InputError(
                in_file(
                    self.name,
                    f"unpacks to more than {FREE_UNPACKED >> 20:,} MiB plus {MAX_RATIO:,} "
                    "times its size, which is the limit. If you trust it, unpack it first.",
                )
            )


def _open(path: Openable) -> Source:
    def read(name: str, start: Callable[[], Iterator[bytes]]) -> Iterator[bytes]:
        meter = _Meter(name)
        return unpacked(meter.reading(start()), meter.count)

    standard = isinstance(path, str) and path == "-"
    if isinstance(path, str | os.PathLike) and not standard:
        real = os.fsdecode(path)
        name = printable(real)
        with _reporting(real):
            regular = stat.S_ISREG(os.stat(real).st_mode)
        again = functools.partial(read, name, lambda: _file(real))
        return Source(name, again, path=real if regular else None, once=not regular)
    stream: Any = sys.stdin if standard else path
    if not hasattr(stream, "read"):
        raise InputError(f"expected a path or an open file, not {type(stream).__name__}")
    label = getattr(stream, "name", None)
    name = "standard input" if standard else label if isinstance(label, str) else "the stream"
    if standard:
        stream = getattr(stream, "buffer", stream)
    return Source(printable(name), lambda: read(name, lambda: _stream(stream)), once=True)


def _stream(stream: IO[Any], size: int = CHUNK) -> Iterator[bytes]:
    while chunk := stream.read(size):
        yield chunk.encode(errors="replace") if isinstance(chunk, str) else chunk


def _file(path: str, size: int = CHUNK) -> Iterator[bytes]:
    with _reporting(path), open(path, "rb", buffering=0) as file:
        yield from _stream(file, size)


@contextlib.contextmanager
def _reporting(path: str) -> Iterator[None]:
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
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


def _archive(source: Source) -> tuple[zipfile.ZipFile, int]:
    """The archive and its size. It stays open as long as a member's source lives."""
    plain = source.is_plain_file()
    file = open(str(source.path), "rb") if plain else tempfile.TemporaryFile()  # noqa: SIM115
    try:
        if not plain:
            file.writelines(source.chunks())
        size = file.seek(0, io.SEEK_END)
        archive = zipfile.ZipFile(file)
    except BaseException as error:
        file.close()
        if isinstance(error, ArmfastError) or not isinstance(error, (*_ZIP_ERRORS, RuntimeError)):
            raise
        raise InputError(
            in_file(source.name, f"is a damaged or truncated zip archive: {error}")
        ) from None
    weakref.finalize(archive, file.close)
    return archive, size


def _is_real(member: zipfile.ZipInfo) -> bool:
    base = posixpath.basename(member.filename).lower()
    hidden = base.startswith("._") or base in _CLUTTER or member.filename.startswith("__MACOSX/")
    return bool(base) and member.file_size > 0 and not hidden


def _rewound(archive: zipfile.ZipFile) -> Iterator[bytes]:
    assert archive.fp is not None
    archive.fp.seek(0)
    yield from _stream(archive.fp)


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, meter: _Meter) -> Iterator[bytes]:
    def packed() -> Iterator[bytes]:
        if member.flag_bits & 1:
            raise Damaged("is encrypted: unpack it first")
        try:
            with archive.open(member) as file:
                yield from _stream(file)
        except NotImplementedError as error:
            raise Damaged(f"is packed in a way that cannot be read here ({error})") from None
        except _ZIP_ERRORS as error:
            raise Damaged(f"is damaged ({printable(error)})") from None

    return unpacked(packed(), meter.count)
