"""Finding the incidents among scored rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from armfast._basics.lazy import LazySequence
from armfast._contexts.context import Context, trail_of
from armfast._contexts.trail import Link
from armfast._methods.hunt import grouping
from armfast._methods.hunt.reasons import Rarity, detail
from armfast._methods.hunt.scorer import Sheet
from armfast._methods.reasons import Reason
from armfast._methods.scorer import Scorer
from armfast._results.incident import Incident, Member, lines_of

MOST_REASONS = 2
# The facets that name something which a hunter can follow up, and which a tree does not show.
_TELLING = ("addresses", "ports", "names", "files", "registry", "pipes")


class Hunting(Scorer, Protocol):
    """A scorer that ranks logs. It says so with an attribute ``hunts``."""

    def sheet(self, context: Context) -> Sheet:
        """Its account of a context."""


class Incidents(LazySequence[Incident]):
    """Worst first. They print as trees."""

    def __repr__(self) -> str:
        trees = ["\n".join(lines_of(one, f"Incident {n}")) for n, one in enumerate(self[:5], 1)]
        more = [f"and {len(self) - len(trees):,} more"] * (len(self) > len(trees))
        return "\n\n".join(trees + more) or "no incidents"


class Grouped:
    """The incidents of one context. Only rows that are ``shown`` count as suspicious."""

    def __init__(
        self,
        context: Context,
        scorer: Hunting,
        scores: NDArray[np.float64],
        shown: NDArray[np.bool_] | None,
    ) -> None:
        self._context, self._scorer, self._scores = context, scorer, scores
        self._sheet = scorer.sheet(context)
        self._flagged = (scores > scorer.flag_above) & (True if shown is None else shown)
        relations = self._sheet.relations
        self.groups = grouping.groups(relations, scores, self._flagged, scorer.flag_above, shown)

    def score(self, number: int) -> float:
        """That of an incident."""
        rows = self.groups[number]
        return float(self._scores[rows[self._flagged[rows]]].max())

    def incident(self, number: int) -> Incident:
        """One incident, with its tree."""
        tree = tuple(map(self._member, grouping.tree(self._sheet.relations, self.groups[number])))
        # A process that got a thread may have run for days before the incident, and after it.
        # So may one that only stands between others.
        flagged = [member for member in tree if member.flagged]
        acting = [member for member in flagged if member.link != "thread"] or flagged
        level = grouping.SUSPECT * self._scorer.flag_above
        suspects = [member for member in tree if member.score > level and member.link != "thread"]
        starts = [m.details["first_seen"] for m in acting + suspects if "first_seen" in m.details]
        trail = trail_of(self._context)
        assert trail is not None
        last = int(trail.ends[[member.row for member in acting]].max())
        ends = [*starts, *([f"{np.datetime64(last, 'ms')}Z"] if last >= 0 and starts else [])]
        span = {"start": min(starts, default=None), "end": max(ends, default=None)}
        return Incident(score=self.score(number), tree=tree, **span)

    def _member(self, branch: grouping.Branch) -> Member:
        context, row = self._context, branch.row
        parent = -1 if context.parents is None else context.parents.item(row)
        is_top = branch.link is not Link.PARENT and parent >= 0
        return Member(
            row=row,
            id=context.ids[row],
            score=self._scores.item(row),
            flagged=bool(self._flagged[row]),
            depth=branch.depth,
            link=None if branch.link is None else branch.link.name.lower(),
            started_by=detail(context, "executable", parent) if is_top else None,
            details={k: v[row] for k, v in context.details.items() if v[row] is not None},
            reasons=self._reasons(row),
            traits=self._sheet.traits(row),
        )

    def _reasons(self, row: int) -> tuple[Reason, ...]:
        """Traits say what happened, so they go first. Of the other reasons, one is enough."""
        every = list(self._scorer.explain(self._context, row))
        own = [reason for reason in every if isinstance(reason, Rarity)]
        traits: list[Reason] = [reason for reason in own if reason.technique]
        news = [reason for reason in own if reason.facet in _TELLING]
        return tuple([*traits, *(news or ([] if traits else every))[:1]][:MOST_REASONS])


def incidents_of(grouped: Grouped | None) -> Sequence[Incident]:
    """Each is made when it is asked for."""
    if grouped is None:
        return Incidents(range(0), Incident, "incident")  # type: ignore[arg-type]
    return Incidents(range(len(grouped.groups)), grouped.incident, "incident")
