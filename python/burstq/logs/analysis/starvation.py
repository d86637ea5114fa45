"""What the order of service does to the longest waits."""

from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.sorted_arrays import quantile
from burstq.logs.wording import FEW
from burstq.results import Result

OVERTAKEN_BY = 20
TIMES_MEDIAN = 10


@dataclass(frozen=True, repr=False, kw_only=True)
class Starvation(Result):
    """Open tasks count with their age so far. Abandoned and mass-closed tasks are left out.

    Attributes
    ----------
    limit, tasks, open, share_of_waiting
        A task starves if it waits over `limit`, and at least 20 later tasks are served before it.
        The limit is the p90 of executed tasks, or ten times their median wait above 0 if that is
        longer. Then: how many starve, how many of them still wait, and their share of the time.
    median, p99, fifo_median, fifo_p99
        The time waited; and what it would be had the oldest task been taken at each instant of
        service. The total is the same.
    """

    limit: float
    tasks: int
    open: int
    share_of_waiting: float
    median: float | None
    p99: float | None
    fifo_median: float | None
    fifo_p99: float | None


def starvation_of(log: Log, ended: Floats, instants: Floats) -> Starvation | None:
    """`ended` is when each wait ended, or infinity; `instants` are the finite ones, sorted."""
    done = len(instants)
    if done < FEW:
        return None
    length = np.minimum(ended, log.end) - log.arrival
    executed = length[ended < np.inf]
    executed.sort()
    usual = quantile(executed[np.searchsorted(executed, 0, side="right") :], 0.5) or 0.0
    limit = max(quantile(executed, 0.9) or 0.0, TIMES_MEDIAN * usual)
    del executed
    # In order of arrival, task i would have been served at instant i.
    judged = done - OVERTAKEN_BY + 1
    starved = (ended[:judged] > instants[OVERTAKEN_BY - 1 :]) & (length[:judged] > limit)
    total, held = float(length.sum()), float(length[:judged].sum(where=starved))
    length.sort()
    median, p99 = quantile(length, 0.5), quantile(length, 0.99)
    length[:done], length[done:] = instants, log.end
    length -= log.arrival
    length.sort()
    return Starvation(
        limit=limit,
        tasks=int(starved.sum()),
        open=int(np.isinf(ended[:judged][starved]).sum()),
        share_of_waiting=held / total if total else 0.0,
        median=median,
        p99=p99,
        fifo_median=quantile(length, 0.5),
        fifo_p99=quantile(length, 0.99),
    )
