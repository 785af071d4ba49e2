"""``armfast detect``."""

from __future__ import annotations

import argparse
from typing import Any

from armfast._cli.fleet import add_scheduler_option, reading, show, with_baseline
from armfast._cli.inputs import add_baseline_option, add_input_options
from armfast._cli.options import add_method_options, method_options
from armfast._cli.output import add_output_options, check_output
from armfast._cli.terminal import progress_line
from armfast._models.detect import detect
from armfast._results.result import findings_of


def add_command(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    parser = commands.add_parser(
        "detect",
        help="rank the processes in logs or tables",
        description="Rank the processes in logs, or the rows of tables, from most to least "
        "unusual, with the reasons. Those that stand out are flagged, and linked processes are "
        "shown together as incidents. Several logs are read as one.",
    )
    add_input_options(parser)
    add_baseline_option(parser)
    add_output_options(parser)
    add_method_options(parser)
    add_scheduler_option(parser)
    parser.set_defaults(run=run, noted=["unseen"])


def run(args: argparse.Namespace) -> None:
    """Read, detect and show."""
    options = method_options(args)
    check_output(args)
    with reading(args) as read:
        context, model = with_baseline(args, read)
        with progress_line("mining") as progress:
            found = detect(context, baseline=model, **options, progress=progress)
        show(findings_of(found), args)
