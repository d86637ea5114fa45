"""How many servers were at work, and when, as far as a log shows it."""

import numpy as np

from burstq._base.checks import Floats, Integers
from burstq.logs.staffing.servers import Servers
from burstq.logs.staffing.tasks import Served, rounding
from burstq.logs.ticks import common_tick
from burstq.logs.wall_clock import HOUR
from burstq.logs.wording import FEW

# Lengths, in seconds, that shifts and clocks are multiples of.
ROUND_LENGTHS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)
# An interval lasts about this many services: enough for every server to be seen at work.
_SERVICES_PER_INTERVAL = 5
# How many waits are searched for a fixed pause, and the share that must show a pattern.
_PAUSE_SAMPLE, _NEARLY_ALL = 500, 0.9
# With no task present for this long, the place is taken to be closed.
_CLOSED_AFTER = 2 * HOUR


def interval_for(mean_service: float) -> float:
    wanted = _SERVICES_PER_INTERVAL * mean_service
    if 0 < wanted < 1:
        return float(2 ** np.round(np.log2(wanted)))
    return float(min(ROUND_LENGTHS, key=lambda x: abs(np.log(x / max(wanted, 1)))))


def inferred_servers(served: Served, origin: float, pause: float = 0.0) -> Servers:
    """In each interval, the most that were busy as a service began.

    That is their number if any task had to wait. Otherwise it is only a lower bound, and is raised
    to the smaller of the counts in the nearest intervals, before and after, in which one did.
    With no waits, or very few tasks, it is the log's peak throughout.
    A server stays busy for `pause` after each service. `origin` aligns intervals with the clock.
    """
    arrival, slack = served.demand.arrival, rounding(served.end)
    overlap = 0.0 if pause else _overlap(served)
    starts, ends = _busy_spans(served, pause - overlap)
    width = interval_for(float(np.nanmean(served.demand.service)))
    # Only intervals with events are listed, each with the empty stretch that follows it.
    phase = origin % width
    numbers = np.unique((np.append(arrival, starts) + phase + slack) // width)
    times = np.union1d(numbers, numbers + 1) * width - phase
    peak = np.zeros(len(times), np.int64)
    entry = np.searchsorted(times, starts + slack, side="right") - 1
    np.maximum.at(peak, entry, np.maximum(_busy(starts, ends, starts + slack), 1))

    waited = served.wait > slack + overlap
    until = np.append(times[1:], max(served.end, times[-1]))
    began, ended = arrival[waited], np.sort((arrival + served.wait)[waited])
    is_full = np.searchsorted(began, until - slack) > np.searchsorted(ended, times + slack)
    # Where tasks waited and none began, there were no more servers than were still busy.
    counts = np.where(peak > 0, peak, _busy(starts, ends, until - slack))
    full = np.flatnonzero(is_full)
    if not len(full) or len(starts) < FEW:
        counts = np.full(len(times), peak.max())
    else:
        after = np.searchsorted(full, np.arange(len(times)))
        nearest = counts[full.take([after - 1, after], mode="clip")]
        counts = np.where(is_full, counts, np.maximum(peak, nearest.min(axis=0)))
    closed = (peak == 0) & ~is_full & (until - times >= _CLOSED_AFTER)
    closed &= _busy(starts, ends, times + _CLOSED_AFTER / 2) == 0
    changes = np.append(True, (counts[1:] != counts[:-1]) | (closed[1:] != closed[:-1]))
    return Servers(times[changes], counts[changes], closed[changes])


def _overlap(served: Served) -> float:
    """By how long one server's tasks may seem to overlap, because the log's times were rounded.

    If they were not, a task that waited begins exactly as another ends.
    """
    slack, (_, ends) = rounding(served.end), _busy_spans(served, 0.0)
    arrival, service = served.demand.arrival, served.demand.service
    late = (arrival + served.wait)[served.started & (served.wait > slack)]
    is_exact = np.searchsorted(ends, late + slack) > np.searchsorted(ends, late - slack)
    if is_exact.sum() >= _NEARLY_ALL * len(late):
        return 0.0
    service = service[~np.isnan(service)]
    tick = max(common_tick([arrival - arrival[0]]), common_tick([service]))
    # An arrival, a wait and a service time may each be off, and their sum by up to two ticks.
    return min(2 * tick, float(service.mean()) / _SERVICES_PER_INTERVAL)


def fixed_pause(served: Served) -> float:
    """The time after each service that nearly every task that waited shows; 0 if there is none.

    An automatic pause makes each such task begin exactly that long after an earlier one ended.
    """
    slack, (starts, ends) = rounding(served.end), _busy_spans(served, 0.0)
    late = np.sort((served.demand.arrival + served.wait)[served.started & (served.wait > slack)])
    late = np.unique(late[:: max(len(late) // _PAUSE_SAMPLE, 1)])
    if len(late) < _PAUSE_SAMPLE / 10:
        return 0.0
    # While one server pauses, each of the others may finish a task or two.
    recent = 2 * int(_busy(starts, ends, starts + slack).max())
    rows = np.searchsorted(ends, late + slack)[:, None] - np.arange(1, min(recent, 1000) + 2)
    lags = np.where(rows >= 0, late[:, None] - ends[np.maximum(rows, 0)], np.inf)
    lags[:, 1:][lags[:, 1:] == lags[:, :-1]] = np.inf  # each lag counts once for a task
    lags = np.sort(lags[np.isfinite(lags)])
    support = np.searchsorted(lags, lags + 2 * slack, side="right") - np.arange(len(lags))
    shared = lags[support >= _NEARLY_ALL * len(late)]
    return float(shared[0]) if len(shared) and shared[0] > 2 * slack else 0.0


def _busy_spans(served: Served, pause: float) -> tuple[Floats, Floats]:
    """When services began, and when their servers were free again; each sorted."""
    starts = (served.demand.arrival + served.wait)[served.started]
    service = served.demand.service[served.started]
    lengths = np.maximum(np.nan_to_num(service, nan=np.inf) + pause, 0)
    return np.sort(starts), np.sort(starts + lengths)


def _busy(starts: Floats, ends: Floats, times: Floats) -> Integers:
    return np.searchsorted(starts, times, side="right") - np.searchsorted(ends, times, side="right")
