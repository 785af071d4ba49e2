"""Sequences whose items are made from flat arrays only when they are asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from armfast._basics.text import counted

T = TypeVar("T")
S = TypeVar("S", bound="LazySequence[Any]")
SHOWN = 10


class LazySequence(Sequence[T]):
    """``make(key)`` for each of the keys. It compares equal to a list of the same items."""

    def __init__(self, keys: NDArray[Any] | range, make: Callable[[int], T], noun: str) -> None:
        self._keys, self._make, self._noun = keys, make, noun

    def as_type(self, kind: type[S]) -> S:
        """The same items, in a subclass that can do more with them."""
        return kind(self._keys, self._make, self._noun)

    def __reduce__(self) -> tuple[Any, ...]:
        # A function that was made inside another cannot be pickled, but its items can.
        if "<locals>" in getattr(self._make, "__qualname__", ""):
            return type(self), (range(len(self)), list(self).__getitem__, self._noun)
        return type(self), (self._keys, self._make, self._noun)

    def __len__(self) -> int:
        return len(self._keys)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> LazySequence[T]: ...
    def __getitem__(self, index: int | slice) -> T | LazySequence[T]:
        if isinstance(index, slice):
            return type(self)(self._keys[index], self._make, self._noun)
        if not -len(self) <= index < len(self):
            raise IndexError(f"index {index} is beyond the {counted(len(self), self._noun)}")
        return self._make(int(self._keys[index]))

    def __iter__(self) -> Iterator[T]:
        keys = self._keys
        return map(self._make, keys.tolist() if isinstance(keys, np.ndarray) else keys)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        lines = [counted(len(self), self._noun), *(f"  {item}" for item in self[:SHOWN])]
        if len(self) > SHOWN:
            lines.append(f"  and {len(self) - SHOWN:,} more")
        return "\n".join(lines)


def as_array(keys: NDArray[Any] | range) -> NDArray[np.int64]:
    """The keys of a sequence as an array. NumPy would go through a range one by one."""
    if isinstance(keys, range):
        return np.arange(keys.start, keys.stop, keys.step, dtype=np.int64)
    return keys.astype(np.int64, copy=False)
