"""Working out from its first lines how delimited text is laid out."""

import collections
import dataclasses
from collections.abc import Hashable, Iterator

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import words
from armfast._basics.spelling import BITS, spelled, tidied
from armfast._read.files.unpack import peek
from armfast._read.tables.guesses.baskets import lines_of_items
from armfast._read.tables.guesses.headers import (
    FirstLine,
    groups_columns,
    judge_first_line,
    names_columns,
)
from armfast._read.tables.guesses.names import may_name_an_id
from armfast._read.tables.options import COLUMN_OPTIONS, TableOptions

DELIMITERS = ",\t;| "

# The delimiter and any title are told from the first of these, and the header from all.
_TITLE_LINES, _SAMPLE_LINES = 40, 300
# Wide tables give fewer lines, down to enough for a title, a header and some rows.
_SAMPLE_BYTES = 1 << 17
_FEWEST_LINES = 8

Record = tuple[int, list[str]]


@dataclasses.dataclass
class Layout:
    """``names`` is None for transactions. The rows start after the first ``skip_lines`` lines."""

    delimiter: str
    skip_lines: int
    names: list[Hashable] | None
    header_line: int = 0
    title_lines: int = 0
    # What the first line seemed to be, unless an option said it.
    first_line: FirstLine | None = None
    # Whether transactions are lists of words, and whether each starts with its id.
    baskets: bool = False
    with_ids: bool = False


def find_layout(chunks: Iterator[bytes], options: TableOptions) -> tuple[Layout, Iterator[bytes]]:
    """The layout, and the stream from its start."""
    skip = max(0, (options.header_line or 0) - 1)
    size = _SAMPLE_BYTES
    while True:
        text, chunks = peek(chunks, size)
        lines = max(text.count(b"\n"), text.count(b"\r")) - skip
        if len(text) < size or lines >= _FEWEST_LINES or size > _core.MAX_RECORD_BYTES:
            break
        size = min(4 * size, _core.MAX_RECORD_BYTES + 1)
    most = max(_FEWEST_LINES, min(_SAMPLE_LINES, _SAMPLE_BYTES * lines // max(1, len(text))))
    marks = options.delimiter or DELIMITERS
    samples = _samples(text, marks, skip, len(text) < size, most)
    return _choose(samples, options), chunks


def _samples(text: bytes, marks: str, skip: int, whole: bool, most: int) -> dict[str, list[Record]]:
    """The first records, as each plausible delimiter splits them."""
    samples = {}
    problem = InputError("there is no table in it" + (f" from line {skip + 1} on" if skip else ""))
    for mark in marks:
        if mark == marks[0] or mark.encode() in text:
            try:
                if records := _sample(text, mark, skip, whole, most):
                    samples[mark] = records
            except InputError as error:
                problem = error if mark == marks[0] else problem
    if marks[0] not in samples and all(_width(records) == 1 for records in samples.values()):
        raise problem
    return samples


def _choose(longer: dict[str, list[Record]], options: TableOptions) -> Layout:
    samples = {mark: records[:_TITLE_LINES] for mark, records in longer.items()}
    delimiter = max(samples, key=lambda mark: _fit(mark, samples[mark]))
    records = samples[delimiter]
    by_spaces = samples.get(" ") or samples.get("\t") or records
    # Lists of items vary in length, so any line that a mark splits speaks for that mark.
    marks = [m for m in samples if m != " " and _split_share(samples[m]) > 0.25]
    mark = options.delimiter or (marks[0] if marks else " ")
    if options.format == "fimi":
        return _transactions(by_spaces) if mark == " " else Layout(mark, 0, None)
    may_list = options.header_line is None and not options.given(COLUMN_OPTIONS)
    may_list = may_list and options.format in (None, "baskets") and mark in longer
    if may_list and (layout := _baskets(mark, longer[mark], options)):
        return layout
    if options.delimiter is None and (delimiter in "\t " or _width(records) == 1):
        if options.format is None and options.header_line is None and _are_transactions(by_spaces):
            return _transactions(by_spaces)
        if delimiter == " " and not _are_bits(records[-max(1, len(records) // 2) :]):
            if options.format != "pairs" and len(records[0][1]) > 1:
                raise InputError(
                    words(
                        "line {} has words with only spaces between them. Give {format='fimi'} "
                        "if each line is a list of items, {delimiter=' '} if it is a row of a "
                        "table, or {delimiter=','} if it is one value.",
                        records[0][0],
                    )
                )
            delimiter = "," if options.format != "pairs" and "," in samples else " "
    return _table(delimiter, longer[delimiter], options)


def _baskets(mark: str, records: list[Record], options: TableOptions) -> Layout | None:
    """The layout of lines that list items, or None for a table."""
    if records[-1][1].count("0") > 1:  # No basket, and a wide table is spared the closer look.
        return None
    if mark == " " and options.format is None:
        return None
    if mark == " " and _are_transactions(records):
        return _transactions(records)
    titles = 0
    while len(records) > 1 and _is_above_baskets(records):
        records, titles = records[1:], titles + 1
    rows = [[tidied(cell) for cell in cells] for _, cells in records]
    if (found := lines_of_items(rows, options)) is None:
        return None
    skip, titles = records[found.start][0] - 1, titles + max(0, found.start - 1)
    return Layout(mark, skip, None, title_lines=titles, baskets=True, with_ids=found.with_ids)


def _is_above_baskets(records: list[Record]) -> bool:
    """A short basket looks like a title, so it takes a comment, or an empty line after it."""
    cells, lines = records[0][1], [line for line, _ in records[:3]]
    set_off = _filled(cells) == 1 and lines[1] > lines[0] + 1 and lines[2:] == [lines[1] + 1]
    return set_off or _is_comment(cells) or cells[0].startswith("sep=")


def _split_share(records: list[Record]) -> float:
    return sum(len(cells) > 1 for _, cells in records) / len(records)


def _sample(text: bytes, mark: str, skip: int, whole: bool, most: int) -> list[Record]:
    """The first records that are not empty."""
    for limit in most, 100 * most:
        found = _core.first_records(text, mark, skip, whole, limit)
        records = [record for record in found if any(map(str.strip, record[1]))]
        if len(found) < limit or 2 * len(records) >= most - 2:
            break
    return records[:most]


def _width(records: list[Record]) -> int:
    """The commonest number of cells. Later records win a tie, as titles come first."""
    return collections.Counter(len(cells) for _, cells in reversed(records)).most_common(1)[0][0]


def _fit(mark: str, records: list[Record]) -> tuple[bool, bool, int, int]:
    """How well a delimiter splits the text. The header counts, which decimal commas miss."""
    width = _width(records)
    agreeing = sum(len(cells) == width for _, cells in records)
    return width > 1, mark != " ", agreeing, width


def _filled(cells: list[str]) -> int:
    """The number of cells, not counting empty ones at the end."""
    return next((len(cells) - i for i, cell in enumerate(reversed(cells)) if cell.strip()), 0)


def _are_bits(records: list[Record]) -> bool:
    """Whether all cells are 0 or 1, but for a first one that may be an id."""
    cells = {cell for _, row in records for cell in row[len(row) > 1 : _filled(row)]}
    return bool(cells) and all(spelled(cell) in BITS for cell in cells)


def _numbered(records: list[Record]) -> list[Record]:
    """The records from the first that holds only whole numbers."""
    start = next((i for i, (_, cells) in enumerate(records) if _all_digits(cells)), len(records))
    return records[start:]


def _all_digits(cells: list[str]) -> bool:
    return "".join("".join(cells).split()).isdecimal()


def _are_transactions(records: list[Record]) -> bool:
    rows = _numbered(records)
    if not rows or 2 * sum(_all_digits(cells) for _, cells in rows) <= len(rows):
        return False
    widths = {len(cells) for _, cells in rows}
    if len(widths) > 1:
        return not (min(widths) > 3 and _are_bits(rows))
    above = records[: -len(rows)]
    has_header = bool(above) and len(above[-1][1]) in widths and not _is_comment(above[-1][1])
    return not has_header and not (min(widths) > 1 and _are_bits(rows[1:] or rows))


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith(("#", "%", "@"))


def _transactions(records: list[Record]) -> Layout:
    """Words above transactions of numbers are a title."""
    rows = _numbered(records)
    titled = 2 * len(rows) >= len(records) and all(_all_digits(cells) for _, cells in rows)
    titled = titled or all(_is_comment(cells) for _, cells in records[: len(records) - len(rows)])
    if not rows or not titled:
        return Layout(" ", 0, None)
    return Layout(" ", rows[0][0] - 1, None, title_lines=len(records) - len(rows))


def _is_title(records: list[Record], width: int) -> bool:
    """Whether the first record is text above the table."""
    (line, cells), (next_line, following) = records[:2]
    filled = _filled(cells)
    if len(cells) == width and (filled > 1 or width == 1) and filled >= _filled(following):
        return _is_set_off(records)
    # Lines of 0 and 1 are rows, so what is right above them is their header, however wrong.
    if _are_bits(records[1:2]) and not _may_be_header(following):
        return filled == 1 < width - 1
    if _are_bits(records[2:]) or filled == 1 or (_is_comment(cells) and len(cells) != width):
        return True
    return filled < width and (next_line > line + 1 or 2 * filled <= width)


def _is_set_off(records: list[Record]) -> bool:
    """A title may have as many commas as the table. But a gap follows it, and then the header."""
    lines = [line for line, _ in records[:3]]
    if lines[1] == lines[0] + 1 or lines[2:] != [lines[1] + 1] or "\n" in "".join(records[0][1]):
        return False
    header, *rows = ([tidied(cell) for cell in cells] for _, cells in records[1:])
    return len(header) > 1 and names_columns(header, rows)


def _may_be_header(cells: list[str]) -> bool:
    """Whether these 0s and 1s are the names that pandas gives to one or two columns."""
    named = len(cells) > 1 and may_name_an_id(cells[0].strip())
    return cells[named:] == ["0", "1"] or (named and cells[1:] == ["0"])


def _table(delimiter: str, sample: list[Record], options: TableOptions) -> Layout:
    header_line, records = options.header_line, sample[:_TITLE_LINES]
    width, titles = _width(records), 0
    while header_line is None and len(records) > 1 and _is_title(records, width):
        records, titles = records[1:], titles + 1
    if header_line is None and not all(map(str.strip, records[0][1][1:width])):
        top, *rest = ([tidied(cell) for cell in cells[:width]] for _, cells in records)
        if groups_columns(top, rest):
            records, titles = records[1:], titles + 1
    line, header = records[0]
    used = max(_filled(cells) for _, cells in sample[titles:])
    first = None if header_line is not None else _first_line(sample[titles:], used, options)
    if header_line == 0 or first in (FirstLine.DATA, FirstLine.MAYBE_DATA):
        numbered: list[Hashable] = list(range(min(used, len(header))))
        return Layout(delimiter, line - 1, numbered, title_lines=titles, first_line=first)
    breaks = sum(cell.replace("\r\n", "\n").replace("\r", "\n").count("\n") for cell in header)
    header = header[:used]
    # R writes no name for the column of ids.
    one_short = len(header) + 1 == width == used and _are_bits(records[1:])
    if one_short and not may_name_an_id(header[0].strip()):
        header = ["", *header]
    # Names keep their outer spaces only where nothing else tells them apart.
    tidy = list(map(tidied, header))
    times = collections.Counter(tidy)
    names: list[Hashable] = [
        raw if name and times[name] > 1 else name for raw, name in zip(header, tidy, strict=True)
    ]
    return Layout(delimiter, line + breaks, names, line, titles, first)


def _first_line(records: list[Record], used: int, options: TableOptions) -> FirstLine:
    header = records[0][1]
    if _are_bits(records[:2]) and not _may_be_header(header):
        return FirstLine.DATA
    first, known = list(map(tidied, header[:used])), options.known.columns
    named = [options.id_column, *options.exclude, *options.keep]
    if not {*named, *known}.isdisjoint(cell for cell in first if not cell.isdigit()):
        return FirstLine.HEADER
    if list(known) == list(range(len(first))) and first != list(map(str, known)):
        return FirstLine.DATA
    if all(BITS.issuperset(cells[1:]) for _, cells in records[1:]) and len(first) > 2:
        return FirstLine.HEADER
    return judge_first_line(first, [[tidied(cell) for cell in cells] for _, cells in records[1:]])
