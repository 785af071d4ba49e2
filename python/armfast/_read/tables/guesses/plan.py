"""Asking the rules in order, to settle how each column of a table is read."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, given, words
from armfast._basics.text import shown, some
from armfast._contexts.schema import CATEGORY, FLAG, LEFT_OUT, Reading, Use
from armfast._read.tables.columns import Column
from armfast._read.tables.guesses import baskets, doubt, names
from armfast._read.tables.guesses.columns import (
    ENOUGH_ROWS,
    FEWEST_ROWS,
    holds_times,
    is_id_like,
    is_likely_measurement,
    is_measurement,
)
from armfast._read.tables.guesses.ids import find_id
from armfast._read.tables.options import TableOptions
from armfast._read.tables.ranges import Histogram, cuts_of
from armfast._read.tables.spelling import BITS, spelled
from armfast._read.tables.table import Table
from armfast._read.tables.times import repeating_parts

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


def plan_of(table: Table, options: TableOptions) -> Plan:
    """How to read the table. What was decided is added to its notes."""
    plan = plan_shape(table, options)
    plan_columns(table, plan, options)
    return plan


def plan_shape(table: Table, options: TableOptions) -> Plan:
    """The part that takes whole rows to tell: the ids, and any lists of items."""
    roles, cells = table.roles, table.cells
    # Spreadsheets leave columns with neither a name nor a cell.
    roles.features = [j for j in roles.features if cells.names[j] != "" or table.column(j).filled]
    plan = Plan(find_id(table, options))
    used = [j for j in roles.features if j != plan.id]
    known = {options.known.columns.get(name, FLAG) for name in table.names(used)}
    flags = options.kind in (None, "binary") and not options.says_categorical
    flags = flags and known <= {FLAG} and not options.measurements
    if flags and used and are_tidy_bits(table, used):
        return Plan(plan.id, dict.fromkeys(used, FLAG), tidy=True)
    if lines := _order_lines(table, plan.id, options):
        others = dict.fromkeys((j for j in roles.features if j != lines.key), LEFT_OUT)
        return Plan(lines.key, others | {lines.item: Reading(Use.PAIRED)})
    if plan.id is not None and roles.id is None and not _are_flags(table, used):
        _check_guessed_id(table, plan, plan.id)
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


def _order_lines(table: Table, id_: int | None, options: TableOptions) -> baskets.Lines | None:
    roles, known = table.roles, options.known.columns
    columns = [*([] if roles.id is None else [roles.id]), *roles.features]
    uses = {known[name].use: j for j in columns if (name := table.cells.names[j]) in known}
    if options.kind in (None, "pairs") and Use.PAIRED in uses and Use.ID in uses:
        return baskets.Lines(uses[Use.ID], uses[Use.PAIRED])
    if options.kind == "pairs":
        lines = baskets.named_lines(table, columns, roles.id)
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
        lines = None if said or settled else baskets.order_lines(table, id_)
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
    if count < 2 or any(
        c.fractional or c.all_bits > (c.filled < 1) for c in map(table.column, places)
    ):
        return {}
    rows, named_so = _sample(table, places), names.names_a_list(stem) or options.known.baskets
    if baskets.starts_with_ids(rows) and baskets.lists_items(
        [r[1:] for r in rows], named_so=named_so
    ):
        places = places[1:]
    elif not baskets.lists_items(rows, named_so=named_so):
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


def plan_columns(
    table: Table,
    plan: Plan,
    options: TableOptions,
    summed: Mapping[int, tuple[Reading, Histogram]] | None = None,
) -> None:
    """Settle the other columns, each from its values and their counts alone.

    For a column whose values are too many to gather, a fleet has ``summed`` them in a histogram.
    """
    if plan.tidy:
        return
    summed = summed or {}
    columns = [table.column(j) for j in table.roles.features if j != plan.id]
    first = first_readings(table, plan, options, {j: own[0] for j, own in summed.items()})
    plan.readings |= first
    for j, reading in first.items():
        if reading.measures and not (reading.cuts or reading.hours or reading.weekday):
            seen = summed[j][1] if j in summed else histogram_of(table.column(j), reading)
            plan.readings[j] = _measured(seen, reading)
    said = table.roles.categories | table.nominal
    guessed = {
        j: reading
        for j, reading in first.items()
        if options.known.reading(table.cells.names[j]) is None
        and (reading.measures or not (j in said or options.categorical is True))
    }
    _keep_something(table, plan, columns)
    _settle_flags(table, plan, columns, options)
    _tell(table, plan, guessed, options)


def first_readings(
    table: Table, plan: Plan, options: TableOptions, measured: Mapping[int, Reading] | None = None
) -> dict[int, Reading]:
    """The use of each column that the plan leaves open. New measurements have no cuts yet."""
    readings, new = dict(measured or {}), []
    for j in table.roles.features:
        if j != plan.id and j not in plan.readings and j not in readings:
            if (said := _said(table, table.column(j), options)) is None:
                new.append(table.column(j))
            else:
                readings[j] = said
    if options.kind is None and not readings and not plan.readings:
        _mind_counts(table, new, options)
    beside = any(reading.use is Use.RANGES for reading in (measured or {}).values())
    return readings | _guessed(new, beside_measurements=beside)


def _said(table: Table, column: Column, options: TableOptions) -> Reading | None:
    """The reading that an earlier table, an option or the file gives the column."""
    j, earlier = column.index, options.known.reading(column.name)
    if options.kind == "binary":
        return FLAG
    if earlier is not None and earlier.gives_features and earlier.use is not Use.PAIRED:
        return earlier
    if j in table.roles.measurements:
        if not len(column.different_numbers) and not holds_times(column, however_few=True):
            raise InputError(
                words(
                    "{} names {}, which holds no number", given("measurements"), shown(column.name)
                )
            )
        return _measure(column, times=holds_times(column, however_few=True))
    if j in table.roles.categories:
        return CATEGORY
    if options.kind == "counts":
        return Reading(Use.COUNT)
    if options.measurements is True and column.numeric and not column.all_bits:
        return _measure(column, times=holds_times(column))
    return CATEGORY if options.categorical is True or j in table.nominal else None


def _measure(column: Column, *, times: bool) -> Reading:
    """A reading that is still without its cuts."""
    if times:
        return Reading(Use.TIME, style=column.order)
    return Reading(Use.RANGES, style=column.mark)


def histogram_of(column: Column, reading: Reading) -> Histogram:
    """Of the column's numbers or seconds."""
    return Histogram.of(column.measured(reading), column.counts)


def _measured(seen: Histogram, reading: Reading) -> Reading:
    if reading.use is Use.TIME:
        return repeating_parts(seen, reading.style)
    return dataclasses.replace(reading, cuts=cuts_of(seen))


def _mind_counts(table: Table, columns: list[Column], options: TableOptions) -> None:
    """Counts cannot be told from codes, so they are only pointed out."""
    if options.says_categorical or not baskets.look_like_counts(columns):
        return
    if not any(map(is_measurement, columns)):
        table.notes.append(
            doubt(
                "The cells look like counts, but each number of each column was made a feature. "
                "Give {format='counts'} to take any count above 0 as present, or "
                "{format='categorical'} if they are codes."
            )
        )


def _guessed(columns: list[Column], *, beside_measurements: bool) -> dict[int, Reading]:
    columns, readings = [c for c in columns if not c.all_bits], {c.index: CATEGORY for c in columns}
    times = {column.index for column in columns if holds_times(column)}
    # One stray fraction among 0s and 1s is a wrong cell.
    amounts = {c.index for c in columns if c.holds_categories and is_measurement(c)} - times
    beside_measurements = beside_measurements or bool(amounts)
    for column in columns:
        j = column.index
        likely = is_likely_measurement(column, beside_measurements=beside_measurements)
        if j in times or j in amounts or likely:
            readings[j] = _measure(column, times=j in times)
        elif is_id_like(column):
            readings[j] = LEFT_OUT
    return readings


def _keep_something(table: Table, plan: Plan, columns: list[Column]) -> None:
    if any(reading.gives_features for reading in plan.readings.values()):
        return
    if table.cells.n_rows < ENOUGH_ROWS:
        plan.readings = dict.fromkeys(plan.readings, CATEGORY)
        return
    unique = [column.name for column in columns]
    raise InputError(
        words(
            "the values of {} are unique in nearly every row, and the table has no other column to "
            "take features from. To make each value a feature, give {}.",
            some(unique),
            Option("categorical", unique),
        )
    )


def _settle_flags(table: Table, plan: Plan, columns: list[Column], options: TableOptions) -> None:
    """Columns of 0 and 1 are flags, unless the table has categories. Then they are those too."""
    plain = [c for c in columns if plan.readings[c.index] in (CATEGORY, FLAG)]
    new = [c for c in plain if c.name not in options.known.columns]
    measured = any(reading.measures for reading in plan.readings.values())
    if options.kind == "binary":
        found = False
    elif measured or table.nominal or len(plain) < len(columns):
        # A table with more than flags in it is no 0/1 table with a wrong cell.
        found = any(column.strays for column in plain)
    else:
        telling = [column for column in plain if column.holds_categories]
        # Ids beside numbers that are mostly 0 and 1 are a matrix of counts, not of categories.
        counts = plan.id is not None and not table.labelled
        found = bool(telling) and not (
            counts and all(c.numeric and c.other_share <= 0.5 for c in telling)
        )
    plan.strict = not (found or options.says_categorical)
    if len(new) < len(plain) and not options.known.categorical:
        # An earlier table had flags. Any other value in those is a feature of its own.
        plan.readings |= {c.index: FLAG for c in new if not c.strays}
        return
    plan.categorical = not plan.strict
    if not plan.categorical:
        plan.readings |= {column.index: FLAG for column in plain}
    elif not options.says_categorical:
        others = [column.name for column in plain if not column.distinct <= BITS]
        if others and 2 * len(others) < len(plain):
            table.notes.append(
                f"Each value of each column is a feature, as {some(others)} held more than 0 and 1."
            )


def _tell(table: Table, plan: Plan, guessed: dict[int, Reading], options: TableOptions) -> None:
    """Say what became of the columns that nobody had spoken for."""

    def became(first: Use, last: Use) -> list[Column]:
        chosen = (j for j, r in guessed.items() if (r.use, plan.readings[j].use) == (first, last))
        return list(map(table.column, sorted(chosen)))

    def say(
        template: str, columns: list[Column], option: str, make: Callable[..., str] = words
    ) -> None:
        if found := [column.name for column in columns]:
            said = getattr(options, option)
            exact = len(found) <= 6 and said is not True
            advice = Option(option, [*said, *found]) if exact else Option(option)
            table.notes.append(make(template, some(found), advice))

    say(
        "The numbers in {} were cut into ranges. If they are codes, give {}.",
        [c for c in became(Use.RANGES, Use.RANGES) if c.index not in table.roles.measurements],
        "categorical",
    )
    for column in became(Use.TIME, Use.TIME):
        reading = plan.readings[column.index]
        parts = ["the hour"] * bool(reading.hours) + ["the weekday"] * reading.weekday
        unclear = guessed[column.index].style == "?"
        why = ", as its dates do not show whether the day or the month is first" * unclear
        table.notes.append(
            f"Of {shown(column.name)}, only {' and '.join(parts)} gave features{why}."
        )
    say(
        "Left out the times in {}, as they show no hour or weekday that repeats. To make each a "
        "feature, give {}.",
        became(Use.TIME, Use.LEFT_OUT),
        "categorical",
    )
    say(
        "Left out {}, where nearly every row has a value of its own, so that all would be rare. To "
        "make each a feature, give {}; to show it with the results, give {keep=}.",
        became(Use.LEFT_OUT, Use.LEFT_OUT),
        "categorical",
        words if table.cells.n_rows >= ENOUGH_ROWS else doubt,
    )
    categories = became(Use.CATEGORY, Use.CATEGORY) + became(Use.LEFT_OUT, Use.CATEGORY)
    say(
        "In {} every filled cell differs, yet each value was made a feature. Give {} if that is "
        "meant, or leave it out with {exclude=}.",
        [c for c in categories if len(c.distinct) == c.filled >= FEWEST_ROWS],
        "categorical",
        doubt,
    )
    say(
        "The numbers in {} were read as categories, not as amounts. To cut them into ranges, "
        "give {}.",
        [c for c in categories if len(c.distinct) > ENOUGH_ROWS and c.numeric],
        "measurements",
    )
