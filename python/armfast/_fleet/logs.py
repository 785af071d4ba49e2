"""Reading many logs on the workers, with the rows, ids and notes that one machine would give."""

from __future__ import annotations

import bisect
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._contexts.context import Context, changed
from armfast._fleet.context import FleetContext
from armfast._fleet.hosts import LogFile, batches, in_reading_order, members, survey
from armfast._fleet.parts import Part
from armfast._fleet.tasks import Task, exchange, fetch, fold, keep, n_buckets, repeats, task, united
from armfast._read.logs.parser import VIEWS, LogParser, damage_note, to_context
from armfast._read.logs.whole import conclude, read_file

# Each part exchanges ids with each bucket, so the number of tasks grows with their product.
MOST_PARTS = 256
# One start time in this many helps to cut the time into buckets of equal size.
SAMPLE_STEP = 1000
_SKIPPED = ("foreign", "without_process", "recoded")


@dataclass(eq=False)
class _Report:
    """What the caller needs to know of a batch of files."""

    n_rows: int
    damage: dict[int, list[str]]
    tallies: list[Any]
    hosts: set[str | None]
    times: list[str]


@dataclass(eq=False)
class _Batch:
    context: Context
    report: _Report

    def __sizeof__(self) -> int:
        return Part(self.context, range(0)).__sizeof__()


def read_logs(
    paths: Sequence[str],
    *,
    format: str | None = None,
    views: Sequence[str] | None = None,
    strict: bool = False,
    watch: Callable[[list[Task]], object] = len,
) -> FleetContext:
    """Read the files as one log. ``watch`` gets the tasks of each long stage as it starts."""
    LogParser("auditd", views=views)  # Refuses a wrong view before any file is read.
    files = _surveyed(paths, format, strict, watch)
    format, defaults = files[0].format, {file.default_host for file in files} - {""}
    read = keep(
        task(_read, files={i: files[i] for i in batch}, views=views, one_host=len(defaults) == 1)
        for batch in batches(files, MOST_PARTS)
    )
    watch(read)
    reports: list[_Report] = fetch(task(_report, batch) for batch in read)
    notes = _notes(reports, files, defaults)

    read = [batch for batch, report in zip(read, reports, strict=True) if report.n_rows]
    sizes = [report.n_rows for report in reports if report.n_rows]
    view_of = fold(united, (task(_views, batch) for batch in read))
    features = tuple(sorted(view_of, key=lambda name: (VIEWS.index(view_of[name]), name)))
    earlier = repeats((task(_plain_ids, batch, format=format) for batch in read), sum(sizes))
    read = keep(task(_kept_apart, *pair, format=format) for pair in zip(read, earlier, strict=True))
    parts = _placed(read, reports)
    names = {"views": [view_of[name] for name in features], "notes": notes}
    return FleetContext.combine(parts, sizes, features, named=True, interleaved=True, **names)


def _surveyed(
    paths: Sequence[str], format: str | None, strict: bool, watch: Callable[[list[Task]], object]
) -> list[LogFile]:
    if "-" in paths:
        raise InputError("workers cannot read standard input: save it to a file first")
    surveys = keep(
        task(survey, given=path, path=os.path.abspath(path), format=format, strict=strict)
        for path in paths
    )
    watch(surveys)
    files: list[LogFile] = list(chain.from_iterable(fetch(surveys)))
    if not files:
        raise InputError(f"{paths[0]} is empty")
    for file in files:
        if file.format != files[0].format:
            raise InputError(
                f"{files[0].name} is a log of {files[0].format} and {file.name} is a log of "
                f"{file.format}: load them separately"
            )
    return in_reading_order(files)


def _read(files: dict[int, LogFile], views: Sequence[str] | None, one_host: bool) -> _Batch:
    first = next(iter(files.values()))
    reader = LogParser(first.format, views=views).reader
    paths = dict.fromkeys((file.given, file.path) for file in files.values())
    opened = {path: list(members(*path)) for path in paths}
    damage, tallies = {}, []
    for number, file in files.items():
        if file.member >= len(own := opened[file.given, file.path]):
            raise InputError(f"{file.name} changed while it was being read")
        reader.set_default_host(file.default_host)
        tallies.append(tally := read_file(own[file.member], reader, file.format))
        lines = [damage_note(file.name, tally)] if tally.damaged else []
        damage[number] = own[file.member].notes + lines
    reader.flush(True)
    tallies.append(reader.take_tally())
    batch = reader.drain()
    if one_host:
        batch["host"] = [None if host == first.default_host else host for host in batch["host"]]
    context = to_context(batch, ())
    skipped = SimpleNamespace(**{k: sum(getattr(t, k) for t in tallies) for k in _SKIPPED})
    times = _times(context)[::SAMPLE_STEP]
    return _Batch(context, _Report(context.shape[0], damage, [skipped], set(batch["host"]), times))


def _report(batch: _Batch) -> _Report:
    return batch.report


def _notes(reports: list[_Report], files: list[LogFile], defaults: set[str]) -> list[str]:
    by_file = united(*(report.damage for report in reports))
    damage = [note for number in sorted(by_file) for note in by_file[number]]
    tallies = [tally for report in reports for tally in report.tallies]
    named = len(defaults & {host for report in reports for host in report.hosts})
    names, n_rows = [file.name for file in files], sum(report.n_rows for report in reports)
    return conclude(files[0].format, names, n_rows, damage, tallies, named)


def _views(batch: _Batch) -> dict[Any, str]:
    return dict(zip(batch.context.features, batch.context.views or (), strict=True))


def _plain_ids(batch: _Batch, format: str) -> list[str]:
    """The ids without what the reader added to tell equal ones apart."""
    mark = "#" if format == "auditd" else "@"
    return [str(name).partition(mark)[0] for name in batch.context.ids]


def _kept_apart(batch: _Batch, earlier: dict[int, int], format: str) -> _Batch:
    """Give the ids that earlier batches hold too the endings that one reader would."""
    ids = list(map(str, batch.context.ids))
    for row, times in earlier.items():
        if format == "auditd":
            plain, _, number = ids[row].rpartition("#")
            plain, number = (plain, number) if number.isdecimal() else (ids[row], "1")
            ids[row] = f"{plain}#{int(number) + times}"
        elif "@" not in ids[row]:
            ids[row] += f"@{batch.context.details['host'][row] or ''}"
    return _Batch(changed(batch.context, ids=tuple(ids)), batch.report)


def _placed(read: list[Task], reports: list[_Report]) -> list[Task]:
    """Number all rows by start time and id, in a sort that no worker does alone."""
    times = sorted(chain.from_iterable(report.times for report in reports))
    n = n_buckets(sum(report.n_rows for report in reports))
    edges = [times[len(times) * b // n] for b in range(1, n)]
    answers = exchange((task(_by_time, batch, edges=edges) for batch in read), n, _positions)
    return keep(task(_part, batch, *own) for batch, own in zip(read, answers, strict=True))


def _times(context: Context) -> list[str]:
    return [time or "" for time in context.details["first_seen"]]


def _by_time(batch: _Batch, edges: Iterable[str]) -> list[tuple[int, list[Any]]]:
    """For each span of time, the number of rows before it and the sort keys of those in it."""
    times = _times(batch.context)
    keys = list(zip(times, batch.context.ids, strict=True))
    starts = [0, *(bisect.bisect_left(times, edge) for edge in edges)]
    return [(a, keys[a:b]) for a, b in zip(starts, [*starts[1:], len(keys)], strict=True)]


def _positions(*pieces: tuple[int, list[Any]]) -> list[NDArray[np.int64]]:
    keys = [key for _, own in pieces for key in own]
    positions = np.empty(len(keys), np.int64)
    positions[sorted(range(len(keys)), key=keys.__getitem__)] = np.arange(len(keys))
    positions += sum(before for before, _ in pieces)
    return np.split(positions, np.cumsum([len(own) for _, own in pieces])[:-1])


def _part(batch: _Batch, *pieces: NDArray[np.int64]) -> Part:
    positions = np.concatenate(pieces)
    if len(positions) != batch.context.shape[0]:
        raise InputError("a log changed while it was being read; use copies that do not grow")
    return Part(batch.context, positions)
