"""Seeking in a stream that can only be started again, such as the tar file within a .tar.gz."""

import io
from collections.abc import Callable, Iterator

from armfast._read.files.unpack import Damaged, zstd

# Logs pack about 15 to 1, so this holds some 4 GB of them.
MOST_KEPT = 256 << 20
_BLOCK = 1 << 20


class Rewinding(io.RawIOBase):
    """A file over a stream. Seeking forwards skips, and seeking backwards starts again.

    Listing an archive takes one pass and reading it another. Only rotated logs, which are read
    oldest first, need more. From then on the blocks that pass are kept in memory, packed.
    """

    def __init__(self, start: Callable[[], Iterator[bytes]]) -> None:
        self._start = start
        self.damage: Damaged | None = None
        self._stream: Iterator[bytes] = iter(())
        self._passes = self._position = self._kept_bytes = 0
        self._number, self._block = -1, b""
        self._next: int | None = None
        self._kept: dict[int, bytes] = {}
        self._size: int | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            while self._size is None:
                self._load(self._next or 0)
            offset += self._size
        elif whence == io.SEEK_CUR:
            offset += self._position
        if offset < 0:
            raise OSError("cannot seek before the start")
        self._position = offset
        return offset

    def read(self, size: int = -1) -> bytes:
        parts = []
        while size and (self._size is None or self._position < self._size):
            number, start = divmod(self._position, _BLOCK)
            if number != self._number:
                self._load(number)
            if not (part := self._block[start : start + size if size > 0 else None]):
                break
            parts.append(part)
            self._position += len(part)
            size -= len(part) if size > 0 else 0
        return b"".join(parts)

    def _load(self, number: int) -> None:
        self._number, self._block = -1, b""
        if number in self._kept:
            self._number, self._block = number, zstd().decompress(self._kept[number])
            return
        if self._next is None or number < self._next:
            self._stream, self._next, self._passes = self._blocks(), 0, self._passes + 1
        upcoming, self._next = self._next, None  # If reading fails, the next one starts again.
        for upcoming in range(upcoming, number + 1):  # noqa: B020
            block = next(self._stream, b"")
            if self._passes > 2 and self._kept_bytes < MOST_KEPT and upcoming not in self._kept:
                self._kept[upcoming] = zstd().compress(block, 1)
                self._kept_bytes += len(self._kept[upcoming])
            if len(block) < _BLOCK:
                self._size = upcoming * _BLOCK + len(block) if self._size is None else self._size
                break
        self._next = upcoming + 1
        self._number, self._block = number, block if upcoming == number else b""

    def _blocks(self) -> Iterator[bytes]:
        """Whole blocks, and then what is left. Damage ends the stream, as a cut would."""
        held = bytearray()
        try:
            for chunk in self._start():
                held += chunk
                while len(held) >= _BLOCK:
                    yield bytes(held[:_BLOCK])
                    del held[:_BLOCK]
        except Damaged as damage:
            self.damage = damage
        yield bytes(held)
