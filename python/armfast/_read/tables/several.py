"""Reading several tables as one: stacked if they are parts of a table, and otherwise joined."""

import dataclasses
import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, given, words
from armfast._basics.text import counted, shown, some
from armfast._contexts.context import Context, changed, schema_of
from armfast._contexts.join import join
from armfast._contexts.stack import stack
from armfast._read.tables.cells import stacked
from armfast._read.tables.conform import conformed
from armfast._read.tables.contexts import context_of
from armfast._read.tables.guesses import doubt
from armfast._read.tables.guesses.containers import shared_id
from armfast._read.tables.guesses.shapes import plan_shape
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table

Naming = Callable[[str], AbstractContextManager[None]]


def combined(inputs: dict[str, Table | Context], options: TableOptions, naming: Naming) -> Context:
    """One context of the inputs, by their files' names. ``naming`` puts a name to an error."""
    views, files = _view_names(list(inputs)), list(inputs)
    headings = list(map(_heading, inputs.values()))
    other = next((i for i, heading in enumerate(headings) if heading != headings[0]), None)
    notes: list[str] = []
    if other is not None and options.combine == "stack":
        differing = sorted(headings[0] ^ headings[other], key=str)
        template = "{} needs the same columns in each file, but only one of {} and {} has {}"
        raise InputError(
            words(template, given("combine", "stack"), files[0], files[other], some(differing))
        )
    if other is None and options.combine != "join":
        tables = [own for own in inputs.values() if isinstance(own, Table)]
        if len(tables) == len(inputs):
            whole, shared = _stacked_tables(tables, files, views, options)
        else:
            whole, shared = _stacked_contexts(_contexts(inputs, options, naming), views, options)
        if whole is not None:
            return whole
    if other is None and options.combine is None and len(set(map(_header, inputs.values()))) == 1:
        notes.append(
            doubt(
                "The files {} have the same header, and share ids such as {}. So they were joined, "
                "as views of the same rows. Give {combine='stack'} to put the rows of each after "
                "the other's, or {combine='join'} if all is well.",
                some(files, 3),
                shown(shared),
            )
        )
    contexts = _contexts(inputs, options, naming)
    if other is None and not _have_common_features(contexts):
        notes = []  # Lists of items under one header, such as id and feature, are plainly views.
    if other is not None and options.combine is None:
        notes += _near_miss(contexts, files, headings)
    joined = join(**dict(zip(views, contexts, strict=True)))
    return changed(joined, notes=(*joined.notes, *notes))


def _heading(own: Table | Context) -> frozenset[Hashable]:
    """What two inputs must share in order to be parts of one table."""
    if isinstance(own, Table):
        return frozenset(own.names(sorted(own.roles.used))) - {""}
    schema = schema_of(own)
    if schema.baskets and not schema.columns:
        return frozenset()
    return frozenset(schema.columns or own.features)


def _header(own: Table | Context) -> frozenset[Hashable]:
    """As `_heading`, with the columns that the options leave out."""
    return frozenset(own.cells.names) if isinstance(own, Table) else _heading(own)


def _contexts(
    inputs: dict[str, Table | Context], options: TableOptions, naming: Naming
) -> list[Context]:
    contexts = []
    for name, own in inputs.items():
        if isinstance(own, Table):
            with naming(name):
                context, said = context_of(own.copy(), options), len(own.notes)
            notes = [words("{}: {}", name, note) for note in context.notes[said:]]
            own = changed(context, notes=(*own.notes, *notes))
        contexts.append(own)
    return contexts


def _stacked_tables(
    tables: list[Table], files: list[str], views: list[str], options: TableOptions
) -> tuple[Context | None, Hashable]:
    """The tables as one, unless they share an id. Its columns are judged on all its rows."""
    first = tables[0]
    # Ids that all files share would not pass for ids in the whole, so the longest file tells.
    longest = max(tables, key=lambda table: table.cells.n_rows).copy()
    key = plan_shape(longest, options).id if longest.cells.n_rows else None
    ids: list[Sequence[Hashable]] = []
    keys = [None if key is None else t.cells.names.index(longest.cells.names[key]) for t in tables]
    if key is not None:
        ids = [table.column(j or 0).values for table, j in zip(tables, keys, strict=True)]
    elif all(table.labelled for table in tables):
        ids = [table.labels or () for table in tables]
    if (shared := shared_id(ids)) is not None and options.combine is None:
        return None, shared
    notes = [note for table in tables for note in table.notes]
    notes.append(_stacking(files, [table.cells.n_rows for table in tables], shared))
    if shared is not None:
        tables = list(map(_prefixed, tables, views, keys))
    cells = stacked([table.cells for table in tables], files)
    whole = dataclasses.replace(first.copy(), cells=cells, notes=notes, labels=None, labelled=False)
    if all(table.labelled for table in tables):
        whole.labels = [label for table in tables for label in table.labels or ()]
        whole.labelled = True
    return context_of(whole, options), None


def _prefixed(table: Table, view: str, column: int | None) -> Table:
    """The table with its file's name before each id."""
    if column is None:
        return dataclasses.replace(table, labels=[f"{view}:{id_}" for id_ in table.labels or ()])
    values = list(table.cells.values)
    for code in np.flatnonzero(table.cells.columns == column).tolist():
        values[code] = f"{view}:{values[code]}"
    return dataclasses.replace(table, cells=dataclasses.replace(table.cells, values=values))


def _stacked_contexts(
    contexts: list[Context], views: list[str], options: TableOptions
) -> tuple[Context | None, Hashable]:
    named = [context.ids for context in contexts if not isinstance(context.ids, range)]
    if (shared := shared_id(named)) is not None and options.combine is None:
        return None, shared
    if shared is not None or 0 < len(named) < len(contexts):
        contexts = [
            changed(context, ids=[f"{view}:{id_}" for id_ in context.ids])
            for context, view in zip(contexts, views, strict=True)
        ]
    whole = stack([conformed(context, schema_of(contexts[0])) for context in contexts])
    note = _stacking(views, [context.shape[0] for context in contexts], shared)
    return changed(whole, notes=(*whole.notes, note)), None


def _stacking(files: list[str], sizes: list[int], shared: Hashable) -> str:
    parts = [f"{counted(size, 'row')} of {file}" for file, size in zip(files, sizes, strict=True)]
    more = f" and {counted(len(parts) - 3, 'more file')}" if len(parts) > 3 else ""
    renamed = "" if shared is None else " Each id starts with the name of its file."
    stacked = f"{', '.join(parts[:3])}{more}"
    return f"The files have the same columns, so they were stacked: {stacked}.{renamed}"


def _have_common_features(contexts: list[Context]) -> bool:
    features = [feature for context in contexts for feature in context.features]
    return len(set(features)) < len(features)


def _near_miss(
    contexts: list[Context], files: list[str], headings: list[frozenset[Hashable]]
) -> list[str]:
    """A doubt about exports that would have been stacked, but for a difference in the header."""
    named = [context.ids for context in contexts if not isinstance(context.ids, range)]
    if shared_id(named) is not None:
        return []
    if cause := _spelled_apart(headings):
        template = (
            "The files {} look like parts of one table, but {}, so they were joined side by side. "
            "To stack them, give them the same header; if all is well, give {combine='join'}."
        )
        return [doubt(template, some(files, 3), cause)]
    common, every = frozenset.intersection(*headings), frozenset.union(*headings)
    if len(common) < 2 or 2 * len(common) <= len(every):
        return []
    differing = sorted(every - common, key=str)
    template = (
        "The files {} have most columns in common and no id, yet they were joined, as not all "
        "have {}. To stack them, give {}; if all is well, give {combine='join'}."
    )
    return [doubt(template, some(files, 3), some(differing), Option("exclude", differing))]


def _spelled_apart(headings: list[frozenset[Hashable]]) -> str:
    """Why these headers differ, if they may be meant for the same."""
    if len({frozenset(str(name).casefold() for name in heading) for heading in headings}) == 1:
        return "their headers differ in case"
    worded = {heading for heading in headings if heading != frozenset(range(len(heading)))}
    one_width = len(set(map(len, headings))) == 1
    return "not all have a header" if one_width and len(worded) == 1 else ""


def _view_names(paths: list[str]) -> list[str]:
    """The shortest ends of the paths, without extensions, that tell the files apart."""
    extension = re.compile(r"(?<=[^/\\])(\.[A-Za-z][A-Za-z0-9]{0,6})?(\.(gz|bz2|xz|zst))?$")
    parts = [re.split(r"[/\\]", extension.sub("", path, count=1)) for path in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        names = ["/".join(path[-depth:]) for path in parts]
        if len(set(names)) == len(names):
            return names
    return paths
