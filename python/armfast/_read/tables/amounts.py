"""Reading cells as numbers, as people and spreadsheets write them."""

import contextlib
import datetime
import decimal
import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.spelling import duration, tidied

_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺¢]|USD|EUR|GBP|CHF|JPY)"
# A sign or the brackets of accountants, a currency on either side, and digits with their marks.
_AMOUNT = re.compile(
    rf"(?P<sign>[-+(])?(?:{_CURRENCY} ?)?(?P<inner>-)?(?P<digits>[0-9.,][0-9.,' ]*?)"
    rf"(?P<exponent>[eE][-+]?[0-9]+)?(?: ?{_CURRENCY}| ?%)?(?P<close>\))?"
)
_DIGITS = {
    mark: re.compile(rf"(?:[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+|[0-9]*)(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_LONGEST = 60


def decimal_mark(values: Sequence[Any]) -> str:
    """The decimal mark that these cells show, or "" if they would do with either."""
    try:
        if "," not in "".join(values):
            return ""
    except TypeError:
        values = [value for value in values if isinstance(value, str)]
    votes = {".": 0, ",": 0}
    for value in values[:: max(1, len(values) // 1000)]:
        if match := _match(value):
            fitting = [mark for mark in votes if _DIGITS[mark].fullmatch(match["digits"])]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else ""


def amounts(values: Sequence[Any], mark: str = "") -> NDArray[np.float64]:
    """Each cell's number, or NaN. A duration is its seconds. The default ``mark`` is a point."""
    kinds = set(map(type, values))
    # Python reads 1_0 as ten, but in a table that is a code.
    plain_text = kinds == {str} and mark != "," and "_" not in "".join(values)
    if plain_text or kinds <= {int, float, bool, type(None)}:
        with contextlib.suppress(ValueError, OverflowError):
            return np.array(values, np.float64)
    return np.fromiter((amount(value, mark) for value in values), np.float64, len(values))


def amount(value: Any, mark: str = "") -> float:
    """One cell's number, or NaN. With the ``mark`` ":", a text such as 1:30 is a duration."""
    try:
        if isinstance(value, str):
            if mark != "," and "_" not in value:
                try:
                    return float(value)
                except ValueError:
                    pass
            if ":" in value:
                return duration(value, bare=mark == ":")
            return _written(value, "," if mark == "," else ".")
        if isinstance(value, datetime.timedelta):
            return value.total_seconds()
        if isinstance(value, np.timedelta64):
            return float(value / np.timedelta64(1, "s"))
        return float(value) if isinstance(value, Real | decimal.Decimal | np.bool_) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _match(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    match = _AMOUNT.fullmatch(tidied(text).replace("\u2212", "-"))
    return match if match and (match["sign"] == "(") == bool(match["close"]) else None


def _written(text: str, mark: str) -> float:
    match = _match(text)
    if match is None or not _DIGITS[mark].fullmatch(match["digits"]):
        return math.nan
    digits = re.sub(f"[^0-9{mark}]", "", match["digits"]).replace(",", ".")
    number = float(digits + (match["exponent"] or ""))
    return -number if match["sign"] in ("-", "(") or match["inner"] else number
