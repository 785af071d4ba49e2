"""What takes whole rows to tell: the ids, order lines, and any lists of items."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, words
from armfast._basics.spelling import spelled
from armfast._basics.text import shown, some
from armfast._contexts.schema import FLAG, LEFT_OUT, Reading, Use
from armfast._read.tables.columns import Column
from armfast._read.tables.guesses import baskets, doubt, names
from armfast._read.tables.guesses.headers import FirstLine, judge_first_line
from armfast._read.tables.guesses.ids import find_id
from armfast._read.tables.guesses.order_lines import Lines, named_lines, order_lines
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table

# The shape of baskets is told from this many rows.
SAMPLE_ROWS = 300

_TIDY_BITS = frozenset({"0", "1", 0, 1})


@dataclasses.dataclass
class Plan:
    """How the columns that may give features are read, by their positions."""

    id: int | None
    readings: dict[int, Reading] = dataclasses.field(default_factory=dict)
    categorical: bool = False
    # Whether every cell is a plain 0 or 1, so that no column needs a closer look.
    tidy: bool = False
    # Whether a cell of a 0/1 column that is neither is an error.
    strict: bool = False


def plan_shape(table: Table, options: TableOptions) -> Plan:
    """The first part of a plan. The columns that it leaves open are judged one by one."""
    roles, cells = table.roles, table.cells
    # Spreadsheets leave columns with neither a name nor a cell.
    roles.features = [j for j in roles.features if cells.names[j] != "" or table.column(j).filled]
    plan = Plan(find_id(table, options))
    used = [j for j in roles.features if j != plan.id]
    earlier = options.known.columns
    known = {earlier.get(name, FLAG).use for name in (table.names(used) if earlier else ())}
    flags = options.kind in (None, "binary") and not options.says_categorical
    flags = flags and known <= {Use.FLAG} and not options.measurements
    if flags and used and are_tidy_bits(table, used):
        return Plan(plan.id, dict.fromkeys(used, FLAG), tidy=True)
    if lines := _order_lines(table, plan.id, options):
        others = dict.fromkeys((j for j in roles.features if j != lines.key), LEFT_OUT)
        return Plan(lines.key, others | {lines.item: Reading(Use.PAIRED)})
    if plan.id is not None and roles.id is None and not _are_flags(table, used):
        _check_guessed_id(table, plan, plan.id)
    if table.index is not None and options.kind is None and not options.known.columns:
        _check_names(table, used)
    if not used:
        raise InputError("the table has no column to take features from")
    if options.kind == "baskets":
        plan.readings |= _declared_baskets(table, used)
    elif options.kind is None:
        free = [j for j in used if _is_free(table, j, options)]
        plan.readings |= _rows_of_items(table, free, options) or _cells_of_items(table, free, used)
    return plan


def _are_flags(table: Table, used: list[int]) -> bool:
    return not any(table.column(j).holds_categories for j in used)


def _check_guessed_id(table: Table, plan: Plan, id_: int) -> None:
    """Records often carry the id of something that has several, such as a patient."""
    column = table.column(id_)
    if len(column.codes) == column.filled == table.cells.n_rows:
        if not names.may_name_an_id(column.name):
            table.notes.append(
                f"The values of {shown(column.name)} all differ, so they are the ids."
            )
        return
    if column.filled < table.cells.n_rows:
        problem = "is empty in some rows"
    else:
        problem = f"repeats {shown(column.values[int(np.argmax(column.counts > 1))])}"
    plan.id, plan.readings[id_] = None, LEFT_OUT
    table.notes.append(
        doubt(
            "Left out {}, which looks like ids but {}, and numbered the rows. Give {} to show it "
            "with the results, or {} to make each value a feature.",
            shown(column.name),
            problem,
            Option("keep", [*table.names(table.roles.kept), column.name]),
            Option("categorical", [column.name]),
        )
    )


def _check_names(table: Table, used: list[int]) -> None:
    """pandas takes a file's first line for the header, whatever it holds."""
    recurring = [c.name for c in map(table.column, used[:SAMPLE_ROWS]) if c.name in _words(c)]
    if len(recurring) < 2:
        return
    first = ["" if str(name).startswith("Unnamed: ") else str(name) for name in table.names(used)]
    if judge_first_line(first, _sample(table, used)) in (FirstLine.DATA, FirstLine.MAYBE_DATA):
        table.notes.append(
            doubt(
                "The names {} recur in their own columns, so they may be a row that pandas took "
                "for the header. If so, pass the file's path. If all is well, give "
                "{format='categorical'}.",
                some(recurring, 3),
            )
        )


def _words(column: Column) -> set[str]:
    return {value for value in column.glance if isinstance(value, str)}


def _is_free(table: Table, column: int, options: TableOptions) -> bool:
    """Whether nobody has said what the column holds."""
    said = table.roles.categories, table.roles.measurements, table.nominal
    if options.categorical is True or any(column in columns for columns in said):
        return False
    earlier = options.known.reading(table.cells.names[column])
    return earlier is None or earlier.use is Use.ITEM


def are_tidy_bits(table: Table, used: list[int]) -> bool:
    """Whether every cell of these columns is a plain 0 or 1."""
    cells = table.cells
    wanted = np.zeros(len(cells.names), bool)
    wanted[used] = True
    codes = np.flatnonzero(wanted[cells.columns] & (cells.counts > 0))
    return len(codes) <= 4 * len(used) and _TIDY_BITS.issuperset(
        map(cells.values.__getitem__, codes.tolist())
    )


def _order_lines(table: Table, id_: int | None, options: TableOptions) -> Lines | None:
    roles, known = table.roles, options.known.columns
    columns = [*([] if roles.id is None else [roles.id]), *roles.features]
    uses = {known[name].use: j for j in columns if (name := table.cells.names[j]) in known}
    if options.kind in (None, "pairs") and Use.PAIRED in uses and Use.ID in uses:
        return Lines(uses[Use.ID], uses[Use.PAIRED])
    if options.kind == "pairs":
        lines = named_lines(table, columns, roles.id)
        if lines is None:
            advice = options.excluding(table.names(columns[2:]))
            raise InputError(
                words(
                    "pairs have one column of ids and one of features, but the table has {}.{}",
                    some(table.names(columns)),
                    words(" Leave the others out, as with {}.", advice) if columns[2:] else "",
                )
            )
    else:
        said = options.kind or options.says_categorical or options.measurements
        settled = options.id_column is False or table.labelled or uses.keys() - {Use.ID}
        lines = None if said or settled else order_lines(table, id_)
    if lines is None:
        return None
    key, item = table.names([lines.key, lines.item])
    others = table.names([j for j in columns if j not in (lines.key, lines.item)])
    if not lines.sure:
        table.notes.append(
            doubt(
                "The rows look like order lines, in which {} groups the items of {}, but each was "
                "read as a row of its own. Give {format='pairs'}, {} and {} for a row for each "
                "group, or {format='categorical'} if all is well.",
                shown(key),
                shown(item),
                Option("id_column", key),
                options.excluding(others),
            )
        )
        return None
    if others or not (options.kind or names.names_a_feature(item)):
        table.notes.append(
            words(
                "The lines of each {} were read as one row, with the values of {} as its "
                "features{}. To rank the lines themselves, give {format='categorical'}.",
                shown(key),
                shown(item),
                f", and without {some(others)}" if others else "",
            )
        )
    return lines


def _sample(table: Table, columns: Sequence[int]) -> list[list[str]]:
    cells = table.cells
    rows = range(0, cells.n_rows, max(1, cells.n_rows // SAMPLE_ROWS))
    return [[spelled(cells.values[v]) for v in cells.row(row)[columns].tolist()] for row in rows]


def _rows_of_items(table: Table, free: list[int], options: TableOptions) -> dict[int, Reading]:
    """Columns with names of their own mean different things, whatever they hold."""
    count, stem = names.numbered_tail(table.names(free))
    places = free[len(free) - count :]
    earlier = [options.known.columns.get(name) for name in table.names(places)]
    if options.known.baskets and (any(earlier) or names.names_a_list(stem)):
        return {j: own or Reading(Use.ITEM) for j, own in zip(places, earlier, strict=True)}
    filled = [column for column in map(table.column, places) if column.filled]
    if count < 2 or any(column.fractional or column.all_bits for column in filled[:-1] or filled):
        return {}
    rows, named_so = _sample(table, places), names.names_a_list(stem) or options.known.baskets
    if baskets.starts_with_ids(rows):
        rows, places = [row[1:] for row in rows], places[1:]
    if len(places) < 2 or not baskets.lists_items(rows, named_so=named_so, stem=stem):
        return {}
    table.notes.append(
        words(
            "The columns {} were read as baskets: an item is the same feature in any of them. If "
            "its column matters, give {format='categorical'}.",
            some(table.names(places), 3),
        )
    )
    return dict.fromkeys(places, Reading(Use.ITEM))


def _cells_of_items(table: Table, free: list[int], used: list[int]) -> dict[int, Reading]:
    readings, alone = {}, len(used) == 1
    for column in map(table.column, free):
        if mark := baskets.list_separator(column, alone=alone):
            readings[column.index] = Reading(Use.ITEM if alone else Use.LIST, style=mark)
            table.notes.append(
                words(
                    "Each cell of {} was read as a list of items with {} between them. To keep "
                    "the cells whole, give {}.",
                    shown(column.name),
                    shown(mark),
                    Option("categorical", [column.name]),
                )
            )
    return readings


def _declared_baskets(table: Table, used: list[int]) -> dict[int, Reading]:
    used = [j for j in used if j not in table.roles.categories | table.roles.measurements]
    mark = baskets.separator_of(table.column(used[0]).texts) if len(used) == 1 else ""
    return dict.fromkeys(used, Reading(Use.ITEM, style=mark))
