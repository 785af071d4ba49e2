"""Asking the rules in order, to settle how each column of a table is read."""

import dataclasses
from collections.abc import Mapping

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, given, words
from armfast._basics.spelling import BITS
from armfast._basics.text import shown, some
from armfast._contexts.schema import CATEGORY, FLAG, LEFT_OUT, Reading, Use
from armfast._read.tables.columns import Column
from armfast._read.tables.guesses import baskets, doubt
from armfast._read.tables.guesses.columns import (
    ENOUGH_ROWS,
    holds_times,
    is_id_like,
    is_likely_measurement,
    is_measurement,
    is_nearly_unique,
)
from armfast._read.tables.guesses.shapes import Plan, plan_shape
from armfast._read.tables.guesses.telling import tell
from armfast._read.tables.options import TableOptions
from armfast._read.tables.ranges import Histogram, cuts_of, far_gaps
from armfast._read.tables.table import Table
from armfast._read.tables.times import repeating_parts


def plan_of(table: Table, options: TableOptions) -> Plan:
    """How to read the table. What was decided is added to its notes."""
    plan = plan_shape(table, options)
    plan_columns(table, plan, options)
    return plan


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
    seen = {
        j: summed[j][1] if j in summed else histogram_of(table.column(j), reading)
        for j, reading in first.items()
        if reading.measures and not (reading.cuts or reading.hours or reading.weekday)
    }
    far = any(far_gaps(seen[j]) for j in seen if first[j].use is Use.RANGES)
    for j, histogram in seen.items():
        if first[j].use is Use.TIME:
            plan.readings[j] = repeating_parts(histogram, first[j].style)
        else:
            cuts = cuts_of(histogram, beside_far_values=far)
            plan.readings[j] = dataclasses.replace(first[j], cuts=cuts)
    said = table.roles.categories | table.nominal
    guessed = {
        j: reading
        for j, reading in first.items()
        if options.known.reading(table.cells.names[j]) is None
        and (reading.measures or not (j in said or options.categorical is True))
    }
    _keep_something(table, plan, columns)
    _settle_flags(table, plan, columns, options)
    tell(table, plan, guessed, options)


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
    declared = options.kind == "categorical" and not options.implied
    return readings | _guessed(new, beside_measurements=beside, declared=declared)


def _said(table: Table, column: Column, options: TableOptions) -> Reading | None:
    """The reading that an earlier table, an option or the file gives the column."""
    j, earlier = column.index, options.known.reading(column.name)
    if options.kind == "binary":
        return FLAG
    if earlier == FLAG and options.kind == "counts":
        return Reading(Use.COUNT)
    if earlier is not None and earlier.gives_features and earlier.use is not Use.PAIRED:
        return earlier
    if j in table.roles.measurements:
        measurable = len(column.different_numbers) or column.like_clocks
        if not measurable and not holds_times(column, however_few=True):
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


def _guessed(
    columns: list[Column], *, beside_measurements: bool, declared: bool
) -> dict[int, Reading]:
    """In a table that is ``declared`` to hold categories, only what cannot be one is not."""
    columns, readings = [c for c in columns if not c.all_bits], {c.index: CATEGORY for c in columns}
    times = {column.index for column in columns if holds_times(column)}
    # One stray fraction among 0s and 1s is a wrong cell.
    amounts = {c.index for c in columns if c.holds_categories and is_measurement(c)} - times
    beside_measurements = beside_measurements or bool(amounts)
    for column in columns:
        j = column.index
        if declared and not beside_measurements and not is_nearly_unique(column):
            continue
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
