"""How verdicts change the weight of evidence, and the scores and reasons that follow."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.text import counted
from armfast._contexts.context import Context, merged
from armfast._methods.auto_reasons import row_words
from armfast._methods.hunt.reasons import varied
from armfast._methods.hunt.scorer import Hunt, Sheet
from armfast._methods.reasons import Reason, Rule
from armfast._methods.scorer import State
from armfast._reviews.evidence import Evidence


class Reweighed:
    """A scorer for one context and one set of verdicts. It never changes.

    Attributes:
        scores: One for each row.
        settled: Whether each row equals one that was judged benign.
    """

    warnings: Sequence[str] = ()
    scores: NDArray[np.float64]

    def __init__(self, evidence: Evidence, verdicts: Mapping[int, bool]) -> None:
        self._evidence, self._verdicts = evidence, dict(verdicts)
        self._base = evidence.found.scorer
        self.flag_above, self.hunts = self._base.flag_above, evidence.found.hunts
        row_of, kind_of = evidence.row_of, evidence.kind_of
        attacks = {row_of.item(row) for row, attack in verdicts.items() if attack}
        # An attack among equal rows shows that their features do not clear them.
        cleared = [row for row in verdicts if row_of.item(row) not in attacks]
        self._benign = {row_of.item(row): row for row in reversed(cleared)}
        self._attack_counts = evidence.showing(attacks)
        self._benign_counts = evidence.showing(set(self._benign))
        self._weights = (1 + self._attack_counts) / (1 + self._benign_counts)
        growth = evidence.growth(self._weights)
        growth[list(self._benign)] = 0

        settled = np.zeros(len(kind_of), bool)
        settled[kind_of[cleared]] = True
        self.settled = settled.take(kind_of)
        if evidence.is_own:
            self.scores, self._explain = evidence.rescored(self._weights, growth, self.settled)
        else:
            before = evidence.found.scores
            least = min(before.min(), 0.0)
            self.scores = before + (before - least) * (np.sqrt(growth) - 1).take(row_of)

    def __reduce__(self) -> tuple[Any, ...]:
        return Reweighed, (self._evidence, self._verdicts)

    @property
    def state(self) -> State:
        return self._base.state

    @property
    def summary(self) -> str:
        return f"{self._base.summary}, after {counted(len(self._verdicts), 'verdict')}"

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        return self.scores

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        return self._base.rules(names)

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        evidence = self._evidence
        if not evidence.is_own:
            reasons = self._base.explain(evidence.found.context, row)
            if not (change := self._change(context, row)):
                return reasons
            rest = range(-1, len(reasons))
            return LazySequence(rest, lambda i: change[0] if i < 0 else reasons[i], "reason")
        reasons = self._explain(row, self._remark)
        if evidence.row_of.item(row) in self._benign:
            return [*reasons, self._cleared(context, row, 0.0)]
        return reasons

    def sheet(self, context: Context) -> Sheet:
        """Verdicts change no relation and no trait."""
        return cast("Hunt", self._base).sheet(self._evidence.found.context)

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        if not self._evidence.is_own:
            reasons = self._base.headlines(self._evidence.found.context, row, most)
            return [*self._change(context, row), *reasons][:most]
        reasons = self.explain(context, row)
        cleared = self._evidence.row_of.item(row) in self._benign
        return reasons[:most] if cleared else varied(reasons, most)

    def _remark(self, reason: Reason, key: int) -> Reason:
        counts = {"attack": self._attack_counts[key], "benign": self._benign_counts[key]}
        if not (judged := ", ".join(f"{n:,} {what}" for what, n in counts.items() if n)):
            return reason
        return replace(reason, text=f"{reason} [judged {judged}: x{self._weights[key]:.2g}]")

    def _change(self, context: Context, row: int) -> list[Reason]:
        """For methods other than auto: all that the verdicts did to a row, as one reason."""
        change = self.scores.item(row) - self._evidence.found.scores.item(row)
        if self._evidence.row_of.item(row) in self._benign:
            return [self._cleared(context, row, change)]
        if change == 0:
            return []
        text = (
            "raised: shares evidence with rows judged attacks"
            if change > 0
            else "lowered: shares evidence with rows judged benign"
        )
        return [Reason(features=(), count=0, support=0.0, weight=change, text=text)]

    def _cleared(self, context: Context, row: int, weight: float) -> Reason:
        distinct = self._evidence.row_of.item(row)
        count = self._evidence.sizes.item(distinct)
        return Reason(
            features=tuple(
                [context.features[c] for c in merged(context).features_of(row).tolist()]
            ),
            count=count,
            support=count / context.shape[0],
            weight=weight,
            text=f"has the features of {row_words(context, self._benign[distinct])}, judged benign",
        )
