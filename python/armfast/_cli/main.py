"""Parsing the command line, and turning every failure into one message."""

from __future__ import annotations

import argparse
import errno
import io
import itertools
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from armfast import _core
from armfast._basics.errors import ArmfastError, ArmfastWarning
from armfast._basics.messages import message_of, words
from armfast._cli import convert, demo, detect, evaluate, fit, review, score, watch
from armfast._cli.terminal import say, with_flags
from armfast._version import __version__

COMMANDS = (demo, detect, review, watch, fit, score, evaluate, convert)


# argparse takes any prefix that fits one flag alone. These came after the first release, and must
# not take such a prefix away from a flag that it had.
_LATER_FLAGS = {
    *("--baseline", "--combine", "--field", "--force", "--host", "--ignore", "--measurements"),
    *("--model", "--sheet", "--since", "--until", "--user"),
}


class _Parser(argparse.ArgumentParser):
    _has_baseline = False

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        flags = {flag for action in self._actions for flag in action.option_strings}
        given = list(sys.argv[1:] if args is None else args)
        for i, word in enumerate(itertools.takewhile("--".__ne__, given)):
            start, equals, value = word.partition("=")
            fitting = [flag for flag in flags - _LATER_FLAGS if flag.startswith(start)]
            if start.startswith("--") and start not in flags and len(fitting) == 1:
                given[i] = fitting[0] + equals + value
        self._has_baseline = "--baseline" in given
        return super().parse_known_args(given, namespace)

    def error(self, message: str) -> NoReturn:
        if self._has_baseline and message.endswith("FILE"):
            message += "; --baseline takes every path after it, so name the log before it"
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
        # A command lists in `noted` the warnings that its printed notes make needless.
        if message_of(message).kind not in getattr(args, "noted", ()):
            say(f"armfast: {kind}: {with_flags(message, args)}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ArmfastWarning)
            warnings.showwarning = lambda message, *_, **__: report("warning", message)
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        _drop_output()  # The reader has gone, as `head` does.
        return 141
    except ArmfastError as error:
        report("error", error)
        return 1
    except OSError as error:
        if error.filename is None and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            # Every file is written through `replacing`, which names it.
            error.filename = "standard output"
            _drop_output()
        report("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except MemoryError:
        report("error", words("out of memory; give fewer files, or {n_jobs=1}"))
        return 1
    except KeyboardInterrupt:
        say("armfast: interrupted")
        return 130
    return 0


def _drop_output() -> None:
    """Python would try the rest of the output again at exit, and complain once more."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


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
