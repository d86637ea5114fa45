"""Blanchard and Hongler's aging population, with its hazard and its inflow taken from a log.

Tasks do not compete. One of age a is still open after h with the chance S(a + h) / S(a), where S
is the survival function of the life table, and new tasks arrive as a Poisson stream.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.logs.forecast.history import History
from burstq.logs.forecast.life_table import life_table
from burstq.logs.wall_clock import HOUR, WEEK

_WEEK_EDGES = np.arange(169) * HOUR


class Clock:
    """Time that passes in proportion to the usual rate of some events, at 1 on average.

    A rhythm disappears on such a clock: nights and weekends take next to no time.
    """

    def __init__(self, now: float, rates: Floats | None = None) -> None:
        """`rates` are for each hour of the week, counted back from `now`; by default all alike."""
        self._now, self._elapsed = now, None
        if rates is not None:
            self._elapsed = np.append(0.0, np.cumsum(rates)) * (WEEK / rates.sum())

    def __call__(self, times: Floats | float) -> Floats:
        """The reading at `times`; it is 0 now."""
        ago = self._now - np.asarray(times)
        if self._elapsed is None:
            return np.asarray(-ago)
        weeks, rest = np.divmod(ago, WEEK)
        return -np.asarray(weeks * WEEK + np.interp(rest, _WEEK_EDGES, self._elapsed))


def _hourly_rates(events: Floats, exposure: Callable[[Floats], Floats], history: History) -> Floats:
    """Events over exposure in each hour of the week. `exposure` gives its total up to any time."""
    start, now = history.start, history.now
    edges = np.append(now - np.arange(0, now - start, HOUR), start)
    exposed = np.bincount(np.arange(len(edges) - 1) % 168, -np.diff(exposure(edges)), 168)
    counts = np.bincount(((now - events) // HOUR % 168).astype(np.intp), minlength=168)
    if not (len(events) and exposed.sum() > 0):
        return np.ones(168)
    # One more event, spread over the week at the mean rate, so that no clock ever stands still.
    return np.asarray(
        (counts + 1 / 168) / (np.maximum(exposed, 0) + exposed.sum() / len(events) / 168)
    )


class Population:
    """A model fitted to the whole of `history`. Tasks of a mass closure count as censored."""

    def __init__(self, history: History, weekly: bool, codes: NDArray[np.integer] | None) -> None:
        start, now, is_open = history.start, history.now, history.open
        # A task that left as it came is never in the backlog.
        lasted = history.departure > history.arrival
        is_new, closed = (
            lasted & (history.arrival > start),
            lasted & ~is_open & ~history.mass_closures[1],
        )
        self._now, self._weekly = now, weekly
        self._arriving = self._closing = Clock(now)
        if weekly:
            arrivals, closures = history.arrival[is_new], history.departure[closed]
            self._arriving = Clock(now, _hourly_rates(arrivals, lambda times: times, history))
            self._closing = Clock(now, _hourly_rates(closures, history.time_open, history))
        born = self._closing(history.arrival)
        entry = np.maximum(self._closing(start) - born, 0)
        exit = np.maximum(self._closing(np.minimum(history.departure, now)) - born, entry)
        closed &= exit > 0
        group = np.zeros(len(born), np.intp) if codes is None else history.groups(codes)
        self._ages, watched = exit[is_open], -float(self._arriving(start))
        self._parts = [
            (
                life_table(entry[members], exit[members], exit[members & closed]),
                np.count_nonzero(members & is_new) / watched,
                members[is_open],
            )
            for members in (group == number for number in np.flatnonzero(np.bincount(group)))
        ]

    def staying(self, lead: float, closing: float = 1.0) -> Floats:
        """Each open task's chance of being open still, `lead` from now."""
        chances, later = np.empty(len(self._ages)), float(self._closing(self._now + lead))
        for table, _, members in self._parts:
            ages = self._ages[members]
            met = table.cumulative_hazard(ages + later) - table.cumulative_hazard(ages)
            chances[members] = np.exp(-closing * np.maximum(met, 0))
        return chances

    def newcomers(self, lead: float, closing: float = 1.0) -> float:
        """The mean number of tasks that arrive within `lead` from now, and are open then."""
        # Within an hour both clocks run evenly, so the integral over arrival times is exact.
        times = self._now + np.append(np.arange(0, lead, HOUR if self._weekly else lead), lead)
        ages = self._closing(times[-1]) - self._closing(times)
        widths = -np.diff(ages)
        speeds = np.divide(
            np.diff(self._arriving(times)), widths, out=np.zeros_like(widths), where=widths > 0
        )
        return sum(
            rate * float(speeds @ -np.diff(table.faster(closing).time_open(np.maximum(ages, 0))))
            for table, rate, _ in self._parts
        )
