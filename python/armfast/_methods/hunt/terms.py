"""Terms: the features of a log with what differs by chance masked. Each belongs to one facet."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.ragged import take_rows
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._contexts.trail import VIEWS

FACETS: tuple[str, ...] = _core.FACETS
PROGRAM, PARENT, TRAITS = (FACETS.index(name) for name in ("program", "parent", "traits"))


class Trait(NamedTuple):
    """A line of cpp/logs/features/trait_table.cpp."""

    technique: str
    grave: bool


TRAIT_TABLE = {words: Trait(technique, grave) for words, technique, grave in _core.traits()}


@dataclass(frozen=True, eq=False)
class Terms:
    """A context's distinct rows as terms. Rows that differ only by chance become one kind.

    Attributes:
        names: In the order of their facets, and then of the alphabet.
        facets: The facet of each term.
        of_feature: For each feature of the context, its term or -1.
        kinds: The distinct sets of terms, with their weights.
        kind_of: For each distinct row of the context, its kind.
    """

    names: list[str]
    facets: NDArray[np.int64]
    of_feature: NDArray[np.int64]
    kinds: _core.DistinctRows
    kind_of: NDArray[np.uint32]

    @classmethod
    def of(cls, context: Context, settings: _core.Settings) -> Terms:
        numbers = {view: number for number, view in enumerate(VIEWS)}
        views = np.fromiter(map(numbers.__getitem__, context.views or ()), np.uint32)
        features = cast("list[str]", list(context.features))
        names, facets, of_feature = _core.terms_of(features, views)
        kinds, kind_of = distinct_rows(context).project(of_feature, len(names), settings)
        return cls(names, facets, of_feature, kinds, kind_of)

    @cached_property
    def owners(self) -> NDArray[np.int64]:
        """The kind that each entry of ``kinds.indices`` belongs to."""
        return np.repeat(np.arange(len(self.kinds)), np.diff(self.kinds.indptr))

    def having(self, facet: int) -> NDArray[np.int64]:
        """For each kind, its first term of the facet, or -1."""
        entries = np.flatnonzero(self.facets[self.kinds.indices] == facet)[::-1]
        first = np.full(len(self.kinds), -1)
        owners = self.owners[entries]
        is_first = np.append(owners[1:] != owners[:-1], True)[: len(owners)]
        first[owners[is_first]] = self.kinds.indices[entries[is_first]]
        return first

    def host_counts(self, context: Context) -> tuple[NDArray[np.int64], int]:
        """On how many hosts each term occurs, and how many hosts there are."""
        hosts = context.details.get("host") or [None] * context.shape[0]
        numbers: dict[str, int] = {}
        number_of = {h: numbers.setdefault(str(h).casefold(), len(numbers)) for h in set(hosts)}
        if len(numbers) <= 1:
            return (self.kinds.feature_counts() > 0).astype(np.int64), len(numbers)
        host_of = np.fromiter(map(number_of.__getitem__, hosts), np.int64, len(hosts))
        pairs = np.unique(host_of * len(self.kinds) + self.kind_of[merged(context).row_of])
        indptr, terms = take_rows(self.kinds.indptr, self.kinds.indices, pairs % len(self.kinds))
        found = np.repeat(pairs // len(self.kinds), np.diff(indptr)) * len(self.names) + terms
        counts = np.bincount(np.unique(found) % max(1, len(self.names)), minlength=len(self.names))
        return counts, len(numbers)
