"""Which column names the rows."""

from collections.abc import Hashable, Sequence

from armfast._basics.spelling import BITS
from armfast._contexts.schema import Use
from armfast._read.tables.columns import Column, Roles
from armfast._read.tables.guesses.columns import ENOUGH_ROWS, UNIQUE_SHARE, holds_times, is_serial
from armfast._read.tables.guesses.names import may_name_an_id, names_an_amount, names_an_id
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table


def id_candidates(names: Sequence[Hashable], roles: Roles, options: TableOptions) -> list[int]:
    """The columns that may hold ids though no option says so, the likeliest first."""
    known = options.known.columns
    earlier = [j for j in roles.features if known and _was_id(names[j], options)]
    # Every such name ends like this, and most of a wide table's do not.
    ends = "id", "iD", "Id", "ID", "__"
    likely = (j for j in roles.features if str(names[j]).endswith(ends))
    named = [j for j in likely if names_an_id(names[j], first=False)]
    return [
        j
        for j in dict.fromkeys(earlier + named + roles.features[:1])
        if j not in roles.categories | roles.measurements
        and (j in earlier or names[j] not in known)
    ]


def find_id(table: Table, options: TableOptions) -> int | None:
    """The column that names the rows, if one plainly does."""
    if options.id_column is not None or table.labelled:
        return table.roles.id
    rows = table.cells.n_rows
    for column in map(table.column, id_candidates(table.cells.names, table.roles, options)):
        j, name = column.index, column.name
        if _was_id(name, options):
            return j
        if names_an_id(name, first=j == 0):
            if rows <= 2 or not column.all_bits:
                return j
        elif column.all_bits or column.fractional or len(table.roles.features) == 1:
            continue
        elif may_name_an_id(name):
            if 2 * len(column.distinct) >= rows:
                return j
        elif _names_flags(column, table, options) or _names_records(column, options):
            return j
    return None


def _was_id(name: Hashable, options: TableOptions) -> bool:
    reading = options.known.columns.get(name)
    return reading is not None and reading.use is Use.ID


def _names_flags(column: Column, table: Table, options: TableOptions) -> bool:
    """Before columns of 0 and 1, a column whose values hardly repeat names the rows."""
    if options.says_categorical or options.measurements is True:
        return False
    if len(column.codes) <= UNIQUE_SHARE * column.filled or column.filled < table.cells.n_rows:
        return False
    if column.numeric and names_an_amount(column.name):
        return False
    # In a few rows, a column such as 0, 1, 2 is more likely a feature with a wrong cell.
    if column.filled < 5 and column.distinct & BITS:
        return False
    others = map(table.column, table.roles.features[1:])
    return options.kind == "counts" or not any(other.holds_categories for other in others)


def _names_records(column: Column, options: TableOptions) -> bool:
    """Before any other columns it takes more: enough rows, no repeat, and no amount or time."""
    rows = column.cells.n_rows
    if options.categorical is True or options.known.categorical or rows < ENOUGH_ROWS:
        return False
    if not len(column.codes) == column.filled == rows:
        return False
    return not holds_times(column) and (is_serial(column) or not column.has_numbers)
