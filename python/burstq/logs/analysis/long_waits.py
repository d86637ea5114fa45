"""Which tasks wait long: the yardstick by which groups, hours and periods are compared."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.shares import Mask
from burstq.logs.time_waited import TimeWaited
from burstq.logs.waits import Waits
from burstq.logs.wording import FEW


@dataclass(frozen=True)
class LongWaits:
    """`late` says, for each task in `cohort`, whether it was still waiting after `limit`.

    The cohort is every task that arrived under observation, at least `limit` before the end. All
    of their outcomes are known, so recent tasks do not look better for being young. One that gave
    up sooner had no long wait: counting it would make an impatient group look like a slow one.
    """

    limit: float
    cohort: slice
    arrival: Floats
    late: Mask

    def among(self, members: NDArray[np.intp]) -> NDArray[np.intp]:
        """The places in `late` of these tasks, which are in the log's order."""
        first, last = np.searchsorted(members, [self.cohort.start, self.cohort.stop])
        places: NDArray[np.intp] = members[first:last] - self.cohort.start
        return places


def long_waits(log: Log, waited: TimeWaited, waits: Waits) -> list[LongWaits]:
    """Past the p90 and then past the median, as far as the log can tell."""
    median = waits.executed_median if waits.median is None else waits.median
    found = []
    for limit in dict.fromkeys(x for x in (waits.p90, median) if x is not None):
        cohort = slice(log._earlier, int(np.searchsorted(log.arrival, log.end - limit)))
        late = waited.length[cohort] > limit + waited.rounding
        if len(late) >= FEW and late.any() and not late.all():
            found.append(LongWaits(limit, cohort, log.arrival[cohort], late))
    return found
