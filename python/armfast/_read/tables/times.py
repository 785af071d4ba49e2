"""Reading cells as dates and times, and naming the parts of them that repeat."""

import contextlib
import datetime
import math
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.spelling import tidied
from armfast._contexts.schema import Reading, Use
from armfast._read.tables.ranges import Histogram

HOUR, DAY = 3600, 86_400
WEEKDAYS = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
# The day is cut into parts of the fewest of these hours that leave each part enough rows.
HOURS = 1, 3, 6
ROWS_IN_A_PART = 10

_EPOCH = datetime.date(1970, 1, 1)
_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?P<half>[ap]m)?"
    r" ?(?:z|[a-z]{3,4})? ?(?:[-+]\d\d(?::?\d\d)?)?"
)
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
    r"(?P<first>\d\d?)/(?P<second>\d\d?)/(?P<year>\d{4}|\d\d)",
    r"(?P<first>\d\d?)-(?P<second>\d\d?)-(?P<year>\d{4})",
    rf"(?:[a-z]{{3,9}},? )?(?P<day>\d\d?)[-/ ]?{_MONTH}[-/ ]?(?P<year>\d{{4}}|\d\d)",
    rf"(?:[a-z]{{3,9}},? )?{_MONTH} +(?P<day>\d\d?),? (?P<year>\d{{4}})",
)
_FORMS = [
    re.compile(form, re.ASCII | re.IGNORECASE)
    for form in (*(rf"{date}(?:(?:[t:]|,? +){_CLOCK})?" for date in _DATES), _CLOCK)
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:[\d.]+)?(Z|[-+][\d:]+)?)?", re.ASCII)
# From 1995 to 2100, in the units that clocks count in.
_EPOCH_SECONDS, _EPOCH_UNITS = (8e8, 4.1e9), (1, 1e3, 1e6, 1e9)


def is_time(value: Any) -> bool:
    """Whether a cell is a date, a time of day or both."""
    return not all(math.isnan(_moment(value, order)) for order in ("mdy", "dmy"))


def day_order(values: Sequence[Any]) -> str:
    """``dmy`` or ``mdy`` if a date such as 25/12/2020 shows it, "?" if none does, else ""."""
    order = ""
    for value in values:
        if isinstance(value, str) and len(value) > 2 and not value[:3].isdigit():
            parts = _parts(value)
            if "first" in parts and max(int(parts["first"]), int(parts["second"])) > 12:
                return "dmy" if int(parts["first"]) > 12 else "mdy"
            order = "?" if "first" in parts else order
    return order


def moments(values: Sequence[Any], numbers: NDArray[np.float64], order: str) -> NDArray[np.float64]:
    """Each cell's seconds since 1970 on the clock that it was written in, or NaN.

    ``numbers`` has the cells that are numbers, which are a date such as 20201225 or Unix time.
    """
    seconds = from_numbers(numbers)
    others = np.flatnonzero(np.isnan(numbers)).tolist()
    iso = [i for i in others if type(values[i]) is str and _ISO.fullmatch(values[i])]
    with contextlib.suppress(ValueError):  # NumPy reads the commonest form many times faster.
        seconds[iso] = np.array([values[i][:16] for i in iso], "M8[m]").astype(np.int64) * 60
    others = np.flatnonzero(np.isnan(numbers) & np.isnan(seconds)).tolist()
    seconds[others] = [_moment(values[i], order) for i in others]
    return seconds


def from_numbers(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """The seconds since 1970 of the numbers that can be times, and NaN for the others."""
    seconds = np.full(len(numbers), np.nan)
    for unit in _EPOCH_UNITS:
        fits = (numbers >= _EPOCH_SECONDS[0] * unit) & (numbers < _EPOCH_SECONDS[1] * unit)
        seconds[fits] = numbers[fits] / unit // 60 * 60
    for i in np.flatnonzero((numbers > 19_000_000) & (numbers < 21_000_000)).tolist():
        digits = str(int(numbers[i]))
        seconds[i] = _moment(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}", "")
    return seconds


def repeating_parts(seen: Histogram, order: str) -> Reading:
    """The parts of these times that come round often enough for a rare one to mean something."""
    if len(seen.values) < 2:
        return Reading(Use.LEFT_OUT)
    days = np.unique(seen.values // DAY)
    # Weekly and monthly dates fall on a weekday that says nothing.
    weekday = order != "?" and days[-1] - days[0] >= 6 and np.diff(days).min() < 7
    hour, n_rows = seen.values % DAY // HOUR, int(seen.counts.sum())
    sizes = [n for n in HOURS if len(np.unique(hour // n)) * ROWS_IN_A_PART <= n_rows]
    hours = (sizes or HOURS[-1:])[0]
    if seen.values[-1] - seen.values[0] < HOURS[-1] * HOUR or np.ptp(hour // hours) == 0:
        hours = 0
    if not (hours or weekday):
        return Reading(Use.LEFT_OUT)
    return Reading(Use.TIME, hours=hours, weekday=bool(weekday), style=order.strip("?"))


def time_features(column: Hashable, reading: Reading) -> list[str]:
    """The names of the parts of the day, then those of the weekdays."""
    size = reading.hours
    hours = [
        f"{column} hour={hour}" if size == 1 else f"{column} hour in [{hour}, {hour + size})"
        for hour in (range(0, 24, size) if size else ())
    ]
    return hours + [f"{column} weekday={day}" for day in WEEKDAYS if reading.weekday]


def time_codes(seconds: NDArray[np.float64], reading: Reading) -> list[NDArray[np.int64]]:
    """For each part that the reading has, the place of each time's feature in `time_features`."""
    whole = seconds.astype(np.int64)
    codes = [whole % DAY // (HOUR * reading.hours)] if reading.hours else []
    if reading.weekday:
        before = math.ceil(24 / reading.hours) if reading.hours else 0
        codes.append(before + (whole // DAY + _EPOCH.weekday()) % 7)
    return codes


def _parts(text: str) -> dict[str, str]:
    text = tidied(text)
    for form in _FORMS:
        if match := form.fullmatch(text):
            return match.groupdict()
    return {}


def _moment(value: Any, order: str) -> float:
    """To the minute. A time with no date is on the first day of 1970."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if isinstance(value, str):
        try:
            value = _parsed(_parts(value), order)
        except ValueError:
            return math.nan
    if not isinstance(value, datetime.date | datetime.time) or value != value:
        return math.nan
    days = (
        datetime.date.toordinal(value) - _EPOCH.toordinal()
        if isinstance(value, datetime.date)
        else 0
    )
    return float(days * DAY + getattr(value, "hour", 0) * HOUR + getattr(value, "minute", 0) * 60)


def _parsed(parts: dict[str, str], order: str) -> datetime.datetime | datetime.time | None:
    if not parts:
        return None
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
    clock = datetime.time(hour, int(parts["minute"] or 0))
    if "year" not in parts:
        return clock
    if "first" in parts:
        day, month = (parts["first"], parts["second"])[:: 1 if order == "dmy" else -1]
    else:
        day, month = parts["day"], parts["month"]
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900  # As POSIX has it.
    number = int(month) if month.isdigit() else _MONTHS.index(month.lower()) + 1
    return datetime.datetime.combine(datetime.date(year, number, int(day)), clock)
