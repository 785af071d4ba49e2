"""Undoing compression and wide encodings, a chunk at a time."""

import bz2
import codecs
import itertools
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

# Small enough for a chunk to stay in the cache between the read and the parser.
CHUNK = 1 << 18
MAX_LAYERS = 3

DECOMPRESSORS: dict[re.Pattern[bytes], Callable[[], Any]] = {
    re.compile(rb"\x1f\x8b"): lambda: zlib.decompressobj(wbits=31),
    re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"): bz2.BZ2Decompressor,
    re.compile(rb"\xfd7zXZ\x00"): lambda: lzma.LZMADecompressor(memlimit=1 << 30),
    re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"): lambda: zstd().ZstdDecompressor(),
}
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
WIDE = {
    "utf-32-le": rb"\xff\xfe\0\0|([^\0]\0\0\0){2}",
    "utf-32-be": rb"\0\0\xfe\xff|(\0\0\0[^\0]){2}",
    "utf-16-le": rb"\xff\xfe|([^\0]\0){2}",
    "utf-16-be": rb"\xfe\xff|(\0[^\0]){2}",
}


class Damaged(Exception):
    """The stream cannot be read past this point. The text completes "the file ..."."""


def zstd() -> Any:
    """The module for Zstandard, which Python has itself from 3.14 on."""
    return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def peek(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """At least the first ``size`` bytes, if there are so many, and the stream from its start.

    Damage within those bytes shortens them, and is raised when the stream gets there.
    """
    parts = []
    try:
        for chunk in chunks:
            parts.append(chunk)
            if (size := size - len(chunk)) <= 0:
                break
    except Damaged as damage:
        if not parts:
            raise
        chunks = _failing(damage)
    start = b"".join(parts)
    return start, itertools.chain([start] if start else [], chunks)


def _failing(damage: Damaged) -> Iterator[bytes]:
    yield from ()
    raise damage


def unpacked(chunks: Iterator[bytes], count: Callable[[int], None]) -> Iterator[bytes]:
    """The stream without its layers of compression. ``count`` is told of each byte made."""
    for _ in range(MAX_LAYERS + 1):
        start, chunks = peek(chunks, 16)
        make = next((make for magic, make in DECOMPRESSORS.items() if magic.match(start)), None)
        if make is None:
            return chunks
        chunks = _decompressed(chunks, make, count)
    raise Damaged(f"is compressed more than {MAX_LAYERS} times over, which is the limit")


def _decompressed(
    chunks: Iterator[bytes], make: Callable[[], Any], count: Callable[[int], None]
) -> Iterator[bytes]:
    state = None
    for data in chunks:
        full = False
        while data or full:
            if state is None:
                # Streams may be concatenated, with zeros for padding between and after them.
                if not (data := data.lstrip(b"\0")):
                    break
                state = make()
            try:
                out = state.decompress(data, CHUNK)
            except MemoryError:
                raise
            except Exception as error:  # Each library has an error of its own.
                raise Damaged(f"has damaged compressed data ({error})") from None
            if state.eof:
                data, full, state = state.unused_data, False, None
            else:
                data, full = getattr(state, "unconsumed_tail", b""), len(out) == CHUNK
            if out:
                count(len(out))
                yield out
    if state is not None:
        raise Damaged("is cut short: its compressed data ends early")


def decoded(chunks: Iterator[bytes], *, lenient: bool) -> Iterator[bytes]:
    """The stream with UTF-16 and UTF-32 turned into UTF-8, and no byte-order mark."""
    start, chunks = peek(chunks, 8)
    encoding = next((name for name, sign in WIDE.items() if re.match(sign, start)), None)
    if encoding is not None:
        start, chunks = peek(_transcoded(chunks, encoding, lenient), 8)
    if start.startswith(codecs.BOM_UTF8) and (rest := next(chunks)[3:]):
        yield rest
    yield from chunks


def _transcoded(chunks: Iterator[bytes], encoding: str, lenient: bool) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("replace" if lenient else "strict")
    try:
        for chunk in chunks:
            if text := decoder.decode(chunk):
                yield text.encode()
        if text := decoder.decode(b"", final=True):
            yield text.encode()
    except UnicodeDecodeError as error:
        raise Damaged(f"is not valid {encoding.upper()} text ({error.reason})") from None
