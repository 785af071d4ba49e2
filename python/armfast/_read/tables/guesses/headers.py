"""Whether the first line of a text table is its header."""

import itertools
import math
import re
from collections.abc import Sequence
from enum import Enum

from armfast._basics.spelling import BITS, PLACEHOLDERS, split_items
from armfast._read.tables.amounts import amount
from armfast._read.tables.guesses.baskets import separator_of
from armfast._read.tables.guesses.names import names_an_id, numbered_tail
from armfast._read.tables.times import is_time

# Fewer rows than this show no habits for the first line to share.
FEWEST_ROWS = 5

_YEAR_STEPS = {-10, -5, -2, -1, 1, 2, 5, 10}


class FirstLine(Enum):
    HEADER = 1
    MAYBE_HEADER = 2
    MAYBE_DATA = 3
    DATA = 4


def judge_first_line(first: Sequence[str], rows: Sequence[Sequence[str]]) -> FirstLine:
    """A name is unlike the cells below it. So a line is data if its cells are like theirs."""
    rows = [row for row in rows if len(row) >= len(first)]
    if len(rows) < FEWEST_ROWS or _plainly_names(first) or _is_repeated(first, rows):
        return FirstLine.HEADER
    likeness = [_is_like(cell, [row[j] for row in rows]) for j, cell in enumerate(first)]
    alike = likeness.count(True)
    if False in likeness or 3 * alike < len(first):
        return FirstLine.HEADER
    if alike == len(first) or (alike >= 3 and 2 * alike >= len(first)):
        return FirstLine.DATA
    return FirstLine.MAYBE_DATA if alike >= 2 else FirstLine.MAYBE_HEADER


def groups_columns(first: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether a line with gaps only groups the columns, and the next one names them."""
    second, *below = [row for row in rows if len(row) >= len(first)] or [[]]
    if len(below) < FEWEST_ROWS or all(first[1:]) or not all(second[: len(first)]):
        return False
    likeness = [_is_like(second[j], [row[j] for row in below]) for j in range(len(first))]
    return False in likeness and True not in likeness


def names_columns(first: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether a line can only be a header: it is all words, and none is like those below it."""
    rows = [row for row in rows if len(row) >= len(first)]
    if len(rows) < FEWEST_ROWS or not all(cell and math.isnan(_number(cell)) for cell in first):
        return False
    return not any(_is_like(cell, [row[j] for row in rows]) for j, cell in enumerate(first))


def _plainly_names(first: Sequence[str]) -> bool:
    """An id's name, a run of years, or the 0, 1, 2 that pandas writes for unnamed columns."""
    if any(names_an_id(cell, first=False) for cell in first):
        return True
    years = [int(cell) for cell in first if re.fullmatch("(19|20)[0-9][0-9]", cell)]
    if len(years) > 2 and {b - a for a, b in itertools.pairwise(years)} <= _YEAR_STEPS:
        return True
    counted = list(first[not first[0] :])
    if len(counted) > 1 and counted in ([str(j + s) for j in range(len(counted))] for s in (0, 1)):
        return True
    count, stem = numbered_tail(first)
    return count == len(first) > 1 and len(stem) > 1 and all(first)


def _is_repeated(first: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Exports that were pasted together repeat the header whole, and seldom."""
    if not all(math.isnan(_number(cell)) for cell in first):
        return False
    echoes = [row for row in rows if any(a and a == b for a, b in zip(first, row, strict=False))]
    whole = all(list(row[: len(first)]) == list(first) for row in echoes)
    return whole and 0 < len(echoes) < max(3, len(rows) / 10)


def _is_like(cell: str, below: list[str]) -> bool | None:
    """True if the cell belongs in its column, False if it cannot, and None if nothing shows."""
    values = {text for text in below if text and text.lower() not in PLACEHOLDERS}
    if not cell or cell.lower() in PLACEHOLDERS or not values:
        return cell in below or None
    numbers = [_number(text) for text in values]
    if not any(map(math.isnan, numbers)):
        # A number far from the cells below may be a name, such as a year, or just an odd row.
        low, high = min(numbers), max(numbers)
        reach = 0 if values <= BITS else max(high - low, 1)
        if math.isnan(number := _number(cell)):
            return False
        return low - reach <= number <= high + reach or None
    if all(map(is_time, values)):
        return is_time(cell)
    if cell in values:
        # A column may mark its rows with its own name, and leave the others empty.
        return None if values == {cell} and "" in below else True
    if mark := separator_of([cell]):
        items = {item for text in values for item in split_items(text, mark)}
        return items.issuperset(split_items(cell, mark)) or None
    shapes = {_shape(text) for text in values}
    return (_shape(cell) in shapes and _shape(cell) != cell and len(shapes) <= 3) or None


def _number(text: str) -> float:
    return amount(text, ",") if math.isnan(amount(text)) else amount(text)


def _shape(text: str) -> str:
    return re.sub(r"[0-9]+", "#", text)
