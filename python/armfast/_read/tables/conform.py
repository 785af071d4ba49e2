"""Reading the columns of a finished context again, as an earlier table was read.

A context that was loaded on its own has cuts of its own. A model or a window needs it in theirs.
"""

import dataclasses
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.ragged import offsets
from armfast._contexts.context import Context, from_rows, merged, origin_of, schema_of
from armfast._contexts.schema import CATEGORY, FLAG, LEFT_OUT, Reading, Schema, Use
from armfast._read.tables.cells import Cells, Coded, code_objects, gather, stacked
from armfast._read.tables.columns import Roles
from armfast._read.tables.features import features_of, rows_of
from armfast._read.tables.guesses.plan import plan_columns
from armfast._read.tables.guesses.shapes import Plan
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table

# What follows the column's name in that of a feature.
_AFTER_COLUMN = re.compile(r"=| in \[| < | >= | hour| weekday=")
_PRESENCE = Use.FLAG, Use.COUNT


def differences(own: Schema, known: Schema) -> dict[Hashable, Reading]:
    """The known reading of each column that was read in another way."""
    found = {}
    for name, reading in own.columns.items():
        wanted = known.reading(name)
        if wanted is None or wanted == reading or {wanted.use, reading.use} <= {*_PRESENCE}:
            continue
        if wanted.names_features or (reading.names_features and not wanted.gives_features):
            found[name] = wanted
    return found


def conformed(context: Context, known: Schema) -> Context:
    """The context with each of its columns read as ``known`` says."""
    schema = schema_of(context)
    wanted = {k: v for k, v in differences(schema, known).items() if _can_restore(context, k)}
    if not wanted:
        return context
    names, owners = list(wanted), _owners(context)
    cells = _restored(context, names, owners)
    table = Table(cells, Roles.of(names, TableOptions()))
    new = features_of(table, dict(enumerate(wanted.values())))
    indptr, indices = merged(context).expanded()
    new_indptr, new_indices = rows_of(cells, new)

    staying = np.array([owner not in wanted for owner in owners], bool)
    kept = np.flatnonzero(staying).tolist()
    each = np.arange(context.shape[0])
    rows = np.repeat(each, np.diff(indptr))[staying[indices]], np.repeat(each, np.diff(new_indptr))
    numbers = (np.cumsum(staying) - 1)[indices[staying[indices]]], new_indices + len(kept)
    row_of, views = np.concatenate(rows), context.views
    if views is not None:
        views = [*(views[f] for f in kept), *(str(name).partition(":")[0] for name in new.names)]
    return from_rows(
        offsets(np.bincount(row_of, minlength=len(each))),
        np.concatenate(numbers)[np.argsort(row_of, kind="stable")],
        features=[*(context.features[f] for f in kept), *new.names],
        ids=context.ids,
        views=views,
        details=context.details,
        parents=context.parents,
        notes=context.notes,
        schema=Schema(known.categorical, {**schema.columns, **wanted}, schema.baskets),
        origin=origin_of(context),
    )


def judged_together(
    contexts: Sequence[Context], options: TableOptions
) -> tuple[Schema, list[str]] | None:
    """How the tables of these contexts would be read as one, and the notes on that.

    It is None unless they have the same columns.
    """
    schema = schema_of(contexts[-1])
    names = [name for name in schema.columns if _can_restore(contexts[-1], name)]
    alike = all(schema_of(c).columns.keys() == schema.columns.keys() for c in contexts)
    if not (names and alike and all(_can_restore(c, name) for c in contexts for name in names)):
        return None
    cells = stacked([_restored(c, names, _owners(c)) for c in contexts], [""] * len(contexts))
    options = dataclasses.replace(options, id_column=None, exclude=(), keep=(), seen=set())
    table, plan = Table(cells, Roles.of(names, options)), Plan(None)
    plan_columns(table, plan, options)
    columns = {**schema.columns, **{names[j]: reading for j, reading in plan.readings.items()}}
    return Schema(plan.categorical, columns, schema.baskets), table.notes


def _can_restore(context: Context, column: Hashable) -> bool:
    reading = schema_of(context).columns.get(column, LEFT_OUT)
    return reading in (FLAG, CATEGORY) or column in origin_of(context).values


def _owners(context: Context) -> list[Hashable]:
    """The column that gave each feature, or None."""
    columns = schema_of(context).columns
    named = {str(name): name for name, reading in columns.items() if reading.names_features}
    owners: list[Hashable] = []
    for feature in context.features:
        if columns.get(feature, LEFT_OUT).use in _PRESENCE:
            owners.append(feature)
        else:
            starts = [str(feature)[: end.start()] for end in _AFTER_COLUMN.finditer(str(feature))]
            owners.append(next((named[start] for start in starts[::-1] if start in named), None))
    return owners


def _restored(context: Context, names: list[Hashable], owners: list[Hashable]) -> Cells:
    """The cells of these columns, from the context's features and the values that it kept."""
    indptr, indices = merged(context).expanded()
    n_rows, values = context.shape[0], origin_of(context).values
    row_of = np.repeat(np.arange(n_rows), np.diff(indptr))
    features: dict[Hashable, list[int]] = {name: [] for name in names}
    for feature, owner in enumerate(owners):
        features.get(owner, []).append(feature)

    def restore(name: Hashable) -> Coded:
        reading, prefix = schema_of(context).columns[name], f"{name}="
        if name in values and values[name].dtype == object:
            return code_objects(values[name].tolist())
        texts: Mapping[int, Any] = {
            f: 1 if feature == name else str(feature).removeprefix(prefix)
            for f in features[name]
            if (feature := context.features[f]) == name or str(feature).startswith(prefix)
        }
        cells = _numbers(values[name], reading) if name in values else np.full(n_rows, None)
        if reading.use is Use.FLAG:
            cells[:] = 0
        by_feature = np.empty(context.shape[1], object)
        by_feature[list(texts)] = list(texts.values())
        has = np.isin(indices, list(texts))
        cells[row_of[has]] = by_feature[indices[has]]
        return code_objects(cells.tolist())

    return gather(names, n_rows, map(restore, names))


def _numbers(values: NDArray[np.float64], reading: Reading) -> NDArray[Any]:
    cells, known = np.full(len(values), None), ~np.isnan(values)
    numbers = values[known]
    cells[known] = numbers.astype(np.int64).astype("M8[s]") if reading.use is Use.TIME else numbers
    return cells
