"""VR-ARM: rows that satisfy rare rules."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import BudgetError
from armfast._basics.messages import Message, Option, joined, words
from armfast._basics.options import Options, advising
from armfast._basics.text import counted, listing, out_of, percent
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._methods import advice
from armfast._methods.rule_scorer import RULE_OPTIONS, Arrays, RuleScorer, lengths, lifts
from armfast._methods.scorer import Method, State

MAX_SUPP = 0.05
MIN_CONF = 1.0


class RareRules(RuleScorer):
    """A fitted VR-ARM."""

    violated = False

    def __init__(self, state: State, rules: _core.Rules | None = None) -> None:
        super().__init__(state, rules)
        # What mining learned about its own rows, until they are scored or gone.
        self.holders: WeakKeyDictionary[_core.DistinctRows, _core.Holders] = WeakKeyDictionary()

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        distinct = distinct_rows(context)
        scores = self._matcher.score(distinct, settings, self.holders.pop(distinct, None))
        return scores.take(merged(context).row_of)

    @property
    def summary(self) -> str:
        cut = counted(self.state.values["cut"], "row")
        return f"VR-ARM: {counted(len(self._weights), 'rule')}, rare meaning fewer than {cut}"

    def _words(
        self,
        antecedent: Sequence[Hashable],
        consequent: Sequence[Hashable],
        missing: Sequence[Hashable],
        count: int,
        antecedent_count: int,
    ) -> str:
        kind = "rare" if len(antecedent) == 1 else "rare together"
        often = (
            "always" if count == antecedent_count else f"{percent(count, antecedent_count)} of them"
        )
        return (
            f"{kind}: {listing(antecedent, most=6)} ({out_of(antecedent_count, self.n_rows)}), "
            f"{often} with {listing(consequent, most=2)}"
        )


def fit(distinct: _core.DistinctRows, options: Options) -> RareRules:
    """Mine the rules and weigh them."""
    n_rows = int(distinct.weights.sum())
    cut = options.rare_cut(n_rows, MAX_SUPP)
    min_conf = options.confidence(MIN_CONF)

    def ways(error: BudgetError) -> list[Message]:
        fewer = fewer_itemsets(distinct, cut, options, error)
        return [advice.use_auto(options), *advice.higher_confidence(error, min_conf), *fewer]

    with advising(ways):
        rules, holders = _core.rare_rules(
            distinct, cut, options.longest(), min_conf, options.settings()
        )
    arrays = rules.arrays()
    weights = (
        lifts(arrays, n_rows) if options.weight == "lift" else _interest_weights(arrays, n_rows)
    )
    values = {
        "n_rows": n_rows,
        "cut": cut,
        "aggregate": options.aggregate or "sum",
        "warnings": [] if len(weights) else [_why_no_rule(distinct, options, cut)],
    }
    scorer = RareRules(State(values, {"weights": weights}), rules)
    scorer.holders[distinct] = holders
    return scorer


def fewer_itemsets(
    distinct: _core.DistinctRows, cut: int, options: Options, error: BudgetError
) -> list[Message]:
    """How to get fewer rare itemsets. Once they are mined, a higher cut may as well give more."""
    higher = advice.higher_cut(_cut_option(options), cut, distinct)
    return advice.shorter(distinct, cut, options, range(2, 0, -1)) + (
        [] if advice.making_rules(error) else higher
    )


def _interest_weights(arrays: Arrays, n_rows: int) -> NDArray[np.float64]:
    lift, times, kind_of = _kinds_of_lift(arrays, n_rows)
    # Summing in sorted order keeps the norm independent of the order of the columns.
    norm = np.sqrt(np.cumsum(np.repeat(np.sort(lift * lift), times))[-1:])
    interest = np.minimum(lift / norm, 1 - 1e-12)
    weights: NDArray[np.float64] = (-np.log1p(-interest) / np.log(2))[kind_of]
    weights *= lengths(arrays)
    return weights


def _kinds_of_lift(arrays: Arrays, n_rows: int) -> tuple[NDArray[np.float64], Any, Any]:
    """The lifts, how many rules have each in ascending order, and which one each rule has.

    The lift of an exact rule follows from the count of its consequent, so many rules share few.
    """
    counts = arrays["consequent_counts"]
    if len(counts) < n_rows or not np.array_equal(arrays["counts"], arrays["antecedent_counts"]):
        return lifts(arrays, n_rows), 1, slice(None)
    times = np.bincount(counts)
    return n_rows / np.maximum(np.arange(len(times)), 1), times[::-1], counts


def _why_no_rule(distinct: _core.DistinctRows, options: Options, cut: int) -> str:
    option, n_rows = _cut_option(options), int(distinct.weights.sum())
    if len(distinct) == 1:
        return words("{}: no row differs from another", advice.NO_RULE)
    in_pairs = advice.longest_row(distinct) > 1
    if cut <= 1 and in_pairs:
        enough = 2 if option == "max_count" else float(f"{min(1, 2 / n_rows):.2g}")
        return words(
            "{}: with {} nothing that occurs can be rare at this threshold; try {} or more",
            advice.NO_RULE,
            counted(n_rows, "row"),
            Option(option, enough),
        )
    tries = []
    if in_pairs:
        tries += [words("a lower {min_conf=}"), words("another {}", Option(option))]
        tries += [words("a higher {max_len=}")] if options.max_len else []
    return words(
        "{}: no itemset in fewer than {} implies another feature; try {}, or {}",
        advice.NO_RULE,
        counted(cut, "row"),
        joined(", ", [*tries, "joining more views"]),
        advice.use_auto(options),
    )


def _cut_option(options: Options) -> str:
    return "max_supp" if options.max_count is None else "max_count"


METHOD = Method(fit, RareRules, ("max_supp", "max_count", *RULE_OPTIONS))
