"""A table before its meaning is settled: what delimited text and frames are both read into."""

import dataclasses
import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = tuple[NDArray[np.int64], NDArray[np.uint32]]

# Cells handled at a time, which bounds the temporary arrays.
_BLOCK = 1 << 18


@dataclasses.dataclass
class Cells:
    """A sparse table of numbered values, as in ``cpp/delimited/cells.hpp``.

    Value ``v`` is ``values[v]``, of the column ``columns[v]``. Value ``j`` is the zero of column
    ``j``, which row ``i`` holds unless ``entries[indptr[i]:indptr[i + 1]]`` has another of its
    values. ``place`` says where a row is, as in "line 7".
    """

    names: Sequence[Hashable]
    values: list[Any]
    columns: NDArray[np.uint32]
    indptr: NDArray[np.int64]
    entries: NDArray[np.uint32]
    place: Callable[[int], str]

    @property
    def n_rows(self) -> int:
        return len(self.indptr) - 1

    @functools.cached_property
    def counts(self) -> NDArray[np.int64]:
        """How many rows hold each value."""
        counts = np.zeros(len(self.values), np.int64)
        step = max(_BLOCK, len(counts))
        for start in range(0, len(self.entries), step):
            counts += np.bincount(self.entries[start : start + step], minlength=len(counts))
        counts[: len(self.names)] = self.n_rows - np.bincount(self.columns, counts)
        return counts

    @functools.cached_property
    def by_column(self) -> list[list[int]]:
        """The values that occur in each column."""
        present = np.flatnonzero(self.counts)
        ordered = present[np.argsort(self.columns[present], kind="stable")].tolist()
        ends = np.cumsum(np.bincount(self.columns[present], minlength=len(self.names))).tolist()
        return [ordered[start:end] for start, end in zip([0, *ends], ends, strict=False)]

    def codes(self, column: int) -> NDArray[np.uint32]:
        """The number of each row's value in a column."""
        codes = np.full(self.n_rows, column, np.uint32)
        found = np.flatnonzero((self.columns == column)[self.entries])
        codes[np.searchsorted(self.indptr, found, "right") - 1] = self.entries[found]
        return codes

    def column(self, column: int) -> list[Any]:
        """Each row's value in a column."""
        return list(map(self.values.__getitem__, self.codes(column).tolist()))

    def first_row(self, value: int) -> int:
        """The first row that holds a value."""
        return int(np.argmax(self.codes(int(self.columns[value])) == value))

    def rows(self, feature_of: NDArray[np.int32]) -> Rows:
        """The rows of the context in which value ``v`` gives ``feature_of[v]``, or none if -1."""
        zeros = feature_of[: len(self.names)]
        dense = bool((zeros >= 0).any())
        indptr = np.zeros(self.n_rows + 1, np.int64)
        indices = np.empty(self.counts[feature_of >= 0].sum(), np.uint32)
        for start, stop in self._blocks(len(zeros) if dense else len(self.entries) // self.n_rows):
            entries = self.entries[self.indptr[start] : self.indptr[stop]]
            bounds = self.indptr[start : stop + 1] - self.indptr[start]
            features = feature_of[entries]
            if dense:
                block = np.tile(zeros, stop - start)
                starts = np.arange(stop - start + 1) * len(zeros)
                block[np.repeat(starts[:-1], np.diff(bounds)) + self.columns[entries]] = features
                features, bounds = block, starts
            kept = np.flatnonzero(features >= 0)
            indptr[start : stop + 1] = indptr[start] + np.searchsorted(kept, bounds)
            indices[indptr[start] : indptr[stop]] = features[kept]
        return indptr, indices

    def _blocks(self, row_length: int) -> Iterator[tuple[int, int]]:
        step = max(1, _BLOCK // max(1, row_length))
        return ((start, min(start + step, self.n_rows)) for start in range(0, self.n_rows, step))
