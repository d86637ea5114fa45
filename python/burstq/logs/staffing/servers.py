"""How many servers were at work, and when, as far as a log shows it."""

from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats, Integers
from burstq.logs.staffing.tasks import Served, rounding
from burstq.logs.wording import FEW, counted
from burstq.processes import Schedule

# Lengths, in seconds, that shifts and clocks are multiples of.
ROUND_LENGTHS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)
# An interval lasts about this many services: enough for every server to be seen at work.
_SERVICES_PER_INTERVAL = 5
# How many waits are searched for a fixed pause, and how many of them must show it.
_PAUSE_SAMPLE, _PAUSE_SHARE = 500, 0.9


@dataclass(frozen=True)
class Servers:
    """`counts[i]` servers from `times[i]`, in the log's seconds. The first also holds before."""

    times: Floats
    counts: Integers

    def at(self, times: Floats) -> Integers:
        return self.counts[self._step(times)]

    def server_time(self, times: Floats) -> Floats:
        """The integral of the number of servers, up to each of `times`."""
        before = np.append(0.0, np.cumsum(self.counts[:-1] * np.diff(self.times)))
        index = self._step(times)
        return np.asarray(before[index] + self.counts[index] * (times - self.times[index]))

    def schedule(self, origin: float) -> Schedule:
        """Of the times from `origin` on."""
        times = np.unique(np.append(0.0, self.times[self.times > origin] - origin))
        index = np.searchsorted(self.times - origin, times, side="right") - 1
        return Schedule(times, self.counts[np.maximum(index, 0)])

    def columns(self) -> dict[str, Floats]:
        return {"time": self.times, "servers": self.counts.astype(float)}

    def __str__(self) -> str:
        fewest, most = int(self.counts.min()), int(self.counts.max())
        return f"{fewest:,} to {most:,} servers" if fewest < most else counted(most, "server")

    def plus(self, more: int) -> "Servers":
        """Hours without servers stay so, and the others keep at least one."""
        return Servers(self.times, np.where(self.counts > 0, np.maximum(self.counts + more, 1), 0))

    def _step(self, times: Floats) -> Integers:
        return np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)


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
    starts, ends = _busy_spans(served, pause)
    width = interval_for(float(np.nanmean(served.demand.service)))
    # Only intervals with events are listed, each with the empty stretch that follows it.
    phase = origin % width
    numbers = np.unique((np.append(arrival, starts) + phase + slack) // width)
    times = np.union1d(numbers, numbers + 1) * width - phase
    peak = np.zeros(len(times), np.int64)
    entry = np.searchsorted(times, starts + slack, side="right") - 1
    np.maximum.at(peak, entry, np.maximum(_busy(starts, ends, starts + slack), 1))

    waited = served.wait > slack
    until = np.append(times[1:], max(served.end, times[-1]))
    began, ended = arrival[waited], np.sort((arrival + served.wait)[waited])
    is_full = np.searchsorted(began, until - slack) > np.searchsorted(ended, times + slack)
    # Where tasks waited and none began, there were no more servers than were still busy.
    counts = np.where(peak > 0, peak, _busy(starts, ends, until - slack))
    full = np.flatnonzero(is_full)
    if not len(full) or len(starts) < FEW:
        return Servers(times[:1], peak.max(keepdims=True))
    after = np.searchsorted(full, np.arange(len(times)))
    neighbours = full[np.maximum(after - 1, 0)], full[np.minimum(after, len(full) - 1)]
    counts = np.where(is_full, counts, np.maximum(peak, np.minimum(*counts[[*neighbours],])))
    changes = np.append(True, counts[1:] != counts[:-1])
    return Servers(times[changes], counts[changes])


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
    shared = lags[support >= _PAUSE_SHARE * len(late)]
    return float(shared[0]) if len(shared) and shared[0] > 2 * slack else 0.0


def _busy_spans(served: Served, pause: float) -> tuple[Floats, Floats]:
    """When services began, and when their servers were free again; each sorted."""
    starts = (served.demand.arrival + served.wait)[served.started]
    service = served.demand.service[served.started]
    return np.sort(starts), np.sort(starts + np.nan_to_num(service, nan=np.inf) + pause)


def _busy(starts: Floats, ends: Floats, times: Floats) -> Integers:
    return np.searchsorted(starts, times, side="right") - np.searchsorted(ends, times, side="right")
