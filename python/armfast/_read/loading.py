"""``load``: telling what an input is, and handing it to its reader."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from armfast._basics.errors import InputError
from armfast._basics.messages import given, words
from armfast._contexts.context import Context
from armfast._read.tables.options import (
    COLUMN_OPTIONS,
    TABLE_FORMATS,
    TEXT_OPTIONS,
    TableOptions,
    listed,
)

if TYPE_CHECKING:
    from armfast._read.files.source import Source

LOG_FORMATS = ("auditd", "sysmon")
FORMATS = (*LOG_FORMATS, "csv", *TABLE_FORMATS, "fimi", "parquet", "npz", "context")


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
        data: A path, ``"-"`` for standard input, an open file, a list of those, or a data frame.
            Files may be compressed. Several logs are read as one, and several tables are joined
            on their ids.
        format: Told from the content by default. ``"auditd"``, ``"sysmon"``, ``"csv"``,
            ``"fimi"``, ``"parquet"``, ``"npz"`` or ``"context"`` says how the data is stored.
            ``"binary"``, ``"categorical"`` or ``"pairs"`` says what a table holds.
        views: The views of a log to read; all by default.
        strict: Whether a damaged log line is an error, instead of being skipped with a warning.
        id_column: The column that names the rows, or False if none does.
        exclude: Columns to leave out.
        keep: Columns to carry into ``Context.details`` as they are, and not as features.
        categorical: Columns whose values are features even if they look continuous or unique.
            True means all.
        delimiter, header_line, encoding: The layout of a text table, where the guess is wrong.
            ``header_line=0`` means no header.
    """
    if format is not None and format not in FORMATS:
        raise InputError(
            words("{} takes one of {}, not {}", given("format"), ", ".join(FORMATS), f"{format!r}")
        )
    options = TableOptions(
        format, id_column, exclude, keep, categorical, delimiter, header_line, encoding
    )
    return read(data, options, views, strict)


def read(
    data: Any, options: TableOptions, views: Iterable[str] | None = None, strict: bool = False
) -> Context:
    """As ``load``, given options that are checked already."""
    from armfast._read.tables.frames import is_frame, read_frame

    if is_frame(data):
        if options.format is not None and options.format not in TABLE_FORMATS:
            raise InputError(
                words("for a frame, {} takes one of {}", given("format"), ", ".join(TABLE_FORMATS))
            )
        _refuse_log_options(views, strict, "a frame")
        return read_frame(data, options)
    return _load_files(data, options, None if views is None else listed(views), strict)


def _load_files(data: Any, options: TableOptions, views: Any, strict: bool) -> Context:
    from armfast._read.formats import find_format, read_table

    empty: list[str] = []
    found = _sources(data, empty)
    first = next(found)
    format = find_format(first, options.format)
    if format in LOG_FORMATS:
        from armfast._read.logs.whole import read_logs

        options.refuse([*COLUMN_OPTIONS, *TEXT_OPTIONS], f"a log, and {first.name} is one")
        logs = itertools.chain([first], _alike(found, first, format, options.format))
        return read_logs(logs, format=format, views=views, strict=strict)
    _refuse_log_options(views, strict, first.name)
    others = list(_alike(found, first, format, options.format))
    if empty:
        raise InputError(f"{empty[0]} is empty")
    if not others:
        return read_table(first, options)

    from armfast._contexts.join import join

    options.seen = set()
    contexts = [read_table(source, options) for source in (first, *others)]
    options.check_seen()
    names = _view_names([source.name for source in (first, *others)])
    return join(**dict(zip(names, contexts, strict=True)))


def _sources(data: Any, empty: list[str]) -> Iterator[Source]:
    """Every source that has content. The others go in ``empty``, as a rotated log may be."""
    from armfast._read.files.source import sources

    many = isinstance(data, list | tuple | Iterator) and not hasattr(data, "read")
    paths = list(data) if many else [data]
    if not paths:
        raise InputError("no file was given")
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


def _view_names(paths: list[str]) -> list[str]:
    """The shortest ends of the paths, without extensions, that tell the files apart."""
    if len(set(paths)) < len(paths):
        raise InputError(f"{max(paths, key=paths.count)} is given twice")
    extension = re.compile(r"(?<=[^/\\])(\.[A-Za-z][A-Za-z0-9]{0,6})?(\.(gz|bz2|xz))?$")
    parts = [re.split(r"[/\\]", extension.sub("", path, count=1)) for path in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        names = ["/".join(path[-depth:]) for path in parts]
        if len(set(names)) == len(names):
            return names
    return paths
