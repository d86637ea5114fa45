"""A log: when each task arrived and, where known, when it left and how much it mattered."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, instance
from burstq.logs.labels import NO_LABEL, OTHERS, Labels
from burstq.logs.provenance import Provenance
from burstq.logs.wording import counted, spoken

NO_PRIORITY = NO_LABEL

_MOST_GROUPS = 12
_BANDS = 5


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Log:
    """What `read_log` returns: read-only columns, sorted by arrival and then by departure.

    Attributes
    ----------
    arrival, departure, due
        Seconds since `origin`. The departure of an open task is NaN, and that of an abandoned
        task is when it gave up.
    start
        When service began, if the log says so and has departures too; otherwise None. It is NaN
        for a task that still waits or that abandoned, and never after `end`. An open task with a
        start is in service at the end: its wait is known, and it is not in the backlog.
    service
        Seconds of work; NaN where an open task has none yet, and for an abandoned task. With
        `start`, it is departure - start.
    groups
        For each column to break results down by, its labels: `log.groups["team"]["A"]` is a mask.
    priority
        Higher goes first; NaN where a task has none. With words, the index into `levels`.
    levels
        The priority words, lowest first; empty if priorities are numbers.
    origin
        What time 0 stands for, in seconds on the source's clock (since 1970, for dates).
    since
        When observation began, in seconds since `origin`; None if with the first arrival. It is at
        most `end`. Tasks that arrived earlier are in the log only if they had not left before it.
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
    start: Floats | None = None
    groups: dict[str, Labels] = field(default_factory=dict)
    since: float | None = None
    _abandoned: NDArray[np.bool_] | None = None  # each has a departure, so none is open
    _provenance: Provenance = field(default_factory=Provenance)

    def __post_init__(self) -> None:
        times = self.arrival, self.start, self.departure, self.service, self.due
        codes = (labels.codes for labels in self.groups.values())
        for column in (*times, self.priority, self._abandoned, *codes):
            if column is not None:
                column.flags.writeable = False

    def __setstate__(self, state: dict[str, object]) -> None:
        # A log that an earlier version pickled lacks the fields that have no default on the class.
        vars(self).update({"groups": {}, "_provenance": Provenance()} | state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.arrival)

    @property
    def open(self) -> NDArray[np.bool_]:
        """Which tasks had not left by `end`. Without departures, none is known to be open."""
        return np.zeros(len(self), bool) if self.departure is None else np.isnan(self.departure)

    @property
    def abandoned(self) -> NDArray[np.bool_]:
        """Which tasks left unserved."""
        return np.zeros(len(self), bool) if self._abandoned is None else self._abandoned

    @property
    def wait(self) -> Floats | None:
        """Seconds from arrival until service began or the task left; NaN while it still waits."""
        executed = self._executed()
        return None if executed is None else executed - self.arrival

    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns that the log has, and `wait`, ready for a data frame.

        `abandoned` is there if any task abandoned. A group is text, with commas between a task's
        labels; if its name is taken, " (group)" is added.
        """
        names = "arrival", "start", "departure", "wait", "priority", "service", "due"
        columns = {name: column for name in names if (column := getattr(self, name)) is not None}
        if self.abandoned.any():
            columns["abandoned"] = self.abandoned
        for name, labels in self.groups.items():
            texts = np.array([", ".join(cell) or NO_LABEL for cell in labels.cells], object)
            columns[f"{name} (group)" if name in columns else name] = texts[labels.codes]
        return columns

    def _executed(self) -> Floats | None:
        """When each task's wait ended, by service or by giving up; NaN if it has not."""
        if self.departure is None or self.service is None:
            return self.departure
        start = self.start
        if start is None:
            start = self.departure - self.service
            rounding = 4 * np.spacing(np.abs(self.departure))
            start = np.where(start <= self.arrival + rounding, self.arrival, start)
        return (
            start if self._abandoned is None else np.where(self._abandoned, self.departure, start)
        )

    @property
    def _begin(self) -> float:
        """When observation began."""
        return float(self.arrival[0]) if self.since is None else self.since

    @property
    def _earlier(self) -> int:
        """How many tasks arrived before observation began. They come first in the log."""
        return int(np.searchsorted(self.arrival, self._begin))

    def _only(self, tasks: NDArray[Any] | slice) -> "Log":
        """These tasks, of which there must be one at least, observed over the same time."""
        names = "arrival", "start", "departure", "priority", "service", "due", "_abandoned"
        columns = {name: x[tasks] for name in names if (x := getattr(self, name)) is not None}
        groups = {name: Labels(x.cells, x.codes[tasks]) for name, x in self.groups.items()}
        return replace(self, **columns, groups=groups, _provenance=Provenance())

    def __repr__(self) -> str:
        state = "arrivals only" if self.departure is None else f"{self.open.sum():,} open"
        state += f", {self.abandoned.sum():,} abandoned" if self.abandoned.any() else ""
        skipped = f", {counted(self.skipped, 'bad row')} skipped" if self.skipped else ""
        span = self._spoken(self.end - self._begin)
        return f"<Log of {counted(len(self), 'task')} over {span}, {state}{skipped}>"

    def _spoken(self, seconds: float | None) -> str:
        return spoken(seconds, steps=self._in_steps)

    def _start_date(self) -> datetime | None:
        if not self._dated:
            return None
        since_1970 = self.origin + self._begin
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
        groups[OTHERS] = ~unknown & ~np.isin(priority, commonest)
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
