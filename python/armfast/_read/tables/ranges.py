"""Cutting a measurement into a few readable ranges.

The ranges are equally wide, not equally full: how few rows a range holds is the very evidence that
the methods weigh.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# The bulk of n rows is cut into about log2(n) - 2 ranges, within these bounds.
FEWEST_RANGES, MOST_RANGES = 2, 10
# A thinner range joins its neighbour, so that only a far value can be alone.
LEAST_ROWS = 4
# The bulk ends this many interquartile ranges beyond the quartiles: Tukey's outer fences.
FENCE = 3
# A value outside the bulk is far if it is this many times as far from the median as the one before
# it. On a logarithmic scale such steps are usual, so there it takes more.
FAR, FAR_IF_LOGARITHMIC = 3, 6
# A histogram is coarsened to this many values, which bounds what a fleet's workers send.
MOST_VALUES = 1 << 16

# Beyond these, differences and powers of ten would leave the range of a float.
_SMALLEST, _LARGEST = 1e-200, 1e200


class Histogram(NamedTuple):
    """Distinct numbers, ascending and without their last ``dropped`` bits, and their counts.

    The sum of the histograms of some parts is exactly the histogram of the whole.
    """

    values: NDArray[np.float64]
    counts: NDArray[np.int64]
    dropped: int

    @classmethod
    def of(cls, numbers: NDArray[np.float64], counts: NDArray[Any], dropped: int = 0) -> Histogram:
        """Of the finite numbers, each of which occurs so many times."""
        finite = np.isfinite(numbers)
        order = np.argsort(numbers[finite])
        values, counts = np.clip(numbers[finite][order], -_LARGEST, _LARGEST), counts[finite][order]
        values[np.abs(values) < _SMALLEST] = 0
        if len(values) > MOST_VALUES:
            # Two neighbours stay apart as long as the highest bit in which they differ is kept.
            differing = values.view(np.uint64)[1:] ^ values.view(np.uint64)[:-1]
            last = np.partition(differing, -MOST_VALUES)[-MOST_VALUES]
            dropped = max(dropped, int(last).bit_length())
        values = (values.view(np.int64) >> dropped << dropped).view(np.float64)
        starts = np.flatnonzero(np.diff(values, prepend=-np.inf))
        return cls(values[starts], np.add.reduceat(counts, starts), dropped)

    @classmethod
    def sum(cls, parts: Iterable[Histogram]) -> Histogram:
        values, counts, dropped = zip(*parts, strict=True)
        return cls.of(np.concatenate(values), np.concatenate(counts), max(dropped))

    def quantiles(self, *shares: float) -> list[float]:
        below = np.cumsum(self.counts)
        return list(self.values[np.searchsorted(below, np.multiply(shares, below[-1]))].tolist())

    def where(self, chosen: NDArray[np.bool_] | slice) -> Histogram:
        return Histogram(self.values[chosen], self.counts[chosen], self.dropped)


def far_gaps(seen: Histogram) -> list[int]:
    """Where each gap ends that sets far values apart, as a place among the values."""
    values = seen.values
    if not len(values):
        return []
    low, median, high = _quartiles(seen)
    reach, logarithmic = FENCE * (high - low), _spans_magnitudes(seen)
    factor, away = FAR_IF_LOGARITHMIC if logarithmic else FAR, np.abs(values - median)
    above = (values[1:] > high + reach) & (away[1:] > factor * away[:-1])
    below = (values[:-1] < low - reach) & (away[:-1] > factor * away[1:])
    if logarithmic:
        below |= (values[1:] < low) & (values[:-1] > 0) & (values[:-1] * 10 * factor < values[1:])
    return list((np.flatnonzero(above | below) + 1).tolist())


def cuts_of(seen: Histogram, *, beside_far_values: bool) -> tuple[float, ...]:
    """The bounds of the ranges, ascending. The two open ranges at the ends hold no value.

    In a table with a far value, the other ranges hold at least the cube root of the rows. A row
    then needs the tails of several columns to outweigh it.
    """
    values = seen.values
    if not len(values):
        return (0.0,)
    low, median, high = _quartiles(seen)
    reach, logarithmic = FENCE * (high - low), _spans_magnitudes(seen)
    least_rows = max(LEAST_ROWS, beside_far_values * float(seen.counts.sum()) ** (1 / 3))
    ends = [0, *far_gaps(seen), len(values)]
    cuts: list[float] = []
    for start, stop in itertools.pairwise(ends):
        first, last = values.item(start), values.item(stop - 1)
        if first <= median <= last:
            near = seen.where(slice(start, stop))
            grid = _decades(near) if logarithmic else _steps(near, low - reach, high + reach)
            cuts += _without_thin_ranges(near, grid, least_rows)
            # A new value must be about as far out as a far one to leave these ranges.
            least = (high - low) or abs(median) or 1.0
            down, up = max(median - first, least), max(last - median, least)
        else:
            down, up = abs(first - median) / 2, abs(last - median) / 2
        if start > 0:
            down = min(down, (first - values.item(start - 1)) / 2)
        if stop < len(values):
            up = min(up, (values.item(stop) - last) / 2)
        floor = 0.0 if first - down <= 0 <= first else _roundest(first - down, first - down / 3)
        cuts += [floor, _roundest(last + up / 3, last + up)]
    # The names of the ranges show 15 digits, and must differ.
    return tuple(sorted({float(f"{cut:.15g}") + 0.0 for cut in cuts}))


def range_features(column: Hashable, cuts: Sequence[float]) -> list[str]:
    """The name of each range, from the lowest."""
    bounds = [f"{cut:.15g}" for cut in cuts]
    inner = [f"{column} in [{low}, {high})" for low, high in itertools.pairwise(bounds)]
    return [f"{column} < {bounds[0]}", *inner, f"{column} >= {bounds[-1]}"]


def _quartiles(seen: Histogram) -> tuple[float, float, float]:
    low, median, high = seen.quantiles(0.25, 0.5, 0.75)
    if low == high and len(seen.values) > LEAST_ROWS:
        # Most rows hold one value, as a rule 0. The others show the scale.
        low, high = seen.where(seen.values != median).quantiles(0.25, 0.75)
    return min(low, median), median, max(high, median)


def _spans_magnitudes(seen: Histogram) -> bool:
    """Whether the values cover a power of ten, and are more symmetric as logarithms."""
    if seen.values[0] < 0 or seen.values[-1] == 0:
        return False
    low, median, high = seen.where(seen.values > 0).quantiles(0.1, 0.5, 0.9)

    def skew(a: float, b: float, c: float) -> float:
        return abs(a + c - 2 * b) / (c - a)

    return high >= 10 * low and skew(*map(math.log, (low, median, high))) < skew(low, median, high)


def _wanted(seen: Histogram) -> float:
    return min(max(math.log2(seen.counts.sum()) - 2, FEWEST_RANGES), MOST_RANGES)


def _steps(seen: Histogram, low_fence: float, high_fence: float) -> list[float]:
    """Round steps of one width over the bulk, and steps that double beyond it."""
    bulk = seen.values[(seen.values >= low_fence) & (seen.values <= high_fence)]
    first, last = bulk.item(0), bulk.item(-1)
    if first == last:
        return [_roundest(a, b) for a, b in itertools.pairwise(seen.values.tolist())]
    width = (last - first) / _wanted(seen)
    unit = 10.0 ** math.floor(math.log10(width))
    steps = [size * unit for size in (1, 2, 2.5, 5, 10)]
    if not (seen.values % 1).any():
        steps = [step for step in steps if step % 1 == 0] or [1.0]
    step = min(steps, key=lambda step: abs(math.log(step / width)))
    start, stop = math.floor(first / step), math.floor(last / step) + 1
    beyond = [2**power for power in range(1, 40)]
    inner = range(start, stop + 1)
    return [step * i for i in (*(start - i for i in beyond), *inner, *(stop + i for i in beyond))]


def _decades(seen: Histogram) -> list[float]:
    """Steps such as 1, 2, 5, 10, or fewer in each power of ten if there are many of those."""
    positive = seen.where(seen.values > 0)
    if not len(positive.values):
        return []
    low, high = map(math.log10, positive.quantiles(0.01, 0.99))
    each = _wanted(seen) / max(high - low, 1)
    leading = (1, 2, 5) if each > 2.5 else (1, 3) if each > 1.4 else (1,)
    first, last = (math.floor(math.log10(positive.values[i])) for i in (0, -1))
    powers = range(first, last + 1, max(1, round(1 / each)))
    return [digit * 10.0**power for power in powers for digit in leading]


def _without_thin_ranges(seen: Histogram, grid: list[float], least: float) -> list[float]:
    rounded = {float(f"{cut:.15g}") for cut in grid}
    cuts = sorted(cut for cut in rounded if seen.values[0] < cut <= seen.values[-1])
    ranges = np.searchsorted(cuts, seen.values, "right")
    rows = np.bincount(ranges, seen.counts, len(cuts) + 1).tolist()
    while cuts and min(rows) < least:
        thin = rows.index(min(rows))
        leftward = thin == len(cuts) or (thin > 0 and rows[thin - 1] < rows[thin + 1])
        left = thin - leftward
        rows[left : left + 2] = [rows[left] + rows[left + 1]]
        del cuts[left]
    return cuts


def _roundest(low: float, high: float) -> float:
    """A number with few digits that is above ``low`` and at most ``high``."""
    if low < 0 <= high:
        return 0.0
    top = math.ceil(math.log10(max(abs(low), abs(high))))
    for power, leading in itertools.product(range(top, top - 15, -1), (1, 0.5, 0.2)):
        step = leading * 10.0**power
        if low < (number := math.floor(high / step) * step) <= high:
            return number
    return high
