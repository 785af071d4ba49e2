"""The default method: how far a row departs from the habits of the table, in bits.

docs/auto.md states the method, and cpp/auto computes it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.lazy import LazySequence
from armfast._basics.messages import words
from armfast._basics.options import Options, advising
from armfast._basics.text import counted
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._methods.advice import NO_RULE
from armfast._methods.auto_reasons import Term, Wording, inherited
from armfast._methods.reasons import Reason, Rule
from armfast._methods.scorer import Method, State

# A feature seen once scores exactly the level for a flag, and rounding must not decide.
ROUNDING = 1e-9
# A reason that weighs less than this share of the strongest is no headline.
NEGLIGIBLE = 0.01

# Makes the reason for a term, with the given weight.
Word = Callable[[Term, float], Reason]


class Family(NamedTuple):
    """The squared scores of a log's rows, before and after they inherit from their parents."""

    lineage: _core.Lineage
    own: NDArray[np.float64]
    total: NDArray[np.float64]


class Auto:
    """The fitted method. The state's only value is n_rows."""

    def __init__(self, core: _core.AutoScorer) -> None:
        self.core = core
        self.n_rows = core.n_rows
        self.seen_once = math.log2(self.n_rows)
        self.flag_above = max(self.seen_once - ROUNDING, 0.0)
        self._families: WeakKeyDictionary[Context, Family] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[Any, ...]:
        return from_state, (self.state,)

    @property
    def state(self) -> State:
        return State({"n_rows": self.n_rows}, self.core.arrays())

    @property
    def summary(self) -> str:
        arrays = self.core.arrays()
        rules = sum(len(arrays[name]) for name in ("counts", "rule_counts", "clash_counts"))
        return f"auto: {counted(rules, 'rule')}, flagging from {self.flag_above:.1f} bits"

    @property
    def warnings(self) -> Sequence[str]:
        learned = len(self.core.arrays()["counts"]) > 0
        return () if learned else (words("{}: no row has any feature", NO_RULE),)

    @cached_property
    def wording(self) -> Wording:
        return Wording(self.core)

    def score(self, context: Context, settings: _core.Settings) -> NDArray[np.float64]:
        squares = self.core.squares(distinct_rows(context), settings)
        if context.parents is None:
            return np.sqrt(squares).take(merged(context).row_of)
        lineage, own = (
            _core.Lineage(context.parents, settings),
            squares.take(merged(context).row_of),
        )
        family = self._families[context] = Family(lineage, own, lineage.inherit(own))
        return np.sqrt(family.total)

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        if context.parents is not None and context not in self._families:
            self.score(context, _core.Settings())
        terms = self.core.terms_of_row(merged(context).features_of(row))
        word = partial(self.wording.reason, context, row)
        return explanation(context, row, terms, word, self._families.get(context))

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        return leading(self.explain(context, row), most)

    def rules(self, names: Sequence[Hashable]) -> Sequence[Rule]:
        return self.wording.rules(names)


def explanation(
    context: Context,
    row: int,
    terms: Sequence[Term],
    word: Word,
    family: Family | None,
) -> Sequence[Reason]:
    """A row's terms and what it inherited, each weighed by its square over the score."""
    squares = [term[-1] for term in terms]
    if family is not None and (gain := family.total.item(row) - family.own.item(row)) > 0:
        squares.append(gain)
    score = math.sqrt(math.fsum(squares))

    def make(i: int) -> Reason:
        weight = squares[i] / score if score else 0.0
        if family is None or context.parents is None or i < len(terms):
            return word(terms[i], weight)
        parent = context.parents.item(row)
        children = family.lineage.children(parent)
        return inherited(context, parent, children, math.sqrt(family.total[parent]), weight)

    return LazySequence(np.argsort(np.negative(squares), kind="stable"), make, "reason")


def leading(reasons: Sequence[Reason], most: int) -> Sequence[Reason]:
    """The first reasons, without those that next to the strongest say nothing."""
    first = list(reasons[:most])
    return [reason for reason in first if reason.weight >= NEGLIGIBLE * first[0].weight]


def fit(distinct: _core.DistinctRows, options: Options) -> Auto:
    """Learn the habits. The work grows only with the input, so it has no limit by default."""
    settings = options.unlimited() if options.time_limit is None else options.settings()
    with advising("use fewer rows or features"):
        return Auto(_core.learn_habits(distinct, settings))


def from_state(state: State) -> Auto:
    """The scorer that had this state, which is checked."""
    n_rows = state.values.get("n_rows")
    if type(n_rows) is not int or not 0 < n_rows < 2**62:
        raise InputError(f"the model is not valid: its number of rows is {n_rows!r}")
    return Auto(_core.AutoScorer(n_rows, dict(state.arrays)))


METHOD = Method(fit, from_state, (), weighs_unseen=True)
