"""The waits of a log, of which those of open tasks are known only in part."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.histogram import NAMED_QUANTILES
from burstq.logs.log import Log, priority_groups
from burstq.logs.sorted_arrays import quantile, thinned
from burstq.numerics.kaplan_meier import kaplan_meier
from burstq.results import Result

_ROUNDING = 1e-10


@dataclass(frozen=True, repr=False, kw_only=True)
class Waits(Result):
    """Waits in seconds. A quantile is the smallest wait that its share of tasks do not exceed.

    Attributes
    ----------
    executed, open
        How many tasks are done, and how many still wait.
    median, p90, p99
        Of all tasks, by the Kaplan-Meier estimate: an open task's wait is known to exceed its
        age. None where too many are open to tell.
    executed_median, executed_p90, executed_p99, executed_mean
        Of the tasks that are done, which flatters a queue that leaves many open.
    open_median_age, open_max_age
        How long the open tasks have waited so far.
    """

    executed: int
    open: int
    median: float | None
    p90: float | None
    p99: float | None
    executed_median: float | None
    executed_p90: float | None
    executed_p99: float | None
    executed_mean: float | None
    open_median_age: float | None
    open_max_age: float | None
    # The Kaplan-Meier P(wait > time), thinned for drawing.
    _times: Floats = field(repr=False, compare=False)
    _sf: Floats = field(repr=False, compare=False)


def waits_of(log: Log) -> tuple[Waits | None, dict[str, Waits]]:
    """Overall and by priority."""
    wait = log.wait
    if wait is None:
        return None, {}
    is_open = log.open
    wait[is_open] = log.end - log.arrival[is_open]

    def summary(members: NDArray[np.bool_] | bool) -> Waits:
        return _summarise(np.sort(wait[members & ~is_open]), np.sort(wait[members & is_open]))

    return summary(True), {label: summary(x) for label, x in priority_groups(log).items()}


def _summarise(done: Floats, ages: Floats) -> Waits:
    times, sf = kaplan_meier(done, ages)
    reached = np.searchsorted(-sf, np.array([*NAMED_QUANTILES.values()]) - 1 - _ROUNDING)
    median, p90, p99 = (float(times[i]) if i < len(times) else None for i in reached)
    if len(ages) and (not len(times) or ages[-1] > times[-1]):
        times, sf = np.append(times, ages[-1]), np.append(sf, sf[-1] if len(sf) else 1.0)
    shown = thinned(times)
    return Waits(
        executed=len(done),
        open=len(ages),
        median=median,
        p90=p90,
        p99=p99,
        executed_median=quantile(done, 0.5),
        executed_p90=quantile(done, 0.9),
        executed_p99=quantile(done, 0.99),
        executed_mean=float(done.mean()) if len(done) else None,
        open_median_age=quantile(ages, 0.5),
        open_max_age=quantile(ages, 1.0),
        _times=times[shown],
        _sf=sf[shown],
    )
