"""Reading files: as logs if there is one among them, and otherwise as tables."""

from __future__ import annotations

import re
from collections.abc import Sequence

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import message_of, words
from armfast._basics.text import printable
from armfast._contexts.context import Context, changed
from armfast._read.files.source import Openable, Source
from armfast._read.formats import naming, read_table
from armfast._read.logs.finding import find
from armfast._read.logs.options import LOG_FORMATS, LogOptions
from armfast._read.logs.signs import WINDOWS_WORD
from armfast._read.logs.unknown import advice_on
from armfast._read.tables.guesses import DOUBT
from armfast._read.tables.options import COLUMN_OPTIONS, FILE_OPTIONS, TableOptions

_TABLE_OPTIONS = (*COLUMN_OPTIONS, *FILE_OPTIONS)
_ABOUT = re.compile(r"(.*[/\\:])?(readme|licen[cs]e|copying|notice)([.](md|txt|rst))?", re.I | re.S)


def read_paths(
    paths: Sequence[Openable], tables: TableOptions, logs: LogOptions, settings: _core.Settings
) -> Context:
    """The context of these files, folders and archives."""
    if not paths:
        raise InputError("no file was given")
    no_log = tables.format not in (None, *LOG_FORMATS)
    as_table = not logs.format and not logs.fields and bool(tables.given(_TABLE_OPTIONS))
    found = find(paths, None if no_log else logs, as_table=as_table)
    if found.logs:
        from armfast._read.logs.whole import read_logs

        tables.refuse(_TABLE_OPTIONS, f"a log, and {found.logs[0].source.name} is one")
        try:
            return read_logs(found, logs, settings)
        except InputError as error:
            if message_of(error).kind == "no event" and not logs.fields:
                _advise(error, found.logs[0].source)
            raise
    if found.failures:
        raise found.failures[0].error
    if found.blank:
        raise InputError(f"{found.blank[0]} is empty")
    first = found.others[0]
    advice = None if no_log or as_table else advice_on(first.head, first.name)
    try:
        if logs.format:
            raise InputError(f"{first.name} is no log of {logs.format}")
        logs.refuse(first.name)
        context = _read_tables(found.others, tables)
    except InputError as error:
        if advice:
            raise InputError(words("{}. As a table it cannot be read: {}", advice, error)) from None
        if first.found and len(found.others) > 1:
            template = "found no log among {} files, and they cannot be read as one table: {}"
            error.args = (words(template, f"{len(found.others):,}", error),)
        raise
    if advice:
        doubt = words("{}. It was read as a plain table.", advice, kind=DOUBT)
        return changed(context, notes=(doubt, *context.notes))
    return context


def _advise(error: InputError, source: Source) -> None:
    """Another tool's export may have a field such as event_id too."""
    head = source.head
    if not WINDOWS_WORD.search(head) and (advice := advice_on(head, source.name)):
        error.args = (words("{} {}", error, advice),)


def _read_tables(sources: Sequence[Source], options: TableOptions) -> Context:
    """A folder or an archive of tables often has a text about them too."""
    about = [own for own in sources if own.found and _ABOUT.fullmatch(own.name)]
    if not 0 < len(about) < len(sources):
        return _combine(sources, options)
    context = _combine([own for own in sources if own not in about], options)
    note = (
        f"Left out {printable(', '.join(own.name for own in about))}, as its name suggests prose."
    )
    return changed(context, notes=(note, *context.notes))


def _combine(sources: Sequence[Source], options: TableOptions) -> Context:
    if len(sources) == 1:
        from armfast._read.tables.contexts import context_of

        table = read_table(sources[0], options)
        with naming(sources[0].name):
            return table if isinstance(table, Context) else context_of(table, options)

    from armfast._read.tables.several import combined

    names = [source.name for source in sources]
    if len(set(names)) < len(names):
        raise InputError(f"{max(names, key=names.count)} is given twice")
    options.seen = set()
    tables = {source.name: read_table(source, options) for source in sources}
    options.check_seen()
    return combined(tables, options, naming)
