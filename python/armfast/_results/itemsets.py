"""Mined itemsets as Python objects, made from the core's arrays when they are asked for."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.extras import frame_of
from armfast._basics.lazy import LazySequence, as_array
from armfast._basics.threads import unlimited
from armfast._results.list_columns import list_column

# Enough itemsets to hide the cost of each call, and few enough to stay in the cache.
BATCH = 2048
# A batch needs all names in a tuple. Listing this many costs as much as making one itemset alone.
NAMES_PER_ITEMSET = 64


class Itemset(NamedTuple):
    """A set of ``features``, in column order, and the ``count`` of the rows that have them all."""

    features: tuple[Hashable, ...]
    count: int  # type: ignore[assignment]


Itemset.__module__ = "armfast"


class Itemsets(LazySequence[Itemset]):
    """A sequence of itemsets that converts to a frame."""

    _make: "_Maker"

    @classmethod
    def of(cls, names: Sequence[Hashable], found: "_core._Itemsets") -> "Itemsets":
        return cls(range(len(found[-1])), _Maker(names, *found), "itemset")

    def to_frame(self, library: str = "pandas") -> Any:
        """A frame with a list of ``features`` and a ``count`` for each itemset.

        ``library`` is ``"pandas"``, ``"polars"`` or ``"pyarrow"``. With pyarrow installed, and
        names that are all text or all whole numbers, no itemset becomes a Python object.

        >>> import armfast
        >>> rare = armfast.minimal_rare([{"a"}, {"a"}, {"a", "b"}], max_count=2)
        >>> rare.to_frame("polars").rows()
        [(['b'], 1)]
        """
        made, keys = self._make, as_array(self._keys)
        features = list_column(made.take(keys, unlimited()), made.names, library)
        return frame_of({"features": features, "count": made.counts.take(keys)}, library)

    def __iter__(self) -> Iterator[Itemset]:
        made = self._make
        if len(made.names) > NAMES_PER_ITEMSET * len(self):
            return super().__iter__()
        names = tuple(made.names)
        batches = (as_array(self._keys[i : i + BATCH]) for i in range(0, len(self), BATCH))
        return chain.from_iterable(made.many(keys, names) for keys in batches)


@dataclass(frozen=True, eq=False)
class _Maker:
    names: Sequence[Hashable]
    indptr: NDArray[np.int64]
    indices: NDArray[np.uint32]
    counts: NDArray[np.int64]

    def __call__(self, i: int) -> Itemset:
        columns = sorted(self.indices[self.indptr[i] : self.indptr[i + 1]].tolist())
        return Itemset(tuple([self.names[column] for column in columns]), self.counts.item(i))

    def take(self, keys: NDArray[Any], settings: _core.Settings) -> "_core._Ragged":
        return _core.take_sorted(self.indptr, self.indices, keys, settings)

    def many(self, keys: NDArray[Any], names: tuple[Hashable, ...]) -> Iterator[Itemset]:
        features = _core.name_each(*self.take(keys, _core.Settings()), names, tuple)
        pairs = zip(features, self.counts[keys].tolist(), strict=True)
        return map(tuple.__new__, repeat(Itemset), pairs)
