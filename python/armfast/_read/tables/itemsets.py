"""Reading lists of item sets."""

import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.spelling import is_missing
from armfast._basics.text import shown
from armfast._contexts.context import Context, from_rows


def from_itemsets(rows: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]]) -> Context:
    """The context whose rows have these items, in sorted order. A mapping's keys are the ids."""
    ids = list(rows) if isinstance(rows, Mapping) else None
    given = rows.values() if isinstance(rows, Mapping) else rows
    itemsets = list(itertools.starmap(_itemset, enumerate(given)))
    if not itemsets:
        raise InputError("there are no rows")
    items = frozenset().union(*itemsets)
    for item in filter(is_missing, items):
        row = next(row for row, itemset in enumerate(itemsets) if item in itemset)
        raise InputError(f"row {row} has the missing value {shown(item)} among its items")
    features = sorted((i.item() if isinstance(i, np.generic) else i for i in items), key=_order)
    number = {feature: i for i, feature in enumerate(features)}
    indptr = np.cumsum([0, *map(len, itemsets)])
    numbers = map(number.__getitem__, itertools.chain.from_iterable(itemsets))
    # Sorted within each row, as the order of a set depends on the hash seed.
    keys = np.repeat(np.arange(len(itemsets), dtype=np.int64) << 32, np.diff(indptr))
    keys += np.fromiter(numbers, np.int64, len(keys))
    keys.sort()
    return from_rows(indptr, keys.astype(np.uint32), features=features, ids=ids)


def _itemset(row: int, items: Any) -> frozenset[Hashable]:
    # A string would fall apart into letters, and a mapping would lose its values.
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"row {row} is {shown(items)}, but a set or list of items is expected")
    try:
        return frozenset(_unpadded(items))
    except TypeError as error:
        raise InputError(f"row {row} has an item that cannot be a feature: {error}") from None


def _unpadded(items: Any) -> Any:
    """Missing values at the end of a list only bring it to the length of the longest."""
    if not isinstance(items, list | tuple | np.ndarray) or len(items) < 2:
        return items
    end = len(items)
    while end and not isinstance(items[end - 1], str | list | tuple) and is_missing(items[end - 1]):
        end -= 1
    return items[:end]


def _order(item: Any) -> tuple[str, Any]:
    """A sort key that orders items of any types, the same in every process."""
    if isinstance(item, int | float):
        return "", item
    if isinstance(item, tuple):
        return "tuple", list(map(_order, item))
    if isinstance(item, frozenset):
        return "frozenset", sorted(map(_order, item))
    return ("str", item) if isinstance(item, str) else (repr(type(item)), repr(item))
