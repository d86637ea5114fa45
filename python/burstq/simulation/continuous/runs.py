"""The results of simulations in continuous time."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import refusal, whole
from burstq.histogram import LogHistogram
from burstq.laws.counts import CountLaw
from burstq.laws.reals import Empirical
from burstq.models.network import Network
from burstq.models.queue_options import QueueOptions
from burstq.simulation.continuous.periods import Columns, by_period
from burstq.simulation.run import Run


@dataclass(frozen=True, kw_only=True)
class _Group:
    arrived: int
    executed: int
    abandoned: int
    blocked: int
    waiting: int
    waiting_time: LogHistogram
    sojourn_time: LogHistogram
    lateness: LogHistogram | None

    def _brief(self) -> str:
        wait = f", mean wait {self.waiting_time.mean():.6g}" if self.executed else ""
        return f"{self.executed:,} of {self.arrived:,} executed{wait}"


@dataclass(frozen=True, kw_only=True)
class PriorityGroup(_Group):
    """The results of the tasks with low <= priority < high. The names are those of the run."""

    low: float
    high: float

    def __repr__(self) -> str:
        return f"<PriorityGroup [{self.low:.6g}, {self.high:.6g}): {self._brief()}>"


@dataclass(frozen=True, kw_only=True)
class ClassGroup(_Group):
    """The results of the tasks of one class. The names are those of the run."""

    name: str

    def __repr__(self) -> str:
        return f"<ClassGroup {self.name!r}: {self._brief()}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ContinuousRun(Run):
    """The `Run` of a queue in continuous time.

    `queue_length` counts the tasks in service too, as does `waiting`, and is weighted by time.

    Attributes
    ----------
    duration
        The time measured, summed over the replicas.
    sojourn_time
        From arrival to departure, for each executed task.
    lateness
        By how much each executed task missed its deadline: `zeros` are those on time.
        None without deadlines.
    abandoned, blocked
        Tasks whose patience ran out, and tasks that found no room.
        arrived = executed + abandoned + blocked + waiting.
    number_waiting
        As `queue_length`, without the tasks in service. None in a file of format version 1.
    lost_records
        With `lost_records=True`, columns with a row for each task that abandoned or was blocked.
        They are those of `records` without `start`, and `blocked` tells the two kinds apart.
    busy_records
        With `busy_records=True`, columns with a row for each busy period: `start`, `duration`,
        `censored` and `replica`.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Deterministic(1), bq.Deterministic(2.25))
    >>> run = bq.simulate(model, until=10.5)
    >>> run.executed, run.waiting, run.sojourn_time.mean()
    (4, 6, 4.125)
    """

    duration: float
    sojourn_time: LogHistogram
    lateness: LogHistogram | None
    abandoned: int
    blocked: int
    number_waiting: LogHistogram | None
    busy_records: Columns | None
    lost_records: Columns | None
    _busy_time: float | None
    _offered_time: float | None
    _groups: dict[int, dict[str, Any]]
    _classes: dict[str, dict[str, Any]]
    _periods: Columns | None
    _lead_times: dict[int, NDArray[np.float64]]
    _folded_over: float | None = None

    @property
    def utilization(self) -> float | None:
        """The servers' busy time over their time on duty.

        Work that is finished after a shift's end counts as busy only, so this can exceed 1. It is
        0 for infinite servers, NaN if none was on duty, and None in a file of format version 1.
        """
        if self._busy_time is None or self._offered_time is None:
            return None
        return self._busy_time / self._offered_time if self._offered_time else math.nan

    @property
    def by_class(self) -> dict[str, ClassGroup]:
        """Results for each class, by name. The `class` column of the records counts along these.

        Examples
        --------
        >>> kinds = [bq.TaskClass("quick", 0.8), bq.TaskClass("slow", 0.2, service=bq.Gamma(4, 1))]
        >>> model = bq.ContinuousQueue(bq.Exponential(0.5), bq.Exponential(2), classes=kinds)
        >>> run = bq.simulate(model, 10**5, rng=1)
        >>> round(run.by_class["slow"].arrived / run.arrived, 2)
        0.2
        """
        return {name: ClassGroup(name=name, **fields) for name, fields in self._classes.items()}

    @property
    def by_period(self) -> Columns | None:
        """With `simulate(..., every=w)`, columns with a row for each stretch of time of length w.

        If the model has a periodic schedule, the stretches are folded over its period. The columns
        are `start`, on the schedule's clock; the `duration` measured; `arrived`, `executed`,
        `abandoned`, `blocked`, `waiting` and `mean_wait` of the tasks that arrived in the stretch;
        and the time averages `mean_queue_length`, `mean_number_waiting` and `utilization`.

        Examples
        --------
        >>> rush = bq.PoissonProcess(bq.Schedule([0, 6], [1, 3], period=8))
        >>> model = bq.ContinuousQueue(rush, bq.Exponential(2))
        >>> periods = bq.simulate(model, until=80_000, every=2, rng=1).by_period
        >>> periods["start"], (periods["arrived"] / periods["duration"]).round(1)
        (array([0., 2., 4., 6.]), array([1., 1., 1., 3.]))
        """
        return None if self._periods is None else by_period(self._periods)

    @property
    def by_priority(self) -> dict[float, PriorityGroup]:
        """Results for each priority class that occurred, or for each decile of a continuous law.

        The keys ascend, and are each group's lowest priority. Empty without a `priority` law.

        Examples
        --------
        >>> classes = bq.Bernoulli(0.5)
        >>> model = bq.ContinuousQueue(
        ...     bq.Exponential(0.8), bq.Exponential(1), discipline="priority", priority=classes
        ... )
        >>> groups = bq.simulate(model, 10**5, rng=1).by_priority
        >>> groups[1].waiting_time.mean() < groups[0].waiting_time.mean()
        True
        """
        classes = isinstance(getattr(self.model, "priority", None), CountLaw)
        groups: dict[float, PriorityGroup] = {}
        for index, fields in sorted(self._groups.items()):
            low, high = self.backlog.edges[index : index + 2].tolist()
            groups[int(low) if classes else low] = PriorityGroup(low=low, high=high, **fields)
        return groups

    def lead_time(self, queue_length: int) -> Empirical:
        """The lead-time profile: time left until the deadline, of all tasks present.

        It pools inspections at random times at which exactly `queue_length` tasks were present.
        Ask for it with `simulate(..., lead_time_at=queue_length)`.

        Examples
        --------
        >>> model = bq.ContinuousQueue(
        ...     bq.Exponential(0.9), bq.Exponential(1), deadline=bq.Deterministic(10)
        ... )
        >>> profile = bq.simulate(model, 10**6, rng=1, lead_time_at=5).lead_time(5)
        >>> round(profile.mean())  # the mean age of five tasks is 3
        7
        """
        length = whole("queue_length", queue_length, at_least=1)
        if length not in self._lead_times:
            allowed = f"among those that simulate() got as lead_time_at, {list(self._lead_times)}"
            raise ValueError(refusal("queue_length", allowed, queue_length))
        if not self._lead_times[length].size:
            raise ValueError(
                f"no inspection found exactly {length} tasks present: lengthen the run, raise "
                "the load, or choose a queue length that is more common"
            )
        return Empirical(self._lead_times[length])

    def _task_counts(self) -> dict[str, int]:
        counts = super()._task_counts()
        if isinstance(self.model, QueueOptions | Network) and self.model._has("patience"):
            counts["abandoned"] = self.abandoned
        if "capacity" in self.model._features():
            counts["blocked"] = self.blocked
        return counts


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NetworkRun(ContinuousRun):
    """The `Run` of a `Network`, which follows each task from its entry to its exit.

    A task's wait and service are sums over its visits, and its class is the last that it had, or
    -1 in the records if it had none. `queue_length`, `number_waiting` and `utilization` are of
    all stations together, the last without those that have infinite servers. Priorities and
    deadlines belong to visits, and so are in `by_station`.
    """

    _stations: dict[str, dict[str, Any]]

    @property
    def by_station(self) -> dict[str, ContinuousRun]:
        """Each station's own run, which counts visits where the network's counts tasks."""
        return {name: self._of_station(name) for name in self._stations}

    def _of_station(self, name: str) -> ContinuousRun:
        shared = "seed", "n", "until", "warmup", "_folded_over"
        settings = {key: getattr(self, key) for key in shared}
        replicas = tuple(x._of_station(name) for x in self._replicas)
        model = self.model.stations[name]
        return ContinuousRun(model=model, **settings, **self._stations[name], _replicas=replicas)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ControlledRun(ContinuousRun):
    """The `Run` of a `ControlledQueue`.

    Attributes
    ----------
    load_history
        Columns with a row for the start, and for each end of a longest busy period so far, the
        warm-up included: `time`, `longest`, `spare_rate` (phi of it), `load` and `replica`.
        The load holds until the next row. Where it rounds to 1, `spare_rate` keeps its digits.

    Examples
    --------
    >>> model = bq.ControlledQueue(bq.Exponential(1), bq.Exponential(1), bq.Power(1, -1, shift=1))
    >>> load = bq.simulate(model, until=10**5, rng=1).load_history["load"]
    >>> float(load[0]), bool(load[-1] > 0.99)
    (0.5, True)
    """

    load_history: Columns


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PopulationRun(Run):
    """The `Run` of an `AgingPopulation`.

    A task waits from its arrival until it is executed, which takes no time. `queue_length` is the
    size of the population, weighted by time; `backlog` goes by initial priority.

    Attributes
    ----------
    duration
        The time measured, summed over the replicas.
    survivors
        Columns with a row for each task left at the end: `age`, `initial_priority`, its
        `priority` by then, and `replica`.

    Examples
    --------
    >>> model = bq.AgingPopulation(1000, bq.Uniform(1, 2), aging=bq.Power(1, 1), hazard=2)
    >>> run = bq.simulate(model, until=20, rng=1)
    >>> round(run.waiting_time.mean(), 1), len(run.survivors["priority"]) == run.waiting
    (0.5, True)
    """

    duration: float
    survivors: Columns
