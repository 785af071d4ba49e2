"""Reading whole auditd and Sysmon logs."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from armfast import _core
from armfast._basics.errors import ArmfastWarning, InputError
from armfast._contexts.context import Context
from armfast._read.files.source import Source
from armfast._read.logs.evtx import EVTX_MAGIC, evtx_events
from armfast._read.logs.parser import VIEWS, LogParser, damage_note, skipped_notes, to_context

__all__ = ["VIEWS", "log_format", "read_logs"]

# A table may quote a log in its cells, so each sign counts only at the start of a line, or after
# a prefix without the quotes and separators of a table.
_AUDIT = re.compile(rb'^[^\n",;\t{]{0,300}type=[\w\[\]]{1,40} (?:msg=)?audit\(\d', re.MULTILINE)
_XML = re.compile(
    rb'^(?:[ \t]{0,80}(?:<[^\n]{0,300})?|[^\n",;\t{]{0,300})<Event[\s>]', re.MULTILINE
)
_JSON = re.compile(rb'^(?:[ \t\x1e\[]{0,80}|[^\n",;\t{]{0,300} )\{\s{0,80}"', re.MULTILINE)
_WINDOWS_KEY = re.compile(rb'"(?:Event[Ii][Dd]|ProviderName|computer_name|winlog[\w.]{0,40})"\s*:')

KERNEL_STAMP = re.compile(
    rb"type=(?!DAEMON_)\S{1,40} (?:msg=)?audit\((\d{1,10})\.(\d{3}):(\d{1,10})"
)
_ROTATION_SUFFIX = re.compile(r"(?:[.-][\d-]{1,20})?(?:\.log)?(?:\.(?:gz|bz2|xz|zip))?$")
# Records of one event, and of its neighbours, can fall on either side of a rotation.
_SERIAL_STEP = 4
_MAX_FILES_IN_WARNING = 3


def log_format(head: bytes) -> Literal["auditd", "sysmon"] | None:
    """The kind of log that starts with ``head``, if any."""
    if head.startswith(EVTX_MAGIC):
        return "sysmon"
    audit = _AUDIT.search(head) if b"audit(" in head else None
    windows = _XML.search(head) if b"<Event" in head and b"<System" in head else None
    if not windows and _WINDOWS_KEY.search(head):
        windows = _JSON.search(head)
    if audit and not (windows and windows.start() <= audit.start()):
        return "auditd"
    return "sysmon" if windows else None


def read_logs(
    sources: Iterable[Source],
    *,
    format: str,
    views: Sequence[str] | None = None,
    strict: bool = False,
) -> Context:
    """Read the files as one log: rotated files in any order, or those of several hosts."""
    reader = LogParser(format, views=views).reader
    files = list(sources)
    hosts: list[str] = []
    tallies, damage = [], []
    for source in by_time_and_host(files, reader, hosts) if format == "auditd" else files:
        tally = read_file(source, reader, format)
        tallies.append(tally)
        if strict and (tally.damaged or source.notes):
            place = f"{source.name}: line {tally.first_damaged_line} {tally.first_damage}"
            problem = source.notes[0].partition("; what came")[0] if source.notes else place
            raise InputError(f"{problem.rstrip('.')}. Without strict, damage is skipped.")
        damage += source.notes
        if tally.damaged:
            damage.append(damage_note(source.name, tally))
    reader.flush(True)
    tallies.append(reader.take_tally())

    batch = reader.drain()
    if len(hosts) == 1:
        batch["host"] = [None if host == hosts[0] else host for host in batch["host"]]
    names, named = [file.name for file in files], len(set(hosts) & set(batch["host"]))
    return to_context(batch, conclude(format, names, len(batch["ids"]), damage, tallies, named))


def conclude(
    format: str,
    names: Sequence[str],
    n_rows: int,
    damage: list[str],
    tallies: list[_core.LogTally],
    named: int,
) -> list[str]:
    """The notes on reading these files, ``named`` of whose hosts are named after a file.

    It refuses files without a process, and warns of damage.
    """
    notes = damage + skipped_notes(tallies)
    if not n_rows:
        where = names[0] if len(names) == 1 else f"the {len(names)} files"
        raise InputError(" ".join([f"found no usable {format} event in {where}.", *notes[:5]]))
    if named:
        notes.append(f"Took files that name no node for {named} hosts, each named after its file.")
    if damage:
        more = len(damage) - _MAX_FILES_IN_WARNING
        rest = [f"The context's notes list {more} more."] if more > 0 else []
        message = " ".join(damage[:_MAX_FILES_IN_WARNING] + rest)
        warnings.warn(message, ArmfastWarning, stacklevel=4)
    return notes


def read_file(source: Source, reader: _core.LogReader, format: str) -> _core.LogTally:
    binary = format == "sysmon" and source.head.startswith(EVTX_MAGIC)
    for chunk in evtx_events(source) if binary else source.chunks(salvage=True):
        reader.feed(chunk)
    reader.end_file()
    return reader.take_tally()


def by_time_and_host(
    files: Sequence[Source], reader: _core.LogReader, hosts: list[str]
) -> Iterator[Source]:
    """Audit logs, oldest first, as a pid means something only in its time and on its host.

    Before each file, this tells ``reader`` the host of records without a node, and lists it in
    ``hosts``. A file is from the host of an earlier one if it has the same path apart from a
    rotation suffix, or if its serial numbers go on from there.
    """
    ends: dict[str, tuple[int, int]] = {}
    for source in sorted(files, key=lambda source: (_first_stamp(source), source.name)):
        time, serial = _first_stamp(source)
        host = _ROTATION_SUFFIX.sub("", source.name).removesuffix(".log") or source.name
        if host not in ends:
            continued = (
                known
                for known, (end_time, end_serial) in ends.items()
                if time >= end_time and 0 <= serial - end_serial <= _SERIAL_STEP
            )
            host = next(continued, host)
        if host not in ends:
            hosts.append(host)
        reader.set_default_host(host)
        yield source
        ends[host] = reader.last_stamp()


def _first_stamp(source: Source) -> tuple[int, int]:
    found = KERNEL_STAMP.search(source.head)
    return (int(found[1]) * 1000 + int(found[2]), int(found[3])) if found else (0, 0)
