"""Saving a watcher and its place in the log. docs/watch.md gives the layout."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics import container
from armfast._basics.errors import InputError
from armfast._basics.messages import Place, given, words
from armfast._basics.options import Options
from armfast._basics.text import printable
from armfast._contexts.context import from_rows, merged, trail_of
from armfast._contexts.trail import PAPER_VIEWS, Trail
from armfast._methods.choice import choose
from armfast._read.logs.parser import LogParser
from armfast._stream.decoder import ENCODINGS, Decoder
from armfast._stream.watcher import Plan, Watcher
from armfast._stream.window import context_of, positions_in

KIND = "watch state"
VERSION = 2

Position = dict[str, Any] | None


@contextlib.contextmanager
def locked(path: str) -> Iterator[None]:
    """Keep other watchers off a state. The system lifts the lock however the process ends."""
    # The state itself is replaced at each save, and a lock on it would go with the old file.
    with open(f"{os.path.realpath(path)}.lock", "ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"{printable(path)} is in use by another `armfast watch`") from None
        yield


def save(path: str, log: str, watcher: Watcher, position: Position) -> None:
    """Write the state, whole or not at all. The watcher must have been fed up to ``position``."""
    recent, alerter = watcher.recent, watcher.alerter
    header = {
        "options": _options(log, watcher.plan),
        "position": position,
        "encoding": watcher.decoder.encoding,
        "bytes": watcher.n_bytes,
        "due_at": watcher.due_at,
        "mid_line": watcher.mid_line,
        "warm": watcher.warm,
        "round": recent.round,
        "left": recent.n_left,
        "witnesses": recent.witnesses,
        "reported": {name: sorted(marks) for name, marks in alerter.reported.items()},
        "as_table": watcher.plan.as_table,
        "window": None,
    }
    arrays: dict[str, NDArray[Any]] = {
        "held": np.frombuffer(watcher.decoder.held, np.uint8),
        "head": np.frombuffer(watcher.head, np.uint8),
        "parser": np.frombuffer(b"" if watcher.parser is None else watcher.parser.save(), np.uint8),
        "remembered": np.fromiter(alerter.remembered, np.uint64),
    }
    if len(watcher.window):
        context = context_of(watcher.window)
        header["window"] = {
            "ids": list(context.ids),
            "features": list(context.features),
            "details": context.details,
            "views": context.views,
        }
        if (trail := trail_of(context)) is not None:
            arrays["ends"], arrays["links"] = trail.ends, trail.links.ravel()
        arrays["indptr"], arrays["indices"] = merged(context).expanded()
        arrays["order"] = positions_in(watcher.window, list(recent.changed))
        arrays["changed"] = np.array(list(recent.changed.values()), float)
    container.write(path, KIND, VERSION, header, arrays)


def restore(path: str, log: str, watcher: Watcher, *, views_given: bool) -> Position:
    """Bring a new watcher to the saved state, and return its place in the log."""
    try:
        version, header, arrays = container.read(path, KIND, VERSION)
    except InputError as error:
        advice = "To start again with a new warm-up, move it away or name another state."
        raise InputError(words("{}. {}", error, advice)) from None
    name = printable(path)
    with container.checking(name):
        saved = dict(header["options"])
        if version == 1 or header["as_table"]:
            own = watcher.plan.reading
            reading = own if views_given else replace(own, views=PAPER_VIEWS)
            watcher.plan = replace(watcher.plan, reading=reading, as_table=True)
    _require_same(name, saved, _options(log, watcher.plan))
    recent, alerter = watcher.recent, watcher.alerter
    with container.checking(name):
        if header["encoding"] not in (None, *ENCODINGS):
            raise InputError("its encoding is unknown")
        watcher.decoder = Decoder(header["encoding"], arrays["held"].tobytes())
        watcher.head = arrays["head"].tobytes()
        if len(arrays["parser"]):
            watcher.parser = LogParser.restore(arrays["parser"].tobytes(), watcher.plan.reading)
        watcher.n_bytes, watcher.due_at = int(header["bytes"]), int(header["due_at"])
        watcher.mid_line, watcher.warm = bool(header["mid_line"]), bool(header["warm"])
        recent.round, recent.n_left = int(header["round"]), int(header["left"])
        recent.witnesses = {key: float(time) for key, time in header["witnesses"].items()}
        alerter.reported = {key: frozenset(marks) for key, marks in header["reported"].items()}
        alerter.remembered = dict.fromkeys(arrays["remembered"].tolist())
        if (window := header["window"]) is not None:
            trail = None
            if "ends" in arrays:
                trail = Trail(
                    watcher.plan.reading.views, arrays["ends"], arrays["links"].reshape(-1, 3)
                )
                if not trail.fits(len(window["ids"]), window["views"], window["features"]):
                    raise InputError("its links or views do not fit its window")
            watcher.window.push(
                from_rows(arrays["indptr"], arrays["indices"], **window, trail=trail)
            )
            changes = zip(arrays["order"].tolist(), arrays["changed"].tolist(), strict=True)
            recent.changed = {window["ids"][row]: (int(at), time) for row, (at, time) in changes}
            if len(recent.changed) != len(watcher.window):
                raise InputError("its order of processes does not fit its window")
        return None if header["position"] is None else dict(header["position"])


def _options(log: str, plan: Plan) -> dict[str, Any]:
    """What must not change between runs. The level, the warm-up and the limits may."""
    return {
        "log": log if log == "-" else os.path.abspath(log),
        "format": plan.reading.format,
        "fields": plan.reading.fields,
        "window": plan.size,
        "span": plan.span,
        **choose(Options.of(plan.method))[0].given(),
        "views": ",".join(sorted(plan.reading.views or ())),
    }


def _require_same(name: str, saved: dict[str, Any], now: dict[str, Any]) -> None:
    def spelled(key: str, value: Any) -> object:
        if key == "log":
            return "standard input" if value == "-" else f"the log {printable(value)}"
        return words("no {}", given(key)) if value is None else given(key, value)

    for key in {**now, **saved}:
        if saved.get(key) != now.get(key):
            template = (
                "{} was made with {}, and this run has {}; use the same options, or a new state"
            )
            then, here = spelled(key, saved.get(key)), spelled(key, now.get(key))
            raise InputError(words(template, Place(name), then, here))
