"""Rules as a data frame, with the column names of mlxtend's ``association_rules``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from armfast._basics.extras import frame_of
from armfast._basics.lazy import LazySequence
from armfast._methods.reasons import Rule


class Rules(LazySequence[Rule]):
    """A sequence of rules that converts to a frame."""

    @classmethod
    def of(cls, rules: Sequence[Rule]) -> Rules:
        return cls(range(len(rules)), rules.__getitem__, "rule")

    def to_frame(self, library: str = "pandas") -> Any:
        """In pandas the two sides are frozensets, as in mlxtend; elsewhere they are lists."""
        side = frozenset if library == "pandas" else list
        antecedents, consequents, numbers = [], [], []
        for rule in self:
            antecedents.append(side(rule.antecedent))
            consequents.append(side(rule.consequent))
            numbers.append((rule.support, rule.confidence, rule.lift, rule.count, rule.weight))
        support, confidence, lift, count, weight = np.array(numbers, float).reshape(-1, 5).T
        with np.errstate(divide="ignore", invalid="ignore"):
            left, right = support / confidence, confidence / lift
            conviction = np.where(confidence < 1, (1 - right) / (1 - confidence), np.inf)
        named = {
            "antecedents": antecedents,
            "consequents": consequents,
            "antecedent support": left,
            "consequent support": right,
            "support": support,
            "confidence": confidence,
            "lift": lift,
            "leverage": support - left * right,
            "conviction": conviction,
            "count": count.astype(np.int64),
            "weight": weight,
        }
        return frame_of(named, library)
