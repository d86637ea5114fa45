"""How long each task was seen to wait, and how that ended."""

from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.shares import Mask
from burstq.logs.working_hours import Clock


@dataclass(frozen=True)
class TimeWaited:
    """Columns in the log's order.

    Attributes
    ----------
    length
        From arrival until service, abandonment or the end of the log.
    served, waiting, abandoned
        Which of these it was. A task whose wait ended before observation began is in none.
    entry
        The ages, when observation began, of the first tasks: those that had arrived by then.
    rounding
        How far a length may be off, for being a difference of floats.
    """

    length: Floats
    served: Mask
    waiting: Mask
    abandoned: Mask
    entry: Floats
    rounding: float

    def within(self, limit: Floats | float) -> Mask:
        """Which tasks were served after a wait of at most `limit`."""
        return self.served & (self.length <= limit + self.rounding)


def time_waited(log: Log, clock: Clock = lambda times: times) -> TimeWaited | None:
    """None for a log without departures. `clock` may stop outside working hours."""
    ended = log._executed()
    if ended is None:
        return None
    waiting, abandoned = np.isnan(ended), log.abandoned
    served = ~(waiting | abandoned)
    if log._earlier:
        is_seen = ended >= log._begin
        served, abandoned = served & is_seen, abandoned & is_seen
    arrival = clock(log.arrival)
    length = clock(np.where(waiting, log.end, ended))
    length -= arrival
    entry = clock(np.array([log._begin])) - arrival[: log._earlier]
    rounding = 4 * float(np.spacing(max(abs(log.end), abs(log.arrival[0]))))
    return TimeWaited(length, served, waiting, abandoned, entry, rounding)
