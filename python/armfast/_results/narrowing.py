"""Choosing which rows of a result are shown. No score changes."""

from __future__ import annotations

import datetime
import fnmatch
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.messages import Place, given, words
from armfast._basics.text import counted, shown
from armfast._contexts.context import Context, trail_of
from armfast._methods.hunt.reasons import file_name

Mask = NDArray[np.bool_]

FIELDS = ("executable", "command_line", "parent", "user", "host")
# The shorter name under which each is known too: a file's name, a user or a host without a domain.
# A raw audit log has only numbers for users, and 0 is the one whose name is the same everywhere.
_SHORT: dict[str, Callable[[str], str]] = {
    "executable": file_name,
    "parent": file_name,
    "user": lambda name: "root" if name == "0" else name.rpartition("\\")[2].partition("@")[0],
    "host": lambda name: name if name.replace(".", "").isdigit() else name.partition(".")[0],
}
_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(\.\d+)? ?(Z|UTC|[+-]\d\d:?\d\d)?)?"
)


class Pattern(NamedTuple):
    """One line of an ignore list. Every field must match."""

    line: str
    fields: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Narrowing:
    """The arguments of `Result.narrow`, checked. Times are ISO 8601 in UTC, as a log's are."""

    since: str | None
    until: str | None
    hosts: tuple[str, ...]
    users: tuple[str, ...]
    ignore: tuple[Pattern, ...]

    @classmethod
    def of(cls, since: Any, until: Any, host: Any, user: Any, ignore: Any) -> Narrowing:
        span = _moment("since", since), _moment("until", until)
        if span[0] and span[1] and span[0] > span[1]:
            raise InputError(words("{} is after {}", given("since", since), given("until", until)))
        return cls(*span, _texts("host", host), _texts("user", user), _patterns(ignore))


def apply(
    narrowings: Sequence[Narrowing], context: Context, flagged: Mask
) -> tuple[Mask, Counter[Any]]:
    """The rows to show, and counts for `notes_on`, which add up over the parts of a context."""
    counts: Counter[Any] = Counter()
    inside, ignored = np.ones(len(flagged), bool), np.zeros(len(flagged), bool)
    for own in narrowings:
        for name, patterns in (("host", own.hosts), ("user", own.users)):
            if patterns:
                inside &= (fits := _matching(context, name, patterns))
                counts[name, patterns] = int(fits.sum())
        if own.since or own.until:
            inside &= _active(context, own.since, own.until)
        for pattern in own.ignore:
            fits = np.all([_matching(context, name, [text]) for name, text in pattern.fields], 0)
            counts["ignore", pattern.line] = int(fits.sum())
            ignored |= fits
    for name, mask in (("outside", ~inside), ("ignored", ignored & inside)):
        counts[name], counts[name, "flagged"] = int(mask.sum()), int((mask & flagged).sum())
    return inside & ~ignored, counts


def notes_on(narrowings: Sequence[Narrowing], counts: Counter[Any]) -> list[str]:
    """What is not shown, and which patterns match nothing."""

    def tally(name: str) -> str:
        return f"{counted(counts[name], 'row')} ({counts[name, 'flagged']:,} of them flagged)"

    notes = []
    if any(own.since or own.until or own.hosts or own.users for own in narrowings):
        notes.append(f"Hid {tally('outside')} of other times, hosts or users.")
    if any(own.ignore for own in narrowings):
        notes.append(f"Ignored {tally('ignored')} that the ignore list matches.")
    for own in narrowings:
        for name, patterns in (("host", own.hosts), ("user", own.users)):
            if patterns and not counts[name, patterns]:
                notes.append(f"No row has the {name} {' or '.join(map(shown, patterns))}.")
        if idle := [p.line for p in own.ignore if not counts["ignore", p.line]]:
            more = f", nor {counted(len(idle) - 1, 'other pattern')}" if len(idle) > 1 else ""
            notes.append(f"No row matches {shown(idle[0])} in the ignore list{more}.")
    return notes


def _column(context: Context, name: str) -> Sequence[Any]:
    if name == "parent" and context.parents is not None and "executable" in context.details:
        programs = [*context.details["executable"], None]
        return [programs[parent] for parent in context.parents.tolist()]
    if name not in context.details:
        raise InputError(f"cannot narrow by {name}: this data is no log, and keeps no such column")
    return context.details[name]


def _matching(context: Context, name: str, patterns: Sequence[str]) -> Mask:
    column, short = _column(context, name), _SHORT.get(name, str)
    # Only * and ? are special, as paths and commands are full of brackets.
    globs = [re.compile(fnmatch.translate(t.replace("[", "[[]")), re.IGNORECASE) for t in patterns]
    fitting = {
        value
        for value in set(column) - {None}
        if any(glob.match(text) for text in (str(value), short(str(value))) for glob in globs)
    }
    return np.fromiter(map(fitting.__contains__, column), bool, len(column))


def _active(context: Context, since: str | None, until: str | None) -> Mask:
    """A process with no time may have run at any time, so it stays."""
    try:
        starts = [(time or "NaT").removesuffix("Z") for time in _column(context, "first_seen")]
        first = np.array(starts, "datetime64[ms]")
    except (AttributeError, ValueError):
        raise InputError("cannot narrow by time: the column first_seen holds no times") from None
    last, trail = first, trail_of(context)
    if trail is not None:
        last = np.where(trail.ends >= 0, trail.ends.astype("datetime64[ms]"), first)
    early = last < np.datetime64(since or "NaT", "ms")
    return np.asarray(~early & ~(first > np.datetime64(until or "NaT", "ms")))


def _moment(name: str, value: Any) -> str | None:
    if value is None:
        return None
    text = value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
    try:
        if not (found := _TIME.fullmatch(text)):
            raise ValueError(text)
        day, time, fraction, zone = found.groups()
        # An end takes in the whole day, minute or second that it names.
        rest = "23:59:59.999" if name == "until" else "00:00:00.000"
        time = (time or "") + (f"{fraction:0<4.4}" if fraction else "")
        offset = "+00:00" if zone in (None, "Z", "UTC") else f"{zone[:3]}:{zone[-2:]}"
        moment = datetime.datetime.fromisoformat(f"{day}T{time}{rest[len(time) :]}{offset}")
        return moment.astimezone(datetime.timezone.utc).isoformat("T", "milliseconds")[:23]
    except (ValueError, OverflowError):
        template = "{} is not a time such as 2024-03-01, 2024-03-01T09:30 or 2024-03-01T09:30+02:00"
        raise InputError(words(template, given(name, value))) from None


def _texts(name: str, value: Any) -> tuple[str, ...]:
    if value is None:
        return ()
    texts = (value,) if isinstance(value, str) or not isinstance(value, Iterable) else tuple(value)
    if not texts or not all(isinstance(text, str) and text for text in texts):
        raise InputError(words("{} takes a name or a pattern, or a list of them", given(name)))
    return texts


def _patterns(ignore: Any) -> tuple[Pattern, ...]:
    file, lines = None, () if ignore is None else ignore
    if isinstance(ignore, str | os.PathLike):
        from armfast._read.files.source import open_source

        source = open_source(ignore)
        file = source.name
        lines = b"".join(source.chunks()).decode("utf-8-sig", "replace").splitlines()
    lines = list(lines) if isinstance(lines, Iterable) else [lines]
    if not all(isinstance(line, str) for line in lines):
        raise InputError(
            words("{} takes the path of a file, or a list of patterns", given("ignore"))
        )
    numbered = ((number, line.strip()) for number, line in enumerate(lines, 1))
    return tuple(
        Pattern(
            line,
            tuple(_field(part, Place(file, number)) for part in re.split(r" && (?=\w\w+:)", line)),
        )
        for number, line in numbered
        if line and not line.startswith("#")
    )


def _field(part: str, place: Place) -> tuple[str, str]:
    """A drive's letter is too short to be taken for a field."""
    found = re.fullmatch(r"\s*(\w\w+):\s*(.*?)\s*", part)
    name, text = found.groups() if found else ("executable", part.strip())
    if name not in FIELDS or not text:
        problem = (
            f"{name!r} has no pattern" if name in FIELDS else f"there is no field {shown(name)}"
        )
        raise InputError(words("{}: {}; the fields are {}", place, problem, ", ".join(FIELDS)))
    return name, text
