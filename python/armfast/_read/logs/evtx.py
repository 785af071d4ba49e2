"""Windows event log files. The ``evtx`` package turns their records into XML.

A file is a header and then chunks of 64 KiB, each of which can be read alone. They are taken from
the stream one by one, and what each gives is checked against what its own header says it holds.
"""

import io
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.messages import in_file
from armfast._basics.text import counted
from armfast._read.files.source import Source

EVTX_MAGIC = b"ElfFile\0"

_HEADER_BYTES, _CHUNK_BYTES = 4096, 65536
_CHUNK_MAGIC, _RECORD_MAGIC = b"ElfChnk\0", b"**\0\0"
_FIRST_RECORD = 512
# The numbers of the first and last record, and further on the end of the last and their checksum.
_CHUNK_HEADER = struct.Struct("<8xQQ24xII")
_DIRTY = 1
# A chunk spells out the names of its events' provider and fields.
_WANTED = tuple(word.encode("utf-16-le") for word in ("Sysmon", "Security-Auditing", "ProcessId"))


def evtx_events(source: Source, counts: Counter[str], size: int) -> Iterator[bytes]:
    """The events as XML, in blocks of about ``size``. What is lost is told in ``source.notes``.

    Chunks of other channels are not parsed, and their events go in ``counts["foreign"]``.
    """
    evtx = require("evtx", extra="evtx", purpose="Reading .evtx files")
    parts = _parts(source)
    header = next(parts, b"")
    if len(header) < _HEADER_BYTES:
        raise InputError(in_file(source.name, "is a damaged .evtx file: it ends within its header"))
    # A file that was copied from a running host is dirty: its header may lag behind.
    declared, flags = struct.unpack_from("<42xH76xI", header)
    lost: Counter[str] = Counter()
    block, n_chunks = bytearray(), 0
    for n_chunks, chunk in enumerate(parts, 1):
        if not chunk.startswith(_CHUNK_MAGIC) or len(chunk) < _FIRST_RECORD:
            # Windows fills the file with zeros beyond its last chunk.
            lost["cut"] += len(chunk) < _CHUNK_BYTES and bool(chunk.strip(b"\0"))
            lost["chunks"] += n_chunks <= declared or bool(chunk.strip(b"\0"))
            continue
        first, last, end, checksum = _CHUNK_HEADER.unpack_from(chunk)
        expected = last - first + 1 if 0 <= last - first < 1 << 12 else 0
        if end <= _FIRST_RECORD:
            # A chunk that is being used again is empty too, but then its header is whole.
            lost["chunks"] += not _has_whole_header(chunk) and any(chunk[_FIRST_RECORD:])
            continue
        intact = zlib.crc32(chunk[_FIRST_RECORD:end]) == checksum
        if intact and not any(word in chunk for word in _WANTED):
            counts["foreign"] += expected
            continue
        whole = chunk.ljust(_CHUNK_BYTES, b"\0")
        events = list(_events(evtx, header, whole if intact else _bridged(whole, end)))
        lost["events"] += max(0, expected - len(events))
        lost["altered"] += not intact and len(events) >= expected and not flags & _DIRTY
        block += "".join(events).encode(errors="replace")
        if len(block) >= size:
            yield bytes(block)
            block.clear()
    yield bytes(block)
    problems = {
        f"it is cut short after {n_chunks:,} of its {declared:,} chunks": n_chunks < declared,
        "its last chunk is cut short": lost["cut"] and n_chunks >= declared,
        f"{counted(lost['chunks'], 'chunk')} of events cannot be read": lost["chunks"],
        f"{counted(lost['events'], 'event')} cannot be read": lost["events"],
        f"the checksum of {counted(lost['altered'], 'chunk')} is wrong": lost["altered"],
    }
    if found := [problem for problem, applies in problems.items() if applies]:
        source.notes.append(in_file(source.name, f"is damaged: {', and '.join(found)}"))


def _has_whole_header(chunk: bytes) -> bool:
    checksum = zlib.crc32(chunk[:120] + chunk[128:_FIRST_RECORD])
    return checksum == int.from_bytes(chunk[124:128], "little")


def _parts(source: Source) -> Iterator[bytes]:
    """The header, and then each chunk. The last may be short."""
    held, size = bytearray(), _HEADER_BYTES
    for piece in source.chunks(salvage=True):
        held += piece
        while len(held) >= size:
            yield bytes(held[:size])
            del held[:size]
            size = _CHUNK_BYTES
    if held:
        yield bytes(held)


def _events(evtx: Any, header: bytes, chunk: bytes) -> Iterator[str]:
    try:
        records = evtx.PyEvtxParser(io.BytesIO(header + chunk), number_of_threads=1).records()
    except (OSError, RuntimeError, ValueError):
        return
    for _ in range(_CHUNK_BYTES // 24):
        # Some releases raise a record's error and some return it; all can go on after it.
        try:
            record = next(records, None)
        except (OSError, RuntimeError, ValueError):
            continue
        if record is None:
            return
        if not isinstance(record, Exception):
            yield record["data"] + "\n"


def _bridged(chunk: bytes, end: int) -> bytes:
    """The chunk with a record's header on each broken stretch, so that the parser goes past it."""

    def size_at(at: int) -> int:
        size = int.from_bytes(chunk[at + 4 : at + 8], "little")
        whole = size >= 28 and chunk[at + size - 4 : at + size] == chunk[at + 4 : at + 8]
        return size if chunk.startswith(_RECORD_MAGIC, at) and whole else 0

    mended, at = bytearray(chunk), _FIRST_RECORD
    while at < min(end, _CHUNK_BYTES):
        if size := size_at(at):
            at += size
            continue
        following = chunk.find(_RECORD_MAGIC, at + 28)
        while following >= 0 and not size_at(following):
            following = chunk.find(_RECORD_MAGIC, following + 1)
        if following < 0:
            break
        length = struct.pack("<I", following - at)
        mended[at:following] = (_RECORD_MAGIC + length).ljust(following - at - 4, b"\0") + length
        mended[at + 24] = 0xFF  # No record starts with this token.
        at = following
    return bytes(mended)
