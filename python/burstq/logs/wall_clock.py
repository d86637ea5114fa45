"""A log's times as a clock on the wall showed them."""

from bisect import bisect_left
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log

HOUR, DAY, WEEK = 3600.0, 86400.0, 604800.0
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

# Plain numbers from 1990 to 2100, counted in seconds since 1970, are taken to be such.
_UNIX_TIMES = (6.3e8, 4.1e9)


def has_calendar(log: Log) -> bool:
    """Whether the log's times fall on known days of the week."""
    first, last = log.origin + float(log.arrival[0]), log.origin + log.end
    return log._dated or (not log._in_steps and _UNIX_TIMES[0] <= first <= last <= _UNIX_TIMES[1])


def zone_of(log: Log) -> tzinfo:
    return ZoneInfo(log._timezone) if log._dated and log._timezone else UTC


def moment(log: Log, time: float) -> datetime:
    """The date and time of day of a time in a log that has a calendar."""
    return (EPOCH + timedelta(seconds=log.origin + time)).astimezone(zone_of(log))


def on_wall(log: Log, times: Floats) -> Floats:
    """Seconds since 1970 on the local clock, which skips or repeats an hour now and then."""
    if zone_of(log) is UTC:
        return times + log.origin
    changes, offsets = _offsets(log)
    return times + (log.origin + offsets)[np.searchsorted(changes, times, side="right")]


def _offsets(log: Log) -> tuple[Floats, Floats]:
    """When the zone's offset from UTC changes during the log, and the offsets around them."""
    zone = zone_of(log)

    def offset(second: int) -> float:
        shift = (EPOCH + timedelta(seconds=second)).astimezone(zone).utcoffset()
        return shift.total_seconds() if shift else 0.0

    first, day = int(log.origin + min(float(log.arrival[0]), log._begin)) - 1, int(DAY)
    changes, offsets = [], [offset(first)]
    for after in range(first + day, int(log.origin + log.end) + day + 1, day):
        if (new := offset(after)) != offsets[-1]:
            seconds = range(after - day, after + 1)
            changes.append(seconds[bisect_left(seconds, True, key=lambda s: offset(s) == new)])
            offsets.append(new)
    return np.array(changes) - log.origin, np.array(offsets)
