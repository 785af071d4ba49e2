"""The data behind a result: what was scored, by which method, and how high."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, words
from armfast._basics.text import counted
from armfast._contexts.context import Context, id_at
from armfast._methods.reasons import Reason
from armfast._methods.scorer import Scorer
from armfast._results.rules import Rules
from armfast._results.top import HEADLINES, RankedRow, Top, row_text

if TYPE_CHECKING:
    from armfast._results.incident import Incident
    from armfast._results.incidents import Grouped
    from armfast._results.narrowing import Narrowing


class Findings:
    """`Result` is its public face, and documents the names that the two share."""

    def __init__(
        self,
        context: Context,
        scorer: Scorer,
        scores: NDArray[np.float64],
        options: Mapping[str, Any],
        narrowings: tuple[Narrowing, ...] = (),
    ) -> None:
        self.context, self.scorer, self.scores, self.options = context, scorer, scores, options
        self.narrowings = narrowings
        # Which rows are shown, if not all, and what that leaves out.
        self.shown: NDArray[np.bool_] | None = None
        self.hidden: list[str] = []
        if narrowings:
            from armfast._results import narrowing

            self.shown, counts = narrowing.apply(narrowings, context, scores > scorer.flag_above)
            self.hidden = narrowing.notes_on(narrowings, counts)

    def narrowed(self, more: Narrowing) -> Findings:
        """With fewer rows shown."""
        own = self.context, self.scorer, self.scores, self.options
        return Findings(*own, (*self.narrowings, more))

    @cached_property
    def ranking(self) -> NDArray[np.intp]:
        order = np.argsort(-self.scores, kind="stable")
        return order if self.shown is None else order[self.shown[order]]

    @cached_property
    def ranks(self) -> NDArray[np.int64]:
        """For each row, from 1 on. Those that are not shown come after all others."""
        order = self.ranking
        if self.shown is not None:
            order = np.concatenate([order, np.flatnonzero(~self.shown)])
        ranks = np.empty(len(order), np.int64)
        ranks[order] = np.arange(1, len(order) + 1)
        return ranks

    @cached_property
    def flagged(self) -> NDArray[np.intp]:
        return self.ranking[: self.n_flagged]

    @cached_property
    def n_flagged(self) -> int:
        scores = self.scores if self.shown is None else self.scores[self.shown]
        return int(np.count_nonzero(scores > self.scorer.flag_above))

    @cached_property
    def n_shown(self) -> int:
        return self.context.shape[0] if self.shown is None else int(self.shown.sum())

    @property
    def hunts(self) -> bool:
        """Whether the rows were ranked as a log, and so can have incidents."""
        return getattr(self.scorer, "hunts", False)

    @cached_property
    def grouped(self) -> Grouped | None:
        from armfast._results.incidents import Grouped

        scorer: Any = self.scorer
        return Grouped(self.context, scorer, self.scores, self.shown) if self.hunts else None

    @cached_property
    def incidents(self) -> Sequence[Incident]:
        from armfast._results.incidents import incidents_of

        return incidents_of(self.grouped)

    @cached_property
    def rules(self) -> Rules:
        return Rules.of(self.scorer.rules(self.context.features))

    @property
    def summary(self) -> str:
        shown = "shown " * bool(self.narrowings)
        nouns = ("process", "processes") if self.hunts else ("row", "rows")
        rows = counted(self.n_shown, *(shown + noun for noun in nouns))
        counts = f"{self.scorer.summary}; {self.n_flagged:,} of {rows} flagged"
        return " ".join([f"{counts}.", *self.hidden]) if self.hidden else counts

    def explain(self, row: int) -> Sequence[Reason]:
        return self.scorer.explain(self.context, row)

    def first(self, k: int) -> list[RankedRow]:
        """The head of the ranking."""
        return [self.ranked(rank, row) for rank, row in enumerate(self.ranking[:k].tolist(), 1)]

    def top(self, k: int) -> Top:
        return Top(self.first(k), self.summary, self.n_flagged)

    def label(self, row: int) -> str:
        """A row as it reads in a sentence."""
        return row_text(id_at(self.context, row), row, always=True)

    def ranked(self, rank: int, row: int) -> RankedRow:
        """One line of the ranking."""
        context = self.context
        return RankedRow(
            rank=rank,
            row=row,
            id=context.ids[row],
            score=float(self.scores[row]),
            details={k: v[row] for k, v in context.details.items() if v[row] is not None},
            reasons=tuple(self.scorer.headlines(context, row, HEADLINES)),
            n_reasons=len(self.scorer.explain(context, row)),
        )

    def position(self, row: Any, id: Hashable) -> int:
        """The row that a caller names by its position or its id."""
        if (row is None) == (id is None):
            raise InputError("give one row, by its position or its id")
        n_rows = self.context.shape[0]
        if isinstance(row, (int, np.integer)) and not isinstance(row, bool):
            if not -n_rows <= row < n_rows:
                problem = words("there is no position {} among {}", row, counted(n_rows, "row"))
                if self.find(int(row)) is not None:
                    hint = "{}. A row has that id: give {}"
                    problem = words(hint, problem, Option("id", int(row)))
                raise InputError(problem)
            return operator.index(row) % n_rows
        name = id if row is None else row
        found = self.find(name) if isinstance(name, Hashable) else None
        if found is None:
            raise InputError(f"no row has the id {name!r}")
        return found

    def find(self, id: Hashable) -> int | None:
        """The position of the row with this id."""
        return self._positions.get(id)

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {name: position for position, name in enumerate(self.context.ids)}
