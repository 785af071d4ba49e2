"""Reading many logs on the workers, with the rows, ids and notes that one machine would give.

The start of each file tells which are likely to share a host, and those are read together. Only if
the rest of a file proves that wrong are the files of that host read a second time.
"""

from __future__ import annotations

import bisect
import os
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import InputError
from armfast._contexts.context import Context, changed
from armfast._contexts.trail import VIEWS, Trail
from armfast._fleet.context import FleetContext
from armfast._fleet.hosts import LogFile, Survey, batches, name_hosts, opened, survey
from armfast._fleet.parts import Part
from armfast._fleet.tasks import Task, exchange, fetch, fold, keep, n_buckets, task, united
from armfast._read.logs.hosts import reading_order
from armfast._read.logs.options import LogOptions
from armfast._read.logs.whole import Account, notes_on, read_files, skipped_files, without_host

# Each part exchanges ids with each bucket, so the number of tasks grows with their product.
MOST_PARTS = 256
# One start time in this many helps to cut the time into buckets of equal size.
SAMPLE_STEP = 1000
# An id that was made from a pid, and not from a GUID.
_OF_PID = re.compile(r"(.*:)?-?\d+(@.*)?")
_NUMBERED = re.compile(r"#\d+$")

Watch = Callable[[list[Task]], object]


@dataclass(eq=False)
class _Report:
    """What the caller needs to know of a batch of files."""

    n_rows: int
    accounts: dict[int, Account]
    hosts: set[str | None]
    times: list[str]


@dataclass(eq=False)
class _Batch:
    context: Context
    report: _Report

    def __sizeof__(self) -> int:
        return Part(self.context, range(0)).__sizeof__()


def read_logs(paths: Sequence[str], options: LogOptions, *, watch: Watch = len) -> FleetContext:
    """Read the files as one log. ``watch`` gets the tasks of each long stage as it starts."""
    found = _surveyed(paths, options, watch)
    skipped = skipped_files(found.bad, options)
    read, reports = _read_by_host(
        found.files, options, watch, len(found.files) == 1 and not skipped
    )
    accounts = united(*(report.accounts for report in reports))
    named = {file.default_host for file in found.files} & set().union(*(r.hosts for r in reports))
    lone = named.pop() if len(named) == 1 else None
    sizes = [report.n_rows for report in reports if report.n_rows]
    names, in_order = [file.name for file in found.files], [accounts[i] for i in sorted(accounts)]
    notes = notes_on(names, in_order, sum(sizes), skipped, found.n_left_out, len(named))

    read = [batch for batch, report in zip(read, reports, strict=True) if report.n_rows]
    view_of = fold(united, (task(_views, batch) for batch in read))
    features = tuple(sorted(view_of, key=lambda name: (VIEWS.index(view_of[name]), name)))
    n = n_buckets(sum(sizes))
    renamed = exchange((task(_by_id, batch, n=n) for batch in read), n, _kept_apart)
    read = keep(
        task(_finished, batch, *own, lone=lone) for batch, own in zip(read, renamed, strict=True)
    )
    return FleetContext.combine(
        _placed(read, reports),
        sizes,
        features,
        named=True,
        interleaved=True,
        views=[view_of[name] for name in features],
        notes=notes,
        trail=Trail(options.views, np.empty(0, np.int64)),
    )


def _surveyed(paths: Sequence[str], options: LogOptions, watch: Watch) -> Survey:
    if "-" in paths:
        raise InputError("workers cannot read standard input: save it to a file first")
    tops = {os.path.abspath(path): path for path in reversed(paths)}
    tasks = keep(task(survey, given=tops[top], top=top, options=options) for top in reversed(tops))
    watch(tasks)
    whole = Survey()
    for own in fetch(tasks):
        whole.files += own.files
        whole.bad += own.bad
        whole.blank += own.blank
        whole.n_left_out += own.n_left_out
    if not whole.files:
        if whole.blank and not whole.bad:
            raise InputError(f"{whole.blank[0]} is empty")
        raise InputError(
            f"--scheduler reads logs, and {whole.bad[0] if whole.bad else 'found none'}. For a "
            "table, leave the option out, or pass a Dask data frame to armfast.detect."
        )
    once: dict[tuple[str, int], LogFile] = {}
    for file in whole.files:
        once.setdefault((file.origin.path, file.origin.place), file)
    whole.files = sorted(once.values(), key=lambda file: reading_order(file.name, file.signs.first))
    return whole


def _read_by_host(
    files: list[LogFile], options: LogOptions, watch: Watch, alone: bool
) -> tuple[list[Task], list[_Report]]:
    done: dict[Any, tuple[Task, _Report]] = {}
    while True:
        name_hosts(files)
        plan = [
            tuple((i, files[i].default_host) for i in own) for own in batches(files, MOST_PARTS)
        ]
        done = {batch: done[batch] for batch in plan if batch in done}
        if not (due := [batch for batch in plan if batch not in done]):
            return [done[batch][0] for batch in plan], [done[batch][1] for batch in plan]
        chosen = ({i: replace(files[i]) for i, _ in batch} for batch in due)
        read = keep(task(_read, files=own, options=options, alone=alone) for own in chosen)
        watch(read)
        for batch, value, report in zip(
            due, read, fetch(task(_report, one) for one in read), strict=True
        ):
            done[batch] = value, report
            hosts = {(host or "").casefold() for host in report.hosts}
            for number, account in report.accounts.items():
                files[number].last = account.last
                if account.counts["windows"] and account.host in report.hosts:
                    files[number].hosts.add("")
                files[number].hosts |= hosts | {f"the batch of file {batch[0][0]}"}


def _read(files: dict[int, LogFile], options: LogOptions, alone: bool) -> _Batch:
    logs, hosts = opened(list(files.values())), [file.default_host for file in files.values()]
    context, accounts = read_files(logs, options, _core.Settings(), alone=alone, hosts=hosts)
    numbered, times = dict(zip(files, accounts, strict=True)), _times(context)[::SAMPLE_STEP]
    return _Batch(context, _Report(context.shape[0], numbered, set(context.details["host"]), times))


def _report(batch: _Batch) -> _Report:
    return batch.report


def _views(batch: _Batch) -> dict[Any, str]:
    return dict(zip(batch.context.features, batch.context.views or (), strict=True))


def _plain(name: object) -> str:
    """An id without what the reader added to tell it from equal ones."""
    plain = _NUMBERED.sub("", str(name))
    return plain if _OF_PID.fullmatch(plain) else plain.partition("@")[0]


def _by_id(batch: _Batch, n: int) -> list[list[tuple[str, str, str, int]]]:
    """Each row's plain id, its time, its host and its number."""
    context = batch.context
    buckets: list[list[tuple[str, str, str, int]]] = [[] for _ in range(n)]
    for row, (name, time, host) in enumerate(
        zip(context.ids, _times(context), context.details["host"], strict=True)
    ):
        plain = _plain(name)
        # Python's own hash of a text differs from process to process.
        buckets[zlib.crc32(plain.encode()) % n].append((plain, time, host or "", row))
    return buckets


def _kept_apart(*pieces: list[tuple[str, str, str, int]]) -> list[dict[int, str]]:
    """New ids for the rows that share one, with the endings that one reader would give them."""
    times = Counter(entry[0] for piece in pieces for entry in piece)
    shared = [
        (*entry, i) for i, piece in enumerate(pieces) for entry in piece if times[entry[0]] > 1
    ]
    answers: list[dict[int, str]] = [{} for _ in pieces]
    first_host: dict[str, str] = {}
    given: Counter[str] = Counter()
    for plain, _, host, row, piece in sorted(
        shared, key=lambda e: (e[0], e[1], e[2].casefold(), e[3])
    ):
        is_copy = first_host.setdefault(plain, host.casefold()) != host.casefold()
        name = f"{plain}@{host}" if is_copy and not _OF_PID.fullmatch(plain) else plain
        given[name] += 1
        answers[piece][row] = name if given[name] == 1 else f"{name}#{given[name]}"
    return answers


def _finished(batch: _Batch, *renamed: dict[int, str], lone: str | None) -> _Batch:
    ids = list(batch.context.ids)
    for row, name in united(*renamed).items():
        ids[row] = name
    context = changed(batch.context, ids=tuple(ids))
    return _Batch(context if lone is None else without_host(context, lone), batch.report)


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
    hosts = [(host or "").casefold() for host in batch.context.details["host"]]
    keys = list(zip(times, map(_plain, batch.context.ids), hosts, strict=True))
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
