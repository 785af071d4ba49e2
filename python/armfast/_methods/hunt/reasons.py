"""The parts of a process's score, in words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from armfast._basics.text import counted, printable
from armfast._contexts.context import Context
from armfast._contexts.trail import Link
from armfast._methods.auto import leading
from armfast._methods.auto_reasons import Inherited
from armfast._methods.hunt.rarity import Rarities
from armfast._methods.hunt.terms import FACETS, TRAIT_TABLE
from armfast._methods.reasons import Reason, Rule

# A process can have a hundred thousand files of one kind. A reason lists the first.
MOST_FEATURES = 100
_OF_THE_PROGRAM = ("program", "pair", "words", "command")


@dataclass(frozen=True, kw_only=True)
class Rarity(Rule):
    """A term of a process, as a `Rule` with nothing on its left.

    Attributes:
        facet: The facet of the term, such as ``"files"``.
        technique: For a trait, its id in MITRE ATT&CK.
    """

    facet: str
    technique: str | None


def rarity(
    rarities: Rarities,
    is_baseline: bool,
    *,
    term: str,
    facet: int,
    number: int,
    features: Sequence[Hashable],
    weight: float,
) -> Rarity:
    """The reason for a term. ``number`` is its number among the rarities, or -1."""
    count = rarities.counts.item(number) if number >= 0 else 0
    if count:
        seen = f"{count:,} of {counted(rarities.n_rows, 'process', 'processes')}"
        seen += " in the baseline" * is_baseline
        if rarities.n_hosts > 1:
            seen += f", on {rarities.hosts.item(number):,} of {rarities.n_hosts:,} hosts"
    else:
        seen = "never in the baseline"
    what = printable(features[0])
    if len(features) > 1:
        what += f" and {len(features) - 1:,} like it"
    trait, listed = TRAIT_TABLE.get(term), tuple(features[:MOST_FEATURES])
    return Rarity(
        features=listed,
        antecedent=(),
        consequent=listed,
        count=count,
        support=count / rarities.n_rows,
        confidence=count / rarities.n_rows,
        lift=1.0,
        weight=weight,
        facet=FACETS[facet],
        technique=trait.technique if trait else None,
        text=f"{what} [{trait.technique}] ({seen})" if trait else f"{what} ({seen})",
    )


def varied(reasons: Sequence[Reason], most: int) -> Sequence[Reason]:
    """The strongest reasons, of which only one says that the program or its command is rare."""
    every = leading(reasons, most + len(_OF_THE_PROGRAM))
    alike = [r for r in every if isinstance(r, Rarity) and r.facet in _OF_THE_PROGRAM]
    return [reason for reason in every if not any(reason is r for r in alike[1:])][:most]


def passed_on(
    context: Context, other: int, link: Link | None, fan: int, score: float, weight: float
) -> Inherited:
    """Suspicion from a row that led to this one or, with no ``link``, from this one's child."""
    who = process_words(context, other)
    if link is None:
        how = f"started {who}"
    elif link is Link.PARENT:
        how = f"child of {who}" if fan == 1 else f"one of {fan:,} children of {who}"
    elif link is Link.THREAD:
        how = f"got a thread from {who}"
    else:
        how = f"runs code written by {who}"
    return Inherited(
        features=(),
        count=fan,
        support=fan / context.shape[0],
        weight=weight,
        parent=other,
        text=f"{how}, which scores {score:,.1f}",
    )


def process_words(context: Context, row: int) -> str:
    """A process as it reads in a sentence: ``cmd.exe (pid 412)``."""
    program, pid = (detail(context, name, row) for name in ("executable", "pid"))
    name = printable(file_name(program)) if program else "an unknown program"
    return f"{name} ({printable(context.ids[row]) if pid is None else f'pid {pid}'})"


def detail(context: Context, name: str, row: int) -> Any:
    """One fact about a row, or None."""
    return context.details[name][row] if name in context.details else None


def file_name(path: str) -> str:
    """The last part of a path of either system."""
    return path.replace("\\", "/").rpartition("/")[2] or path
