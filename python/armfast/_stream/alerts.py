"""Which scored processes deserve an alert."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from armfast._contexts.context import Context, merged
from armfast._methods.auto import Auto
from armfast._methods.hunt.scorer import Hunt
from armfast._results.findings import Findings
from armfast._results.narrowing import Narrowing
from armfast._results.top import RankedRow
from armfast._stream.recent import Recent

# The default where a log is ranked as a table, as in a state or a model of the first release. A
# process needs about four features that nothing else has to reach it.
TABLE_LEVEL = 2.0
DEFAULT_ONE_IN = 1000
# Reported features to remember: about 20 MB.
MOST_REMEMBERED = 200_000
# A process can match millions of rules. The strongest tell whether its news matter.
MOST_WEIGHED = 100
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Level:
    """How high a score must be. With no field set, it is the default for ``auto``."""

    level: float | None = None
    one_in: int | None = None
    min_score: float | None = None

    def score_in(self, found: Findings) -> float:
        """The least score that alerts in this window."""
        n_rows = len(found.scores)
        if self.one_in is not None:
            place = n_rows - max(1, n_rows // self.one_in)
            return float(np.partition(found.scores, place)[place])
        if self.min_score is not None:
            return self.min_score
        if self.level is None and found.hunts:
            return found.scorer.flag_above
        return (self.level or TABLE_LEVEL) * cast("Auto | Hunt", found.scorer).seen_once

    def reached(self, found: Findings, least: float) -> list[int]:
        """The rows with at least that score, highest first."""
        # Some row is always the highest, so a rank means something only for a flagged one.
        floor = found.scorer.flag_above if self.one_in is not None else 0.0
        rows = np.flatnonzero((found.scores >= least - _ROUNDING) & (found.scores > floor))
        return list(rows[np.argsort(-found.scores[rows], kind="stable")].tolist())


@dataclass(frozen=True)
class Alert:
    """A process that reached ``level`` among ``window`` others; ``again`` if it alerted before."""

    process: RankedRow
    level: float
    window: int
    again: bool
    techniques: tuple[str, ...] = ()


class Alerter:
    """Remembers what was reported, as marks: digests of a host, a program and a feature."""

    def __init__(self, level: Level) -> None:
        self._level = level
        # Least recently seen first.
        self.remembered: dict[int, None] = {}
        # For each process in the window that alerted, its marks at the time.
        self.reported: dict[Hashable, frozenset[int]] = {}
        # The round of each process's last change when it was last looked at.
        self._judged: dict[Hashable, int] = {}
        self.n_repeats = self.n_ignored = 0

    def judge(
        self, found: Findings, recent: Recent, narrowing: Narrowing | None
    ) -> Iterator[Alert]:
        """The alerts that are due, strongest first. What ``narrowing`` hides is only counted."""
        context, least = found.context, self._level.score_in(found)
        fresh, reached = recent.first_fresh_round(), self._level.reached(found, least)
        shown = found.narrowed(narrowing).shown if narrowing and reached else None
        for rank, row in enumerate(reached, 1):
            name = context.ids[row]
            changed, judged = recent.changed[name][0], self._judged.get(name)
            if changed < fresh or changed == judged:
                continue
            self._judged[name] = changed
            if shown is not None and not shown[row]:
                self.n_ignored += judged is None
                continue
            features = [
                context.features[column] for column in merged(context).features_of(row).tolist()
            ]
            # The mark of no feature stands for the program itself.
            marks = _marks(context, row, [None, *features])
            again = name in self.reported
            if again:
                due = _mostly_new(found, row, self.reported[name])
            else:
                due = not marks <= self.remembered.keys()
                self.n_repeats += not due and judged is None
            self._remember(marks)
            if due:
                self.reported[name] = marks
                ids = (
                    getattr(reason, "technique", None)
                    for reason in found.explain(row)[:MOST_WEIGHED]
                )
                techniques = tuple(dict.fromkeys(filter(None, ids)))
                yield Alert(found.ranked(rank, row), least, len(found.scores), again, techniques)

    def forget(self, ids: Iterable[Hashable]) -> None:
        """These processes left the window. What they did stays remembered."""
        for name in (self.reported.keys() | self._judged.keys()).intersection(ids):
            self.reported.pop(name, None)
            self._judged.pop(name, None)

    def _remember(self, marks: frozenset[int]) -> None:
        for mark in sorted(marks):
            self.remembered.pop(mark, None)
            self.remembered[mark] = None
        if (excess := len(self.remembered) - MOST_REMEMBERED) > 0:
            for mark in list(itertools.islice(self.remembered, excess)):
                del self.remembered[mark]


def _marks(context: Context, row: int, features: Iterable[Hashable]) -> frozenset[int]:
    host, program = (context.details[name][row] for name in ("host", "executable"))
    texts = (ascii((host, program, feature)).encode() for feature in features)
    digests = (hashlib.blake2b(text, digest_size=8).digest() for text in texts)
    return frozenset(int.from_bytes(digest, "little") for digest in digests)


def _mostly_new(found: Findings, row: int, reported: frozenset[int]) -> bool:
    """Whether over half of a row's score rests on nothing but features gained since its alert."""
    context, balance = found.context, 0.0
    own = {context.features[column] for column in merged(context).features_of(row).tolist()}
    for reason in found.explain(row)[:MOST_WEIGHED]:
        marks = _marks(context, row, own.intersection(reason.features))
        balance += reason.weight if marks and marks.isdisjoint(reported) else -reason.weight
    return balance > 0
