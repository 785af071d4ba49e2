"""OC3 (Smets and Vreeken 2011): rows that a Krimp code table compresses badly."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.options import MOST_BUDGET, Options, advising
from armfast._basics.text import counted
from armfast._methods.advice import higher_cut
from armfast._methods.code_scorer import CodeScorer
from armfast._methods.frequent_part import cut_option
from armfast._methods.scorer import Method, State

# Krimp does better with more candidates. Without a threshold it gets the commonest so many.
CANDIDATES = 5_000
# A pattern of one row would give a short code to the very row that is unlike all others.
MIN_COUNT = 2


class KrimpCodes(CodeScorer):
    """A fitted OC3."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._cut, self._candidates = self._number("cut"), self._number("candidates")

    @property
    def summary(self) -> str:
        patterns = int(np.count_nonzero(np.diff(self._present[0]) > 1))
        return (
            f"OC3: {counted(patterns, 'pattern')} out of "
            f"{counted(self._candidates, 'closed itemset')} in at least {counted(self._cut, 'row')}"
        )

    def _code_lengths(self) -> tuple[NDArray[np.float64], float]:
        # Laplace's correction gives a code to what no fitted row used.
        usages = self._usages + 1
        total = math.log2(max(int(usages.sum()), 2))
        return np.array([total - math.log2(usage) for usage in usages.tolist()]), total


def fit(distinct: _core.DistinctRows, options: Options) -> KrimpCodes:
    """Mine the closed itemsets, and keep those that compress the rows."""
    n_rows = int(distinct.weights.sum())
    if options.min_supp is None and options.min_count is None:
        cut, most = MIN_COUNT, CANDIDATES
    else:
        cut, most = options.frequent_cut(n_rows, 1), MOST_BUDGET
    with advising(lambda _: higher_cut(cut_option(options), cut, distinct)):
        arrays, candidates, cut = _core.krimp(distinct, cut, most, options.settings())
    return KrimpCodes(State({"n_rows": n_rows, "cut": cut, "candidates": candidates}, arrays))


METHOD = Method(fit, KrimpCodes, ("min_supp", "min_count"), weighs_unseen=True)
