"""A method's scores taken apart into pieces of evidence, which rows share and verdicts reweigh."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.options import Options
from armfast._contexts.context import distinct_rows, merged
from armfast._methods import auto
from armfast._methods.auto_reasons import Finding, Term
from armfast._methods.hunt.scorer import Hunt
from armfast._methods.reasons import Reason
from armfast._results.findings import Findings

# Adds to the reason for a piece of evidence what the verdicts did to it.
Remark = Callable[[Reason, int], Reason]
Explain = Callable[[int, Remark], Sequence[Reason]]
Floats = NDArray[np.float64]


class Evidence(ABC):
    """The pieces are numbered, so that rows can share them.

    Attributes:
        size: How many pieces there are.
        is_own: Whether they make up the scores. If not, they are those that ``auto`` would give.
        row_of: For each row, a number that it shares with those that show the same evidence.
        sizes: How many rows have each such number.
        kind_of: For each row, a number that it shares with the rows that its verdict settles.
    """

    size: int
    is_own: bool

    def __init__(
        self,
        found: Findings,
        row_of: NDArray[Any],
        indptr: NDArray[np.int64],
        keys: NDArray[Any],
        squares: Floats,
    ) -> None:
        self.found, self._indptr, self._keys, self._squares = found, indptr, keys, squares
        self._rows = np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))
        self._unweighed = self._sum(squares)
        self._shown: dict[int, NDArray[np.intp]] = {}
        self.row_of = self.kind_of = row_of.astype(np.intp)
        self.sizes = np.bincount(self.row_of)
        if (parents := found.context.parents) is not None:
            pairs = self.row_of * (len(self.row_of) + 1) + parents
            self.kind_of = np.unique(pairs, return_inverse=True)[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return evidence_of, (self.found, Options())

    def showing(self, rows: set[int]) -> NDArray[np.intp]:
        """For each piece of evidence, how many of these values of `row_of` show it."""
        for row in rows - self._shown.keys():
            own = self._keys[self._indptr[row] : self._indptr[row + 1]]
            self._shown[row] = np.union1d(self._has(row), own)
        keys = np.concatenate([np.empty(0, np.intp), *(self._shown[row] for row in rows)])
        return np.bincount(keys, minlength=self.size)

    def growth(self, weights: Floats) -> Floats:
        """By what factor the weights change the squared score of each value of `row_of`."""
        weighed, before = self._sum(self._squares * weights[self._keys]), self._unweighed
        return np.divide(weighed, before, out=np.ones(len(before)), where=before > 0)

    @abstractmethod
    def rescored(
        self, weights: Floats, growth: Floats, settled: NDArray[np.bool_]
    ) -> tuple[Floats, Explain]:
        """The scores and their reasons. A growth of 0 clears a row of all but what it inherits."""

    @abstractmethod
    def _has(self, row: int) -> NDArray[Any]:
        """The evidence that a row shows, whether or not it adds to its score."""

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self._rows, values, len(self._indptr) - 1).astype(float, copy=False)


class _OfTable(Evidence):
    """The pieces are the reasons of ``auto``."""

    def __init__(self, found: Findings, options: Options) -> None:
        context, settings, own = found.context, options.unlimited(), found.scorer
        self._distinct = distinct_rows(context)
        self._auto = own if isinstance(own, auto.Auto) else auto.fit(self._distinct, options)
        self.is_own = self._auto is own
        arrays = self._auto.core.arrays()
        self._group_of, groups = arrays["group_of"], len(arrays["counts"])
        # Rows that a baseline did not have can show the last two findings as well.
        self._first_key = np.zeros(len(Finding), np.intp)
        rest = 2 * groups + len(arrays["clash_counts"])
        self._first_key[[Finding.LACKS, Finding.CLASH]] = groups, 2 * groups
        self._first_key[[Finding.LACKS_TWIN, Finding.UNSEEN]] = rest, rest + groups + 1
        indptr, findings, subjects, squares = self._auto.core.terms_of_rows(
            self._distinct, settings
        )
        keys = self._first_key[findings] + np.where(findings == Finding.UNSEEN, 0, subjects)
        self.size = rest + groups + 2
        super().__init__(found, merged(context).row_of, indptr, keys, squares)
        self._own = self._auto.core.squares(self._distinct, settings)
        self._lineage = (
            None if context.parents is None else _core.Lineage(context.parents, settings)
        )

    def rescored(
        self, weights: Floats, growth: Floats, settled: NDArray[np.bool_]
    ) -> tuple[Floats, Explain]:
        context, family = self.found.context, None
        total = own = (self._own * growth).take(self.row_of)
        if self._lineage is not None:
            total = self._lineage.inherit(np.where(settled, np.nan, own))
            total[settled] = 0
            family = auto.Family(self._lineage, own, total)

        def key(term: Term) -> int:
            return int(self._first_key[term[0]]) + (0 if term[0] == Finding.UNSEEN else term[1])

        def explain(row: int, remark: Remark) -> Sequence[Reason]:
            def word(term: Term, weight: float) -> Reason:
                return remark(self._auto.wording.reason(context, row, term, weight), key(term))

            terms = self._auto.core.terms_of_row(merged(context).features_of(row))
            weighed = [(*term[:4], term[4] * weights.item(key(term))) for term in terms]
            return auto.explanation(
                context, row, weighed * bool(growth[self.row_of[row]]), word, family
            )

        return np.sqrt(total), explain

    def _has(self, row: int) -> NDArray[Any]:
        own = self._distinct.indices[self._distinct.indptr[row] : self._distinct.indptr[row + 1]]
        groups = self._group_of[own[own < len(self._group_of)]]
        return np.asarray(groups[groups >= 0])


class _OfLog(Evidence):
    """The pieces are terms."""

    is_own = True

    def __init__(self, found: Findings, hunt: Hunt) -> None:
        self._hunt, self.sheet = hunt, hunt.sheet(found.context)
        self.size = len(self.sheet.terms.names)
        super().__init__(found, self.sheet.kind_of, *self.sheet.parts)

    def rescored(
        self, weights: Floats, growth: Floats, settled: NDArray[np.bool_]
    ) -> tuple[Floats, Explain]:
        squares = self._squares * weights[self._keys] * (growth > 0)[self._rows]
        spread = self.sheet.relations.spread(self._sum(squares)[self.row_of], settled)

        def explain(row: int, remark: Remark) -> Sequence[Reason]:
            return self._hunt.explain_with(
                self.found.context, row, self.sheet, squares, spread, remark
            )

        return np.sqrt(spread.total), explain

    def _has(self, row: int) -> NDArray[Any]:
        kinds = self.sheet.terms.kinds
        return kinds.indices[kinds.indptr[row] : kinds.indptr[row + 1]].astype(np.intp)


def evidence_of(found: Findings, options: Options) -> Evidence:
    """The evidence behind these findings."""
    if isinstance(found.scorer, Hunt):
        return _OfLog(found, found.scorer)
    return _OfTable(found, options)
