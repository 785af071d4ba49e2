"""What VR-ARM and VF-ARM share: weighted rules, and rows that match them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._contexts.context import Context, merged
from armfast._methods.reasons import Rule
from armfast._methods.rule_columns import RuleColumns, RuleMaker, columns_of
from armfast._methods.scorer import State

RULE_OPTIONS = ("min_conf", "max_len", "aggregate", "weight")
Arrays = Mapping[str, NDArray[Any]]


def lengths(arrays: Arrays) -> NDArray[np.int64]:
    """The number of features in each rule."""
    return np.diff(arrays["body_indptr"]).take(arrays["body_of"])


def lifts(arrays: Arrays, n_rows: int) -> NDArray[np.float64]:
    """The lift of each rule."""
    lift: NDArray[np.float64] = arrays["counts"] / arrays["antecedent_counts"]
    lift *= n_rows
    lift /= arrays["consequent_counts"]
    return lift


class RuleScorer(ABC):
    """Rules with weights. The state's values are n_rows, cut, aggregate and warnings."""

    violated: ClassVar[bool]
    flag_above = 0.0

    def __init__(self, state: State, rules: _core.Rules | None = None) -> None:
        if rules is None:
            rules = _core.Rules(dict(state.arrays))
        self._weights = state.arrays["weights"].ravel()
        self._rules, self._arrays = rules, rules.arrays()
        self._matcher = _core.Matcher(
            rules, self._weights, self.violated, state.values["aggregate"]
        )
        self.state = State(state.values, {**self._arrays, "weights": self._weights})
        self.n_rows: int = state.values["n_rows"]
        self.warnings: Sequence[str] = state.values["warnings"]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.state,)

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        # Weights are not negative, so they order as their bits do. Adding 0 turns -0.0 into 0.0.
        bits = np.add(self._weights, 0.0, dtype=np.float64).view(np.int64)
        order = _core.ascending_order(np.negative(bits, out=bits))
        make = RuleMaker(names, partial(self._rule, names, None), self._columns_of)
        return LazySequence(order, make, "rule")

    def explain(self, context: Context, row: int) -> Sequence[Rule]:
        features = merged(context).features_of(row)
        make = partial(self._rule, context.features, frozenset(features.tolist()))
        return LazySequence(self._matched(features), make, "rule")

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Rule]:
        features = merged(context).features_of(row)
        matched = self._matched(features)
        # Rules of one body are the same finding seen from different sides, so they come last.
        firsts = np.unique(self._arrays["body_of"][matched], return_index=True)[1]
        if not self.violated:
            spare = np.setdiff1d(np.arange(min(most, len(matched))), firsts)
            firsts = np.concatenate([firsts, spare[: max(0, most - len(firsts))]])
        present = frozenset(features.tolist())
        return [self._rule(context.features, present, i) for i in matched[np.sort(firsts)[:most]]]

    def _columns_of(self, chosen: NDArray[Any]) -> RuleColumns:
        return columns_of(self._rules, chosen, self.n_rows, self._weights.take(chosen))

    def _matched(self, features: NDArray[np.uint32]) -> NDArray[np.uint32]:
        matched = self._matcher.rules_of(features)
        return matched[np.argsort(-self._weights[matched], kind="stable")]

    def _rule(self, names: Sequence[Hashable], present: frozenset[int] | None, i: int) -> Rule:
        arrays = self._arrays
        left = frozenset(self._columns("antecedent", i))
        body = self._columns("body", arrays["body_of"].item(i))
        count, antecedent_count = arrays["counts"].item(i), arrays["antecedent_counts"].item(i)
        antecedent = tuple([names[c] for c in body if c in left])
        consequent = tuple([names[c] for c in body if c not in left])
        missing = () if present is None else tuple([names[c] for c in body if c not in present])
        confidence = count / antecedent_count
        return Rule(
            features=tuple([names[c] for c in body]),
            antecedent=antecedent,
            consequent=consequent,
            missing=missing,
            count=count,
            support=count / self.n_rows,
            confidence=confidence,
            lift=confidence * self.n_rows / arrays["consequent_counts"].item(i),
            weight=self._weights.item(i),
            text=self._words(antecedent, consequent, missing, count, antecedent_count),
        )

    def _columns(self, side: str, i: int) -> list[int]:
        indptr = self._arrays[f"{side}_indptr"]
        columns: list[int] = self._arrays[f"{side}_indices"][indptr[i] : indptr[i + 1]].tolist()
        return columns

    @abstractmethod
    def _words(
        self,
        antecedent: Sequence[Hashable],
        consequent: Sequence[Hashable],
        missing: Sequence[Hashable],
        count: int,
        antecedent_count: int,
    ) -> str:
        """The rule as a sentence."""
