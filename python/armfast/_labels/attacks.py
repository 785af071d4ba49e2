"""Reading which rows are known attacks."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, given, message_of, words
from armfast._basics.spelling import spelled, tidied
from armfast._basics.text import counted, shown, some
from armfast._basics.warn import warn
from armfast._contexts.context import Context, distinct_rows, merged, origin_of
from armfast._labels.files import LABEL_NAME, marks, meaning, read_listing
from armfast._read.tables.options import NoColumnError

_PATH = re.compile(r"[/\\]|\.(csv|tsv|txt|xlsx|parquet|gz|bz2|xz|zip)$", re.IGNORECASE)


class Attacks(NamedTuple):
    """``labels`` is True for each attack row. ``absent`` holds the known ids that no row has."""

    labels: NDArray[np.bool_]
    absent: tuple[Hashable, ...]


def attack_labels(context: Context, attacks: Any) -> Attacks:
    """The known attacks among the rows. It is an error if there is none.

    ``attacks`` is the name of a kept label column, a path, a collection of ids, or one 0/1 label a
    row. A file is an ADAPT ground truth, a list of ids, or a table with a column of ids.
    """
    known = _attack_labels(context, attacks)
    if known.labels.all() and len(known.labels) > 1:
        warn("Every row is labelled an attack, so every ranking is perfect. Check the labels.")
    return known


def _attack_labels(context: Context, attacks: Any) -> Attacks:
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
    words = all(meaning(value) is not None for value in set(values))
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
        if LABEL_NAME.fullmatch(column.lower()) and len(column) > 1:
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
    elif isinstance(index, Iterable):
        _mind_order(list(index), origin_of(context).index)
    return values


def _mind_order(index: list[Hashable], rows: Any) -> None:
    """The frame may have been shuffled with the labels and then numbered afresh, or not."""
    if rows is not None and index != list(rows) and set(index) == set(rows):
        warn(
            "The labels have the frame's index in another order, and were matched by position. "
            "Pass labels.loc[frame.index] to match them by index, or labels.to_numpy() if all is "
            "well."
        )


def _from_labels(values: Sequence[Any], where: str) -> Attacks:
    labels = marks(list(values), where, "row {}".format)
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
    listing = read_listing(path, find, context.shape[0])
    if listing.ids is None:
        return _from_labels(listing.labels.tolist(), listing.name)
    chosen = [name for name, attack in zip(listing.ids, listing.labels, strict=True) if attack]
    return _from_ids(context, chosen, listing.name, find)
