"""Working hours, and a clock that runs only during them."""

import datetime
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats, refusal
from burstq.logs.log import Log
from burstq.logs.wall_clock import EPOCH, WEEKDAYS, has_calendar, moment, zone_of

Clock = Callable[[Floats], Floats]

_LIKE = "like 'Mon-Fri 09:00-17:00' or 'Mon-Thu 9-12,13-17; Fri 9-12'"
_TIME = r"(\d{1,2})(?::([0-5]\d))?"
_MINUTES = 24 * 60


@dataclass(frozen=True)
class WorkingHours:
    """`shifts` holds (weekday, opening, closing), in minutes from that day's midnight."""

    text: str
    shifts: tuple[tuple[int, int, int], ...]
    holidays: frozenset[datetime.date]

    def clock(self, log: Log) -> Clock:
        """The function from the log's times to seconds of working time, which keeps NaN."""
        if not has_calendar(log):
            raise ValueError(refusal("hours", "None for a log without dates", self.text))
        # The day before may have a night shift that lasts into the log.
        first = moment(log, min(float(log.arrival[0]), log._begin)).toordinal() - 1
        days = map(datetime.date.fromordinal, range(first, moment(log, log.end).toordinal() + 1))
        zone = zone_of(log)

        def instant(day: datetime.date, minutes: int) -> float:
            midnight = datetime.datetime.combine(day, datetime.time(), zone)
            return (midnight + datetime.timedelta(minutes=minutes) - EPOCH).total_seconds()

        shifts = [
            (instant(day, opening), instant(day, closing))
            for day in days
            if day not in self.holidays
            for weekday, opening, closing in self.shifts
            if weekday == day.weekday()
        ]
        if not shifts:
            return lambda times: times * 0.0
        # Where shifts overlap, the later one counts from the end of the earlier.
        edges = np.maximum.accumulate(np.ravel(shifts)) - log.origin
        worked = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))
        return lambda times: np.interp(times, edges, worked)


def working_hours(hours: object, holidays: object) -> WorkingHours | None:
    if hours is None:
        if holidays is not None:
            raise ValueError(refusal("hours", f"{_LIKE} when holidays are given", None))
        return None
    if not isinstance(hours, str):
        raise TypeError(refusal("hours", f"text {_LIKE}", hours))
    text = re.sub(r"\s*[-–]\s*", "-", hours.lower())
    parts = re.findall(r"([a-z][a-z,\s-]*|^)([\d:,\s-]+)[;\s]*", text)
    try:
        if not parts or re.sub(r"[;\s]", "", text) != "".join("".join(map("".join, parts)).split()):
            raise ValueError
        shifts = {
            (day, *_shift(times))
            for days, some in parts
            for day in _days(days)
            for times in some.replace(",", " ").split() or [""]
        }
    except ValueError:
        raise ValueError(refusal("hours", _LIKE, hours)) from None
    return WorkingHours(hours, tuple(sorted(shifts)), _dates(holidays))


def _days(text: str) -> list[int]:
    """No days stand for every day. A range may pass the week's end, as Sun-Thu does."""

    def number(name: str) -> int:
        (day,) = (i for i, day in enumerate(WEEKDAYS) if day.lower().startswith(name))
        return day

    days: list[int] = []
    for item in text.replace(",", " ").split() or ["mon-sun"]:
        first, last = map(number, item.split("-") if "-" in item else (item, item))
        days += [(first + i) % 7 for i in range((last - first) % 7 + 1)]
    return days


def _shift(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(f"{_TIME}-{_TIME}", text)):
        raise ValueError
    opening, closing = (60 * int(match[i]) + int(match[i + 1] or 0) for i in (1, 3))
    # "9-5" would be a shift of 20 hours, which is hardly meant. "09:00-05:00" is one.
    is_ambiguous = closing < opening <= _MINUTES // 2 and closing > 0 and len(match[3]) == 1
    if opening >= _MINUTES or closing > _MINUTES or opening == closing or is_ambiguous:
        raise ValueError
    return opening, closing + _MINUTES * (closing < opening)


def _dates(holidays: object) -> frozenset[datetime.date]:
    if holidays is None:
        return frozenset()
    many = isinstance(holidays, Iterable) and not isinstance(holidays, str)
    dates = set()
    for day in holidays if many and np.iterable(holidays) else [holidays]:
        if not (match := re.fullmatch(r"\s*(\d{4}-\d\d-\d\d)([T ].*)?", str(day))):
            raise ValueError(refusal("holidays", "dates such as '2024-12-25'", day))
        try:
            dates.add(datetime.date.fromisoformat(match[1]))
        except ValueError:
            raise ValueError(refusal("holidays", "dates that exist", day)) from None
    return frozenset(dates)
