"""The fitted ranking of logs, and its account of one context."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.lazy import LazySequence
from armfast._basics.ragged import offsets
from armfast._basics.text import counted
from armfast._contexts.context import Context, merged, trail_of
from armfast._contexts.trail import Link
from armfast._methods.hunt import reasons
from armfast._methods.hunt.rarity import FACET_WEIGHT, Parts, Rarities, weights_of
from armfast._methods.hunt.spread import Relations, Spread
from armfast._methods.hunt.terms import FACETS, PARENT, PROGRAM, TRAIT_TABLE, TRAITS, Terms
from armfast._methods.reasons import Reason, Rule
from armfast._methods.scorer import State

# Among n processes, chance alone gives some process log2 n bits. A flag takes this many more, which
# chance gives once in 32 logs.
MARGIN = 5.0
# Hosts of one kind share most of their programs, whatever has happened on one of them.
STRANGE_SHARE, FEWEST_TO_COMPARE = 0.9, 10


@dataclass(frozen=True, eq=False)
class Sheet:
    """All that went into the scores of one context.

    Attributes:
        numbers: For each of its terms, the number among the rarities, or -1.
        kind_of: For each row, its kind among ``terms.kinds``.
    """

    terms: Terms
    numbers: NDArray[np.int64]
    parts: Parts
    kind_of: NDArray[np.uint32]
    relations: Relations
    spread: Spread

    def entering(self, row: int) -> NDArray[np.int64]:
        """The relations that lead to a row."""
        indptr, order = self._by_target
        return order[indptr[row] : indptr[row + 1]]

    def traits(self, row: int) -> dict[str, str]:
        """A row's traits with their ATT&CK ids, the weightiest first."""
        kind, parts = self.kind_of.item(row), self.parts
        own = slice(*parts.indptr[kind : kind + 2])
        terms = parts.terms[own][np.argsort(-parts.squares[own], kind="stable")]
        names = [self.terms.names[term] for term in terms[self.terms.facets[terms] == TRAITS]]
        return {name: TRAIT_TABLE[name].technique for name in names if name in TRAIT_TABLE}

    @cached_property
    def _by_target(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        targets = self.relations.targets
        counts = np.bincount(targets, minlength=len(self.kind_of))
        return offsets(counts), np.argsort(targets, kind="stable")


class Hunt:
    """The scorer. It matches terms by name, so a context may have any features, in any order."""

    hunts = True
    warnings: Sequence[str] = ()

    def __init__(self, rarities: Rarities, *, is_baseline: bool) -> None:
        self.rarities, self.is_baseline = rarities, is_baseline
        self.seen_once = math.sqrt(FACET_WEIGHT) * math.log2(rarities.n_rows)
        self.flag_above = math.log2(rarities.n_rows) + MARGIN
        self._rarity = partial(reasons.rarity, rarities, is_baseline)
        self._terms: WeakKeyDictionary[Context, Terms] = WeakKeyDictionary()
        self._sheets: WeakKeyDictionary[Context, Sheet] = WeakKeyDictionary()

    @classmethod
    def fit(cls, context: Context, settings: _core.Settings, *, is_baseline: bool) -> Hunt:
        """Count the terms of a log that is on this machine."""
        terms = Terms.of(context, settings)
        hunt = cls(Rarities.of(terms, *terms.host_counts(context)), is_baseline=is_baseline)
        if not is_baseline:
            hunt._terms[context] = terms
        return hunt

    def __reduce__(self) -> tuple[Any, ...]:
        return from_state, (self.state, self.is_baseline)

    @property
    def state(self) -> State:
        rarities = self.rarities
        values = {"n_rows": rarities.n_rows, "n_hosts": rarities.n_hosts, "terms": rarities.names}
        return State(values, rarities.arrays())

    @property
    def summary(self) -> str:
        rows = counted(self.rarities.n_rows, "process", "processes")
        against = f" against a baseline of {rows}" * self.is_baseline
        return f"auto{against}: flagging above {self.flag_above:.1f} bits"

    def sheet(self, context: Context, settings: _core.Settings | None = None) -> Sheet:
        """The account of a context, which is made once."""
        if (sheet := self._sheets.get(context)) is not None:
            return sheet
        trail, parents = trail_of(context), context.parents
        assert trail is not None
        terms = self._terms.pop(context, None) or Terms.of(context, settings or _core.Settings())
        numbers = self.rarities.numbers_of(terms)
        parts, kind_of = self.rarities.parts(terms, numbers), terms.kind_of[merged(context).row_of]
        # A process that began before the log, and did nothing of note, is a service or a desktop.
        may_rise = (terms.having(PARENT) >= 0) | (terms.having(TRAITS) >= 0)
        parents = np.full(len(kind_of), -1) if parents is None else parents
        relations = Relations.of(parents, trail.links, may_rise[kind_of])
        spread = relations.spread(parts.sums()[kind_of])
        sheet = self._sheets[context] = Sheet(terms, numbers, parts, kind_of, relations, spread)
        return sheet

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        return np.sqrt(self.sheet(context, settings).spread.total)

    def misfit(self, context: Context) -> str | None:
        """A warning, if the context is too unlike the baseline to be judged by it."""
        sheet = self.sheet(context)
        programs = np.unique(sheet.terms.having(PROGRAM))
        strange = sheet.numbers[programs[programs >= 0]] < 0
        if len(strange) < FEWEST_TO_COMPARE or strange.mean() < STRANGE_SHARE:
            return None
        return (
            f"{int(strange.sum()):,} of {len(strange):,} programs are never in the baseline, so "
            "nearly every process looks rare. Use a baseline of similar hosts, or none."
        )

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        sheet = self.sheet(context)
        return self.explain_with(context, row, sheet, sheet.parts.squares, sheet.spread)

    def explain_with(
        self,
        context: Context,
        row: int,
        sheet: Sheet,
        squares: NDArray[np.float64],
        spread: Spread,
        remark: Callable[[Rule, int], Reason] = lambda reason, _: reason,
    ) -> Sequence[Reason]:
        """The reasons for other ``squares`` of the parts. ``remark`` may add to that of a term."""
        kind = sheet.kind_of.item(row)
        own = slice(*sheet.parts.indptr[kind : kind + 2])
        terms = sheet.parts.terms[own].tolist()
        before, raised, total = (values.item(row) for values in spread)
        shares = np.array([*squares[own] * (before > 0), raised - before, total - raised])

        def make(i: int) -> Reason:
            weight = shares.item(i) / math.sqrt(total)
            if i >= len(terms):
                return _passed_on(context, row, sheet, spread, weight, upwards=i == len(terms))
            term, columns = terms[i], merged(context).features_of(row)
            features = [
                context.features[c] for c in columns[sheet.terms.of_feature[columns] == term]
            ]
            reason = self._rarity(
                term=sheet.terms.names[term],
                facet=sheet.terms.facets.item(term),
                number=sheet.numbers.item(term),
                features=features,
                weight=weight,
            )
            return remark(reason, term)

        order = np.argsort(-shares, kind="stable")
        return LazySequence(order[shares[order] > 0], make, "reason")

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        return reasons.varied(self.explain(context, row), most)

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        """One for each term, weighed by the most bits that it can give a row."""
        rarities = self.rarities
        bits = -np.log2(rarities.shares(rarities.facets, rarities.counts))
        bits *= np.sqrt(weights_of(rarities.names, rarities.facets))

        def make(term: int) -> Rule:
            name, facet, weight = (
                rarities.names[term],
                rarities.facets.item(term),
                abs(bits.item(term)),
            )
            return self._rarity(term=name, facet=facet, number=term, features=[name], weight=weight)

        order = np.argsort(-bits, kind="stable")
        return LazySequence(order[rarities.counts[order] > 0], make, "rule")


def _passed_on(
    context: Context, row: int, sheet: Sheet, spread: Spread, weight: float, *, upwards: bool
) -> Reason:
    relations = sheet.relations
    if upwards:
        ways = relations.leaving(np.array([row]))
        ways = ways[relations.kinds[ways] == Link.PARENT]
        way = ways[np.argmax(spread.own[relations.targets[ways]])]
        other, link = relations.targets.item(way), None
    else:
        ways = sheet.entering(row)
        offers = relations.passed(ways, spread.raised[row], spread.total[relations.sources[ways]])
        way = ways[np.argmax(offers)]
        other, link = relations.sources.item(way), Link(relations.kinds.item(way))
    score = math.sqrt(spread.total[other])
    return reasons.passed_on(context, other, link, relations.fans.item(way), score, weight)


def from_state(state: State, is_baseline: bool = True) -> Hunt:
    """The scorer that had this state, which is checked."""
    n_rows, n_hosts, names = (state.values[key] for key in ("n_rows", "n_hosts", "terms"))
    rarities = Rarities(n_rows, n_hosts, list(names), **state.arrays)
    per_term = (rarities.facets, rarities.counts, rarities.hosts)
    sound = (
        all(type(number) is int and 0 < number < 2**40 for number in (n_rows, n_hosts))
        and all(isinstance(name, str) for name in names)
        and all(
            a.dtype == np.int64 and a.ndim == 1 and (a >= 0).all() for a in state.arrays.values()
        )
        and all(len(array) == len(names) for array in per_term)
        and (rarities.facets < len(FACETS)).all()
        and all(
            (array <= n_rows).all()
            for array in (rarities.counts, rarities.runs, rarities.tail_rows)
        )
        and len(rarities.runs) > 0
        and len(rarities.tail_keys) == len(rarities.tail_rows)
        and (np.diff(rarities.tail_keys) > 0).all()
    )
    if not sound:
        raise InputError("the model is not valid: its counts do not fit each other")
    return Hunt(rarities, is_baseline=is_baseline)
