"""``armfast evaluate``."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Callable
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.options import Options
from armfast._cli.inputs import add_input_options, load_inputs
from armfast._cli.options import METHOD_FLAGS, add_limit_options
from armfast._cli.overwriting import add_force_option, check_replacing
from armfast._cli.terminal import progress_line, say, with_flags
from armfast._contexts.context import Context
from armfast._evaluations import showing as runs
from armfast._evaluations.evaluate import TUNABLE, evaluate, plan
from armfast._labels.attacks import label_column, naming_labels
from armfast._labels.metrics import PROTOCOLS
from armfast._methods.choice import METHODS
from armfast._results.files import format_of


def add_command(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    parser = commands.add_parser(
        "evaluate",
        help="compare methods on known attacks",
        description="Run several methods on the same data, and measure how high each ranks the "
        "known attacks.",
    )
    parser.add_argument(
        "--attacks",
        required=True,
        metavar="FILE|COLUMN",
        help="a file with the ids of the attacks, or the name of a column of labels",
    )
    parser.add_argument(
        "--protocol",
        choices=PROTOCOLS,
        default="standard",
        help="how to measure. With standard, the default, tied rows share their credit. With "
        "paper, ties stay in file order, unflagged rows earn nothing, and attacks that the data "
        "lacks count as not found",
    )
    add_input_options(parser)

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="write the table (.csv, .json)")
    add("--plot", metavar="FILE", help="draw the pictures (.png, .svg)")
    add(
        "--pictures",
        **_list_of(str, "A,B"),
        help="draw some of bands, roc and thresholds (default: all that apply)",
    )
    add("--linear", action="store_true", help="draw linear axes instead of logarithmic ones")

    add = parser.add_argument_group(
        "methods",
        "Each takes a list, as in --max-supp 0.01,0.05. A method runs with every combination of "
        "the options that apply to it.",
    ).add_argument
    add(
        "--methods",
        "--method",
        **_list_of(str, "A,B"),
        help=f"the methods to run (default: {', '.join(METHODS)})",
    )
    for flag, kind, value, text in METHOD_FLAGS:
        add(flag, **_list_of(kind, value), help=text)
    add_force_option(parser)
    add_limit_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Read, evaluate and show."""
    tuned = {name: getattr(args, name) for name in TUNABLE}
    limits = {name: getattr(args, name) for name in ("budget", "time_limit", "n_jobs")}
    Options(**limits)
    _check_outputs(args, plan(args.methods, tuned))
    with progress_line("reading") as progress:
        evaluation = evaluate(
            _load(args),
            args.attacks,
            methods=args.methods,
            protocol=args.protocol,
            progress=progress,
            **tuned,
            **limits,
        )
    try:
        if args.output is not None:
            evaluation.save(args.output)
            say(f"Wrote {args.output}")
        if args.plot is not None:
            from armfast import plot

            plot.save(evaluation, args.plot, pictures=args.pictures, log=not args.linear)
            say(f"Wrote {args.plot}")
    finally:
        # The runs may have taken long, so a file that cannot be written does not lose them.
        print(runs.table(evaluation, lambda note: with_flags(note, args)))


def _check_outputs(args: argparse.Namespace, planned: list[dict[str, Any]]) -> None:
    if args.output is not None:
        format_of(args.output, list(runs.WRITERS))
    if args.plot is not None:
        from armfast import plot

        format_of(args.plot, plot.FORMATS)
        plot.chosen_pictures(args.pictures, planned)
    elif args.pictures or args.linear:
        raise InputError(f"--{'linear' if args.linear else 'pictures'} needs --plot FILE")
    for path, kind in (args.output, "evaluation"), (args.plot, "picture"):
        if path is not None:
            check_replacing(path, kind, [*args.files, args.attacks], force=args.force)


def _load(args: argparse.Namespace) -> Context:
    column = label_column(args.attacks)
    with contextlib.ExitStack() as stack:
        if column is not None:
            args.keep = [*(args.keep or ()), '"{}"'.format(column.replace('"', '""'))]
            stack.enter_context(naming_labels(column))
        return load_inputs(args)


def _list_of(kind: Callable[[str], Any], metavar: str) -> dict[str, Any]:
    """The settings of a flag that takes values with commas between them, and may be repeated."""

    def parse(text: str) -> list[Any]:
        return [kind(value.strip()) for value in text.split(",")]

    parse.__name__ = kind.__name__  # argparse names the type in its message.
    return {"type": parse, "action": "extend", "metavar": metavar}
