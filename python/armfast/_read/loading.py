"""``load``: telling what an input is, and handing it to its reader."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from armfast._basics.errors import InputError
from armfast._basics.messages import given, message_of, words
from armfast._basics.warn import warn
from armfast._contexts.context import Context
from armfast._contexts.schema import Schema
from armfast._read.tables.guesses import DOUBT
from armfast._read.tables.options import (
    COLUMN_OPTIONS,
    FILE_OPTIONS,
    TABLE_FORMATS,
    TableOptions,
    listed,
)

if TYPE_CHECKING:
    from armfast import _core
    from armfast._read.files.source import Source

LOG_FORMATS = ("auditd", "sysmon")
FORMATS = (*LOG_FORMATS, "csv", *TABLE_FORMATS, "fimi", "arff", "xlsx", "parquet", "npz", "context")


def load(
    data: Any,
    *,
    format: str | None = None,
    views: Iterable[str] | None = None,
    strict: bool = False,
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
    r"""Read logs, tables or a data frame as a context.

    >>> import io
    >>> context = load(io.StringIO("id,read,write\np1,1,0\np2,1,1\n"))
    >>> list(context.ids), list(context.features)
    (['p1', 'p2'], ['read', 'write'])

    Args:
        data: A path, ``"-"`` for standard input, an open file, a list of those, a data frame, a
            dictionary of columns, or anything else that `detect` takes. Files may be compressed.
            Several logs are read as one. Several tables are stacked or joined.
        format: Told from the content by default. ``"auditd"``, ``"sysmon"``, ``"csv"``,
            ``"fimi"``, ``"arff"``, ``"xlsx"``, ``"parquet"``, ``"npz"`` or ``"context"`` says how
            the data is stored. ``"binary"``, ``"counts"``, ``"categorical"``, ``"pairs"`` or
            ``"baskets"`` says what a table holds.
        views: The views of a log to read; all by default.
        strict: Whether a damaged log line is an error, instead of being skipped with a warning.
        id_column: The column that names the rows, or False if none does.
        exclude: Columns to leave out.
        keep: Columns to carry into ``Context.details`` as they are, and not as features.
        categorical: Columns whose values are features even if they look continuous or unique.
            True means all.
        measurements: Columns to cut into ranges even if they look like codes. True means all that
            hold numbers.
        combine: ``"stack"`` or ``"join"``, for several tables. By default those with the same
            columns and no id in common are stacked, and others are joined on their ids.
        sheet: The name of the sheet to read from a workbook; by default the first with a table.
        delimiter, header_line, encoding: The layout of a text table, where the guess is wrong.
            ``header_line=0`` means no header.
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
        views, strict = options.get("views"), options.get("strict", False)
        tables = table_options(options, known)
        context = _load_files(data, tables, None if views is None else listed(views), strict)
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
    _refuse_log_options(options.get("views"), options.get("strict", False), what)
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


def is_files(data: Any) -> bool:
    """Whether it is a path or an open file, or a list of those."""
    files = data if isinstance(data, list | tuple) and data else [data]
    return all(isinstance(one, str | os.PathLike) or _is_open(one) for one in files)


def _is_open(data: Any) -> bool:
    """A frame may have a column named ``read``."""
    return callable(getattr(data, "read", None))


def _load_files(data: Any, options: TableOptions, views: Any, strict: bool) -> Context:
    from armfast._read.formats import find_format, naming, read_table

    empty: list[str] = []
    found = _sources(data, empty)
    first = next(found)
    format = find_format(first, options.format)
    if format in LOG_FORMATS:
        from armfast._read.logs.whole import read_logs

        options.refuse([*COLUMN_OPTIONS, *FILE_OPTIONS], f"a log, and {first.name} is one")
        logs = itertools.chain([first], _alike(found, first, format, options.format))
        return read_logs(logs, format=format, views=views, strict=strict)
    _refuse_log_options(views, strict, first.name)
    others = list(_alike(found, first, format, options.format))
    if empty:
        raise InputError(f"{empty[0]} is empty")
    if not others:
        from armfast._read.tables.contexts import context_of

        table = read_table(first, options)
        with naming(first.name):
            return table if isinstance(table, Context) else context_of(table, options)

    from armfast._read.tables.several import combined

    names = [source.name for source in (first, *others)]
    if len(set(names)) < len(names):
        raise InputError(f"{max(names, key=names.count)} is given twice")
    options.seen = set()
    tables = {source.name: read_table(source, options) for source in (first, *others)}
    options.check_seen()
    return combined(tables, options, naming)


def _sources(data: Any, empty: list[str]) -> Iterator[Source]:
    """Every source that has content. The others go in ``empty``, as a rotated log may be."""
    from armfast._read.files.source import sources

    paths = data if isinstance(data, list | tuple) else [data]
    any_content = False
    for source in itertools.chain.from_iterable(map(sources, paths)):
        if source.head.strip() or len(source.head) > 1024:
            any_content = True
            yield source
        else:
            empty.append(source.name)
    if not any_content:
        raise InputError(f"{empty[0]} is empty")


def _alike(
    others: Iterator[Source], first: Source, format: str, named: str | None
) -> Iterator[Source]:
    """The other sources, which must be logs of the same format, or else all tables."""
    from armfast._read.formats import find_format

    for source in others:
        other = find_format(source, named)
        if other != format and {other, format} & set(LOG_FORMATS):
            kinds = [f"a log of {f}" if f in LOG_FORMATS else "no log" for f in (format, other)]
            raise InputError(
                f"{first.name} is {kinds[0]} and {source.name} is {kinds[1]}: load them separately"
            )
        yield source


def _refuse_log_options(views: object, strict: bool, what: str) -> None:
    if views is not None or strict:
        option = "strict" if views is None else "views"
        raise InputError(
            words("{} applies to auditd and Sysmon logs, and {} is neither", given(option), what)
        )
