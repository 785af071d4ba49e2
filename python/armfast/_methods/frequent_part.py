"""The part of a context that FPOF and OD mine, and how long their itemsets get."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from armfast import _core
from armfast._basics.messages import Message
from armfast._basics.options import Options
from armfast._basics.text import counted
from armfast._methods import advice

MIN_SUPP = 0.1
# The default length keeps the number of possible itemsets within this, however dense the rows.
MOST_ITEMSETS = 2**20


class FrequentPart(NamedTuple):
    """The rows with only their frequent features, and the limits to mine it with."""

    distinct: _core.DistinctRows
    n_rows: int
    cut: int
    max_len: int


def frequent_part(distinct: _core.DistinctRows, options: Options, longest: int) -> FrequentPart:
    """``longest`` bounds the default of ``max_len``."""
    n_rows = int(distinct.weights.sum())
    cut = options.frequent_cut(n_rows, MIN_SUPP)
    frequent = distinct.feature_counts() >= cut
    renamed = np.where(frequent, np.arange(distinct.n_features), -1)
    part, _ = distinct.project(renamed, distinct.n_features, options.unlimited())
    default = _affordable_length(int(frequent.sum()), longest)
    return FrequentPart(part, n_rows, cut, options.longest() if options.max_len else default)


def fewer_itemsets(part: FrequentPart, options: Options) -> list[Message]:
    """How to get fewer of the part's frequent itemsets."""
    lengths = range(min(part.max_len - 1, 3), 1, -1)
    shorter = advice.shorter(part.distinct, part.cut, options, lengths, lambda length: length)
    return shorter + advice.higher_cut(cut_option(options), part.cut, part.distinct)


def limits(cut: int, max_len: int) -> str:
    """The limits in words, for a summary."""
    return (
        f"of up to {counted(max_len, 'feature')}, frequent meaning at least {counted(cut, 'row')}"
    )


def cut_option(options: Options) -> str:
    """The option that set the cut."""
    return "min_supp" if options.min_count is None else "min_count"


def _affordable_length(n_features: int, longest: int) -> int:
    length, itemsets = 2, n_features + math.comb(n_features, 2)
    while length < min(longest, n_features):
        itemsets += math.comb(n_features, length + 1)
        if itemsets > MOST_ITEMSETS:
            break
        length += 1
    return length
