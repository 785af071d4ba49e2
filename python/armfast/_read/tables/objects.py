"""Reading data that is in memory: frames, arrays, dictionaries and lists."""

from collections.abc import Hashable, Mapping, Sequence, Set
from numbers import Number
from typing import Any

import numpy as np

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.extras import is_a
from armfast._basics.messages import message_of, words
from armfast._basics.spelling import is_missing, spelled
from armfast._basics.text import counted
from armfast._basics.threads import unlimited
from armfast._contexts.context import Context, changed, from_merged
from armfast._contexts.matrix import check_structure, is_sparse, merge_matrix
from armfast._contexts.schema import Schema
from armfast._read.tables.cells import Coded, code_numbers, code_objects, gather
from armfast._read.tables.columns import Roles
from armfast._read.tables.contexts import context_of
from armfast._read.tables.frames import Labels, frame_table, is_frame, nested
from armfast._read.tables.guesses import doubt
from armfast._read.tables.guesses.baskets import lists_items
from armfast._read.tables.guesses.containers import (
    equal_lists,
    holds_columns,
    may_hold_columns,
    share_their_words,
)
from armfast._read.tables.guesses.rows import tidied_rows
from armfast._read.tables.itemsets import from_itemsets
from armfast._read.tables.options import COLUMN_OPTIONS, TableOptions
from armfast._read.tables.table import Table


def read_object(data: Any, options: TableOptions, settings: _core.Settings | None) -> Context:
    """The context of anything but files."""
    if (baskets := _listed_baskets(data)) is not None:
        options.refuse([*COLUMN_OPTIONS, *["format"] * (options.kind != "baskets")], "a series")
        return baskets
    table = frame_table(data, options) if is_frame(data) else _object_table(data, options)
    if table is not None:
        return context_of(tidied_rows(table, options), options)
    if isinstance(data, Context):
        options.refuse(["format", *COLUMN_OPTIONS], "a context, which is read already")
        return data
    options.refuse(COLUMN_OPTIONS, "data without columns")
    if isinstance(data, Mapping) and options.format is None and may_hold_columns(data):
        note = doubt(
            "The dictionary was read as {}, each with a list of items. If its lists are columns, "
            "give {format='categorical'}; if all is well, give {format='baskets'}.",
            counted(len(data), "row"),
        )
        return changed(from_itemsets(data), notes=(note,))
    listed = isinstance(data, list | tuple) and (
        options.format == "baskets" or not _is_matrix(data)
    )
    if listed or isinstance(data, Mapping):
        return from_itemsets(data)
    if options.format == "counts" and is_sparse(data):
        check_structure(data)
        data = data.tocsr(copy=True) > 0
    elif options.format != "binary":
        options.refuse(["format"], "this data")
    return from_merged(merge_matrix(data, settings or unlimited()))


def read_records(data: Any, known: Schema) -> Context:
    """A frame or a dictionary of columns as a context with every one of its rows, and no ids."""
    options = TableOptions("categorical", id_column=False, known=known, implied=True)
    try:
        return context_of(
            frame_table(data, options) if is_frame(data) else _table(data, options), options
        )
    except InputError as error:
        if not message_of(error).advice:
            raise
        raise InputError(words("{} (Only armfast.load takes such options.)", error)) from None


def _listed_baskets(data: Any) -> Context | None:
    """The context of a series of lists, which is what grouping order lines gives."""
    if not (is_a(data, "pandas", "Series") or is_a(data, "polars", "Series")):
        return None
    lists = data.to_list()
    if not lists or not all(isinstance(own, list | tuple | Set | np.ndarray) for own in lists):
        return None
    baskets = from_itemsets(lists)
    ids = Labels.of(data.index).ids() if is_a(data, "pandas", "Series") else None
    return baskets if ids is None else changed(baskets, ids=ids)


def _is_matrix(rows: Sequence[Any]) -> bool:
    """Lists of numbers are the rows of a matrix, unless they can only be lists of items."""
    if not rows or any(isinstance(row, Set) for row in rows):
        return False
    if not all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        return True
    if not all(cell is None or isinstance(cell, Number | np.bool_) for row in rows for cell in row):
        return False
    if len(set(map(len, rows))) > 1:
        return all(cell in (0, 1) for row in rows for cell in row)
    if not any(len(row) and is_missing(row[-1]) for row in rows):
        return True
    # Lists of item numbers may be padded to one length.
    return not lists_items([list(map(spelled, row)) for row in rows[:1000]], named_so=True)


def _object_table(data: Any, options: TableOptions) -> Table | None:
    """The table that the object holds, or None if it holds a 0/1 matrix or lists of items."""
    # Options for columns say that there are some.
    told = options.format is not None or options.given(COLUMN_OPTIONS)
    if isinstance(data, Mapping):
        return _dictionary_table(data, options, told)
    if isinstance(data, np.ndarray):
        if data.dtype.names:
            return _table({name: data[name].ravel() for name in data.dtype.names}, options)
        if data.ndim != 2:
            return None
        known = [name for name, how in options.known.columns.items() if how.gives_features]
        if options.known.measures and data.shape[1] == len(known):
            return _table(dict(zip(known, data.T, strict=True)), options)
        return _table(dict(enumerate(data.T)), options) if told or _has_words(data) else None
    if not isinstance(data, list | tuple) or not data:
        return None
    if all(isinstance(row, Mapping) for row in data):
        names = dict.fromkeys(name for row in data for name in row)
        return _table({name: [row.get(name) for row in data] for name in names}, options)
    if told and options.format != "baskets" and equal_lists(dict(enumerate(data))):
        return _table(dict(enumerate(zip(*data, strict=True))), options)
    return None


def _has_words(array: Any) -> bool:
    if array.dtype.kind not in "OU":
        return False
    return sum(isinstance(cell, str) and cell not in "01" for cell in array.flat[:1000]) > 1


def _dictionary_table(data: Mapping[Any, Any], options: TableOptions, told: bool) -> Table | None:
    if options.format == "baskets" or not data:
        return None
    if not equal_lists(data):
        if told:
            raise InputError("the columns of a dictionary must be lists of one length")
        return None
    columns = {name: _column(values) for name, values in data.items()}
    told = told or any(name in options.known.columns for name in data)
    sample = [] if told else [_cells(values[:1000]) for values in columns.values()]
    if not (told or holds_columns(sample)):
        return None
    table = _table(columns, options)
    if not told and (len(columns) > table.cells.n_rows or share_their_words(sample)):
        table.notes.append(
            doubt(
                "The dictionary was read as {} of {}. If its keys are ids and its lists hold "
                "items, give {format='baskets'}; if all is well, give {format='categorical'}.",
                counted(len(columns), "column"),
                counted(table.cells.n_rows, "row"),
            )
        )
    return table


def _column(values: Any) -> Any:
    if isinstance(values, np.ndarray):
        return values
    convert = [name for name in ("to_pylist", "to_list") if hasattr(values, name)]
    return getattr(values, convert[0])() if convert else list(values)


def _cells(values: Any) -> list[Any]:
    if not isinstance(values, np.ndarray):
        return list(values)
    # In nanoseconds, NumPy would give times as whole numbers.
    unit = {"M": "M8[us]", "m": "m8[us]"}.get(values.dtype.kind)
    return list((values.astype(unit) if unit else values).tolist())


def _table(columns: Mapping[Hashable, Sequence[Any] | Any], options: TableOptions) -> Table:
    names = list(columns)
    roles = Roles.of(names, options)
    used = roles.used

    def coded(j: int, values: Any) -> Coded | None:
        if j not in used:
            return None
        if type(values) is np.ndarray and values.dtype.kind in "biuf":
            return code_numbers(values)
        try:
            return code_objects(_cells(values))
        except TypeError:
            raise nested(names[j], options) from None

    n_rows = len(next(iter(columns.values()), ()))
    return Table(gather(names, n_rows, map(coded, range(len(names)), columns.values())), roles)
