"""What to try when mining outgrows a limit, or finds no rule.

Each option that is advised must be one that the call takes, and that can still move.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from armfast import _core
from armfast._basics.messages import Message, Option, given, joined, words
from armfast._basics.options import DEFAULT_BUDGET, Options
from armfast._basics.text import counted

NO_RULE = "no rule was found, so every score is 0"


def use_auto(options: Options) -> Message:
    """The default method ranks any table, but refuses the options of the others."""
    tuned = [given(name) for name in options.given() if name != "method"]
    without = words(" and leave out {}", joined(" and ", tuned)) if tuned else ""
    return words("use {method='auto'}{}", without)


def shorter(
    distinct: _core.DistinctRows,
    cut: int,
    options: Options,
    lengths: range,
    rules_each: Callable[[int], int] = lambda length: 1,
) -> list[Message]:
    """The first of the falling lengths that is sure to fit the budget, or else the last.

    Only lengths below the ``max_len`` that was given count, so there may be none.
    """
    n_frequent = int(np.count_nonzero(distinct.feature_counts() >= cut))
    lower = [length for length in lengths if length < options.longest()]
    fitting = [
        length
        for length in lower
        if 2 * math.comb(n_frequent, length) * rules_each(length)
        <= (options.budget or DEFAULT_BUDGET)
    ]
    return [words("set {}", Option("max_len", length)) for length in (fitting or lower[-1:])[:1]]


def higher_cut(option: str, cut: int, distinct: _core.DistinctRows) -> list[Message]:
    """A higher cut leaves fewer frequent itemsets. The rare ones too are found through those."""
    return [words("raise {}", Option(option))] if cut < distinct.weights.sum() else []


def higher_confidence(error: Exception, min_conf: tuple[int, int]) -> list[Message]:
    """The confidence has no part in mining, only in the rules that follow."""
    return [words("raise {min_conf=}")] if making_rules(error) and min_conf != (1, 1) else []


def making_rules(error: Exception) -> bool:
    """Whether the core had mined the itemsets when it reached the limit."""
    return bool(getattr(error, "making_rules", False))


def longest_row(distinct: _core.DistinctRows) -> int:
    """The most features that a row has."""
    return int(np.diff(distinct.indptr).max(initial=0))


def why_no_frequent_rule(
    distinct: _core.DistinctRows,
    frequent: _core.DistinctRows,
    cut: int,
    option: str,
    options: Options,
) -> Message:
    """For the methods whose rules come from itemsets of at least ``cut`` rows.

    ``frequent`` is ``distinct`` with only the features that reach the cut.
    """
    if longest_row(distinct) < 2:
        return words("{}: no row has two features; try joining more views", NO_RULE)
    if options.max_len == 1:
        return words("{}: a rule needs two features; try {max_len=2} or more", NO_RULE)
    rows = counted(cut, "row")
    indptr, _, _ = _core.frequent(frequent, cut, 2, options.unlimited())
    if not (np.diff(indptr) == 2).any():
        return words("{}: no two features share {}; try a lower {}", NO_RULE, rows, Option(option))
    return words(
        "{}: no two features share {} with enough confidence; try a lower {min_conf=}",
        NO_RULE,
        rows,
    )
