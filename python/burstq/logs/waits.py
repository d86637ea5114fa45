"""The waits of a log, of which those of open and abandoned tasks are known only in part."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, refusal
from burstq.histogram import NAMED_QUANTILES
from burstq.logs.log import Log, priority_groups
from burstq.logs.shares import Z95, design_effect
from burstq.logs.sla import Members, ServiceLevel, Target
from burstq.logs.sorted_arrays import quantile, run_starts, thinned
from burstq.logs.time_waited import TimeWaited, time_waited
from burstq.logs.working_hours import WorkingHours
from burstq.numerics.kaplan_meier import kaplan_meier
from burstq.results import Result

MOST_LABELS = 1000
EVERY_TASK = slice(None)

_ROUNDING = 1e-10


@dataclass(frozen=True, repr=False, kw_only=True)
class Waits(Result):
    """Waits in seconds. A quantile is the smallest wait that its share of tasks do not exceed.

    Attributes
    ----------
    executed, open, abandoned
        How many tasks reached service, how many still wait, and how many gave up.
    median, p90, p99
        Of all tasks, by the Kaplan-Meier estimate: the wait for service of an open or abandoned
        task is known to exceed the time that it spent. None where too many are such to tell.
    median_interval
        Its 95% interval, in which an end that the log does not reach is None.
    mean
        Of the time that all tasks spent waiting, whatever became of them.
    executed_median, executed_p90, executed_p99, executed_mean
        Of the tasks that reached service, which flatters a queue that leaves many open.
    open_median_age, open_max_age
        How long the open tasks have waited so far.
    sla
        The share of these tasks that met the target, if one was given.
    """

    executed: int
    open: int
    abandoned: int
    median: float | None
    median_interval: tuple[float | None, float | None]
    p90: float | None
    p99: float | None
    mean: float | None
    executed_median: float | None
    executed_p90: float | None
    executed_p99: float | None
    executed_mean: float | None
    open_median_age: float | None
    open_max_age: float | None
    sla: ServiceLevel | None
    # The Kaplan-Meier P(wait > time), thinned for drawing.
    _times: Floats = field(repr=False, compare=False)
    _sf: Floats = field(repr=False, compare=False)

    @property
    def _tasks(self) -> int:
        return self.executed + self.open + self.abandoned


@dataclass(frozen=True)
class Breakdown:
    overall: Waits | None = None
    by_priority: dict[str, Waits] = field(default_factory=dict)
    by_group: dict[str, dict[str, Waits]] = field(default_factory=dict)

    def of(self, column: str | None) -> dict[str, Waits]:
        return self.by_priority if column is None else self.by_group.get(column, {})

    def add(self, column: str | None, label: str, waits: Waits) -> None:
        groups = self.by_priority if column is None else self.by_group.setdefault(column, {})
        groups[label] = waits


def groups_of(log: Log) -> Iterator[tuple[str | None, str, NDArray[np.intp]]]:
    """Each group's column, label and tasks. The column of the priorities is None."""
    for label, mask in priority_groups(log).items():
        yield None, label, np.flatnonzero(mask)
    for column, labels in log.groups.items():
        for label, members in labels._members(MOST_LABELS):
            yield column, label, members


def breakdown_of(log: Log, sla: object, office: WorkingHours | None) -> Breakdown:
    if office is not None and sla is None:
        raise ValueError(refusal("sla", "a length of time when hours are given", None))
    waited = time_waited(log)
    if waited is None:
        return Breakdown()
    working = time_waited(log, office.clock(log)) if office else None
    target = None if sla is None else Target(log, sla, waited, working)
    breakdown = Breakdown(summarise(waited, target=target))
    for column, label, members in groups_of(log):
        breakdown.add(column, label, summarise(waited, members, target))
    return breakdown


def waits_of(log: Log) -> Waits | None:
    waited = time_waited(log)
    return summarise(waited) if waited else None


def summarise(
    waited: TimeWaited, members: Members = EVERY_TASK, target: Target | None = None
) -> Waits:
    length = waited.length[members]
    done, ages, given_up = (
        length[x[members]] for x in (waited.served, waited.waiting, waited.abandoned)
    )
    for lengths in (done, ages, given_up):
        lengths.sort()
    censored = np.sort(np.append(ages, given_up)) if len(given_up) else ages
    entered = _entries(waited, members)
    times, sf = kaplan_meier(done, censored, entered if len(entered) else None)

    def reached(level: float) -> float | None:
        i = len(sf) - int(np.searchsorted(sf[::-1], 1 - level + _ROUNDING, side="right"))
        return float(times[i]) if i < len(times) else None

    median, p90, p99 = map(reached, NAMED_QUANTILES.values())
    interval: tuple[float | None, float | None] = (None, None)
    tasks = len(done) + len(censored)
    if median is not None:
        # Brookmeyer and Crowley's interval (Biometrics 38, 29): the times at which P(wait > t) does
        # not differ significantly from 1/2.
        is_whole = not len(entered) and not (len(censored) and censored[0] < median)
        worth = tasks if is_whole else _effective_tasks(done, sf, median)
        # Tasks too young to have waited that long would pass for a spell of short waits.
        is_long = length > median
        is_young = waited.waiting[members] & ~is_long
        cohort = slice(len(entered), is_young.argmax() if is_young.any() else None)
        half = Z95 * math.sqrt(design_effect(is_long[cohort]) / 4 / worth)
        interval = (reached(0.5 - half) if half < 0.5 else 0.0, reached(0.5 + half))
    shown = thinned(times)
    times, sf = times[shown], sf[shown]
    last = censored[-1] if len(censored) else 0.0
    if not len(times) or last > times[-1]:
        times, sf = np.append(times, last), np.append(sf, sf[-1] if len(sf) else 1.0)
    return Waits(
        executed=len(done),
        open=len(ages),
        abandoned=len(given_up),
        median=median,
        median_interval=interval,
        p90=p90,
        p99=p99,
        mean=float(done.sum() + censored.sum()) / tasks if tasks else None,
        executed_median=quantile(done, 0.5),
        executed_p90=quantile(done, 0.9),
        executed_p99=quantile(done, 0.99),
        executed_mean=float(done.mean()) if len(done) else None,
        open_median_age=quantile(ages, 0.5),
        open_max_age=quantile(ages, 1.0),
        sla=target.level(members) if target else None,
        _times=times,
        _sf=sf,
    )


def _effective_tasks(done: Floats, sf: Floats, time: float) -> float:
    """How many uncensored waits would give P(wait > time) the variance of Greenwood's formula."""
    done = done[: np.searchsorted(done, time, side="right")]
    ended = np.diff(run_starts(done), append=len(done))
    sf = sf[: len(ended) - (sf[len(ended) - 1] == 0)]  # the formula has no value at 0
    if not len(sf):
        return len(done)
    stays = sf / np.append(1, sf[:-1])
    # Each term is ended / (at risk (at risk - ended)), with at risk = ended / (1 - stays).
    return float((1 / sf[-1] - 1) / np.sum((1 - stays) ** 2 / stays / ended[: len(sf)]))


def _entries(waited: TimeWaited, members: Members) -> Floats:
    """The sorted ages at which those `members` came under observation that were waiting then."""
    if not (earlier := len(waited.entry)):
        return waited.entry
    is_member = np.zeros(len(waited.length), bool)
    is_member[members] = True
    is_member &= waited.served | waited.waiting | waited.abandoned
    return waited.entry[is_member[:earlier]][::-1]
