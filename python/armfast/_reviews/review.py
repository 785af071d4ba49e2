"""Ranking again after each of an analyst's verdicts."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.options import Options
from armfast._basics.text import counted
from armfast._contexts.context import changed
from armfast._methods.choice import choose
from armfast._models.detect import found_in
from armfast._models.inputs import split_options
from armfast._results.findings import Findings
from armfast._results.result import Result, findings_of
from armfast._reviews.evidence import evidence_of
from armfast._reviews.reweigh import Reweighed


class Review:
    """A ranking that learns from verdicts: rows like an attack rise, rows like a benign one sink.

    ``data`` and the options are those of `detect`. The ranking depends only on the verdicts in
    force, not on their order.

    >>> review = Review([{"cron"}] * 90 + [{"backup"}] * 3 + [{"nc"}] * 7)
    >>> review.next()
    90
    >>> review.mark(90, attack=False)
    >>> review.next()
    93
    >>> print(review.result().explain(91)[0])
    has the features of row 90, judged benign
    """

    def __init__(self, data: Any, *, baseline: Any = None, **options: Any) -> None:
        checked, reading = split_options(options)
        choose(checked)
        self._found = findings_of(found_in(data, baseline, checked, reading))
        self._evidence = evidence_of(self._found, checked)
        self._history: list[tuple[int, bool]] = []
        self._skips = np.zeros(len(self._found.scores), np.int32)
        self._asked = np.ones(len(self._skips), bool)
        self._current: Reweighed | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(found := state["_found"], Result):  # As the first release pickled it.
            self._found, self._current = findings_of(found), None
            self._evidence = evidence_of(self._found, Options())
            self._asked = np.ones(len(self._skips), bool)

    @property
    def verdicts(self) -> Mapping[int, bool]:
        """For the position of each judged row, whether it is an attack."""
        return dict(self._history)

    def next(self) -> int | None:
        """The position of the row to look at now, or None when every row has a verdict.

        That is the highest score without a verdict. Skipped rows wait for all others, and last
        come the rows that equal a benign one, those of the least examined behaviour first.
        """
        current, row_of = self._reweighed(), self._evidence.row_of
        judged = list(self.verdicts)
        left = self._asked.copy()
        left[judged] = False
        if (unsettled := left & ~current.settled).any():
            left, urgency = unsettled, current.scores
        elif left.any():
            urgency = -np.bincount(row_of[judged], minlength=len(row_of)).astype(float).take(row_of)
        else:
            return None
        if self._skips.any():
            left &= self._skips == self._skips[left].min()
        return int(np.argmax(np.where(left, urgency, -np.inf)))

    def mark(
        self, row: Hashable = None, attack: bool | None = None, *, id: Hashable = None
    ) -> None:
        """Give a verdict on a row, in place of any earlier one.

        ``row`` is a position or an id, as in `Result.explain`.
        """
        position = self._found.position(row, id)
        if not isinstance(attack, (bool, np.bool_)):
            raise InputError(f"attack={attack!r} is not True or False")
        self._history.append((position, bool(attack)))
        self._current = None

    def skip(self, row: Hashable = None, *, id: Hashable = None) -> None:
        """Put off a row, and those that its verdict would settle. No score changes."""
        kind_of = self._evidence.kind_of
        self._skips += kind_of == kind_of[self._found.position(row, id)]

    def undo(self) -> int | None:
        """Take back the last verdict. Returns its row's position, or None if there is none."""
        if not self._history:
            return None
        self._current = None
        return self._history.pop()[0]

    def result(self) -> Result:
        """The ranking as it stands. Its context has the verdicts among its ``details``."""
        context, current = self._found.context, self._reweighed()
        column: list[str | None] = [None] * context.shape[0]
        for row, attack in self._history:
            column[row] = "attack" if attack else "benign"
        details = {"input_verdict" if k == "verdict" else k: v for k, v in context.details.items()}
        judged = changed(context, details={**details, "verdict": column})
        return Result(Findings(judged, current, current.scores.copy(), self._found.options))

    def _reweighed(self) -> Reweighed:
        if self._current is None:
            self._current = Reweighed(self._evidence, self.verdicts)
        return self._current

    def __repr__(self) -> str:
        rows = counted(len(self._skips), "row")
        return f"<Review of {rows}: {counted(len(self.verdicts), 'verdict')}>"


def only_ask_about(review: Review, rows: NDArray[np.bool_]) -> None:
    """Keep `Review.next` to the rows in this mask."""
    review._asked = rows


def would_settle(review: Review, row: int) -> int:
    """How many other rows a benign verdict on this one would settle."""
    row_of, kind_of = review._evidence.row_of, review._evidence.kind_of
    attacks = [judged for judged, attack in review.verdicts.items() if attack]
    if review._reweighed().settled[row] or row_of[row] in row_of[attacks]:
        return 0
    return int(np.count_nonzero(kind_of == kind_of[row])) - 1
