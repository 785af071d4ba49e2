"""Telling from its first bytes whether a file is a log."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from armfast._read.logs.evtx import EVTX_MAGIC
from armfast._read.logs.options import LogOptions
from armfast._read.logs.parser import LogParser, Stamp

# For a log whose first record is damaged, or longer than the head. A table may quote a log in its
# cells, so each sign counts only at the start of a line, or after a prefix that is no table's.
_PREFIX = rb'[^\n",;\t{]{0,300}'
_AUDIT = re.compile(rb"(?m)^%stype=[\w\[\]]{1,40} (?:msg=)?audit\(\d" % _PREFIX)
_XML = re.compile(rb"(?m)^(?:[ \t]{0,80}(?:<[^\n]{0,300})?|%s)<Event[\s>]" % _PREFIX)
_JSON = re.compile(rb'(?m)^(?:[ \t\x1e\[]{0,80}|%s )\{\s{0,80}"' % _PREFIX)
_WINDOWS_KEY = re.compile(rb'"(?:Event[Ii][Dd]|ProviderName|computer_name|winlog[\w.]{0,40})"\s*:')
WINDOWS_WORD = re.compile(rb"Microsoft-Windows-|WinEventLog|Sysmon|(?:Extra|All)FieldInfo")
# The busiest channels, as a cell. An export may start with many of their events that are of no use.
_CHANNEL = re.compile(rb'(?m)(?:^|[",;\t])(?:Sec|Security|Sys|System|PwSh)(?:[",;\t\r]|$)')
_OWN_HOST = "the host of this file"


class Signs(NamedTuple):
    """What the start of a log shows.

    Attributes:
        is_csv: It is an export with a header, which could also be read as a table.
        only_syslog: It is a syslog with no event so far.
        first: The stamp of its first audit record.
        hosts: Those that its first processes run on, in lower case, if they were asked
            for. "" stands for Windows processes without a host, which two logs may share.
    """

    is_csv: bool = False
    only_syslog: bool = False
    first: Stamp | None = None
    hosts: frozenset[str] = frozenset()


def signs_of(head: bytes, options: LogOptions, *, with_hosts: bool = False) -> Signs | None:
    """None if it is no log. The real reader decides, so that the two cannot disagree."""
    if head.startswith(EVTX_MAGIC):
        return Signs()
    parser = LogParser(replace(options, format=None, views=("executable",)))
    parser.set_default_host(_OWN_HOST)
    parser.feed(with_newlines(head) if ends_lines_with_cr(head) else head)
    is_csv = parser.in_table
    parser.end_file()
    counts = parser.take_tally("")[0]
    if is_csv:
        # A table of one's own may have columns such as EventID and ProcessId.
        is_log = counts["used"] or counts["audit"] or options.fields or WINDOWS_WORD.search(head)
        is_log = is_log or (counts["windows"] and _CHANNEL.search(head))
    else:
        is_log = (
            counts["audit"] or counts["windows"] or (not options.fields and _starts_like_one(head))
        )
    if not is_log:
        return Signs(only_syslog=True) if counts["syslog"] > counts["damaged"] else None
    hosts: frozenset[str] = frozenset()
    if with_hosts:
        parser.flush(unfinished=True)
        hosts = frozenset((host or "").casefold() for host in parser.drain_all().details["host"])
        if counts["windows"] and _OWN_HOST in hosts:
            hosts |= {""}
    return Signs(is_csv, False, parser.first_stamp, hosts - {_OWN_HOST})


def _starts_like_one(head: bytes) -> bool:
    return bool(
        (b"audit(" in head and _AUDIT.search(head))
        or (b"<Event" in head and b"<System" in head and _XML.search(head))
        or (b'":' in head.replace(b" ", b"") and _WINDOWS_KEY.search(head) and _JSON.search(head))
    )


def ends_lines_with_cr(head: bytes) -> bool:
    """Whether its lines end as on the old Macintosh."""
    return b"\n" not in head.rstrip() and b"\r" in head.strip()


def with_newlines(text: bytes) -> bytes:
    """Such text as the parser takes it."""
    return text.replace(b"\r", b"\n")
