"""Mined itemsets as Python objects, made from the core's arrays when they are asked for."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.ragged import offsets, spans

# Enough itemsets to hide NumPy's cost for each call, and few enough to stay in the cache.
BATCH = 2048


class Itemset(NamedTuple):
    """A set of ``features``, in column order, and the ``count`` of the rows that have them all."""

    features: tuple[Hashable, ...]
    count: int  # type: ignore[assignment]


class Itemsets(LazySequence[Itemset]):
    """A sequence of itemsets that makes them in batches when it is iterated."""

    _make: _Maker

    @classmethod
    def of(cls, names: Sequence[Hashable], found: _core._Itemsets) -> Itemsets:
        return cls(range(len(found[-1])), _Maker(names, *found), "itemset")

    def __iter__(self) -> Iterator[Itemset]:
        batches = (self._keys[i : i + BATCH] for i in range(0, len(self), BATCH))
        return chain.from_iterable(self._make.many(np.array(keys)) for keys in batches)


@dataclass(frozen=True, eq=False)
class _Maker:
    names: Sequence[Hashable]
    indptr: NDArray[np.int64]
    indices: NDArray[np.uint32]
    counts: NDArray[np.int64]

    def __call__(self, i: int) -> Itemset:
        columns = sorted(self.indices[self.indptr[i] : self.indptr[i + 1]].tolist())
        return Itemset(tuple([self.names[column] for column in columns]), self.counts.item(i))

    def many(self, keys: NDArray[np.intp]) -> Iterator[Itemset]:
        lengths = self.indptr[keys + 1] - self.indptr[keys]
        # With each itemset's number in the high bits, one sort orders the features of them all.
        tagged = np.repeat(np.arange(len(keys)) << 32, lengths)
        tagged |= self.indices[spans(self.indptr[keys], lengths)]
        columns = (np.sort(tagged) & 0xFFFFFFFF).tolist()
        positional = self.names == range(len(self.names))
        flat = tuple(columns if positional else map(self.names.__getitem__, columns))
        ends = offsets(lengths).tolist()
        features = map(flat.__getitem__, map(slice, ends, ends[1:]))
        pairs = zip(features, self.counts[keys].tolist(), strict=True)
        return map(tuple.__new__, repeat(Itemset), pairs)
