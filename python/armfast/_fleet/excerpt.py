"""The head of a fleet's ranking as an ordinary result, for files that cannot hold every row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

from numpy.typing import NDArray

from armfast._contexts.context import Context
from armfast._fleet.context import without_features
from armfast._fleet.parts import Columns, Part, assembled
from armfast._fleet.result import FleetFindings, Scored
from armfast._methods.reasons import Reason
from armfast._methods.scorer import Scorer
from armfast._results.findings import Findings
from armfast._results.top import HEADLINES

MOST_REASONS = 20
# By rank, a row's headlines and its strongest reasons.
Reasons = dict[int, tuple[Sequence[Reason], Sequence[Reason]]]


def excerpt(found: FleetFindings, k: int) -> Findings:
    """The first ``k`` rows in the order of the ranking. The first note says what is left out."""
    entries, whole = found.best(k), found.context
    answers = found.ask(_rows_with_reasons, entries)
    note = (
        f"This holds only the first {len(entries):,} of {whole.shape[0]:,} ranked rows, each with "
        f"its {MOST_REASONS} strongest reasons at most. {found.n_flagged:,} are flagged in all."
    )
    names = {"features": whole.features, "views": whole.views, "notes": (note, *whole.notes)}
    parts, columns = [part for part, _ in answers], Columns(whole.features)
    context = assembled(
        [part.widened(columns) for part in parts] if found.hunts else parts, **names
    )
    scorer = _Answered(found.scorer, {k: v for _, own in answers for k, v in own.items()})
    head = Findings(context, cast(Scorer, scorer), entries["score"].copy(), found.options)
    head.incidents = found.incidents
    return head


def _rows_with_reasons(
    scored: Scored, scorer: Scorer, ranks: NDArray[Any], rows: NDArray[Any]
) -> tuple[Part, Reasons]:
    context = scored.part.context
    reasons: Reasons = {
        rank: (
            list(scorer.headlines(context, row, HEADLINES)),
            list(scorer.explain(context, row)[:MOST_REASONS]),
        )
        for rank, row in zip(ranks.tolist(), rows.tolist(), strict=True)
    }
    taken = scored.part.taken(rows, ranks)
    return taken if getattr(scorer, "hunts", False) else without_features(taken), reasons


class _Answered:
    """A scorer that repeats the workers' reasons, as a row's relatives are not in the excerpt."""

    def __init__(self, scorer: Scorer, reasons: Reasons) -> None:
        self._reasons, self.rules = reasons, scorer.rules
        self.summary, self.warnings = scorer.summary, scorer.warnings
        self.flag_above = scorer.flag_above

    def headlines(self, context: Context, row: int, most: int) -> Sequence[Reason]:
        return self._reasons[row][0][:most]

    def explain(self, context: Context, row: int) -> Sequence[Reason]:
        return self._reasons[row][1]
