"""Making a context of a table: 0/1 columns, categories, or pairs of an id and a feature."""

import re
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import ArmfastWarning, InputError
from armfast._basics.messages import words
from armfast._contexts.context import Context, Schema, from_rows
from armfast._read.tables.cells import Cells
from armfast._read.tables.columns import ENOUGH_ROWS, Column, Roles, find_id, may_name_an_id
from armfast._read.tables.options import TableOptions, shown, some
from armfast._read.tables.spelling import BITS, is_missing, natural_order, tidied

_FEATURE_NAME = re.compile(r"(feature|item|attribute)s?([ _-]?(name|id))?", re.I)
_TIDY_BITS = {"0": False, "1": True, 0: False, 1: True}


def from_cells(
    cells: Cells,
    roles: Roles,
    options: TableOptions,
    *,
    index: Sequence[Hashable] | None = None,
    notes: Sequence[str] = (),
) -> Context:
    """The context of a table. ``index`` names the rows if no column does."""
    if not cells.n_rows:
        raise InputError("the table has no rows")
    # Spreadsheets leave columns with neither a name nor a cell.
    roles.features = [j for j in roles.features if cells.names[j] != "" or Column(cells, j).filled]
    if options.format == "pairs" or holds_pairs(cells, roles, options):
        return _from_pairs(cells, roles, list(notes))
    known = options.known_categorical and options.format != "binary"
    categorical = known or bool(options.categorical) or options.format == "categorical"
    if options.id_column is None:
        roles.id = find_id(cells, roles, categorical=categorical)
    used = [j for j in roles.features if j != roles.id]
    if not used:
        raise InputError("the table has no column to take features from")
    features = [cells.names[j] for j in used]
    check_names(features)
    notes = list(notes)
    feature_of = None if categorical else _number_tidy_bits(cells, used)
    if feature_of is None:
        columns = [Column(cells, j) for j in used]
        feature_of = np.full(len(cells.values), -1, np.int32)
        if categorical or (options.format != "binary" and holds_categories(columns, roles)):
            if options.categorical is not True and not known:
                notes += checked_categories([c for c in columns if c.index not in roles.declared])
            notes += [] if categorical else why_categorical(columns)
            features = number_categories(columns, feature_of)
            categorical = True
        else:
            _number_bits(columns, feature_of)
    return from_rows(
        *cells.rows(feature_of),
        features=features,
        ids=index if roles.id is None else _ids(cells, roles.id),
        details={str(cells.names[j]): _detail(cells.column(j)) for j in roles.kept},
        notes=notes,
        schema=Schema(categorical),
    )


def holds_categories(columns: list[Column], roles: Roles) -> bool:
    telling = [column for column in columns if column.holds_categories]
    # Ids beside numbers that are mostly 0 and 1 are a matrix of counts, not of categories.
    if roles.id is not None and all(c.numeric and c.other_share <= 0.5 for c in telling):
        return False
    return bool(telling)


def why_categorical(columns: list[Column]) -> list[str]:
    """A note for a table that is mostly 0/1, where a few columns changed the meaning of all."""
    others = [column.name for column in columns if not column.distinct <= BITS]
    if 2 * len(others) >= len(columns):
        return []
    return [f"Each value of each column is a feature, as {some(others)} held more than 0 and 1."]


def _number_tidy_bits(cells: Cells, used: list[int]) -> NDArray[np.int32] | None:
    """Each value's feature if all cells are plain 0 and 1. It spares a look at each column."""
    feature_of_column = np.full(len(cells.names), -1, np.int32)
    feature_of_column[used] = np.arange(len(used))
    feature_of = feature_of_column[cells.columns]
    values = np.flatnonzero((feature_of >= 0) & (cells.counts > 0))
    bits = list(map(_TIDY_BITS.get, map(cells.values.__getitem__, values.tolist())))
    if None in bits:
        return None
    ones = np.zeros(len(feature_of), bool)
    ones[values] = bits
    feature_of[~ones] = -1
    return feature_of


def _number_bits(columns: list[Column], feature_of: Any) -> None:
    for feature, column in enumerate(columns):
        cells = column.cells
        if column.strays:
            row = int(np.argmax(np.isin(cells.codes(column.index), column.strays)))
            value = cells.column(column.index)[row]
            raise InputError(
                words(
                    "{}, column {}: expected 0 or 1, found {}. Correct the cell, name the "
                    "column in {id_column=} or {exclude=}, or give {format='categorical'} to "
                    "make each value a feature.",
                    cells.place(row),
                    shown(column.name),
                    "a missing value" if is_missing(value) else shown(value),
                )
            )
        for value, text in zip(column.values, column.texts, strict=True):
            if text == "1":
                feature_of[value] = feature


def number_categories(columns: list[Column], feature_of: Any) -> list[Hashable]:
    features: list[Hashable] = []
    for column in columns:
        texts = sorted(column.distinct, key=natural_order)
        number = {text: len(features) + i for i, text in enumerate(texts)}
        feature_of[column.values] = [number.get(text, -1) for text in column.texts]
        features += [f"{column.name}={text}" for text in texts]
    return features


def checked_categories(columns: list[Column]) -> list[str]:
    """Refuse columns that are not categories, and return notes on doubtful ones."""
    notes = [doubt for column in columns if (doubt := column.check_categories())]
    for doubt in notes:
        message = words("{} Name it in {id_column=}, {exclude=} or {categorical=}.", doubt)
        warnings.warn(message, ArmfastWarning, stacklevel=2)
    codes = [c.name for c in columns if len(c.distinct) > ENOUGH_ROWS and c.numeric]
    if codes:
        notes.append(f"The numbers in {some(codes)} were read as categories, not as amounts.")
    return notes


def check_names(names: list[Hashable]) -> None:
    seen: set[Hashable] = set()
    for name in names:
        if name in seen:
            hint = (
                words(". If the names are on another line, give {header_line=}.")
                if name == ""
                else ""
            )
            raise InputError(f"the column name {shown(name)} is repeated{hint}")
        seen.add(name)


def _detail(values: list[Any]) -> list[Any]:
    return [None if is_missing(value) else value for value in values]


def _check_filled(cells: Cells, column: int) -> None:
    for value in cells.by_column[column]:
        if is_missing(cells.values[value]):
            place, name = cells.place(cells.first_row(value)), shown(cells.names[column])
            raise InputError(f"{place} has no id in the column {name}")


def _ids(cells: Cells, column: int) -> list[Hashable]:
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


def _pair_columns(cells: Cells, roles: Roles) -> list[int]:
    """The columns in use, the one with the ids first."""
    if roles.id is not None:
        return [roles.id, *roles.features]
    return sorted(roles.features, key=lambda j: bool(_FEATURE_NAME.fullmatch(str(cells.names[j]))))


def holds_pairs(cells: Cells, roles: Roles, options: TableOptions) -> bool:
    if options.format in ("binary", "categorical") or options.categorical:
        return False
    if options.known_categorical:
        return False
    if len(roles.features) + (roles.id is not None) != 2 or options.id_column is False:
        return False
    ids, features = (Column(cells, j) for j in _pair_columns(cells, roles))
    if features.distinct <= BITS or features.fractional or not features.holds_categories:
        return False
    if _FEATURE_NAME.fullmatch(str(features.name)):
        return True
    return len(ids.values) < cells.n_rows and (roles.id is not None or may_name_an_id(ids.name))


def _from_pairs(cells: Cells, roles: Roles, notes: list[str]) -> Context:
    used = _pair_columns(cells, roles)
    if len(used) != 2:
        raise InputError(
            words(
                "pairs have one column of ids and one of features, but the table has {}. Leave "
                "the others out with {exclude=}.",
                some([cells.names[j] for j in used]),
            )
        )
    _check_filled(cells, used[0])
    id_codes, feature_codes = map(cells.codes, used)
    # Rows come in order of first appearance. An id with a missing feature is an empty row.
    _, first, row_of = np.unique(id_codes, return_index=True, return_inverse=True)
    row_of = np.argsort(np.argsort(first))[row_of]
    first.sort()
    values = [v for v in cells.by_column[used[1]] if not is_missing(cells.values[v])]
    names = [cells.values[value] for value in values]
    names = [tidied(name) if isinstance(name, str) else name for name in names]
    ordered = sorted(dict.fromkeys(names), key=lambda name: natural_order(str(name)))
    number = {name: i for i, name in enumerate(ordered)}
    feature_of = np.full(len(cells.values), -1, np.int32)
    feature_of[values] = [number[name] for name in names]
    features = feature_of[feature_codes]
    row_of, features = row_of[features >= 0], features[features >= 0]
    return from_rows(
        np.concatenate([[0], np.cumsum(np.bincount(row_of, minlength=len(first)))]),
        features[np.argsort(row_of, kind="stable")],
        features=ordered,
        ids=[cells.values[value] for value in id_codes[first].tolist()],
        details={
            str(cells.names[j]): _detail([cells.values[v] for v in cells.codes(j)[first].tolist()])
            for j in roles.kept
        },
        notes=notes,
    )
