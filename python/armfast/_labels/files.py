"""Reading a file of labels: a list of ids, a table with a column of ids, or one label a row."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.spelling import spelled
from armfast._basics.text import counted, shown, some
from armfast._basics.warn import warn
from armfast._read.tables.guesses.names import names_a_summary
from armfast._read.tables.options import TableOptions

if TYPE_CHECKING:
    from armfast._read.files.source import Source

# Some six million ids.
MOST_BYTES = 256 << 20
# A title and a header are looked for within this many rows.
_TOP_ROWS = 20

LABEL_NAME = re.compile(r"(is[ _]?)?(label|class|attack|malicious|anomaly|outlier)|y|target")
_MEANING = {
    **dict.fromkeys(("1", "yes", "attack", "malicious", "anomaly", "outlier"), True),
    **dict.fromkeys(("0", "no", "benign", "normal", "inlier"), False),
}
_ID_NAME = re.compile(r"(.*[ _.-]|process|object)?(uu|gu|p)?ids?|process(es)?|name|row|attacks")
_ADAPT_KIND = re.compile(r"Adm\w+::Node")
_ADAPT_PROCESS = "AdmSubject::Node"

Find = Callable[[Hashable], int | None]
# The line that a row is on, and its cells.
Row = tuple[int, list[str]]


class Listing(NamedTuple):
    """``labels`` is True for each attack among the ``ids``, or among the rows if those are None."""

    name: str
    ids: list[str] | None
    labels: NDArray[np.bool_]


def meaning(value: object) -> bool | None:
    """Whether a label marks an attack. It is None for anything else."""
    return _MEANING.get(spelled(value).lower())


def marks(values: Sequence[Any], where: str, place: Callable[[int], str]) -> NDArray[np.bool_]:
    """The meaning of each label, which must have one."""
    meanings = {value: meaning(value) for value in set(values)}
    if None in meanings.values():
        row = next(i for i, value in enumerate(values) if meaning(value) is None)
        raise InputError(
            f"{place(row)} of {where} is {shown(values[row])}, but labels must be 1 for an attack "
            "and 0 otherwise"
        )
    return np.fromiter(map(meanings.get, values), bool, len(values))


def read_listing(path: Any, find: Find, n_rows: int) -> Listing:
    """What the file says of data with so many rows. ``find`` gives the row that has an id."""
    name, rows = _read_rows(path, find)
    header, rows = _below_header(rows, find)
    if rows and names_a_summary(rows[-1][1][0]) and find(rows[-1][1][0]) is None:
        rows = rows[:-1]
    if not rows:
        raise InputError(f"{name} lists no attack")
    width = max(len(header), *(len(cells) for _, cells in rows))
    columns = [[cells[j] if j < len(cells) else "" for _, cells in rows] for j in range(width)]
    header += [""] * (width - len(header))
    used = [j for j in range(width) if header[j] or any(columns[j])]
    header, columns = [header[j] for j in used], [columns[j] for j in used]

    def place(row: int) -> str:
        return f"line {rows[row][0]}"

    if len(used) == 1 and len(rows) > 2 and _holds_labels(header[0], columns[0], not header[0]):
        if len(rows) != n_rows:
            raise InputError(
                f"{name} has {counted(len(rows), 'label')} for {counted(n_rows, 'row')}"
            )
        return Listing(name, None, marks(columns[0], name, place))

    others = range(len(used)) if len(used) > 1 else ()
    for j in others:
        if LABEL_NAME.fullmatch(header[j].lower()) and not any(columns[j]):
            raise InputError(
                f"the column {shown(header[j])} of {name} is empty, but it must hold 1 for an "
                "attack and 0 otherwise. If every row is an attack, list only the ids."
            )
    kinds = next((j for j in others if any(map(_ADAPT_KIND.fullmatch, columns[j]))), None)
    # A file that lists every row cannot be a list of the attacks alone.
    every = len(rows) >= n_rows > 1 and any(_matches(c, find) == n_rows for c in columns)
    named = [j for j in others if _holds_labels(header[j], columns[j], False)]
    unnamed = [
        j
        for j in others
        if _holds_labels("", columns[j], every or not header[j] or _says_so(columns[j]))
    ]
    labels = max(named or unnamed, default=None)
    # Names come first, as a column of counts may happen to match rows that are only numbered.
    candidates = [j for j in range(len(used)) if j not in (kinds, labels)] or [0]
    candidates = [j for j in candidates if _ID_NAME.fullmatch(header[j].lower())] or candidates
    ids = max(candidates, key=lambda j: _matches(columns[j], find))
    wanted = np.ones(len(rows), bool)
    if kinds is not None:
        wanted = np.array(columns[kinds]) == _ADAPT_PROCESS
    elif labels is not None:
        wanted = marks(columns[labels], name, place)
    elif every and others:
        rest = [header[j] or f"column {j + 1}" for j in others if j != ids]
        raise InputError(
            f"{name} lists every row, and no labels were found in {some(rest)}, so all would be "
            "attacks. Labels must be 1 for an attack and 0 otherwise."
        )
    else:
        _mind_other_columns(name, {header[j]: columns[j] for j in others if j != ids})
    for row in np.flatnonzero(wanted).tolist():
        if not columns[ids][row]:
            raise InputError(f"{place(row)} of {name} has no id")
    return Listing(name, columns[ids], wanted)


def _holds_labels(name: str, cells: list[str], by_content: bool) -> bool:
    meanings = {meaning(cell) for cell in set(cells)}
    if LABEL_NAME.fullmatch(name.lower()):
        return meanings != {None}  # Otherwise it only says what kind of attack each row is.
    return by_content and meanings == {False, True}


def _says_so(cells: list[str]) -> bool:
    """Whether the cells are labels by their own words. A 1 or a yes may answer any question."""
    return not any(spelled(cell).lower() in ("0", "1", "yes", "no") for cell in set(cells))


def _mind_other_columns(name: str, columns: dict[str, list[str]]) -> None:
    """Warn of a column that may call some of the listed rows benign."""
    for heading, cells in columns.items():
        meanings = {cell: meaning(cell) for cell in dict.fromkeys(cells)}
        benign = [cell for cell, attack in meanings.items() if attack is False]
        if benign and (None not in meanings.values() or _says_so(benign)):
            warn(
                f"Every id in {name} was taken for an attack, though the column {shown(heading)} "
                f"holds {shown(benign[0])}. If that marks benign rows, list only the attacks, or "
                "add a column 'label' of 1 and 0."
            )
            return


def _matches(cells: list[str], find: Find) -> int:
    return len({find(cell) for cell in set(cells)} - {None})


def _below_header(rows: list[Row], find: Find) -> tuple[list[str], list[Row]]:
    """The header, which may be empty, and the rows after it. What stands above it is a title."""
    top = [cells for _, cells in rows[:_TOP_ROWS]]
    start = next((i for i, cells in enumerate(top) if _is_data(cells, find)), len(top))
    # "attack" may be a column's name or a row's label; only as a label does it come again below.
    for i in reversed(range(start)):
        below = {cell.lower() for _, cells in rows[i + 1 :] for cell in cells}
        names = [cell.lower() for cell in top[i]]
        if any(
            _ID_NAME.fullmatch(n) or (LABEL_NAME.fullmatch(n) and n not in below) for n in names
        ):
            return top[i], rows[i + 1 :]
    # Failing a known name, words above rows that all have digits are a header, or a title.
    numbered = [bool(re.search(r"\d", "".join(cells))) for _, cells in rows]
    first = numbered.index(True) if any(numbered) else 0
    if 0 < first <= start and all(numbered[first:]):
        whole = all(top[first - 1]) and len(top[first - 1]) == len(rows[first][1])
        return top[first - 1] if whole else [], rows[first:]
    # A title fills one cell, where the rows fill more.
    filled = [sum(map(bool, cells)) for cells in top]
    if 0 < start < len(top) and filled[start] > 1 == filled[0]:
        return _below_header(rows[1:], find)
    return [], rows


def _is_data(cells: list[str], find: Find) -> bool:
    return any(find(cell) is not None for cell in cells)


def _read_rows(path: Any, find: Find) -> tuple[str, list[Row]]:
    """The file's name, and each row that is not empty or a comment."""
    from armfast._read.files.containers import sources
    from armfast._read.formats import binary_format, naming, read_table
    from armfast._read.tables.lines import without_markdown
    from armfast._read.tables.table import Table

    source, *others = sources(path)
    if others:
        raise InputError(f"the archive of attacks holds {len(others) + 1} files; give one of them")
    format = binary_format(source)
    if format == "parquet" and isinstance(table := read_table(source, TableOptions()), Table):
        columns = [table.cells.column(j) for j in range(len(table.cells.names))]
        header = list(map(str, table.cells.names))
        if table.labelled:
            header, columns = ["id", *header], [list(table.labels or ()), *columns]
        cells = ([*map(spelled, row)] for row in zip(*columns, strict=True))
        return source.name, [(1, header), *enumerate(cells, 2)]
    with naming(source.name):
        chunks = _sheet(source) if format == "xlsx" else source.chunks()
        text = _text(without_markdown(chunks, source.name, []))
    rows = _split(text, source.name, find)
    if not rows:
        raise InputError(f"{source.name} lists no attack")
    return source.name, rows


def _sheet(source: Source) -> Iterator[bytes]:
    from armfast._read.tables.workbook import sheet_text

    chunks, notes = sheet_text(source, None)
    if notes:
        warn(f"{source.name} has several sheets, and the labels were read from the first.")
    return chunks


def _text(chunks: Iterator[bytes]) -> str:
    content = bytearray()
    for chunk in chunks:
        content += chunk
        if len(content) > MOST_BYTES:
            raise InputError(f"it is above the limit of {MOST_BYTES >> 20} MiB")
    if b"\0" in content:
        raise InputError("it is not text, so it is no list of attacks")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _split(text: str, name: str, find: Find) -> list[Row]:
    def skipped(line: str) -> bool:
        return line.startswith(("#", "sep=")) and find(line) is None

    stripped = (line.strip() for line in io.StringIO(text[: 1 << 16], newline=None))
    lines = [line for line in stripped if line and not skipped(line)][: 2 * _TOP_ROWS]
    # The lines below any title show the delimiter. One id a line may hold any mark.
    split = [line for line in lines if find(line) is None]
    delimiter = max(",\t;|", key=lambda m: (sum(m in x for x in split), "".join(split).count(m)))
    if 2 * sum(delimiter in line for line in split) < len(lines):
        delimiter = "\x1f"
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, strict=True)
    rows = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not skipped(cells[0]):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} of {name} is damaged: {error}") from None
    return rows
