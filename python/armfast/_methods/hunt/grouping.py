"""Grouping suspicious processes that are linked into incidents."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._contexts.trail import Link
from armfast._methods.hunt.spread import Relations

# Next to a flagged process, this share of the level for a flag makes another one suspicious.
SUSPECT = 0.5
# The most ordinary processes between two suspicious ones: say a script, sudo and a shell.
MOST_BETWEEN = 3
# Children are linked through their parent if they are this share of all that it started. Otherwise
# it is a desktop or a service manager, which starts everything.
SIBLINGS = 0.25


class Branch(NamedTuple):
    """A row of an incident, and how the row above it in the tree led to it."""

    row: int
    depth: int
    link: Link | None


def groups(
    relations: Relations,
    scores: NDArray[np.float64],
    flagged: NDArray[np.bool_],
    level: float,
    allowed: NDArray[np.bool_] | None = None,
) -> list[NDArray[np.int64]]:
    """The rows of each incident, ascending. The one with the highest score comes first.

    Only rows that are ``allowed`` can be suspicious, but any can stand between two.
    """
    if not flagged.any():
        return []
    suspect = (scores > SUSPECT * level) & (True if allowed is None else allowed)
    sources, targets = relations.sources, relations.targets
    # What a hub started is as much its everyday work as ever, unless it is suspicious itself.
    near = _steps(flagged, sources, targets, within=suspect) >= 0
    above = _steps(flagged, targets, sources, within=suspect & relations.may_rise) >= 0
    members = near | above
    down, up = _steps(members, sources, targets), _steps(members, targets, sources)
    members |= (down > 0) & (up > 0) & (down + up <= MOST_BETWEEN + 1)

    started = (relations.kinds == Link.PARENT) & members[targets]
    siblings = np.bincount(sources[started], minlength=len(scores))[sources]
    members[sources[started & (siblings >= np.maximum(2, SIBLINGS * relations.fans))]] = True

    inside = members[sources] & members[targets]
    rows = np.flatnonzero(members)
    leaders = _components(rows, sources[inside], targets[inside])
    order = np.argsort(leaders, kind="stable")
    found = np.split(rows[order], np.flatnonzero(np.diff(leaders[order])) + 1)
    found = [own for own in found if flagged[own].any()]
    return sorted(found, key=lambda own: (-scores[own[flagged[own]]].max(), -len(own), own[0]))


def _steps(
    start: NDArray[np.bool_],
    sources: NDArray[np.int64],
    targets: NDArray[np.int64],
    within: NDArray[np.bool_] | None = None,
) -> NDArray[np.int64]:
    """How many steps each row is from those at the start, or -1 if that is too far."""
    steps = np.where(start, 0, -1)
    for step in range(MOST_BETWEEN):
        reached = targets[steps[sources] == step]
        reached = reached[(steps[reached] < 0) & (True if within is None else within[reached])]
        steps[reached] = step + 1
    return steps


def _components(
    rows: NDArray[np.int64], sources: NDArray[np.int64], targets: NDArray[np.int64]
) -> NDArray[np.int64]:
    """For each of the rows, the first one that it is connected with."""
    leader = {row: row for row in rows.tolist()}

    def root(row: int) -> int:
        while leader[row] != row:
            leader[row] = leader[leader[row]]
            row = leader[row]
        return row

    for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
        low, high = sorted((root(source), root(target)))
        leader[high] = low
    return np.array([root(row) for row in rows.tolist()], np.int64)


def tree(relations: Relations, rows: NDArray[np.int64]) -> list[Branch]:
    """An incident from the top down. A row stands under its parent, or else under another link."""
    ways = relations.leaving(rows)
    ways = ways[np.isin(relations.targets[ways], rows)]
    columns = (
        own[ways].tolist() for own in (relations.sources, relations.targets, relations.kinds)
    )
    links = sorted(zip(*columns, strict=True), key=lambda way: (way[2] != Link.PARENT, way[2]))
    above = {target: (source, Link(kind)) for source, target, kind in reversed(links)}
    below: dict[int, list[int]] = {}
    for row in sorted(above):
        below.setdefault(above[row][0], []).append(row)

    branches, done = [], set()
    # Rows that lead to each other in a ring have no top, so the first of them serves as one.
    for top in sorted(rows.tolist(), key=lambda row: row in above):
        waiting = [Branch(top, 0, None)]
        while waiting:
            branch = waiting.pop()
            if branch.row not in done:
                done.add(branch.row)
                branches.append(branch)
                lower = reversed(below.get(branch.row, ()))
                waiting += [Branch(row, branch.depth + 1, above[row][1]) for row in lower]
    return branches
