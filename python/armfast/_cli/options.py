"""The options of ``detect`` as flags, for every command that takes them."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import Any

from armfast._basics.options import DEFAULT_BUDGET, DEFAULT_TIME_LIMIT, Options
from armfast._methods.choice import METHODS, choose

# The flag, its type, the name of its value, and its help.
METHOD_FLAGS = (
    ("--max-supp", float, "FRACTION", "VR-ARM: rare means in less than this share of the rows"),
    ("--max-count", int, "ROWS", "VR-ARM: rare means in fewer than this many rows"),
    ("--min-supp", float, "FRACTION", "VF-ARM: frequent means in at least this share of the rows"),
    ("--min-count", int, "ROWS", "VF-ARM: frequent means in at least this many rows"),
    ("--min-conf", float, "FRACTION", "how often a rule must hold (VR-ARM: 1, VF-ARM: 0.7)"),
    ("--max-len", int, "N", "mine no set of more than this many features"),
    ("--aggregate", str, "HOW", "score a row by the sum (default), mean or max of its rules"),
    ("--weight", str, "HOW", "weigh rules by interest (default) or lift"),
)
_LIMIT_FLAGS = (
    (
        "--budget",
        int,
        "N",
        f"stop mining after this many itemsets or rules (default: {DEFAULT_BUDGET})",
    ),
    (
        "--time-limit",
        float,
        "SECONDS",
        f"stop mining after this long (default: {DEFAULT_TIME_LIMIT:g})",
    ),
    ("--n-jobs", int, "N", "the number of threads (default: one for each CPU)"),
)


def add_method_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--method``, its thresholds and the limits."""
    group = parser.add_argument_group(
        "method",
        "The default method, auto, needs none of these. VR-ARM scores rows that "
        "satisfy rare rules, and VF-ARM rows that violate frequent ones.",
    )
    group.add_argument(
        "--method",
        metavar="NAME",
        help=f"one of {', '.join(METHODS)}; a threshold below implies its method",
    )
    for flag, kind, value, text in METHOD_FLAGS:
        group.add_argument(flag, type=kind, metavar=value, help=text)
    add_limit_options(parser)


def add_limit_options(parser: argparse.ArgumentParser, *, budget: bool = True) -> None:
    """Add the options that bound the work but change no result."""
    group = parser.add_argument_group("limits")
    for flag, kind, value, text in _LIMIT_FLAGS[not budget :]:
        group.add_argument(flag, type=kind, metavar=value, help=text)


def method_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for ``detect``, checked before any input is read."""
    given = {f.name: getattr(args, f.name) for f in fields(Options) if f.name in args}
    choose(Options(**given))
    return given
