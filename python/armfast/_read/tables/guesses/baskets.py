"""The shapes that lists of items come in: a row each, a cell each, and counts."""

import collections
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from armfast._basics.spelling import BITS, split_items
from armfast._contexts.schema import Reading, Use
from armfast._read.tables.amounts import amount
from armfast._read.tables.columns import Column
from armfast._read.tables.guesses import names
from armfast._read.tables.options import TableOptions

SEPARATORS = ",;|"
# Fewer baskets than this cannot show their shape.
FEWEST_BASKETS = 5
# A basket seldom lists an item twice.
REPEAT_SHARE = 0.1

# A title and a header take at most this many lines.
_ABOVE = 4


def lists_items(rows: Sequence[Sequence[str]], *, named_so: bool = False, stem: str = "") -> bool:
    """Rows list items if they are filled from the left, differ in length, repeat nothing, and have
    the same values now in one place and now in another. A table keeps each value to its column.

    ``named_so`` says that the header calls them items, and then one length will do. Numbers under
    names with another ``stem``, as in week1, week2, are a series of measurements.
    """
    baskets = [_trimmed(row) for row in rows]
    items = [item for basket in baskets for item in basket]
    if "" in items or set(items) <= BITS:
        return False
    if sum(len(set(b)) < len(b) for b in baskets) > REPEAT_SHARE * len(baskets):
        return False
    lengths = collections.Counter(map(len, baskets))
    uneven = max(lengths.values()) <= 0.9 * len(baskets)
    if named_so:
        return uneven or _move_about(baskets)
    numbers = [item for item in items if not math.isnan(amount(item))]
    if 2 * len(numbers) > len(items):
        very_uneven = max(lengths.values()) <= 0.6 * len(baskets)
        if stem or not very_uneven or not all(map(str.isdigit, numbers)):
            return False
    return len(baskets) >= FEWEST_BASKETS and uneven and _move_about(baskets)


class ItemLines(NamedTuple):
    """The first of the lines that list items, and whether each starts with its id."""

    start: int
    with_ids: bool


def lines_of_items(rows: Sequence[Sequence[str]], options: TableOptions) -> ItemLines | None:
    """Whether the lines of a text are baskets. None leaves them to be read as a table.

    A header shares no word with the lines below it, which a basket seldom manages.
    """
    known, widest = options.known, max(map(len, rows))
    strangers = range(min(_ABOVE, len(rows) - 1))
    above = next((i for i in strangers if _shares_a_word(rows[i], rows[i + 1 :])), len(strangers))
    after_ids = names.may_name_an_id(rows[0][0])
    # pandas numbers the columns.
    if list(rows[0][after_ids:]) == list(map(str, range(widest - after_ids))):
        above = 1
    start = 0
    for i, row in enumerate(rows[: max(1, above)]):
        count, stem = names.numbered_tail(row)
        led = bool(stem) or row[0] == "0" or names.may_name_an_id(row[0])
        numbered = above > 0 and count >= max(2, len(row) - 1) and led
        even = len({*map(len, rows[i:])}) == 1
        named = above > 0 and len(row) == widest and all(row[1:])
        if any(name in known.columns for name in row) or (numbered and even):
            return None
        if numbered:
            start = i + 1
        elif named and (even or options.format is None) and not known.baskets:
            return None
    rows = rows[start:]
    # The parser moves a 0 to the front of its line, where it would pass for the id.
    with_ids = starts_with_ids(rows) and not any(not row[0] or "0" in row[1:] for row in rows)
    with_ids = with_ids or (known.baskets and known.reading(0) == Reading(Use.ID))
    lists = [row[with_ids:] for row in rows]
    if options.format == "baskets":
        fits = widest > 1 + with_ids
    elif any("NA" in row for row in lists):
        fits = False  # That is padding, which only the reader of tables takes off.
    else:
        # After baskets, a few lines need not show their shape.
        few = known.baskets and len(rows) < FEWEST_BASKETS and _are_words(lists)
        fits = few or lists_items(lists, named_so=known.baskets and not above)
    return ItemLines(start, with_ids) if fits else None


def _shares_a_word(row: Sequence[str], others: Sequence[Sequence[str]]) -> bool:
    words = set(row) - {""}
    return any(not words.isdisjoint(other) for other in others)


def _are_words(rows: Sequence[Sequence[str]]) -> bool:
    bits = any(cell in BITS for row in rows for cell in row)
    return not bits and not any(map(names.may_name_an_id, filter(None, rows[0])))


def starts_with_ids(rows: Sequence[Sequence[str]]) -> bool:
    """The first cells of baskets are ids if none of them occurs again, there or elsewhere."""
    firsts = {row[0] for row in rows}
    apart = firsts.isdisjoint(item for row in rows for item in row[1:])
    return len(firsts) == len(rows) >= FEWEST_BASKETS and apart


def _trimmed(row: Sequence[str]) -> Sequence[str]:
    end = len(row)
    while end and (not row[end - 1] or row[end - 1].lower() in ("na", "nan", "null", "none")):
        end -= 1
    return row[:end]


def _move_about(baskets: Sequence[Sequence[str]]) -> bool:
    """Whether a good part of the items that recur do so in different places."""
    places = collections.defaultdict(list)
    for basket in baskets:
        for place, item in enumerate(basket):
            places[item].append(place)
    recurring = [own for own in places.values() if len(own) > 1]
    moving = [own for own in recurring if len(set(own)) > 1]
    return len(moving) >= 2 and 4 * sum(map(len, moving)) >= sum(map(len, recurring))


def separator_of(texts: Sequence[str]) -> str:
    """The mark that splits the most of these cells, or "" if none splits any."""
    best = max(SEPARATORS, key=lambda mark: sum(mark in text for text in texts))
    return best if any(best in text for text in texts) else ""


def list_separator(column: Column, *, alone: bool) -> str:
    """What separates the items if each cell lists some, and otherwise "".

    Unlike the parts of "Paris, France", items move about. Beside other columns, a few combinations
    that are always spelled alike do well as categories.
    """
    mark = separator_of([value for value in column.glance if isinstance(value, str)])
    if not mark or column.numeric:
        return ""
    lists = [split_items(text, mark) for text in sorted(column.distinct)[:2000]]
    if 4 * sum(len(items) > 1 for items in lists) < len(lists):
        return ""
    if names.names_a_list(column.name):
        return mark if len({*map(len, lists)}) > 1 or _move_about(lists) else ""
    counts = collections.Counter(item for items in lists for item in items)
    if 3 * sum(count == 1 for count in counts.values()) > counts.total() or not _move_about(lists):
        return ""
    respelled = len(set(map(frozenset, lists))) < len(lists)
    return mark if alone or respelled or len(lists) > 2 * len(counts) else ""


def look_like_counts(columns: Sequence[Column]) -> bool:
    """Counts are whole numbers, often 0, that thin out. A scale piles up at its top."""
    if len(columns) < 3 or not all(c.numeric and not c.fractional for c in columns):
        return False
    if 3 * sum(not column.all_bits for column in columns) <= len(columns):
        return False
    if 10 * sum(bool((column.numbers > 0).all()) for column in columns) > len(columns):
        return False
    numbers = np.nan_to_num(np.concatenate([column.numbers for column in columns]))
    counts = np.concatenate([column.counts for column in columns])
    levels, level_of = np.unique(numbers, return_inverse=True)
    cells = np.bincount(level_of, counts)
    if levels[0] != 0 or len(levels) < 2 or cells[0] < 0.4 * cells.sum():
        return False
    return bool(cells[-1] <= 2 * cells[1:].mean())
