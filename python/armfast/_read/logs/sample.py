"""The columns of a CSV or JSON file in no known format, with their first values."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

_MOST_ROWS = 200


class Sample(NamedTuple):
    """``values`` leaves out the empty ones. Without a header, more columns may come later."""

    values: dict[str, list[str]]
    has_header: bool


def sample_of(head: bytes) -> Sample:
    """Of the start of a file. Nested objects give names such as ``process.pid``."""
    text = head.decode(errors="replace").lstrip("\ufeff \t\r\n")
    is_json = text.startswith(("{", "["))
    values: dict[str, list[str]] = {}
    with contextlib.suppress(ValueError, RecursionError, csv.Error):
        for name, value in _json_cells(text) if is_json else _csv_cells(text):
            values.setdefault(name, []).extend([value] if value.strip() not in ("", "-") else [])
    return Sample(values, not is_json)


def _csv_cells(text: str) -> Iterator[tuple[str, str]]:
    lines = io.StringIO(text, newline=None)
    first = next((line for line in lines if not line.startswith(("sep=", "#TYPE "))), "")
    delimiter = max(",\t;|", key=first.count)
    names = [name.strip() for name in next(csv.reader([first], delimiter=delimiter), [])]
    yield from ((name, "") for name in names)
    rows = list(itertools.islice(csv.reader(lines, delimiter=delimiter), _MOST_ROWS))
    # The head may end within its last row.
    for row in rows[:-1] or rows:
        yield from zip(names, row, strict=False)


def _json_cells(text: str) -> Iterator[tuple[str, str]]:
    end, decoder = 0, json.JSONDecoder(strict=False)
    while (start := text.find("{", end)) >= 0:
        try:
            record, end = decoder.raw_decode(text, start)
        except ValueError:
            # A damaged line costs only itself.
            end = text.index("\n{", start)
        else:
            yield from _members(record, "")


def _members(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _members(value, f"{prefix}{key}.")
        else:
            yield prefix + key, "" if value is None else str(value)
