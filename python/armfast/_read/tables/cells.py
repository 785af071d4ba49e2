"""A table before its meaning is settled: what delimited text and frames are both read into."""

import dataclasses
import functools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.ragged import offsets, take_rows
from armfast._basics.spelling import is_missing

Rows = tuple[NDArray[np.int64], NDArray[np.uint32]]

# Cells handled at a time, which bounds the temporary arrays.
_BLOCK = 1 << 18


@dataclasses.dataclass
class Coded:
    """A column in which ``rows`` hold ``values[codes]``, and the other rows ``zero``."""

    rows: NDArray[np.intp]
    codes: NDArray[Any]
    values: list[Any]
    zero: Any = 0


def code_numbers(numbers: NDArray[Any]) -> Coded:
    """A column of numbers or booleans."""
    rows = np.flatnonzero(numbers)
    kind, found = numbers.dtype.type, numbers[rows]
    if (found == 1).all():
        return Coded(rows, np.zeros(len(rows), np.uint32), [kind(1).item()], kind(0).item())
    values, codes = np.unique(found, return_inverse=True)
    if values.dtype == np.float32:
        values = values.astype(str).astype(float)  # 0.1, not 0.10000000149
    return Coded(rows, codes, values.tolist(), kind(0).item())


def code_objects(cells: list[Any]) -> Coded:
    """A column of any values that can be hashed."""
    number = {value: i for i, value in enumerate(dict.fromkeys(cells))}
    codes = np.fromiter(map(number.__getitem__, cells), np.uint32, len(cells))
    values = [v.item() if isinstance(v, np.number | np.str_) else v for v in number]
    # No two NaNs are equal, so the missing values are made one here.
    filled = np.array([not is_missing(value) for value in values], bool)
    renumbered = np.where(filled, np.cumsum(filled), 0)
    return Coded(np.arange(len(codes)), renumbered[codes], [None, *compress(values, filled)])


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
        counts[: len(self.names)] = 0
        counts[: len(self.names)] = self.n_rows - np.bincount(self.columns, counts)
        return counts

    @functools.cached_property
    def by_column(self) -> list[NDArray[np.intp]]:
        """The values that occur in each column."""
        present = np.flatnonzero(self.counts)
        ordered = present[np.argsort(self.columns[present], kind="stable")]
        ends = np.cumsum(np.bincount(self.columns[present], minlength=len(self.names))).tolist()
        return [ordered[start:end] for start, end in zip([0, *ends], ends, strict=False)]

    def codes(self, column: int) -> NDArray[np.uint32]:
        """The number of each row's value in a column."""
        codes = np.full(self.n_rows, column, np.uint32)
        found = np.flatnonzero((self.columns == column)[self.entries])
        codes[np.searchsorted(self.indptr, found, "right") - 1] = self.entries[found]
        return codes

    def codes_of(self, columns: Sequence[int]) -> NDArray[np.uint32]:
        """As `codes`, for each of these columns, in one pass."""
        codes = np.repeat(np.array(columns, np.uint32)[:, None], self.n_rows, axis=1)
        slot_of = np.full(len(self.names), -1)
        slot_of[columns] = np.arange(len(columns))
        for start, stop in self._blocks(len(self.entries) // max(1, self.n_rows)):
            entries = self.entries[self.indptr[start] : self.indptr[stop]]
            rows = np.repeat(np.arange(start, stop), np.diff(self.indptr[start : stop + 1]))
            slots = slot_of[self.columns[entries]]
            codes[slots[slots >= 0], rows[slots >= 0]] = entries[slots >= 0]
        return codes

    def column(self, column: int) -> list[Any]:
        """Each row's value in a column."""
        return list(map(self.values.__getitem__, self.codes(column).tolist()))

    def first_row(self, value: int) -> int:
        """The first row that holds a value."""
        return int(np.argmax(self.codes(int(self.columns[value])) == value))

    def place_of(self, value: int) -> str:
        """Where a stored value first is."""
        entry = np.argmax(self.entries == value)
        return self.place(int(np.searchsorted(self.indptr, entry, "right")) - 1)

    def row(self, row: int) -> NDArray[np.intp]:
        """The number of each column's value in a row."""
        codes, entries = np.arange(len(self.names)), self.stored(row)
        codes[self.columns[entries]] = entries
        return codes

    def stored(self, row: int) -> NDArray[np.uint32]:
        """The values of a row that are not the zero of their column."""
        return self.entries[self.indptr[row] : self.indptr[row + 1]]

    def taken(self, rows: NDArray[np.intp]) -> "Cells":
        """The table with only these rows."""
        indptr, entries = take_rows(self.indptr, self.entries, rows)
        return dataclasses.replace(
            self, indptr=indptr, entries=entries, place=lambda row: self.place(int(rows[row]))
        )

    def replaced(self, column: int, codes: NDArray[np.uint32]) -> "Cells":
        """The table with the values of these numbers in a column."""
        rows = np.repeat(np.arange(self.n_rows), np.diff(self.indptr))
        kept, new = self.columns[self.entries] != column, np.flatnonzero(codes != column)
        rows, entries = np.r_[new, rows[kept]], np.r_[codes[new], self.entries[kept]]
        indptr = offsets(np.bincount(rows, minlength=self.n_rows))
        return dataclasses.replace(
            self, indptr=indptr, entries=entries[np.argsort(rows, kind="stable")]
        )

    def rows(self, feature_of: NDArray[np.int32]) -> Rows:
        """The rows of the context in which value ``v`` gives ``feature_of[v]``, or none if -1."""
        zeros = feature_of[: len(self.names)]
        dense, n_rows = bool((zeros >= 0).any()), max(1, self.n_rows)
        indptr = np.zeros(self.n_rows + 1, np.int64)
        indices = np.empty(self.counts[feature_of >= 0].sum(), np.uint32)
        for start, stop in self._blocks(len(zeros) if dense else len(self.entries) // n_rows):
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


def gather(names: Sequence[Hashable], n_rows: int, columns: Iterable[Coded | None]) -> Cells:
    """Turn columns into rows. A column that is None is not needed."""
    values: list[Any] = [0] * len(names)
    owners = [np.arange(len(names), dtype=np.uint32)]
    parts = []
    indptr = np.zeros(n_rows + 1, np.int64)
    lengths = indptr[1:]
    for j, column in enumerate(columns):
        if column is not None:
            rows = column.rows.astype(np.uint32) if len(column.rows) < n_rows else slice(None)
            parts.append((rows, column.codes.astype(np.uint32) + np.uint32(len(values))))
            lengths[rows] += 1
            values[j] = column.zero
            values += column.values
            owners.append(np.full(len(column.values), j, np.uint32))
    np.cumsum(indptr, out=indptr)
    entries, cursor = np.empty(indptr[-1], np.uint32), indptr[:-1].copy()
    for rows, numbers in parts:
        entries[cursor[rows]] = numbers
        cursor[rows] += 1
    return Cells(names, values, np.concatenate(owners), indptr, entries, "row {}".format)


def stacked(tables: Sequence[Cells], labels: Sequence[str]) -> Cells:
    """The rows of tables that have the first one's columns, in any order. ``labels`` name them.

    Columns that not all have are not needed, and hold nothing of use afterwards.
    """
    names = tables[0].names
    position = {name: j for j, name in reversed(list(enumerate(names)))}
    number = {zero: j for j, zero in enumerate(enumerate(tables[0].values[: len(names)]))}
    parts = []
    for cells in tables:
        moved = np.array([position.get(name, -1) for name in cells.names])
        moved = np.arange(len(names)) if list(cells.names) == list(names) else moved
        keys = zip(moved[cells.columns].tolist(), cells.values, strict=True)
        code_of = [-1 if key[0] < 0 else number.setdefault(key, len(number)) for key in keys]
        # Only the zeros of the first table stay unstored.
        codes = np.array([code if code >= len(names) else -1 for code in code_of], np.int32)
        indptr, entries = cells.rows(codes)
        parts.append((np.diff(indptr), entries))
    lengths, entries = map(np.concatenate, zip(*parts, strict=True))
    columns, values = zip(*number, strict=True)
    starts = offsets(np.array([cells.n_rows for cells in tables]))

    def place(row: int) -> str:
        table = int(np.searchsorted(starts, row, "right")) - 1
        return f"{tables[table].place(row - int(starts[table]))} of {labels[table]}"

    return Cells(
        names, list(values), np.array(columns, np.uint32), offsets(lengths), entries, place
    )
