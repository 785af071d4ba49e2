"""Matching the features of new data with those that a model was fitted on."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.text import counted, listing
from armfast._contexts.context import Context, Schema, distinct_rows, from_merged, merged, schema_of


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The fitted features, which of them some row had, and how their table was read."""

    features: Sequence[Hashable]
    seen: NDArray[np.bool_]
    schema: Schema

    @classmethod
    def of(cls, context: Context) -> Vocabulary:
        return cls(
            context.features, distinct_rows(context).feature_counts() > 0, schema_of(context)
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only the first release pickled a vocabulary."""
        vars(self).update(schema=Schema(state.pop("categorical")), **state)

    @property
    def positional(self) -> bool:
        return isinstance(self.features, range) and self.features == range(len(self.features))

    def align(
        self, context: Context, settings: _core.Settings
    ) -> tuple[Context, NDArray[np.bool_] | None]:
        """The context with the fitted features first, and a mask of the unseen ones, if any occur.

        Those are also described in the last of the context's notes.
        """
        rows, features = merged(context), context.features
        if isinstance(features, range) and features.start == 0:
            features = self._for_positions(len(features))
        elif features != self.features:
            renamed, features = self._by_name(context)
            rows = rows.projected(renamed, len(features), settings)
        distinct = rows.distinct

        notes, unseen = context.notes, np.ones(len(features), bool)
        np.logical_not(self.seen, out=unseen[: len(self.seen)])
        hits = unseen[distinct.indices]
        if occur := bool(hits.any()):
            own = np.unique(np.searchsorted(distinct.indptr, np.flatnonzero(hits), "right") - 1)
            names = [features[f] for f in np.unique(distinct.indices[hits]).tolist()]
            notes += (
                f"The model never saw {counted(len(names), 'feature')}, found in "
                f"{counted(int(distinct.weights[own].sum()), 'row')}: {listing(names)}.",
            )
        aligned = from_merged(
            rows,
            ids=context.ids,
            features=features,
            details=context.details,
            parents=context.parents,
            notes=notes,
            trusted=True,
        )
        return aligned, unseen if occur else None

    def _for_positions(self, width: int) -> Sequence[Hashable]:
        if width == len(self.features):
            return self.features
        if width > len(self.features) and self.positional:
            return range(width)
        raise InputError(
            f"the matrix has {counted(width, 'column')}, but the model was fitted on "
            f"{len(self.features):,}; to match features by name, give both a frame or a Context"
        )

    def _by_name(self, context: Context) -> tuple[NDArray[np.int64], Sequence[Hashable]]:
        names = context.features
        renamed = np.array([self._columns.get(name, -1) for name in names], np.int64)
        if self.positional and len(names) and (renamed < 0).all() and type(names[0]) is not int:
            raise InputError(
                "the model was fitted on a matrix without feature names, so it cannot match "
                f"{listing(names)}; pass a matrix with the same columns, or fit on named features"
            )
        new = np.flatnonzero((renamed < 0) & (distinct_rows(context).feature_counts() > 0))
        if not len(new):
            return renamed, self.features
        renamed[new] = len(self.features) + np.arange(len(new))
        return renamed, (*self.features, *(names[column] for column in new.tolist()))

    @cached_property
    def _columns(self) -> dict[Hashable, int]:
        return {name: column for column, name in enumerate(self.features)}
