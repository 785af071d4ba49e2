"""FPOF, Frequent Pattern Outlier Factor (He et al. 2005): rows that miss frequent patterns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.messages import Option, words
from armfast._basics.options import Options, advising
from armfast._basics.ragged import take_rows
from armfast._basics.text import counted, listing, out_of
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._methods.classic_scorer import ClassicScorer, empty_itemsets, members
from armfast._methods.frequent_part import cut_option, fewer_itemsets, frequent_part, limits
from armfast._methods.reasons import Reason
from armfast._methods.scorer import Method, State

MAX_LEN = 5


class FrequentPatterns(ClassicScorer):
    """A fitted FPOF. A score is the factor of a row with every pattern, less the row's own."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._counts = self._integers("counts", self.n_rows)
        size = len(self._counts)
        self._sets = self._itemsets("pattern", size)
        self._patterns = _core.Patterns(self._sets, empty_itemsets(size), self._counts, cover=False)
        self._total, self._scale = self._counts.sum(), float(self.n_rows * max(size, 1))
        self._limits = limits(self._number("cut"), self._number("max_len"))

    @property
    def summary(self) -> str:
        return f"FPOF: {counted(len(self._counts), 'pattern')} {self._limits}"

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        missed = self._total - self._patterns.totals(distinct_rows(context), settings)
        return np.asarray(missed / self._scale).take(merged(context).row_of)

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        return self._reasons(context, row, self._missed(context, row))

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        # Every longer pattern that a row misses holds one of these.
        missed = self._missed(context, row)
        return self._reasons(context, row, missed[np.diff(self._sets[0])[missed] == 1][:most])

    def _missed(self, context: Context, row: int) -> NDArray[np.intp]:
        taken = self._patterns.taken_by(merged(context).features_of(row), context.shape[1])
        return np.delete(np.arange(len(self._counts)), taken)

    def _reasons(self, context: Context, row: int, missed: NDArray[np.intp]) -> Sequence[Reason]:
        present = frozenset(merged(context).features_of(row).tolist())
        return LazySequence(missed, partial(self._pattern, context.features, present), "reason")

    def _pattern(self, names: Sequence[Hashable], present: frozenset[int], i: int) -> Reason:
        columns, count = members(self._sets, i), self._counts.item(i)
        features = [names[c] for c in columns]
        lacked = [names[c] for c in columns if c not in present]
        text = f"missing pattern: {listing(features, most=5)} ({out_of(count, self.n_rows)})"
        if len(lacked) < len(features):
            text += f", for lack of {listing(lacked)}"
        return self._reason(features, count, count / self._scale, text)


def fit(distinct: _core.DistinctRows, options: Options) -> FrequentPatterns:
    """Mine the frequent itemsets, and keep them commonest first."""
    part, option = frequent_part(distinct, options, MAX_LEN), cut_option(options)
    with advising(lambda _: fewer_itemsets(part, options)):
        indptr, indices, counts = _core.frequent(
            part.distinct, part.cut, part.max_len, options.settings()
        )
    order = np.argsort(-counts, kind="stable")
    indptr, indices = take_rows(indptr, indices, order)
    no_pattern = words(
        "no pattern was found, so every score is 0: no feature is in {}{}",
        counted(part.cut, "row"),
        words("; try a lower {}", Option(option)) if len(distinct.indices) else "",
    )
    values = {
        "n_rows": part.n_rows,
        "cut": part.cut,
        "max_len": part.max_len,
        "warnings": [] if len(counts) else [no_pattern],
    }
    return FrequentPatterns(
        State(
            values, {"pattern_indptr": indptr, "pattern_indices": indices, "counts": counts[order]}
        )
    )


METHOD = Method(fit, FrequentPatterns, ("min_supp", "min_count", "max_len"))
