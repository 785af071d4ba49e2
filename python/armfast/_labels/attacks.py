"""Reading which rows are known attacks."""

from __future__ import annotations

import contextlib
import csv
import io
import os
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, given, message_of, words
from armfast._basics.text import counted
from armfast._contexts.context import Context, distinct_rows, merged
from armfast._read.tables.options import NoColumnError, shown, some
from armfast._read.tables.spelling import spelled, tidied

# Some six million ids.
MOST_BYTES = 256 << 20

_MEANING = {
    **dict.fromkeys(("1", "yes", "attack", "malicious", "anomaly", "outlier"), True),
    **dict.fromkeys(("0", "no", "benign", "normal", "inlier"), False),
}
_ID_NAME = re.compile(r"(.*[ _.-]|process|object)?(uu|gu|p)?ids?|process(es)?|name|row|attacks")
_LABEL_NAME = re.compile(r"(is[ _]?)?(label|class|attack|malicious|anomaly|outlier)|y|target")
_PATH = re.compile(r"[/\\]|\.(csv|tsv|txt|gz|bz2|xz|zip)$", re.IGNORECASE)
_ADAPT_KIND = re.compile(r"Adm\w+::Node")
_ADAPT_PROCESS = "AdmSubject::Node"


class Attacks(NamedTuple):
    """``labels`` is True for each attack row. ``absent`` holds the known ids that no row has."""

    labels: NDArray[np.bool_]
    absent: tuple[Hashable, ...]


def attack_labels(context: Context, attacks: Any) -> Attacks:
    """The known attacks among the rows. It is an error if there is none.

    ``attacks`` is the name of a kept label column, a path, a collection of ids, or one 0/1 label a
    row. A file is an ADAPT ground truth, a list of ids, or a table with a column of ids.
    """
    if isinstance(attacks, str) and (name := _kept_column(context, attacks)) is not None:
        return _from_labels(context.details[name], f"the column {shown(name)}")
    if isinstance(attacks, str) and attacks != "-" and not os.path.exists(attacks):
        _refuse_feature(context, attacks)
    if isinstance(attacks, (str, os.PathLike)) or hasattr(attacks, "read"):
        return _from_file(context, attacks)

    values = _listed(context, attacks)
    n_rows = context.shape[0]
    if isinstance(attacks, Set) or not values:
        return _from_ids(context, values, "the collection")
    numbers = all(isinstance(value, (Real, np.bool_)) for value in set(values))
    words = all(_meaning(value) is not None for value in set(values))
    if len(values) == n_rows and (numbers or words):
        return _from_labels(values, "the labels")
    if words and (len(set(values)) < len(values) or isinstance(values[0], (bool, np.bool_))):
        raise InputError(f"got {counted(len(values), 'label')} for {counted(n_rows, 'row')}")
    return _from_ids(context, values, "the collection")


def label_column(attacks: object) -> str | None:
    """The name, if ``attacks`` can only mean a column: it is text that is no path."""
    if not isinstance(attacks, str) or attacks == "-" or _PATH.search(attacks):
        return None
    return None if os.path.exists(attacks) and not os.path.isdir(attacks) else attacks


@contextlib.contextmanager
def naming_labels(column: str) -> Iterator[None]:
    """Around a ``load`` that keeps the label column: blame ``attacks=`` if there is none."""
    try:
        yield
    except InputError as error:
        message = message_of(error)
        if isinstance(error, NoColumnError) and (error.option, error.name) == ("keep", column):
            hint = f" {error.hint}"
        elif message.kind == "inapplicable" and message.options[0] == given("keep"):
            hint = ""
        else:
            raise
        template = "{} names {}, which is neither a file nor a column.{}"
        raise InputError(words(template, given("attacks"), repr(column), hint)) from None


def leaks(context: Context, labels: NDArray[np.bool_]) -> list[str]:
    """A note if some feature marks exactly the attacks; an error if it is named like a label."""
    table = distinct_rows(context)
    attacks = np.bincount(merged(context).row_of[labels], minlength=len(table))
    in_attacks, in_all = (
        np.bincount(table.indices, np.repeat(rows, np.diff(table.indptr)), table.n_features)
        for rows in (attacks, table.weights)
    )
    exact = np.flatnonzero((in_attacks == labels.sum()) & (in_all == in_attacks))
    names = [str(context.features[j]) for j in exact.tolist()]
    for name in names:
        column = name.partition("=")[0].rpartition(":")[2]
        if _LABEL_NAME.fullmatch(column.lower()) and len(column) > 1:
            _refuse_feature(context, column)
    if not names or labels.all() or labels.sum() == 1:
        return []
    return [f"The attacks alone have {some(names, 3)}. If that is a label, exclude it."]


def _kept_column(context: Context, name: str) -> str | None:
    if name in context.details:
        return name
    alike = [kept for kept in context.details if str(kept).casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


def _refuse_feature(context: Context, name: str) -> None:
    column = re.compile(rf"(.*:)?{re.escape(name)}(=.*)?", re.IGNORECASE)
    if any(column.fullmatch(str(feature)) for feature in context.features):
        raise InputError(
            words(
                "the column {} was read as a feature, which gives the answer away; load the "
                "data with {}",
                shown(name),
                Option("keep", [name]),
            )
        )


def _listed(context: Context, attacks: Any) -> list[Any]:
    expected = words(
        "{} takes a file, a label column's name, ids, or one 0/1 label a row", given("attacks")
    )
    if isinstance(attacks, (Mapping, bytes)) or not isinstance(attacks, Iterable):
        raise InputError(words("{}, not {}", expected, type(attacks).__name__))
    if len(shape := getattr(attacks, "shape", (0,))) != 1:
        raise InputError(words("{}, not a table of shape {}", expected, shape))
    convert = [name for name in ("tolist", "to_pylist") if hasattr(attacks, name)]
    values: list[Any] = getattr(attacks, convert[0])() if convert else list(attacks)
    try:
        set(values)
    except TypeError as error:
        raise InputError(words("{}: {}", expected, error)) from None
    # A pandas series that is indexed by the ids may come in another order than the rows.
    index = getattr(attacks, "index", None)
    if isinstance(index, Iterable) and not isinstance(context.ids, range):
        by_id = dict(zip(index, values, strict=True))
        if len(by_id) == len(values) and by_id.keys() == set(context.ids):
            return [by_id[name] for name in context.ids]
    return values


def _meaning(value: object) -> bool | None:
    return _MEANING.get(spelled(value).lower())


def _marks(values: Sequence[Any], where: str, place: Callable[[int], str]) -> NDArray[np.bool_]:
    meanings = {value: _meaning(value) for value in set(values)}
    if None in meanings.values():
        row = next(i for i, value in enumerate(values) if _meaning(value) is None)
        raise InputError(
            f"{place(row)} of {where} is {shown(values[row])}, but labels must be 1 for an attack "
            "and 0 otherwise"
        )
    return np.fromiter(map(meanings.get, values), bool, len(values))


def _from_labels(values: Sequence[Any], where: str) -> Attacks:
    labels = _marks(list(values), where, "row {}".format)
    if not labels.any():
        raise InputError(f"there is no attack in {where}; at least one label must be 1")
    return Attacks(labels, ())


def _folded(name: object) -> str:
    """Tools differ on the case of a GUID, and on its braces."""
    return (tidied(name) if isinstance(name, str) else spelled(name)).strip("{}").casefold()


def _finder(context: Context) -> Callable[[Hashable], int | None]:
    """From an id to its row: as it is written or, where only one row fits, loosely."""
    exact = {name: row for row, name in enumerate(context.ids)}
    loose: dict[str, int | None] = {}

    def find(name: Hashable) -> int | None:
        if name in exact:
            return exact[name]
        if not loose:
            for row, folded in enumerate(map(_folded, context.ids)):
                loose[folded] = None if folded in loose else row
        return loose.get(_folded(name))

    return find


def _from_ids(
    context: Context,
    ids: Sequence[Hashable],
    where: str,
    find: Callable[[Hashable], int | None] | None = None,
) -> Attacks:
    if not ids:
        raise InputError(f"{where} lists no attack")
    find = find or _finder(context)
    rows = {name: find(name) for name in ids}
    labels = np.zeros(context.shape[0], bool)
    labels[[row for row in rows.values() if row is not None]] = True
    if not labels.any():
        raise InputError(
            f"no known attack is in the data: {where} lists {some(rows, 2)}, "
            f"but the rows have the ids {some(context.ids, 2)}"
        )
    absent = {_folded(name): name for name, row in rows.items() if row is None}
    return Attacks(labels, tuple(absent.values()))


def _from_file(context: Context, path: Any) -> Attacks:
    find = _finder(context)
    name, lines, rows = _read_rows(path, find)
    header = [cell.lower() for cell in rows[0]] if _is_header(rows, find) else []
    if header:
        lines, rows = lines[1:], rows[1:]
    if not rows:
        raise InputError(f"{name} lists no attack")
    width = max(len(header), *map(len, rows))
    columns = [[row[j] if j < len(row) else "" for row in rows] for j in range(width)]
    header += [""] * (width - len(header))

    def place(row: int) -> str:
        return f"line {lines[row]}"

    def holds_labels(j: int) -> bool:
        meanings = {_meaning(cell) for cell in set(columns[j])}
        if _LABEL_NAME.fullmatch(header[j]):
            return meanings != {None}  # Otherwise it only says what kind of attack each row is.
        return meanings == {False, True} and not header[j]

    if width == 1 and holds_labels(0) and len(rows) > 2:
        if len(rows) != context.shape[0]:
            raise InputError(
                f"{name} has {counted(len(rows), 'label')} for {counted(context.shape[0], 'row')}"
            )
        return _from_labels(_marks(columns[0], name, place).tolist(), name)

    others = range(width) if width > 1 else ()
    kinds = next((j for j in others if any(map(_ADAPT_KIND.fullmatch, columns[j]))), None)
    labels = next((j for j in reversed(others) if holds_labels(j)), None)
    # Names come first, as a column of counts may happen to match rows that are only numbered.
    candidates = [j for j in range(width) if j not in (kinds, labels)] or [0]
    candidates = [j for j in candidates if _ID_NAME.fullmatch(header[j])] or candidates
    ids = max(
        (columns[j] for j in candidates),
        key=lambda column: sum(find(cell) is not None for cell in set(column)),
    )
    wanted = np.ones(len(ids), bool)
    if kinds is not None:
        wanted = np.array(columns[kinds]) == _ADAPT_PROCESS
    elif labels is not None:
        wanted = _marks(columns[labels], name, place)
    chosen = np.flatnonzero(wanted).tolist()
    for row in chosen:
        if not ids[row]:
            raise InputError(f"{place(row)} of {name} has no id")
    return _from_ids(context, [ids[row] for row in chosen], name, find)


def _read_rows(
    path: Any, find: Callable[[Hashable], int | None]
) -> tuple[str, list[int], list[list[str]]]:
    """The file's name, and the line and cells of each row that is not empty or a comment."""
    from armfast._read.files.source import sources

    source, *others = sources(path)
    if others:
        raise InputError(f"the archive of attacks holds {len(others) + 1} files; give one of them")
    content = bytearray()
    for chunk in source.chunks():
        content += chunk
        if len(content) > MOST_BYTES:
            raise InputError(f"{source.name} is above the limit of {MOST_BYTES >> 20} MiB")
    if b"\0" in content:
        raise InputError(f"{source.name} is not text, so it is no list of attacks")
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")

    def skipped(line: str) -> bool:
        return line.startswith(("#", "sep=")) and find(line) is None

    stripped = (line.strip() for line in io.StringIO(text, newline=None))
    first = next((line for line in stripped if line and not skipped(line)), "")
    delimiter = max(",\t;|", key=first.count)
    if delimiter not in first or find(first) is not None:
        delimiter = "\x1f"  # One id a line, which may hold any mark.
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, strict=True)
    lines, rows = [], []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not skipped(cells[0]):
                lines.append(reader.line_num)
                rows.append(cells)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} of {source.name} is damaged: {error}") from None
    if not rows:
        raise InputError(f"{source.name} lists no attack")
    return source.name, lines, rows


def _is_header(rows: list[list[str]], find: Callable[[Hashable], int | None]) -> bool:
    first = [cell.lower() for cell in rows[0]]
    if any(find(cell) is not None for cell in rows[0]):
        return False
    # "attack" may be a column's name or a row's label; only as a label does it come again below.
    below = {cell.lower() for row in rows[1:] for cell in row}
    if any(_ID_NAME.fullmatch(c) or (_LABEL_NAME.fullmatch(c) and c not in below) for c in first):
        return True
    numbered = [bool(re.search(r"\d", "".join(row))) for row in rows]
    return len(rows) > 1 and not numbered[0] and all(numbered[1:])
