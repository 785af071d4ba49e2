"""``armfast convert``: any input as a context file."""

import argparse
import sys
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.text import counted, printable
from armfast._cli.inputs import add_input_options, load_inputs
from armfast._cli.output import notes_to_print
from armfast._cli.overwriting import add_force_option, check_replacing
from armfast._cli.terminal import progress_line

_OTHER_FORMATS = (
    ".csv",
    ".tsv",
    ".json",
    ".parquet",
    ".npz",
    ".npy",
    ".xlsx",
    ".arff",
    ".gz",
    ".zip",
    ".log",
)


def add_command(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    parser = commands.add_parser(
        "convert",
        help="save logs or tables in a form that loads fast",
        description="Read logs or tables once, and save their rows and features as a context "
        "file. Other commands can read that file in their place.",
    )
    add_input_options(parser)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="PATH",
        help="the file to write, as in host.armfast",
    )
    add_force_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Read the inputs and write the context file."""
    from armfast._read.context_file import write_context

    output = printable(args.output)
    check_replacing(args.output, "context file", args.files, force=args.force)
    if args.output == "-" or args.output.lower().endswith(_OTHER_FORMATS):
        raise InputError(f"convert writes a context file, not {output}: name it like host.armfast")
    with progress_line("reading") as progress:
        context = load_inputs(args, progress)
    write_context(context, args.output)
    for note in notes_to_print(context, args):
        print(note, file=sys.stderr)
    rows, features = context.shape
    print(f"Wrote {counted(rows, 'row')} and {counted(features, 'feature')} to {output}.")
