"""Showing a result on the terminal and writing it to a file."""

from __future__ import annotations

import argparse
import os
from typing import Any

from armfast._basics.atomic import replacing
from armfast._basics.errors import InputError
from armfast._basics.messages import message_of
from armfast._basics.options import whole_number
from armfast._basics.text import counted, printable
from armfast._cli.hunt_output import print_hunt
from armfast._cli.overwriting import add_force_option, check_replacing
from armfast._cli.terminal import progress_line, say, with_flags
from armfast._contexts.context import Context, origin_of
from armfast._read.loading import OPTIONS
from armfast._read.tables.guesses import DOUBT
from armfast._results.files import WRITERS, format_of
from armfast._results.findings import Findings

FORMATS = (*WRITERS, "html")
# The options of reading that a report names, where they were given.
_NARROWING = ("since", "until", "host", "user", "ignore")
_READING = ("model", "baseline", *OPTIONS, *_NARROWING, "attacks")
# Notes of these kinds were given as warnings already.
_WARNED = (DOUBT, "missing columns", "new columns")


class _Asked(argparse.Action):
    """Stores ``--top``, and that it was given."""

    def __call__(self, _: Any, args: argparse.Namespace, value: Any, *__: Any) -> None:
        args.top, args.top_asked = value, True


def add_output_options(parser: argparse.ArgumentParser, top: int = 10) -> None:
    """Add ``--top``, ``--output`` and ``--attacks``."""
    group = parser.add_argument_group("output")
    group.add_argument(
        "--top",
        type=int,
        default=top,
        action=_Asked,
        metavar="N",
        help="print the first N rows with their reasons (default: "
        + (f"the incidents, and up to {top} flagged rows)" if top else "none)"),
    )
    group.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write every row (.csv, .json), the flagged rows (.jsonl) or a report (.html)",
    )
    group.add_argument(
        "--attacks",
        metavar="FILE",
        help="mark known attacks in the report. Give a file of their ids, or the name of a column "
        "of labels that --keep lists",
    )
    add_force_option(parser)
    add = parser.add_argument_group(
        "narrowing", "These choose what is shown. Rarity still comes from the whole log."
    ).add_argument
    add(
        "--since",
        metavar="TIME",
        help="show processes active from this time on, such as 2024-03-01T09:30",
    )
    add(
        "--until",
        metavar="TIME",
        help="show processes active up to this time (UTC unless it has a zone)",
    )
    add(
        "--host",
        action="append",
        metavar="NAME",
        help="show processes on this host; * is a wildcard",
    )
    add(
        "--user",
        action="append",
        metavar="NAME",
        help="show processes of this user; * is a wildcard",
    )
    add(
        "--ignore",
        metavar="FILE",
        help="hide known-good processes. Each line of the file is a program's path, or fields such "
        "as 'parent: cron && user: root'",
    )


def check_output(args: argparse.Namespace) -> None:
    """Refuse a bad ``--top``, ``--output`` or ``--attacks`` before any long work."""
    whole_number("top", args.top, least=0)
    args.narrowing = None
    if any(getattr(args, name) is not None for name in _NARROWING):
        from armfast._results.narrowing import Narrowing

        args.narrowing = Narrowing.of(*(getattr(args, name) for name in _NARROWING))
    kind = None if args.output is None else format_of(args.output, FORMATS)
    if args.attacks is not None:
        if kind != "html":
            raise InputError("--attacks marks known attacks in a report; add --output report.html")
        if args.attacks != "-" and not getattr(args, "keep", None) and _is_path(args.attacks):
            os.stat(args.attacks)
    if args.output is not None:
        inputs = [*getattr(args, "files", ()), args.attacks, getattr(args, "model", None)]
        inputs += [args.ignore, *(getattr(args, "baseline", None) or ())]
        what = "report" if kind == "html" else "ranking"
        check_replacing(args.output, what, inputs, force=args.force)


def _is_path(name: str) -> bool:
    """Whether it reads as a file's name. A bare word may name a column, known only once read."""
    return bool(os.path.dirname(name) or os.path.splitext(name)[1])


def narrowed(found: Findings, args: argparse.Namespace) -> Findings:
    """The findings with only the rows that the options of `check_output` choose."""
    return found if args.narrowing is None else found.narrowed(args.narrowing)


def show(found: Findings, args: argparse.Namespace, *, title: str | None = None) -> None:
    """Write ``--output``, then print the top of the ranking. ``title`` heads a report."""
    found = narrowed(found, args)
    if args.output is not None:
        with progress_line(f"writing {args.output}"):
            write(found, args, title)
    print_top(found, args)
    if args.output is not None:
        say(f"Wrote {args.output}")


def print_top(found: Findings, args: argparse.Namespace) -> None:
    """Print what was read, and the head of the ranking. Unasked, only flagged rows."""
    rows, features = found.context.shape
    if (read := origin_of(found.context).n_features) is not None:
        features = read
    print(f"Read {counted(rows, 'row')} with {counted(features, 'feature')}.")
    for note in notes_to_print(found.context, args):
        print(note)
    if found.hunts and args.top:
        print_hunt(found, args.top, asked="top_asked" in args)
        return
    # A classic method flags every row, so on a fleet `flagged` would fetch the whole ranking.
    shown = args.top if "top_asked" in args else min(args.top, found.n_flagged)
    print(found.top(shown) if shown else found.summary)


def notes_to_print(context: Context, args: argparse.Namespace) -> list[str]:
    """The context's notes, with the flags of this command."""
    notes = (note for note in context.notes if message_of(note).kind not in _WARNED)
    return [printable(with_flags(note, args)) for note in notes]


def write(found: Findings, args: argparse.Namespace, title: str | None) -> None:
    kind = format_of(args.output, FORMATS)
    if kind != "html":
        with replacing(args.output) as file:
            WRITERS[kind](found, file)
        return
    from armfast._results.report.page import write_report

    reading = {
        name.replace("_", " "): ",".join(value) if isinstance(value, list) else value
        for name in _READING
        if (value := getattr(args, name, None)) is not None and value is not False
    }
    inputs = ["standard input" if name == "-" else name for name in getattr(args, "files", ())]
    write_report(
        found, args.output, attacks=args.attacks, title=title, inputs=inputs, reading=reading
    )
