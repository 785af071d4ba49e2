"""Joining views of the same processes."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.ragged import offsets, spans
from armfast._contexts.context import Context, Origin, from_rows, merged, origin_of, schema_of
from armfast._contexts.schema import Schema


def join(**views: Context) -> Context:
    """Join contexts that describe the same rows, matching the rows by their ids.

    Features are named ``view:feature``. A row that a view lacks has none of that view's features.
    Rows come in order of first appearance.

    >>> events = Context([[1], [1]], ids=["a", "b"], features=["read"])
    >>> network = Context([[1]], ids=["b"], features=["443"])
    >>> join(events=events, network=network).features
    ('events:read', 'network:443')
    """
    ids = _joined_ids(views)
    position = {name: i for i, name in enumerate(ids)}
    places = [np.fromiter(map(position.get, v.ids), np.int64, len(v.ids)) for v in views.values()]
    indptr, indices = _side_by_side(list(views.values()), places, len(ids))

    details: dict[str, NDArray[Any]] = {}
    parents = np.full(len(ids), -1)
    # The first view that knows a fact has the last word.
    for view, place in reversed(list(zip(views.values(), places, strict=True))):
        for name, column in view.details.items():
            values = np.fromiter(column, object, len(column))
            known = np.fromiter((value is not None for value in column), bool, len(column))
            details.setdefault(name, np.full(len(ids), None))[place[known]] = values[known]
        if view.parents is not None:
            parents[place[view.parents >= 0]] = place[view.parents[view.parents >= 0]]

    return from_rows(
        indptr,
        indices,
        ids=ids,
        features=[f"{name}:{feature}" for name, view in views.items() for feature in view.features],
        views=[name for name, view in views.items() for _ in view.features],
        details={name: column.tolist() for name, column in details.items()},
        parents=parents if any(view.parents is not None for view in views.values()) else None,
        notes=[note for view in views.values() for note in view.notes],
        schema=Schema(
            columns={
                f"{name}:{column}": reading
                for name, view in views.items()
                for column, reading in schema_of(view).columns.items()
            }
        ),
        origin=Origin(
            {
                f"{name}:{column}": _spread(values, place, len(ids))
                for (name, view), place in zip(views.items(), places, strict=True)
                for column, values in origin_of(view).values.items()
            }
        ),
    )


def _spread(values: NDArray[Any], place: NDArray[np.int64], n_rows: int) -> NDArray[Any]:
    spread = np.full(n_rows, np.nan, values.dtype)
    spread[place] = values
    return spread


def _joined_ids(views: dict[str, Context]) -> Sequence[Hashable]:
    if not views:
        raise InputError("join needs at least one view, as in join(events=a, network=b)")
    for name, view in views.items():
        if not isinstance(view, Context):
            raise InputError(
                f"the view {name!r} is of type {type(view).__name__}, but join takes contexts; "
                "make one with armfast.load or armfast.Context"
            )
    unnamed = [name for name, view in views.items() if isinstance(view.ids, range)]
    if not unnamed:
        return list(dict.fromkeys(chain.from_iterable(view.ids for view in views.values())))
    if any(view.ids != views[unnamed[0]].ids for view in views.values()):
        raise InputError(
            f"the view {unnamed[0]!r} has no ids, so its rows cannot be matched with the others'; "
            "give every view ids, or give none ids and all the same number of rows"
        )
    return views[unnamed[0]].ids


def _side_by_side(
    views: list[Context], places: list[NDArray[np.int64]], n_rows: int
) -> tuple[NDArray[np.int64], NDArray[np.uint32]]:
    rows = [merged(view).expanded() for view in views]
    lengths = np.zeros(n_rows, np.int64)
    for (indptr, _), place in zip(rows, places, strict=True):
        lengths[place] += np.diff(indptr)
    joined_indptr = offsets(lengths)
    joined = np.empty(joined_indptr[-1], np.uint32)
    ends, first_feature = joined_indptr[:-1].copy(), 0
    for view, (indptr, indices), place in zip(views, rows, places, strict=True):
        joined[spans(ends[place], np.diff(indptr))] = indices + first_feature
        ends[place] += np.diff(indptr)
        first_feature += view.shape[1]
    return joined_indptr, joined
