"""Reading finished log files."""

from __future__ import annotations

import contextlib
import functools
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from armfast import _core
from armfast._basics.errors import ArmfastError, InputError
from armfast._basics.messages import Message, in_file, message_of, words
from armfast._contexts.context import Context, changed
from armfast._read.files.ahead import read_ahead
from armfast._read.logs.evtx import EVTX_MAGIC, evtx_events
from armfast._read.logs.finding import Found, Log
from armfast._read.logs.hosts import Namer, reading_order
from armfast._read.logs.notes import Counts, conclude, damage_note
from armfast._read.logs.options import LogOptions
from armfast._read.logs.parser import LogParser, Stamp
from armfast._read.logs.signs import ends_lines_with_cr, with_newlines

# Large enough to share among threads, and small enough for a few to wait in memory.
BLOCK = 4 << 20
# The rest of a file is given up when one line runs on for so long.
LONGEST_DAMAGE = 256 << 20
_FILES_AHEAD = 4


@dataclass
class Account:
    """What became of one file."""

    host: str = ""
    day_first: bool = False
    counts: Counts = field(default_factory=Counter)
    damage: list[str] = field(default_factory=list)
    last: Stamp | None = None
    # Those of its first and last audit records. No two hosts share one.
    stamps: tuple[Stamp, ...] = ()


def read_logs(found: Found, options: LogOptions, settings: _core.Settings) -> Context:
    """Read the files as one log: rotated files in any order, or those of several hosts."""
    logs = sorted(found.logs, key=lambda log: reading_order(log.source.name, log.signs.first))
    skipped = skipped_files(found.bad_files(), options)
    context, accounts = read_files(logs, options, settings, alone=len(logs) == 1 and not skipped)
    named = {account.host for account in accounts} & set(context.details["host"])
    if len(named) == 1:
        context = without_host(context, named.pop())
    names = [log.source.name for log in logs]
    notes = notes_on(names, accounts, context.shape[0], skipped, found.n_left_out(), len(named))
    return changed(context, notes=tuple(notes))


def read_files(
    logs: Sequence[Log],
    options: LogOptions,
    settings: _core.Settings,
    *,
    alone: bool = False,
    hosts: Sequence[str] | None = None,
) -> tuple[Context, list[Account]]:
    """Read them in this order. A file that cannot be read is an error only if it is ``alone``.

    ``hosts`` are those of the records that name none, if they are settled already.
    """
    accounts = [Account() for _ in logs]
    context = _read(logs, accounts, options, settings, alone, hosts)
    # One 13/03/2024, even on the last line, shows that the 12/03/2024 before it was in March too.
    misdated = [bool(own.counts["day_first"] and own.counts["month_first"]) for own in accounts]
    if any(misdated) and not any(log.source.once for log in logs):
        for log in logs:
            log.source.notes.clear()
        accounts = [Account(day_first=day_first) for day_first in misdated]
        context = _read(logs, accounts, options, settings, alone, hosts)
    return context, accounts


def _read(
    logs: Sequence[Log],
    accounts: Sequence[Account],
    options: LogOptions,
    settings: _core.Settings,
    alone: bool,
    hosts: Sequence[str] | None,
) -> Context:
    parser, namer = LogParser(options, settings.threads), Namer()
    starts = [functools.partial(_blocks, *pair) for pair in zip(logs, accounts, strict=True)]
    tell = _progress(logs, settings)
    with contextlib.closing(read_ahead(starts, _ahead(logs, settings.threads))) as files:
        for number, (log, account, blocks) in enumerate(zip(logs, accounts, files, strict=False)):
            source, before = log.source, parser.last_stamp
            account.host = hosts[number] if hosts else namer.host_of(source.name, log.signs.first)
            parser.set_default_host(account.host)
            parser.set_day_first(account.day_first)
            try:
                _feed(parser, log, blocks, tell)
            except ArmfastError as error:
                if alone or message_of(error).kind == "limit":
                    raise
                source.notes.append(message_of(error))
            parser.end_file()
            account.last = parser.last_stamp if parser.last_stamp != before else None
            if not hosts:
                namer.ended(account.host, account.last)
            _settle(account, log, parser, options)
    parser.flush(unfinished=True)
    accounts[-1].counts += parser.take_tally("")[0]
    return parser.drain_all()


def _blocks(log: Log, account: Account) -> Iterator[bytes]:
    head = log.source.head
    if head.startswith(EVTX_MAGIC):
        return evtx_events(log.source, account.counts, BLOCK)
    blocks = log.source.blocks(BLOCK)
    return map(with_newlines, blocks) if ends_lines_with_cr(head) else blocks


def _ahead(logs: Sequence[Log], threads: int) -> int:
    """How many files other threads read or unpack, while this one parses."""
    if threads == 1:
        return 0
    return 1 if any(log.source.in_turn for log in logs) else min(threads, _FILES_AHEAD)


def _feed(
    parser: LogParser, log: Log, blocks: Iterator[bytes], tell: Callable[[int], None]
) -> None:
    for block in blocks:
        parser.feed(block)
        tell(len(block))
        if parser.skipped_bytes > LONGEST_DAMAGE:
            problem = f"has a line of more than {LONGEST_DAMAGE >> 20} MiB, so the rest is not read"
            log.source.notes.append(in_file(log.source.name, problem))
            return


def _settle(account: Account, log: Log, parser: LogParser, options: LogOptions) -> None:
    source = log.source
    counts, damage = parser.take_tally(source.name)
    if log.signs.only_syslog and source.found and not (counts["audit"] or counts["windows"]):
        account.counts["left_out"] += 1
        return
    if options.strict and (source.notes or damage):
        raise _refusal(source.notes[0] if source.notes else damage)
    account.counts += counts
    if log.signs.first is not None or counts["audit"]:
        account.stamps = tuple(
            own for own in (log.signs.first, parser.last_stamp) if own and own.serial >= 0
        )
    kept = (
        "What could be read was kept." if counts["used"] or counts["audit"] else "It was skipped."
    )
    account.damage = [_with_outcome(note, kept) for note in source.notes]
    account.damage += [damage_note(counts, damage)] if damage else []


def _progress(logs: Sequence[Log], settings: _core.Settings) -> Callable[[int], None]:
    """Reports bytes of text. Their total is 0 where unpacking leaves it unknown."""
    if (report := settings.progress) is None:
        return lambda _: None
    plain = all(
        log.source.is_plain_file() and not log.source.head.startswith(EVTX_MAGIC) for log in logs
    )
    total = sum(os.path.getsize(str(log.source.path)) for log in logs) if plain else 0
    done = 0

    def tell(more: int) -> None:
        nonlocal done
        done += more
        report("reading bytes", done, total and max(total, done))

    return tell


def skipped_files(problems: Sequence[Message], options: LogOptions) -> list[str]:
    """The notes on files that cannot be read at all, which ``strict`` refuses."""
    if problems and options.strict:
        raise _refusal(problems[0])
    return [_with_outcome(problem, "It was skipped.") for problem in problems]


def without_host(context: Context, host: str) -> Context:
    """A file's name stands in for a host only to tell it from others."""
    hosts = [None if name == host else name for name in context.details["host"]]
    return changed(context, details={**context.details, "host": hosts})


def notes_on(
    names: Sequence[str],
    accounts: Sequence[Account],
    n_rows: int,
    skipped: Sequence[str],
    n_left_out: int,
    n_named: int,
) -> list[str]:
    """The notes on the whole. It refuses files without a process, and warns of damage."""
    counts = Counter({"left_out": n_left_out})
    for account in accounts:
        counts.update(account.counts)
    damage = [*skipped, *(note for account in accounts for note in account.damage)]
    return conclude(names, n_rows, damage, counts, n_named) + _copies(names, accounts)


def _copies(names: Sequence[str], accounts: Sequence[Account]) -> list[str]:
    """auditd may write each event to the syslog too, where it has another host's name."""
    owners: dict[Stamp, int] = {}
    for number, account in enumerate(accounts):
        for stamp in account.stamps:
            if accounts[first := owners.setdefault(stamp, number)].host != account.host:
                return [
                    f"{names[first]} and {names[number]} share audit events. If they are from one "
                    "host, give only one of them, or its processes count twice."
                ]
    return []


def _refusal(problem: object) -> InputError:
    return InputError(_with_outcome(problem, "Without strict, damage is skipped."))


def _with_outcome(problem: object, outcome: str) -> Message:
    return words("{} {}" if str(problem).endswith(".") else "{}. {}", problem, outcome)
