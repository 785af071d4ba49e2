"""Scoring on the workers, and fetching no more of the result than is asked for."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.extras import require
from armfast._basics.lazy import LazySequence
from armfast._basics.options import Options
from armfast._contexts.context import distinct_rows, merged
from armfast._fleet.context import FleetContext
from armfast._fleet.parts import Part, one_of_each
from armfast._fleet.tasks import Task, fetch, fold, keep, n_buckets, regroup, shared, task
from armfast._methods.auto_reasons import Inherited
from armfast._methods.reasons import Reason
from armfast._methods.scorer import Scorer
from armfast._results import narrowing
from armfast._results.findings import Findings
from armfast._results.incident import Incident, Member
from armfast._results.incidents import Grouped, Hunting, Incidents, incidents_of
from armfast._results.narrowing import Narrowing
from armfast._results.result import Result
from armfast._results.top import RankedRow

# A place in the ranking, and the part and the row of that part that have it.
_ENTRY = np.dtype([("score", "f8"), ("position", "i8"), ("part", "u4"), ("row", "u4")])


@dataclass(eq=False)
class Scored:
    """A part with its scores: one for each distinct row, unless parents tell equal rows apart."""

    part: Part
    values: NDArray[np.float64]
    n_rows: int
    shown: NDArray[np.bool_] | None = None
    hidden: Counter[Any] = field(default_factory=Counter)

    @classmethod
    def of(cls, part: Part, scorer: Scorer, options: Options, n_rows: int) -> Scored:
        context = part.context
        if context.parents is None:
            context = one_of_each(distinct_rows(context), context.features)
        return cls(part, scorer.score(context, options.settings()), n_rows)

    def __sizeof__(self) -> int:
        return self.part.__sizeof__() + self.values.nbytes

    def scores(self) -> NDArray[np.float64]:
        context = self.part.context
        return self.values.take(merged(context).row_of) if context.parents is None else self.values

    def narrowed(self, narrowings: Sequence[Narrowing], above: float) -> Scored:
        shown, hidden = narrowing.apply(narrowings, self.part.context, self.scores() > above)
        return replace(self, shown=shown, hidden=hidden)

    def counts(self, above: float) -> tuple[int, Counter[Any]]:
        """How many of the rows that are shown are flagged, and what is hidden."""
        return int(np.count_nonzero(self._shown_scores() > above)), self.hidden

    def _shown_scores(self) -> NDArray[np.float64]:
        return self.scores() if self.shown is None else np.where(self.shown, self.scores(), -np.inf)

    def incidents(self, scorer: Hunting) -> list[Incident]:
        found = incidents_of(Grouped(self.part.context, scorer, self.scores(), self.shown))
        return [replace(one, tree=tuple(map(self._member_in_whole, one.tree))) for one in found]

    def _member_in_whole(self, member: Member) -> Member:
        reasons = tuple(map(self._in_whole, member.reasons))
        return replace(member, row=int(self.part.positions[member.row]), reasons=reasons)

    def best(self, number: int, k: int, above: float) -> NDArray[Any]:
        scores = self._shown_scores()
        rows = np.flatnonzero(scores > above)
        if len(rows) > k:
            rows = rows[scores[rows] >= np.partition(scores, -k)[-k]]
        entries = np.empty(len(rows), _ENTRY)
        entries["score"], entries["position"] = scores[rows], self.part.at(rows)
        entries["part"], entries["row"] = number, rows
        return _first(entries, k=k)

    def ranked(self, scorer: Scorer, ranks: NDArray[Any], rows: NDArray[Any]) -> list[RankedRow]:
        found = Findings(self.part.context, scorer, self.scores(), {})
        lines = map(found.ranked, (ranks + 1).tolist(), rows.tolist())
        return [
            replace(line, row=position, reasons=tuple(map(self._in_whole, line.reasons)))
            for line, position in zip(lines, self.part.at(rows).tolist(), strict=True)
        ]

    def position_of(self, id: Hashable) -> int | None:
        ids = self.part.context.ids
        return int(self.part.positions[ids.index(id)]) if id in ids else None

    def row_at(self, position: int) -> int | None:
        rows = np.flatnonzero(self.part.at(np.arange(len(self.part.positions))) == position)
        return int(rows[0]) if len(rows) else None

    def explain(self, scorer: Scorer, row: int) -> list[Reason]:
        return list(map(self._in_whole, scorer.explain(self.part.context, row)))

    def _in_whole(self, reason: Reason) -> Reason:
        if not isinstance(reason, Inherited):
            return reason
        parent = int(self.part.positions[reason.parent])
        return replace(reason, parent=parent, support=reason.count / self.n_rows)

    def by_position(self, edges: NDArray[Any]) -> list[tuple[NDArray[Any], NDArray[Any]]]:
        positions, scores = np.asarray(self.part.positions), self.scores()
        bucket = np.searchsorted(edges, positions, "right")
        return [(positions[bucket == b], scores[bucket == b]) for b in range(len(edges) + 1)]


def _first(*lists: NDArray[Any], k: int) -> NDArray[Any]:
    entries = np.concatenate(lists)
    return entries[np.lexsort((entries["position"], -entries["score"]))[:k]]


def _in_order(*pieces: tuple[NDArray[Any], NDArray[Any]]) -> NDArray[np.float64]:
    positions, scores = map(np.concatenate, zip(*pieces, strict=True))
    return np.asarray(scores[np.argsort(positions)])


class FleetFindings(Findings):
    """Findings that stay on the workers, and fetch only what is asked for."""

    context: FleetContext

    def __init__(self, context: FleetContext, scorer: Scorer, options: Options) -> None:
        self.context, self.options, self.scorer = context, options.given(), scorer
        self._remote_scorer = shared(scorer)
        # Dask already runs a task on each of a worker's threads.
        options = replace(options, progress=None, n_jobs=options.n_jobs or 1)
        self.narrowings = ()
        # The ranking of logs matches terms by name, and needs no more features than a part has.
        self.scored = keep(
            task(Scored.of, part, self._remote_scorer, options=options, n_rows=context.shape[0])
            for part in (context.parts if self.hunts else context.widened())
        )
        self.count()

    def count(self) -> None:
        """Fetch the numbers of the summary."""
        counts = fetch(
            task(Scored.counts, part, above=self.scorer.flag_above) for part in self.scored
        )
        hidden = sum((own for _, own in counts), Counter[Any]())
        self.n_flagged = sum(flagged for flagged, _ in counts)
        self.n_shown = self.context.shape[0] - hidden["outside"] - hidden["ignored"]
        self.hidden = narrowing.notes_on(self.narrowings, hidden)

    def narrowed(self, more: Narrowing) -> FleetFindings:
        own = FleetFindings.__new__(FleetFindings)
        kept = ("context", "options", "scorer", "_remote_scorer")
        vars(own).update(
            {name: vars(self)[name] for name in kept}, narrowings=(*self.narrowings, more)
        )
        constants = {"narrowings": own.narrowings, "above": self.scorer.flag_above}
        own.scored = keep(task(Scored.narrowed, part, **constants) for part in self.scored)
        own.count()
        return own

    @cached_property
    def shown(self) -> NDArray[np.bool_] | None:  # type: ignore[override]
        return self.gathered().shown if self.narrowings else None

    @cached_property
    def incidents(self) -> Sequence[Incident]:
        parts = self.scored if self.hunts else ()
        found = chain(*fetch(task(Scored.incidents, part, self._remote_scorer) for part in parts))
        every = sorted(found, key=lambda one: (-one.score, -len(one.tree), one.rows[0]))
        return Incidents(range(len(every)), every.__getitem__, "incident")

    @cached_property
    def scores(self) -> NDArray[np.float64]:  # type: ignore[override]
        return np.concatenate(fetch(self.score_chunks()[0]))

    def score_chunks(self) -> tuple[list[Task], Sequence[int]]:
        """The scores in input order, as tasks, and how many each holds."""
        if not self.context.interleaved:
            return [task(Scored.scores, part) for part in self.scored], self.context.sizes
        n_rows = self.context.shape[0]
        n = n_buckets(n_rows)
        edges = np.arange(n + 1) * n_rows // n
        splits = (task(Scored.by_position, part, edges=edges[1:-1]) for part in self.scored)
        return regroup(splits, n, _in_order), np.diff(edges).tolist()

    @cached_property
    def flagged(self) -> NDArray[np.intp]:
        return self.best(self.n_flagged, self.scorer.flag_above)["position"].astype(np.intp)

    def explain(self, row: int) -> Sequence[Reason]:
        if "gathered" in vars(self.context):  # A report asks for thousands of rows in turn.
            return super().explain(row)
        places = fetch(task(Scored.row_at, part, position=row) for part in self.scored)
        part, place = next(p for p in zip(self.scored, places, strict=True) if p[1] is not None)
        (reasons,) = fetch([task(Scored.explain, part, self._remote_scorer, row=place)])
        return LazySequence(range(len(reasons)), reasons.__getitem__, "reason")

    def find(self, id: Hashable) -> int | None:
        positions = fetch(task(Scored.position_of, part, id=id) for part in self.scored)
        return next((position for position in positions if position is not None), None)

    def first(self, k: int) -> list[RankedRow]:
        lines = self.ask(Scored.ranked, self.best(k))
        return sorted((line for own in lines for line in own), key=lambda line: line.rank)

    def best(self, k: int, above: float = -np.inf) -> NDArray[Any]:
        """The first entries of the ranking."""
        if k == 0:
            return np.empty(0, _ENTRY)
        parts = enumerate(self.scored)
        lists = (task(Scored.best, part, number=i, k=k, above=above) for i, part in parts)
        entries: NDArray[Any] = fold(_first, lists, k=k)
        return entries

    def ask(self, question: Any, entries: NDArray[Any]) -> list[Any]:
        """The answers of the parts that hold these first entries of the ranking."""
        tasks = []
        for number in np.unique(entries["part"]).tolist():
            ranks = np.flatnonzero(entries["part"] == number)
            inputs = self.scored[number], self._remote_scorer
            tasks.append(task(question, *inputs, ranks=ranks, rows=entries["row"][ranks]))
        return fetch(tasks)

    def gathered(self) -> Findings:
        """The same findings on this machine."""
        return Findings(
            self.context.gathered, self.scorer, self.scores, self.options, self.narrowings
        )


class FleetResult(Result):
    """A `Result` that stays on the workers, and so needs its cluster for as long as it is used.

    `summary`, `rules`, `flagged`, `incidents`, `top` and `explain` fetch only what they return.
    `scores` and `ranking` gather a number for each row, and `gather`, `to_frame` and `to_html`
    fetch the rows.
    """

    _findings: FleetFindings

    @property
    def dask_scores(self) -> Any:
        """The scores as a lazy Dask array, in input order."""
        array = require("dask.array", extra="dask", purpose="dask_scores")
        chunks = zip(*self._findings.score_chunks(), strict=True)
        return array.concatenate([array.from_delayed(c, (size,), float) for c, size in chunks])

    def gather(self) -> Result:
        """The same result on this machine, with every row. It outlives the cluster."""
        return Result(self._findings.gathered())

    def __reduce__(self) -> tuple[Any, ...]:
        return copy.copy, (self.gather(),)
