"""The rows that one task holds, and putting those of several together."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.ragged import offsets, take_rows
from armfast._contexts.context import (
    Context,
    changed,
    distinct_rows,
    from_merged,
    from_rows,
    merged,
    trail_of,
)
from armfast._contexts.trail import Trail

# Roughly what Python takes for an id or a detail. Dask places and spills parts by their size.
BYTES_PER_NAME = 80


class Columns:
    """The features of the whole."""

    def __init__(self, features: Sequence[Hashable]) -> None:
        self.features = features

    @cached_property
    def number(self) -> dict[Hashable, int]:
        return {name: column for column, name in enumerate(self.features)}


@dataclass(eq=False)
class Part:
    """Some rows, and their positions in the whole. A process is in the part of its parent."""

    context: Context
    positions: range | NDArray[np.int64]

    def __sizeof__(self) -> int:
        context = self.context
        names = len(context.details) + (not isinstance(context.ids, range))
        return distinct_rows(context).indices.nbytes + context.shape[0] * (
            4 + names * BYTES_PER_NAME
        )

    def at(self, rows: NDArray[Any]) -> NDArray[np.int64]:
        """The positions of these rows."""
        positions = self.positions
        found = rows + positions.start if isinstance(positions, range) else positions[rows]
        return np.asarray(found, np.int64)

    def widened(self, columns: Columns) -> Part:
        """The same rows with the features of the whole."""
        rows, own = merged(self.context), self.context.features
        if not isinstance(own, range):
            renamed = np.array([columns.number.get(name, -1) for name in own], np.int64)
            rows = rows.projected(renamed, len(columns.features), _core.Settings())
        context = changed(self.context, rows=rows, features=columns.features)
        return Part(context, self.positions)

    def taken(self, rows: NDArray[Any], positions: NDArray[np.int64]) -> Part:
        """Some of the rows, without their parents, at new positions."""
        context, chosen = self.context, rows.tolist()
        distinct = distinct_rows(context)
        few = from_rows(
            *take_rows(distinct.indptr, distinct.indices, merged(context).row_of[rows]),
            features=context.features,
            ids=[context.ids[row] for row in chosen],
            details={k: [column[row] for row in chosen] for k, column in context.details.items()},
            parents=None if context.parents is None else np.full(len(rows), -1),
            trusted=True,
        )
        return Part(few, positions)


def one_of_each(
    distinct: _core.DistinctRows, features: Sequence[Hashable], **names: Any
) -> Context:
    """A context with one row for each of the table's."""
    rows = distinct, np.arange(len(distinct), dtype=np.uint32)
    return from_merged(rows, features=features, trusted=True, **names)


@dataclass(eq=False)
class Tally:
    """Distinct rows with weights, and the position at which each first occurs."""

    rows: Context
    firsts: NDArray[np.int64]

    @classmethod
    def of(cls, part: Part, columns: Columns) -> Tally:
        context = part.widened(columns).context
        distinct = distinct_rows(context)
        firsts = np.full(len(distinct), np.iinfo(np.int64).max)
        np.minimum.at(firsts, merged(context).row_of, part.at(np.arange(context.shape[0])))
        return cls(one_of_each(distinct, range(distinct.n_features)), firsts)

    def __sizeof__(self) -> int:
        return distinct_rows(self.rows).indices.nbytes + 4 * self.firsts.nbytes


def add(*tallies: Tally) -> Tally:
    """The sum, with its rows in the order that one machine would meet them."""
    firsts = np.concatenate([tally.firsts for tally in tallies])
    order = np.argsort(firsts)
    distinct, row_of = _stacked([distinct_rows(tally.rows) for tally in tallies], order)
    earliest = np.unique(row_of, return_index=True)[1]
    return Tally(one_of_each(distinct, range(distinct.n_features)), firsts[order[earliest]])


def _stacked(
    pieces: Sequence[_core.DistinctRows], order: NDArray[Any] | None = None
) -> _core._Merged:
    indptr = offsets(np.concatenate([np.diff(distinct.indptr) for distinct in pieces]))
    indices = np.concatenate([distinct.indices for distinct in pieces])
    weights = np.concatenate([distinct.weights for distinct in pieces])
    if order is not None:
        (indptr, indices), weights = take_rows(indptr, indices, order), weights[order]
    return _core.merge_sparse(indptr, indices, pieces[0].n_features, _core.Settings(), weights)


def assembled(parts: Sequence[Part], **names: Any) -> Context:
    """One context of parts that have the same features, and every position between them."""
    contexts = [part.context for part in parts]
    positions = np.concatenate([part.at(np.arange(len(part.positions))) for part in parts])
    order = np.argsort(positions, kind="stable")

    def in_order(columns: list[Sequence[Any]]) -> list[Any]:
        values: list[Any] = np.fromiter(chain(*columns), object, len(order))[order].tolist()
        return values

    if not isinstance(contexts[0].ids, range):
        names["ids"] = in_order([context.ids for context in contexts])
    if contexts[0].parents is not None:
        # A parent of -1 picks the -1 at the end.
        parents = [np.append(part.positions, -1)[part.context.parents] for part in parts]
        names["parents"] = np.concatenate(parents)[order]
    trails = [trail for trail in map(trail_of, contexts) if trail is not None]
    if trails:
        links = np.concatenate(
            [
                np.column_stack([part.at(trail.links[:, :2]), trail.links[:, 2]])
                for part, trail in zip(parts, trails, strict=True)
            ]
        )
        ends = np.concatenate([trail.ends for trail in trails])[order]
        names["trail"] = Trail(trails[0].views, ends, links[np.argsort(links[:, 0], kind="stable")])
    details = {k: in_order([c.details[k] for c in contexts]) for k in contexts[0].details}

    pieces = [distinct_rows(context) for context in contexts]
    starts = offsets(np.array([len(distinct) for distinct in pieces]))
    rows = np.concatenate(
        [merged(c).row_of + start for c, start in zip(contexts, starts, strict=False)]
    )
    distinct, row_of = _stacked(pieces)
    row_of = row_of[rows[order]]
    # Number the distinct rows by first appearance, as every context does.
    by_first = np.argsort(np.unique(row_of, return_index=True)[1])
    whole = _stacked([distinct], by_first)[0], np.argsort(by_first).astype(np.uint32)[row_of]
    return from_merged(whole, details=details, trusted=True, **names)
