"""Counting the values of a Dask data frame, a partition at a time."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, words
from armfast._basics.spelling import spelled
from armfast._basics.text import shown
from armfast._contexts.schema import Reading
from armfast._read.tables.cells import Cells, Coded, gather
from armfast._read.tables.columns import Column
from armfast._read.tables.frames import Nested, code_pandas, nested
from armfast._read.tables.guesses.plan import histogram_of
from armfast._read.tables.options import TableOptions
from armfast._read.tables.ranges import Histogram

MOST_VALUES = 1_000_000


@dataclass(eq=False)
class Census:
    """What consecutive partitions hold."""

    # For each column and spelling: a value that has it, how many rows do, and the first of them.
    values: dict[tuple[int, str], tuple[Any, int, int]]
    sizes: list[int]
    # The first label of each partition with rows, if its index is unique, and whether it counts up.
    labels: list[tuple[Hashable, bool] | None]
    # For the columns with too many numbers or times, these stand in for those values.
    histograms: dict[int, Histogram] = field(default_factory=dict)


class Counted(Cells):
    """A census in the form that `Column` reads."""

    def __init__(self, names: Sequence[Hashable], census: Census) -> None:
        self.names, self.place, self._n_rows = names, "row {}".format, sum(census.sizes)
        self.columns = np.array([column for column, _ in census.values], np.uint32)
        self.values, counts, self._firsts = (
            [entry[i] for entry in census.values.values()] for i in range(3)
        )
        self.counts = np.array(counts, np.int64)

    @property
    def n_rows(self) -> int:
        return self._n_rows

    def first_row(self, value: int) -> int:
        return int(self._firsts[value])


def cells_of(frame: Any, used: Iterable[int], options: TableOptions, start: int = 0) -> Cells:
    def coded(wanted: set[int]) -> Iterator[Coded | None]:
        for j, (name, series) in enumerate(frame.items()):
            try:
                yield code_pandas(series) if j in wanted else None
            except Nested:
                raise nested(name, options) from None

    cells = gather(frame.columns.tolist(), len(frame), coded(set(used)))
    return replace(cells, place=lambda row: f"row {start + row}")


def count(
    frame: Any, used: list[int], measured: dict[int, Reading], options: TableOptions
) -> Census:
    if not len(frame):
        return Census({}, [0], [])
    cells, index = cells_of(frame, used, options), frame.index
    entry = np.full(len(cells.values), len(cells.entries))
    np.minimum.at(entry, cells.entries, np.arange(len(cells.entries)))
    firsts = np.searchsorted(cells.indptr, entry, "right") - 1
    values: dict[tuple[int, str], tuple[Any, int, int]] = {}
    histograms = {}
    for j in used:
        codes = cells.by_column[j]
        if j in measured:
            column = Column(cells, j)
            histograms[j] = histogram_of(column, measured[j])
            codes = codes[np.isnan(column.measured(measured[j]))]
        for v in codes.tolist():
            value = cells.values[v]
            _enter(values, (j, spelled(value)), value, int(cells.counts[v]), int(firsts[v]))
    counts_up = index.dtype.kind == "i" and bool((np.diff(index) == 1).all())
    label = (index[0], counts_up) if index.is_unique else None
    return Census(values, [len(frame)], [label], histograms)


def _enter(values: dict[Any, Any], key: tuple[int, str], value: Any, n: int, first: int) -> None:
    value, before, earlier = values.get(key, (value, 0, first))
    values[key] = value, before + n, min(first, earlier)


def add(*censuses: Census, names: list[Hashable], options: TableOptions) -> Census:
    total = Census({}, [], [])
    for census in censuses:
        start = sum(total.sizes)
        for key, (value, count, first) in census.values.items():
            _enter(total.values, key, value, count, start + first)
        total.sizes += census.sizes
        total.labels += census.labels
        for j, histogram in census.histograms.items():
            before = [total.histograms[j]] if j in total.histograms else []
            total.histograms[j] = Histogram.sum([*before, histogram])
        if len(total.values) > MOST_VALUES + 2 * len(names):
            widest = names[np.bincount([column for column, _ in total.values]).argmax()]
            raise InputError(
                words(
                    "the frame holds more than {} different values, which is the limit. The column "
                    "{} has the most: leave it out with {}, or give {} if it holds numbers.",
                    f"{MOST_VALUES:,}",
                    shown(widest),
                    options.excluding([widest]),
                    Option("measurements", [widest]),
                )
            )
    return total
