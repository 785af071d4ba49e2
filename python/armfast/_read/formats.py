"""Telling a file's format from its first bytes, and reading those that are not logs."""

import contextlib
import re
from collections.abc import Iterator

from armfast._basics import container
from armfast._basics.errors import InputError
from armfast._basics.messages import Place, given, in_file, message_of, words
from armfast._contexts.context import Context
from armfast._read.files.source import Source
from armfast._read.tables.options import COLUMN_OPTIONS, TABLE_FORMATS, TEXT_OPTIONS, TableOptions
from armfast._read.tables.table import Table

_BINARY = {
    "context": re.escape(container.MAGIC),
    "parquet": rb"PAR1[\0-\x1f]|ARROW1\0",
    "xlsx": rb"PK\x03\x04(?s:.{26})(?![^\0]{0,200}\.npy)(?s:.*?)(xl/|\[Content_Types\])",
    "npz": rb"PK\x03\x04|\x93NUMPY",
}
_FOREIGN = {
    rb"7z\xbc\xaf|Rar!\x1a": (
        "is packed in a form that armfast does not open. Unpack it, or pipe it in"
    ),
    rb"\xd0\xcf\x11\xe0": "is an office document: save the table as CSV or .xlsx",
    rb'\s*(\{\s*["}]|\[\s*[\[{"]|<[?!]|<\w+(\s+[\w:]+=|>\s*<))': (
        words(
            "is JSON or XML, but does not start with events in a format that armfast knows. If "
            "Windows events come later, give {format='sysmon'}. For an export of another kind, "
            "name its fields with {fields=}"
        )
    ),
    # Some programs pad a cell with NUL bytes, so those count only within the first line.
    rb"([^\0-\x08\r\n]{0,128}[\0-\x08]){4}|([^\1-\x08]{0,128}[\1-\x08]){4}": (
        "is neither text nor a binary format that armfast reads"
    ),
}


def binary_format(source: Source) -> str | None:
    """The format of a file that is not text, if it is one that armfast reads."""
    return next((name for name, magic in _BINARY.items() if re.match(magic, source.head)), None)


@contextlib.contextmanager
def naming(file: str) -> Iterator[None]:
    """Make the errors within name the file."""
    try:
        yield
    except InputError as error:
        if not message_of(error).place.file:
            error.args = (words("{}: {}", Place(file), error),)
        raise


def read_table(source: Source, options: TableOptions) -> Table | Context:
    """What a file that is not a log holds: a table without its totals, or a finished context."""
    from armfast._read.tables.guesses.rows import tidied_rows

    with naming(source.name):
        found = _read_table(source, options)
        return tidied_rows(found, options) if isinstance(found, Table) else found


def _read_table(source: Source, options: TableOptions) -> Table | Context:
    from armfast._read.tables.arff import is_arff, read_arff
    from armfast._read.tables.lines import utf8

    stored, named = binary_format(source), options.format
    if stored is None and (named == "arff" or is_arff(source.head)):
        stored = "arff"
    tabular = named in TABLE_FORMATS and stored not in ("npz", "context")
    if not (named in (None, stored) or tabular or (stored is None and named in ("csv", "fimi"))):
        raise InputError(
            words(
                "{} says {}, but the content is {}",
                given("format"),
                named,
                stored or "something else",
            )
        )
    if stored == "npz" and b".npy" not in source.head and source.head.startswith(b"PK"):
        raise InputError(
            in_file(source.name, "is an office document: save the table as CSV or .xlsx")
        )
    if stored != "xlsx":
        options.refuse(["sheet"], "a file that is no workbook")
    if stored is None:
        from armfast._read.tables.delimited import read_delimited

        for sign, problem in _FOREIGN.items():
            if named is None and re.match(sign, source.head):
                raise InputError(in_file(source.name, problem))
        return read_delimited(utf8(source, options.encoding), source.name, options)
    if stored == "arff":
        return read_arff(utf8(source, options.encoding), source.name, options)
    if stored == "xlsx":
        from armfast._read.tables.workbook import read_workbook

        return read_workbook(source, options)
    if stored == "parquet":
        from armfast._read.tables.parquet import read_parquet

        return read_parquet(source, options)
    options.refuse([*COLUMN_OPTIONS, *TEXT_OPTIONS], f"the format {stored}")
    if stored == "npz":
        from armfast._read.tables.npz import read_npz

        return read_npz(source)
    from armfast._read.context_file import read_context

    return read_context(source)
