"""What a dictionary holds, and how several files belong together."""

from collections.abc import Collection, Hashable, Mapping, Sequence, Set, Sized
from numbers import Real
from typing import Any

from armfast._basics.spelling import is_missing

# This many cells of each list are looked at.
_SAMPLE = 1000


def equal_lists(data: Mapping[Any, Any]) -> bool:
    """Whether the values could be the columns of a table."""
    lists = data.values()
    if any(isinstance(v, str | bytes | Set | Mapping) or not isinstance(v, Sized) for v in lists):
        return False
    if any(getattr(values, "ndim", 1) != 1 for values in lists):
        return False
    return len(set(map(len, lists))) == 1 and len(next(iter(lists))) > 0


def holds_columns(lists: Sequence[Sequence[Any]]) -> bool:
    """Lists of one length are columns if they hold what no list of items does: many repeats,
    or fractions. So are a few long lists whose values are of different types.
    """
    lists = [values[:_SAMPLE] for values in lists[:_SAMPLE]]
    try:
        sets = list(map(set, lists))
    except TypeError:
        return False
    length, cells = len(lists[0]), set().union(*sets)
    if length > 1 and all(isinstance(cell, Real) and cell in (0, 1) for cell in cells):
        return True
    if any(isinstance(cell, float) and cell % 1 > 0 for cell in cells):
        return True
    filled = [sum(not is_missing(cell) for cell in values) for values in lists]
    kinds = [sum(not is_missing(cell) for cell in values) for values in sets]
    if length >= 3 and 4 * sum(kinds) <= 3 * sum(filled):
        return True
    if length < max(5, len(lists) + 1):
        return False
    repeating = any(2 * k <= n > 0 for k, n in zip(kinds, filled, strict=True))
    repeating = repeating or (length >= max(10, 3 * len(lists)) and kinds != filled)
    return repeating or (
        len(lists) > 1 and len(cells) == sum(map(len, sets)) and _typed_apart(sets)
    )


def share_their_words(lists: Sequence[Sequence[Any]]) -> bool:
    """Lists that draw on one stock of words may be answers to a survey, or traces of calls."""
    sets = [set(values[:_SAMPLE]) for values in lists[:_SAMPLE]]
    words = set().union(*sets)
    if len(sets) < 3 or len(words) <= 3 or not all(isinstance(word, str) for word in words):
        return False
    return 2 * len(words) <= sum(map(len, sets))


def may_hold_columns(data: Mapping[Any, Any]) -> bool:
    """A few long lists of items are seldom all of one length."""
    return equal_lists(data) and len(next(iter(data.values()))) >= max(10, 3 * len(data))


def _typed_apart(sets: Sequence[Set[Any]]) -> bool:
    return len({frozenset(map(type, values)) for values in sets}) > 1


def shared_id(ids: Sequence[Collection[Hashable]]) -> Hashable:
    """An id that is in two files, or None. Files with one header and no such id are stacked.

    Each then holds other rows of one table. With shared ids, they may be views of the same rows.
    """
    seen: set[Hashable] = set()
    for own in ids:
        for name in own:
            if name in seen:
                return name
        seen.update(own)
    return None
