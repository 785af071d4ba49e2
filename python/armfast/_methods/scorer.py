"""What a detection method is to the rest of the package."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.options import Options
from armfast._contexts.context import Context
from armfast._methods.reasons import Reason, Rule


class State(NamedTuple):
    """All that a method learned, as plain data. Saved models hold exactly this."""

    values: dict[str, Any]  # Anything that JSON can hold.
    arrays: Mapping[str, NDArray[Any]]


class Scorer(Protocol):
    """A fitted method.

    A context to score has the fitted features first, in their order, and may have more after them.
    """

    @property
    def state(self) -> State:
        """What ``Method.scorer`` needs to make this scorer again."""

    @property
    def summary(self) -> str:
        """The method and what it found, in one line."""

    @property
    def warnings(self) -> Sequence[str]:
        """What the user should know about the fit, and what to try."""

    @property
    def flag_above(self) -> float:
        """Rows with a higher score are flagged."""

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        """One finite score for each row of the context."""

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        """The reasons for a row's score, strongest first."""

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        """The strongest reasons that do not repeat each other."""

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        """The rules of the method, strongest first; empty if it has none."""


class Method(NamedTuple):
    """One line in the list of methods."""

    fit: Callable[[_core.DistinctRows, Options], Scorer]
    scorer: Callable[[State], Scorer]
    options: tuple[str, ...]
    # Whether the scorer itself gives a reason for features that it was not fitted on.
    weighs_unseen: bool = False
