"""Reading delimited text: tables and FIMI transactions."""

import codecs
import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from armfast import _core
from armfast._basics.errors import ArmfastWarning, InputError
from armfast._basics.messages import Option, message_of, words
from armfast._basics.text import counted
from armfast._contexts.context import Context, from_rows
from armfast._read.files.source import Source
from armfast._read.files.unpack import peek
from armfast._read.tables.cells import Cells
from armfast._read.tables.columns import MOST_INTEGERS, Column, Roles
from armfast._read.tables.layout import Layout, find_layout
from armfast._read.tables.options import COLUMN_OPTIONS, TableOptions, shown
from armfast._read.tables.spelling import natural_order
from armfast._read.tables.table import from_cells

_TRIAL_BYTES = 1 << 20
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


def read_delimited(source: Source, options: TableOptions) -> Context:
    """The context of a text file."""
    layout, chunks = find_layout(_utf8(source, options.encoding), options)
    notes = []
    if layout.title_lines:
        notes.append(f"Skipped {counted(layout.title_lines, 'line')} of title in {source.name}.")
    if layout.names is None:
        options.refuse([*COLUMN_OPTIONS, "header_line"], "FIMI transactions")
        cells = _read_cells(chunks, layout, "")
        notes += _repair_encoding(cells, source.name, options)
        return _from_transactions(cells, options, notes)
    if not layout.header_line and options.header_line is None:
        notes.append(f"{source.name} starts with 0s and 1s, so it was read as having no header.")
    roles = Roles.of([_legacy(name) for name in layout.names], options)
    kinds = dict.fromkeys(roles.features, "c")
    # Ids, details and the features of pairs are kept to the letter.
    verbatim = [roles.id, *roles.kept, *roles.id_candidates(layout.names)]
    verbatim += roles.features if len(roles.features) <= 2 else []
    kinds |= {j: "v" for j in verbatim if j is not None}
    codes = "".join(kinds.get(j, "s") for j in range(len(layout.names)))
    start, chunks = peek(chunks, _TRIAL_BYTES)
    if len(start) >= _TRIAL_BYTES and options.categorical is not True:
        _refuse_measurements(start[: start.rfind(b"\n") + 1], layout, codes, roles)
    cells = _read_cells(chunks, layout, codes)
    notes += _repair_encoding(cells, source.name, options)
    if layout.header_line and options.header_line is None:
        _check_header(cells, sorted(kinds), layout.header_line, pairs=options.format == "pairs")
    return from_cells(cells, roles, options, notes=notes)


def _refuse_measurements(start: bytes, layout: Layout, codes: str, roles: Roles) -> None:
    """Try the start of a large file, as a table of measurements would fill the memory."""
    try:
        cells = _read_cells(iter([start]), layout, codes)
    except InputError:
        return  # The cut may be within quotes. Real faults show when the whole is read.
    for j in np.flatnonzero(np.bincount(cells.columns) > MOST_INTEGERS + 1).tolist():
        if codes[j] == "c" and j not in roles.declared:
            Column(cells, j).check_not_continuous()


def _read_cells(chunks: Iterator[bytes], layout: Layout, kinds: str) -> Cells:
    try:
        values, columns, indptr, entries, lines = _core.read_cells(
            chunks, layout.delimiter, layout.skip_lines, kinds
        )
    except InputError as error:
        if message_of(error).kind != "width":
            raise
        header = f"the header on line {layout.header_line}" if layout.header_line else "no header"
        raise InputError(
            words(
                "{}. It was read with {} between cells and {}; if that is wrong, give "
                "{delimiter=} or {header_line=}, or {format='fimi'} for lists of items.",
                error,
                f"{layout.delimiter!r}",
                header,
            )
        ) from None
    return Cells(layout.names or [], values, columns, indptr, entries, lambda i: f"line {lines[i]}")


def _utf8(source: Source, encoding: str | None) -> Iterator[bytes]:
    # The source has dealt with every form of Unicode already.
    if encoding is None or encoding.startswith(("utf-8", "utf-16", "utf-32")):
        yield from source.chunks()
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in source.chunks():
            yield decoder.decode(chunk).encode(errors="replace")
            line += chunk.count(b"\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line += error.object.count(b"\n", 0, error.start)
        raise InputError(
            words("line {} is not {} text: check {encoding=}", line, encoding)
        ) from None


def _legacy(text: Any) -> Any:
    """The text, with the bytes that were not UTF-8 read as Windows-1252."""
    if not isinstance(text, str):
        return text
    return _NOT_UTF8.sub(
        lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "backslashreplace"), text
    )


def _repair_encoding(cells: Cells, name: str, options: TableOptions) -> list[str]:
    """Guess the code page of text that is not UTF-8, aloud. Names change by it, scores do not."""
    names = [text for text in cells.names if isinstance(text, str)]
    if not any(map(_NOT_UTF8.search, itertools.filterfalse(str.isascii, names + cells.values))):
        return []
    example, place = next(filter(_NOT_UTF8.search, names), None), "the header"
    if example is None:
        value = next(v for v, text in enumerate(cells.values) if _NOT_UTF8.search(text))
        example, place = cells.values[value], _place_of(cells, value)
    if options.encoding is not None:
        raise InputError(words("{} is not {} text: check {encoding=}", place, options.encoding))
    cells.names, cells.values = list(map(_legacy, cells.names)), list(map(_legacy, cells.values))
    note = words(
        "{} is not UTF-8, so it was read as Windows-1252: {} has {}. If that is wrong, "
        "give {encoding=}.",
        name,
        place,
        shown(_legacy(example)),
    )
    warnings.warn(note, ArmfastWarning, stacklevel=2)
    return [note]


def _place_of(cells: Cells, value: int) -> str:
    entry = np.argmax(cells.entries == value)
    return cells.place(int(np.searchsorted(cells.indptr, entry, "right")) - 1)


def _check_header(cells: Cells, used: list[int], line: int, *, pairs: bool) -> None:
    """Refuse a header that reads like a row: either it is one, or it is repeated below."""
    if set(cells.names).isdisjoint(cells.values[len(cells.names) :]):
        return
    echoes = [
        value
        for j in used
        for value in cells.by_column[j]
        if cells.values[value] == cells.names[j] and cells.names[j] not in ("", "0", "1")
    ]
    # In a column or two, a value may equal the name by chance. Pairs have only two.
    suspect = len(echoes) >= (1 if pairs else max(3, len(used) / 2))
    if echoes and not suspect and len(echoes) == len(used):
        same = [cells.codes(j) == value for j, value in zip(used, echoes, strict=True)]
        suspect = bool(np.all(same, axis=0).any())
    if suspect:
        raise InputError(
            words(
                "line {} was taken for the header, but {} holds {} in the same column. Remove "
                "a repeated header, give {header_line=0} if there is none, or give {} if all "
                "is well.",
                line,
                _place_of(cells, echoes[0]),
                shown(cells.values[echoes[0]]),
                Option("header_line", line),
            )
        )


def _from_transactions(cells: Cells, options: TableOptions, notes: list[str]) -> Context:
    if not cells.n_rows:
        raise InputError("there is no transaction in it")
    items = cells.values
    word = next((v for v, item in enumerate(items) if not _is_item_number(item)), None)
    if word is None:
        items = [int(item) for item in items]
    elif options.format is None:
        raise InputError(
            words(
                "{} has {} among transactions of whole numbers. Correct it, or give "
                "{format='fimi'} to read every word as an item.",
                _place_of(cells, word),
                shown(items[word]),
            )
        )
    features = sorted(set(items), key=None if word is None else natural_order)
    number = {feature: i for i, feature in enumerate(features)}
    feature_of = np.array([number[item] for item in items], np.uint32)
    return from_rows(cells.indptr, feature_of[cells.entries], features=features, notes=notes)


def _is_item_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 40
