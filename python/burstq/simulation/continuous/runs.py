"""The results of simulations in continuous time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import refusal, whole
from burstq.histogram import LogHistogram
from burstq.laws.counts import CountLaw
from burstq.laws.reals import Empirical
from burstq.simulation.run import Run

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True)
class PriorityGroup:
    """The results of the tasks with low <= priority < high. The names are those of the run."""

    low: float
    high: float
    arrived: int
    executed: int
    abandoned: int
    waiting: int
    waiting_time: LogHistogram
    sojourn_time: LogHistogram
    lateness: LogHistogram | None

    def __repr__(self) -> str:
        wait = f", mean wait {self.waiting_time.mean():.6g}" if self.executed else ""
        return (
            f"<PriorityGroup [{self.low:.6g}, {self.high:.6g}): "
            f"{self.executed:,} of {self.arrived:,} executed{wait}>"
        )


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
    abandoned
        Tasks whose patience ran out; arrived = executed + abandoned + waiting.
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
    busy_records: Columns | None
    _groups: dict[int, dict[str, Any]]
    _lead_times: dict[int, NDArray[np.float64]]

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
        impatient = getattr(self.model, "patience", None) is not None
        return super()._task_counts() | ({"abandoned": self.abandoned} if impatient else {})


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
