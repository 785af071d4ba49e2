"""Text on its way to the parser: its code page, its lines, and any Markdown around a table."""

import codecs
import itertools
import re
from collections.abc import Iterator
from typing import Any

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import words
from armfast._basics.text import shown
from armfast._read.files.source import Source
from armfast._read.files.unpack import peek
from armfast._read.tables.cells import Cells
from armfast._read.tables.guesses import doubt

_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_FENCE = re.compile(rb"^ {0,3}(?:```+|~~~+)[\w +-]*\r?$", re.M)
_PIPE_RULE = re.compile(rb"\A(\s*[^\n]*\|[^\n]*\n)[ |:]*-[-: ]*\|[-:| ]*(?=\r?\n)")
# A code fence opens within this many lines, after a few words about the table.
_FENCE_LINES = 6


def utf8(source: Source, encoding: str | None) -> Iterator[bytes]:
    """The content as UTF-8, if ``encoding`` names another code page."""
    # The source has dealt with every form of Unicode already.
    if encoding is None or encoding.startswith(("utf-8", "utf-16", "utf-32")):
        yield from source.chunks()
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in source.chunks():
            yield decoder.decode(chunk).encode(errors="replace")
            line += chunk.count(b"\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line += error.object.count(b"\n", 0, error.start)
        raise InputError(
            words("line {} is not {} text: check {encoding=}", line, encoding)
        ) from None


def legacy(text: Any) -> Any:
    """The text, with the bytes that were not UTF-8 read as Windows-1252."""
    if not isinstance(text, str):
        return text
    return _NOT_UTF8.sub(
        lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "backslashreplace"), text
    )


def decoded(text: bytes) -> str:
    """As the parser decodes a cell."""
    return text.decode(errors="surrogateescape")


def repair_encoding(cells: Cells, name: str, encoding: str | None) -> list[str]:
    """Guess the code page of text that is not UTF-8, aloud. Names change by it, scores do not."""
    names = [text for text in cells.names if isinstance(text, str)]
    if not any(map(_NOT_UTF8.search, itertools.filterfalse(str.isascii, names + cells.values))):
        return []
    example, place = next(filter(_NOT_UTF8.search, names), None), "the header"
    if example is None:
        value = next(v for v, text in enumerate(cells.values) if _NOT_UTF8.search(text))
        example, place = cells.values[value], cells.place_of(value)
    if encoding is not None:
        raise InputError(words("{} is not {} text: check {encoding=}", place, encoding))
    cells.names, cells.values = list(map(legacy, cells.names)), list(map(legacy, cells.values))
    return [
        doubt(
            "{} is not UTF-8, so it was read as Windows-1252: {} has {}. If that is wrong, "
            "give {encoding=}.",
            name,
            place,
            shown(legacy(example)),
        )
    ]


def whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The text in pieces that end where a line does, with LF for every line end."""
    rest: list[bytes] = []
    for chunk in chunks:
        # A CR at the very end may be half of a line end.
        end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1
        if end:
            yield _with_lf(b"".join([*rest, chunk[:end]]))
            rest = []
        rest.append(chunk[end:])
        if sum(map(len, rest)) > _core.MAX_RECORD_BYTES:
            raise InputError(f"a line is longer than {_core.MAX_RECORD_BYTES >> 20} MiB")
    if any(rest):
        yield _with_lf(b"".join([*rest, b"\n"]))


def _with_lf(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def without_markdown(chunks: Iterator[bytes], name: str, notes: list[str]) -> Iterator[bytes]:
    """The table within a code fence, and without the rule under a header, on the same lines."""
    start, chunks = peek(chunks, 1 << 12)
    fence = _FENCE.search(start, 0, 1 << 12)
    if fence and (line := start.count(b"\n", 0, fence.start())) < _FENCE_LINES:
        notes.append(f"Read the table within the code fence of {name}.")
        inside = b"\n" * line + next(chunks)[fence.end() :]
        start, chunks = peek(_until_fence(itertools.chain([inside], chunks)), 1 << 12)
    if rule := _PIPE_RULE.match(start, 0, 1 << 12):
        return itertools.chain([rule[1] + next(chunks)[rule.end() :]], chunks)
    return chunks


def _until_fence(chunks: Iterator[bytes]) -> Iterator[bytes]:
    closed = False
    for text in whole_lines(chunks):
        fences = list(_FENCE.finditer(text))
        if len(fences) + closed > 1:
            raise InputError("it has several code fences: save each table as a file of its own")
        if not closed:
            yield text[: fences[0].start()] if fences else text
        closed = closed or bool(fences)
