"""Reading delimited text, which holds a table or lists of items."""

from collections.abc import Iterator

import numpy as np

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import Option, message_of, words
from armfast._basics.spelling import tidied
from armfast._basics.text import counted, shown
from armfast._contexts.context import Context
from armfast._read.files.source import HEAD
from armfast._read.files.unpack import peek
from armfast._read.tables.cells import Cells
from armfast._read.tables.columns import Roles
from armfast._read.tables.guesses import doubt
from armfast._read.tables.guesses.headers import FirstLine
from armfast._read.tables.guesses.ids import id_candidates
from armfast._read.tables.layout import Layout, find_layout
from armfast._read.tables.lines import decoded, legacy, repair_encoding, without_markdown
from armfast._read.tables.options import COLUMN_OPTIONS, TableOptions
from armfast._read.tables.table import Table
from armfast._read.tables.transactions import Spmf, from_transactions


def read_delimited(chunks: Iterator[bytes], name: str, options: TableOptions) -> Table | Context:
    """The table in some UTF-8 text, or the context of its lists of items."""
    notes: list[str] = []
    start, chunks = peek(without_markdown(chunks, name, notes), HEAD)
    if options.format in (None, "fimi", "baskets") and (spmf := Spmf.of(start[:HEAD])):
        return _read_spmf(chunks, name, spmf, options)
    layout, chunks = find_layout(chunks, options)
    if layout.title_lines:
        notes.append(f"Skipped {counted(layout.title_lines, 'line')} of title in {name}.")
    if layout.names is None:
        return _read_lists(chunks, name, layout, notes, options)
    notes += _header_notes(name, layout)
    roles = Roles.of([legacy(name) for name in layout.names], options)
    kinds = dict.fromkeys(roles.features, "c")
    # Ids, details and the features of pairs are kept to the letter.
    verbatim = [roles.id, *roles.kept, *id_candidates(layout.names, roles, options)]
    verbatim += roles.features if len(roles.features) <= 2 else []
    kinds |= {j: "v" for j in verbatim if j is not None}
    cells = read_cells(chunks, layout, "".join(kinds.get(j, "s") for j in range(len(layout.names))))
    notes += repair_encoding(cells, name, options.encoding)
    if layout.first_line is FirstLine.HEADER:
        _check_header(cells, sorted(kinds), layout.header_line, pairs=options.format == "pairs")
    return Table(cells, roles, notes)


def read_cells(chunks: Iterator[bytes], layout: Layout, kinds: str) -> Cells:
    """``kinds`` has a letter for each column, as in ``cpp/delimited/cells.hpp``."""
    try:
        values, columns, indptr, entries, lines = _core.read_cells(
            chunks, layout.delimiter, layout.skip_lines, kinds
        )
    except InputError as error:
        if message_of(error).kind != "width":
            raise
        header = f"the header on line {layout.header_line}" if layout.header_line else "no header"
        raise InputError(
            words(
                "{}. It was read with {} between cells and {}; if that is wrong, give "
                "{delimiter=} or {header_line=}, or {format='fimi'} for lists of items.",
                error,
                f"{layout.delimiter!r}",
                header,
            )
        ) from None
    return Cells(layout.names or [], values, columns, indptr, entries, lambda i: f"line {lines[i]}")


def _read_lists(
    chunks: Iterator[bytes], name: str, layout: Layout, notes: list[str], options: TableOptions
) -> Context:
    options.refuse([*COLUMN_OPTIONS, "header_line"], "lists of items")
    cells = read_cells(chunks, layout, "")
    notes += repair_encoding(cells, name, options.encoding)
    if layout.baskets and options.format is None:
        template = (
            "Each line of {} was read as a list of items. If it is a row of a table, give {}."
        )
        notes.append(words(template, name, Option("format", "categorical")))
    return from_transactions(
        cells,
        notes,
        words_allowed=layout.baskets or options.format is not None,
        with_ids=layout.with_ids,
    )


def _read_spmf(chunks: Iterator[bytes], name: str, spmf: Spmf, options: TableOptions) -> Context:
    options.refuse([*COLUMN_OPTIONS, "header_line"], "lists of items")
    cells = read_cells(spmf.plain(chunks), Layout(" ", 0, None), "")
    names = {item: tidied(legacy(decoded(text))) for item, text in spmf.names.items()}
    notes = [f"Left out the utilities in {name}: only which items occur counts."] * spmf.utilities
    return from_transactions(cells, notes, words_allowed=options.format is not None, names=names)


def _header_notes(name: str, layout: Layout) -> list[str]:
    line = layout.header_line or layout.skip_lines + 1
    if layout.first_line is FirstLine.MAYBE_HEADER:
        template = (
            "Line {} of {} was taken for the header, though it is partly like the rows below it. "
            "Give {header_line=0} if it is a row, or {} if all is well."
        )
    elif layout.first_line in (FirstLine.MAYBE_DATA, FirstLine.DATA):
        template = (
            "Line {} of {} is like the rows below it, so it was read as one, as with "
            "{header_line=0}. If it is the header, give {}."
        )
    else:
        return []
    say = words if layout.first_line is FirstLine.DATA else doubt
    return [say(template, line, name, Option("header_line", line))]


def _check_header(cells: Cells, used: list[int], line: int, *, pairs: bool) -> None:
    """Refuse a header that reads like a row: either it is one, or it is repeated below."""
    if set(cells.names).isdisjoint(cells.values[len(cells.names) :]):
        return
    echoes = [
        value
        for j in used
        for value in cells.by_column[j].tolist()
        if cells.values[value] == cells.names[j] and cells.names[j] not in ("", "0", "1")
    ]
    # In a column or two, a value may equal the name by chance. Pairs have only two.
    suspect = len(echoes) >= (1 if pairs else max(3, len(used) / 2))
    if echoes and not suspect and len(echoes) == len(used):
        same = [cells.codes(j) == value for j, value in zip(used, echoes, strict=True)]
        suspect = bool(np.all(same, axis=0).any())
    if suspect:
        raise InputError(
            words(
                "line {} was taken for the header, but {} holds {} in the same column. Remove "
                "a repeated header, give {header_line=0} if there is none, or give {} if all "
                "is well.",
                line,
                cells.place_of(echoes[0]),
                shown(cells.values[echoes[0]]),
                Option("header_line", line),
            )
        )
