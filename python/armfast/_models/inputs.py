"""Turning whatever a caller passes as ``data`` into a context."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator, Mapping, Set
from numbers import Number
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from armfast import _core
from armfast._basics.errors import InputError
from armfast._contexts.context import Context, Schema, from_merged
from armfast._contexts.matrix import is_sparse, merge_matrix
from armfast._read.loading import read
from armfast._read.tables.options import TableOptions

if TYPE_CHECKING:
    from armfast._fleet.context import FleetContext


def as_context(
    data: Any, settings: _core.Settings, *, allow_empty: bool = False, schema: Schema | None = None
) -> Context:
    """The data as a context, which has at least one row unless ``allow_empty``.

    With ``schema``, a table is read as an earlier one was, however few rows show its kind.
    """
    context = _convert(data, settings, schema is not None and schema.categorical)
    if context.shape[0] == 0 and not allow_empty:
        raise InputError("the data has no rows")
    return context


def on_workers(context: Context) -> TypeGuard[FleetContext]:
    """Whether the rows are on a Dask cluster. Whoever has such a context has loaded its module."""
    return _is_a(context, "armfast._fleet.context", "FleetContext")


def _is_a(data: object, module: str, name: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def _convert(data: Any, settings: _core.Settings, categorical: bool) -> Context:
    if isinstance(data, Context):
        return data
    if isinstance(data, np.ndarray) or is_sparse(data):
        return from_merged(merge_matrix(data, settings))
    if _is_a(data, "dask.array", "Array"):
        from armfast._fleet.arrays import read_array

        return read_array(data)
    if _is_a(data, "dask.dataframe", "DataFrame"):
        from armfast._fleet.frames import read_frame

        return read_frame(data, categorical)
    if _is_a(data, "dask.dataframe", "Series"):
        raise InputError("a Dask series is one column; pass a Dask data frame or array")

    from armfast._read.tables.frames import is_frame
    from armfast._read.tables.itemsets import from_itemsets

    options = TableOptions(known_categorical=categorical)
    if isinstance(data, (str, os.PathLike, io.IOBase)) or is_frame(data):
        return read(data, options)
    if isinstance(data, Mapping):
        return from_itemsets(data)
    if isinstance(data, (list, tuple, Iterator)):
        data = list(data)
        if data and all(isinstance(row, (str, os.PathLike)) for row in data):
            return read(data, options)
        if not _is_matrix(data):
            return from_itemsets(data)
    return from_merged(merge_matrix(data, settings))


def _is_matrix(rows: list[Any]) -> bool:
    """Lists of numbers are the rows of a matrix, unless they can only be lists of items."""
    if not rows or any(isinstance(row, Set) for row in rows):
        return False
    if not all(isinstance(row, (list, tuple, np.ndarray)) for row in rows):
        return True
    if not all(
        cell is None or isinstance(cell, (Number, np.bool_)) for row in rows for cell in row
    ):
        return False
    return len(set(map(len, rows))) == 1 or all(cell in (0, 1) for row in rows for cell in row)
