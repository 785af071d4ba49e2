"""Reading Weka's ARFF, dense and sparse."""

import dataclasses
import itertools
import re
from collections.abc import Iterator

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.spelling import spelled, tidied
from armfast._basics.text import counted, shown
from armfast._read.tables.cells import Cells
from armfast._read.tables.columns import Roles
from armfast._read.tables.delimited import read_cells
from armfast._read.tables.layout import Layout
from armfast._read.tables.lines import decoded, legacy, repair_encoding, whole_lines
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table

_START = re.compile(rb"(?:\s*%[^\r\n]*[\r\n])*\s*@(?:relation|attribute)\s", re.I)
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\{{|\w+)(.*)", re.I)
_TOKEN = re.compile(rf"""{_QUOTED}|%.*|[{{}},]|[^\s{{}},%'"][^\s{{}},%]*|\S""")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_TYPES = "numeric", "real", "integer", "string", "date"
# Text without these is plain CSV, or a plain list of a sparse row's cells.
_NOT_PLAIN_DENSE = re.compile(rb"""['"%{\t]|[^,\s] +[^,\s]|^[?, ]+$""", re.M)
_PLAIN_SPARSE = re.compile(rb"""(?:(?:\{[^'"%{}\n]*\} *)?\n)*""")
# It starts each sparse row, so that one with no cell is not taken for an empty line.
_ROW = "row"


@dataclasses.dataclass
class _Attribute:
    name: str
    # The declared values of a nominal attribute.
    values: list[str] | None

    @property
    def zero(self) -> str:
        """What a sparse row leaves out. Weka numbers nominal values, so 0 is the first."""
        return self.values[0] if self.values else "0"


def is_arff(head: bytes) -> bool:
    return _START.match(head) is not None


def read_arff(chunks: Iterator[bytes], name: str, options: TableOptions) -> Table:
    """The table in ARFF text. A ``?`` is a missing cell, and the weights of rows are ignored."""
    options.refuse(["delimiter", "header_line"], "ARFF")
    attributes, line, texts = _read_header(whole_lines(chunks))
    first = next((text for text in texts if text.strip()), b"")
    sparse = re.search(rb"^\s*\{", first, re.M) is not None
    rows = _rewritten(itertools.chain([first], texts), line, attributes, sparse=sparse)
    layout = Layout(",", line, None if sparse else [attribute.name for attribute in attributes])
    cells = read_cells(rows, layout, "" if sparse else "v" * len(attributes))
    if sparse:
        cells = _from_sparse(cells, attributes)
    cells.values = ["" if value == "?" else value for value in cells.values]
    _check_declared(cells, attributes)
    notes = repair_encoding(cells, name, options.encoding)
    nominal = frozenset(j for j, attribute in enumerate(attributes) if attribute.values is not None)
    return Table(cells, Roles.of(list(map(legacy, cells.names)), options), notes, nominal=nominal)


def _read_header(texts: Iterator[bytes]) -> tuple[list[_Attribute], int, Iterator[bytes]]:
    """The attributes, the line of ``@data``, and the text after it."""
    attributes: list[_Attribute] = []
    number = 0
    for text in texts:
        lines = text.split(b"\n")[:-1]
        for i, line in enumerate(decoded(line).strip() for line in lines):
            number += 1
            if re.match(r"@data\b", line, re.I):
                if not attributes:
                    raise InputError(
                        f"line {number} starts the data, but no @attribute is above it"
                    )
                rest = b"".join(line + b"\n" for line in lines[i + 1 :])
                return attributes, number, itertools.chain([rest], texts)
            if line and not line.lower().startswith(("%", "@relation")):
                attributes.append(_attribute(line, number))
    raise InputError("it starts as ARFF, but has no @data line")


def _attribute(line: str, number: int) -> _Attribute:
    match = _ATTRIBUTE.fullmatch(line)
    if match is None:
        raise InputError(f"line {number} is {shown(line)}, but ARFF has @attribute or @data here")
    name, kind = tidied(_unquoted(match[1])), match[2].lower()
    if kind == "{":
        tokens = _tokens(match[3], number)
        if tokens[-1:] != ["}"]:
            raise InputError(f"line {number} does not close its list of values")
        return _Attribute(name, [_unquoted(token) for token in tokens[:-1]])
    if kind not in _TYPES:
        raise InputError(
            f"line {number} gives {shown(name)} the type {shown(kind)}, but armfast reads ARFF's "
            f"nominal attributes and {', '.join(_TYPES)}"
        )
    return _Attribute(name, None)


def _tokens(line: str, number: int) -> list[str]:
    """Values and braces. As in Weka, commas and spaces both separate values."""
    tokens = [token for token in _TOKEN.findall(line) if token != "," and token[0] != "%"]
    if "'" in tokens or '"' in tokens:
        raise InputError(f"line {number} opens a quote that it does not close")
    return tokens


def _unquoted(token: str) -> str:
    if token[0] not in "'\"":
        return token
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), token[1:-1])


def _rewritten(
    texts: Iterator[bytes], line: int, attributes: list[_Attribute], *, sparse: bool
) -> Iterator[bytes]:
    """The rows as CSV, on their own lines. A cell of a sparse row is its column and its value."""
    yield b"\n" * line
    for text in texts:
        if sparse and _PLAIN_SPARSE.fullmatch(text):
            yield text.replace(b"{", f"{_ROW},".encode()).replace(b"}", b"")
        elif not sparse and _is_plain_dense(text, len(attributes)):
            yield text
        else:
            lines = enumerate(decoded(text).split("\n")[:-1], line + 1)
            rows = (_row(own, number, attributes, sparse=sparse) for number, own in lines)
            yield "".join(f"{row}\n" for row in rows).encode(errors="surrogateescape")
        line += text.count(b"\n")


def _is_plain_dense(text: bytes, width: int) -> bool:
    commas = {line.count(b",") for line in text.split(b"\n") if line}
    return commas <= {width - 1} and not _NOT_PLAIN_DENSE.search(text)


def _row(line: str, number: int, attributes: list[_Attribute], *, sparse: bool) -> str:
    tokens = _tokens(line, number)
    if not tokens:
        return ""
    if len(tokens) > 3 and (tokens[-3], tokens[-1]) == ("{", "}"):
        del tokens[-3:]  # The row's weight.
    if tokens[0] == "{":
        if tokens[-1] != "}" or len(tokens) % 2:
            raise InputError(f"line {number} is no sparse row, which is like {{0 x, 3 y}}")
        cells = dict(zip(tokens[1:-1:2], map(_unquoted, tokens[2:-1:2]), strict=True))
    elif len(tokens) != len(attributes):
        found, declared = counted(len(tokens), "value"), counted(len(attributes), "attribute")
        raise InputError(f"line {number} has {found}, but the header declares {declared}")
    else:
        cells = {str(j): _unquoted(token) for j, token in enumerate(tokens)}
    if sparse:
        texts = [_ROW, *(f"{j} {value}" for j, value in cells.items())]
    else:
        texts = [cells.pop(str(j), attribute.zero) for j, attribute in enumerate(attributes)]
        for j in cells:
            raise _no_attribute(f"line {number}", j, attributes)
    # A line break within a value would shift the numbers of the lines after it.
    quoted = (re.sub("[\r\n]", " ", text).replace('"', '""') for text in texts)
    return ",".join(f'"{text}"' for text in quoted)


def _no_attribute(place: str, cell: str, attributes: list[_Attribute]) -> InputError:
    return InputError(
        f"{place} has {shown(cell)}, but a sparse cell is the number of an attribute, from 0 to "
        f"{len(attributes) - 1}, and then its value"
    )


def _from_sparse(tokens: Cells, attributes: list[_Attribute]) -> Cells:
    number = {(j, attribute.zero): j for j, attribute in enumerate(attributes)}
    code_of = np.full(len(tokens.values), -1, np.int64)
    for token, text in enumerate(tokens.values):
        if text != _ROW:
            column, *value = text.split(None, 1)
            if not (value and re.fullmatch("[0-9]{1,9}", column) and int(column) < len(attributes)):
                raise _no_attribute(tokens.place_of(token), text, attributes)
            code_of[token] = number.setdefault((int(column), value[0]), len(number))
    columns = np.array([j for j, _ in number], np.uint32)
    codes = code_of[tokens.entries]
    given = np.flatnonzero(codes >= 0)
    rows = np.searchsorted(tokens.indptr, given, "right") - 1
    cells = np.sort(rows << 32 | columns[codes[given]])
    for cell in cells[1:][cells[1:] == cells[:-1]][:1].tolist():
        raise InputError(f"{tokens.place(cell >> 32)} gives attribute {cell % (1 << 32)} twice")
    stored = np.flatnonzero(codes >= len(attributes))
    return Cells(
        [attribute.name for attribute in attributes],
        [value for _, value in number],
        columns,
        np.searchsorted(stored, tokens.indptr),
        codes[stored].astype(np.uint32),
        tokens.place,
    )


def _check_declared(cells: Cells, attributes: list[_Attribute]) -> None:
    for attribute, codes in zip(attributes, cells.by_column, strict=True):
        if attribute.values is not None:
            declared = {"", *(spelled(re.sub("[\r\n]", " ", value)) for value in attribute.values)}
            for code in codes.tolist():
                if spelled(cells.values[code]) not in declared:
                    raise InputError(
                        f"{cells.place(cells.first_row(code))} has {shown(cells.values[code])}, "
                        f"which the header does not declare for {shown(attribute.name)}"
                    )
