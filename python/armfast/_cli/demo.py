"""``armfast demo``."""

from __future__ import annotations

import argparse
import io
from typing import Any

import numpy as np

from armfast._cli.options import add_method_options, method_options
from armfast._cli.output import add_output_options, check_output, show
from armfast._models.detect import detect
from armfast._results.result import findings_of


def add_command(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    parser = commands.add_parser(
        "demo",
        help="find a planted intrusion on a synthetic host",
        description="Make up a day on a web server, plant an intrusion in it, and look for it.",
    )
    add_output_options(parser, top=5)
    add_method_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Detect, then say where the planted processes came out."""
    options = method_options(args)
    check_output(args)
    from armfast._synthetic.day import demo_day

    day = demo_day()
    found = detect(io.StringIO(day.log), **options)
    print("This log is synthetic: a made-up day on a web server, with a planted intrusion.")
    show(findings_of(found), args)
    planted = np.isin(found.context.details["pid"], list(day.attack_pids))
    ranks = ", ".join(map(str, np.flatnonzero(planted[found.ranking]) + 1))
    print(f"\nThe {planted.sum()} planted processes came out at ranks {ranks}.")
    print("Next, try your own logs: armfast detect /var/log/audit/")
