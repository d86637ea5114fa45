"""The rhythm of the week: rates by its hours, and time with that rhythm taken out."""

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.wall_clock import DAY, HOUR, WEEK, on_wall

HOURS = 168

_MONDAY = 96  # hours from the start of 1970, a Thursday, to its first Monday


def hour_of_week(log: Log, times: Floats) -> NDArray[np.uint8]:
    """0 is Monday from 00:00 to 01:00 on the log's clock. No time may be NaN."""
    hours = on_wall(log, times)
    hours /= HOUR
    return ((np.floor(hours, out=hours).astype(np.int64) - _MONDAY) % HOURS).astype(np.uint8)


def hourly_counts(
    log: Log, times: Floats, until: float
) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
    """The sorted `times` in each clock hour from the log's beginning, and its hour of the week."""
    edges = _hour_edges(log, until)
    return np.diff(np.searchsorted(times, edges)), hour_of_week(log, edges[:-1] + HOUR / 2)


def weekly_rates(log: Log, times: Floats, until: float | None = None) -> Floats:
    """The mean number of the sorted `times` in each of the week's 168 hours.

    The mean is over the clock hours from the log's beginning to `until`, by default its end. An
    hour of the week that never came has 0.
    """
    counts, hours = hourly_counts(log, times, log.end if until is None else until)
    seen = np.bincount(hours, minlength=HOURS)
    return np.bincount(hours, counts, HOURS) / np.maximum(seen, 1)


def _hour_edges(log: Log, until: float) -> Floats:
    first = log._begin - on_wall(log, np.array([log._begin]))[0] % HOUR
    edges: Floats = first + HOUR * np.arange((until - first) // HOUR + 2)
    return edges


def natural_period(span: float) -> float | None:
    """A week or a day, whichever is the longer that comes round often enough to be learnt."""
    return WEEK if span >= 2 * WEEK else DAY if span >= 1.25 * DAY else None


def without_rhythm(times: Floats, period: float, slots: int) -> Floats:
    """Each of the sorted times replaced by the expected number of events up to it.

    The rate is the mean one in each of the period's equal slots, which are counted from time 0.
    """
    width = period / slots
    slot = np.floor(times / width)
    part = times / width - slot
    slot -= slot[0] // slots * slots
    cycle, slot = np.divmod(slot.astype(np.int64), slots)
    each = np.arange(slots)

    def exposure(i: int) -> Floats:
        return np.asarray(cycle[i] + np.clip(slot[i] + part[i] - each, 0, 1))

    # A slot that the events' span barely touches has no reliable length of observation.
    rates = np.bincount(slot, minlength=slots) / np.maximum(exposure(-1) - exposure(0), 0.5)
    part *= rates[slot]
    part += (np.cumsum(rates) - rates)[slot]
    part += cycle * rates.sum()
    return np.maximum.accumulate(part, out=part)  # rounding must not reorder them
