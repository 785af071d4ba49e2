"""Files to seek in, for the readers of archives.

A folder may hold thousands of archives, which are all listed before any is read. So none of these
holds an open file or much memory while it waits.
"""

from __future__ import annotations

import io
import os
import tempfile
import weakref
from collections.abc import Callable, Iterator

from armfast._read.files.unpack import Damaged, zstd

# Logs pack about 15 to 1, so this holds some 4 GB of them.
MOST_KEPT = 256 << 20
# More than archives can be nested, as reading the innermost reads them all.
MOST_AWAKE = 8
_BLOCK = 1 << 20


class Seekable(io.RawIOBase):
    """A position in some bytes. ``damage`` is what ended them early, if anything did."""

    damage: Damaged | None = None
    _position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        offset += self.size() if whence == io.SEEK_END else self._position if whence else 0
        if offset < 0:
            raise OSError("cannot seek before the start")
        self._position = offset
        return offset

    def read(self, size: int = -1) -> bytes:
        parts = []
        while size and (part := self._part(min(size, _BLOCK) if size > 0 else _BLOCK)):
            parts.append(part)
            self._position += len(part)
            size -= len(part) if size > 0 else 0
        return b"".join(parts)

    def size(self) -> int:
        raise NotImplementedError

    def _part(self, most: int) -> bytes:
        """Some of the bytes at the position, and none only at the end."""
        raise NotImplementedError

    def _blocks(self, chunks: Callable[[], Iterator[bytes]]) -> Iterator[bytes]:
        """Whole blocks, and then what is left. Damage ends the stream, as a cut would."""
        held = bytearray()
        try:
            for chunk in chunks():
                held += chunk
                while len(held) >= _BLOCK:
                    yield bytes(held[:_BLOCK])
                    del held[:_BLOCK]
        except Damaged as damage:
            self.damage = damage
        yield bytes(held)


class Reopened(Seekable):
    """A file on disk, which is opened for each read."""

    def __init__(self, path: str) -> None:
        self._path = path

    def size(self) -> int:
        return os.path.getsize(self._path)

    def _part(self, most: int) -> bytes:
        with open(self._path, "rb", buffering=0) as file:
            file.seek(self._position)
            return file.read(most)


class Spooled(Seekable):
    """A stream that can be read only once, such as a pipe. It is kept on disk, packed."""

    def __init__(self, start: Callable[[], Iterator[bytes]]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._size, self._borders = 0, [0]
        self._number, self._block = -1, b""
        for block in self._blocks(start):
            self._borders.append(self._borders[-1] + self._file.write(zstd().compress(block, 1)))
            self._size += len(block)

    def size(self) -> int:
        return self._size

    def _part(self, most: int) -> bytes:
        if self._position >= self._size:
            return b""
        number, start = divmod(self._position, _BLOCK)
        if number != self._number:
            self._file.seek(self._borders[number])
            packed = self._file.read(self._borders[number + 1] - self._borders[number])
            self._number, self._block = number, zstd().decompress(packed)
        return self._block[start : start + most]


class Awake:
    """The rewinding streams that were read last. Only one thread at a time may read any of them."""

    def __init__(self) -> None:
        self._streams: dict[Rewinding, None] = {}

    def touch(self, stream: Rewinding) -> None:
        self._streams[stream] = self._streams.pop(stream, None)
        if len(self._streams) > MOST_AWAKE:
            oldest = next(iter(self._streams))
            del self._streams[oldest]
            oldest.rest()


class Rewinding(Seekable):
    """A stream that can be started again, such as the tar file within a .tar.gz.

    Seeking forwards skips, and seeking backwards starts again. Listing an archive takes one pass
    and reading it another. Only logs that are read out of their order need more. From then on the
    blocks that pass are kept in memory, packed.
    """

    def __init__(self, start: Callable[[], Iterator[bytes]], awake: Awake) -> None:
        self._start, self._awake = start, awake
        self._size: int | None = None
        self.rest()

    def rest(self) -> None:
        """Let go of the stream, and of all that was kept."""
        self._stream: Iterator[bytes] = iter(())
        self._next: int | None = None
        self._passes = self._kept_bytes = 0
        self._kept: dict[int, bytes] = {}
        # A member's head is read before the member, and may reach into the next block.
        self._recent: dict[int, bytes] = {}

    def size(self) -> int:
        self._awake.touch(self)
        while self._size is None:
            self._block(self._next or 0)
        return self._size

    def _part(self, most: int) -> bytes:
        self._awake.touch(self)
        if self._size is not None and self._position >= self._size:
            return b""
        number, start = divmod(self._position, _BLOCK)
        if number not in self._recent:
            self._recent = dict([*list(self._recent.items())[-1:], (number, self._block(number))])
        return self._recent[number][start : start + most]

    def _block(self, number: int) -> bytes:
        if number in self._kept:
            return bytes(zstd().decompress(self._kept[number]))
        if self._next is None or number < self._next:
            self._stream, self._next = self._blocks(self._start), 0
            self._passes += 1
        first, self._next = self._next, None  # If reading fails, the next one starts again.
        for at in range(first, number + 1):
            block = next(self._stream, b"")
            if self._passes > 2 and self._kept_bytes < MOST_KEPT and at not in self._kept:
                self._kept[at] = zstd().compress(block, 1)
                self._kept_bytes += len(self._kept[at])
            if len(block) < _BLOCK:
                self._size = at * _BLOCK + len(block) if self._size is None else self._size
                break
        self._next = at + 1
        return block if at == number else b""
