"""``load``: telling what an input is, and handing it to its reader."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from armfast._basics.errors import InputError
from armfast._basics.messages import given, message_of, words
from armfast._basics.threads import unlimited
from armfast._basics.warn import warn
from armfast._contexts.context import Context
from armfast._contexts.schema import Schema
from armfast._read.logs.options import LOG_FORMATS, LogOptions
from armfast._read.tables.guesses import DOUBT
from armfast._read.tables.options import (
    COLUMN_OPTIONS,
    FILE_OPTIONS,
    TABLE_FORMATS,
    TableOptions,
)

if TYPE_CHECKING:
    from armfast import _core

FORMATS = (*LOG_FORMATS, "csv", *TABLE_FORMATS, "fimi", "arff", "xlsx", "parquet", "npz", "context")


def load(
    data: Any,
    *,
    format: str | None = None,
    views: Iterable[str] | None = None,
    strict: bool = False,
    fields: Mapping[str, str] | None = None,
    id_column: Hashable = None,
    exclude: Iterable[Hashable] = (),
    keep: Iterable[Hashable] = (),
    categorical: Iterable[Hashable] | bool = (),
    measurements: Iterable[Hashable] | bool = (),
    combine: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
) -> Context:
    r"""Read logs, tables or a data frame as a context: the rows, and the features of each.

    Use it to see how your data is read, or to read it once for several calls.

    >>> import io
    >>> context = load(io.StringIO("id,read,write\np1,1,0\np2,1,1\n"))
    >>> list(context.ids), list(context.features)
    (['p1', 'p2'], ['read', 'write'])

    Args:
        data: A path, ``"-"`` for standard input, an open file, a list of those, a data frame, a
            dictionary of columns, or anything else that `detect` takes. Files may be compressed,
            and folders and archives are searched. Several logs are read as one. Several tables
            are stacked or joined.
        format: By default it is recognised from the content. ``"auditd"``, ``"sysmon"``,
            ``"csv"``, ``"fimi"``, ``"arff"``, ``"xlsx"``, ``"parquet"``, ``"npz"`` or ``"context"``
            says how the data is stored. The others say what a table holds: ``"binary"`` for 0 and
            1, ``"counts"`` if anything above 0 means present, ``"categorical"`` for a record in
            each row, ``"pairs"`` for order lines, and ``"baskets"`` for lists of items.
        views: The kinds of fact to take from a log, such as ``["events", "network"]``, or
            ``"all"``. By default all are read, and methods other than ``auto`` use the first five.
        strict: Whether a damaged log line or file is an error, instead of being skipped with a
            warning.
        fields: For process events in a CSV or JSON format that armfast does not know, the column
            that holds each field, as in ``{"pid": "proc_id", "executable": "path"}``.
        id_column: The column that names the rows, or False if none does.
        exclude: Columns to leave out.
        keep: Columns to carry into ``Context.details`` as they are, and not as features.
        categorical: Columns whose values are features even if they look continuous or unique.
            True means all.
        measurements: Columns to cut into ranges even if they look like codes. True means all that
            hold numbers, and also reads an array of floats.
        combine: ``"stack"`` or ``"join"``, for several tables. By default those with the same
            columns and no id in common are stacked, and others are joined on their ids.
            A join names its features ``file:feature``. If stacked files share ids, each id gets
            its file's name.
        sheet: The name of the sheet to read from a workbook; by default the first with a table.
        delimiter: The character between the cells of a text table, or ``"tab"``. A space stands
            for any run of spaces and tabs.
        header_line: The line that names the columns, counted from 1, or 0 if there is none.
        encoding: The code page of a text table that is not Unicode, such as ``"cp1251"``.
    """
    options = {name: value for name, value in locals().items() if name != "data"}
    return read(data, options)


# The functions that take data pass these on.
OPTIONS = tuple(load.__kwdefaults__ or ())


def read(
    data: Any,
    options: Mapping[str, Any],
    *,
    known: Schema | None = None,
    settings: _core.Settings | None = None,
    say: Callable[[str], None] = warn,
) -> Context:
    """As ``load``. A table is read as the ``known`` one was, and doubts go to ``say``."""
    if isinstance(data, Iterator) and not _is_open(data):
        data = list(data)
    if is_files(data):
        from armfast._read.paths import read_paths

        paths = data if isinstance(data, list | tuple) else [data]
        tables = table_options(options, known)
        context = read_paths(paths, tables, log_options(options), settings or unlimited())
    else:
        from armfast._read.tables.objects import read_object

        context = read_object(data, memory_options(options, known), settings)
    if context is not data:
        tell_doubts(context, say)
    return context


def tell_doubts(context: Context, say: Callable[[str], None]) -> None:
    """Pass on the notes that are also warnings."""
    for note in context.notes:
        if message_of(note).kind == DOUBT:
            say(note)


def memory_options(options: Mapping[str, Any], known: Schema | None) -> TableOptions:
    """As `table_options`, for data that is no file."""
    tables, what = table_options(options, known), "a frame or other data in memory"
    if tables.format != tables.kind:
        formats = ", ".join(TABLE_FORMATS)
        raise InputError(words("for {}, {} takes one of {}", what, given("format"), formats))
    log_options(options).refuse(what)
    tables.refuse(FILE_OPTIONS, what)
    return tables


def table_options(options: Mapping[str, Any], known: Schema | None = None) -> TableOptions:
    """Those of the options of ``load`` that concern tables, checked."""
    if (format := options.get("format")) is not None and format not in FORMATS:
        raise InputError(
            words("{} takes one of {}, not {}", given("format"), ", ".join(FORMATS), f"{format!r}")
        )
    own = ("format", *COLUMN_OPTIONS, *FILE_OPTIONS)
    return TableOptions(**{k: v for k, v in options.items() if k in own}, known=known or Schema())


def log_options(options: Mapping[str, Any]) -> LogOptions:
    """Those that concern logs, checked."""
    format = options.get("format")
    own = {name: options.get(name) for name in ("views", "strict", "fields")}
    return LogOptions.of(format if format in LOG_FORMATS else None, **own)


def is_files(data: Any) -> bool:
    """Whether it is a path or an open file, or a list of those."""
    files = data if isinstance(data, list | tuple) and data else [data]
    return all(isinstance(one, str | os.PathLike) or _is_open(one) for one in files)


def _is_open(data: Any) -> bool:
    """A frame may have a column named ``read``."""
    return callable(getattr(data, "read", None))
