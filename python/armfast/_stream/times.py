"""Event times as seconds since 1970."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError


def seconds_of(times: Any, n_rows: int) -> NDArray[np.float64]:
    """From numbers, datetimes or ISO 8601 text: one a row, or one for all. No zone means UTC."""
    values = np.atleast_1d(np.asarray(times))
    if values.shape not in ((1,), (n_rows,)):
        raise InputError(f"times= has the shape {values.shape}, but there are {n_rows:,} rows")
    if values.dtype.kind == "M":
        seconds = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    elif values.dtype.kind in "iuf":
        seconds = values.astype(float)
    else:
        seconds = np.array([_seconds(time) for time in values.tolist()])
    if (bad := np.flatnonzero(~np.isfinite(seconds))).size:
        raise InputError(f"row {bad[0]} has the time {values[bad[0]]!r}, which is no point in time")
    return np.array(np.broadcast_to(seconds, n_rows))


def _seconds(time: Any) -> float:
    try:
        if isinstance(time, str):
            time = datetime.datetime.fromisoformat(time.replace("Z", "+00:00"))
        if isinstance(time, datetime.datetime):
            return (time if time.tzinfo else time.replace(tzinfo=datetime.timezone.utc)).timestamp()
        return float(time)
    except (TypeError, ValueError):
        return np.nan
