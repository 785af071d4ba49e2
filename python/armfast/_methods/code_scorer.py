"""What OC3 and CompreX share: a row's score is the length of its code, in bits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.text import feature_words, listing, out_of
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._methods.classic_scorer import ClassicScorer, members, row_sums
from armfast._methods.reasons import Reason
from armfast._methods.scorer import State

# Lengths are added in fixed point, so that equal codes give equal scores in any order.
BIT = 2**32


class CodeScorer(ClassicScorer, ABC):
    """Patterns in the order in which they cover a row, each with its usage."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._usages = self._integers("usages", self.n_rows)
        self._present = self._itemsets("present", len(self._usages))
        self._absent = self._itemsets("absent", len(self._usages))
        self._coded = np.unique(self._present[1])
        bits, unseen = self._code_lengths()
        self._lengths, self._unseen = np.rint(bits * BIT).astype(np.int64), round(unseen * BIT)
        self._patterns = _core.Patterns(self._present, self._absent, self._lengths, cover=True)

    @abstractmethod
    def _code_lengths(self) -> tuple[NDArray[np.float64], float]:
        """In bits: of each pattern, and of a feature that no fitted row had."""

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        totals = self._patterns.totals(distinct_rows(context), settings)
        uncoded = np.full(self._coded.max(initial=-1) + 1, self._unseen)
        uncoded[self._coded] = 0
        totals += row_sums(distinct_rows(context), uncoded, self._unseen)
        return np.asarray(totals / BIT).take(merged(context).row_of)

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        features = merged(context).features_of(row)
        taken = self._patterns.taken_by(features, context.shape[1]).astype(np.int64)
        unseen = np.setdiff1d(features, self._coded).astype(np.int64)
        # A feature without a code stands as its complement, which no pattern's number can be.
        keys = np.concatenate([~unseen, taken])
        lengths = np.concatenate([np.full(len(unseen), self._unseen), self._lengths[taken]])
        order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
        return LazySequence(keys[order], partial(self._code, context.features), "reason")

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        # A code that most rows use adds to the score, but is no news.
        return [reason for reason in self.explain(context, row)[:most] if reason.support <= 0.5]

    def _code(self, names: Sequence[Hashable], key: int) -> Reason:
        if key < 0:
            bits = self._unseen / BIT
            text = f"{bits:.1f}-bit code: has {feature_words(names[~key])}, never seen before"
            return self._reason([names[~key]], 0, bits, text)
        has = [names[c] for c in members(self._present, key)]
        lacks = [names[c] for c in members(self._absent, key)]
        sides = (("has", has), ("lacks", lacks))
        values = ", ".join(f"{verb} {listing(side)}" for verb, side in sides if side)
        usage, bits = self._usages.item(key), self._lengths.item(key) / BIT
        text = f"{bits:.1f}-bit code: {values} (used by {out_of(usage, self.n_rows)})"
        return self._reason(has + lacks, usage, bits, text)
