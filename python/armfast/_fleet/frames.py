"""Reading a Dask data frame: one pass to tell what its columns hold, and one to read its rows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from armfast._basics.errors import InputError
from armfast._contexts.context import Context, Schema, changed
from armfast._fleet.context import FleetContext
from armfast._fleet.parts import Part
from armfast._fleet.tasks import Task, fetch, fold, keep, repeats, task
from armfast._read.tables import table
from armfast._read.tables.cells import Cells
from armfast._read.tables.columns import Column, Roles, find_id
from armfast._read.tables.frames import code_pandas, gather, index_ids
from armfast._read.tables.options import TableOptions, shown
from armfast._read.tables.spelling import spelled

# The column of ids is told from this many rows, since counting its values would gather them.
HEAD_ROWS = 10_000
MOST_VALUES = 1_000_000


@dataclass(eq=False)
class _Census:
    """What consecutive partitions hold."""

    # For each column and spelling: a value that has it, how many rows do, and the first of them.
    values: dict[tuple[int, str], tuple[Any, int, int]]
    sizes: list[int]
    # The first label of each partition with rows, if its index is unique, and whether it counts up.
    labels: list[tuple[Hashable, bool] | None]


class _Counted(Cells):
    """A census in the form that `Column` reads."""

    def __init__(self, names: Sequence[Hashable], census: _Census) -> None:
        self.names, self.place, self._n_rows = names, "row {}".format, sum(census.sizes)
        self.columns = np.array([column for column, _ in census.values], np.uint32)
        self.values, counts, self._firsts = map(list, zip(*census.values.values(), strict=True))
        self.counts = np.array(counts)

    @property
    def n_rows(self) -> int:
        return self._n_rows

    def first_row(self, value: int) -> int:
        return int(self._firsts[value])


def read_frame(frame: Any, categorical: bool) -> Context:
    """One part for each partition. ``categorical`` says that the frame is known to be so."""
    names, partitions = frame.columns.tolist(), frame.to_delayed()
    index = frame._meta.index  # noqa: SLF001 (Dask documents it)
    only_numbered = index.name is None and index.dtype.kind == "i"
    roles = _roles(partitions, names, categorical, find=only_numbered)
    counts = (task(_count, partition, used=roles.features) for partition in partitions)
    census = fold(_add, counts, names=names)
    features, notes, categorical = _features(_Counted(names, census), roles, categorical)

    by_index = roles.id is None and (not only_numbered or _may_be_ids(census))
    options = TableOptions(None if categorical else "binary", False, known_categorical=categorical)
    how = {"roles": roles, "options": options, "by_index": by_index}
    ends = accumulate(census.sizes)
    parts = keep(
        task(_read_partition, partition, positions=range(end - size, end), **how)
        for partition, size, end in zip(partitions, census.sizes, ends, strict=True)
        if size
    )
    sizes, named = [*filter(None, census.sizes)], by_index or roles.id is not None
    if named and (repeat := _first_repeat(parts, sum(sizes))):
        if not (by_index and only_numbered):
            raise InputError(
                f"{repeat}. If the {'index' if by_index else 'column'} does not hold ids, drop it."
            )
        parts, named = keep(task(_numbered, part) for part in parts), False
    return FleetContext.combine(
        parts, sizes, features, named=named, notes=notes, schema=Schema(categorical)
    )


def _cells(frame: Any, used: Sequence[int | None], start: int = 0) -> Cells:
    wanted = set(used)
    coded = (code_pandas(s) if j in wanted else None for j, (_, s) in enumerate(frame.items()))
    cells = gather(frame.columns.tolist(), len(frame), coded)
    return replace(cells, place=lambda row: f"row {start + row}")


def _roles(partitions: list[Task], names: list[Hashable], known: bool, *, find: bool) -> Roles:
    table.check_names([name for name in names if name != ""])
    roles, head, n_rows, taken = Roles.of(names, TableOptions()), [], 0, 0
    while n_rows < HEAD_ROWS and taken < len(partitions):
        more = partitions[taken : 4 * taken + 1]
        head += keep(task(_head, partition) for partition in more)
        n_rows, taken = sum(fetch(task(len, rows) for rows in head)), taken + len(more)
    if not n_rows:
        raise InputError("the table has no rows")
    options = TableOptions(id_column=None if find else False, known_categorical=known)
    (roles.id,) = fetch([task(_id_column, *head, roles=roles, options=options)])
    roles.features = [j for j in roles.features if j != roles.id]
    if not roles.features:
        raise InputError("the table has no column to take features from")
    return roles


def _head(frame: Any) -> Any:
    return frame.head(HEAD_ROWS).copy()


def _id_column(*heads: Any, roles: Roles, options: TableOptions) -> int | None:
    import pandas as pd

    cells = _cells(pd.concat(filter(len, heads)).head(HEAD_ROWS), roles.features)
    if table.holds_pairs(cells, roles, options):
        raise InputError(
            "the frame pairs ids with features, so a row could span partitions. Give each id one "
            "row first, as pivot_table does, or pass frame.compute()."
        )
    if options.id_column is False:
        return None
    return find_id(cells, roles, categorical=options.known_categorical)


def _count(frame: Any, used: list[int]) -> _Census:
    if not len(frame):
        return _Census({}, [0], [])
    cells, index = _cells(frame, used), frame.index
    entry = np.full(len(cells.values), len(cells.entries))
    np.minimum.at(entry, cells.entries, np.arange(len(cells.entries)))
    firsts = np.searchsorted(cells.indptr, entry, "right") - 1
    values: dict[tuple[int, str], tuple[Any, int, int]] = {}
    for j in used:
        for v in cells.by_column[j]:
            value = cells.values[v]
            _enter(values, (j, spelled(value)), value, int(cells.counts[v]), int(firsts[v]))
    counts_up = index.dtype.kind == "i" and bool((np.diff(index) == 1).all())
    return _Census(values, [len(frame)], [(index[0], counts_up) if index.is_unique else None])


def _enter(values: dict[Any, Any], key: tuple[int, str], value: Any, n: int, first: int) -> None:
    value, before, earlier = values.get(key, (value, 0, first))
    values[key] = value, before + n, min(first, earlier)


def _add(*censuses: _Census, names: list[Hashable]) -> _Census:
    total = _Census({}, [], [])
    for census in censuses:
        start = sum(total.sizes)
        for key, (value, count, first) in census.values.items():
            _enter(total.values, key, value, count, start + first)
        total.sizes += census.sizes
        total.labels += census.labels
        if len(total.values) > MOST_VALUES + 2 * len(names):
            widest = names[np.bincount([column for column, _ in total.values]).argmax()]
            raise InputError(
                f"the frame holds more than {MOST_VALUES:,} different values, which is the limit. "
                f"The column {shown(widest)} has the most: drop it, or cut it into ranges."
            )
    return total


def _features(
    cells: Cells, roles: Roles, known: bool
) -> tuple[tuple[Hashable, ...], list[str], bool]:
    """The features and notes of the whole frame, and whether it is categorical."""
    roles.features = [j for j in roles.features if cells.names[j] != "" or Column(cells, j).filled]
    columns = [Column(cells, j) for j in roles.features]
    if not (known or table.holds_categories(columns, roles)):
        return tuple(column.name for column in columns), [], False
    notes = [] if known else table.checked_categories(columns) + table.why_categorical(columns)
    return tuple(table.number_categories(columns, np.empty(len(cells.values)))), notes, True


def _may_be_ids(census: _Census) -> bool:
    """Whether an unnamed index of whole numbers neither counts the rows nor plainly repeats."""
    labels = [label for label in census.labels if label is not None]
    if len({first for first, _ in labels}) < len(census.labels):
        return False
    starts = accumulate(filter(None, census.sizes), initial=0)
    return any(label != (start, True) for label, start in zip(labels, starts, strict=False))


def _read_partition(
    frame: Any, positions: range, roles: Roles, options: TableOptions, by_index: bool
) -> Part:
    cells = _cells(frame, [roles.id, *roles.features], positions.start)
    ids = (index_ids(frame.index) or frame.index.tolist()) if by_index else positions
    return Part(table.from_cells(cells, replace(roles), options, index=ids), positions)


def _first_repeat(parts: list[Task], n_rows: int) -> str | None:
    found = repeats((task(_ids, part) for part in parts), n_rows)
    places = fetch(task(min, own, default=None) for own in found)
    for part, place in zip(parts, places, strict=True):
        if place is not None:
            (name,) = fetch([task(_id_at, part, place=place)])
            rows = [
                row for own in fetch(task(_rows_of, p, name=name) for p in parts) for row in own
            ]
            return f"the id {shown(name)} is repeated, in row {rows[0]} and row {rows[1]}"
    return None


def _ids(part: Part) -> Sequence[Hashable]:
    return part.context.ids


def _id_at(part: Part, place: int) -> Hashable:
    return part.context.ids[place]


def _rows_of(part: Part, name: Hashable) -> list[int]:
    ids = part.context.ids
    return [int(part.positions[ids.index(name)])] if name in ids else []


def _numbered(part: Part) -> Part:
    return Part(changed(part.context, ids=part.positions), part.positions)
