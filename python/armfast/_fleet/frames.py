"""Reading a Dask data frame: one pass to tell what its columns hold, and one to read its rows.

The first rows show its shape. The kinds of its columns and their cuts follow from a census of all.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, words
from armfast._basics.text import shown
from armfast._contexts.context import Context, Origin, changed
from armfast._contexts.schema import FLAG, LEFT_OUT, Reading, Schema, Use
from armfast._fleet.census import Census, Counted, add, cells_of, count
from armfast._fleet.context import FleetContext
from armfast._fleet.parts import Part
from armfast._fleet.tasks import Task, fetch, fold, keep, repeats, task
from armfast._read.tables.columns import Roles
from armfast._read.tables.contexts import check_names, planned_context, schema_from
from armfast._read.tables.features import every_range, features_of
from armfast._read.tables.frames import Labels
from armfast._read.tables.guesses.columns import MOST_INTEGERS
from armfast._read.tables.guesses.plan import first_readings, plan_columns
from armfast._read.tables.guesses.shapes import Plan, are_tidy_bits, plan_shape
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table

# The column of ids, and those with very many numbers or times, are told from this many rows.
HEAD_ROWS = 10_000


def read_frame(frame: Any, options: TableOptions) -> Context:
    """One part for each partition."""
    index = frame._meta.index  # noqa: SLF001 (Dask documents it)
    if options.id_column is not None and options.id_column == index.name:
        frame = frame if options.id_column in frame.columns else frame.reset_index()
    names, partitions = frame.columns.tolist(), frame.to_delayed()
    check_names([name for name in names if name != ""])
    only_numbered = index.name is None and index.dtype.kind == "i"
    labelled = options.id_column is None and not only_numbered
    (shape,) = fetch([task(_shape, *_heads(partitions), options=options, labelled=labelled)])
    roles, plan, notes, measured = shape

    used = [j for j in roles.features if j != plan.id and plan.readings.get(j) != LEFT_OUT]
    counting = {"used": used, "measured": measured, "options": options}
    counts = (task(count, partition, **counting) for partition in partitions)
    census = fold(add, counts, names=names, options=options)
    whole = Table(Counted(names, census), roles, notes, labelled=labelled)
    plan_columns(whole, plan, options, {j: (measured[j], census.histograms[j]) for j in measured})

    by_index = plan.id is None and options.id_column is None
    by_index = by_index and (not only_numbered or _may_be_ids(census))
    how = {"roles": roles, "plan": plan, "options": options, "by_index": by_index}
    ends = accumulate(census.sizes)
    parts = keep(
        task(_read_partition, partition, positions=range(end - size, end), **how)
        for partition, size, end in zip(partitions, census.sizes, ends, strict=True)
        if size
    )
    sizes, named = [*filter(None, census.sizes)], by_index or plan.id is not None
    if named and (repeat := _first_repeat(parts, sum(sizes))):
        if not (by_index and only_numbered):
            advice = Option("id_column", False) if by_index else options.excluding([names[plan.id]])
            holder = "index" if by_index else "column"
            raise InputError(
                words("{}. If the {} does not hold ids, give {}.", repeat, holder, advice)
            )
        parts, named = keep(task(_numbered, part) for part in parts), False
    return FleetContext.combine(
        parts,
        sizes,
        _features(whole, plan, parts),
        named=named or bool(roles.kept),
        notes=whole.notes,
        schema=schema_from(whole, plan),
    )


def _heads(partitions: list[Task]) -> list[Task]:
    heads: list[Task] = []
    n_rows = 0
    while n_rows < HEAD_ROWS and len(heads) < len(partitions):
        heads += keep(task(_head, part) for part in partitions[len(heads) : 4 * len(heads) + 1])
        n_rows = sum(fetch(task(len, rows) for rows in heads))
    if not n_rows:
        raise InputError("the table has no rows")
    return heads


def _head(frame: Any) -> Any:
    return frame.head(HEAD_ROWS).copy()


def _shape(
    *heads: Any, options: TableOptions, labelled: bool
) -> tuple[Roles, Plan, list[str], dict[int, Reading]]:
    """What the first rows settle, and the columns in which they show many numbers or times."""
    import pandas as pd

    head = pd.concat(filter(len, heads)).head(HEAD_ROWS)
    roles = Roles.of(head.columns.tolist(), options)
    table = Table(cells_of(head, roles.used, options), roles, labelled=labelled)
    plan = plan_shape(table, options)
    if any(reading.use is Use.PAIRED for reading in plan.readings.values()):
        raise InputError(
            words(
                "the frame pairs ids with features, so a row could span partitions. Give each id "
                "one row first, as pivot_table does, or pass frame.compute(). To rank the lines "
                "themselves, give {format='categorical'}."
            )
        )
    if plan.tidy:  # Later rows may hold more than 0 and 1.
        return roles, Plan(plan.id), table.notes, {}
    guessed = first_readings(table.copy(), plan, options)

    def is_settled(j: int) -> bool:
        said = j in roles.measurements or table.cells.names[j] in options.known.columns
        return said or (len(head) == HEAD_ROWS and len(table.column(j).codes) > MOST_INTEGERS)

    measured = {j: how for j, how in guessed.items() if how.measures and is_settled(j)}
    return roles, plan, table.notes, measured


def _features(whole: Table, plan: Plan, parts: list[Task]) -> tuple[Hashable, ...]:
    """In the order of one machine. Which ranges occur, only the parts can tell."""
    items = {j: reading for j, reading in plan.readings.items() if reading.use is Use.ITEM}
    names = features_of(whole, items).names
    ranges: set[Hashable] = set()
    for j, reading in sorted(plan.readings.items()):
        if reading.measures:
            names += every_range(whole.cells.names[j], reading)
            ranges.update(every_range(whole.cells.names[j], reading))
        names += features_of(whole, {j: reading}).names if reading.names_features else []
    if ranges:
        ranges -= fold(set.union, (task(_among, part, names=ranges) for part in parts))
    return tuple(name for name in dict.fromkeys(names) if name not in ranges)


def _among(part: Part, names: set[Hashable]) -> set[Hashable]:
    return names.intersection(part.context.features)


def _may_be_ids(census: Census) -> bool:
    """Whether an unnamed index of whole numbers neither counts the rows nor plainly repeats."""
    labels = [label for label in census.labels if label is not None]
    if len({first for first, _ in labels}) < len(census.labels):
        return False
    starts = accumulate(filter(None, census.sizes), initial=0)
    return any(label != (start, True) for label, start in zip(labels, starts, strict=False))


def _read_partition(
    frame: Any, positions: range, roles: Roles, plan: Plan, options: TableOptions, by_index: bool
) -> Part:
    needed = [j for j, reading in plan.readings.items() if reading.gives_features]
    plan = replace(plan, readings={j: plan.readings[j] for j in needed})
    needed += [*roles.kept, *([] if plan.id is None else [plan.id])]
    ids = (Labels.of(frame.index).ids() or frame.index.tolist()) if by_index else positions
    table = Table(cells_of(frame, needed, options, positions.start), roles, labels=ids)
    flags = all(reading == FLAG for reading in plan.readings.values())
    plan.tidy = flags and are_tidy_bits(table, list(plan.readings))
    return Part(changed(planned_context(table, plan), schema=Schema(), origin=Origin()), positions)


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
