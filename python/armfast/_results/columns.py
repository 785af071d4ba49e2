"""A result as named columns, for frames and files."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._contexts.context import merged
from armfast._results.findings import Findings
from armfast._results.top import HEADLINES

_OWN = ("rank", "id", "score", "flagged", "reasons")
REASON_SEPARATOR = " | "


def columns(found: Findings, rows: NDArray[np.intp], *, join: bool = True) -> dict[str, Any]:
    """The chosen rows. A row's main reasons are one text or, without ``join``, a list."""
    context, ranks = found.context, found.ranks
    positions = rows.tolist()

    # Equal rows with equal scores have the same reasons, unless their relatives play a part.
    kinds = merged(context).row_of[rows] if context.parents is None else rows
    _, firsts, kind_of = np.unique(kinds, return_index=True, return_inverse=True)
    texts: list[Any] = []
    for row in rows[firsts].tolist():
        reasons = [reason.text for reason in found.scorer.headlines(context, row, HEADLINES)]
        texts.append(REASON_SEPARATOR.join(reasons) if join else reasons)

    return {
        "rank": ranks[rows],
        "id": [context.ids[row] for row in positions],
        "score": found.scores[rows],
        "flagged": ranks[rows] <= len(found.flagged),
        **{
            f"input_{name}" if name in _OWN else str(name): [column[row] for row in positions]
            for name, column in context.details.items()
        },
        "reasons": [texts[kind] for kind in kind_of.tolist()],
    }
