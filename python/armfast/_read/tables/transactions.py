"""Reading text with one list of items a line: FIMI, SPMF and baskets."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.messages import words
from armfast._basics.spelling import natural_order, tidied
from armfast._basics.text import shown
from armfast._contexts.context import Context, from_rows
from armfast._contexts.schema import Reading, Schema, Use
from armfast._read.tables.cells import Cells
from armfast._read.tables.lines import whole_lines

_ITEM_NAME = re.compile(rb"^@ITEM=([0-9]{1,39})=(.*)", re.M)
_COMMENT = re.compile(rb"^[#%@].*", re.M)
_NUMBERS = rb"-?[0-9.]+(?:[ \t]+-?[0-9.]+)*"
_UTILITY_LINE = re.compile(rb"([0-9][0-9 \t]*): *-?[0-9.]+ *: *(%s)[ \t]*(?::.*)?" % _NUMBERS)
_UTILITIES = re.compile(rb":.*")


class Spmf:
    """What SPMF adds to FIMI: lines that name the items, and utilities after a colon."""

    def __init__(self, *, utilities: bool) -> None:
        self.utilities = utilities
        self.names: dict[int, bytes] = {}

    @classmethod
    def of(cls, head: bytes) -> "Spmf | None":
        """None unless the text starts as only SPMF's files do."""
        lines = head.splitlines()[:-1] or head.splitlines()
        rows = [line for line in map(bytes.strip, lines[:2000]) if line and line[:1] not in b"#%@"]
        found = [_UTILITY_LINE.fullmatch(row) for row in rows[:40] if len(row) < 10_000]
        sizes = [(len(m[1].split()), len(m[2].split())) if m else (0, 1) for m in found]
        # Lines with one item each could be times of day.
        if all(items == own for items, own in sizes) and any(items > 1 for items, _ in sizes):
            return cls(utilities=True)
        if _ITEM_NAME.search(head):
            return cls(utilities=bool(found) and all(found))
        return None

    def plain(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """The text as FIMI, with the same line numbers. The names are gathered on the way."""
        for text in whole_lines(chunks):
            self.names |= {int(item): name for item, name in _ITEM_NAME.findall(text)}
            text = _COMMENT.sub(b"", text)
            yield _UTILITIES.sub(b"", text) if self.utilities else text


def from_transactions(
    cells: Cells,
    notes: Sequence[str],
    *,
    words_allowed: bool,
    with_ids: bool = False,
    names: Mapping[int, str] | None = None,
) -> Context:
    """The context of lines of items. If all are whole numbers, so are the features."""
    if not cells.n_rows:
        raise InputError("there is no transaction in it")
    indptr, entries, ids = cells.indptr, cells.entries, None
    if with_ids:
        ids = [cells.values[value] for value in entries[indptr[:-1]].tolist()]
        indptr, entries = indptr - np.arange(len(indptr)), np.delete(entries, indptr[:-1])
    used = np.flatnonzero(np.bincount(entries, minlength=len(cells.values))).tolist()
    texts = {value: tidied(cells.values[value]) for value in used}
    word = next((value for value, text in texts.items() if not _is_item_number(text)), None)
    if word is not None and not words_allowed:
        raise InputError(
            words(
                "{} has {} among transactions of whole numbers. Correct it, or give "
                "{format='fimi'} to read every word as an item.",
                cells.place_of(word),
                shown(texts[word]),
            )
        )
    items: list[Hashable] = list(texts.values())
    if word is None:
        items = [(names or {}).get(int(text)) or int(text) for text in texts.values()]
    features = sorted(set(items), key=lambda item: natural_order(str(item)))
    number = {feature: i for i, feature in enumerate(features)}
    feature_of = np.zeros(len(cells.values), np.uint32)
    feature_of[used] = [number[item] for item in items]
    schema = Schema(columns={0: Reading(Use.ID)} if with_ids else {}, baskets=True)
    return from_rows(
        indptr, feature_of[entries], features=features, ids=ids, notes=notes, schema=schema
    )


def _is_item_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 40
