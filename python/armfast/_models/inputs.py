"""Turning whatever a caller passes as ``data`` into a context."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.extras import is_a
from armfast._basics.messages import Message, message_of, words
from armfast._basics.options import Options
from armfast._basics.warn import warn
from armfast._contexts.context import Context, from_merged, schema_of
from armfast._contexts.matrix import is_sparse, merge_matrix
from armfast._contexts.schema import Schema
from armfast._read import loading

if TYPE_CHECKING:
    from armfast._fleet.context import FleetContext


def split_options(keywords: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
    """The options of the method, and those of ``load``, from a function that takes both."""
    own = [field.name for field in fields(Options)]
    reading = reading_options({k: v for k, v in keywords.items() if k not in own}, own)
    return Options.of({k: v for k, v in keywords.items() if k in own}), reading


def reading_options(keywords: Mapping[str, Any], others: Collection[str] = ()) -> dict[str, Any]:
    """These keywords, which must be options of ``load``. The function also takes ``others``."""
    for name in keywords:
        if name not in loading.OPTIONS:
            known = ", ".join([*others, *loading.OPTIONS])
            raise TypeError(f"there is no option {name!r}; there are {known}")
    return dict(keywords)


def as_context(
    data: Any,
    settings: _core.Settings,
    reading: Mapping[str, Any] | None = None,
    *,
    allow_empty: bool = False,
    schema: Schema | None = None,
) -> Context:
    """The data as a context, which has at least one row unless ``allow_empty``.

    ``reading`` has the options of ``load``. It is None if the caller takes none, and messages that
    advise one then point to ``load``. With ``schema``, a table is read as an earlier one was.
    """
    try:
        context = _convert(data, settings, reading, schema or Schema())
    except InputError as error:
        if allow_empty and message_of(error).kind == "empty":
            return Context(np.zeros((0, 0), bool))
        if reading is None and (message := _through_load(message_of(error))) != str(error):
            error.args = (message,)
        raise
    if context.shape[0] == 0 and not allow_empty:
        raise InputError("the data has no rows")
    return context if schema is None else conform(context, schema)


def conform(context: Context, schema: Schema) -> Context:
    """The context with its columns read as the schema says, if it was read without it."""
    if not schema_of(context).columns:
        return context
    from armfast._read.tables.conform import conformed, differences

    if on_workers(context) and differences(schema_of(context), schema):
        raise InputError("this fleet's context was read in its own way; pass the Dask frame itself")
    return conformed(context, schema)


def on_workers(context: Context) -> TypeGuard[FleetContext]:
    """Whether the rows are on a Dask cluster."""
    return is_a(context, "armfast._fleet.context", "FleetContext")


def _convert(
    data: Any, settings: _core.Settings, reading: Mapping[str, Any] | None, schema: Schema
) -> Context:
    def say(doubt: str) -> None:
        warn(_through_load(message_of(doubt)) if reading is None else doubt)

    if isinstance(data, Context) and not reading:
        return data
    plain = isinstance(data, np.ndarray) and data.dtype.kind in "biuf"
    if (plain or is_sparse(data)) and not reading and not schema.measures:
        return _from_matrix(data, settings)
    if is_a(data, "dask.array", "Array"):
        from armfast._fleet.arrays import read_array

        return read_array(data, loading.memory_options(reading or {}, schema))
    if is_a(data, "dask.dataframe", "DataFrame"):
        from armfast._fleet.frames import read_frame

        context = read_frame(data, loading.memory_options(reading or {}, schema))
        loading.tell_doubts(context, say)
        return context
    if is_a(data, "dask.dataframe", "Series"):
        raise InputError("a Dask series is one column; pass a Dask data frame or array")
    return loading.read(data, reading or {}, known=schema, settings=settings, say=say)


def _from_matrix(matrix: Any, settings: _core.Settings) -> Context:
    try:
        return from_merged(merge_matrix(matrix, settings))
    except InputError as error:
        if message_of(error).place.column is None:
            raise
        dense = words("{measurements=True} for measurements, or ") if not is_sparse(matrix) else ""
        raise InputError(words("{}. Give {}{format='counts'} for counts.", error, dense)) from None


def _through_load(message: Message) -> Message:
    advised = [option for option in message.advice if option.name in loading.OPTIONS]
    if not advised:
        return message
    template = "{} (Give such an option to load, and pass on what armfast.load(data, {}) returns.)"
    first = advised[0]
    return words(template, message, words("{}...", first) if first.value is ... else first)
