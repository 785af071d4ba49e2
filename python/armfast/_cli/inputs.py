"""The options with which every command reads its files."""

import argparse
import csv

from armfast._contexts.context import Context
from armfast._contexts.schema import Schema
from armfast._read.loading import FORMATS, OPTIONS, read
from armfast._read.tables.options import LIST_OPTIONS


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the files and the options of ``load``."""
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="auditd or Sysmon logs, or tables to stack or join; - is standard input",
    )
    add = parser.add_argument_group("input").add_argument
    add(
        "--format",
        choices=FORMATS,
        metavar="NAME",
        help=f"{', '.join(FORMATS)} (default: told from the content)",
    )
    add("--views", action="append", metavar="A,B", help="the views of a log to read (default: all)")
    add("--strict", action="store_true", help="stop at a damaged log line instead of skipping it")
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
        ("--keep", "columns to show with the results, but not to mine"),
        ("--categorical", "columns whose values are features, even if they look continuous"),
        ("--measurements", "columns to cut into ranges, even if they look like codes"),
    ]:
        add(option, action="append", metavar="A,B", help=purpose)
    add(
        "--combine",
        choices=("stack", "join"),
        help="for several tables (default: stack those with one header and no shared id)",
    )
    add("--sheet", metavar="NAME", help="the sheet of a workbook (default: the first with a table)")
    add("--delimiter", metavar="MARK", help="what separates cells, such as ';' or tab")
    add("--header-line", type=int, metavar="N", help="the line that names the columns; 0 if none")
    add("--encoding", metavar="NAME", help="a table's code page, such as cp1251, if not Unicode")


def load_inputs(args: argparse.Namespace, *, known: Schema | None = None) -> Context:
    """Read the files as the options say. A table is read as the ``known`` one was."""
    options = {name: getattr(args, name) for name in OPTIONS}
    options |= {name: _names(options[name]) for name in LIST_OPTIONS}
    return read(args.files, {**options, "views": view_names(args)}, known=known)


def view_names(args: argparse.Namespace) -> list[str] | None:
    """The views that ``--views`` names, or None for all."""
    return _names(args.views) if args.views else None


def _names(lists: list[str] | None) -> list[str]:
    """The names in comma-separated lists. A name with a comma in it goes in double quotes."""
    rows = csv.reader((" ".join(text.splitlines()) for text in lists or ()), skipinitialspace=True)
    return [name.strip() for row in rows for name in row]
