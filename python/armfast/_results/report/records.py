"""The flat records that the page's script reads, and how many bytes they take."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Any

from armfast._basics.text import printable

LONGEST_TEXT = 500
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def script_json(value: object) -> str:
    """JSON that cannot end the script element around it, or open a comment in it."""
    return _encode(value).replace("<", "\\u003c")


def shortened(value: object, most: int = LONGEST_TEXT) -> str:
    """Printable text, with the middle left out if it is longer than ``most``."""
    text = printable(value)
    if len(text) <= most:
        return text
    head, tail = most * 3 // 4, most // 4
    return f"{text[:head]} [{len(text) - head - tail:,} characters left out] {text[-tail:]}"


class Records:
    """Records by kind. They refer to texts by position, so that a text is stored once."""

    def __init__(self, *kinds: str) -> None:
        self.by_kind: dict[str, list[Any]] = {kind: [] for kind in ("texts", *kinds)}
        self.size = 0
        self._texts: dict[Hashable, int] = {}

    def add(self, kind: str, record: object) -> int:
        """Append a record, and return its position."""
        self.size += len(script_json(record).encode()) + 1
        self.by_kind[kind].append(record)
        return len(self.by_kind[kind]) - 1

    def text(self, value: object, most: int = LONGEST_TEXT) -> int:
        """The position of a value's text."""
        key = (str(value), most)
        if key not in self._texts:
            self._texts[key] = self.add("texts", shortened(*key))
        return self._texts[key]
