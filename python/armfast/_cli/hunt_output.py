"""What the terminal shows of a log: its incidents, or that it is quiet."""

from __future__ import annotations

import sys
import textwrap

from armfast._basics.text import counted, printable
from armfast._results.findings import Findings
from armfast._results.top import RankedRow, id_text, score_text, terminal_width

MOST_INCIDENTS = 5
ROWS_IF_QUIET = 5
_PLAIN_LINES = str.maketrans("│├└─", "|+`-")


def print_hunt(found: Findings, top: int, *, asked: bool) -> None:
    """The first ``top`` rows follow: in full if they were ``asked`` for, or else in brief."""
    from armfast._results.incident import lines_of

    if not found.n_flagged:
        if found.n_shown:
            print(
                "Nothing stands out: no process is unusual enough for a flag. These come nearest."
            )
        print(found.top(top if asked else ROWS_IF_QUIET) if found.n_shown else found.summary)
        return
    incidents = found.incidents
    print(textwrap.fill(found.summary, terminal_width()))
    for number, incident in enumerate(incidents[:MOST_INCIDENTS], 1):
        text = "\n".join(lines_of(incident, f"Incident {number} of {len(incidents):,}"))
        print("\n" + (text if _can_draw() else text.translate(_PLAIN_LINES)))
    if (more := len(incidents) - MOST_INCIDENTS) > 0:
        print(f"\n{counted(more, 'more incident')}; --output report.html or found.json has them.")
    print()
    if asked:
        print(found.top(top))
        return
    print(f"{'rank':>4}  {'score':>7}  id and program (--top N gives the reasons too)")
    for row in found.first(min(top, found.n_flagged)):
        print(f"{row.rank:>4}  {score_text(row.score):>7}  {id_text(row.id)}  {_program(row)}")


def _program(row: RankedRow) -> str:
    from armfast._methods.hunt.reasons import file_name

    return printable(file_name(row.details.get("executable", "")))


def _can_draw() -> bool:
    try:
        "│├└─".encode(sys.stdout.encoding or "ascii")
    except (UnicodeError, LookupError):
        return False
    return True
