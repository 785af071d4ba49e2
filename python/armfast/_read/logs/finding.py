"""Sorting the files that the user named, and those inside them, into logs and others."""

from __future__ import annotations

import contextlib
import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from armfast._basics.errors import InputError
from armfast._basics.messages import Message, given, in_file, message_of, words
from armfast._read.files.containers import Failure, walk
from armfast._read.files.seeking import Awake
from armfast._read.files.source import Openable, Source
from armfast._read.logs.evtx import EVTX_MAGIC, evtx_events
from armfast._read.logs.options import LogOptions
from armfast._read.logs.signs import Signs, signs_of
from armfast._read.logs.unknown import advice_on, check_fields

# A file with such a name was meant to be a log, so it is worth a warning if it is none.
_LOG_NAME = re.compile(r"(\.evtx|audit\.log(\.\d+)?)(\.gz|\.bz2|\.xz|\.zst)?$", re.I)
# So is one with such a name, if it holds zeros: it was wiped, or its copy failed.
_TEXT_NAME = re.compile(r"\.(xml|jsonl?|ndjson|csv|log)$", re.I)
# What a syslog with any event in it has somewhere.
_EVENT_MARK = re.compile(rb' audit\(|msg=audit\(| audit[:\[]|<Event[ >]|"(?:sequence|ID|EventID)"')


class Log(NamedTuple):
    """A file to read as a log."""

    source: Source
    signs: Signs


@dataclass
class Found:
    """Every file, in the order in which it was met."""

    logs: list[Log] = field(default_factory=list)
    others: list[Source] = field(default_factory=list)
    blank: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    def n_left_out(self) -> int:
        """How many files in folders and archives are simply something else."""
        return sum(not _was_meant(source) for source in self.others)

    def bad_files(self) -> list[Message]:
        """For each file that should have been a log and cannot be read as one, why."""
        unread = [message_of(failure.error) for failure in self.failures]
        for source in filter(_was_meant, self.others):
            plain = words("{} is not a log in a format that armfast knows", source.name)
            unread.append(advice_on(source.head, source.name) or plain)
        return unread


def find(
    paths: Iterable[Openable],
    options: LogOptions | None,
    *,
    as_table: bool = False,
    with_hosts: bool = False,
    name: str | None = None,
) -> Found:
    """Look at the start of every file.

    Without ``options`` none is taken for a log, and with ``as_table`` no CSV export is. ``name``
    stands for a single path in messages.
    """
    found, seen, awake = Found(), set(), Awake()
    for path in paths:
        for source in walk(path, name=name, awake=awake):
            if isinstance(source, Failure):
                # A name that leads nowhere is a slip of the user's, and not a damaged file.
                if isinstance(source.error, FileNotFoundError) or not _is_path(path):
                    raise source.error
                found.failures.append(source)
                continue
            if source.is_blank:
                found.blank.append(source.name)
                continue
            if source.found and _TEXT_NAME.search(source.name) and not source.head.strip(b"\0"):
                error = InputError(in_file(source.name, "starts with nothing but zeros"))
                found.failures.append(Failure(source.name, error))
                continue
            signs = None if options is None else _signs(source, options, with_hosts)
            if signs is None or (as_table and (signs.is_csv or signs.only_syslog)):
                found.others.append(source)
            elif (place := source.origin and (source.origin.path, source.origin.place)) not in seen:
                found.logs.append(Log(source, signs))
                seen.add(place or object())
            if source.found:
                source.drop_head()
    only_syslogs = all(log.signs.only_syslog and log.source.found for log in found.logs)
    if found.others and only_syslogs and not any(_has_event(log.source) for log in found.logs):
        found.others += [log.source for log in found.logs]
        found.logs.clear()
    if options and options.fields and found.others and not found.logs:
        check_fields(found.others[0].head, found.others[0].name, options.fields)
        template = "found no file with the columns that {} names, among them one for pid or guid"
        raise InputError(words(template, given("fields")))
    return found


def _signs(source: Source, options: LogOptions, with_hosts: bool) -> Signs | None:
    """An option of logs says that the files which the user named are logs."""
    head = source.head
    signs = signs_of(head, options, with_hosts=with_hosts)
    if with_hosts and head.startswith(EVTX_MAGIC):
        with contextlib.suppress(InputError):
            start = next(evtx_events(source, Counter(), 1))
            signs = signs_of(start, options, with_hosts=True) or signs
        source.notes.clear()
    if source.found or not (options.format or options.fields):
        return signs
    if options.fields:
        check_fields(source.head, source.name, options.fields)
        if not options.fields.keys() & {"pid", "guid"}:
            return signs
    return signs or Signs()


def _has_event(syslog: Source) -> bool:
    tail, found = b"", False
    for chunk in syslog.chunks(salvage=True):
        if found := bool(_EVENT_MARK.search(tail + chunk)):
            break
        tail = chunk[-16:]
    syslog.notes.clear()
    return found


def _is_path(path: Openable) -> bool:
    return isinstance(path, str | os.PathLike)


def _was_meant(source: Source) -> bool:
    return not source.found or bool(_LOG_NAME.search(source.name))
