"""What the five classic methods share: a checked state, and a score for every row."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import InputError
from armfast._methods.reasons import Reason, Rule
from armfast._methods.scorer import State

# The indptr and indices of itemsets.
Ragged = tuple[NDArray[np.int64], NDArray[np.int64]]
# Counts stay below this, so that they are exact as floats.
MOST = 2**53


class ClassicScorer:
    """The state's values hold n_rows and, where there are any, warnings."""

    flag_above = -np.inf

    def __init__(self, state: State) -> None:
        self.state = state
        self.n_rows = self._number("n_rows", least=1)
        self.warnings: Sequence[str] = state.values.get("warnings", [])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.state,)

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        return ()

    def _reason(self, features: Sequence[Hashable], count: int, weight: float, text: str) -> Reason:
        support = count / self.n_rows
        return Reason(
            features=tuple(features), count=count, support=support, weight=weight, text=text
        )

    def _number(self, name: str, least: int = 0) -> int:
        value: Any = self.state.values.get(name)
        require(type(value) is int and least <= value < MOST, name)
        return int(value)

    def _integers(self, name: str, most: int, size: int | None = None) -> NDArray[np.int64]:
        array = np.asarray(self.state.arrays.get(name))
        require(array.ndim == 1 and array.dtype.kind in "iu" and size in (None, len(array)), name)
        require(not len(array) or 0 <= int(array.min()) <= int(array.max()) <= most, name)
        return array.astype(np.int64, copy=False)

    def _itemsets(self, name: str, size: int, n_features: int = 2**31) -> Ragged:
        indices = self._integers(f"{name}_indices", n_features - 1)
        indptr = self._integers(f"{name}_indptr", len(indices), size + 1)
        whole = indptr[0] == 0 and indptr[-1] == len(indices) and (np.diff(indptr) >= 0).all()
        require(bool(whole), f"{name}_indptr")
        return indptr, indices


def require(holds: bool, name: str) -> None:
    """Refuse a state that no fit could have made."""
    if not holds:
        raise InputError(f"the model is damaged: {name!r} is missing or does not fit the rest")


def members(itemsets: Ragged, i: int) -> list[int]:
    """The features of one itemset, ascending."""
    indptr, indices = itemsets
    return sorted(indices[indptr[i] : indptr[i + 1]].tolist())


def empty_itemsets(size: int) -> Ragged:
    """So many itemsets without a feature."""
    return np.zeros(size + 1, np.int64), np.zeros(0, np.int64)


def sums(indptr: NDArray[np.int64], values: NDArray[np.int64]) -> NDArray[np.int64]:
    """The sum of each run of values. Whole numbers add exactly, whatever comes before them."""
    running = np.zeros(len(values) + 1, np.int64)
    np.cumsum(values, out=running[1:])
    return np.diff(running[indptr])


def row_sums(
    distinct: _core.DistinctRows, weights: NDArray[np.int64], unseen: int
) -> NDArray[np.int64]:
    """For each row, the sum of its features' weights. Features beyond them weigh ``unseen``."""
    return sums(distinct.indptr, np.append(weights, unseen).take(distinct.indices, mode="clip"))
