"""Reading Excel workbooks. A sheet is read by the same rules as the CSV file that it would save."""

import csv
import dataclasses
import io
import os
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from armfast._basics.errors import ArmfastError, InputError
from armfast._basics.extras import require
from armfast._basics.messages import Option, given, in_file, words
from armfast._basics.text import printable, shown, some
from armfast._contexts.context import Context, changed
from armfast._read.files.source import FREE_UNPACKED, MAX_RATIO, Source
from armfast._read.tables.delimited import read_delimited
from armfast._read.tables.guesses import doubt
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table

# A sheet is held as a full rectangle, however few of its cells are filled.
FREE_CELLS, CELLS_PER_BYTE = 10_000_000, 1

_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})([0-9]{1,12})[^<>]*[^/]>"""
)
_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\br=["']([0-9]{1,12})[^<>]*[^/]>\s*<(?:\w+:)?c>""")
_ROWS_AT_A_TIME = 4096


def read_workbook(source: Source, options: TableOptions) -> Table | Context:
    """The table on the sheet that the options name, or on the first that has one."""
    options.refuse(["delimiter", "encoding"], "a workbook")
    chunks, notes = sheet_text(source, options.sheet)
    format = None if options.format == "xlsx" else options.format
    found = read_delimited(
        chunks, source.name, dataclasses.replace(options, format=format, delimiter=",")
    )
    if isinstance(found, Context):
        return changed(found, notes=(*notes, *found.notes))
    found.notes[:0] = notes
    return found


def sheet_text(source: Source, sheet: str | None) -> tuple[Iterator[bytes], list[str]]:
    """A sheet as CSV, and a note if it was one of several."""
    calamine = require(
        "python_calamine", extra="xlsx", purpose="Reading .xlsx", package="python-calamine"
    )
    try:
        with source.seekable_path() as path, open(path, "rb") as file:
            _check_size(path)
            book = calamine.CalamineWorkbook.from_filelike(file)
            visible = [
                about.name
                for about in book.sheets_metadata
                if about.typ == calamine.SheetTypeEnum.WorkSheet
                and about.visible == calamine.SheetVisibleEnum.Visible
            ]
            if sheet is not None and sheet not in book.sheet_names:
                template = "{} names {}, but the sheets are {}"
                raise InputError(
                    words(template, given("sheet"), shown(sheet), some(book.sheet_names))
                )
            sheets = map(book.get_sheet_by_name, visible if sheet is None else [sheet])
            filled = (own for own in sheets if own.height)
            if (first := next(filled, None)) is None:
                raise InputError("there is no table in it")
            rows, others = first.to_python(skip_empty_area=False), [own.name for own in filled]
    except (ArmfastError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in the library's Rust is no Exception.
        raise InputError(
            in_file(source.name, f"is a damaged workbook: {printable(error)}")
        ) from None
    if not others:
        return _as_csv(rows, first.start[1]), []
    template = (
        "Only the sheet {} of {} was read; it also has {}. Give {} if that is the right one, or "
        "name another."
    )
    advice = Option("sheet", first.name)
    note = doubt(template, shown(first.name), source.name, some(others), advice)
    return _as_csv(rows, first.start[1]), [note]


def _check_size(path: str) -> None:
    """One far cell would make the library ask for more memory than there is, and abort."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if sum(m.file_size for m in members) > FREE_UNPACKED + MAX_RATIO * os.path.getsize(path):
            raise InputError("it unpacks to more than the limit for its size")
        for member in members:
            columns, rows, tail = {b"A"}, 1, b""
            with archive.open(member) as file:
                while chunk := file.read(1 << 20):
                    text, tail = tail + chunk, chunk[-1024:]
                    letters, numbers = zip((b"A", b"1"), *_FILLED_CELL.findall(text), strict=True)
                    columns.update(letters)
                    rows = max(rows, *map(int, {*numbers, *_ROW.findall(text)}))
            width = max(map(_column_number, columns))
            if rows * width > FREE_CELLS + CELLS_PER_BYTE * member.file_size:
                raise InputError(
                    f"a sheet spans {rows:,} rows and {width:,} columns, nearly all empty. "
                    "Delete the cells that lie far from the table."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters.upper())))


def _as_csv(rows: list[list[Any]], first_column: int) -> Iterator[bytes]:
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        text = io.StringIO()
        block = rows[start : start + _ROWS_AT_A_TIME]
        csv.writer(text).writerows(map(_cell, row[first_column:]) for row in block)
        yield text.getvalue().replace("\0", "").encode(errors="replace")


def _cell(value: Any) -> Any:
    """A workbook stores every number as a float, and a duration as one too."""
    if hasattr(value, "total_seconds"):
        value = value.total_seconds()
    return (
        int(value) if type(value) is float and value.is_integer() and abs(value) < 1e21 else value
    )
