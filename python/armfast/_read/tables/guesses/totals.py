"""Rows and columns that only add up the others."""

import math

import numpy as np
from numpy.typing import NDArray

from armfast._basics.spelling import is_missing
from armfast._basics.text import counted, shown, some
from armfast._contexts.schema import Schema
from armfast._read.tables.amounts import amount
from armfast._read.tables.cells import Cells
from armfast._read.tables.guesses.names import names_a_summary, names_a_total
from armfast._read.tables.table import Table

# Labels are looked for in this many rows at each end, and subtotals in at most so many rows in all.
END_ROWS = 3
MOST_SUBTOTALS = 200


def without_totals(table: Table, known: Schema) -> Table:
    """The table without its rows of sums and its column of sums, each with a note."""
    rows = _total_rows(table) if table.cells.n_rows > 2 else {}
    if rows:
        cells, staying = table.cells, np.delete(np.arange(table.cells.n_rows), list(rows))
        first, label = next(iter(rows.items()))
        which = f"{cells.place(first)} ({shown(label)})" if label else cells.place(first)
        more = f" and {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""
        table = table.taken(staying, f"Left out the totals in {which}{more}.")
    margin = _total_column(table, beside_totals=bool(rows))
    if margin is not None and table.cells.names[margin] not in known.columns:
        table.roles.features.remove(margin)
        table.notes.append(f"Left out the totals in the column {some(table.names([margin]))}.")
    return table


def _total_rows(table: Table) -> dict[int, object]:
    """A row is one of totals if it holds the sums of the others. Its name alone proves nothing."""
    last = table.cells.n_rows - 1
    ends = sorted({*range(min(END_ROWS, last)), *range(max(0, last + 1 - END_ROWS), last + 1)})
    named = {row: label for row in ends if (label := _label(table, row)) is not None}
    if not named:
        return {last: None} if _may_sum_unnamed(table) and _Sums(table).fit(last, None) else {}
    named |= _subtotals(table)
    sums, found, start = _Sums(table, without=list(named)), {}, 0
    for row in sorted(named):
        if sums.fit(row, named[row]) or sums.fit(row, named[row], range(start, row)):
            found[row] = named[row]
        start = row + 1
    return found


def _label(table: Table, row: int) -> object:
    cells = table.cells
    stored = cells.stored(row)
    first = stored[np.argsort(cells.columns[stored])][:END_ROWS].tolist()
    own = [] if table.labels is None else [table.labels[row]]
    texts = [label[0] if isinstance(label, tuple) else label for label in own]
    texts += [cells.values[value] for value in (*first, *stored[-1:].tolist())]
    return next((text for text in texts if isinstance(text, str) and names_a_summary(text)), None)


def _subtotals(table: Table) -> dict[int, object]:
    column = table.column(0)
    marked = [
        code
        for code, value in zip(column.codes.tolist(), column.values, strict=True)
        if isinstance(value, str) and "total" in value.lower() and names_a_total(value)
    ]
    rows = np.flatnonzero(np.isin(table.cells.codes(0), marked)).tolist() if marked else []
    return {row: _label(table, row) for row in rows} if len(rows) <= MOST_SUBTOTALS else {}


def _may_sum_unnamed(table: Table) -> bool:
    """Whether the last row has a number that sums its column. It is quick where it has none."""
    cells = table.cells
    stored = cells.stored(cells.n_rows - 1)
    for value in stored[cells.counts[stored] == 1].tolist()[-END_ROWS:]:
        if amount(cells.values[value]) > 1:
            column = table.column(int(cells.columns[value]))
            total = np.nansum(
                np.where(np.isfinite(column.numbers), column.numbers, 0) * column.counts
            )
            if math.isclose(total, 2 * amount(cells.values[value]), rel_tol=1e-3):
                return True
    return False


class _Sums:
    """The numbers of a table's features, for adding up."""

    def __init__(self, table: Table, without: list[int] | None = None) -> None:
        self.cells = cells = table.cells
        self.numbers = _numbers(table, table.roles.features)
        self.others = np.ones(cells.n_rows, bool)
        self.others[[-1] if without is None else without] = False

    def fit(self, row: int, label: object, group: range | None = None) -> bool:
        """Whether the row has the sums or means of the other rows, or of a group of them."""
        cells, width = self.cells, len(self.cells.names)
        rows = np.flatnonzero(self.others) if group is None else np.array(group, np.intp)
        entries = cells.taken(rows).entries
        entries = entries[np.isfinite(self.numbers[entries])]
        columns, numbers = cells.columns[entries], self.numbers[entries]
        sums, terms = (
            np.bincount(columns, numbers, width),
            np.bincount(columns, numbers != 0, width),
        )
        own = self.numbers[cells.row(row)]
        stated = np.isfinite(own) & (terms > 0)
        # Each term may have been rounded for show, but whole numbers add up exactly.
        slack = np.where(np.bincount(columns, numbers % 1 != 0, width) > 0, 1e-3, 1e-12)
        summed = stated & (np.abs(own - sums) <= slack * np.abs(sums))
        if label is None:
            # With no name to go by, chance must be ruled out, and no other cell may be filled.
            texts = [cells.values[v] for v in cells.row(row)[~np.isfinite(own)].tolist()]
            filled = sum(not is_missing(text) for text in texts)
            enough = 1 if texts and not filled else 2
            fitting = (summed == stated).all() and (summed & (terms > 2)).sum() >= enough
            return filled <= 1 and fitting
        means = sums / max(1, len(rows))
        averaged = stated & (np.abs(own - means) <= 0.01 * np.abs(means) + 0.005) & (own % 1 != 0)
        right = summed | averaged
        return bool((right & (terms > 1)).any() and 2 * right.sum() >= stated.sum())


def _total_column(table: Table, *, beside_totals: bool) -> int | None:
    """A last column with each row's sum is a margin beside totals, or beside flags or counts.

    Beside other amounts, as in net, tax and total, it is a measurement like them.
    """
    roles, cells = table.roles, table.cells
    if len(roles.features) < 3 or not names_a_total(cells.names[margin := roles.features[-1]]):
        return None
    if margin in roles.categories or margin in roles.measurements or not cells.n_rows:
        return None
    parts = [j for j in roles.features[:-1] if table.column(j).numeric]
    stated = _numbers(table, [margin])[cells.codes(margin)]
    # The first of the numeric columns may hold ids.
    for summed in parts, parts[1:]:
        numbers = np.nan_to_num(_numbers(table, summed))[cells.entries]
        mostly_zero = 2 * np.count_nonzero(numbers) <= cells.n_rows * len(summed)
        counts = not (numbers % 1).any() and (mostly_zero or numbers.max(initial=0) == 1)
        plain = len(summed) > 1 and (beside_totals or counts)
        if plain and stated.any() and np.allclose(_row_sums(cells, numbers), stated):
            return margin
    return None


def _numbers(table: Table, columns: list[int]) -> NDArray[np.float64]:
    """The number of each value in these columns, and NaN for every other value."""
    numbers = np.full(len(table.cells.values), np.nan)
    for column in map(table.column, columns):
        if column.has_numbers:
            numbers[column.codes] = np.where(np.abs(column.numbers) < 1e200, column.numbers, np.nan)
    return numbers


def _row_sums(cells: Cells, numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    rows = np.repeat(np.arange(cells.n_rows), np.diff(cells.indptr))
    return np.asarray(np.bincount(rows, numbers, cells.n_rows), np.float64)
