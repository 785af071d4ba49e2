"""Parsing a log as it grows."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import Message
from armfast._contexts.context import Context, from_rows
from armfast._contexts.trail import VIEWS, Trail
from armfast._read.logs.notes import Counts, damage_note, skipped_notes, split_tally
from armfast._read.logs.options import LOG_FORMATS, LogOptions

_STATE_MAGIC, _STATE_VERSION = b"armfast log state %d\n", 2
_DETAILS = ("host", "user", "pid", "first_seen", "executable", "command_line")


class Stamp(NamedTuple):
    """The time of an audit event in milliseconds, and its serial number."""

    time: int
    serial: int


class LogParser:
    """Turns the bytes of a log in any format, in chunks of any size, into processes."""

    def __init__(self, options: LogOptions, threads: int = 1) -> None:
        format = options.format
        family = len(LOG_FORMATS) if format is None else LOG_FORMATS.index(format)
        bits = sum(1 << VIEWS.index(view) for view in options.views or VIEWS)
        self._reader = _core.LogReader(family, bits, options.columns())
        self._views, self._settings = options.views, _core.Settings(threads)

    def __len__(self) -> int:
        """The number of processes in memory."""
        return int(self._reader.state()["size"])

    @property
    def first_stamp(self) -> Stamp | None:
        """That of the first audit record from the kernel."""
        state = self._reader.state()
        return (
            Stamp(state["first_time"], state["first_serial"])
            if state["first_serial"] >= 0
            else None
        )

    @property
    def last_stamp(self) -> Stamp:
        """That of the last audit record from the kernel."""
        state = self._reader.state()
        return Stamp(state["last_time"], state["last_serial"])

    @property
    def skipped_bytes(self) -> int:
        """How far a damaged line that has not ended yet has run on."""
        return int(self._reader.state()["skipped"])

    @property
    def in_table(self) -> bool:
        """Whether the file that is being read is a CSV export."""
        return bool(self._reader.state()["is_table"])

    def set_default_host(self, host: str) -> None:
        """Name the host of the records that name none."""
        self._reader.set_default_host(host.encode(errors="backslashreplace"))

    def set_day_first(self, day_first: bool) -> None:
        """Say whether a date such as 3/4/2025 starts with the day."""
        self._reader.set_day_first(day_first)

    def feed(self, chunk: bytes) -> None:
        """Read on. A half-written last record waits for the next chunk."""
        self._reader.feed(chunk, False, self._settings)

    def end_file(self) -> None:
        """The file ended or was rotated: read its last line, and count lines from 1 again."""
        self._reader.feed(b"", True, self._settings)

    def flush(self, *, unfinished: bool = False) -> None:
        """Enter the audit events that wait for late records; call it when the log falls quiet.

        It stops at an event that lacks its closing record, unless ``unfinished`` is set.
        """
        self._reader.flush(unfinished, self._settings)

    def take_tally(self, name: str) -> tuple[Counts, Message | None]:
        """The counts since the last call, and the first damage in what is called ``name``."""
        return split_tally(self._reader.take_tally(), name)

    def drain_all(self) -> Context:
        """Every process of a log that has ended. Call `flush` first."""
        return _to_context(self._reader.drain(False, self._settings), self._views, ())

    def drain(self, name: str = "the log") -> Context:
        """The processes that are new or gained a feature since the last drain, with all they have.

        The details also hold ``last_seen`` and ``parent_id``. The notes say what was skipped.
        """
        batch = self._reader.drain(True, self._settings)
        counts, damage = self.take_tally(name)
        notes = [damage_note(counts, damage)] if damage else []
        return _to_context(
            batch, self._views, notes + skipped_notes(counts), "last_seen", "parent_id"
        )

    def forget(self, ids: Iterable[str]) -> None:
        """Free these processes. One with features still to be drained is kept."""
        self._reader.forget(list(ids))

    def save(self) -> bytes:
        """Everything that was fed and not forgotten, as bytes that hold no code."""
        state = self._reader.save()
        return _STATE_MAGIC % _STATE_VERSION + _checksum(state) + state

    @classmethod
    def restore(cls, saved: bytes, options: LogOptions) -> LogParser:
        """A parser that goes on where the one that was saved left off."""
        versions = range(1, _STATE_VERSION + 1)
        version = next((v for v in versions if saved.startswith(_STATE_MAGIC % v)), None)
        if version is None:
            raise InputError("this is not a state of the log reader that this version can read")
        start = len(_STATE_MAGIC % version)
        checksum, state = saved[start : start + 4], saved[start + 4 :]
        if checksum != _checksum(state):
            raise InputError("the saved state of the log reader is damaged")
        parser = cls(options)
        parser._reader = _core.LogReader.load(state, version)
        return parser


def _to_context(
    batch: dict[str, Any], views: tuple[str, ...] | None, notes: Sequence[str], *more: str
) -> Context:
    links = np.column_stack([batch[f"link_{part}"] for part in ("targets", "sources", "kinds")])
    return from_rows(
        batch["indptr"],
        batch["indices"],
        features=tuple(batch["features"]),
        ids=tuple(batch["ids"]),
        views=batch["views"],
        details={name: batch[name] for name in (*_DETAILS, *more)},
        parents=batch["parents"],
        notes=notes,
        trail=Trail(views, batch["ends"], links, tuple(batch["link_ids"]) if more else ()),
        trusted=True,
    )


def _checksum(state: bytes) -> bytes:
    return zlib.crc32(state).to_bytes(4, "little")
