"""Which processes of a live log are still recent."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Hashable

import numpy as np

from armfast._contexts.context import Context, distinct_rows, merged

# The log's clock is the median time of this many processes. One event touches at most three.
WITNESSES = 15
# A daemon that keeps gaining features never grows old. With more than this many, it starts anew.
MOST_FEATURES = 10_000
_SECOND = np.timedelta64(1, "s")


class Recent:
    """Orders processes by their last change, and tells when they are to leave.

    At least ``least`` stay whatever the span, so that no jump of the clock leaves nothing to
    compare with.
    """

    def __init__(self, size: int, span: float | None, least: int) -> None:
        self._size, self._span, self._least = size, span, least
        # Oldest first: the round in which each process last changed, and the time.
        self.changed: dict[Hashable, tuple[int, float]] = {}
        self.witnesses: dict[Hashable, float] = {}
        self.round = 0
        self.n_left = 0

    def touch(self, batch: Context) -> None:
        """Note that these processes are new or have changed."""
        logged = [(time or "NaT").removesuffix("Z") for time in batch.details["last_seen"]]
        times = (np.array(logged, "datetime64[ms]") - np.datetime64(0, "s")) / _SECOND
        for row in np.flatnonzero(~np.isnan(times))[-WITNESSES:].tolist():
            self.witnesses.pop(batch.ids[row], None)
            self.witnesses[batch.ids[row]] = times.item(row)
        self.witnesses = dict(list(self.witnesses.items())[-WITNESSES:])
        self.round += 1
        for name in self.changed.keys() & batch.ids:
            del self.changed[name]
        changes = zip(itertools.repeat(self.round), np.fmax(times, self._clock()).tolist())
        self.changed.update(zip(batch.ids, changes, strict=True))

    def first_fresh_round(self) -> int:
        """The round from which on processes may alert.

        The last few of a kind to leave the window look rare, though they never were. So once
        processes leave, only the newer half may alert.
        """
        middle = len(self.changed) // 2 if self.n_left else 0
        return next(itertools.islice(self.changed.values(), middle, None))[0]

    def expire(self, batch: Context) -> list[Hashable]:
        """Remove the processes beyond the size or the span, or overgrown, and return them."""
        count = max(0, len(self.changed) - self._size)
        if self._span is not None:
            now, most = self._clock(), max(count, len(self.changed) - self._least)
            for _, then in itertools.islice(self.changed.values(), count, most):
                # A time far ahead must not hold up those behind it.
                if abs(now - then) <= self._span:
                    break
                count += 1
        leaving = list(itertools.islice(self.changed, count))
        lengths = np.diff(distinct_rows(batch).indptr)[merged(batch).row_of]
        overgrown = [batch.ids[row] for row in np.flatnonzero(lengths > MOST_FEATURES).tolist()]
        leaving = list(dict.fromkeys(leaving + overgrown))
        for name in leaving:
            del self.changed[name]
        self.n_left += len(leaving)
        return leaving

    def _clock(self) -> float:
        return statistics.median_low(self.witnesses.values()) if self.witnesses else 0.0
