"""Parsing a log as it grows."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import Place, words
from armfast._basics.text import counted
from armfast._contexts.context import Context, from_rows

FORMATS = ("auditd", "sysmon")
VIEWS = ("events", "executable", "parent", "network", "files")

_STATE_MAGIC = b"armfast log state 1\n"


class LogParser:
    """Turns the bytes of an auditd or Sysmon log, in chunks of any size, into processes."""

    def __init__(self, format: str, *, views: Sequence[str] | None = None) -> None:
        if format not in FORMATS:
            raise InputError(f"the format of a log is 'auditd' or 'sysmon', not {format!r}")
        self.reader = _core.LogReader(format == "sysmon", _view_bits(views))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of processes and of features in memory."""
        return self.reader.shape()

    def feed(self, chunk: bytes) -> None:
        """Read on. A half-written last record waits for the next chunk."""
        self.reader.feed(chunk)

    def end_file(self) -> None:
        """The file ended or was rotated: read its last line, and count lines from 1 again."""
        self.reader.end_file()

    def flush(self, *, unfinished: bool = False) -> None:
        """Enter the audit events that wait for late records; call it when the log falls quiet.

        It stops at an event that lacks its closing record, unless ``unfinished`` is set.
        """
        self.reader.flush(unfinished)

    def drain(self, name: str = "the log") -> Context:
        """The processes that are new or gained a feature since the last drain, with all they have.

        The details also hold ``last_seen`` and ``parent_id``. The notes say what was skipped.
        """
        batch = self.reader.drain()
        tally = self.reader.take_tally()
        notes = skipped_notes([tally])
        if tally.damaged:
            notes.insert(0, damage_note(name, tally))
        more = {"last_seen": _iso(batch["last_seen"]), "parent_id": batch["parent_ids"]}
        return to_context(batch, notes, **more)

    def forget(self, ids: Iterable[str] = (), *, before: float | None = None) -> list[str]:
        """Free these processes, and those last active ``before`` a time in seconds since 1970.

        Returns the ids that were freed. A process with features still to be drained is kept.
        """
        return self.reader.forget(set(ids), -1 if before is None else round(before * 1000))

    def save(self) -> bytes:
        """Everything that was fed and not forgotten, as bytes that hold no code."""
        state = self.reader.save()
        return _STATE_MAGIC + _checksum(state) + state

    @classmethod
    def restore(cls, saved: bytes) -> LogParser:
        """A parser that goes on where the one that was saved left off."""
        if not saved.startswith(_STATE_MAGIC):
            raise InputError("this is not a state of the log reader that this version can read")
        start = len(_STATE_MAGIC)
        checksum, state = saved[start : start + 4], saved[start + 4 :]
        if checksum != _checksum(state):
            raise InputError("the saved state of the log reader is damaged")
        self = cls.__new__(cls)
        self.reader = _core.LogReader.load(state)
        return self


def to_context(batch: dict[str, Any], notes: Sequence[str], **more: Sequence[Any]) -> Context:
    """The context of what the core drained, with ``more`` columns of details."""
    return from_rows(
        batch["indptr"],
        batch["indices"],
        features=batch["features"],
        ids=batch["ids"],
        views=[VIEWS[view] for view in batch["views"]],
        details={
            "host": batch["host"],
            "user": batch["user"],
            "pid": _known(batch["pid"], batch["pid"]),
            "first_seen": _iso(batch["first_seen"]),
            "executable": batch["executable"],
            "command_line": batch["command_line"],
            **more,
        },
        parents=batch["parents"],
        notes=notes,
    )


def damage_note(name: str, tally: _core.LogTally) -> str:
    """How many lines of a file were damaged, and how the first one was."""
    lines, place = counted(tally.damaged, "damaged line"), Place(name, tally.first_damaged_line)
    return words("Skipped {} in {} {}.", lines, place, tally.first_damage, kind="damage")


def skipped_notes(tallies: Sequence[_core.LogTally]) -> list[str]:
    """What was left out or guessed, apart from damage."""
    notes = []
    if foreign := sum(tally.foreign for tally in tallies):
        notes.append(f"Skipped {counted(foreign, 'event')} of other channels or programs.")
    if nameless := sum(tally.without_process for tally in tallies):
        notes.append(f"Skipped {counted(nameless, 'event')} without a process.")
    if recoded := sum(tally.recoded for tally in tallies):
        notes.append(f"Read text that is not UTF-8 as Windows-1252 in {counted(recoded, 'event')}.")
    return notes


def _view_bits(views: Sequence[str] | None) -> int:
    names = VIEWS if views is None else [views] if isinstance(views, str) else list(views)
    wrong = [name for name in names if name not in VIEWS]
    if wrong or not names:
        problem = f"there is no view {wrong[0]!r}" if wrong else "views is empty"
        raise InputError(f"{problem}: choose from {', '.join(VIEWS)}")
    return sum(1 << VIEWS.index(name) for name in set(names))


def _checksum(state: bytes) -> bytes:
    return zlib.crc32(state).to_bytes(4, "little")


def _iso(millis: NDArray[np.int64]) -> list[Any]:
    return _known(np.datetime_as_string(millis.astype("datetime64[ms]"), timezone="UTC"), millis)


def _known(values: NDArray[Any], numbers: NDArray[np.int64]) -> list[Any]:
    """``values``, with None where the core gave -1."""
    column = values.astype(object)
    column[numbers < 0] = None
    return list(column)
