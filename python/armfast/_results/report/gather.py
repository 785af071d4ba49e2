"""Choosing what the page lists, within fixed bounds on its size and on the work."""

from __future__ import annotations

import ntpath
from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from armfast._basics.text import feature_words, listing
from armfast._contexts.context import distinct_rows, merged
from armfast._methods.reasons import Reason, Rule
from armfast._results.findings import Findings
from armfast._results.report.records import LONGEST_TEXT, Records
from armfast._results.top import HEADLINES, score_text

# The size of the tables at which each stage stops. With the rest of the page, and the one record
# that crosses the line, the last stays under 5 MB.
BYTES_AFTER_GROUPS = 2_600_000
BYTES_AFTER_RULES = 3_000_000
BYTES_AFTER_MEMBERS = 3_700_000

MOST_GROUPS = 2_000
MOST_ATTACKS = 200
MOST_REASONS = 200
MOST_FEATURES = 200
MOST_IN_RULE = 12
MOST_DETAILS = 30
MOST_ANCESTORS = 8
MOST_CHILDREN = 20
# Windows allows a command 8,191 characters, and encoded scripts use them all.
LONGEST_COMMAND = 8_192

# Work is counted in the features of the reasons that are made; making one costs about 100 more.
WORK_PER_REASON = 100
WORK_PER_GROUP = 100_000
WORK_FOR_GROUPS = 15_000_000
WORK_FOR_RULES = 300_000

Rows = NDArray[np.intp]

AnyReason = TypeVar("AnyReason", bound=Reason)


class Listing:
    """The part of a result that the page holds.

    A group is the rows with the same features, score and reasons. The layout of each record is
    spelled out in ``data.js``.
    """

    def __init__(self, found: Findings, labels: NDArray[np.bool_] | None) -> None:
        self._found, self._context = found, found.context
        n_rows = len(found.scores)
        self._labels = np.zeros(n_rows, bool) if labels is None else labels
        self.ranks = found.ranks
        self.columns = list(self._context.details)[:MOST_DETAILS]
        self.records = Records("features", "rules", "groups", "rows")
        self._counts = distinct_rows(self._context).feature_counts()
        self._work = 0
        self._rule_at: dict[Hashable, int] = {}
        self._feature_at: dict[int, int] = {}
        self._listed: set[int] = set()
        self._group_of = np.full(n_rows, -1)
        # The rows by parent, and by rank under each parent.
        parents = self._context.parents
        self._parents = np.full(n_rows, -1) if parents is None else parents
        self._children = np.lexsort((self.ranks, self._parents))
        self._child_start = np.searchsorted(self._parents[self._children], np.arange(n_rows + 1))

        self.leaders: list[tuple[int, int]] = []  # Each group's first row, and its size.
        self.n_cut_groups = 0
        groups = self._add_groups()
        self.n_mined_rules = self._add_mined_rules()
        self._add_members(groups)
        self.leaders.sort(key=lambda leader: self.ranks[leader[0]])
        self.n_grouped = sum(map(len, groups))
        self.n_grouped_flagged = int(np.count_nonzero(self._group_of[found.flagged] >= 0))
        self.n_named = int(np.count_nonzero(self._group_of[list(self._listed)] >= 0))
        self.n_named_attacks = int(self._labels[list(self._listed)].sum())
        for record in self.records.by_kind["rows"]:
            record[1] = int(self._group_of[record[0]])

    def has_details_of(self, row: int) -> bool:
        """Whether the page can open the row."""
        return row in self._listed and self._group_of.item(row) >= 0

    def _add_groups(self) -> list[Rows]:
        groups: list[Rows] = []
        for rows, reasons, n_reasons in islice(self._explained(), MOST_GROUPS):
            first = int(rows[0])
            self._group_of[rows] = len(groups)
            groups.append(rows)
            self.leaders.append((first, len(rows)))
            self._add_row(first)
            links = [self._link(reason) for reason in self._while_room(reasons)]
            self.n_cut_groups += len(links) < n_reasons
            own = merged(self._context).features_of(first)
            rarest = own[np.argsort(self._counts[own], kind="stable")[:MOST_FEATURES]].tolist()
            features = [self._feature(column) for column in self._while_room(rarest)]
            attacks = rows[self._labels[rows]]
            self.records.add(
                "groups", [len(rows), len(attacks), n_reasons, links, len(own), features]
            )
            for row in self._while_room([*attacks[:MOST_ATTACKS].tolist(), *self._kin(first)]):
                self._add_row(row)
            if self.records.size > BYTES_AFTER_GROUPS or self._work > WORK_FOR_GROUPS:
                break
        return groups

    def _equal_rows(self) -> Iterator[Rows]:
        """Rows of equal features and score, by rank; known attacks take turns with the rest."""
        found = self._found
        order = np.lexsort((merged(self._context).row_of, -found.scores))
        order = order if found.shown is None else order[found.shown[order]]
        kinds, scores = merged(self._context).row_of[order], found.scores[order]
        changes = (kinds[1:] != kinds[:-1]) | (scores[1:] != scores[:-1])
        starts = np.flatnonzero(np.r_[True, changes])
        ends = np.r_[starts[1:], len(order)]
        by_rank = np.argsort(self.ranks[order[starts]])
        attacked = np.logical_or.reduceat(self._labels[order], starts)[by_rank]
        turn = np.arange(len(starts))
        early = np.flatnonzero(attacked)[:MOST_ATTACKS]
        turn[early] = np.arange(len(early))
        for group in by_rank[np.argsort(turn, kind="stable")]:
            yield order[starts[group] : ends[group]]

    def _explained(self) -> Iterator[tuple[Rows, list[Reason], int]]:
        for rows in self._equal_rows():
            reasons, n_reasons = self._reasons(int(rows[0]))
            parents = self._parents[rows]
            others = rows[parents != parents[0]]
            if not len(others) or _words(self._reasons(int(others[0]))[0]) == _words(reasons):
                yield rows, reasons, n_reasons
                continue
            # The reasons speak of a relative, so only siblings share them.
            for first in np.sort(np.unique(parents, return_index=True)[1]):
                yield rows[parents == parents[first]], *self._reasons(int(rows[first]))

    def _reasons(self, row: int) -> tuple[list[Reason], int]:
        every = self._found.explain(row)
        self._work += len(every)
        reasons = list(islice(self._within(every, WORK_PER_GROUP), MOST_REASONS))
        if len(reasons) < len(every):
            # The strongest can all be sides of one finding; the headlines are different ones.
            headlines = self._found.scorer.headlines(self._context, row, HEADLINES)
            reasons += [r for r in self._within(headlines, WORK_PER_GROUP) if r not in reasons]
        return reasons, len(every)

    def _within(self, reasons: Iterable[AnyReason], work: int) -> Iterator[AnyReason]:
        limit = self._work + work
        for reason in reasons:
            self._work += WORK_PER_REASON + len(reason.features)
            yield reason
            if self._work > limit:
                return

    def _while_room(self, items: Sequence[Any]) -> Iterator[Any]:
        """One group of huge texts may run past its stage's share, but not past the next."""
        return (item for item in items if self.records.size < BYTES_AFTER_RULES)

    def _link(self, reason: Reason) -> list[Any]:
        text = self.records.text(reason.text, 2 * LONGEST_TEXT)
        return [self._rule(reason), text, _rounded(reason.weight)]

    def _rule(self, reason: Reason) -> int:
        key: Hashable = (reason.features, reason.text)
        title, sides, measures = reason.text, [reason.features], []
        if isinstance(reason, Rule):
            sides = [reason.antecedent, reason.consequent]
            key = (*sides, bool(reason.missing))
            measures = [reason.confidence, _rounded(reason.lift), int(bool(reason.missing))]
            if reason.missing and reason.antecedent and len(reason.consequent) > 1:
                # The text says what one row lacks, and others that break the rule lack other parts.
                title = f"has {listing(sides[0])}, but lacks some or all of {listing(sides[1])}"
        if key not in self._rule_at:
            text = self.records.text
            named = [
                [len(side), [text(feature_words(name)) for name in side[:MOST_IN_RULE]]]
                for side in sides
            ]
            numbers = [int(reason.count), _rounded(reason.support), _rounded(reason.weight)]
            record = [text(title, 2 * LONGEST_TEXT), named, *numbers, *measures]
            self._rule_at[key] = self.records.add("rules", record)
        return self._rule_at[key]

    def _add_mined_rules(self) -> int:
        """Add the strongest rules, matched or not; return down to where the list is complete."""
        complete = 0
        for rule in self._within(self._found.rules, WORK_FOR_RULES):
            if self.records.size > BYTES_AFTER_RULES:
                break
            if (rule.antecedent, rule.consequent, True) not in self._rule_at:  # Listed as broken.
                self._rule(rule)
            complete += 1
        return complete

    def _feature(self, column: int) -> int:
        if column not in self._feature_at:
            name = self.records.text(feature_words(self._context.features[column]))
            self._feature_at[column] = self.records.add(
                "features", [name, int(self._counts[column])]
            )
        return self._feature_at[column]

    def _add_members(self, groups: Sequence[Rows]) -> None:
        """The groups take turns, so that small ones are whole before a large one takes the room."""
        waiting = deque(iter(rows[1:]) for rows in sorted(groups, key=lambda g: self.ranks[g[0]]))
        while waiting:
            members = waiting.popleft()
            if (member := next(members, None)) is None:
                continue
            waiting.append(members)
            for row in chain([int(member)], self._kin(int(member))):
                if self.records.size > BYTES_AFTER_MEMBERS:
                    return
                self._add_row(row)

    def _kin(self, row: int) -> Iterator[int]:
        """The nearest ancestors, then the children that rank highest."""
        ancestor = row
        for _ in range(MOST_ANCESTORS):
            if (ancestor := self._parents.item(ancestor)) < 0:
                break
            yield ancestor
        start, end = self._child_start[row : row + 2]
        yield from self._children[start:end][:MOST_CHILDREN].tolist()

    def _add_row(self, row: int) -> None:
        if row in self._listed:
            return
        self._listed.add(row)
        context, text = self._context, self.records.text
        name = context.ids[row]
        executable = context.details["executable"][row] if "executable" in self.columns else None
        program = ntpath.basename(str(executable or ""))  # It splits at either kind of slash.
        cells = ((column, context.details[column][row]) for column in self.columns)
        details = [
            -1
            if cell is None
            else text(cell, LONGEST_COMMAND if column == "command_line" else LONGEST_TEXT)
            for column, cell in cells
        ]
        record = [
            row,
            MOST_GROUPS,  # Holds the place of the row's group, which may come later.
            self.ranks.item(row),
            text(score_text(self._found.scores.item(row))),
            -1 if type(name) is int and name == row else text(name),
            text(program) if program else -1,
            int(self._labels[row]),
            self._parents.item(row),
            self._child_start.item(row + 1) - self._child_start.item(row),
            *details,
        ]
        self.records.add("rows", record)


def _words(reasons: Sequence[Reason]) -> list[str]:
    return [reason.text for reason in reasons]


def _rounded(number: float) -> float:
    return float(f"{number:.7g}")
