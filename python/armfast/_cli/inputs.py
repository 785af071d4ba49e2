"""The options with which every command reads its files."""

import argparse
import csv
import glob
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.options import Progress
from armfast._basics.threads import thread_count
from armfast._contexts.context import Context
from armfast._contexts.schema import Schema
from armfast._contexts.trail import VIEWS
from armfast._read.loading import FORMATS, OPTIONS, read
from armfast._read.logs.options import FIELDS
from armfast._read.tables.options import LIST_OPTIONS


class _Expanding(argparse.Action):
    def __call__(self, _: Any, args: argparse.Namespace, paths: Any, *__: Any) -> None:
        setattr(args, self.dest, expanded(paths))


def expanded(paths: Iterable[str]) -> list[str]:
    """Each pattern that is no file's name becomes its matches. The shells of Windows do not."""
    return [
        match
        for path in paths
        for match in ([] if os.path.lexists(path) else sorted(glob.glob(path, recursive=True)))
        or [path]
    ]


def add_log_options(add: Callable[..., object]) -> None:
    """Add the options that `log_arguments` reads."""
    add(
        "--views",
        action="append",
        metavar="A,B",
        help=f"the kinds of fact to take from a log: all, or some of {', '.join(VIEWS)} (default: "
        "all for the method auto, and the first five for the others)",
    )
    add(
        "--field",
        action="append",
        dest="fields",
        metavar="NAME=COLUMN",
        help="read process events from CSV or JSON that armfast does not know, as in --field "
        f"pid=proc_id. Repeat it for each of these that the file has: {', '.join(FIELDS)}",
    )


def add_baseline_option(parser: argparse.ArgumentParser) -> None:
    """Add ``--baseline``."""
    parser.add_argument_group("baseline").add_argument(
        "--baseline",
        nargs="+",
        action=_Expanding,
        metavar="PATH",
        help="judge what is rare by these logs of other days or hosts, or by a saved model. "
        "Give FILE before this option, or it is taken for part of the baseline",
    )


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the files and the options of ``load``."""
    parser.add_argument(
        "files",
        nargs="+",
        action=_Expanding,
        metavar="FILE",
        help="logs, folders or archives of logs, or tables to stack or join; - is standard input",
    )
    add = parser.add_argument_group("input").add_argument
    add(
        "--format",
        choices=FORMATS,
        metavar="NAME",
        help=f"one of {', '.join(FORMATS)} (default: recognised from the content)",
    )
    add_log_options(add)
    add(
        "--strict",
        action="store_true",
        help="stop at a damaged log line or file instead of skipping it",
    )
    add("--id-column", metavar="NAME", help="the column that names the rows")
    add(
        "--no-id-column",
        action="store_const",
        const=False,
        dest="id_column",
        help="take no column for ids, and number the rows",
    )
    for option, purpose in [
        ("--exclude", "columns to leave out"),
        ("--keep", "columns to show with the results, but not to score"),
        ("--categorical", "columns to read as categories, even if they look like amounts or ids"),
        ("--measurements", "columns to cut into ranges, even if they look like codes"),
    ]:
        add(option, action="append", metavar="A,B", help=purpose)
    add(
        "--combine",
        choices=("stack", "join"),
        help="put several tables one below another, or match their rows by id (default: stack them "
        "if they have the same columns and share no id)",
    )
    add("--sheet", metavar="NAME", help="the sheet of a workbook (default: the first with a table)")
    add("--delimiter", metavar="MARK", help="what separates cells, such as ';' or tab")
    add("--header-line", type=int, metavar="N", help="the line that names the columns; 0 if none")
    add("--encoding", metavar="NAME", help="a table's code page, such as cp1251, if not Unicode")


def load_inputs(
    args: argparse.Namespace,
    progress: Progress | None = None,
    *,
    paths: Sequence[str] | None = None,
    known: Schema | None = None,
) -> Context:
    """Read the files, or other ``paths``, as the options say, and a table as the ``known`` one."""
    options = {name: getattr(args, name) for name in OPTIONS}
    options |= {name: _names(options[name]) for name in LIST_OPTIONS}
    settings = _core.Settings(thread_count(getattr(args, "n_jobs", None)), progress=progress)
    return read(paths or args.files, options | log_arguments(args), known=known, settings=settings)


def log_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """``views`` and ``fields``, as ``load`` takes them."""
    pairs = [text.partition("=") for text in args.fields or ()]
    for name, _, column in pairs:
        if not column:
            raise InputError(f"--field {name} names no column; write it like --field pid=proc_id")
    fields = {name.strip(): column for name, _, column in pairs}
    return {"views": _names(args.views) if args.views else None, "fields": fields or None}


def _names(lists: list[str] | None) -> list[str]:
    """The names in comma-separated lists. A name with a comma in it goes in double quotes."""
    rows = csv.reader((" ".join(text.splitlines()) for text in lists or ()), skipinitialspace=True)
    return [name.strip() for row in rows for name in row]
