"""Detection over the most recent rows of a stream."""

from __future__ import annotations

import datetime
import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from armfast._basics.errors import InputError
from armfast._basics.options import whole_number
from armfast._basics.warn import warn
from armfast._contexts.context import Context, from_merged, origin_of, trail_of
from armfast._contexts.schema import Schema, Use
from armfast._contexts.trail import Trail
from armfast._methods.choice import choose
from armfast._models.inputs import conform, reading_options, split_options
from armfast._models.scoring import as_read_by, ranked
from armfast._results.result import Result
from armfast._stream.behaviours import Behaviours
from armfast._stream.reading import Habit
from armfast._stream.times import seconds_of

Columns = dict[str, NDArray[Any]]
# Details share a dictionary with the window's own columns, whose names have no prefix.
_DETAIL = "detail."
# Columns of times, of which a row keeps the latest.
_LATEST = ("time", "end")


class Window:
    """The newest rows of a stream: at most ``size``, or those within ``span`` of event time.

    ``span`` is seconds or a ``timedelta``. The other options are those of `detect`. The first
    20 rows or more settle how a table's columns are read, and where its measurements are cut.

    >>> window = Window(size=10, max_supp=0.2)
    >>> window.push([{"read"}] * 20)
    >>> window.push([{"read", "listen"}])
    >>> window.result().flagged.tolist()
    [9]
    """

    def __init__(
        self,
        size: int | None = None,
        *,
        span: float | datetime.timedelta | None = None,
        **options: Any,
    ) -> None:
        if size is None and span is None:
            raise InputError("a window needs size= in rows, span= in seconds, or both")
        self._size = None if size is None else whole_number("size", size)
        self._span = None if span is None else _span_seconds(span)
        checked, self._reading = split_options(options)
        self._options = choose(checked)[0]
        self._habit = Habit(Schema())
        self._empty()

    def _empty(self) -> None:
        self._behaviours = Behaviours()
        # One entry a row, oldest first. A serial counts the rows before it, and so ascends.
        self._columns: Columns = {"serial": np.empty(0, np.int64), "kind": np.empty(0, np.uint32)}
        self._serial_of: dict[Hashable, int] = {}
        self._rows_seen = 0
        self._now = -math.inf
        # Whether every row came from a log, and the views that were chosen for the last.
        self._is_log = False
        self._views: tuple[str, ...] | None = None

    def __len__(self) -> int:
        return len(self._columns["serial"])

    def push(self, rows: Any, *, times: ArrayLike | None = None, **reading: Any) -> None:
        """Add rows, in any form that `detect` takes; the oldest rows leave.

        A row whose id is in the window adds its features to that row, which keeps its place. With
        ``span``, ``times`` gives each row's time, or one for all, as seconds or datetimes; rows
        from a log bring their own. A push that raises an error changes nothing. ``reading``
        takes options of `load`, besides those that the window has.
        """
        settings, habit = self._options.unlimited(), self._habit
        loaded = isinstance(rows, Context)
        reading = {**({} if loaded else self._reading), **reading_options(reading, ["times"])}
        batch = as_read_by(habit.read(rows, settings, reading), self._options)
        if times is not None and self._span is None:
            raise InputError("times= applies only to a window with span=")
        if not batch.shape[0]:
            return
        push = batch, None if self._span is None else self._times_of(batch, times)
        self._mind_numbered(batch)
        after = habit.after(push, reading, loaded=loaded)
        pushes = [push]
        if habit.early:
            again = [*habit.early, push] if after.schema != habit.schema else pushes
            pushes = [(conform(context, after.schema), seconds) for context, seconds in again]
        if len(pushes) > 1:
            self._empty()
        self._habit = after
        for context, seconds in pushes:
            self._add(context, seconds)

    def _mind_numbered(self, batch: Context) -> None:
        """A filter leaves a frame with numbers that pass for ids, and the next has them too."""
        index = origin_of(batch).index
        if index is None or index.name is not None or index.dtype.kind != "i":
            return
        taken = not isinstance(batch.ids, range) and list(batch.ids) == list(index)
        if taken and any(name in self._serial_of for name in batch.ids):
            warn(
                "The numbers in the frame's index were taken for ids, so rows were merged with "
                "earlier ones that have the same. Push frame.reset_index(drop=True) to add them "
                "as new rows, or name the index if it holds ids."
            )

    def _add(self, batch: Context, seconds: NDArray[np.float64] | None) -> None:
        incoming, trail = _columns_of(batch), trail_of(batch)
        self._is_log = trail is not None and (self._is_log or not self._rows_seen)
        self._views = trail.views if trail else None
        if seconds is not None:
            incoming["time"] = seconds.copy()
            self._now = max(self._now, float(seconds.max()))
        incoming["kind"] = self._behaviours.add(batch)
        if "id" in incoming:
            incoming = self._merge_known(incoming)
        self._append(incoming)
        self._evict()
        self._columns["kind"] = self._behaviours.tidy(self._columns["kind"], self._flags())

    def _flags(self) -> list[Hashable]:
        """The 0/1 columns of the latest table, which are features even if no row has them."""
        columns = self._habit.schema.columns.items()
        return [name for name, reading in columns if reading.use is Use.FLAG]

    def result(self) -> Result:
        """What `detect` gives on the rows now in the window, oldest first.

        The ranges of a table's measurements stay those that its first rows settled.
        """
        if not len(self):
            raise InputError("the window is empty; push some rows first")
        return ranked(self._context(), self._options)

    def _context(self) -> Context:
        columns = self._columns
        rows, features = self._behaviours.select(columns["kind"], self._flags())
        ids = parents = None
        if self._serial_of:
            ids = np.where(_known(columns["id"]), columns["id"], columns["serial"]).tolist()
        if "parent" in columns:
            parents = self._positions(columns["parent"])
        details = {
            k[len(_DETAIL) :]: v.tolist() for k, v in columns.items() if k.startswith(_DETAIL)
        }
        return from_merged(
            rows,
            ids=ids,
            features=features,
            views=self._behaviours.views_of(features) or (() if self._is_log else None),
            details=details,
            parents=parents,
            notes=self._habit.notes,
            schema=self._habit.schema,
            trail=self._trail() if self._is_log else None,
            trusted=True,
        )

    def _trail(self) -> Trail:
        own = self._columns["links"]
        linked = np.flatnonzero(_known(own)).tolist()
        ways = [(row, source, kind) for row in linked for source, kind in own[row]]
        sources = self._positions(_objects([source for _, source, _ in ways]))
        links = np.array([(row, 0, kind) for row, _, kind in ways], np.int64).reshape(-1, 3)
        links[:, 1] = sources
        return Trail(self._views, self._columns["end"].astype(np.int64), links[sources >= 0])

    def _positions(self, ids: NDArray[Any]) -> NDArray[np.int64]:
        """Where the rows with these ids are, or -1."""
        serials = np.array([self._serial_of.get(name, -1) for name in ids.tolist()], np.int64)
        return np.where(serials >= 0, np.searchsorted(self._columns["serial"], serials), -1)

    def _times_of(self, batch: Context, times: ArrayLike | None) -> NDArray[np.float64]:
        if times is not None:
            return seconds_of(times, batch.shape[0])
        logged = batch.details.get("last_seen") or batch.details.get("first_seen")
        if logged is None:
            raise InputError("a window with span= needs times= for rows that come from no log")
        known = np.array([time is not None for time in logged])
        seconds = np.full(len(known), self._now)
        if known.any():
            seconds[known] = seconds_of([t for t in logged if t is not None], int(known.sum()))
            seconds[~known] = max(self._now, seconds[known].max())
        return seconds

    def _merge_known(self, incoming: Columns) -> Columns:
        """Fold in the rows that the window has already, and return the others."""
        positions = self._positions(incoming["id"])
        again = positions >= 0
        if not again.any():
            return incoming
        positions = positions[again]
        for name, column in incoming.items():
            own, new = self._column(name), column[again]
            if name == "kind":
                own[positions] = self._behaviours.unite(own[positions], new)
            elif name in _LATEST:
                own[positions] = np.maximum(own[positions], new)
            else:
                take = _known(new)
                if name == f"{_DETAIL}first_seen":
                    take &= ~_known(own[positions])
                own[positions[take]] = new[take]
        return {name: column[~again] for name, column in incoming.items()}

    def _append(self, incoming: Columns) -> None:
        n_new = len(incoming["kind"])
        incoming["serial"] = np.arange(self._rows_seen, self._rows_seen + n_new)
        self._rows_seen += n_new
        if "id" in incoming:
            self._serial_of.update(zip(incoming["id"], incoming["serial"].tolist(), strict=True))
        self._columns = {
            name: np.concatenate([self._column(name), incoming.get(name, _unknown(name, n_new))])
            for name in {**self._columns, **incoming}
        }

    def _column(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            self._columns[name] = _unknown(name, len(self))
        return self._columns[name]

    def _evict(self) -> None:
        if self._span is not None:
            expired = self._columns["time"] < self._now - self._span
            if expired.any():
                self._drop(expired, ~expired)
        if self._size is not None and len(self) > self._size:
            self._drop(slice(-self._size), slice(-self._size, None))

    def _drop(self, leaving: Any, staying: Any) -> None:
        if self._serial_of:
            for name in self._columns["id"][leaving].tolist():
                self._serial_of.pop(name, None)
        self._columns = {name: column[staying] for name, column in self._columns.items()}

    def __getstate__(self) -> dict[str, Any]:
        """A copy shares nothing that a push changes. Like a model, it drops ``progress``."""
        state = {**vars(self), "_serial_of": dict(self._serial_of)}
        state["_options"] = replace(self._options, progress=None)
        state["_columns"] = {name: column.copy() for name, column in self._columns.items()}
        return {**state, "_behaviours": self._behaviours.packed(self._columns["kind"])}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._behaviours, self._columns["kind"] = Behaviours.unpacked(state["_behaviours"])

    def __repr__(self) -> str:
        return f"<Window of {len(self):,} rows, method {self._options.method}>"


def context_of(window: Window) -> Context:
    """The rows in the window, oldest first."""
    return window._context()


def positions_in(window: Window, ids: Sequence[Hashable]) -> NDArray[np.int64]:
    """Where the rows with these ids are, or -1."""
    return window._positions(_objects(ids))


def forget(window: Window, ids: Sequence[Hashable]) -> None:
    """Take out the rows with these ids, which must be in the window."""
    leaving = np.zeros(len(window), bool)
    leaving[positions_in(window, ids)] = True
    window._drop(leaving, ~leaving)


def _columns_of(batch: Context) -> Columns:
    columns = {_DETAIL + name: _objects(column) for name, column in batch.details.items()}
    if isinstance(batch.ids, range) and batch.ids.start == 0:
        return columns
    columns["id"] = _objects(batch.ids)
    if (trail := trail_of(batch)) is not None:
        columns["end"], columns["links"] = (
            trail.ends.astype(float),
            _unknown("links", len(trail.ends)),
        )
        sources = trail.sources or columns["id"][trail.links[:, 1]]
        for (row, _, kind), source in zip(trail.links.tolist(), sources, strict=True):
            columns["links"][row] = (*(columns["links"][row] or ()), (source, kind))
    if "parent_id" in batch.details:
        columns["parent"] = columns[f"{_DETAIL}parent_id"]
    elif batch.parents is not None:
        columns["parent"] = np.where(
            batch.parents >= 0, columns["id"][batch.parents], _objects([None])
        )
    return columns


def _objects(values: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))


def _known(values: NDArray[Any]) -> NDArray[np.bool_]:
    return np.fromiter((value is not None for value in values.tolist()), bool, len(values))


def _unknown(name: str, size: int) -> NDArray[Any]:
    return np.zeros(size) if name in _LATEST else np.empty(size, object)


def _span_seconds(span: object) -> float:
    if isinstance(span, np.timedelta64):
        span = span / np.timedelta64(1, "s")
    seconds = span.total_seconds() if isinstance(span, datetime.timedelta) else span
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not float(seconds) > 0:
        raise InputError(f"span={span!r} is not a positive number of seconds or a timedelta")
    return float(seconds)
