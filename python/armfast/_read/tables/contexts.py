"""Making the context of a table: its features, its ids and its details."""

from collections.abc import Hashable
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.messages import words
from armfast._basics.ragged import offsets
from armfast._basics.spelling import is_missing, natural_order, spelled, tidied
from armfast._basics.text import shown
from armfast._contexts.context import Context, Origin, from_rows
from armfast._contexts.schema import LEFT_OUT, Reading, Schema, Use
from armfast._read.tables.cells import Cells
from armfast._read.tables.columns import Column
from armfast._read.tables.features import features_of, rows_of, tidy_flags
from armfast._read.tables.guesses.baskets import look_like_counts
from armfast._read.tables.guesses.plan import plan_of
from armfast._read.tables.guesses.shapes import Plan
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table

# Up to this many rows may be too few to tell a column's kind. So their cells are kept to the
# letter, in case a model or a window knows better.
FEW_ROWS = 1000

_FIRST_LETTER = itemgetter(slice(1))


def context_of(table: Table, options: TableOptions) -> Context:
    """The context of a table."""
    if not table.cells.n_rows:
        raise InputError(words("the table has no rows", kind="empty"))
    return planned_context(table, plan_of(table, options))


def planned_context(table: Table, plan: Plan) -> Context:
    """The context of a table whose columns are settled."""
    cells = table.cells
    check_names(table.names(list(plan.readings)))
    paired = [j for j, reading in plan.readings.items() if reading.use is Use.PAIRED]
    if paired and plan.id is not None:
        return _from_pairs(table, plan, plan.id, paired[0])
    if plan.tidy:
        features = tidy_flags(cells, list(plan.readings))
    else:
        _check_cells(table, plan)
        features = features_of(table, plan.readings)
    return from_rows(
        *rows_of(cells, features),
        features=features.names,
        ids=table.labels if plan.id is None else ids_in(cells, plan.id),
        details={str(cells.names[j]): _detail(cells.column(j)) for j in table.roles.kept},
        notes=table.notes,
        schema=schema_from(table, plan),
        origin=Origin({} if plan.tidy else _values(table, plan), table.index),
    )


def schema_from(table: Table, plan: Plan) -> Schema:
    """What a model remembers of the table."""
    readings = dict.fromkeys(table.roles.kept, Reading(Use.KEPT)) | plan.readings
    if plan.id is not None:
        readings[plan.id] = Reading(Use.ID)
    names = table.cells.names
    columns = {name: readings.get(j, LEFT_OUT) for j, name in enumerate(names)}
    columns |= {names[j]: reading for j, reading in readings.items()}
    baskets = not plan.tidy and any(reading.use is Use.ITEM for reading in readings.values())
    return Schema(plan.categorical, columns, baskets)


def check_names(names: list[Hashable]) -> None:
    """Refuse a column name that is repeated."""
    seen: set[Hashable] = set()
    for name in names:
        if name in seen:
            hint = words(". If the names are on another line, give {header_line=}.")
            raise InputError(
                words("the column name {} is repeated{}", shown(name), hint if name == "" else "")
            )
        seen.add(name)


def _check_cells(table: Table, plan: Plan) -> None:
    for j, reading in sorted(plan.readings.items()):
        column = table.column(j)
        if reading.use is Use.COUNT:
            wrong = [*column.codes[column.words], *column.codes[column.numbers < 0]]
            if wrong:
                template = "{}. Correct the cell, or name the column in {id_column=} or {exclude=}."
                raise InputError(words(template, _first_wrong(column, wrong, "a count")))
        elif reading.use is Use.FLAG and plan.strict and column.strays:
            columns = [table.column(j) for j in plan.readings]
            ticks = all(c.all_bits and c.distinct <= {"1"} for c in columns)
            if ticks or look_like_counts(columns):
                template = (
                    "{}. The cells look like counts: give {format='counts'} to take any count "
                    "above 0 as present, or {format='categorical'} to make each value a feature."
                )
            else:
                template = (
                    "{}. Correct the cell, name the column in {id_column=} or {exclude=}, or give "
                    "{format='categorical'} to make each value a feature."
                )
                if all(c.numeric and not (c.numbers < 0).any() for c in columns):
                    template += " If the cells are counts, give {format='counts'}."
            wrong_cell = _first_wrong(column, column.strays, "0 or 1")
            raise InputError(words(template, wrong_cell))


def _first_wrong(column: Column, codes: list[Any], expected: str) -> str:
    cells = column.cells
    own = cells.codes(column.index)
    row = int(np.argmax(np.isin(own, codes)))
    value = cells.values[own[row]]
    found = "a missing value" if is_missing(value) else shown(value)
    return f"{cells.place(row)}, column {shown(column.name)}: expected {expected}, found {found}"


def _values(table: Table, plan: Plan) -> dict[Hashable, NDArray[Any]]:
    """Each row's value in the columns whose features do not tell it."""
    cells, few = table.cells, table.cells.n_rows <= FEW_ROWS
    wanted = [
        j
        for j, reading in plan.readings.items()
        if reading.measures or (few and reading.use is Use.LEFT_OUT)
    ]
    by_code = np.empty(len(cells.values) if wanted else 0, object if few else float)
    for column in map(table.column, wanted):
        reading = plan.readings[column.index]
        if not few:
            by_code[column.codes] = column.measured(reading)
        elif reading.use is Use.RANGES and not any(isinstance(v, str) for v in column.values):
            by_code[column.codes] = list(map(spelled, column.numbers.tolist()))
        else:
            by_code[column.codes] = column.texts
    codes = cells.codes_of(wanted) if wanted else ()
    return {cells.names[j]: by_code[own] for j, own in zip(wanted, codes, strict=True)}


def _detail(values: list[Any]) -> list[Any]:
    return [None if is_missing(value) else value for value in values]


def _check_filled(cells: Cells, column: int) -> None:
    codes = cells.by_column[column].tolist()
    values = list(map(cells.values.__getitem__, codes))
    # Most ids are text that starts with a letter or a digit, which is quick to see.
    if set(map(type, values)) == {str} and all(map(str.isalnum, map(_FIRST_LETTER, values))):
        return
    for value in compress(codes, map(is_missing, values)):
        raise InputError(
            words(
                "{} has no id in the column {}. Fill it in, or leave the column out with "
                "{exclude=}.",
                cells.place(cells.first_row(value)),
                shown(cells.names[column]),
            )
        )


def ids_in(cells: Cells, column: int) -> list[Hashable]:
    """The column's values, of which none may be missing or repeated."""
    _check_filled(cells, column)
    ids = cells.column(column)
    if len(cells.by_column[column]) < cells.n_rows:
        first: dict[Hashable, int] = {}
        row = next(row for row, id_ in enumerate(ids) if first.setdefault(id_, row) != row)
        raise InputError(
            words(
                "the id {} is repeated, in {} and {}. If the column {} does not hold ids, name "
                "the right one in {id_column=}, or name this one in {exclude=} or "
                "{categorical=}. If each row pairs an id with one feature, give "
                "{format='pairs'}.",
                shown(ids[row]),
                cells.place(first[ids[row]]),
                cells.place(row),
                shown(cells.names[column]),
            )
        )
    return ids


def _from_pairs(table: Table, plan: Plan, key: int, item: int) -> Context:
    cells = table.cells
    _check_filled(cells, key)
    id_codes, feature_codes = cells.codes_of([key, item])
    # Rows come in order of first appearance. An id with a missing feature is an empty row.
    _, first, row_of = np.unique(id_codes, return_index=True, return_inverse=True)
    row_of = np.argsort(np.argsort(first))[row_of]
    first.sort()
    values = [v for v in cells.by_column[item].tolist() if not is_missing(cells.values[v])]
    names = [cells.values[value] for value in values]
    names = [tidied(name) if isinstance(name, str) else name for name in names]
    ordered = sorted(dict.fromkeys(names), key=lambda name: natural_order(str(name)))
    number = {name: i for i, name in enumerate(ordered)}
    feature_of = np.full(len(cells.values), -1, np.int32)
    feature_of[values] = [number[name] for name in names]
    features = feature_of[feature_codes]
    row_of, features = row_of[features >= 0], features[features >= 0]
    return from_rows(
        offsets(np.bincount(row_of, minlength=len(first))),
        features[np.argsort(row_of, kind="stable")],
        features=ordered,
        ids=[cells.values[value] for value in id_codes[first].tolist()],
        details={
            str(cells.names[j]): _detail([cells.values[v] for v in cells.codes(j)[first].tolist()])
            for j in table.roles.kept
        },
        notes=table.notes,
        schema=schema_from(table, plan),
    )
