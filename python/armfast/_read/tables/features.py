"""Turning the values of a column into features, once its reading is settled."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._basics.ragged import offsets, take_rows
from armfast._basics.spelling import is_blank, natural_order, spelled, split_items
from armfast._contexts.schema import Reading, Use
from armfast._read.tables.cells import Cells, Rows
from armfast._read.tables.columns import Column
from armfast._read.tables.ranges import range_features
from armfast._read.tables.table import Table
from armfast._read.tables.times import time_codes, time_features

_ONE = {"1": True, 1: True}


class Features(NamedTuple):
    """The value ``codes[i]`` of a table gives the feature ``names[places[i]]``."""

    names: list[Hashable]
    codes: NDArray[np.intp]
    places: NDArray[np.intp]


def features_of(table: Table, readings: Mapping[int, Reading]) -> Features:
    """The items of baskets first, then the features of each other column in turn."""
    columns = [(table.column(j), readings[j]) for j in sorted(readings)]
    items = [
        (code, item)
        for column, reading in columns
        if reading.use is Use.ITEM
        for code, item in _items(column, reading.style)
    ]
    named = [_of_column(column, reading) for column, reading in columns if reading.names_features]
    return _joined([_of_texts("", items), *named])


def tidy_flags(cells: Cells, columns: Sequence[int]) -> Features:
    """As `features_of`, for columns that hold only a plain 0 or 1. It needs no look at each."""
    place_of = np.full(len(cells.names), -1)
    place_of[columns] = np.arange(len(columns))
    codes = np.flatnonzero((place_of[cells.columns] >= 0) & (cells.counts > 0))
    codes = codes[[cells.values[code] in _ONE for code in codes.tolist()]]
    return Features([cells.names[j] for j in columns], codes, place_of[cells.columns[codes]])


def rows_of(cells: Cells, features: Features) -> Rows:
    """The features of each row."""
    lengths = np.bincount(features.codes, minlength=len(cells.values))
    feature_of = np.full(len(cells.values), -1, np.int32)
    if lengths.max(initial=0) <= 1:
        feature_of[features.codes] = features.places
        return cells.rows(feature_of)
    # Some value has several features. So the rows first get their values, and then those.
    feature_of[features.codes] = features.codes
    indptr, codes = cells.rows(feature_of)
    places = features.places[np.argsort(features.codes, kind="stable")].astype(np.uint32)
    ends, indices = take_rows(offsets(lengths), places, codes)
    return ends[indptr], indices


def every_range(column: Hashable, reading: Reading) -> list[str]:
    """The names of a measurement's ranges or of a time's parts, whether they occur or not."""
    if reading.use is Use.TIME:
        return time_features(column, reading)
    return range_features(column, reading.cuts)


def _of_column(column: Column, reading: Reading) -> Features:
    prefix, codes = f"{column.name}=", column.codes.tolist()
    if reading.measures:
        return _of_measurement(column, reading)
    if reading.use is Use.LIST:
        return _of_texts(prefix, _items(column, reading.style))
    if reading.use is Use.COUNT:
        return _of_presence(column, column.numbers > 0)
    texts = [(code, text) for code, text in zip(codes, column.texts, strict=True) if text]
    if reading.use is Use.CATEGORY:
        return _of_texts(prefix, texts)
    ones = _of_presence(column, np.array([text == "1" for text in column.texts], bool))
    return _joined([ones, _of_texts(prefix, [t for t in texts if t[1] not in ("0", "1")])])


def _of_presence(column: Column, present: NDArray[np.bool_]) -> Features:
    codes = column.codes[present]
    return Features([column.name], codes, np.zeros(len(codes), np.intp))


def _of_measurement(column: Column, reading: Reading) -> Features:
    """A word among the numbers stays a value of its own, and a missing cell gives nothing."""
    numbers = column.measured(reading)
    known = ~np.isnan(numbers)
    if reading.use is Use.TIME:
        parts = time_codes(numbers[known], reading)
    else:
        parts = [np.searchsorted(reading.cuts, numbers[known], "right")]
    places, names = np.concatenate(parts), every_range(column.name, reading)
    occurs = np.bincount(places, minlength=len(names)) > 0
    ranges = Features(
        [name for name, found in zip(names, occurs, strict=True) if found],
        np.tile(column.codes[known], len(parts)),
        (np.cumsum(occurs) - 1)[places],
    )
    others = [(column.codes.item(i), column.values[i]) for i in np.flatnonzero(~known).tolist()]
    words = [(code, spelled(value)) for code, value in others if not is_blank(value)]
    return _joined([ranges, _of_texts(f"{column.name}=", words)])


def _items(column: Column, separator: str) -> list[tuple[int, str]]:
    return [
        (code, item)
        for code, text in zip(column.codes.tolist(), column.texts, strict=True)
        if not is_blank(text)
        for item in (split_items(text, separator) if separator else [text])
    ]


def _of_texts(prefix: str, texts: Sequence[tuple[int, str]]) -> Features:
    ordered = sorted({text for _, text in texts}, key=natural_order)
    place = {text: i for i, text in enumerate(ordered)}
    return Features(
        [prefix + text for text in ordered],
        np.array([code for code, _ in texts], np.intp),
        np.array([place[text] for _, text in texts], np.intp),
    )


def _joined(parts: Sequence[Features]) -> Features:
    starts = offsets(np.array([len(part.names) for part in parts]))
    return Features(
        [name for part in parts for name in part.names],
        np.concatenate([part.codes for part in parts]),
        np.concatenate([part.places + start for part, start in zip(parts, starts, strict=False)]),
    )
