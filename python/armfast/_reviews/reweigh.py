"""How verdicts change the weight of evidence, and the scores and reasons that follow."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.options import Options
from armfast._basics.text import counted
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._methods import auto
from armfast._methods.auto_reasons import Finding, Term, row_words
from armfast._methods.reasons import Reason, Rule
from armfast._methods.scorer import State
from armfast._results.findings import Findings


class Evidence:
    """The reasons that ``auto`` gives each distinct row, numbered so that rows can share them.

    Attributes:
        kind_of: For each row, a number that it shares with the rows that its verdict settles.
    """

    def __init__(self, found: Findings, options: Options) -> None:
        self.found = found
        context, settings = found.context, options.unlimited()
        own = found.scorer
        self.auto = own if isinstance(own, auto.Auto) else auto.fit(distinct_rows(context), options)
        arrays = self.auto.core.arrays()
        self._group_of, groups = arrays["group_of"], len(arrays["counts"])
        self.size = 2 * groups + len(arrays["clash_counts"])
        # Fitted rows have no unseen feature and no parted twins.
        self.first_key = np.zeros(len(Finding), np.intp)
        self.first_key[[Finding.LACKS, Finding.CLASH]] = groups, 2 * groups

        terms = self.auto.core.terms_of_rows(distinct_rows(context), settings)
        self._indptr, findings, subjects, self._squares = terms
        self._keys = self.first_key[findings] + subjects
        self._rows = np.repeat(np.arange(len(distinct_rows(context))), np.diff(self._indptr))
        self._unweighed = self._sum(self._squares)
        self._shown: dict[int, NDArray[np.intp]] = {}
        self.squares = self.auto.core.squares(distinct_rows(context), settings)

        self.row_of = self.kind_of = merged(context).row_of.astype(np.intp)
        self.lineage = None
        if context.parents is not None:
            self.lineage = _core.Lineage(context.parents, settings)
            pairs = self.row_of * (len(self.row_of) + 1) + context.parents
            self.kind_of = np.unique(pairs, return_inverse=True)[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Evidence, (self.found, Options())

    def showing(self, rows: set[int]) -> NDArray[np.intp]:
        """For each piece of evidence, how many of these distinct rows show it."""
        for row in rows - self._shown.keys():
            distinct = distinct_rows(self.found.context)
            has = self._group_of[distinct.indices[distinct.indptr[row] : distinct.indptr[row + 1]]]
            self._shown[row] = np.union1d(
                has, self._keys[self._indptr[row] : self._indptr[row + 1]]
            )
        keys = np.concatenate([np.empty(0, np.intp), *(self._shown[row] for row in rows)])
        return np.bincount(keys, minlength=self.size)

    def growth(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """By what factor the weights change each distinct row's squared score."""
        weighed, before = self._sum(self._squares * weights[self._keys]), self._unweighed
        return np.divide(weighed, before, out=np.ones(len(before)), where=before > 0)

    def _sum(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(self._rows, values, len(self._indptr) - 1).astype(float, copy=False)


class Reweighed:
    """A scorer for one context and one set of verdicts. It never changes.

    Attributes:
        scores: One for each row.
        settled: Whether each row equals one that was judged benign.
    """

    warnings: Sequence[str] = ()
    scores: NDArray[np.float64]

    def __init__(self, evidence: Evidence, verdicts: Mapping[int, bool]) -> None:
        self._evidence, self._verdicts = evidence, dict(verdicts)
        self._base = evidence.found.scorer
        self.flag_above = self._base.flag_above
        row_of, kind_of = evidence.row_of, evidence.kind_of
        attacks = {row_of.item(row) for row, attack in verdicts.items() if attack}
        # An attack among equal rows shows that their features do not clear them.
        cleared = [row for row in verdicts if row_of.item(row) not in attacks]
        self._benign = {row_of.item(row): row for row in reversed(cleared)}
        self._attack_counts = evidence.showing(attacks)
        self._benign_counts = evidence.showing(set(self._benign))
        self._weights = (1 + self._attack_counts) / (1 + self._benign_counts)
        growth = evidence.growth(self._weights)
        growth[list(self._benign)] = 0

        settled = np.zeros(len(kind_of), bool)
        settled[kind_of[cleared]] = True
        self.settled = settled.take(kind_of)
        self._family = None
        if self._base is not evidence.auto:
            before = evidence.found.scores
            least = min(before.min(), 0.0)
            self.scores = before + (before - least) * (np.sqrt(growth) - 1).take(row_of)
        elif evidence.lineage is None:
            self.scores = np.sqrt(evidence.squares * growth).take(row_of)
        else:
            own = (evidence.squares * growth).take(row_of)
            total = evidence.lineage.inherit(np.where(self.settled, np.nan, own))
            total[self.settled] = 0
            self._family = auto.Family(evidence.lineage, own, total)
            self.scores = np.sqrt(total)

    def __reduce__(self) -> tuple[Any, ...]:
        return Reweighed, (self._evidence, self._verdicts)

    @property
    def state(self) -> State:
        return self._base.state

    @property
    def summary(self) -> str:
        return f"{self._base.summary}, after {counted(len(self._verdicts), 'verdict')}"

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        return self.scores

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        return self._base.rules(names)

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        evidence = self._evidence
        if self._base is not evidence.auto:
            reasons = self._base.explain(evidence.found.context, row)
            if not (change := self._change(context, row)):
                return reasons
            rest = range(-1, len(reasons))
            return LazySequence(rest, lambda i: change[0] if i < 0 else reasons[i], "reason")
        if evidence.row_of.item(row) in self._benign:
            inherited = auto.explanation(context, row, [], self._word(context, row), self._family)
            return [*inherited, self._cleared(context, row, 0.0)]
        terms = [
            (*term[:4], term[4] * self._weights.item(self._key(term)))
            for term in evidence.auto.core.terms_of_row(merged(context).features_of(row))
        ]
        return auto.explanation(context, row, terms, self._word(context, row), self._family)

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        if self._base is not self._evidence.auto:
            reasons = self._base.headlines(self._evidence.found.context, row, most)
            return [*self._change(context, row), *reasons][:most]
        reasons = self.explain(context, row)
        cleared = self._evidence.row_of.item(row) in self._benign
        return reasons[:most] if cleared else auto.leading(reasons, most)

    def _key(self, term: Term) -> int:
        return int(self._evidence.first_key[term[0]]) + term[1]

    def _word(self, context: Context, row: int) -> auto.Word:
        def word(term: Term, weight: float) -> Reason:
            reason, key = (
                self._evidence.auto.wording.reason(context, row, term, weight),
                self._key(term),
            )
            counts = {"attack": self._attack_counts[key], "benign": self._benign_counts[key]}
            if not (judged := ", ".join(f"{n:,} {what}" for what, n in counts.items() if n)):
                return reason
            return replace(reason, text=f"{reason} [judged {judged}: x{self._weights[key]:.2g}]")

        return word

    def _change(self, context: Context, row: int) -> list[Reason]:
        """For methods other than auto: all that the verdicts did to a row, as one reason."""
        change = self.scores.item(row) - self._evidence.found.scores.item(row)
        if self._evidence.row_of.item(row) in self._benign:
            return [self._cleared(context, row, change)]
        if change == 0:
            return []
        text = (
            "raised: shares evidence with rows judged attacks"
            if change > 0
            else "lowered: shares evidence with rows judged benign"
        )
        return [Reason(features=(), count=0, support=0.0, weight=change, text=text)]

    def _cleared(self, context: Context, row: int, weight: float) -> Reason:
        distinct = self._evidence.row_of.item(row)
        count = distinct_rows(context).weights.item(distinct)
        return Reason(
            features=tuple(
                [context.features[c] for c in merged(context).features_of(row).tolist()]
            ),
            count=count,
            support=count / context.shape[0],
            weight=weight,
            text=f"has the features of {row_words(context, self._benign[distinct])}, judged benign",
        )
