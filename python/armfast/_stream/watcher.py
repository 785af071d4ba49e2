"""From the bytes of a live log to alerts."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, cast

from armfast._basics.errors import ArmfastWarning, InputError
from armfast._basics.messages import message_of, words
from armfast._basics.text import counted
from armfast._contexts.context import with_trail
from armfast._models.model import Model
from armfast._read.files.source import HEAD
from armfast._read.logs.options import LogOptions
from armfast._read.logs.parser import LogParser
from armfast._read.logs.signs import signs_of
from armfast._read.logs.unknown import advice_on, check_fields
from armfast._results.narrowing import Narrowing
from armfast._results.result import findings_of
from armfast._stream.alerts import Alert, Alerter, Level
from armfast._stream.decoder import Decoder
from armfast._stream.recent import Recent
from armfast._stream.window import Window, context_of, forget

# Rounds fall due only at multiples of this many bytes of text, however the reads were cut.
STEP = 1 << 14
# A round costs as much as the window is large. It is due when the new processes are this share
# of the window, which keeps the cost for each process constant,
NEW_SHARE = 1 / 16
# or at multiples of this many bytes, for a log in which only old processes act.
LONGEST_ROUND = 1 << 25


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What to watch for.

    Attributes:
        reading: How the log is read. Its views are always given.
        method: The options of ``detect``.
        model: What to compare with, if not the window itself.
        narrowing: What never alerts.
        as_table: Rank as the first release did, for a state that it began.
    """

    reading: LogOptions
    size: int
    span: float | None
    warm_up: int
    level: Level
    method: Mapping[str, Any]
    model: Model | None = None
    as_table: bool = False
    narrowing: Narrowing | None = None


class Listener(Protocol):
    """Where a watcher's findings go."""

    def alert(self, alert: Alert) -> None:
        """Deliver an alert before returning."""

    def note(self, message: str) -> None:
        """Tell of progress."""

    def warn(self, message: str) -> None:
        """Tell of something that was lost."""


class Watcher:
    """Scores a log in rounds. Processes leave only after a round, so none goes unscored."""

    def __init__(self, plan: Plan, listener: Listener) -> None:
        self.plan, self._listener = plan, listener
        self.name = "the log"
        self.decoder = Decoder()
        self.parser = None if plan.reading.format is None else LogParser(plan.reading)
        # The text that waits until it shows its format.
        self.head = b""
        self.window = Window(sys.maxsize, **plan.method)
        self.recent = Recent(plan.size, plan.span, plan.warm_up)
        self.alerter = Alerter(plan.level)
        self.n_bytes = 0
        # The number of processes at which the next round is due.
        self.due_at = 1
        self.mid_line = False
        self.warm = False
        self.n_alerts = 0
        self._warned = self._told_of_skips = self._told_of_format = False

    @property
    def n_processes(self) -> int:
        """All that were seen, in the window or not."""
        return self.recent.n_left + (0 if self.parser is None else len(self.parser))

    def feed(self, chunk: bytes) -> None:
        """Read on, and score whenever a round is due."""
        self._parse(self.decoder.decode(chunk, self.name))

    def end_file(self) -> None:
        """Read the last line of a file. What is fed next is the start of another."""
        self._parse(self.decoder.decode(b"", self.name, final=True))
        self.mid_line = False
        if self.parser is not None:
            self.parser.end_file()
            self.score()
        elif self.head:
            self.head += b"\n"

    def score(self, *, quiet: bool = False, last: bool = False) -> None:
        """Run a round now.

        Args:
            quiet: The log has stopped, so audit events wait no longer for their closing records.
            last: No round will follow, so the warm-up cannot be waited for.
        """
        if self.parser is None:
            if last and self.head.strip():
                raise self._unknown_format()
            # Only a warning, as the first record may be yet to come.
            if quiet and b"\n" in self.head.lstrip() and not self._told_of_format:
                self._told_of_format = True
                self._listener.warn(f"no event of a known format in {self.name} so far")
            return
        self.parser.flush(unfinished=last or (quiet and not self.mid_line))
        batch = self.parser.drain(self.name)
        for note in batch.notes:
            if message_of(note).kind == "damage":
                self._listener.warn(note)
            elif not self.n_processes and not self._told_of_skips:
                self._told_of_skips = True
                self._listener.warn(f"no process in {self.name} so far. {note}")
        if batch.shape[0]:
            self.window.push(with_trail(batch, None) if self.plan.as_table else batch)
            self.recent.touch(batch)
        warming = self._end_warm_up(last)
        if self.warm and (batch.shape[0] or warming):
            self._alert()
            if leaving := self.recent.expire(batch):
                forget(self.window, leaving)
                self.parser.forget(cast("list[str]", leaving))
                self.alerter.forget(leaving)

    def _parse(self, text: bytes) -> None:
        if self.parser is None:
            text, self.head = self.head + text, b""
            if signs_of(text[:HEAD], self.plan.reading) is None:
                self.head = text
                if len(text) >= HEAD:
                    raise self._unknown_format()
                return
            if (fields := self.plan.reading.fields) and b"\n" in text:
                check_fields(text[:HEAD], self.name, fields)
            self.parser = LogParser(self.plan.reading)
        start = 0
        while piece := text[start : start + STEP - self.n_bytes % STEP]:
            self.parser.feed(piece)
            start += len(piece)
            self.n_bytes += len(piece)
            self.mid_line = not piece.endswith(b"\n")
            if self.n_bytes % STEP == 0:
                self.parser.flush()
                if self.n_processes >= self.due_at or self.n_bytes % LONGEST_ROUND == 0:
                    self.score()
                    self.due_at = self.n_processes + max(1, int(len(self.window) * NEW_SHARE))

    def _end_warm_up(self, last: bool) -> bool:
        count = len(self.window)
        if self.warm or not count or (count < self.plan.warm_up and not last):
            return False
        self.warm = True
        seen = counted(count, "process", "processes")
        if count < self.plan.warm_up:
            self._listener.warn(f"stopping within the warm-up; scoring the {seen} seen so far")
        elif self.plan.warm_up > 1:
            self._listener.note(f"the warm-up is over; scoring its {seen}")
        return True

    def _alert(self) -> None:
        with warnings.catch_warnings():
            if self._warned:
                warnings.simplefilter("ignore", ArmfastWarning)
            if (model := self.plan.model) is None:
                found = findings_of(self.window.result())
            else:
                limits = {name: self.plan.method.get(name) for name in ("time_limit", "n_jobs")}
                found = findings_of(model.score(context_of(self.window), **limits))
        self._warned |= bool(found.scorer.warnings) or model is not None
        for alert in self.alerter.judge(found, self.recent, self.plan.narrowing):
            self._listener.alert(alert)
            self.n_alerts += 1

    def _unknown_format(self) -> InputError:
        if fields := self.plan.reading.fields:
            check_fields(self.head[:HEAD], self.name, fields)
        return InputError(
            advice_on(self.head[:HEAD], self.name)
            or words(
                "{} does not start like a log that armfast knows; if it is one, give "
                "{format='auditd'} or {format='sysmon'}",
                self.name,
            )
        )
