"""Finding the files in folders, zip archives and tar archives, at any depth.

Members are read as streams, and nothing is unpacked to disk.
"""

import functools
import io
import lzma
import os
import posixpath
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from armfast._basics.errors import ArmfastError, InputError
from armfast._basics.messages import in_file, message_of
from armfast._basics.text import printable
from armfast._read.files.seeking import Awake, Reopened, Rewinding, Seekable, Spooled
from armfast._read.files.source import (
    Meter,
    Openable,
    Origin,
    Source,
    open_source,
    reporting,
    stream_chunks,
)
from armfast._read.files.unpack import Damaged, unpacked

# A triage archive of one host holds some ten thousand files, and may be packed with others once.
MAX_MEMBERS = 500_000
MAX_DEPTH = 5

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_CLUTTER = (".ds_store", "thumbs.db", "desktop.ini")
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError
)  # fmt: skip


class Failure(NamedTuple):
    """A file that cannot be opened."""

    name: str
    error: ArmfastError


Found = Iterator[Source | Failure]


def walk(path: Openable, *, name: str | None = None, awake: Awake | None = None) -> Found:
    """The file, or each file inside it. Only going beyond a limit raises an error.

    ``name`` stands for the path in messages. Walks whose files are read together share ``awake``.
    """
    if not isinstance(path, str | os.PathLike) or path == "-":
        walker = _Walker("the stream", awake)
        return walker.opened(walker.name, functools.partial(open_source, path), 0)
    real = os.fsdecode(path)
    walker = _Walker(printable(name or real), awake)
    return walker.folder(real) if os.path.isdir(real) else walker.file(real, walker.name, False)


def sources(path: Openable) -> Iterator[Source]:
    """As `walk`, where a file that cannot be opened is an error."""
    for found in walk(path):
        if isinstance(found, Failure):
            raise found.error
        yield found


class _Walker:
    """Counts the files of one folder or archive, and all that they unpack to."""

    def __init__(self, name: str, awake: Awake | None) -> None:
        self.name, self._awake = name, awake or Awake()
        self._n_members = 0
        self._meter = Meter(name)

    def file(self, path: str, name: str, found: bool) -> Found:
        opening = functools.partial(open_source, path, name=name, found=found)
        for place, inner in enumerate(self.opened(name, opening, 0)):
            if isinstance(inner, Source):
                inner.origin = Origin(os.path.realpath(path), name, place)
            yield inner

    def opened(self, name: str, opening: Callable[[], Source], depth: int) -> Found:
        try:
            source = opening()
            head = source.head
            unpack = self._zip if head.startswith(_ZIP) else self._tar if _is_tar(head) else None
            if unpack is None:
                yield source
            elif depth == MAX_DEPTH:
                problem = f"is an archive within {MAX_DEPTH} others, which is the limit"
                raise InputError(in_file(source.name, problem))
            else:
                yield from unpack(source, depth + 1)
        except ArmfastError as error:
            if message_of(error).kind == "limit":
                raise
            yield Failure(name, error)

    def folder(self, top: str) -> Found:
        """Links are followed, but no file or folder is visited twice."""
        seen, waiting, any_file = set(), [(top, self.name)], False
        while waiting:
            path, shown = waiting.pop()
            try:
                with reporting(path):
                    status = os.stat(path)
                    identity = (status.st_dev, status.st_ino or os.path.realpath(path))
                    if identity in seen:
                        continue
                    seen.add(identity)
                    names = os.listdir(path) if stat.S_ISDIR(status.st_mode) else []
            except ArmfastError as error:
                if not os.path.islink(path):  # A link that leads nowhere holds nothing.
                    any_file = True
                    yield Failure(shown, error)
                continue
            self._count(len(names))
            waiting += [
                (os.path.join(path, name), os.path.join(shown, printable(name)))
                for name in sorted(names, reverse=True)
            ]
            if stat.S_ISREG(status.st_mode) and _is_real(path, status.st_size):
                any_file = True
                yield from self.file(path, shown, True)
        if not any_file:
            yield Failure(
                self.name, InputError(in_file(self.name, "is a folder with no file in it"))
            )

    def _count(self, members: int) -> None:
        self._n_members += members
        if self._n_members > MAX_MEMBERS:
            problem = f"holds more than {MAX_MEMBERS:,} files, which is the limit"
            raise InputError(in_file(self.name, problem, kind="limit"))

    def _seekable(self, source: Source, depth: int) -> Seekable:
        file: Seekable
        if source.is_plain_file():
            file = Reopened(str(source.path))
        elif source.once:
            file = Spooled(source.unpacked)
        else:
            file = Rewinding(source.unpacked, self._awake)
        if depth == 1:
            self._meter.packed += os.path.getsize(source.path) if source.path else file.size()
        return file

    def _member(
        self, name: str, read: Callable[[], Iterator[bytes]], depth: int, in_turn: bool
    ) -> Found:
        def opening() -> Source:
            content = lambda: unpacked(read(), self._meter.count)  # noqa: E731
            return Source(name, content, found=True, in_turn=in_turn)

        return self.opened(name, opening, depth)

    def _zip(self, source: Source, depth: int) -> Found:
        file = self._seekable(source, depth)
        try:
            archive = zipfile.ZipFile(file)
        except (*_ARCHIVE_ERRORS, RuntimeError) as error:
            if isinstance(error, ArmfastError):
                raise
            problem = f"is a damaged or truncated zip archive: {error}"
            raise InputError(in_file(source.name, problem)) from None
        # A member whose name or size is damaged must be opened, so that the damage shows.
        members = [m for m in archive.infolist() if _is_real(m.orig_filename, m.file_size or m.CRC)]
        names = [member.filename for member in members]
        if not members:
            raise InputError(in_file(source.name, "is an archive with no file in it"))
        self._count(len(members))
        # Members may overlap, so the limit is on their sum.
        self._meter.count(sum(member.file_size for member in members))
        office = {"[Content_Types].xml", "xl/workbook.xml"} & set(names) or {
            "mimetype",
            "content.xml",
        } <= set(names)
        if office or all(name.endswith(".npy") for name in names):
            whole = functools.partial(_rewound, archive)
            yield Source(source.name, whole, path=source.path, found=source.found)
            return
        for member in members:
            name = f"{source.name}/{printable(member.filename)}"
            read = functools.partial(_zip_member, archive, member)
            yield from self._member(name, read, depth, not isinstance(file, Reopened))

    def _tar(self, source: Source, depth: int) -> Found:
        file = self._seekable(source, depth)
        any_file, problem = False, None
        try:
            archive = tarfile.TarFile(fileobj=file, errors="backslashreplace")
            for member in archive:
                self._count(1)
                if member.isreg() and _is_real(member.name, member.size):
                    # The holes of a sparse file count only if they are read.
                    self._meter.count(0 if member.issparse() else member.size)
                    any_file = True
                    name = f"{source.name}/{printable(member.name.removeprefix('./'))}"
                    read = functools.partial(_tar_member, archive, member, self._meter)
                    yield from self._member(name, read, depth, True)
            # tarfile takes a broken header for the end. A true end is all zeros.
            file.seek(archive.offset)
            if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                problem = "it ends early, or has a broken header"
        except _ARCHIVE_ERRORS as error:
            if isinstance(error, ArmfastError):
                raise
            problem = printable(error)
        if file.damage:
            raise InputError(in_file(source.name, file.damage))
        if problem:
            raise InputError(
                in_file(source.name, f"is a damaged or truncated tar archive: {problem}")
            )
        if not any_file:
            raise InputError(in_file(source.name, "is an archive with no file in it"))


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar" and head[262:263] in (b"\0", b" ")


def _is_real(name: str, size: int) -> bool:
    """Whether it has content, and is not what a desktop leaves behind."""
    base = posixpath.basename(name.replace("\\", "/")).lower()
    hidden = base.startswith("._") or base in _CLUTTER or "__MACOSX/" in name
    return bool(base) and size > 0 and not hidden


def _rewound(archive: zipfile.ZipFile) -> Iterator[bytes]:
    assert archive.fp is not None
    archive.fp.seek(0, io.SEEK_SET)
    yield from stream_chunks(archive.fp)


def _zip_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.flag_bits & 1:
        raise Damaged("is encrypted: unpack it first")
    try:
        with archive.open(member) as file:
            yield from stream_chunks(file)
    except NotImplementedError as error:
        raise Damaged(f"is packed in a way that cannot be read here ({error})") from None
    except _ARCHIVE_ERRORS as error:
        if isinstance(error, ArmfastError):
            raise
        raise Damaged(f"is damaged ({printable(error)})") from None


def _tar_member(archive: tarfile.TarFile, member: tarfile.TarInfo, meter: Meter) -> Iterator[bytes]:
    try:
        file = archive.extractfile(member)
        assert file is not None
        for chunk in stream_chunks(file, 1 << 16):
            meter.count(len(chunk) if member.issparse() else 0)
            yield chunk
    except _ARCHIVE_ERRORS as error:
        if isinstance(error, ArmfastError):
            raise
        raise Damaged(f"is cut short ({printable(error)})") from None
