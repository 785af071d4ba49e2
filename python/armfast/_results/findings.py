"""The data behind a result: what was scored, by which method, and how high."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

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


class Findings:
    """`Result` is its public face, and documents the names that the two share."""

    def __init__(
        self,
        context: Context,
        scorer: Scorer,
        scores: NDArray[np.float64],
        options: Mapping[str, Any],
    ) -> None:
        self.context, self.scorer, self.scores, self.options = context, scorer, scores, options

    @cached_property
    def ranking(self) -> NDArray[np.intp]:
        return np.argsort(-self.scores, kind="stable")

    @cached_property
    def flagged(self) -> NDArray[np.intp]:
        return self.ranking[: self.n_flagged]

    @cached_property
    def n_flagged(self) -> int:
        return int(np.count_nonzero(self.scores > self.scorer.flag_above))

    @cached_property
    def rules(self) -> Rules:
        return Rules.of(self.scorer.rules(self.context.features))

    @property
    def summary(self) -> str:
        rows = counted(self.context.shape[0], "row")
        return f"{self.scorer.summary}; {self.n_flagged:,} of {rows} flagged"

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
