"""Writing a result, or any named columns, as CSV, JSON or JSON lines."""

from __future__ import annotations

import csv
import io
import json
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.text import printable, spreadsheet_cell
from armfast._methods.reasons import Rule
from armfast._results.columns import columns
from armfast._results.findings import Findings
from armfast._results.top import id_text

if TYPE_CHECKING:
    from armfast._results.incident import Incident, Member

# Rules can name hundreds of millions of features in all. A file lists the strongest, up to this.
MOST_LISTED_FEATURES = 2_000_000


def format_of(path: str | os.PathLike[str], formats: Sequence[str]) -> str:
    """The format that an output file's name asks for. Checked before any long work."""
    name = os.fspath(path)
    suffix = os.path.splitext(name)[1].lower().lstrip(".")
    if suffix not in formats:
        endings = ", ".join(f".{ending}" for ending in formats)
        raise InputError(
            f"cannot tell what to write to {name}: the name must end in one of {endings}"
        )
    if not os.path.isdir(os.path.dirname(name) or "."):
        raise InputError(f"cannot write {name}: its folder does not exist")
    return suffix


def write_csv(named: Mapping[str, Any], file: BinaryIO) -> None:
    """UTF-8 CSV in which no text is a formula."""
    text = io.TextIOWrapper(file, "utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(spreadsheet_cell, named))
    for row in _rows(named):
        writer.writerow(
            cell if cell is None or isinstance(cell, (int, float)) else spreadsheet_cell(cell)
            for cell in row
        )
    text.detach()


def write_json(
    head: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]], file: BinaryIO
) -> None:
    """One object: the entries of ``head``, then each table as a list of objects, one a line."""
    encode = json.JSONEncoder(default=str, allow_nan=False).encode
    separator = "{\n"
    for key, value in head.items():
        file.write(f"{separator}{encode(key)}: {encode(value)}".encode())
        separator = ",\n"
    for key, named in tables.items():
        file.write(f"{separator}{encode(key)}: [".encode())
        for i, row in enumerate(_rows(named)):
            cells = (None if type(c) is float and not math.isfinite(c) else c for c in row)
            file.write(f"{',' * (i > 0)}\n{encode(dict(zip(named, cells, strict=True)))}".encode())
        file.write(b"\n]")
        separator = ",\n"
    file.write(b"\n}\n")


def _result_csv(found: Findings, file: BinaryIO) -> None:
    write_csv(columns(found, found.ranking), file)


def _result_json(found: Findings, file: BinaryIO) -> None:
    listed: list[Rule] = []
    room = MOST_LISTED_FEATURES
    for rule in found.rules:
        if (room := room - len(rule.features)) < 0:
            break
        listed.append(rule)
    fields = (
        "antecedent",
        "consequent",
        "count",
        "support",
        "confidence",
        "lift",
        "weight",
        "text",
    )
    head = {
        "summary": found.summary,
        "options": dict(found.options),
        "notes": found.context.notes,
        "n_rows": len(found.scores),
        "n_flagged": len(found.flagged),
        "n_rules": len(found.rules),
        "n_shown": found.n_shown,
    }
    tables = {
        "incidents": _incident_columns(found.incidents),
        "rows": columns(found, found.ranking, join=False),
        "rules": {field: [getattr(rule, field) for rule in listed] for field in fields},
    }
    write_json(head, tables, file)


def _incident_columns(incidents: Sequence[Incident]) -> dict[str, list[Any]]:
    def plain(member: Member) -> dict[str, Any]:
        own = {name: getattr(member, name) for name in ("id", "score", "flagged", "depth", "link")}
        reasons = [reason.text for reason in member.reasons]
        return {**own, **member.details, "techniques": member.techniques, "reasons": reasons}

    every = list(incidents)
    names = ("score", "hosts", "users", "start", "end", "techniques", "rows")
    return {
        "incident": list(range(1, len(every) + 1)),
        **{name: [np.asarray(getattr(one, name)).tolist() for one in every] for name in names},
        "tree": [list(map(plain, one.tree)) for one in every],
    }


def _result_lines(found: Findings, file: BinaryIO) -> None:
    """One flagged row a line, with the three fields that Timesketch needs."""
    member_of = {
        member.id: (number, member.techniques)
        for number, incident in enumerate(found.incidents, 1)
        for member in incident.tree
    }
    named = columns(found, found.flagged, join=False)
    for values in _rows(named):
        row: dict[str, Any] = {
            name: None if type(value) is float and not math.isfinite(value) else value
            for name, value in zip(named, values, strict=True)
        }
        number, techniques = member_of.get(row["id"], (None, ()))
        what = row.get("command_line") or row.get("executable") or id_text(row["id"])
        time = row.get("first_seen") if found.context.parents is not None else None
        line = {
            "data_type": "armfast:flagged",
            "message": "; ".join([printable(what), *row["reasons"]]),
            # Timesketch drops an event without a time. Plaso marks one in this way.
            "datetime": time.replace("Z", "+00:00") if time else "1970-01-01T00:00:00+00:00",
            "timestamp_desc": "First seen" if time else "Not a time",
            "incident": number,
            "techniques": techniques,
        }
        line |= {f"input_{name}" if name in line else name: value for name, value in row.items()}
        file.write(f"{json.dumps(line, default=str)}\n".encode())


def _rows(named: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    plain = (c.tolist() if isinstance(c, np.ndarray) else c for c in named.values())
    return zip(*plain, strict=True)


WRITERS: dict[str, Callable[[Findings, BinaryIO], None]] = {
    "csv": _result_csv,
    "json": _result_json,
    "jsonl": _result_lines,
}
