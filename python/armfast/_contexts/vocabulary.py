"""Matching the features of new data with those that a model was fitted on."""

from __future__ import annotations

import difflib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import Message, Option, words
from armfast._basics.spelling import loosely
from armfast._basics.text import counted, listing, shown, some
from armfast._contexts.context import (
    Context,
    changed,
    distinct_rows,
    from_merged,
    merged,
    origin_of,
    schema_of,
    trail_of,
    with_trail,
    with_views,
)
from armfast._contexts.schema import Schema, Use
from armfast._contexts.trail import VIEWS, Trail

# Likeness of names is slow to measure, so only this many columns are compared.
_COMPARED = 200


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The fitted features, which of them some row had, and how their table or log was read.

    Attributes:
        log_views: The views that were chosen for a log, if any were.
        hunts: Whether the model ranks logs, and so matches terms and not features.
    """

    features: Sequence[Hashable]
    seen: NDArray[np.bool_]
    schema: Schema
    views: Sequence[str] | None = None
    log_views: tuple[str, ...] | None = None
    hunts: bool = False

    @classmethod
    def of(cls, context: Context, hunts: bool = False) -> Vocabulary:
        seen, trail = distinct_rows(context).feature_counts() > 0, trail_of(context)
        log_views = trail.views if trail else None
        return cls(context.features, seen, schema_of(context), context.views, log_views, hunts)

    def log(self) -> dict[str, Any]:
        """What saved models hold about logs."""
        return {"views": self.log_views, "hunts": self.hunts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "categorical" in state:  # The first release had no schema.
            state["schema"] = Schema(state.pop("categorical"))
        vars(self).update(state)

    @property
    def positional(self) -> bool:
        return isinstance(self.features, range) and self.features == range(len(self.features))

    def align(
        self, context: Context, settings: _core.Settings
    ) -> tuple[Context, NDArray[np.bool_] | None]:
        """The context with the fitted features first, and a mask of the unseen ones, if any occur.

        Notes are added on the columns that it lacks or adds, and last on the unseen features.
        """
        rows, features = merged(context), context.features
        if isinstance(features, range) and features.start == 0:
            features = self._for_positions(len(features))
        elif features != self.features:
            renamed, features = self._by_name(context)
            rows = rows.projected(renamed, len(features), settings)
        distinct = rows.distinct

        notes, unseen = context.notes, np.ones(len(features), bool)
        notes += self._missing_columns(schema_of(context)) or self._new_columns(schema_of(context))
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
            views=self._views_of(features, context),
            details=context.details,
            parents=context.parents,
            notes=notes,
            schema=schema_of(context),
            origin=replace(origin_of(context), n_features=context.shape[1]),
            trail=trail_of(context),
            trusted=True,
        )
        return aligned, unseen if occur else None

    def as_log(self, context: Context, settings: _core.Settings) -> Context:
        """The context for a model that `hunts`. A table is taken to hold the features of a log."""
        if trail_of(context) is not None:
            return with_views(context, self.log_views or VIEWS)
        aligned = self.align(context, settings)[0]
        names = tuple(map(str, aligned.features))
        # The first word of a feature tells its view, but for a few that the model then knows.
        fitted = list(zip(names, self.views or (), strict=False))
        view_of = {name.partition(" ")[0]: view for name, view in fitted} | dict(fitted)
        views = [
            view_of.get(name) or view_of.get(name.partition(" ")[0], VIEWS[0]) for name in names
        ]
        trail = Trail(None, np.full(context.shape[0], -1))
        return with_trail(
            changed(aligned, features=names, views=tuple(views), notes=context.notes), trail
        )

    def _missing_columns(self, schema: Schema) -> tuple[Message, ...]:
        """Where features are items, any of them may just not occur. A column should be there."""
        given = {name: how for name, how in schema.columns.items() if how.gives_features}
        fitted = [name for name, how in self.schema.columns.items() if how.names_features]
        missing = [name for name in fitted if name not in given]
        if not missing or not any(how.names_features for how in given.values()):
            return ()
        new = [name for name in given if name not in self.schema.columns]
        alike = {str(name).casefold(): name for name in new[:_COMPARED]}
        hints = [
            f"{shown(alike[close[0]])} where the model has {shown(name)}"
            for name in missing[:3]
            if (close := difflib.get_close_matches(str(name).casefold(), list(alike), 1))
        ]
        if len(missing) == len(fitted):
            problem = f"None of the fitted columns is in the data: {some(missing)}"
        else:
            problem = f"The data lacks the fitted column{'s' * (len(missing) > 1)} {some(missing)}"
        hint = f" The data has {', and '.join(hints)}." if hints else ""
        template = "{}. Every row is scored as if those cells were empty.{}"
        return (words(template, problem, hint, kind="missing columns"),)

    def _new_columns(self, schema: Schema) -> tuple[Message, ...]:
        """A new 0/1 column marks some rows. Any other gives every row something never seen."""
        fitted = self.schema.columns
        new = [
            name
            for name, how in (schema.columns.items() if fitted else ())
            if name not in fitted and how.names_features and how.use not in (Use.FLAG, Use.COUNT)
        ]
        if not new:
            return ()
        template = (
            "The model was not fitted on {}, so every value there is new to it. To leave that out, "
            "give {}."
        )
        return (words(template, some(new), Option("exclude", new), kind="new columns"),)

    def _views_of(self, features: Sequence[Hashable], context: Context) -> Sequence[str] | None:
        if context.views is None or features == context.features:
            return context.views
        view = dict(zip(self.features, self.views or (), strict=False))
        view.update(zip(context.features, context.views, strict=True))
        # A model of the first release has no views, but a join names its features after them.
        return [view.get(name) or str(name).partition(":")[0] for name in features]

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
        if schema_of(context).columns:
            self._match_loosely(names, renamed)
        new = np.flatnonzero((renamed < 0) & (distinct_rows(context).feature_counts() > 0))
        if not len(new):
            return renamed, self.features
        renamed[new] = len(self.features) + np.arange(len(new))
        return renamed, (*self.features, *(names[column] for column in new.tolist()))

    def _match_loosely(self, names: Sequence[Hashable], renamed: NDArray[np.int64]) -> None:
        """A saved table spells dates in its own way, and the first release tidied no cell."""
        taken = set(renamed.tolist())
        for j in np.flatnonzero(renamed < 0).tolist():
            if isinstance(name := names[j], str):
                column = self._loose_columns.get(loosely(name), -1)
                if column not in taken:
                    renamed[j] = column
                    taken.add(column)

    @cached_property
    def _loose_columns(self) -> dict[tuple[str, str], int]:
        return {loosely(name): j for name, j in self._columns.items() if isinstance(name, str)}

    @cached_property
    def _columns(self) -> dict[Hashable, int]:
        return {name: column for column, name in enumerate(self.features)}
