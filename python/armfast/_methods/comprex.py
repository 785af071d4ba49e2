"""CompreX (Akoglu et al. 2012): rows that compress badly under a code table for each group."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import over_limit
from armfast._basics.messages import words
from armfast._basics.options import MOST_BUDGET, Options, raising_the_limit
from armfast._basics.text import counted
from armfast._methods.code_scorer import CodeScorer
from armfast._methods.scorer import Method, State

TIME_LIMIT = 10.0
# What no fitted row used is coded as if half a row had.
UNUSED = 0.5


class GroupCodes(CodeScorer):
    """A fitted CompreX."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._converged = state.values.get("converged") is True

    @property
    def summary(self) -> str:
        groups = counted(len(np.unique(self.state.arrays["groups"])), "code table")
        patterns = counted(int(np.count_nonzero(self._usages)), "pattern")
        ending = "converged" if self._converged else "stopped early with its best model so far"
        return f"CompreX: {patterns} in {groups}, {ending}"

    def _code_lengths(self) -> tuple[NDArray[np.float64], float]:
        size = len(self._usages)
        groups = self._integers("groups", size, size)
        totals = np.maximum(np.bincount(groups, self._usages), 1)[groups]
        odds = totals / np.maximum(self._usages, UNUSED)
        return np.array(list(map(math.log2, odds.tolist()))), math.log2(self.n_rows / UNUSED)


def fit(distinct: _core.DistinctRows, options: Options) -> GroupCodes:
    """Merge groups of features while that compresses the rows, or until a limit."""
    if options.time_limit is None:
        options = replace(options, time_limit=TIME_LIMIT if options.budget is None else math.inf)
    elif options.budget is None:
        options = replace(options, budget=MOST_BUDGET)
    arrays, stopped = _core.comprex(distinct, options.settings())
    values = {
        "n_rows": int(distinct.weights.sum()),
        "converged": not stopped,
        "warnings": [_stopped_early(over_limit(*stopped))] if stopped else [],
    }
    return GroupCodes(State(values, arrays))


def _stopped_early(reached: str) -> str:
    raising = raising_the_limit(reached)
    further = words("; {} to go further", raising) if raising else ""
    return words("CompreX returns its best model so far: {}{}", reached, further)


METHOD = Method(fit, GroupCodes, (), weighs_unseen=True)
