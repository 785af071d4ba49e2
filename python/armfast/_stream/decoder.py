"""Turning a growing file into UTF-8, in a way that can be saved between any two bytes."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass

from armfast._basics.errors import InputError
from armfast._read.files.unpack import DECOMPRESSORS, WIDE
from armfast._read.logs.evtx import EVTX_MAGIC

ENCODINGS = ("utf-8", *WIDE)
# Enough for the signs of every encoding and compression.
_SIGN = 10


@dataclass
class Decoder:
    """``held`` is the start of a file whose encoding is not known yet, or a part of a character."""

    encoding: str | None = None
    held: bytes = b""

    def decode(self, chunk: bytes, name: str, *, final: bool = False) -> bytes:
        """The text so far. After the ``final`` chunk, the next file may have another encoding."""
        data, self.held = self.held + chunk, b""
        if self.encoding is None:
            # The zeros that truncation can leave at the start; code units stay aligned.
            data = data[(len(data) - len(data.lstrip(b"\0"))) // 4 * 4 :]
            if len(data) < _SIGN + 3 and not final:
                self.held = data
                return b""
            self.encoding, data = _sniff(data, name)
        if self.encoding != "utf-8":
            decoder = codecs.getincrementaldecoder(self.encoding)("replace")
            data = decoder.decode(data, final).encode()
            self.held = decoder.getstate()[0]
        if final:
            self.encoding = None
        return data


def _sniff(start: bytes, name: str) -> tuple[str, bytes]:
    if start.startswith((EVTX_MAGIC, b"PK\x03\x04")) or any(m.match(start) for m in DECOMPRESSORS):
        raise InputError(
            f"{name} is compressed or binary, and cannot be followed: pipe its text in, "
            "or use `armfast detect`"
        )
    for text in (start, start.removeprefix(b"\0\0")):
        for encoding, sign in WIDE.items():
            if re.match(sign, text):
                return encoding, text
    return "utf-8", start.lstrip(b"\0")
