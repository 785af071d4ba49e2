"""What a column holds: categories, a measurement, times, or values too rare to be features."""

import re

import numpy as np

from armfast._basics.spelling import spelled
from armfast._read.tables.columns import Column
from armfast._read.tables.guesses.names import (
    names_a_code,
    names_a_duration,
    names_a_time,
    names_an_amount,
)
from armfast._read.tables.times import from_numbers, is_time

# A column is "unique in nearly every row" above this share of distinct values...
UNIQUE_SHARE = 0.9
# ...given enough rows that a few categories would have repeated.
ENOUGH_ROWS = 20
# From this share on, at least half of the values occur only once.
SPARSE_SHARE = 2 / 3
# More distinct numbers than this are a measurement, not a set of codes or grades.
MOST_INTEGERS = 100
MOST_FRACTIONS = 10
# A value that occurs once gets its row flagged. No column should do that to this share of the rows.
LONE_SHARE = 0.05
# Fewer rows than this may all differ by chance.
FEWEST_ROWS = 5
# A measurement may have a few words such as "unknown" among its numbers, or any in a few rows.
MOST_WORDS, MOST_WORD_SHARE = 3, 0.1

_FEW_VALUES = 10_000


def is_measurement(column: Column) -> bool:
    """Numbers are a measurement when they are too many for a set of codes or grades."""
    count = len(column.different_numbers)
    if holds_durations(column):
        return len(column.codes) > ENOUGH_ROWS
    if not _may_measure(column):
        return False
    if column.fractional:
        return count > min(MOST_FRACTIONS, column.filled // 2)
    nearly_unique = column.filled >= ENOUGH_ROWS and count > UNIQUE_SHARE * column.filled
    return count > MOST_INTEGERS or nearly_unique


def is_likely_measurement(column: Column, *, beside_measurements: bool) -> bool:
    """Fewer whole numbers may be codes. But they are cut where the table has measurements anyway,
    and where so many occur only once that they would fill the head of the ranking.
    """
    count = len(column.different_numbers)
    if column.fractional or not _may_measure(column):
        return False
    if beside_measurements and (count > MOST_FRACTIONS or count == column.filled >= 3):
        return True
    lone = int(np.count_nonzero(column.counts == 1)) >= LONE_SHARE * column.filled
    named = names_an_amount(column.name) and count > min(ENOUGH_ROWS, max(column.filled // 2, 10))
    return (named and lone) or _seldom_repeats(count, column.filled, SPARSE_SHARE)


def _may_measure(column: Column) -> bool:
    if not len(column.different_numbers) or not _mostly_numbers(column):
        return False
    return column.fractional or not (
        names_a_code(column.name) or column.zero_padded or is_serial(column)
    )


def _mostly_numbers(column: Column) -> bool:
    in_words = int(column.counts[column.words].sum())
    few = len(column.words) <= MOST_WORDS and len(column.different_numbers) > MOST_FRACTIONS
    return few or in_words <= MOST_WORD_SHARE * column.filled


def is_serial(column: Column) -> bool:
    """Whole numbers that count the rows off, each once, measure nothing."""
    numbers = column.different_numbers
    if len(numbers) != column.filled or len(numbers) < FEWEST_ROWS or column.fractional:
        return False
    counts_off = numbers[-1] - numbers[0] == len(numbers) - 1
    return names_a_code(column.name) or (counts_off and not names_an_amount(column.name))


def holds_durations(column: Column) -> bool:
    """Only the name tells a duration such as 00:58:00 from a time of day."""
    return names_a_duration(column.name) and column.like_clocks


def holds_times(column: Column, *, however_few: bool = False) -> bool:
    """Dates and times, unless they are so few that each is a category, as the days of a week are.

    Numbers are times only under a name that says so, as any large amount would pass for one.
    """
    count = len(column.codes)
    many = count > ENOUGH_ROWS or _seldom_repeats(count, column.filled, SPARSE_SHARE)
    if not (many or however_few) or holds_durations(column):
        return False
    if column.numeric:
        times = np.isfinite(from_numbers(column.different_numbers))
        return names_a_time(column.name) and len(times) > 0 and bool(times.mean() >= UNIQUE_SHARE)
    return sum(map(is_time, column.glance)) >= UNIQUE_SHARE * len(column.glance) > 0


def is_id_like(column: Column) -> bool:
    """Values that seldom repeat are all rare, so they would drown every other rarity.

    Values that differ only in their digits are made to be unique, so there it takes fewer. A column
    with one usual value is another matter: its rare values are just what is looked for.
    """
    count, filled = len(column.codes) - (column.filled < column.cells.n_rows), column.filled
    if 2 * count < filled or (filled < ENOUGH_ROWS and 2 * filled < column.cells.n_rows):
        return False
    if count < _FEW_VALUES:  # Among many, a few that are spelled in two ways make no difference.
        count = len(column.distinct)
    if _seldom_repeats(count, filled, UNIQUE_SHARE):
        return True
    if column.counts[[bool(text) for text in column.texts]].max(initial=0) > max(3, filled / 10):
        return False
    shapes = {re.sub("[0-9]+", "0", spelled(value)) for value in column.glance}
    if len(shapes) == 1 and (not column.numeric or names_a_code(column.name)):
        return count >= 10 and 2 * count >= filled
    return _seldom_repeats(count, filled, SPARSE_SHARE)


def is_nearly_unique(column: Column) -> bool:
    return _seldom_repeats(len(column.codes), column.filled, UNIQUE_SHARE)


def _seldom_repeats(count: int, filled: int, share: float) -> bool:
    return count > share * filled if filled >= ENOUGH_ROWS else count == filled >= FEWEST_ROWS
