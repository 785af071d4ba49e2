"""The habits that ``auto`` learned, and a row's departures from them, as rules in words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.lazy import LazySequence
from armfast._basics.ragged import offsets
from armfast._basics.text import counted, listing, out_of, percent, printable
from armfast._contexts.context import Context, merged
from armfast._methods.reasons import Reason, Rule

# Only the wording depends on it: a feature in less than this share of the rows is called rare.
RARE = 0.05

Names = Sequence[Hashable]
# The columns of a row, ascending.
Row = NDArray[np.uint32]


class Finding(IntEnum):
    """The kinds of reason, numbered as in cpp/auto/scorer.hpp."""

    HAS = 0
    UNSEEN = 1
    LACKS = 2
    LACKS_TWIN = 3
    CLASH = 4


# The finding, its group or clash, its rule or -1, its bits, and its part of the squared score.
Term = tuple[int, int, int, float, float]


@dataclass(frozen=True, kw_only=True)
class Inherited(Reason):
    """Suspicion from a row's parent process. ``count`` is the number of that parent's children.

    Attributes:
        parent: The position of the parent.
    """

    parent: int


class _Side(NamedTuple):
    features: tuple[Hashable, ...]
    rows: int


def row_words(context: Context, row: int) -> str:
    """A row as it reads in a sentence: its id, and for a process its program."""
    name = context.ids[row]
    who = f"row {name}" if type(name) is int else printable(name)
    if "executable" in context.details and (program := context.details["executable"][row]):
        return f"{printable(program)} ({who})"
    return who


def inherited(
    context: Context, parent: int, children: int, score: float, weight: float
) -> Inherited:
    """The reason of a row whose parent has the given score."""
    among = "child" if children == 1 else f"one of {children:,} children"
    return Inherited(
        features=(),
        count=children,
        support=children / context.shape[0],
        weight=weight,
        parent=parent,
        text=f"{among} of {row_words(context, parent)}, which scores {score:,.1f}",
    )


class Wording:
    """Makes `Rule` objects from the flat arrays of the core."""

    def __init__(self, core: _core.AutoScorer) -> None:
        self._arrays = core.arrays()
        self._n_rows = core.n_rows
        self._everyone = _Side((), self._n_rows)

    def reason(self, context: Context, row: int, term: Term, weight: float) -> Reason:
        """One term of a row's score."""
        finding, subject, rule, _, _ = term
        names, columns = context.features, merged(context).features_of(row)
        if finding == Finding.UNSEEN:
            return self._unseen(names, columns, weight)
        if finding == Finding.CLASH:
            return self._clash(*self._pair(names, "clash", subject, columns), weight)
        group = self._side(names, subject, columns)
        if finding == Finding.LACKS_TWIN:
            rest = np.setdiff1d(self._columns(subject), columns).tolist()
            lacking = _Side(tuple([names[c] for c in rest]), group.rows)
            return self._lacks(group, lacking, group.rows, weight)
        if rule < 0 and finding == Finding.LACKS:
            return self._lacks(self._everyone, group, group.rows, weight)
        if rule < 0:
            return self._has(group, weight)
        left, _, both = self._pair(names, "rule", rule, columns)
        if finding == Finding.LACKS:
            return self._lacks(left, group, both, weight)
        return self._has(group, weight, f", as in {_share(both, left)}")

    def rules(self, names: Names) -> Sequence[Rule]:
        """Each group, implication and clash, weighed by the most bits that it can give a row."""
        arrays, n_rows, doubt = self._arrays, self._n_rows, _core.DOUBT
        counts = arrays["counts"].astype(float)
        implying = counts[arrays["rule_rarer"]]
        chance = counts[arrays["clash_rarer"]] * counts[arrays["clash_commoner"]] / n_rows
        odds = (
            np.maximum(n_rows / counts, n_rows / (n_rows - counts + doubt)),
            implying / (implying - arrays["rule_counts"] + doubt),
            chance / (arrays["clash_counts"] + doubt),
        )
        bits = np.log2(np.concatenate(odds))
        first_rule, first_clash = len(counts), len(counts) + len(implying)

        def make(i: int) -> Rule:
            if i < first_rule:
                return self._has(self._side(names, i), bits.item(i))
            if i >= first_clash:
                return self._clash(*self._pair(names, "clash", i - first_clash), bits.item(i))
            left, right, both = self._pair(names, "rule", i - first_rule)
            text = f"{_share(both, left)} also have {listing(right.features)}"
            return self._rule(left, right, both, bits.item(i), text)

        return LazySequence(np.argsort(-bits, kind="stable"), make, "rule")

    def _has(self, group: _Side, weight: float, why: str = "") -> Rule:
        share = group.rows / self._n_rows
        kind = "rare:" if share < RARE else "uncommon:" if share < 0.5 else "common:"
        text = f"{kind} {listing(group.features)} ({out_of(group.rows, self._n_rows)}){why}"
        return self._rule(self._everyone, group, group.rows, weight, text)

    def _lacks(self, left: _Side, right: _Side, both: int, weight: float) -> Rule:
        text = f"lacks: {listing(right.features)}, unlike {_share(both, left)}"
        return self._rule(left, right, both, weight, text, missing=right.features)

    def _clash(self, left: _Side, right: _Side, both: int, weight: float) -> Rule:
        chance = left.rows * right.rows / self._n_rows
        text = (
            f"seldom together: {listing(left.features, 2)} with {listing(right.features, 2)} "
            f"({out_of(both, self._n_rows)}; {chance:,.0f} by chance)"
        )
        return self._rule(left, right, both, weight, text)

    def _unseen(self, names: Names, columns: Row, weight: float) -> Reason:
        group_of = self._arrays["group_of"]
        unseen = columns >= len(group_of)
        unseen[~unseen] = group_of[columns[~unseen]] < 0
        features = tuple([names[c] for c in columns[unseen].tolist()])
        text = f"never seen: {listing(features)} ({out_of(0, self._n_rows)})"
        return Reason(features=features, count=0, support=0.0, weight=weight, text=text)

    def _rule(
        self,
        left: _Side,
        right: _Side,
        both: int,
        weight: float,
        text: str,
        missing: tuple[Hashable, ...] = (),
    ) -> Rule:
        return Rule(
            features=left.features + right.features,
            antecedent=left.features,
            consequent=right.features,
            missing=missing,
            count=both,
            support=both / self._n_rows,
            confidence=both / left.rows,
            lift=both * self._n_rows / (left.rows * right.rows),
            weight=weight,
            text=text,
        )

    def _pair(
        self, names: Names, kind: str, i: int, row: Row | None = None
    ) -> tuple[_Side, _Side, int]:
        rarer, commoner, both = (
            self._arrays[f"{kind}_{field}"].item(i) for field in ("rarer", "commoner", "counts")
        )
        return self._side(names, rarer, row), self._side(names, commoner, row), both

    def _side(self, names: Names, group: int, row: Row | None = None) -> _Side:
        columns = self._columns(group)
        if row is not None and len(row) and len(columns) > 1:
            # A new row may have only some of the twins, and must not be said to have the others.
            has = row.take(row.searchsorted(columns), mode="clip") == columns
            columns = columns[has] if has.any() else columns
        features = tuple([names[c] for c in columns.tolist()])
        return _Side(features, self._arrays["counts"].item(group))

    def _columns(self, group: int) -> NDArray[np.intp]:
        indptr, columns = self._members
        return columns[indptr[group + 1] : indptr[group + 2]]

    @cached_property
    def _members(self) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        """The columns of each group, after those of no group."""
        group_of = self._arrays["group_of"]
        return offsets(np.bincount(group_of + 1)), np.argsort(group_of, kind="stable")


def _share(both: int, left: _Side) -> str:
    rows = counted(left.rows, "row")
    if not left.features:
        return f"{percent(both, left.rows)} of all {rows}"
    return f"{percent(both, left.rows)} of the {rows} with {listing(left.features, 2)}"
