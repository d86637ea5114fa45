"""Mass closures: many old tasks closed together, as in a clean-up or a migration."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.shares import Mask
from burstq.logs.sorted_arrays import run_starts
from burstq.logs.wall_clock import DAY, HOUR, WEEK
from burstq.logs.wording import FEW
from burstq.results import Result

_WINDOWS = (DAY, HOUR, 600.0)
_TIMES_USUAL = 10
_SMALLEST_SHARE = 0.005
_AGE_IN_WINDOWS = 5
_STRAGGLERS = 4


@dataclass(frozen=True, repr=False)
class MassClosure(Result):
    """`tasks` were closed from `first` to `last`, which are times of the log."""

    first: float
    last: float
    tasks: int


def mass_closures(log: Log) -> list[MassClosure]:
    """The largest first.

    One is a day, an hour or ten minutes with at least 20 closures, 0.5% of all, and ten times as
    many as are usual both in a busy window and at that time of the week. Most of its tasks had
    waited for five such windows or more, so a burst that is dealt with at once is none.
    """
    closed = _closing_times(log)
    times = closed[~np.isnan(closed)]
    times.sort()
    fewest = max(FEW, int(_SMALLEST_SHARE * len(times)))
    found: list[MassClosure] = []
    for window in _WINDOWS:
        if not len(_crowded(times, fewest, window)):
            break
        counts = np.diff(run_starts(times // window), append=len(times))
        # The fullest two windows may be the halves of the closure itself.
        busy = np.quantile(np.sort(counts)[:-2], 0.9, method="lower") if len(counts) > 2 else 1
        for run in _runs(times, max(fewest, _TIMES_USUAL * int(busy)), window):
            first, last = _without_stragglers(run)
            if any(x.first <= last and first <= x.last for x in found):
                continue
            members = (closed >= first) & (closed <= last)
            tasks = int(members.sum())
            is_sweep = _is_sweep(log.arrival[members], closed[members], window)
            if is_sweep and tasks >= max(FEW, _TIMES_USUAL * _usual(times, first, last, window)):
                found.append(MassClosure(first, last, tasks))
    return sorted(found, key=lambda x: -x.tasks)


def closed_in(log: Log, closures: list[MassClosure]) -> Mask:
    """Which tasks these closures closed."""
    members = np.zeros(len(log), bool)
    if closures:
        closed = _closing_times(log)
        for closure in closures:
            members |= (closed >= closure.first) & (closed <= closure.last)
    return members


def _closing_times(log: Log) -> Floats:
    if log.departure is None:
        return np.full(len(log), np.nan)
    return (
        log.departure if log._abandoned is None else np.where(log.abandoned, np.nan, log.departure)
    )


def _crowded(times: Floats, count: int, window: float) -> NDArray[np.intp]:
    """The positions from which `count` of the sorted times lie within one window."""
    if count > len(times):
        return np.zeros(0, np.intp)
    return np.flatnonzero(times[count - 1 :] - times[: len(times) - count + 1] < window)


def _runs(times: Floats, count: int, window: float) -> list[Floats]:
    """The times in crowded windows, joined where those overlap or nearly do."""
    firsts = _crowded(times, count, window)
    if not len(firsts):
        return []
    breaks = np.flatnonzero(times[firsts[1:]] - times[firsts[:-1] + count - 1] > window) + 1
    return [times[x[0] : x[-1] + count] for x in np.split(firsts, breaks)]


def _is_sweep(arrival: Floats, closed: Floats, window: float) -> bool:
    """Whether the tasks are old, and leave closer together than they came, or within an hour."""
    came, went = (np.ptp(np.quantile(times, [0.1, 0.9])) for times in (arrival, closed))
    is_old = np.median(closed - arrival) >= _AGE_IN_WINDOWS * window
    return bool(is_old and went <= max(came / _AGE_IN_WINDOWS, HOUR))


def _without_stragglers(run: Floats) -> tuple[float, float]:
    """The ends of a run, less ordinary closures that happen to fall just before or after it."""
    spans = run[_STRAGGLERS:] - run[:-_STRAGGLERS]
    tight = np.flatnonzero(spans <= 50 * spans[spans <= np.quantile(spans, 0.9)].mean())
    return float(run[tight[0]]), float(run[tight[-1] + _STRAGGLERS])


def _usual(times: Floats, first: float, last: float, window: float) -> float:
    """The closures at this time in nearby weeks, or days: a Monday's catching up recurs."""
    for period in (WEEK, DAY):
        shifts = period * np.array([-3, -2, -1, 1, 2, 3])
        shifts = shifts[(last + shifts >= times[0]) & (first + shifts <= times[-1])]
        if len(shifts) and period > last - first + window:
            before = np.searchsorted(times, first + shifts - window / 2)
            return float(np.median(np.searchsorted(times, last + shifts + window / 2) - before))
    return 0.0
