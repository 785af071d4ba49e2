"""Reporting the features that a model never saw, for methods that give them no weight."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.text import listing
from armfast._contexts.context import Context, merged
from armfast._methods.reasons import Reason, Rule
from armfast._methods.scorer import Scorer


class ReportingUnseen:
    """A scorer whose explanations end with the row's unseen features, as a reason of no weight."""

    def __init__(self, scorer: Scorer, unseen: NDArray[np.bool_]) -> None:
        self._scorer, self._unseen = scorer, unseen
        self.state, self.summary, self.warnings = scorer.state, scorer.summary, scorer.warnings
        self.flag_above = scorer.flag_above

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._scorer, self._unseen)

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        return self._scorer.score(context, settings)

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        return self._scorer.rules(names)

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        own, report = self._scorer.explain(context, row), self._report(context, row)
        if not report:
            return own
        return LazySequence(range(len(own) + 1), partial(_item_or, own, report[0]), "reason")

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        report = self._report(context, row)
        return [*self._scorer.headlines(context, row, most - len(report)), *report]

    def _report(self, context: Context, row: int) -> list[Reason]:
        columns = merged(context).features_of(row)
        names = tuple(context.features[c] for c in columns[self._unseen[columns]].tolist())
        text = f"never seen in training: {listing(names)}"
        return [Reason(features=names, count=0, support=0.0, weight=0.0, text=text)] * bool(names)


def _item_or(reasons: Sequence[Reason], last: Reason, i: int) -> Reason:
    return reasons[i] if i < len(reasons) else last
