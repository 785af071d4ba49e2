"""``armfast fit``."""

from __future__ import annotations

import argparse
from typing import Any

from armfast._basics.text import counted, printable
from armfast._cli.fleet import add_scheduler_option, reading
from armfast._cli.inputs import add_input_options
from armfast._cli.options import add_method_options, method_options
from armfast._cli.output import notes_to_print
from armfast._cli.overwriting import add_force_option, check_replacing
from armfast._cli.terminal import progress_line, say
from armfast._models.model import fit, scorer_of


def add_command(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    parser = commands.add_parser(
        "fit",
        help="learn what is usual, and save it as a model",
        description="Learn what is usual from the logs or tables of a quiet period, and save it as "
        "a model for `armfast score` or --baseline.",
    )
    add_input_options(parser)
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the file to write")
    add_force_option(parser)
    add_method_options(parser)
    add_scheduler_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Read, fit and save."""
    options = method_options(args)
    check_replacing(args.output, "model", args.files, force=args.force)
    with reading(args) as read:
        context = read(args.files)
        with progress_line("mining") as progress:
            model = fit(context, **options, progress=progress)
            model.save(args.output)
    rows, features = context.shape[0], len(model.features)
    print(f"Fitted on {counted(rows, 'row')} with {counted(features, 'feature')}.")
    for line in (*notes_to_print(context, args), printable(scorer_of(model).summary)):
        print(line)
    say(f"Wrote {args.output}")
