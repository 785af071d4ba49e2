"""Incidents: suspicious processes that belong together."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.text import counted, printable
from armfast._methods.hunt.reasons import file_name
from armfast._methods.reasons import Reason
from armfast._results.top import terminal_width, wrapped

# What stands before a process in a tree, for each way in which the one above it led to it.
LINK_WORDS = {"thread": "starts a thread in", "file": "wrote code that runs in"}
MOST_LINES = 25
MOST_DEPTH = 12
_LEAST_WIDTH = 40
_ENCODED = re.compile(r"[A-Za-z0-9+]{60}[A-Za-z0-9+/=]*")


@dataclass(frozen=True, kw_only=True)
class Member:
    """One process of an incident.

    Attributes:
        row: Its position.
        depth: How many processes stand above it in the tree.
        link: How the one just above led to it: ``"parent"``, ``"thread"`` or ``"file"``.
        started_by: For a process at the top, the program of its parent, if that is known.
        reasons: One or two of its reasons. Traits go first.
        traits: Each of its traits, with its id in MITRE ATT&CK.
    """

    row: int
    id: Hashable
    score: float
    flagged: bool
    depth: int
    link: str | None
    started_by: str | None
    details: Mapping[str, Any]
    reasons: tuple[Reason, ...]
    traits: Mapping[str, str]

    @property
    def techniques(self) -> tuple[str, ...]:
        """The ids of its traits."""
        return tuple(dict.fromkeys(self.traits.values()))

    @property
    def program(self) -> str:
        """The name of its program's file, safe to print."""
        return printable(file_name(self.details.get("executable", "")) or "unknown program")


@dataclass(frozen=True, kw_only=True, repr=False)
class Incident:
    """Suspicious processes that are linked, with those between them. It prints as a tree.

    Two processes are linked if one started the other, started a thread in it, or wrote a file that
    it ran.

    Attributes:
        score: The highest score among its flagged processes.
        start: When its first suspicious process was first seen, in ISO 8601, or None if the log
            has no times.
        end: When its flagged processes were last seen, or when the last suspicious one began.
        tree: Its processes from the top down. Each has a ``row``, an ``id``, a ``score``, a
            ``depth``, ``details``, ``reasons`` and ``techniques``, and the ``link`` to the one
            above it.
    """

    score: float
    start: str | None
    end: str | None
    tree: Sequence[Member]

    @property
    def rows(self) -> NDArray[np.intp]:
        """The positions of its processes, ascending."""
        return np.array(sorted(member.row for member in self.tree), np.intp)

    @property
    def hosts(self) -> tuple[str, ...]:
        """The hosts that it ran on. It is empty if the log names none."""
        return self._distinct("host")

    @property
    def users(self) -> tuple[str, ...]:
        """The users that it ran as."""
        return self._distinct("user")

    @property
    def techniques(self) -> tuple[str, ...]:
        """The MITRE ATT&CK ids of the traits of its processes."""
        return tuple(dict.fromkeys(name for member in self.tree for name in member.techniques))

    def _distinct(self, name: str) -> tuple[str, ...]:
        values = (member.details[name] for member in self.tree if name in member.details)
        return tuple({value.casefold(): value for value in reversed([*values])}.values())[::-1]

    def __repr__(self) -> str:
        return "\n".join(lines_of(self, "Incident"))


def span_words(incident: Incident) -> str:
    """``2024-03-01 09:15:02 to 09:17:40 UTC``, or nothing."""
    if incident.start is None or incident.end is None:
        return ""
    start, end = (printable(time[:19].replace("T", " ")) for time in (incident.start, incident.end))
    return f"{start} UTC" if start == end else f"{start} to {end.removeprefix(start[:11])} UTC"


def clock(member: Member, incident: Incident) -> str:
    """When a process was first seen: the time of day, or the date if that is another."""
    time = member.details.get("first_seen", "")
    return printable(time[11:19] if time[:10] == (incident.start or "")[:10] else time[:10])


def command_of(member: Member) -> list[str]:
    """Its command line, after its program's path if that says more."""
    path, command = (member.details.get(name, "") for name in ("executable", "command_line"))
    named = file_name(path).lower().removesuffix(".exe") in command.lower()
    return [
        printable(text) for text in ([command] if command and named else [path, command]) if text
    ]


def pruned(tree: Sequence[Member], most: int) -> list[tuple[Member, int]]:
    """The strongest processes and those above them, each with how many equal ones it stands for."""
    above: list[int] = []
    path: list[int] = []
    stands_for = [1] * len(tree)
    first_with: dict[tuple[object, ...], int] = {}
    for i, member in enumerate(tree):
        del path[member.depth :]
        above.append(path[-1] if path else -1)
        path.append(i)
        if i + 1 == len(tree) or tree[i + 1].depth <= member.depth:
            key = (above[i], member.link, round(member.score, 1), *command_of(member))
            if (first := first_with.setdefault(key, i)) != i:
                stands_for[first] += 1
                stands_for[i] = 0
    kept: set[int] = set()
    for i in sorted(range(len(tree)), key=lambda i: -tree[i].score):
        line = []
        while i >= 0 and i not in kept and stands_for[i]:
            line.append(i)
            i = above[i]
        kept.update(line[::-1][: most - len(kept)])
    return [(tree[i], stands_for[i]) for i in sorted(kept)]


def lines_of(incident: Incident, title: str) -> list[str]:
    """The incident for a terminal."""
    width, size = terminal_width(), counted(len(incident.tree), "process", "processes")
    where = f" on {printable(', '.join(incident.hosts))}" if incident.hosts else ""
    facts = [f"{title}: score {incident.score:.1f}", size + where, span_words(incident)]
    lines = wrapped(", ".join(filter(None, facts)), "", width)
    if incident.techniques:
        lines += wrapped(f"ATT&CK: {' '.join(incident.techniques)}", "", width)
    lines.append("")
    shown = pruned(incident.tree, MOST_LINES)
    margin = max(len(clock(member, incident)) for member, _ in shown)
    margin += 2 * bool(margin)
    for i, (member, times) in enumerate(shown):
        # For each level, whether another process follows there.
        later = [other.depth for other, _ in shown[i + 1 :]]
        goes_on = [
            next((d for d in later if d <= level), -1) == level for level in range(member.depth + 2)
        ]
        bars = ["│  " if more else "   " for more in goes_on[1:]][-MOST_DEPTH:]
        twig = "".join(bars[:-2]) + ("├─ " if goes_on[-2] else "└─ ") * bool(member.depth)
        indent = " " * margin + "".join(bars)
        head = textwrap.wrap(_head(member, times), max(width - len(indent), _LEAST_WIDTH))
        lines.append(f"{clock(member, incident):<{margin}}{twig}{head[0]}")
        lines += [f"{indent}  {line}" for line in head[1:]]
        # A process that is not flagged is there only to show how the others are linked.
        room = max(width - len(indent), _LEAST_WIDTH)
        texts = [_cut(text, 2 * room if member.flagged else room) for text in command_of(member)]
        for text in [*texts, *(f"- {reason}" for reason in member.reasons if member.flagged)]:
            lines += wrapped(text, indent, max(width, len(indent) + _LEAST_WIDTH))
    if hidden := len(incident.tree) - sum(times for _, times in shown):
        lines.append(f"{' ' * margin}and {hidden:,} more, with lower scores")
    return lines


def _cut(text: str, most: int) -> str:
    text = _ENCODED.sub(lambda run: f"{run[0][:24]}...", text)
    return text if len(text) <= most else f"{text[: most - 30]} ... {text[-20:]}"


def _head(member: Member, times: int) -> str:
    details = member.details
    name = " ".join(filter(None, [LINK_WORDS.get(member.link or ""), member.program]))
    facts = [
        f"pid {details['pid']}" if "pid" in details else "",
        f"user {printable(details['user'])}" if "user" in details else "",
        f"started by {printable(file_name(member.started_by))}" if member.started_by else "",
        f"score {member.score:.1f}" + ("" if member.flagged else ", not flagged"),
        f"{times:,} times" if times > 1 else "",
    ]
    return f"{name} ({', '.join(filter(None, facts))})"
