"""AVF, Attribute Value Frequency (Koufakou et al. 2007): rows with rare values."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.options import Options
from armfast._basics.text import counted, feature_words, out_of
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._methods.classic_scorer import ClassicScorer, require, row_sums
from armfast._methods.reasons import Reason
from armfast._methods.scorer import Method, State


class ValueFrequencies(ClassicScorer):
    """A fitted AVF. A score is the mean share of the rows that differ from the row in a feature."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._counts = self._integers("counts", self.n_rows)
        self._cells = float(self.n_rows * max(len(self._counts), 1))

    @property
    def summary(self) -> str:
        return f"AVF: the frequencies of {counted(len(self._counts), 'feature')}, present or absent"

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        require(len(self._counts) <= context.shape[1], "counts")
        # Start from a row that has nothing, and correct for each feature that the row has.
        corrections = row_sums(distinct_rows(context), self.n_rows - 2 * self._counts, self.n_rows)
        return np.asarray((self._counts.sum() + corrections) / self._cells).take(
            merged(context).row_of
        )

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        present = np.zeros(context.shape[1], bool)
        present[merged(context).features_of(row)] = True
        counts = np.pad(self._counts, (0, len(present) - len(self._counts)))
        alike = np.where(present, counts, self.n_rows - counts)
        order = np.argsort(alike, kind="stable")[: np.count_nonzero(alike < self.n_rows)]
        return LazySequence(order, partial(self._value, context.features, present, alike), "reason")

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        # A value that most rows share adds to the score, but is no news.
        return [reason for reason in self.explain(context, row)[:most] if reason.support <= 0.5]

    def _value(
        self,
        names: Sequence[Hashable],
        present: NDArray[np.bool_],
        alike: NDArray[np.int64],
        feature: int,
    ) -> Reason:
        count, name = alike.item(feature), names[feature]
        kind = "rare" if 2 * count < self.n_rows else "common"
        verb = "has" if present[feature] else "lacks"
        text = f"{kind} value: {verb} {feature_words(name)} ({out_of(count, self.n_rows)})"
        return self._reason([name], count, (self.n_rows - count) / self._cells, text)


def fit(distinct: _core.DistinctRows, options: Options) -> ValueFrequencies:
    """Count the features."""
    values = {"n_rows": int(distinct.weights.sum())}
    return ValueFrequencies(State(values, {"counts": distinct.feature_counts()}))


METHOD = Method(fit, ValueFrequencies, (), weighs_unseen=True)
