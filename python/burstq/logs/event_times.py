"""A user's sequence of events, as sorted seconds."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base import checks
from burstq._base.checks import Floats, refusal
from burstq._base.memory import check_fits
from burstq.logs.log import Log
from burstq.logs.wall_clock import DAY, on_wall

_BYTES_PER_EVENT = 120
_ALLOWED = "a sequence of finite numbers, or of dates and times, or a log"


def event_times(times: object) -> tuple[Floats, Floats]:
    """The sorted times; and the same on the local clock, by which a rhythm goes."""
    if isinstance(times, Log):
        seconds = times.arrival[times._earlier :]
        on_clock = on_wall(times, seconds)
    else:
        seconds, on_clock = _given(times)
    if len(seconds) < 3 or seconds.min() == seconds.max():
        raise ValueError(refusal("times", "at least 3 events, not all at one instant", times))
    check_fits(_BYTES_PER_EVENT * len(seconds), f"measuring {len(seconds):,} events", "Use fewer")
    order = np.argsort(seconds, kind="stable")
    return seconds[order], np.maximum.accumulate(on_clock[order])


def _given(times: Any) -> tuple[Floats, Floats]:
    values, offsets = times, np.zeros(1)
    if _holds_date_objects(times):
        values, offsets = _local_times(list(times))
    if hasattr(values, "dtype") and (array := np.asarray(values)).dtype.kind in "mM" and array.size:
        # Dates count from the first midnight, so that floats keep the fractions of a second.
        start = array.min().astype("M8[D]") if array.dtype.kind == "M" else np.timedelta64(0, "s")
        values = (array - start) / np.timedelta64(1, "s")
    values = checks.numeric_array("times", values)
    if values.dtype.kind in "iu" and values.size and values.min() > 2**53:
        values = values - values.min() // int(DAY) * int(DAY)
    on_clock = values.astype(np.float64)
    if on_clock.ndim != 1 or not (np.abs(on_clock) < 1e150).all():
        raise ValueError(refusal("times", _ALLOWED, times))
    return on_clock - offsets, on_clock


def _holds_date_objects(times: Any) -> bool:
    """Also true of a pandas or Polars column with a zone, which NumPy would turn into UTC."""
    dtype = getattr(times, "dtype", None)
    if getattr(dtype, "time_zone", None) or getattr(dtype, "tz", None):
        return True
    is_listed = isinstance(times, list | tuple) or (str(dtype) == "object" and np.ndim(times) == 1)
    return is_listed and isinstance(next(iter(times), None), datetime.date)


def _local_times(dates: list[Any]) -> tuple[NDArray[np.datetime64], Floats]:
    """What their clocks showed, and how many seconds those were ahead of UTC."""
    local, offsets = [], []
    for date in dates:
        if not isinstance(date, datetime.date) or str(date) == "NaT":
            raise ValueError(refusal("each of times", "a date, as the first is", date))
        timed = date if isinstance(date, datetime.datetime) else None
        offsets.append(timed.utcoffset() if timed else None)
        local.append((timed.replace(tzinfo=None) if timed else date).isoformat())
    if 0 < offsets.count(None) < len(dates):
        raise ValueError(refusal("times", "all with a zone, or all without", dates))
    return np.array(local, "M8[us]"), np.array([x.total_seconds() if x else 0.0 for x in offsets])
