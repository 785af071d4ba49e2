"""The record of an evaluation."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from armfast._contexts.context import Context


@dataclass(frozen=True, eq=False)
class Run:
    """One method at one setting. The measures are None if it did not finish.

    Attributes:
        method: The method's name.
        options: The options that were set for it.
        seconds: The time to fit and score, without reading.
        note: Why it did not finish, or what the method warned of.
        ndcg: Under the evaluation's protocol.
        auc: Ties count half. None also when every row is an attack.
        ranks: For each attack from the top, the first and last rank of the rows with its score.
        n_rules: None for a method without rules.
        n_flagged: The rows that the method flagged, of which ``attacks_flagged`` are attacks.
            None for a method that only ranks.
        picked: Whether the labels picked this as the best of the method's several settings.
        scores: One for each row.
    """

    method: str
    options: Mapping[str, Any]
    seconds: float
    note: str = ""
    ndcg: float | None = None
    auc: float | None = None
    ranks: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    n_rules: int | None = None
    n_flagged: int | None = None
    attacks_flagged: int | None = None
    picked: bool = False
    scores: NDArray[np.float64] | None = field(default=None, repr=False)

    @property
    def finished(self) -> bool:
        """Whether it gave scores within its limits."""
        return self.scores is not None


class Runs(Protocol):
    """What showing an `Evaluation` needs of it."""

    context: Context
    labels: NDArray[np.bool_]
    absent: tuple[Hashable, ...]
    protocol: str
    notes: tuple[str, ...]

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Run]: ...
