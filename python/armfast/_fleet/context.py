"""A context whose rows stay on the workers."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._contexts.context import Context, changed, distinct_rows, with_views
from armfast._contexts.vocabulary import Vocabulary
from armfast._fleet.parts import Columns, Part, Tally, add, assembled, one_of_each
from armfast._fleet.tasks import Task, fetch, fold, shared, task

_PER_ROW = ("ids", "details", "parents", "_merged")


class FleetContext(Context):
    """The features and the weighted table are here; what is known of each row comes on first use.

    ``parts`` are the tasks that hold the rows, and ``sizes`` says how many each holds. Rows are
    ``named`` if they have ids, and ``interleaved`` if the parts do not simply follow each other.
    """

    def __init__(
        self,
        parts: Sequence[Task],
        sizes: Sequence[int],
        total: Context,
        named: bool,
        interleaved: bool,
    ) -> None:
        self.parts, self.sizes, self._total = parts, sizes, total
        self._named, self.interleaved = named, interleaved
        vars(self).update({k: v for k, v in vars(total).items() if k not in _PER_ROW})
        if not named:
            self.ids, self.details, self.parents = range(sum(sizes)), {}, None

    @classmethod
    def combine(
        cls,
        parts: Sequence[Task],
        sizes: Sequence[int],
        features: Sequence[Hashable],
        *,
        named: bool,
        interleaved: bool = False,
        **names: Any,
    ) -> FleetContext:
        """Add up the parts' tables."""
        columns = shared(Columns(features))
        total = fold(add, (task(Tally.of, part, columns) for part in parts))
        return cls(
            parts,
            sizes,
            one_of_each(distinct_rows(total.rows), features, **names),
            named,
            interleaved,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of features."""
        return sum(self.sizes), len(self.features)

    def _id_at(self, position: int) -> Hashable:
        """One row's id, without fetching the others."""
        if "gathered" in vars(self) or not self._named:
            return self.ids[position]
        found = fetch(task(_ids_at, part, position=position) for part in self.parts)
        names: list[Hashable] = [name for own in found for name in own]
        return names[0]

    def _distinct(self) -> _core.DistinctRows:
        return distinct_rows(self._total)

    def _projected(self, renamed: NDArray[np.int64], **attributes: Any) -> Context:
        views = tuple(set(attributes["views"]))
        total = with_views(self._total, views)
        parts = [task(_with_views, part, views=views) for part in self.parts]
        return FleetContext(parts, self.sizes, total, self._named, self.interleaved)

    def aligned(
        self, vocabulary: Vocabulary, settings: _core.Settings
    ) -> tuple[Context, NDArray[np.bool_] | None]:
        """As `Vocabulary.align`, which needs only the distinct rows."""
        total, unseen = vocabulary.align(self._total, settings)
        return FleetContext(self.parts, self.sizes, total, self._named, self.interleaved), unseen

    def widened(self) -> list[Task]:
        """The parts, each with the features of the whole."""
        columns = shared(Columns(self.features))
        return [task(Part.widened, part, columns) for part in self.parts]

    @cached_property
    def gathered(self) -> Context:
        """The same context on this machine."""
        parts = fetch(task(without_features, part) for part in self.widened())
        names = {"views": self.views, "notes": self.notes, "schema": self._schema}
        return assembled(parts, features=self.features, **names)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in _PER_ROW:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return getattr(self.gathered, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return copy.copy, (self.gathered,)


def _with_views(part: Part, views: Sequence[str]) -> Part:
    return Part(with_views(part.context, views), part.positions)


def _ids_at(part: Part, position: int) -> list[Hashable]:
    rows = np.flatnonzero(np.asarray(part.positions) == position).tolist()
    return [part.context.ids[row] for row in rows]


def without_features(part: Part) -> Part:
    """The part to send: whoever asked for it has the names already."""
    return Part(changed(part.context, features=()), part.positions)
