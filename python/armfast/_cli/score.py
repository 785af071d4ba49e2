"""``armfast score``."""

from __future__ import annotations

import argparse
from typing import Any

from armfast._cli.fleet import add_scheduler_option, reading, show
from armfast._cli.inputs import add_input_options
from armfast._cli.options import add_limit_options
from armfast._cli.output import add_output_options, check_output
from armfast._cli.terminal import progress_line
from armfast._models.model import load_model, vocabulary_of
from armfast._results.result import findings_of


def add_command(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    parser = commands.add_parser(
        "score",
        help="rank processes with a saved model",
        description="Rank the processes in logs or tables with a model from `armfast fit`.",
    )
    parser.add_argument("model", metavar="MODEL", help="the file that `armfast fit` wrote")
    add_input_options(parser)
    add_output_options(parser)
    add_limit_options(parser, budget=False)
    add_scheduler_option(parser)
    parser.set_defaults(run=run, noted=["unseen"])


def run(args: argparse.Namespace) -> None:
    """Read, score and show."""
    check_output(args)
    model = load_model(args.model)
    with reading(args) as read:
        context = read(args.files, vocabulary_of(model).schema)
        with progress_line("scoring") as progress:
            found = model.score(
                context, time_limit=args.time_limit, n_jobs=args.n_jobs, progress=progress
            )
        show(findings_of(found), args)
