"""A row's own score: how rare its rarest term is in each facet, and how rare each of its traits."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._basics.ragged import offsets
from armfast._methods.hunt.terms import FACETS, PROGRAM, TRAIT_TABLE, TRAITS, Terms

# These describe a process, and a log has them only if it saw the process start. A share is taken
# among the rows that have the facet, so that merely having been seen to start earns nothing.
DESCRIBING = np.isin(FACETS, ("events", "program", "parent", "pair", "words", "command", "user"))
# The facets overlap: a new program has a new parent, new words and a new command all at once.
FACET_WEIGHT = 0.5
# A trait with seldom an innocent reason has twice the bits.
GRAVE_WEIGHT = 4.0
# A program's own runs outweigh all other rows once there are more than this many.
PRIOR_RUNS = 5
# What the baseline never had counts as seen half a time.
UNSEEN = 0.5

_EVERY_PROGRAM = -2  # And -1 stands for the rows whose program is not known.


class Parts(NamedTuple):
    """The parts of each kind's squared score: one for each of its facets and traits."""

    indptr: NDArray[np.int64]
    terms: NDArray[np.int64]
    squares: NDArray[np.float64]

    def sums(self, squares: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
        """For each kind, the sum of its squares, or of others in their place."""
        n_kinds = len(self.indptr) - 1
        owners = np.repeat(np.arange(n_kinds), np.diff(self.indptr))
        values = self.squares if squares is None else squares
        return np.bincount(owners, values, n_kinds).astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Rarities:
    """What was counted in the log, or in the baseline.

    The tails say, for a program and a facet, how many rows had a rarest term with a given count.
    They are sorted, and `_key` gives their keys.
    """

    n_rows: int
    n_hosts: int
    names: list[str]
    facets: NDArray[np.int64]
    counts: NDArray[np.int64]
    hosts: NDArray[np.int64]
    # For each program's term, and last for no program, its number of rows.
    runs: NDArray[np.int64]
    tail_keys: NDArray[np.int64]
    tail_rows: NDArray[np.int64]

    @classmethod
    def of(cls, terms: Terms, hosts: NDArray[np.int64], n_hosts: int) -> Rarities:
        weights = terms.kinds.weights.astype(np.int64)
        n_rows, counts = int(weights.sum()), terms.kinds.feature_counts().astype(np.int64)
        owners, rarest = _rarest(terms, counts)
        own = terms.facets[rarest] != TRAITS
        owners, rarest, programs = owners[own], rarest[own], terms.having(PROGRAM)
        whose = np.concatenate([programs[owners], np.full(len(owners), _EVERY_PROGRAM)])
        keys = _key(whose, np.tile(terms.facets[rarest], 2), np.tile(counts[rarest], 2), n_rows)
        keys, place = np.unique(keys, return_inverse=True)
        rows = np.bincount(place, np.tile(weights[owners], 2), len(keys)).astype(np.int64)
        n_programs = int(np.searchsorted(terms.facets, PROGRAM, "right"))
        runs = np.bincount(programs % (n_programs + 1), weights, n_programs + 1).astype(np.int64)
        return cls(n_rows, n_hosts, terms.names, terms.facets, counts, hosts, runs, keys, rows)

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The fields that are arrays."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def numbers_of(self, terms: Terms) -> NDArray[np.int64]:
        """For each of these terms, its number here, or -1."""
        if terms.names is self.names:
            return np.arange(len(self.names))
        return np.fromiter((self._numbers.get(name, -1) for name in terms.names), np.int64)

    def parts(self, terms: Terms, numbers: NDArray[np.int64]) -> Parts:
        """Score each kind of row. ``numbers`` are those of `numbers_of`."""
        counts = np.append(self.counts, 0)[numbers]
        owners, rarest = _rarest(terms, counts)
        facets, seen = terms.facets[rarest], counts[rarest]
        shares = self.shares(facets, seen)

        # A program that always has new arguments earns nothing for more. The row itself is one of
        # the program's runs, and is left out.
        program = terms.having(PROGRAM)[owners]
        known = np.append(numbers, -1)[program]
        is_new = (program >= 0) & ((known < 0) | (known >= len(self.runs) - 1))
        known[is_new] = -1
        as_rare, with_facet = self._tail(known, facets, seen)
        runs = np.where(DESCRIBING[facets], with_facet, self.runs[known])
        others = [np.where(is_new, 0, np.maximum(rows - 1, 0)) for rows in (as_rare, runs)]
        among_runs = (others[0] + PRIOR_RUNS * shares) / (others[1] + PRIOR_RUNS)
        by_program = (facets != PROGRAM) & (facets != TRAITS)
        shares = np.where(by_program, np.maximum(shares, among_runs), shares)

        squares = weights_of(terms.names, terms.facets)[rarest] * np.log2(shares) ** 2
        return Parts(offsets(np.bincount(owners, minlength=len(terms.kinds))), rarest, squares)

    def shares(self, facets: NDArray[np.int64], counts: NDArray[np.int64]) -> NDArray[np.float64]:
        """For terms with these counts, the share of all rows that have one at least as rare."""
        as_rare, with_facet = self._tail(np.int64(_EVERY_PROGRAM), facets, counts)
        as_rare = np.where(facets == TRAITS, counts, as_rare)
        among = np.where(DESCRIBING[facets], with_facet, self.n_rows)
        shares = np.maximum(as_rare, 1) * np.where(counts > 0, 1, UNSEEN) / np.maximum(among, 1)
        # A baseline that has nothing of a facet did not record it, and says nothing about it.
        return np.where((with_facet > 0) | (facets == TRAITS), shares, 1.0)

    def _tail(self, programs: Any, facets: Any, counts: Any) -> tuple[Any, Any]:
        """The rows whose rarest term has at most this count, and all that have the facet."""

        def upto(count: Any) -> Any:
            keys = _key(programs, facets, count, self.n_rows)
            return self._rows_before[np.searchsorted(self.tail_keys, keys, "right")]

        before = upto(0)
        return upto(np.maximum(counts, 1)) - before, upto(self.n_rows) - before

    @cached_property
    def _rows_before(self) -> NDArray[np.int64]:
        return offsets(self.tail_rows)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}


def weights_of(names: list[str], facets: NDArray[np.int64]) -> NDArray[np.float64]:
    """What each term's squared bits are multiplied by."""
    weights = np.full(len(names), FACET_WEIGHT)
    for term in np.flatnonzero(facets == TRAITS).tolist():
        trait = TRAIT_TABLE.get(names[term])
        weights[term] = GRAVE_WEIGHT if trait and trait.grave else 1.0
    return weights


def _key(programs: Any, facets: Any, counts: Any, n_rows: int) -> Any:
    return ((programs - _EVERY_PROGRAM) * len(FACETS) + facets) * (n_rows + 1) + counts


def _rarest(terms: Terms, counts: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The kind and the term of each part: the rarest term of each facet, and every trait."""
    indices, owners = terms.kinds.indices.astype(np.int64), terms.owners
    facets = terms.facets[indices]
    begins = facets == TRAITS
    begins[:1] = True
    begins[1:] |= (facets[1:] != facets[:-1]) | (owners[1:] != owners[:-1])
    starts = np.flatnonzero(begins)
    if not len(starts):
        return starts, starts
    # Of equally rare terms, the first in the alphabet stands for the facet.
    n_terms = len(terms.names)
    return owners[starts], np.minimum.reduceat(
        counts[indices] * n_terms + indices, starts
    ) % n_terms
