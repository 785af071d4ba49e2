"""VR-ARM: rows that satisfy rare rules."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.messages import Option, words
from armfast._basics.options import Options, advising
from armfast._basics.text import counted, listing, out_of, percent
from armfast._contexts.context import Context, distinct_rows, merged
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
    with advising(advice(options)):
        rules, holders = _core.rare_rules(
            distinct, cut, options.longest(), options.confidence(MIN_CONF), options.settings()
        )
    arrays = rules.arrays()
    weights = (
        lifts(arrays, n_rows) if options.weight == "lift" else _interest_weights(arrays, n_rows)
    )
    values = {
        "n_rows": n_rows,
        "cut": cut,
        "aggregate": options.aggregate or "sum",
        "warnings": [] if len(weights) else [_why_no_rule(options, cut, n_rows)],
    }
    scorer = RareRules(State(values, {"weights": weights}), rules)
    scorer.holders[distinct] = holders
    return scorer


def advice(options: Options) -> str:
    """How to get fewer rare itemsets. A higher cut leaves fewer frequent ones to climb through."""
    confidence = words(" or {min_conf=}") if (options.min_conf or MIN_CONF) < 1 else ""
    return words("set {max_len=2}, raise {}{}", Option(_cut_option(options)), confidence)


def _interest_weights(arrays: Arrays, n_rows: int) -> NDArray[np.float64]:
    lift = lifts(arrays, n_rows)
    # Summing in sorted order keeps the norm independent of the order of the columns.
    squares = lift * lift
    squares.sort()
    norm = np.sqrt(np.cumsum(squares, out=squares)[-1:])
    # In place, since for a million rules fresh memory costs as much as the arithmetic.
    minus_interest = np.maximum(np.divide(lift, -norm, out=lift), -(1 - 1e-12), out=lift)
    weights = np.log1p(minus_interest, out=squares)
    weights /= -np.log(2)
    weights *= lengths(arrays)
    return weights


def _why_no_rule(options: Options, cut: int, n_rows: int) -> str:
    option = _cut_option(options)
    if cut <= 1:
        enough = 2 if option == "max_count" else float(f"{min(1, 2 / n_rows):.2g}")
        return words(
            "no rule was found, so every score is 0: with {} nothing that occurs can be "
            "rare at this threshold; try {} or more",
            counted(n_rows, "row"),
            Option(option, enough),
        )
    return words(
        "no rule was found, so every score is 0: no itemset in fewer than {} implies "
        "another feature; try another {}, a lower {min_conf=}, or joining more views",
        counted(cut, "row"),
        Option(option),
    )


def _cut_option(options: Options) -> str:
    return "max_supp" if options.max_count is None else "max_count"


METHOD = Method(fit, RareRules, ("max_supp", "max_count", *RULE_OPTIONS))
