"""An evaluation as a table: for a terminal, a notebook, a frame or a file."""

from __future__ import annotations

import html
import textwrap
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, BinaryIO

from armfast._basics.text import counted, printable
from armfast._evaluations.runs import Run, Runs
from armfast._results.files import write_csv, write_json
from armfast._results.top import terminal_width

PICKED = "* picked by the labels among the method's settings: expect less on other data"
_TIED = "A range such as 5-9 is a tie: those rows have one score. (x2) counts the attacks in it."
_HEADS = ("method", "options", "nDCG", "AUC", "rules", "flagged", "caught", "seconds")
_RANKS = "ranks of the attacks"
_N_TEXT_COLUMNS = 2
_PROTOCOLS = {
    "standard": "Tied rows share their gain, and the ideal counts the attacks present.",
    "paper": "The paper's protocol: ties stay in input order, rows that match no rule earn "
    "nothing, and the ideal counts every known attack.",
}


def setting(options: Mapping[str, Any]) -> str:
    """``max_supp=0.05 aggregate=mean``."""
    return " ".join(
        f"{name}={value:.10g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in options.items()
    )


def ranks_text(ranks: Sequence[Sequence[int]], width: int | None = None) -> str:
    """``1, 5-9 (x2), 40``. What does not fit the width is counted."""
    text, left = "", len(ranks)
    for (first, last), n in Counter(map(tuple, ranks)).items():
        tie = f"{first}-{last}" if last > first else str(first)
        longer = f"{text}{', ' * bool(text)}{tie}{f' (x{n})' * (n > 1)}"
        rest = f" and {left - n:,} more" * (left > n)
        if width is not None and text and len(longer + rest) > width:
            return f"{text} and {left:,} more"
        text, left = longer, left - n
    return text


def table(evaluation: Runs, respell: Callable[[str], str] = str) -> str:
    """For a terminal. ``respell`` rewrites the options that a run's note names."""
    width = terminal_width(60)
    rows = [list(_HEADS), *map(_cells, evaluation)]
    # A column that no run fills only takes room from the ranks.
    used = [j for j in range(len(_HEADS)) if any(row[j] for row in rows[1:])]
    widths = {j: max(len(row[j]) for row in rows) for j in used}
    head, *starts = (
        "  ".join(
            row[j].ljust(widths[j]) if j < _N_TEXT_COLUMNS else row[j].rjust(widths[j])
            for j in used
        )
        for row in rows
    )
    room = width - len(head) - 2
    beside = room >= len(_RANKS) + 8

    def wrapped(texts: Sequence[str], indent: str = "") -> list[str]:
        wrapper = textwrap.TextWrapper(width, indent, indent, break_on_hyphens=False)
        return [line for text in texts for line in wrapper.wrap(printable(text))]

    lines = [*wrapped(_preface(evaluation)), "", f"{head}  {_RANKS}" if beside else head]
    for run, start in zip(evaluation, starts, strict=True):
        lines.append(f"{start}  {ranks_text(run.ranks, room) * beside}".rstrip())
        if run.ranks and not beside:
            lines.append(f"    ranks {ranks_text(run.ranks, width - 10)}")
        lines += wrapped([respell(run.note)], "    ")
    return "\n".join([*lines, "", *wrapped(_legend(evaluation))])


def html_table(evaluation: Runs) -> str:
    """For a notebook."""

    def row(tag: str, cells: Sequence[str]) -> str:
        left = ' style="text-align:left"'
        inner = (
            f"<{tag}{left * (not _N_TEXT_COLUMNS <= j < len(_HEADS))}>{html.escape(cell)}</{tag}>"
            for j, cell in enumerate(cells)
        )
        return f"<tr>{''.join(inner)}</tr>"

    def paragraph(texts: Sequence[str]) -> str:
        return f"<p>{'<br>'.join(html.escape(printable(text)) for text in texts)}</p>"

    body = (row("td", [*_cells(run), ranks_text(run.ranks, 80), run.note]) for run in evaluation)
    # Notebooks would otherwise typeset what lies between two dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{paragraph(_preface(evaluation))}'
        f"<table><thead>{row('th', [*_HEADS, _RANKS, 'note'])}</thead>"
        f"<tbody>{''.join(body)}</tbody></table>{paragraph(_legend(evaluation))}</div>"
    )


def columns(evaluation: Runs, *, join: bool = True) -> dict[str, list[Any]]:
    """One row a run. Its ranks are one text or, without ``join``, pairs of first and last."""
    options = dict.fromkeys(name for run in evaluation for name in run.options)
    measures = ("ndcg", "auc", "n_rules", "n_flagged", "attacks_flagged", "seconds", "finished")
    return {
        "method": [run.method for run in evaluation],
        **{name: [run.options.get(name) for run in evaluation] for name in options},
        **{name: [getattr(run, name) for run in evaluation] for name in measures},
        "picked_by_labels": [run.picked for run in evaluation],
        "protocol": [evaluation.protocol] * len(evaluation),
        "attacks_present": [int(evaluation.labels.sum())] * len(evaluation),
        "attacks_absent": [len(evaluation.absent)] * len(evaluation),
        "ranks": [ranks_text(run.ranks) if join else run.ranks for run in evaluation],
        "note": [run.note for run in evaluation],
    }


def _cells(run: Run) -> list[str]:
    def number(value: float | None, form: str) -> str:
        return "" if value is None else format(value, form)

    return [
        run.method + " *" * run.picked,
        setting(run.options),
        number(run.ndcg, ".3f") or "-",
        number(run.auc, ".3f") or "-",
        number(run.n_rules, ","),
        number(run.n_flagged, ","),
        number(run.attacks_flagged, ","),
        number(run.seconds, ".3f"),
    ]


def _preface(evaluation: Runs) -> list[str]:
    rows, features = evaluation.context.shape
    lines = [
        f"{counted(int(evaluation.labels.sum()), 'known attack')} among {counted(rows, 'row')} "
        f"with {counted(features, 'feature')}."
    ]
    if absent := evaluation.absent:
        names = ", ".join(str(name)[:80] for name in absent[:3])
        more = f" and {len(absent) - 3:,} more" * (len(absent) > 3)
        count = counted(len(absent), "more known attack is", "more known attacks are")
        lines.append(f"{count} absent from the data: {names}{more}.")
    return [*lines, *evaluation.notes]


def _legend(evaluation: Runs) -> list[str]:
    lines = [_PROTOCOLS[evaluation.protocol]]
    if any(run.n_flagged is not None for run in evaluation):
        lines.append("Caught: the known attacks among the flagged rows.")
    if any(first < last for run in evaluation for first, last in run.ranks):
        lines.append(_TIED)
    return lines + [PICKED] * any(run.picked for run in evaluation)


def _csv(evaluation: Runs, file: BinaryIO) -> None:
    write_csv(columns(evaluation), file)


def _json(evaluation: Runs, file: BinaryIO) -> None:
    head = {
        "protocol": evaluation.protocol,
        "n_rows": len(evaluation.labels),
        "n_attacks": int(evaluation.labels.sum()),
        "absent": evaluation.absent,
        "notes": evaluation.notes,
    }
    write_json(head, {"runs": columns(evaluation, join=False)}, file)


WRITERS: dict[str, Callable[[Runs, BinaryIO], None]] = {"csv": _csv, "json": _json}
