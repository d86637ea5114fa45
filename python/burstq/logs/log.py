"""A log: when each task arrived and, where known, when it left and how much it mattered."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, instance
from burstq.logs.wording import counted, spoken

NO_PRIORITY = "(none)"

_MOST_GROUPS = 12
_BANDS = 5


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Log:
    """What `read_log` returns: read-only columns, sorted by arrival and then by departure.

    Attributes
    ----------
    arrival, departure, due
        Seconds since `origin`. The departure of an open task is NaN.
    service
        Seconds of work; NaN where an open task has none yet.
    priority
        Higher goes first; NaN where a task has none. With words, the index into `levels`.
    levels
        The priority words, lowest first; empty if priorities are numbers.
    origin
        What time 0 stands for, in seconds on the source's clock (since 1970, for dates).
    end
        When observation stopped: open tasks have waited until then.
    skipped
        How many bad rows were left out.
    notes
        What was assumed or left out in reading.
    name
        The file's name, or "the data".

    Examples
    --------
    >>> log = bq.read_log({"in": [3, 1], "out": [None, 2]}, arrival="in", departure="out", unit="h")
    >>> log.wait, log.open
    (array([3600.,   nan]), array([False,  True]))
    >>> list(log.columns())
    ['arrival', 'departure', 'wait']
    """

    arrival: Floats
    departure: Floats | None
    priority: Floats | None
    service: Floats | None
    due: Floats | None
    levels: tuple[str, ...]
    origin: float
    end: float
    skipped: int
    notes: tuple[str, ...]
    name: str
    _dated: bool
    _timezone: str | None  # in which dates are shown; None is UTC
    _in_steps: bool
    _ranked: bool  # False for words that were given no order

    def __post_init__(self) -> None:
        for column in (self.arrival, self.departure, self.priority, self.service, self.due):
            if column is not None:
                column.flags.writeable = False

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.arrival)

    @property
    def open(self) -> NDArray[np.bool_]:
        """Which tasks had not left by `end`. Without departures, none is known to be open."""
        return np.zeros(len(self), bool) if self.departure is None else np.isnan(self.departure)

    @property
    def wait(self) -> Floats | None:
        """Seconds from arrival to departure, less any service time; NaN for open tasks."""
        executed = self._executed()
        return None if executed is None else executed - self.arrival

    def columns(self) -> dict[str, Floats]:
        """The columns that the log has, and `wait`, ready for a data frame."""
        names = "arrival", "departure", "wait", "priority", "service", "due"
        return {name: column for name in names if (column := getattr(self, name)) is not None}

    def _executed(self) -> Floats | None:
        """When each task's wait ended."""
        if self.departure is None or self.service is None:
            return self.departure
        start = self.departure - self.service
        rounding = 4 * np.spacing(np.abs(self.departure))
        return np.where(start <= self.arrival + rounding, self.arrival, start)

    def __repr__(self) -> str:
        state = "arrivals only" if self.departure is None else f"{self.open.sum():,} open"
        skipped = f", {counted(self.skipped, 'bad row')} skipped" if self.skipped else ""
        span = self._spoken(self.end - self.arrival[0])
        return f"<Log of {counted(len(self), 'task')} over {span}, {state}{skipped}>"

    def _spoken(self, seconds: float | None) -> str:
        return spoken(seconds, steps=self._in_steps)

    def _start_date(self) -> datetime | None:
        if not self._dated:
            return None
        since_1970 = self.origin + float(self.arrival[0])
        start = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=since_1970)
        return start.astimezone(ZoneInfo(self._timezone)) if self._timezone else start


def as_log(log: object) -> Log:
    return instance("log", log, Log, "a log, from read_log")


def priority_groups(log: Log) -> dict[str, NDArray[np.bool_]]:
    """The tasks of each priority, highest first. Many numbers are cut into bands of equal size."""
    priority = log.priority
    if priority is None:
        return {}
    unknown = np.isnan(priority)
    values, counts = np.unique(priority[~unknown], return_counts=True)
    groups = {}
    if log.levels or len(values) <= _MOST_GROUPS:
        commonest = np.sort(values[np.argsort(-counts, kind="stable")[:_MOST_GROUPS]])
        for value in commonest[::-1]:
            groups[log.levels[int(value)] if log.levels else f"{value:.15g}"] = priority == value
        groups["(others)"] = ~unknown & ~np.isin(priority, commonest)
    else:
        shares = counts.sum() * np.arange(1, _BANDS + 1) / _BANDS
        tops = np.unique(np.searchsorted(np.cumsum(counts), shares))
        lows, highs = values[np.append(0, tops[:-1] + 1)], values[tops]
        digits = next(d for d in range(3, 18) if len({f"{x:.{d}g}" for x in lows}) == len(lows))
        for low, high in zip(lows[::-1], highs[::-1], strict=True):
            ends = dict.fromkeys(f"{x:.{digits}g}" if x % 1 else f"{x:.15g}" for x in (low, high))
            groups[" to ".join(ends)] = (priority >= low) & (priority <= high)
    groups[NO_PRIORITY] = groups.get(NO_PRIORITY, False) | unknown
    return {label: members for label, members in groups.items() if members.any()}
