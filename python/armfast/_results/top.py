"""The head of a ranking, for a terminal or a notebook."""

from __future__ import annotations

import html
import shutil
import sys
import textwrap
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, overload

from armfast._basics.text import printable
from armfast._methods.reasons import Reason

HEADLINES = 3
# A command line can be many kilobytes long; files and frames hold all of it.
LONGEST_LINE = 400
_OWN_LINE = ("executable", "command_line")


@dataclass(frozen=True)
class RankedRow:
    """One line of a ranking: ``row`` is its position, and ``reasons`` the main of ``n_reasons``."""

    rank: int
    row: int
    id: Hashable
    score: float
    details: Mapping[str, Any]
    reasons: Sequence[Reason]
    n_reasons: int


class Top(Sequence[RankedRow]):
    """The first rows of a ranking. It prints as a table."""

    _n_flagged = sys.maxsize  # For pickles of the first release, which marked no row as unflagged.

    def __init__(self, rows: Sequence[RankedRow], title: str, n_flagged: int) -> None:
        self._rows, self._title, self._n_flagged = rows, title, n_flagged

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> RankedRow: ...
    @overload
    def __getitem__(self, index: slice) -> Top: ...
    def __getitem__(self, index: int | slice) -> RankedRow | Top:
        if isinstance(index, slice):
            return Top(self._rows[index], self._title, self._n_flagged)
        return self._rows[index]

    def __repr__(self) -> str:
        width = terminal_width()
        scores = [score_text(row.score) for row in self._rows]
        score_width = max(map(len, ["score", *scores]))
        rank_width = max(map(len, ["rank", *(str(row.rank) for row in self._rows)]))
        indent = " " * (rank_width + score_width + 4)
        lines = [*textwrap.wrap(self._title, width), ""]
        lines.append(f"{'rank':>{rank_width}}  {'score':>{score_width}}  id and reasons")
        for row, score, reasons in zip(self._rows, scores, self._reason_lines(), strict=True):
            lines.append(f"{row.rank:>{rank_width}}  {score:>{score_width}}  {self._name(row)}")
            for fact in fact_lines(row.details):
                lines += wrapped(fact, indent, width)
            for reason in reasons:
                lines += wrapped(f"- {reason}", indent, width)
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        def cell(lines: Sequence[str]) -> str:
            text = "<br>".join(html.escape(_shortened(line)) for line in lines)
            return f'<td style="text-align:left;vertical-align:top">{text}</td>'

        body = "".join(
            "<tr>"
            + cell([str(row.rank)])
            + cell([score_text(row.score)])
            + cell([self._name(row), *fact_lines(row.details)])
            + cell(reasons)
            + "</tr>"
            for row, reasons in zip(self._rows, self._reason_lines(), strict=True)
        )
        head = "".join(
            f'<th style="text-align:left">{h}</th>' for h in ("rank", "score", "id", "reasons")
        )
        # Notebooks would otherwise typeset what lies between two dollar signs.
        return (
            f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(self._title)}'
            f"</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        )

    def _name(self, row: RankedRow) -> str:
        return row_text(row.id, row.row) + "  (not flagged)" * (row.rank > self._n_flagged)

    def _reason_lines(self) -> Iterator[list[str]]:
        first_with: dict[tuple[object, ...], int] = {}
        for row in self._rows:
            lines = [reason.text for reason in row.reasons]
            first = first_with.setdefault((row.score, row.n_reasons, *lines), row.rank)
            if not lines:
                yield ["nothing unusual"]
            elif first != row.rank:
                yield [f"as for rank {first}"]
            elif more := row.n_reasons - len(lines):
                yield [*lines, f"and {more:,} more"]
            else:
                yield lines


def score_text(score: float) -> str:
    """Three decimals, or enough to show a small score."""
    return f"{score:,.3f}" if score == 0 or abs(score) >= 0.01 else f"{score:.2e}"


def id_text(name: Hashable) -> str:
    """A row's id as it reads in a table."""
    return f"row {name}" if type(name) is int else _shortened(printable(name))


def row_text(name: Hashable, position: int, *, always: bool = False) -> str:
    """A row by its id. A number could be taken for the position, so then both are given."""
    if isinstance(name, Integral):
        return f"row {position}" if name == position else f"id {name} (position {position})"
    return id_text(name) + f" (position {position})" * always


def fact_lines(details: Mapping[str, Any]) -> list[str]:
    """What an analyst needs in order to act on a row."""
    lines = [printable(details[name]) for name in _OWN_LINE if name in details]
    if len(lines) == 2 and lines[0].lower() in lines[1].lower():
        del lines[0]
    rest = [f"{k.replace('_', ' ')} {v}" for k, v in details.items() if k not in _OWN_LINE]
    return lines + [printable(", ".join(rest))] * bool(rest)


def terminal_width(least: int = 50) -> int:
    """The columns to wrap text to."""
    return max(shutil.get_terminal_size((120, 24)).columns, least)


def wrapped(text: str, indent: str, width: int) -> list[str]:
    """Indented lines that fit the width."""
    return textwrap.wrap(
        _shortened(text),
        width,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_on_hyphens=False,
    )


def _shortened(text: str) -> str:
    if len(text) <= LONGEST_LINE:
        return text
    return f"{text[: LONGEST_LINE * 3 // 4]} ... {text[-LONGEST_LINE // 4 :]}"
