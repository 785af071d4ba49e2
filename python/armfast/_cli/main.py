"""Parsing the command line, and turning every failure into one message."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from armfast import _core
from armfast._basics.errors import ArmfastError, ArmfastWarning
from armfast._cli import convert, demo, detect, evaluate, fit, review, score, watch
from armfast._cli.terminal import say
from armfast._version import __version__

COMMANDS = (demo, detect, review, watch, fit, score, evaluate, convert)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"armfast: error: {message} (see `{self.prog} --help`)")
        sys.exit(2)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    args = parser.parse_args(argv)
    if "run" not in args:
        parser.print_help()
        return 2

    def report(kind: str, message: object) -> None:
        say(f"armfast: {kind}: {_as_flags(str(message), args)}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ArmfastWarning)
            warnings.showwarning = lambda message, *_, **__: report("warning", message)
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except ArmfastError as error:
        report("error", error)
        return 1
    except OSError as error:
        report("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except MemoryError:
        report("error", "out of memory")
        return 1
    except KeyboardInterrupt:
        say("armfast: interrupted")
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="armfast",
        description="Find the few attack processes among many, and say why.",
        epilog="Try `armfast demo`, then `armfast detect FILE`.",
    )
    version = f"armfast {__version__} ({_core.instruction_set()})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in COMMANDS:
        command.add_command(commands)
    return parser


def _as_flags(message: str, args: argparse.Namespace) -> str:
    """Respell options for the terminal: ``max_supp=0.05`` becomes ``--max-supp 0.05``."""

    def respell(match: re.Match[str]) -> str:
        name, value = match[1], match[2] or ""
        if name not in args:
            return match[0]
        flag = f"--{name.replace('_', '-')}"
        if value == "True":
            return flag
        if value.startswith("["):
            value = re.sub(r"[]['\" ]", "", value)
        return f"{flag} {value}".rstrip()

    return re.sub(r"""(?<![\w'"/-])([a-z_]+)=(True\b|\[[^\]]*\]|[\w'"-])?""", respell, message)
