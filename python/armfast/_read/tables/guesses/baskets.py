"""The shapes that lists of items come in: a row each, a cell each, order lines, and counts."""

import collections
import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from armfast._read.tables.amounts import amount
from armfast._read.tables.columns import Column
from armfast._read.tables.guesses import names
from armfast._read.tables.spelling import BITS, spelled, split_items
from armfast._read.tables.table import Table
from armfast._read.tables.times import is_time

SEPARATORS = ",;|"
# Fewer baskets than this cannot show their shape.
FEWEST_BASKETS = 5
# A basket seldom lists an item twice.
REPEAT_SHARE = 0.1
# Beyond this many columns, order lines hold so much else that the lines may be what is ranked.
NARROW = 4
# Larger groups of rows are more likely hosts, days or sites than baskets.
LARGEST_MEAN_BASKET = 50


def lists_items(rows: Sequence[Sequence[str]], *, named_so: bool = False) -> bool:
    """Rows list items if they are filled from the left, differ in length, repeat nothing, and have
    the same words now in one place and now in another. A table keeps each word to its column.

    ``named_so`` says that the header calls them items. Then numbers and one length will do.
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
    numbers = sum(not math.isnan(amount(item)) for item in items)
    return (
        len(baskets) >= FEWEST_BASKETS
        and uneven
        and not 2 * numbers > len(items)
        and _move_about(baskets)
    )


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


@dataclasses.dataclass(frozen=True)
class Lines:
    """The columns of the baskets' ids and of their items. Unless ``sure``, they only look so."""

    key: int
    item: int
    sure: bool = True


def named_lines(table: Table, columns: Sequence[int], id_: int | None) -> Lines | None:
    """The likeliest columns of a table that is known to hold order lines."""
    item = _named_item(table, [j for j in columns if j != id_])
    others = [j for j in columns if j != item]
    keys = [j for j in others if names.names_a_basket(table.cells.names[j])]
    key = id_ if id_ is not None else next(iter(keys or others), None)
    others = [j for j in columns if j != key]
    item = others[0] if len(others) == 1 else item
    return None if key is None or item is None else Lines(key, item)


def order_lines(table: Table, id_: int | None) -> Lines | None:
    """Rows are order lines if one column groups them and another seldom repeats within a group.

    The columns' names can say which these are. Failing that, it takes a run of lines for each id.
    """
    roles, rows = table.roles, table.cells.n_rows
    columns = sorted({*roles.features, *([] if roles.id is None else [roles.id])})
    if len(columns) < 2:
        return None
    if len(columns) == 2 and (pairs := _two_columns(table, columns)):
        return pairs
    keys = [j for j in columns if names.names_a_basket(table.cells.names[j])]
    keys += [j for j in (id_, columns[0]) if j is not None]
    key = next((c for c in map(table.column, keys) if len(c.codes) < rows), None)
    if key is None or roles.id not in (None, key.index) or key.filled < rows:
        return None
    key_named = key.index == id_ or names.names_a_basket(key.name)
    named = _named_item(table, [j for j in columns if j != key.index])
    if key_named and named is not None:
        item = table.column(named)
        grouped = len(key.codes) <= 0.9 * rows and rows <= LARGEST_MEAN_BASKET * len(key.codes)
        return Lines(key.index, named) if grouped and _differs_within(key, item, 0.75) else None
    if not _runs_like_baskets(key):
        return None
    if named is None:
        later = [table.column(j) for j in columns if j > key.index]
        varying = [c for c in later if _may_be_items(c) and not _constant_within(key, c)]
        # Besides its item, a line has amounts, and facts about its whole basket.
        words = [c for c in later if not c.has_numbers and not _constant_within(key, c)]
        item, alone = (varying or [key])[0], len(words) == 1
    else:
        item, alone = table.column(named), True
    hinted = names.names_a_basket(key.name) or named is not None
    if item is not key and _differs_within(key, item, 1 - REPEAT_SHARE / 2):
        narrow = len(columns) <= NARROW and alone
        if narrow or hinted:
            return Lines(key.index, item.index, len(columns) == 2 or (hinted and narrow))
    return None


def _two_columns(table: Table, columns: list[int]) -> Lines | None:
    """With no other column, a name such as ``feature``, or ids that repeat, are enough."""
    id_ = table.roles.id
    key, item = map(
        table.column,
        sorted(columns, key=lambda j: (j != id_, names.names_a_feature(table.cells.names[j]))),
    )
    if item.all_bits or item.fractional or not item.holds_categories:
        return None
    repeats = len(key.codes) < table.cells.n_rows
    if not repeats and list_separator(item, alone=True):
        return None
    keyed = id_ is not None or names.may_name_an_id(key.name)
    if names.names_a_feature(item.name) or (repeats and keyed):
        return Lines(key.index, item.index)
    return None


def _named_item(table: Table, columns: Sequence[int]) -> int | None:
    ranks = {j: names.item_rank(table.cells.names[j]) for j in columns}
    return min(((rank, j) for j, rank in ranks.items() if rank is not None), default=(0, None))[1]


def _runs_like_baskets(key: Column) -> bool:
    """Ids have digits, and each has one run of lines. Unlike those of a panel, the runs vary."""
    groups, rows = len(key.codes), key.cells.n_rows
    if groups < FEWEST_BASKETS or not 1.5 * groups <= rows <= LARGEST_MEAN_BASKET * groups:
        return False
    if key.fractional or names.names_an_amount(key.name) or names.names_a_period(key.name):
        return False
    if any(is_time(value) or not any(map(str.isdigit, spelled(value))) for value in key.glance):
        return False
    runs = 1 + np.count_nonzero(np.diff(key.cells.codes(key.index)))
    return bool(runs == groups and np.bincount(key.counts).max() <= 0.8 * groups)


def _may_be_items(column: Column) -> bool:
    """Items are words that recur."""
    if not 4 <= len(column.codes) <= 0.75 * column.cells.n_rows or column.has_numbers:
        return False
    return not any(map(is_time, column.glance))


def _differs_within(key: Column, item: Column, share: float) -> bool:
    return _combinations(key, item) >= share * key.cells.n_rows and not item.all_bits


def _constant_within(key: Column, other: Column) -> bool:
    return _combinations(key, other) == len(key.codes)


def _combinations(first: Column, second: Column) -> int:
    left, right = first.cells.codes_of([first.index, second.index])
    return len(np.unique(left.astype(np.int64) << 32 | right))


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
