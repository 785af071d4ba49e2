"""Finding out which log files must be read together: those that share a host."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from armfast._basics.errors import InputError
from armfast._basics.messages import Message
from armfast._basics.text import printable
from armfast._read.files.containers import walk
from armfast._read.files.seeking import Awake
from armfast._read.files.source import Origin, Source
from armfast._read.logs.finding import Log, find
from armfast._read.logs.hosts import Namer
from armfast._read.logs.options import LogOptions
from armfast._read.logs.parser import Stamp
from armfast._read.logs.signs import Signs


@dataclass(eq=False)
class LogFile:
    """A file, or a member of an archive, and what is known of it so far.

    Attributes:
        hosts: Those of its processes, in lower case; at first only those at its start.
        last: The stamp of its last audit record, once it was read.
        default_host: The host of its records that name none.
    """

    origin: Origin
    name: str
    found: bool
    signs: Signs
    hosts: set[str]
    last: Stamp | None = None
    default_host: str = ""


@dataclass
class Survey:
    """What one path holds."""

    files: list[LogFile] = field(default_factory=list)
    bad: list[Message] = field(default_factory=list)
    blank: list[str] = field(default_factory=list)
    n_left_out: int = 0


def survey(given: str, top: str, options: LogOptions) -> Survey:
    """Look at the start of each file at an absolute path."""
    if os.path.exists(top) and not (os.path.isfile(top) or os.path.isdir(top)):
        raise InputError(f"workers read files, and {printable(given)} is a stream: save it first")
    found = find([top], options, with_hosts=True, name=given)
    files = [
        LogFile(source.origin, source.name, source.found, signs, set(signs.hosts))
        for source, signs in found.logs
        if source.origin
    ]
    return Survey(files, found.bad_files(), found.blank, found.n_left_out())


def opened(files: Sequence[LogFile]) -> list[Log]:
    """The files, to be read."""
    wanted: dict[tuple[str, str], set[int]] = {}
    for path, name, place in (file.origin for file in files):
        wanted.setdefault((path, name), set()).add(place)
    sources, awake = {}, Awake()
    for (path, name), places in wanted.items():
        for source in itertools.islice(walk(path, name=name, awake=awake), max(places) + 1):
            if isinstance(source, Source) and source.origin and source.origin.place in places:
                sources[source.origin, source.name] = source
                source.drop_head()
    for file in files:
        if (file.origin, file.name) not in sources:
            raise InputError(f"{file.name} changed while it was being read")
        sources[file.origin, file.name].found = file.found
    return [Log(sources[file.origin, file.name], file.signs) for file in files]


def name_hosts(files: Iterable[LogFile]) -> None:
    """Give files that are in reading order their default hosts, as one machine would."""
    namer = Namer()
    for file in files:
        file.default_host = namer.host_of(file.name, file.signs.first)
        namer.ended(file.default_host, file.last)


def groups(files: Sequence[LogFile]) -> list[list[int]]:
    """The numbers of the files, in groups of which no two share a host."""
    leader = list(range(len(files)))

    def root(i: int) -> int:
        while leader[i] != i:
            leader[i] = leader[leader[i]]
            i = leader[i]
        return i

    first_with: dict[str, int] = {}
    for i, file in enumerate(files):
        for host in {*file.hosts, file.default_host.casefold()}:
            low, high = sorted((root(i), root(first_with.setdefault(host, i))))
            leader[high] = low
    found: dict[int, list[int]] = {}
    for i in range(len(files)):
        found.setdefault(root(i), []).append(i)
    return list(found.values())


def batches(files: Sequence[LogFile], most: int) -> list[list[int]]:
    """The `groups`, joined into at most so many."""
    apart = groups(files)
    found: dict[int, list[int]] = {}
    for number, group in enumerate(apart):
        found.setdefault(number * most // len(apart), []).extend(group)
    return [sorted(batch) for batch in found.values()]
