"""Passing suspicion between related processes. All values are squared scores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._basics.ragged import offsets, spans
from armfast._contexts.trail import Link

# Each step passes on at most 71% of a gap, so after this many nothing that matters is left.
MOST_STEPS = 32


class Spread(NamedTuple):
    """Each row's own value, that value after its children's, and after those that led to it."""

    own: NDArray[np.float64]
    raised: NDArray[np.float64]
    total: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Relations:
    """Every way in which one row leads to another, in the order of the rows that they come from.

    Attributes:
        fans: For each, how many rows its source leads to in such a way.
        may_rise: For each row, whether a child's suspicion falls on it too.
    """

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    kinds: NDArray[np.int64]
    fans: NDArray[np.int64]
    indptr: NDArray[np.int64]
    may_rise: NDArray[np.bool_]

    @classmethod
    def of(
        cls, parents: NDArray[np.int64], links: NDArray[np.int64], may_rise: NDArray[np.bool_]
    ) -> Relations:
        children, links = np.flatnonzero(parents >= 0), links[links[:, 1] >= 0]
        sources = np.concatenate([parents[children], links[:, 1]])
        targets = np.concatenate([children, links[:, 0]])
        kinds = np.concatenate([np.full(len(children), Link.PARENT), links[:, 2]])
        fans = np.concatenate([np.bincount(own)[own] for own in (parents[children], links[:, 1])])
        order = np.argsort(sources, kind="stable")
        indptr = offsets(np.bincount(sources, minlength=len(parents)))
        return cls(sources[order], targets[order], kinds[order], fans[order], indptr, may_rise)

    def leaving(self, rows: NDArray[np.int64]) -> NDArray[np.int64]:
        """The relations that come from these rows."""
        return spans(self.indptr[rows], self.indptr[rows + 1] - self.indptr[rows])

    def passed(
        self, which: NDArray[np.int64], low: NDArray[np.float64], high: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """``low`` with its share of the gap to ``high``. A hub tells little about any one row."""
        return np.asarray(low + (high - low) / np.sqrt(self.fans[which] + 1))

    def spread(self, own: NDArray[np.float64], fixed: NDArray[np.bool_] | None = None) -> Spread:
        """Raise each parent towards its worst child, and then each row towards what led to it.

        Rows that are ``fixed`` keep their own value.
        """
        free = np.ones(len(own), bool) if fixed is None else ~fixed
        up = np.flatnonzero((self.kinds == Link.PARENT) & (self.may_rise & free)[self.sources])
        raised, parents = own.copy(), self.sources[up]
        np.maximum.at(raised, parents, self.passed(up, own[parents], own[self.targets[up]]))

        total, moving = raised.copy(), np.arange(len(self.sources))
        for _ in range(MOST_STEPS):
            targets = self.targets[moving]
            offers = self.passed(moving, raised[targets], total[self.sources[moving]])
            better = (offers > total[targets]) & free[targets]
            if not better.any():
                break
            np.maximum.at(total, targets[better], offers[better])
            moving = self.leaving(np.unique(targets[better]))
        return Spread(own, raised, total)
