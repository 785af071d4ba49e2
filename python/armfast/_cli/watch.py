"""``armfast watch``."""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import re
import signal
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from armfast._basics import container
from armfast._basics.errors import InputError
from armfast._basics.messages import given, words
from armfast._basics.options import Options, whole_number
from armfast._basics.text import counted
from armfast._cli.inputs import add_log_options, expanded, log_arguments
from armfast._cli.options import add_method_options, method_options
from armfast._cli.overwriting import add_force_option, check_replacing
from armfast._cli.terminal import say
from armfast._contexts.trail import PAPER_VIEWS, VIEWS
from armfast._methods.choice import choose
from armfast._models.model import model_of, vocabulary_of
from armfast._read.logs.options import LOG_FORMATS, LogOptions
from armfast._results.narrowing import Narrowing
from armfast._stream import state
from armfast._stream.alert_lines import as_json, as_text
from armfast._stream.alerts import DEFAULT_ONE_IN, Alert, Level
from armfast._stream.follow import GrowingFile, Pipe, is_pipe
from armfast._stream.loop import follow
from armfast._stream.rotated import is_packed
from armfast._stream.watcher import Plan, Watcher

DEFAULT_WINDOW = 100_000
# A habit takes more than five processes, so this many can show those of one process in thirty.
DEFAULT_WARM_UP = 200
_UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def add_command(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    parser = commands.add_parser(
        "watch",
        help="follow a live log and alert on suspicious processes",
        description="Follow a growing log from its start, through rotation and "
        "truncation, and print each newly suspicious process with its reasons.",
    )
    parser.add_argument("file", metavar="FILE", help="the log to follow; - is standard input")
    add = parser.add_argument_group("input and output").add_argument
    add(
        "--format",
        choices=LOG_FORMATS,
        metavar="NAME",
        help="read only auditd or only sysmon events (default: every format)",
    )
    add_log_options(add)
    add(
        "--baseline",
        "--model",
        nargs="+",
        metavar="PATH",
        help="compare with this saved model, or with these logs, and not with the window",
    )
    add("--ignore", metavar="FILE", help="never alert on the known-good processes that this lists")
    add("--once", action="store_true", help="stop at the end of the file instead of waiting")
    add("--state", metavar="FILE", help="save progress here, and go on from it at the next start")
    add("--json", action="store_true", help="print each alert as one line of JSON")
    add = parser.add_argument_group(
        "window",
        "The window holds the latest processes. Without a baseline, it shows what is rare.",
    ).add_argument
    add(
        "--window",
        type=int,
        default=DEFAULT_WINDOW,
        metavar="N",
        help=f"keep at most this many processes (default: {DEFAULT_WINDOW})",
    )
    add("--span", metavar="TIME", help="also drop processes older than this, such as 90m or 7d")
    add(
        "--warm-up",
        type=int,
        metavar="N",
        help="hold alerts until this many processes were seen "
        f"(default: {DEFAULT_WARM_UP}, or 0 with a baseline)",
    )
    add = parser.add_argument_group("alert level").add_mutually_exclusive_group().add_argument
    add(
        "--level",
        type=float,
        metavar="X",
        help="with auto, alert from X times the score of one feature seen once, so that a lower X "
        "alerts more (default: alert on every flagged process)",
    )
    add(
        "--one-in",
        type=int,
        metavar="N",
        help="alert on flagged processes in the top 1/N of the window (default for methods other "
        f"than auto: {DEFAULT_ONE_IN})",
    )
    add("--min-score", type=float, metavar="SCORE", help="alert from this score on")
    add_force_option(parser)
    add_method_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Watch until the input ends or a signal comes."""
    plan, printer = _plan(args), _Printer(as_json if args.json else as_text)
    _check_streams(args)
    resumed = _check_paths(args)
    with contextlib.ExitStack() as stack:
        stopped = stack.enter_context(_stop_signals())
        watcher, position = Watcher(plan, printer), None
        if args.state is not None:
            # The state holds command lines, which can hold passwords.
            stack.callback(os.umask, os.umask(0o077))
            stack.enter_context(state.locked(args.state))
            if resumed:
                position = state.restore(
                    args.state, args.file, watcher, views_given=bool(args.views)
                )
        source: Pipe | GrowingFile
        if is_pipe(args.file):
            source = Pipe(args.file)
            watcher.end_file()
        else:
            with container.checking(args.state or args.file):
                source = GrowingFile(args.file, printer.warn, position)
        stack.callback(source.close)

        def save() -> None:
            state.save(args.state, args.file, watcher, source.position())

        if args.state is not None and not resumed:
            save()
        printer.note(_greeting(args, source.name, watcher, resumed))
        keep = None if args.state is None else save
        follow(source, watcher, once=args.once, stopped=stopped, save=keep)
        printer.note(_farewell(watcher))


class _Printer:
    """Alerts go to standard output, and all else to standard error."""

    def __init__(self, spell: Callable[[Alert], str]) -> None:
        self._spell = spell

    def alert(self, alert: Alert) -> None:
        # With its newline in the same write, so that a kill leaves no unfinished line.
        line = self._spell(alert) + "\n"
        try:
            print(line, end="", flush=True)
        except OSError as error:
            error.filename = "standard output"
            raise

    def note(self, message: str) -> None:
        say(f"armfast: {message}")

    def warn(self, message: str) -> None:
        say(f"armfast: warning: {message}")


def _plan(args: argparse.Namespace) -> Plan:
    method = method_options(args)
    size = whole_number("window", args.window, least=2)
    warm_up = (
        min(0 if args.baseline else DEFAULT_WARM_UP, size) if args.warm_up is None else args.warm_up
    )
    if whole_number("warm_up", warm_up, least=0) > size:
        raise InputError(
            words(
                "{} would never end, as it is more than {}",
                given("warm_up", warm_up),
                given("window", size),
            )
        )
    reading = LogOptions.of(args.format, **log_arguments(args))
    model, name = None, choose(Options.of(method))[0].method
    views = VIEWS if name == "auto" else PAPER_VIEWS
    if args.baseline:
        model = model_of(
            expanded(args.baseline),
            Options.of(method),
            {"format": args.format, **log_arguments(args)},
        )
        fitted, name = vocabulary_of(model), model.options["method"]
        views = fitted.log_views or (VIEWS if fitted.hunts else PAPER_VIEWS)
    return Plan(
        reading=replace(reading, views=reading.views or views),
        model=model,
        narrowing=args.ignore and Narrowing.of(None, None, None, None, args.ignore),
        size=size,
        span=None if args.span is None else _seconds(args.span),
        warm_up=warm_up,
        level=_level(args, name == "auto"),
        method=method,
    )


def _level(args: argparse.Namespace, in_bits: bool) -> Level:
    for name in ("level", "min_score"):
        if (value := getattr(args, name)) is not None and not 0 < value < math.inf:
            raise InputError(words("{} is not a positive number", given(name, value)))
    if args.min_score is not None:
        return Level(min_score=args.min_score)
    if args.one_in is not None:
        return Level(one_in=whole_number("one_in", args.one_in))
    if in_bits:
        return Level(level=args.level)
    if args.level is not None:
        raise InputError(
            words(
                "{} applies only to the method auto; give {one_in=} or {min_score=}", given("level")
            )
        )
    return Level(one_in=DEFAULT_ONE_IN)


def _seconds(text: str) -> float:
    found = re.fullmatch(r"(\d{1,12}(?:\.\d+)?)([smhd]?)", text)
    if not found or not float(found[1]):
        raise InputError(
            words("{} is not a length of time such as 45s, 90m, 12h or 7d", given("span", text))
        )
    return float(found[1]) * _UNITS[found[2]]


def _check_streams(args: argparse.Namespace) -> None:
    # Python would drop each alert in silence, and the state would count it as delivered.
    if sys.stdout is None:
        raise InputError("standard output is closed, so alerts would be lost")
    if args.file == "-" and sys.stdin is None:
        raise InputError("standard input is closed; pipe a log in, or name its file")


def _check_paths(args: argparse.Namespace) -> bool:
    """Returns whether there is a state to resume."""
    resumed = False
    if not args.file:
        raise InputError("the name of the log is empty")
    if is_packed(args.file):
        raise InputError(f"{args.file} is compressed, and cannot be followed: pipe its text in")
    if args.state is not None:
        if os.path.realpath(args.state) == os.path.realpath(args.file):
            raise InputError(f"{args.state} is the log; choose another name for the state")
        if not args.state or (os.path.exists(args.state) and not os.path.isfile(args.state)):
            raise InputError(words("{} is not a regular file", given("state", args.state)))
        resumed = check_replacing(
            args.state,
            "watch state",
            [args.file, args.ignore, *(args.baseline or ())],
            force=args.force,
        )
    # After a rotation the log can be missing for a while, with the rest of it under another name.
    if args.once and args.file != "-" and not resumed:
        os.stat(args.file)
    return resumed


@contextlib.contextmanager
def _stop_signals() -> Iterator[Callable[[], bool]]:
    """The first signal asks for a stop between two reads. A second Ctrl-C interrupts at once."""
    received: list[int] = []

    def handle(number: int, _: object) -> None:
        # `timeout` and some supervisors send SIGTERM twice, to the process and to its group.
        if received and number == signal.SIGINT:
            raise KeyboardInterrupt
        received.append(number)

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _greeting(args: argparse.Namespace, name: str, watcher: Watcher, resumed: bool) -> str:
    parts = [f"watching {name}"]
    if args.file != "-" and not os.path.exists(args.file):
        parts[0] += ", which does not exist yet"
    if resumed:
        parts.append(f"resuming with {counted(len(watcher.window), 'process', 'processes')}")
    if not watcher.warm and watcher.plan.warm_up > 1:
        parts.append(f"alerts wait for a warm-up of {watcher.plan.warm_up:,} processes")
    return "; ".join(parts)


def _farewell(watcher: Watcher) -> str:
    seen = counted(watcher.n_processes, "process", "processes")
    if watcher.n_processes and not watcher.warm:
        return f"stopped within the warm-up; the state holds {seen} still to be scored"
    alerts = counted(watcher.n_alerts, "alert")
    repeats = counted(watcher.alerter.n_repeats, "repeat")
    ignored = f", and ignored {watcher.alerter.n_ignored:,}" if watcher.plan.narrowing else ""
    return f"stopped after {seen} in all; this run gave {alerts} and held back {repeats}{ignored}"
