"""The tasks of a log with service times, as a staffed queue sees them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.wording import option


@dataclass(frozen=True)
class Demand:
    """Work to be done, in order of arrival. An unknown service time is NaN."""

    arrival: Floats
    service: Floats
    priority: Floats

    def __len__(self) -> int:
        return len(self.arrival)

    def take(self, rows: NDArray[np.intp] | slice) -> "Demand":
        return Demand(self.arrival[rows], self.service[rows], self.priority[rows])

    def completed(self, rng: np.random.Generator) -> "Demand":
        """A task that was never served draws its service time from the others."""
        unknown, service = np.isnan(self.service), self.service.copy()
        service[unknown] = rng.choice(service[~unknown], unknown.sum())
        return replace(self, service=service)


@dataclass(frozen=True)
class Served:
    """How each task's wait ended. For one that still waits at the end, `wait` is its age then."""

    demand: Demand
    wait: Floats
    abandoned: NDArray[np.bool_]
    started: NDArray[np.bool_]
    end: float

    @classmethod
    def at(cls, end: float, demand: Demand, wait: Floats, abandoned: NDArray[np.bool_]) -> "Served":
        """From waits that may end after `end`, or never (NaN)."""
        ages = end - demand.arrival
        is_over = wait <= ages + rounding(end)
        columns = np.where(is_over, wait, ages), abandoned & is_over, ~abandoned & is_over
        return cls(demand, *columns, end)

    def take(self, rows: slice) -> "Served":
        columns = self.wait[rows], self.abandoned[rows], self.started[rows]
        return Served(self.demand.take(rows), *columns, self.end)

    def until(self, end: float) -> "Served":
        """As it was known at `end`, which is not before the last arrival."""
        demand, wait = self.demand, np.where(self.started | self.abandoned, self.wait, np.nan)
        service = np.where(demand.arrival + wait + demand.service <= end, demand.service, np.nan)
        return Served.at(end, replace(demand, service=service), wait, self.abandoned)

    def in_time(self, within: float) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which tasks were served within that time, and of which that is known either way."""
        is_late = self.wait > within + rounding(self.end)
        return self.started & ~is_late, self.started | self.abandoned | is_late


def served_in(log: Log, question: str) -> Served:
    if log.service is None:
        raise ValueError(
            f"{question} needs the length of each service, and the log has none: give "
            f"{option('service')} or {option('start')}. Without them, use forecast"
        )
    if (wait := log.wait) is None:
        raise ValueError(
            f"{question} needs to know how long tasks waited, to infer the servers: give "
            f"{option('departure')}, {option('start')} or {option('wait')}"
        )
    is_waiting = np.isnan(wait)
    priority = np.zeros(len(log))
    if log.priority is not None and not np.isnan(log.priority).all():
        priority = np.nan_to_num(log.priority, nan=np.nanmin(log.priority) - 1)
    started = ~is_waiting & ~log.abandoned
    if not started.any() or np.isnan(log.service).all():
        raise ValueError(
            f"{question} needs a task that was served to its end, and the log has none"
        )
    wait = np.where(is_waiting, log.end - log.arrival, wait)
    return Served(Demand(log.arrival, log.service, priority), wait, log.abandoned, started, log.end)


def rounding(end: float) -> float:
    """How far sums of times up to `end` may be off. Less than this is no wait."""
    return 1000 * float(np.spacing(abs(end)))
