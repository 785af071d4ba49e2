"""What reading a log left out or guessed, in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.messages import Message, Place, joined, words
from armfast._basics.text import counted
from armfast._basics.warn import warn

# For each kind of damage that the core reports, what completes "line 7 ...".
DAMAGE = {
    "cut short": "is cut short",
    "too long": "is longer than the limit of 4 MiB",
    "too deep": "is nested deeper than the limit of 64 levels",
    "not JSON": "is not valid JSON",
    "not XML": "is not well-formed XML",
    "not CSV": "has a quote in the middle of a cell",
    "wrong width": "has not as many cells as the header",
    "broken header": "has a broken audit header",
    "unknown event": "is not a Windows event, nor in another format that armfast knows",
    "unknown line": "is not a Windows event, an audit record or a line of syslog",
}
_MOST_IN_WARNING = 5

# The counts of the core's tally, by the names in cpp/logs/tally.hpp.
Counts = Counter[str]


def split_tally(tally: Mapping[str, Any], name: str) -> tuple[Counts, Message | None]:
    """The counts of a tally, and where its damage was in the file ``name``, if it had any."""
    counts = Counter({key: value for key, value in tally.items() if not key.startswith("first_")})
    if not counts["damaged"]:
        return counts, None
    place = Place(name, tally["first_damaged_line"])
    return counts, words("{} {}", place, DAMAGE[tally["first_damage"]], kind="damage")


def damage_note(counts: Counts, damage: Message) -> Message:
    """How many lines of a file were damaged, and how the first one was."""
    return words("Skipped {} in {}.", counted(counts["damaged"], "damaged line"), damage)


def skipped_notes(counts: Counts) -> list[str]:
    """What was left out or guessed, apart from damage."""

    def events(name: str, noun: str = "event") -> str:
        return counted(counts[name], noun)

    named = [
        events(name, noun)
        for name, noun in (("wmi", "WMI event"), ("bad_driver", "unsigned driver"))
        if counts[name]
    ]
    others = counted(counts["left_out"], "file that is not a log", "files that are not logs")
    notes = {
        "left_out": f"Left out {others}.",
        "foreign": f"Skipped {events('foreign')} of other channels or programs.",
        "without_process": f"Skipped {events('without_process')} without a process"
        + (f", among them {' and '.join(named)}, which are worth a look." if named else "."),
        "recoded": f"Read text that is not UTF-8 as Windows-1252 in {events('recoded')}.",
        "matched_only": "The export holds only the events that matched a rule, so what is rare in "
        "it may be common on the host.",
        "interpreted": "`ausearch -i` loses the time zone and the quoting. Its times were read as "
        "UTC, and a date with slashes as month first where it can be.",
        "undated": "The journal's text has no year, so its processes have no times. "
        "`journalctl -o json` keeps them.",
        "emptied": f"The export lacks the text of {events('emptied', 'long record')}, so some "
        "command lines are not whole. `journalctl -o json --all` keeps it.",
        "zoneless": f"The time zone of {events('zoneless')} is not logged, and was taken for UTC.",
        "month_first": "A date such as 3/4/2025 was read with the month first."
        + " Other dates start with the day, which settles it for a file, but not for a stream."
        * bool(counts["day_first"]),
        "untimed": f"Could not read the time of {events('untimed')}. Where pids tell processes "
        "apart, the order of the file was taken for the order in time.",
        "undirected": f"Left out {events('undirected', 'connection')} whose direction is missing, "
        "or is in a language that armfast does not know.",
        "unknown_call": f"Left out the addresses of {events('unknown_call')}, whose system calls "
        "have no names here. An enriched log has the names.",
    }
    return [note for name, note in notes.items() if counts[name]]


def conclude(
    names: Sequence[str], n_rows: int, damage: Sequence[str], counts: Counts, n_named: int
) -> list[str]:
    """The notes on reading these files, ``n_named`` of whose hosts are named after a file.

    It refuses files without a process, and warns of damage.
    """
    notes = [*damage, *skipped_notes(counts)]
    if not n_rows:
        where = names[0] if len(names) == 1 else f"the {len(names)} files"
        problem = joined(" ", [f"found no usable event in {where}.", *notes[:5]])
        raise InputError(words("{}", problem, kind="no event"))
    if n_named:
        hosts = counted(n_named, "host")
        notes.append(f"Took files that name no host for {hosts}, each named after its file.")
    if damage:
        more = len(damage) - _MOST_IN_WARNING
        rest = [f"The context's notes list {more} more."] if more > 0 else []
        message = joined(" ", [*damage[:_MOST_IN_WARNING], *rest])
        warn(words("{}", message, kind="damage"))
    return notes
