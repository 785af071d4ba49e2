"""Finding out which log files must be read together: those that share a host."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

from armfast._basics.errors import InputError
from armfast._basics.text import printable
from armfast._read.files.source import Source, sources
from armfast._read.formats import find_format
from armfast._read.logs.parser import LogParser
from armfast._read.logs.whole import KERNEL_STAMP, by_time_and_host, read_file, read_logs


@dataclass(eq=False)
class LogFile:
    """A file, or a member of an archive, and what a first reading of it showed."""

    given: str
    path: str
    member: int
    name: str
    format: str
    # The first audit stamp as it is written, and the last as time and serial.
    head: bytes
    last_stamp: tuple[int, int] | None
    hosts: set[str]
    # The host of audit records that name none.
    default_host: str = ""


def members(given: str, path: str) -> Iterator[Source]:
    """The sources with content at an absolute path, named as the user named it."""
    if path == "-" or (os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))):
        raise InputError(f"workers read files, and {printable(given)} is a stream: save it first")
    for source in sources(path):
        source.name = printable(given) + source.name.removeprefix(printable(path))
        if source.head.strip() or len(source.head) > 1024:
            yield source


def survey(given: str, path: str, format: str | None, strict: bool) -> list[LogFile]:
    """Read a file to its end, as any line can name another host."""
    files = []
    for member, source in enumerate(members(given, path)):
        kind = find_format(source, format)
        if kind not in ("auditd", "sysmon"):
            raise InputError(
                f"--scheduler reads auditd and Sysmon logs, and {source.name} is neither. Leave "
                "the option out, or pass a Dask data frame to armfast.detect."
            )
        reader = LogParser(kind, views=["executable"]).reader
        unset = reader.last_stamp()
        if (read_file(source, reader, kind).damaged or source.notes) and strict:
            read_logs([source], format=kind, strict=True)  # Raises, in its own words.
        reader.flush(True)
        hosts = {(host or "").casefold() for host in reader.drain()["host"]}
        stamp, last = KERNEL_STAMP.search(source.head), reader.last_stamp()
        stamps = stamp[0] if stamp else b"", None if last == unset else last
        files.append(LogFile(given, path, member, source.name, kind, *stamps, hosts))
    return files


class _Replay:
    """Stands in for the reader while the rules for one machine name the hosts of audit logs."""

    host, stamp = "", (0, 0)

    def set_default_host(self, host: str) -> None:
        self.host = host

    def last_stamp(self) -> tuple[int, int]:
        return self.stamp


def in_reading_order(files: Sequence[LogFile]) -> list[LogFile]:
    """The files as one machine would read them. Audit logs learn their default host."""
    if files[0].format != "auditd":
        return list(files)
    ordered, replay = [], _Replay()
    for source in by_time_and_host(cast(Any, files), cast(Any, replay), []):
        file = cast(LogFile, source)
        file.default_host, replay.stamp = replay.host, file.last_stamp or replay.stamp
        # A file with no process may still end an event, or record a boot.
        file.hosts = {host or replay.host.casefold() for host in file.hosts or {""}}
        ordered.append(file)
    return ordered


def batches(files: Sequence[LogFile], most: int) -> list[list[int]]:
    """The numbers of the files, in at most so many batches, no two of which share a host."""
    leader = list(range(len(files)))

    def root(i: int) -> int:
        while leader[i] != i:
            leader[i] = leader[leader[i]]
            i = leader[i]
        return i

    first_with: dict[str, int] = {}
    for i, file in enumerate(files):
        for host in file.hosts:
            low, high = sorted((root(i), root(first_with.setdefault(host, i))))
            leader[high] = low
    rank = {first: i for i, first in enumerate(dict.fromkeys(map(root, range(len(files)))))}
    found: dict[int, list[int]] = {}
    for i in range(len(files)):
        found.setdefault(rank[root(i)] * most // len(rank), []).append(i)
    return list(found.values())
