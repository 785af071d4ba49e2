"""The distinct rows of a stream, and the names of their features."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._contexts.matrix import Merged

# A feature's code is its position or its name, if that is a smaller number than this. Other names
# get the codes from here on, in order of arrival.
FIRST_NAME = 2**30
# Garbage is collected once it outweighs what is in use, but not in amounts as small as this.
LEAST_GARBAGE = 2**16

Kinds = NDArray[np.uint32]


class Behaviours:
    """Numbers each distinct set of features. That number is a row's kind."""

    def __init__(self) -> None:
        self._pool = _core.RowPool()
        self._codes: dict[Hashable, int] = {}
        self._names: list[Hashable] = []
        self._width = 0  # Of the widest bare matrix, whose columns all stay, used or not.
        self._positional = True
        self._size_when_tidy = 0
        self._views: dict[Hashable, str] = {}

    def add(self, batch: Context) -> Kinds:
        """The kind of each row."""
        distinct = distinct_rows(batch)
        if (
            isinstance(batch.features, range)
            and batch.features.start == 0
            and distinct.n_features < FIRST_NAME
        ):
            self._width = max(self._width, distinct.n_features)
            return self._pool.add(distinct, None)[merged(batch).row_of]
        self._positional = False
        self._views.update(zip(batch.features, batch.views or (), strict=False))
        codes = np.zeros(distinct.n_features, np.uint32)
        used = np.flatnonzero(distinct.feature_counts())
        codes[used] = [self._code(batch.features[column]) for column in used.tolist()]
        return self._pool.add(distinct, codes)[merged(batch).row_of]

    def unite(self, first: Kinds, second: Kinds) -> Kinds:
        """The kinds of rows that have the features of both."""
        return self._pool.unite(first, second)

    def select(
        self, kinds: Kinds, columns: Sequence[Hashable]
    ) -> tuple[_core._Merged, Sequence[Hashable]]:
        """The table of rows of these kinds, and its features. ``columns`` stay, used or not."""
        if self._positional:
            return self._pool.select(kinds, self._width)[:2], range(self._width)
        distinct, row_of, codes = self._pool.select(kinds, self._width)
        names = [c if c < FIRST_NAME else self._names[c - FIRST_NAME] for c in codes.tolist()]
        used = (*range(self._width), *names)
        if set(columns) <= set(used):
            return (distinct, row_of), used
        place = {
            name: i
            for i, name in enumerate(dict.fromkeys([*used[: self._width], *columns, *names]))
        }
        renamed = np.array([place[name] for name in used], np.int64)
        return Merged(distinct, row_of).projected(renamed, len(place), _core.Settings()), (*place,)

    def views_of(self, features: Sequence[Hashable]) -> list[str] | None:
        """The view of each feature, if all came with one."""
        views = list(map(self._views.get, features))
        return cast("list[str]", views) if self._views and None not in views else None

    def packed(self, kinds: Kinds) -> dict[str, Any]:
        """Plain data, from which `unpacked` gives the same rows back."""
        distinct, row_of, codes = self._pool.select(kinds, 0)
        own = {name: value for name, value in vars(self).items() if name != "_pool"}
        return {"own": own, "rows": (distinct.indptr, distinct.indices, row_of, codes)}

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> tuple[Behaviours, Kinds]:
        """The behaviours, and the kinds of the rows that were packed."""
        behaviours, (indptr, indices, row_of, codes) = cls(), packed["rows"]
        vars(behaviours).update((k, copy.copy(value)) for k, value in packed["own"].items())
        distinct, moved = _core.merge_sparse(indptr, indices, len(codes), _core.Settings())
        return behaviours, behaviours._pool.add(distinct, codes)[moved[row_of]]

    def tidy(self, kinds: Kinds, columns: Sequence[Hashable]) -> Kinds:
        """Now and then, free what these kinds and columns do not need. Returns the new kinds."""
        if self._pool.size() + len(self._views) <= 2 * self._size_when_tidy + LEAST_GARBAGE:
            return kinds
        distinct, row_of, codes = self._pool.select(kinds, 0)
        named = codes >= FIRST_NAME
        self._names = [self._names[code] for code in (codes[named] - FIRST_NAME).tolist()]
        self._codes = {name: code for code, name in enumerate(self._names, FIRST_NAME)}
        needed = {*self._names, *columns, *codes[~named].tolist()}
        self._views = {name: view for name, view in self._views.items() if name in needed}
        codes[named] = FIRST_NAME + np.arange(len(self._names))
        self._pool = _core.RowPool()
        kinds = self._pool.add(distinct, codes)[row_of]
        self._size_when_tidy = self._pool.size() + len(self._views)
        return kinds

    def _code(self, name: Hashable) -> int:
        if (
            isinstance(name, (int, np.integer))
            and type(name) is not bool
            and 0 <= name < FIRST_NAME
        ):
            return int(name)
        code = self._codes.setdefault(name, FIRST_NAME + len(self._names))
        if code == FIRST_NAME + len(self._names):
            self._names.append(name)
        return code
