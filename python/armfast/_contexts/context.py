"""The context: a boolean matrix of rows by features, with their names.

`Context` is public. The functions below it are how the rest of the package makes one and looks
inside it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.text import counted
from armfast._basics.threads import unlimited
from armfast._contexts.matrix import Merged, merge_matrix
from armfast._contexts.schema import Schema
from armfast._contexts.trail import Trail


@dataclass(frozen=True, eq=False)
class Origin:
    """What a context remembers of its input, beyond the features."""

    # Each row's value in the columns whose features do not tell it, such as measurements. With
    # these, a model or a window can cut them in its own way.
    values: Mapping[Hashable, NDArray[Any]] = field(default_factory=dict)
    # The labels that the rows had in a pandas frame, as a pandas index.
    index: Any = None
    # How many features were read, if those of a model have been added since.
    n_features: int | None = None


class Context:
    """A boolean table of rows (processes) by features. Equal rows are stored once.

    ``matrix`` is a 2-D array of booleans or 0/1, or a SciPy sparse matrix. Without ``ids`` or
    ``features``, positions stand in for the names.

    >>> context = Context([[1, 0], [1, 1]], ids=["sshd", "nc"], features=["reads", "connects"])
    >>> context.shape
    (2, 2)

    Attributes:
        ids: The name of each row.
        features: The name of each column.
        views: The view that each feature belongs to, or None.
        details: Columns of facts about the rows, such as ``host`` and ``pid``; None where unknown.
        parents: For a log, the position of each row's parent process, or -1. Otherwise None.
        notes: What reading the input left out, and what it decided.
    """

    __module__ = "armfast"

    ids: Sequence[Hashable]
    features: Sequence[Hashable]
    views: Sequence[str] | None
    details: Mapping[str, Sequence[Any]]
    parents: NDArray[np.int64] | None
    notes: tuple[str, ...]
    _merged: Merged
    _schema: Schema
    _origin = Origin()
    _trail: Trail | None = None

    def __init__(
        self,
        matrix: Any,
        *,
        ids: Iterable[Hashable] | None = None,
        features: Iterable[Hashable] | None = None,
    ) -> None:
        made = from_merged(merge_matrix(matrix, unlimited()), ids=ids, features=features)
        vars(self).update(vars(made))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of features."""
        return len(self._merged.row_of), len(self.features)

    def to_numpy(self) -> NDArray[np.bool_]:
        """The table as a dense boolean array."""
        distinct, row_of = self._merged
        dense = np.zeros((len(distinct), distinct.n_features), bool)
        dense[np.repeat(np.arange(len(distinct)), np.diff(distinct.indptr)), distinct.indices] = 1
        return dense[row_of]

    def to_scipy(self) -> Any:
        """The table as a boolean ``scipy.sparse.csr_array``."""
        sparse = require("scipy.sparse", extra="sparse", purpose="Context.to_scipy")
        indptr, indices = self._merged.expanded()
        index = np.int32 if len(indices) < 2**31 else np.int64
        entries = np.ones(len(indices), bool), indices.astype(index), indptr.astype(index)
        return sparse.csr_array(entries, shape=self.shape)

    def _distinct(self) -> _core.DistinctRows:
        """A fleet's context has these at hand, though not its rows."""
        return self._merged.distinct

    def _id_at(self, position: int) -> Hashable:
        """A fleet's context fetches only this one."""
        return self.ids[position]

    def _projected(self, renamed: NDArray[np.int64], **attributes: Any) -> Context:
        """A fleet's context does this to its distinct rows alone."""
        rows = self._merged.projected(renamed, len(attributes["features"]), unlimited())
        return changed(self, rows=rows, **attributes)

    def __repr__(self) -> str:
        rows, features = self.shape
        return (
            f"<Context: {counted(rows, 'row')} ({len(self._distinct()):,} distinct), "
            f"{counted(features, 'feature')}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        distinct, row_of = state.pop("_merged")
        arrays = distinct.indptr, distinct.indices, distinct.n_features, distinct.weights
        state["notes"] = tuple(map(str, self.notes))
        state["_schema"], state["_origin"] = self._schema.plain(), vars(self._origin)
        state["_trail"] = self._trail and vars(self._trail)
        return {**state, "_table": arrays, "_row_of": row_of}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        own = vars(self)
        indptr, indices, n_features, weights = own.pop("_table")
        distinct, _ = _core.merge_sparse(indptr, indices, n_features, _core.Settings(), weights)
        self._merged = Merged(distinct, own.pop("_row_of"))
        schema = own.get("_schema") or {"categorical": own.pop("_categorical")}
        self._schema, self._origin = Schema.from_plain(schema), Origin(**own.get("_origin", {}))
        self._trail = Trail(**own["_trail"]) if own.get("_trail") else None


def merged(context: Context) -> Merged:
    """The context's rows."""
    return context._merged


def distinct_rows(context: Context) -> _core.DistinctRows:
    """The context's distinct rows with their weights, which is all that mining needs."""
    return context._distinct()


def id_at(context: Context, position: int) -> Hashable:
    """One row's id."""
    return context._id_at(position)


def schema_of(context: Context) -> Schema:
    """How the context's table was read."""
    return context._schema


def origin_of(context: Context) -> Origin:
    """What else the context remembers of its input."""
    return context._origin


def trail_of(context: Context) -> Trail | None:
    """None for a table, and for a log that the first release saved."""
    return context._trail


def with_trail(context: Context, trail: Trail | None) -> Context:
    """A shallow copy that is ranked as a log, or with None as a table."""
    copy = changed(context)
    copy._trail = trail
    return copy


def with_views(context: Context, views: Sequence[str]) -> Context:
    """The context of a log with only these views, unless its caller chose others."""
    trail, own = context._trail, context.views
    if trail is None or trail.views is not None or own is None:
        return context
    wanted = set(views)
    kept = [column for column, view in enumerate(own) if view in wanted]
    if len(kept) == len(own):
        return context
    renamed = np.full(len(own), -1)
    renamed[kept] = np.arange(len(kept))
    features = tuple(context.features[column] for column in kept)
    return context._projected(renamed, features=features, views=tuple(own[c] for c in kept))


def from_merged(
    rows: tuple[_core.DistinctRows, NDArray[np.uint32]],
    *,
    ids: Iterable[Hashable] | None = None,
    features: Iterable[Hashable] | None = None,
    views: Sequence[str] | None = None,
    details: Mapping[str, Sequence[Any]] | None = None,
    parents: ArrayLike | None = None,
    notes: Sequence[str] = (),
    schema: Schema | None = None,
    origin: Origin | None = None,
    trail: Trail | None = None,
    trusted: bool = False,
) -> Context:
    """A context with these attributes. ``trusted`` skips the search for repeated names."""
    context = Context.__new__(Context)
    distinct, row_of = context._merged = Merged(*rows)
    context._schema, context._origin = schema or Schema(), origin or Origin()
    context._trail = trail
    context.ids = _names(ids, len(row_of), "id", "row", trusted)
    context.features = _names(features, distinct.n_features, "feature", "column", trusted)
    context.views = None if views is None else tuple(views)
    context.details = dict(details or {})
    context.parents = None if parents is None else np.asarray(parents, np.int64)
    context.notes = tuple(notes)
    return context


def from_rows(
    indptr: ArrayLike, indices: ArrayLike, *, features: Sequence[Hashable], **names: Any
) -> Context:
    """Row i has ``indices[indptr[i]:indptr[i + 1]]``, in any order and with repeats allowed."""
    indptr, indices = np.asarray(indptr), np.asarray(indices)
    if indices.dtype in (np.int32, np.uint32) and len(indices) < 2**31:
        # With both in 32 bits, the core reads the indices in place.
        indptr, indices = np.clip(indptr, -1, 2**31 - 1).astype(np.int32), indices.view(np.int32)
    rows = _core.merge_sparse(indptr, indices, len(features), unlimited())
    return from_merged(rows, features=features, **names)


def changed(
    context: Context,
    *,
    rows: Merged | None = None,
    schema: Schema | None = None,
    origin: Origin | None = None,
    **attributes: Any,
) -> Context:
    """A shallow copy with other public attributes, ``rows``, ``schema`` or ``origin``."""
    names = "ids", "features", "views", "details", "parents", "notes", "_trail"
    copy = Context.__new__(Context)
    vars(copy).update({name: getattr(context, name) for name in names}, **attributes)
    copy._merged = rows or context._merged
    copy._schema, copy._origin = schema or context._schema, origin or context._origin
    return copy


def _names(
    names: Iterable[Hashable] | None, size: int, what: str, axis: str, trusted: bool
) -> Sequence[Hashable]:
    if names is None:
        return range(size)
    if isinstance(names, Sequence) and (trusted or isinstance(names, range)):
        checked = names
    else:
        checked = tuple(names.tolist() if isinstance(names, np.ndarray) else names)
        _refuse_repeats(checked, what, axis)
    if len(checked) != size:
        raise InputError(f"got {counted(len(checked), what)} for {counted(size, axis)}")
    return checked


def _refuse_repeats(names: Sequence[Hashable], what: str, axis: str) -> None:
    try:
        if len(set(names)) == len(names):
            return
    except TypeError as error:
        raise InputError(
            f"each {what} must be a name such as a string or number: {error}"
        ) from None
    first: dict[Hashable, int] = {}
    for position, name in enumerate(names):
        if first.setdefault(name, position) != position:
            raise InputError(
                f"the {what} {name!r} is repeated, at {axis}s {first[name]} and {position}"
            )
