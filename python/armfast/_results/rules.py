"""Rules as a data frame, with the column names of mlxtend's ``association_rules``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from armfast import _core
from armfast._basics.extras import frame_of
from armfast._basics.lazy import LazySequence, as_array
from armfast._methods.reasons import Rule
from armfast._methods.rule_columns import RuleMaker
from armfast._results.list_columns import list_column


class Rules(LazySequence[Rule]):
    """A sequence of rules that converts to a frame."""

    @classmethod
    def of(cls, rules: Sequence[Rule]) -> Rules:
        if isinstance(rules, LazySequence):
            return rules.as_type(cls)
        return cls(range(len(rules)), rules.__getitem__, "rule")

    def to_frame(self, library: str = "pandas", *, lists: bool = False) -> Any:
        """The rules as a frame of pandas, polars or pyarrow.

        In pandas the two sides are frozensets, as in mlxtend. With ``lists=True``, and in the other
        libraries, they are lists, which are many times faster to make if pyarrow is installed.
        """
        sets = library == "pandas" and not lists
        fields = self._from_columns(library, sets) or self._from_rules(sets)
        antecedents, consequents, count, support, confidence, lift, weight = fields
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
            "count": count.astype(np.int64, copy=False),
            "weight": weight,
        }
        return frame_of(named, library)

    def _from_columns(self, library: str, sets: bool) -> tuple[Any, ...] | None:
        """The fields of the rules, if the method keeps them in flat arrays."""
        if not (self and isinstance(self._make, RuleMaker)):
            return None
        columns, names = self._make.columns(as_array(self._keys)), self._make.names
        sides = (
            _core.name_each(*side, tuple(names), frozenset)
            if sets
            else list_column(side, names, library)
            for side in (columns.antecedents, columns.consequents)
        )
        return *sides, *columns[2:]

    def _from_rules(self, sets: bool) -> tuple[Any, ...]:
        side = frozenset if sets else list
        antecedents, consequents, numbers = [], [], []
        for rule in self:
            antecedents.append(side(rule.antecedent))
            consequents.append(side(rule.consequent))
            numbers.append((rule.count, rule.support, rule.confidence, rule.lift, rule.weight))
        return antecedents, consequents, *np.array(numbers, float).reshape(-1, 5).T
