"""What a report does to its rows for the eye: footers, totals, and ids that are written once."""

import dataclasses

import numpy as np

from armfast._basics.spelling import is_missing
from armfast._basics.text import shown
from armfast._read.tables.guesses import names
from armfast._read.tables.guesses.totals import END_ROWS, without_totals
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table

# In fewer rows or columns, a row with one filled cell is nothing special.
FEWEST_ROWS, FEWEST_COLUMNS = 10, 3


def tidied_rows(table: Table, options: TableOptions) -> Table:
    """The table with only its records, each of them whole. Each change leaves a note."""
    return _filled_down(without_totals(_without_footer(table), options.known), options)


def _without_footer(table: Table) -> Table:
    """Last rows that hold only a phrase, where the other rows hold none, are a footer."""
    cells = table.cells
    end = cells.n_rows
    if end < FEWEST_ROWS or len(table.roles.used) < FEWEST_COLUMNS or 0 not in table.roles.used:
        return table
    while end > cells.n_rows - END_ROWS and _is_remark(table, end - 1):
        end -= 1
    if end == cells.n_rows:
        return table
    phrases = sum(map(_is_phrase, table.column(0).values))
    if phrases > cells.n_rows - end or _is_remark(table, end - 1):
        return table
    remark = shown(cells.values[cells.row(end)[0]])
    return table.taken(np.arange(end), f"Left out the footer from {cells.place(end)} ({remark}).")


def _is_remark(table: Table, row: int) -> bool:
    cells = table.cells
    codes = cells.row(row)
    others = (cells.values[codes[j]] for j in table.roles.used if j != 0)
    return (
        cells.counts[codes[0]] == 1
        and _is_phrase(cells.values[codes[0]])
        and all(map(is_missing, others))
    )


def _is_phrase(value: object) -> bool:
    return isinstance(value, str) and (": " in value or len(value.split()) >= 3)


def _filled_down(table: Table, options: TableOptions) -> Table:
    """Grouped order lines have the order's id on the first line alone, or in a merged cell."""
    cells = table.cells
    if options.kind not in (None, "pairs") or options.says_categorical or not cells.n_rows:
        return table
    if 0 not in table.roles.used or not names.names_a_basket(cells.names[0]):
        return table
    if all(names.item_rank(name) is None for name in cells.names[1:]):
        return table
    key, codes = table.column(0), cells.codes(0)
    missing = np.isin(codes, [c for c in key.codes.tolist() if is_missing(cells.values[c])])
    # A few gaps are more likely ids that were lost.
    if missing[0] or missing.mean() < 0.2 or len(key.distinct) < key.filled:
        return table
    above = np.maximum.accumulate(np.where(missing, 0, np.arange(len(codes))))
    note = f"Each empty cell of {shown(key.name)} was taken to repeat the one above it."
    return dataclasses.replace(
        table, cells=cells.replaced(0, codes[above]), notes=[*table.notes, note]
    )
