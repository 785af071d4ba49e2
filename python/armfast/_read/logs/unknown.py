"""Exports in no format that armfast knows: noticing one, and checking the user's own mapping."""

from __future__ import annotations

import contextlib
import csv
import difflib
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.messages import Message, Option, Place, given, words
from armfast._basics.text import shown, some

_PID = r"(pid|proc(ess)?_?(id|number))"
_PROGRAM = r"(exe|image|binary|program|proc(ess)?_?(name|path))"
_COMMAND = r"(cmd|command|args|argv|arguments)"
_PARENT = r"(parent|initiating|creator)"
# What the name of each field's column tends to hold. The first that fits takes a column.
_LIKELY = {
    "parent_pid": rf"ppid|{_PARENT}.*{_PID}|^parent_?id$",
    "parent_command_line": rf"{_PARENT}.*{_COMMAND}",
    "parent_executable": rf"{_PARENT}.*({_PROGRAM}|path|name)",
    "pid": rf"(^|[^a-z]){_PID}$",
    "command_line": _COMMAND,
    "executable": rf"{_PROGRAM}|^path$",
    "time": r"time|date|^ts$|^when$",
    "host": r"host|computer|device|machine|endpoint",
    "user": r"user|account",
}


def advice_on(head: bytes, name: str) -> Message | None:
    """How to read the file as a log, if its columns look like those of process events."""
    guess: dict[str, str] = {}
    columns = _columns(head)[0]
    for field, sign in _LIKELY.items():
        fitting = (c for c in columns if c not in guess.values() and re.search(sign, c.lower()))
        if (column := next(fitting, None)) is not None:
            guess[field] = column
    if "pid" not in guess or not guess.keys() & {"executable", "command_line"}:
        return None
    template = (
        "{} looks like process events, but in no format that armfast knows. To hunt in it, name "
        "its columns, as in {}"
    )
    return words(template, Place(name), Option("fields", {"pid": guess.pop("pid"), **guess}))


def check_fields(head: bytes, name: str, fields: Mapping[str, str]) -> None:
    """Refuse a mapping that names a column which the file lacks."""
    columns, complete = _columns(head)
    for field, column in fields.items():
        # In JSON, a field that only some events have may come later.
        if column not in columns and (complete or field not in ("address", "port", "file")):
            close = difflib.get_close_matches(column, columns, 1)
            hint = f"Did you mean {shown(close[0])}?" if close else f"It has {some(columns, 12)}."
            template = "{} names the column {} for {}, but {} has no such column. {}"
            place = Place(name)
            raise InputError(words(template, given("fields"), shown(column), field, place, hint))


def _columns(head: bytes) -> tuple[list[str], bool]:
    """The names in a CSV header or in the first JSON objects, and whether it is a header."""
    text = head.decode(errors="replace").lstrip("\ufeff \t\r\n")
    if text.startswith(("{", "[")):
        keys: dict[str, None] = {}
        end, decoder = 0, json.JSONDecoder()
        with contextlib.suppress(ValueError, RecursionError):
            while True:
                record, end = decoder.raw_decode(text, text.index("{", end))
                keys.update(dict.fromkeys(_keys(record, "")))
        return list(keys), False
    line = next((line for line in text.splitlines() if not line.startswith(("sep=", "#TYPE "))), "")
    with contextlib.suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=max(",\t;|", key=line.count)))
        return [cell.strip() for cell in cells], True
    return [], True


def _keys(record: dict[str, Any], prefix: str) -> Iterator[str]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")
        else:
            yield prefix + key
