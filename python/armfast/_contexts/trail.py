"""What a context from a log knows beyond its features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core

VIEWS: tuple[str, ...] = _core.VIEWS
# What the named methods read, unless the caller chooses views.
PAPER_VIEWS = VIEWS[: _core.PAPER_VIEWS]


class Link(IntEnum):
    """How one process leads to another. The first two are numbered as in cpp/logs."""

    THREAD = 0  # It started a thread in the other.
    FILE = 1  # It wrote a file that the other ran or loaded.
    PARENT = 2


@dataclass(frozen=True, eq=False)
class Trail:
    """A context that has a trail is ranked as a log.

    Attributes:
        views: The views that the caller chose, or None for all.
        ends: When each row was last seen, in milliseconds since 1970, or -1.
        links: A line for each thread or file: the row that it leads to, the row that it comes
            from, and its `Link`.
        sources: In a batch of a stream, the id that each link comes from, as its row may be in an
            earlier batch, and is then -1.
    """

    views: tuple[str, ...] | None
    ends: NDArray[np.int64]
    links: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 3), np.int64))
    sources: tuple[Any, ...] = ()

    def fits(self, n_rows: int, views: Sequence[Any], features: Sequence[Any]) -> bool:
        """Whether one that was read from a file can belong to a context with these."""
        return bool(
            self.ends.dtype == self.links.dtype == np.int64
            and self.ends.shape == (n_rows,)
            and ((self.links >= 0) & (self.links < (n_rows, n_rows, Link.PARENT))).all()
            and len(views) == len(features)
            and set(views) <= set(VIEWS)
            and all(isinstance(name, str) for name in features)
        )
