"""The one rule for every file that a command writes.

An existing file is replaced only if it is empty, or of the kind that the command writes. A shell
pattern after ``-o`` makes its first match the output, and that file may be the only evidence.
"""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Iterable

from armfast._basics.container import MAGIC
from armfast._basics.errors import InputError

# Enough for the header of a ranking that keeps many columns.
_START = 1 << 16
_SAVED = re.escape(MAGIC) + rb'.{16}\{"kind":"%s"'
# How each kind of file starts.
_SIGNS = {
    "model": _SAVED % b"model",
    "context file": _SAVED % b"context",
    "watch state": _SAVED % b"watch state",
    "verdict file": rb'\{\s*"format":\s*"armfast verdicts"',
    "ranking": rb'rank,id,score,flagged,([^\n]*,)?reasons\r?\n|\{\r?\n"summary": "'
    rb'|\{"data_type": "armfast:',
    "report": rb'<!DOCTYPE html>.{0,2000}<meta name="generator" content="armfast ',
    "evaluation": rb'method,[^\n]*,attacks_absent,ranks,note\r?\n|\{\r?\n"protocol": "',
    "picture": rb"(\x89PNG|<\?xml).{0,2000}Matplotlib",
}


def add_force_option(parser: argparse.ArgumentParser) -> None:
    """Add ``--force``."""
    parser.add_argument(
        "--force",
        action="store_true",
        help="replace an existing output even if it is another kind of file",
    )


def check_replacing(path: str, kind: str, inputs: Iterable[str | None], *, force: bool) -> bool:
    """Refuse an output that would destroy something. Returns whether it holds ``kind`` already."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; name a file for the {kind}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"cannot write {path}: its folder does not exist")
    if not os.path.isfile(path):
        return False
    if any(name and os.path.exists(name) and os.path.samefile(name, path) for name in inputs):
        raise InputError(f"{path} is also an input, and would be lost; choose another name")
    with open(path, "rb") as file:
        start = file.read(_START)
    if re.match(_SIGNS[kind], start, re.DOTALL):
        return True
    if start and not force:
        article = "an" if kind[0] in "aeiou" else "a"
        raise InputError(
            f"{path} exists and is not {article} {kind} that armfast wrote. Choose another name, "
            "or give --force to replace it."
        )
    return False
