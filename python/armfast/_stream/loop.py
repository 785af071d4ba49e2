"""The clock of a live watch: when to read, to score and to save."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from armfast._stream.follow import Gap, GrowingFile, Pipe
from armfast._stream.watcher import Watcher

# How long text may wait for a round once the reader has caught up.
SCORE_SECONDS = 1.0
# After this much silence, no more records of an audit event will come.
QUIET_SECONDS = 2.0
SAVE_SECONDS = 5.0
# Work that the clock asks for is put off until this many times its last duration has passed.
REST = 10


class _Chore:
    """Work that is due some time after it was asked for."""

    def __init__(self, work: Callable[[], None]) -> None:
        self._work = work
        self._due, self._rested = math.inf, -math.inf

    def ask(self, within: float) -> None:
        self._due = min(self._due, time.monotonic() + within)

    def put_off(self, by: float) -> None:
        self._due = time.monotonic() + by

    def run_if_due(self) -> bool:
        if (start := time.monotonic()) < max(self._due, self._rested):
            return False
        self._work()
        end = time.monotonic()
        self._due, self._rested = math.inf, end + REST * (end - start)
        return True


def follow(
    source: GrowingFile | Pipe,
    watcher: Watcher,
    *,
    once: bool,
    stopped: Callable[[], bool],
    save: Callable[[], None] | None,
) -> None:
    """Feed the watcher until the input ends or ``stopped`` says so.

    Alerts are delivered before the state that knows of them is saved. A crash between the two
    repeats an alert, where the other order would lose it.
    """
    scoring = _Chore(watcher.score)
    settling = _Chore(lambda: watcher.score(quiet=True))
    saving = _Chore(save or (lambda: None))
    # A state can hold events that no round has seen.
    settling.put_off(QUIET_SECONDS)
    n_alerts, ended, caught_up = watcher.n_alerts, False, False
    while not (ended or stopped()):
        chunk = source.read()
        watcher.name, caught_up = source.name, not isinstance(chunk, bytes)
        if isinstance(chunk, bytes):
            watcher.feed(chunk)
            scoring.ask(SCORE_SECONDS)
            settling.put_off(QUIET_SECONDS)
            saving.ask(SAVE_SECONDS)
        elif chunk is not Gap.CAUGHT_UP:
            watcher.end_file()
            saving.ask(0)
            ended = chunk is Gap.INPUT_ENDED
        elif once and isinstance(source, GrowingFile):
            ended = True
        elif once or not (settling.run_if_due() or scoring.run_if_due()):
            source.wait()
        if watcher.n_alerts > n_alerts:
            n_alerts = watcher.n_alerts
            saving.ask(0)
        saving.run_if_due()
    if save is None:
        # A stop can fall between the two halves of a line, which is no damage.
        if ended or caught_up:
            watcher.end_file()
        watcher.score(last=True)
    else:
        # A half-written line and an unfinished warm-up go on in the next run.
        watcher.score(quiet=ended)
        save()
