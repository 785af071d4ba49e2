"""An alert as text or as a line of JSON."""

from __future__ import annotations

import json

from armfast._results.top import fact_lines, id_text, score_text, terminal_width, wrapped
from armfast._stream.alerts import Alert

# A reason can have thousands of features, and log collectors cut long lines.
MOST_FEATURES = 10


def as_text(alert: Alert) -> str:
    """A first line that starts with ``ALERT``, and indented lines under it."""
    process = alert.process
    width = terminal_width()
    lines = [
        f"ALERT {'again ' * alert.again}{id_text(process.id)}: score {score_text(process.score)}, "
        f"level {score_text(alert.level)}, rank {process.rank:,} of {alert.window:,}"
    ]
    reasons = [reason.text for reason in process.reasons]
    if more := process.n_reasons - len(reasons):
        reasons.append(f"and {more:,} more")
    for line in [*fact_lines(process.details), *(f"- {reason}" for reason in reasons)]:
        lines += wrapped(line, "  ", width)
    return "\n".join(lines)


def as_json(alert: Alert) -> str:
    """One line of printable ASCII."""
    process = alert.process
    reasons = [
        {
            "text": reason.text,
            "features": reason.features[:MOST_FEATURES],
            "n_features": len(reason.features),
            "count": reason.count,
            "weight": reason.weight,
        }
        for reason in process.reasons
    ]
    return json.dumps(
        {
            "id": process.id,
            "score": process.score,
            "level": alert.level,
            "rank": process.rank,
            "window": alert.window,
            "again": alert.again,
            **process.details,
            "techniques": alert.techniques,
            "reasons": reasons,
            "n_reasons": process.n_reasons,
        }
    )
