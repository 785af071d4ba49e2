"""VF-ARM: rows that violate frequent rules."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import BudgetError
from armfast._basics.messages import Message
from armfast._basics.options import Options, advising
from armfast._basics.text import counted, listing, percent
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._methods import advice
from armfast._methods.frequent_part import cut_option
from armfast._methods.rule_scorer import RULE_OPTIONS, Arrays, RuleScorer, lengths, lifts
from armfast._methods.scorer import Method, State

MIN_SUPP = 0.6
MIN_CONF = 0.7


class FrequentRules(RuleScorer):
    """A fitted VF-ARM."""

    violated = True

    @property
    def summary(self) -> str:
        cut = counted(self.state.values["cut"], "row")
        return f"VF-ARM: {counted(len(self._weights), 'rule')}, frequent meaning at least {cut}"

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        distinct, row_of = _only(distinct_rows(context), self._used, settings)
        return self._matcher.score(distinct, settings).take(row_of).take(merged(context).row_of)

    @cached_property
    def _used(self) -> NDArray[np.uint32]:
        return np.unique(self._arrays["body_indices"])

    def _words(
        self,
        antecedent: Sequence[Hashable],
        consequent: Sequence[Hashable],
        missing: Sequence[Hashable],
        count: int,
        antecedent_count: int,
    ) -> str:
        rows = f"{percent(count, antecedent_count)} of the {counted(antecedent_count, 'row')}"
        if not missing:
            return f"{rows} with {listing(antecedent)} also have {listing(consequent)}"
        # The confidence is that of the whole consequent; a part of it can only be commoner.
        bound = "" if len(missing) == len(consequent) else "at least "
        return f"lacks: {listing(missing)}, unlike {bound}{rows} with {listing(antecedent)}"


def fit(distinct: _core.DistinctRows, options: Options) -> FrequentRules:
    """Mine the rules and weigh them."""
    n_rows = int(distinct.weights.sum())
    cut = options.frequent_cut(n_rows, MIN_SUPP)
    frequent, _ = _only(
        distinct, np.flatnonzero(distinct.feature_counts() >= cut), options.unlimited()
    )
    min_conf = options.confidence(MIN_CONF)

    def ways(error: BudgetError) -> list[Message]:
        return fewer_itemsets(frequent, cut, options) + advice.higher_confidence(error, min_conf)

    with advising(ways):
        rules = _core.frequent_rules(frequent, cut, options.longest(), min_conf, options.settings())
    arrays = rules.arrays()
    weights = lifts(arrays, n_rows) if options.weight == "lift" else _confidence_weights(arrays)
    warnings = []
    if not len(weights):
        warnings.append(
            advice.why_no_frequent_rule(distinct, frequent, cut, cut_option(options), options)
        )
    values = {
        "n_rows": n_rows,
        "cut": cut,
        "aggregate": options.aggregate or "sum",
        "warnings": warnings,
    }
    return FrequentRules(State(values, {"weights": weights}), rules)


def fewer_itemsets(distinct: _core.DistinctRows, cut: int, options: Options) -> list[Message]:
    """How to get fewer frequent itemsets, each of which has a rule for nearly every subset."""
    shorter = advice.shorter(distinct, cut, options, range(3, 1, -1), lambda length: 2**length)
    return shorter + advice.higher_cut(cut_option(options), cut, distinct)


def _only(
    distinct: _core.DistinctRows, features: NDArray[np.integer], settings: _core.Settings
) -> tuple[_core.DistinctRows, NDArray[np.uint32]]:
    """Without the other features, far more rows are equal."""
    renamed = np.full(distinct.n_features, -1)
    renamed[features] = features
    return distinct.project(renamed, distinct.n_features, settings)


def _confidence_weights(arrays: Arrays) -> NDArray[np.float64]:
    rows = arrays["antecedent_counts"]
    violators = rows - arrays["counts"]
    # An exact rule is weighed as if one more row had been mined, and had violated it.
    odds = np.where(violators > 0, rows / np.maximum(violators, 1), rows + 1)
    return np.asarray(np.log2(odds) * lengths(arrays))


METHOD = Method(fit, FrequentRules, ("min_supp", "min_count", *RULE_OPTIONS))
