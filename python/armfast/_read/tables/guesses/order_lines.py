"""Tables with a row for each item of a basket, as shops and databases export them."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from armfast._basics.spelling import spelled
from armfast._read.tables.columns import Column
from armfast._read.tables.guesses import names
from armfast._read.tables.guesses.baskets import FEWEST_BASKETS, REPEAT_SHARE, list_separator
from armfast._read.tables.table import Table
from armfast._read.tables.times import is_time

# Beyond this many columns, order lines hold so much else that the lines may be what is ranked.
NARROW = 4
# Larger groups of rows are more likely hosts, days or sites than baskets.
LARGEST_MEAN_BASKET = 50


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
    if key is None or roles.id not in (None, key.index):
        return None
    key_named = key.index == id_ or names.names_a_basket(key.name)
    named = _named_item(table, [j for j in columns if j != key.index])
    in_runs = _runs_like_baskets(key)
    if named is not None and (key_named or not in_runs):
        grouped = len(key.codes) <= 0.9 * rows and rows <= LARGEST_MEAN_BASKET * len(key.codes)
        if not (grouped and _differs_within(key, table.column(named), 0.75)):
            return None
        if key_named:
            return Lines(key.index, named)
        # A customer's number may group baskets, or be a fact about each sale.
        coded = names.names_a_code(key.name) and len(key.codes) >= FEWEST_BASKETS
        narrow = len(columns) <= NARROW
        return Lines(key.index, named, len(columns) == 2) if coded and narrow else None
    if not in_runs:
        return None
    if named is None:
        later = [table.column(j) for j in columns if j > key.index]
        varying = [c for c in later if _may_be_items(c) and not _constant_within(key, c)]
        # Besides its item, a line has amounts, and facts about its whole basket.
        words = [c for c in later if not c.has_numbers and not _constant_within(key, c)]
        item, alone = (varying or [key])[0], len(words) == 1
    else:
        item, alone = table.column(named), True
    rest = table.names([j for j in columns if j not in (key.index, item.index)])
    counted = bool(rest) and all(map(names.names_a_quantity, rest))
    hinted = names.names_a_basket(key.name) or named is not None or counted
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
    if (
        key.filled < rows
        or key.fractional
        or names.names_an_amount(key.name)
        or names.names_a_period(key.name)
    ):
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
