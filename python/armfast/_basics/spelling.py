"""One spelling for each value, so that a table means the same however it was saved."""

import decimal
import math
import re
import sys
import unicodedata
from typing import Any

import numpy as np

BITS = frozenset("01")
# These stay values, as "NA" may be a region. They only do not stop a column from being numeric.
PLACEHOLDERS = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "?", "-", "inf", "-inf"})

# Web pages and word processors leave other spaces, and marks that take no room.
_SPACES = str.maketrans(
    dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")
    | dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF], "")
)
_WIDE_NUMBER = re.compile("[-+.,0-9\uff0b-\uff0e\uff10-\uff19]+")
_WORDS = {"true": "1", "false": "0", "-0.0": "0"}
# With three decimals the mark may be one for thousands, except in 0.000 and 1.000.
_WHOLE = re.compile(r"(-?[1-9][0-9]*)[.,](?:0{1,2}|0{4,})|([01])[.]0+|(0),0+")
_EXPONENT = re.compile(r"-?[0-9](?:\.[0-9]{1,20})?[eE]\+0[0-9]")
_CLOCK = r"(?P<clock>[0-9]{1,9}(?::[0-5][0-9]){1,2}(?:[.][0-9]{1,9})?)"
# As pandas, Python and spreadsheets write one: "1 days 02:03:04", "1 day, 2:03:04", "26:03:04".
_DURATION = re.compile(rf"(?:(?P<days>-?[0-9]{{1,9}}) days?,? [+]?)?{_CLOCK}")
_MIDNIGHT = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})[ T]00:00:00(?:[.]0+)?")


def is_missing(value: Any) -> bool:
    """Whether a cell is empty, null or NaN."""
    if isinstance(value, str):
        return not (value[:1].isalnum() or tidied(value))
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and value is pandas.NA) or bool(value != value)


def is_blank(value: Any) -> bool:
    """Whether a cell is missing, or says that it is, as ``NA`` does."""
    return is_missing(value) or (isinstance(value, str) and value.strip().lower() in PLACEHOLDERS)


def tidied(text: str) -> str:
    """Text without padding, and with one form for each space, digit and accented letter."""
    if text.isascii():
        return text.strip().strip("\0").strip()
    text = text.translate(_SPACES).strip().strip("\0").strip()
    return unicodedata.normalize("NFKC" if _WIDE_NUMBER.fullmatch(text) else "NFC", text)


def spelled(value: Any) -> str:
    """The text of a cell, in which ``TRUE`` and ``1.0`` are ``1``. It is empty if missing."""
    if isinstance(value, str):
        if value in BITS:
            return value
        text = tidied(value)
        if _EXPONENT.fullmatch(text):
            text = f"{decimal.Decimal(text):f}"
            text = text.rstrip("0").rstrip(".") if "." in text else text
        whole = _WHOLE.fullmatch(text)
        return whole[whole.lastindex or 0] if whole else _WORDS.get(text.lower(), text)
    if is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    return spelled(value.decode(errors="backslashreplace") if type(value) is bytes else str(value))


def duration(text: str, *, bare: bool) -> float:
    """The seconds that a text spells, or NaN. A ``bare`` 1:30 counts too: it is 90."""
    match = _DURATION.fullmatch(tidied(text))
    if match is None or not (bare or match["days"]):
        return math.nan
    parts = reversed(match["clock"].split(":"))
    return int(match["days"] or 0) * 86_400 + sum(float(p) * 60.0**i for i, p in enumerate(parts))


def loosely(feature: str) -> tuple[str, str]:
    """A feature's column and value, as they are whatever file or library the table came through."""
    column, _, value = feature.partition("=")
    value = spelled(value)
    if day := _MIDNIGHT.fullmatch(value):
        value = day[1]
    elif value.count(":") == 2 and not math.isnan(seconds := duration(value, bare=True)):
        value = spelled(seconds)
    return tidied(column), value


def split_items(text: str, separator: str) -> list[str]:
    """The items in a cell, which may be written as R, Python or JSON write a list."""
    if text[:1] + text[-1:] in ("[]", "{}"):
        text = text[1:-1]
        items = [item.strip() for item in (text.split(separator) if separator else [text])]
        items = [i[1:-1] if i[:1] + i[-1:] in ("''", '""') else i for i in items]
    else:
        items = text.split(separator) if separator else [text]
    return list(filter(None, map(str.strip, items)))


def natural_order(text: str) -> tuple[bool, int, str]:
    """A sort key that puts 2 before 10, and numbers before words."""
    return (False, len(text), text) if text.isdigit() else (True, 0, text)
