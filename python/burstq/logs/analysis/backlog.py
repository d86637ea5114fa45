"""How many tasks were waiting, over time."""

from dataclasses import dataclass, field

import numpy as np

from burstq._base.checks import Floats, Integers
from burstq.logs.log import Log
from burstq.results import Result

_POINTS = 500


@dataclass(frozen=True, repr=False, kw_only=True)
class BacklogHistory(Result):
    """Tasks that had arrived and still waited. Times are seconds since observation began.

    Attributes
    ----------
    mean, empty_share
        The time average, and the share of time in which nobody waited.
    peak, peak_time, final
        The largest backlog, when it was first reached, and the backlog at the end.
    times, sizes
        The backlog at 500 evenly spaced times.
    """

    mean: float
    empty_share: float
    peak: int
    peak_time: float
    final: int
    times: Floats = field(repr=False, compare=False)
    sizes: Integers = field(repr=False, compare=False)
    _peaks: Integers = field(repr=False, compare=False)  # the largest since the time before


def backlog_history(log: Log, instants: Floats) -> BacklogHistory:
    """`instants` are the sorted times at which waits ended, by service or by giving up."""
    arrival, start = log.arrival, log._begin
    if log._earlier:
        arrival, instants = np.maximum(arrival, start), np.maximum(instants, start)
    span, done = log.end - start, len(instants)
    after_arrival = np.arange(1, len(arrival) + 1) - np.searchsorted(instants, arrival, "right")
    times = np.linspace(start, log.end, _POINTS)
    arrived = np.searchsorted(arrival, times, side="right")
    sizes = arrived - np.searchsorted(instants, times, side="right")
    peaks = np.maximum(sizes, np.append(0, sizes[:-1]))
    firsts = np.append(0, arrived[:-1])
    filled = arrived > firsts
    peaks[filled] = np.maximum(peaks[filled], np.maximum.reduceat(after_arrival, firsts[filled]))
    waited = np.sum(instants - arrival[:done]) + np.sum(log.end - arrival[done:])
    # Nobody waits from the i-th execution to the next arrival, if that comes later.
    following = np.append(arrival[1:], log.end)[:done]
    empty = np.maximum(following - instants, 0).sum() + (arrival[0] - start)
    return BacklogHistory(
        mean=float(waited / span) if span else float(sizes[-1]),
        empty_share=float(empty / span) if span else float(sizes[-1] == 0),
        peak=int(peaks.max()),
        peak_time=float(arrival[after_arrival.argmax()] - start),
        final=int(sizes[-1]),
        times=times - start,
        sizes=sizes,
        _peaks=peaks,
    )
