"""OD, Outlier Degree (Narita and Kitagawa 2008): rows that lack what confident rules expect."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.options import Options, advising
from armfast._basics.text import counted, listing, percent
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._methods.advice import why_no_frequent_rule
from armfast._methods.classic_scorer import ClassicScorer, members
from armfast._methods.frequent_part import cut_option, fewer_itemsets, frequent_part, limits
from armfast._methods.reasons import Rule
from armfast._methods.rule_columns import RuleColumns, RuleMaker, columns_of
from armfast._methods.scorer import Method, State

MIN_CONF = 0.9


class ConfidentRules(ClassicScorer):
    """A fitted OD. A score is the share of the row's associative closure that the row lacks."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._counts = self._integers("counts", self.n_rows)
        size = len(self._counts)
        self._antecedent_counts = self._integers("antecedent_counts", self.n_rows, size)
        self._consequent_counts = self._integers("consequent_counts", self.n_rows, size)
        self._body_of = self._integers("body_of", size, size)
        self._antecedents = self._itemsets("antecedent", size)
        self._bodies = self._itemsets("body", size)
        self._rules = _core.Rules(dict(state.arrays))
        self._closure = _core.AssociativeClosure(self._rules)
        self._limits = limits(self._number("cut"), self._number("max_len"))

    @property
    def summary(self) -> str:
        return f"OD: {counted(len(self._counts), 'rule')} {self._limits}"

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        gains = self._closure.gains(distinct_rows(context), settings)
        closures = np.diff(distinct_rows(context).indptr) + gains
        return np.asarray(gains / np.maximum(closures, 1)).take(merged(context).row_of)

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        order = np.argsort(-self._counts / self._antecedent_counts, kind="stable")
        make = RuleMaker(names, partial(self._rule, names, None, 0.0), self._columns_of)
        return LazySequence(order, make, "rule")

    def explain(self, context: Context, row: int) -> Sequence[Rule]:
        features = merged(context).features_of(row)
        steps = self._closure.steps(features, context.shape[1])
        weight = 1 / max(len(features) + len(steps), 1)
        make = partial(self._rule, context.features, frozenset(features.tolist()), weight)
        return LazySequence(steps, make, "rule")

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Rule]:
        return self.explain(context, row)[:most]

    def _columns_of(self, chosen: NDArray[Any]) -> RuleColumns:
        return columns_of(self._rules, chosen, self.n_rows, np.zeros(len(chosen)))

    def _rule(
        self, names: Sequence[Hashable], present: frozenset[int] | None, weight: float, i: int
    ) -> Rule:
        left, body = members(self._antecedents, i), members(self._bodies, self._body_of.item(i))
        antecedent = tuple([names[c] for c in left])
        consequent = tuple([names[c] for c in body if c not in left])
        count, among = self._counts.item(i), self._antecedent_counts.item(i)
        rows = f"{percent(count, among)} of the {counted(among, 'row')} with {listing(antecedent)}"
        if present is None:
            text = f"{rows} also have {listing(consequent)}"
        else:
            text = f"lacks: {listing(consequent)}, unlike {rows}"
            if expected := [names[c] for c in left if c not in present]:
                text += f" (it should have {listing(expected)} too)"
        return Rule(
            features=tuple([names[c] for c in body]),
            antecedent=antecedent,
            consequent=consequent,
            missing=() if present is None else consequent,
            count=count,
            support=count / self.n_rows,
            confidence=count / among,
            lift=count / among * self.n_rows / self._consequent_counts.item(i),
            weight=weight,
            text=text,
        )


def fit(distinct: _core.DistinctRows, options: Options) -> ConfidentRules:
    """Mine the rules that no shorter rule makes redundant."""
    part = frequent_part(distinct, options, distinct.n_features)
    with advising(lambda _: fewer_itemsets(part, options)):
        arrays = _core.minimal_confident_rules(
            part.distinct, part.cut, part.max_len, options.confidence(MIN_CONF), options.settings()
        ).arrays()
    warnings = []
    if not len(arrays["counts"]):
        warnings.append(
            why_no_frequent_rule(distinct, part.distinct, part.cut, cut_option(options), options)
        )
    values = {"n_rows": part.n_rows, "cut": part.cut, "max_len": part.max_len, "warnings": warnings}
    return ConfidentRules(State(values, arrays))


METHOD = Method(fit, ConfidentRules, ("min_supp", "min_count", "min_conf", "max_len"))
