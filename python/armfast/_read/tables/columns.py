"""What the options say of a table's columns, and what each column holds."""

import dataclasses
import functools
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.messages import given, words
from armfast._basics.spelling import BITS, PLACEHOLDERS, is_blank, is_missing, spelled
from armfast._basics.text import shown
from armfast._contexts.schema import Reading, Use
from armfast._read.tables.amounts import amount, amounts, decimal_mark
from armfast._read.tables.cells import Cells
from armfast._read.tables.options import TableOptions, position
from armfast._read.tables.times import day_order, moments

# A look at this many of a column's values tells whether the rest deserve one.
GLANCE = 50

_LEADING_ZERO = re.compile(r"0[0-9]+")


@dataclasses.dataclass
class Roles:
    """The columns' positions, by what the options or an earlier table say that they are for."""

    id: int | None
    kept: list[int]
    categories: set[int]
    measurements: set[int]
    features: list[int]

    @classmethod
    def of(cls, names: Sequence[Hashable], options: TableOptions) -> "Roles":
        chosen = options.id_column is not None and options.id_column is not False
        id_ = position("id_column", options.id_column, names) if chosen else None
        kept = options.positions("keep", names)
        categories = set(options.positions("categorical", names))
        measurements = set(options.positions("measurements", names))
        for j in categories & measurements:
            both = given("categorical"), given("measurements")
            raise InputError(words("{} and {} both name {}", *both, shown(names[j])))
        others = {id_, *kept, *options.positions("exclude", names)}
        for j, name in enumerate(names if options.known.columns else ()):
            earlier = options.known.columns.get(name)
            named = j in others or j in categories or j in measurements
            if earlier is not None and earlier.use in (Use.KEPT, Use.LEFT_OUT) and not named:
                others.add(j)
                kept += [j] * (earlier.use is Use.KEPT)
        features = [j for j in range(len(names)) if j not in others]
        return cls(id_, kept, categories, measurements, features)

    @property
    def used(self) -> set[int]:
        """The columns that have to be read."""
        return {*self.kept, *self.features, *([] if self.id is None else [self.id])}


class Column:
    """The distinct values of one column. Arrays and lists here have an entry for each."""

    def __init__(self, cells: Cells, index: int) -> None:
        self.cells, self.index, self.name = cells, index, cells.names[index]
        self.codes = cells.by_column[index]
        self.counts = cells.counts[self.codes]
        self._seconds: dict[str, NDArray[np.float64]] = {}

    @functools.cached_property
    def values(self) -> list[Any]:
        return list(map(self.cells.values.__getitem__, self.codes.tolist()))

    @functools.cached_property
    def texts(self) -> list[str]:
        return list(map(spelled, self.values))

    @functools.cached_property
    def distinct(self) -> set[str]:
        """The spellings, without that of a missing cell."""
        return set(self.texts) - {""}

    @functools.cached_property
    def glance(self) -> list[Any]:
        """A few values from all over the column, none of them missing."""
        codes = self.codes[:: max(1, len(self.codes) // GLANCE)].tolist()
        values = map(self.cells.values.__getitem__, codes)
        return [value for value in values if not is_blank(value)]

    @functools.cached_property
    def filled(self) -> int:
        """How many cells are not missing."""
        missing = [i for i in self.not_numbers if is_missing(self.values[i])]
        return self.cells.n_rows - int(self.counts[missing].sum())

    # Its 0s and 1s.

    @functools.cached_property
    def all_bits(self) -> bool:
        """Whether every cell that is not missing is 0 or 1. It is quick for a column of ids."""
        return all(spelled(value) in ("0", "1", "") for value in self.values)

    @functools.cached_property
    def strays(self) -> list[int]:
        """The codes of the values that are neither 0 nor 1."""
        codes = self.codes.tolist()
        return [code for code, text in zip(codes, self.texts, strict=True) if text not in BITS]

    @property
    def other_share(self) -> float:
        """The share of the filled cells that are neither 0 nor 1."""
        return self._others / max(1, self.filled)

    @property
    def _others(self) -> int:
        return int(self.cells.counts[self.strays].sum()) - (self.cells.n_rows - self.filled)

    @property
    def holds_categories(self) -> bool:
        """Whether this is more than a 0/1 column with a few wrong cells."""
        if len(self.codes) > GLANCE:
            return True
        if all(text.lower() in PLACEHOLDERS for text in self.distinct - BITS):
            return False
        return not self.distinct & BITS or (self._others >= 3 and self.other_share > 0.05)

    # Its numbers.

    @functools.cached_property
    def mark(self) -> str:
        """The decimal mark, if the cells show it."""
        return decimal_mark(self.values)

    @functools.cached_property
    def like_clocks(self) -> bool:
        """Whether its cells are written as 1:30 or 00:01:30, which may be times or durations."""
        clocks = (isinstance(v, str) and ":" in v and amount(v, ":") >= 0 for v in self.glance)
        return 2 * sum(clocks) > len(self.glance)

    @functools.cached_property
    def numbers(self) -> NDArray[np.float64]:
        """Each value as a number, or NaN."""
        return amounts(self.values, self.mark)

    @functools.cached_property
    def not_numbers(self) -> list[int]:
        """Where the values are that may be no numbers. That is all of them in a column of text."""
        if not self.has_numbers:
            return list(range(len(self.codes)))
        return list(np.flatnonzero(np.isnan(self.numbers)).tolist())

    @functools.cached_property
    def has_numbers(self) -> bool:
        return not all(
            np.isnan([amount(value, mark) for mark in ".,"]).all() for value in self.glance
        )

    @functools.cached_property
    def words(self) -> list[int]:
        """Where the values are that are neither numbers nor stand for a missing one."""
        return [i for i in self.not_numbers if not is_blank(self.values[i])]

    @functools.cached_property
    def different_numbers(self) -> NDArray[np.float64]:
        """The finite numbers, each once and ascending."""
        numbers = self.numbers if self.has_numbers else np.empty(0)
        return np.unique(numbers[np.isfinite(numbers)])

    @property
    def numeric(self) -> bool:
        return self.has_numbers and not self.words

    @functools.cached_property
    def fractional(self) -> bool:
        return bool((self.different_numbers % 1).any())

    @property
    def zero_padded(self) -> bool:
        """Whether it has values such as 007, which nobody writes for an amount."""
        return any(isinstance(v, str) and _LEADING_ZERO.fullmatch(v) for v in self.glance)

    @functools.cached_property
    def order(self) -> str:
        """What its dates show of the order of day and month, as `day_order` gives it."""
        return day_order(self.glance) and day_order(self.values)

    def measured(self, reading: Reading) -> NDArray[np.float64]:
        """Each value's number or, for times, its seconds. The reading settles an unclear style."""
        if reading.use is Use.TIME:
            order = self.order.strip("?") or reading.style.strip("?")
            if order not in self._seconds:
                numbers = self.numbers if self.has_numbers else np.full(len(self.codes), np.nan)
                self._seconds[order] = moments(self.values, numbers, order)
            return self._seconds[order]
        if self.like_clocks:
            return amounts(self.values, ":")
        return self.numbers if self.mark or reading.style != "," else amounts(self.values, ",")
