"""What was known of a log at one moment. A forecast sees nothing else."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.mass_closures import MassClosure, closed_in, mass_closures

# Only a column's commonest values get a life table each; the others share one.
_MOST_GROUPS = 6


class History:
    """The tasks of a log with departures that were present at some time from `start` to `now`.

    `departure` is inf for a task that is open at `now`. `positions` are the tasks' in the log.
    """

    def __init__(self, log: Log, start: float, now: float) -> None:
        assert log.departure is not None
        self._log, self.start, self.now = log, start, now
        arrived = np.searchsorted(log.arrival, now, side="right")
        self.positions = np.flatnonzero(~(log.departure[:arrived] <= start))
        self.arrival, departure = log.arrival[self.positions], log.departure[self.positions]
        self.open = ~(departure <= now)
        self.departure = np.where(self.open, np.inf, departure)

    def backlog(self, times: Floats) -> Floats:
        arrived = np.searchsorted(self.arrival, times, side="right")
        left = np.searchsorted(np.sort(self.departure), times, side="right")
        return np.asarray(arrived - left, float)

    def time_open(self, times: Floats) -> Floats:
        """The integral of the backlog up to each of `times`."""

        def time_since(events: Floats) -> Floats:
            count = np.searchsorted(events, times)
            totals = np.append(0.0, np.cumsum(events - self.now))
            return np.asarray(count * (times - self.now) - totals[count])

        return time_since(self.arrival) - time_since(np.sort(self.departure[~self.open]))

    def groups(self, codes: NDArray[np.integer]) -> NDArray[np.intp]:
        """Each task's group, numbered from 0, given a code for each task of the log."""
        _, firsts, own, counts = np.unique(codes[self.positions], True, True, True)
        return np.minimum(np.argsort(np.lexsort((firsts, -counts))), _MOST_GROUPS)[own]

    @cached_property
    def mass_closures(self) -> tuple[list[MassClosure], NDArray[np.bool_]]:
        """Those that could be seen at `now`, and which tasks they closed."""
        if not len(self.positions):
            return [], self.open
        departure = np.where(self.open, np.nan, self.departure)
        known = replace(self._log._only(self.positions), departure=departure, end=self.now)
        found = mass_closures(known)
        return found, closed_in(known, found)
