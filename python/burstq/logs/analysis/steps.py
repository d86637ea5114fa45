"""Cutting a log's time into bins, which are also the steps of its model."""

import numpy as np

from burstq._base.checks import Floats, Integers, refusal
from burstq.logs.durations import duration
from burstq.logs.log import Log

_FEWEST_BINS = 30
_MOST_BINS = 2**50
_TICKS_PER_TASK = 200
_WIDER = (5, 25)
_ROUND_WIDTHS = np.array(
    [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400, 172800, 604800.0]
)


def bin_widths(log: Log, given: object, tick: float, coarse: float) -> list[float]:
    """The model's step, and then other widths. `coarse` is the tick of the arrivals alone."""
    span = log.end - float(log.arrival[0])
    if isinstance(given, list | tuple | np.ndarray) and np.iterable(given):
        if not len(given):
            raise ValueError(refusal("bin", "a length of time, or a list of some", given))
        widths = list(dict.fromkeys(duration("bin", width) for width in given))
    else:
        step = _natural_step(log, tick, coarse) if given is None else duration("bin", given)
        reach = float(log.arrival[-1] - log.arrival[0])
        widths = [step, *(step * k for k in _WIDER if reach >= _FEWEST_BINS * step * k)]
    if span > _MOST_BINS * min(widths):
        raise ValueError(refusal("bin", f"at least {span / _MOST_BINS:.2g} s", min(widths)))
    return widths


def bin_numbers(times: Floats, log: Log, width: float) -> Integers:
    """Bins are counted from the first arrival."""
    # Without the nudge, 0.3 would fall into bin 2 when the width is 0.1.
    nudge = min(4 * np.spacing(max(abs(log.end), abs(log.arrival[0]))), width / 1000)
    widths: Floats = times - log.arrival[0]
    widths += nudge
    widths /= width
    return widths.astype(np.int64)


def _natural_step(log: Log, tick: float, coarse: float) -> float:
    """The tick of the log's clock if events are dense on it, else a round width near the gaps."""
    reach = float(log.arrival[-1] - log.arrival[0]) or log.end - float(log.arrival[0])
    gap = max(reach / max(len(log) - 1, 1), (log.end - float(log.arrival[0])) / _MOST_BINS * 4)
    if gap < 1e-100:
        return 1.0
    # Arrivals may be stamped more coarsely than departures, and narrower bins would split nothing.
    if coarse > gap and reach >= _FEWEST_BINS * coarse:
        tick = coarse
    if tick and (log._in_steps or gap <= _TICKS_PER_TASK * tick) and reach <= _MOST_BINS * tick:
        return 1.0 if log._in_steps else tick
    widths = _ROUND_WIDTHS
    if not widths[0] <= gap <= widths[-1]:
        unit = 1.0 if gap < 1 else 86400.0
        widths = unit * 10.0 ** np.floor(np.log10(gap / unit)) * np.array([1, 2, 5, 10])
    width = float(widths[np.argmin(np.abs(np.log(widths / gap)))])
    return max(round(width / tick), 1) * tick if tick else width
