"""Rush hours and shifts: the long-run means of M(t)/M/c(t), also with a capacity or patience."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from burstq.models.continuous import ContinuousQueue
from burstq.processes import PoissonProcess, Schedule
from burstq.theory.continuous.base import LENGTH, ORDERS, WAIT, ContinuousSolution
from burstq.theory.continuous.periodic import Averages, Stretch, long_run
from burstq.theory.continuous.survival import is_exponential
from burstq.theory.results import CountMeanOnly, CountResult, RealMeanOnly, RealResult

# Shares and means below this keep fewer than four digits at the accuracy of the periodic law.
_SMALLEST = 1e-6


class ShiftSolution(ContinuousSolution):
    handles = (*ORDERS, "capacity", "patience", "PoissonProcess", "Schedule")
    scope = "the arrival rate or the servers follow a Schedule"

    def __init__(self, model: ContinuousQueue) -> None:
        super().__init__(model)
        arrivals, patience = self._model.interarrival, self._model.patience
        what, varies = "any result", isinstance(arrivals, PoissonProcess)
        if not ((varies or self.poisson) and self.memoryless):
            raise self.unknown(what, "a Schedule needs Poisson arrivals and exponential service")
        if patience is not None and not is_exponential(patience):
            raise self.unknown(what, "a Schedule needs the patience to be exponential")
        if self.preemptive or self.discipline == "sjf":
            raise self.unknown(what, "a Schedule is not solved under preemption or 'sjf'")
        self._reneging = 0.0 if patience is None else 1 / patience.mean()
        self._plans = arrivals.rate if varies else self.lam, self._model.servers
        periods = {x.period for x in self._plans if isinstance(x, Schedule)}
        if len(periods) > 1 or None in periods:
            raise self.unknown(what, "each Schedule needs a period, and the same one")
        self._period: Any = periods.pop()

    def _stretches(self) -> tuple[Stretch, ...]:
        times = np.unique(np.hstack([x.times for x in self._plans if isinstance(x, Schedule)]))
        rates, servers = (x(times) if callable(x) else np.full(len(times), x) for x in self._plans)
        widths = np.diff(times, append=self._period)
        return tuple(map(Stretch, widths.tolist(), rates.tolist(), map(int, servers)))

    @cached_property
    def _averages(self) -> Averages:
        what, capacity = "the means", self._model.capacity or math.inf
        self.require_load(what)
        if not self.servers:
            raise self.unknown(what, "its Schedule never has a server")
        if not (self._reneging or self._model.capacity or self.load < 1):
            raise self.unknown(what, f"the load over its Schedule is {self.load:.6g}, not below 1")
        found = long_run(self._stretches(), capacity, 1 / self.mean_service, self._reneging)
        if found is None:
            raise self.unknown(what, "a period of its Schedule has too many tasks or servers")
        return found

    def _accurate(self, what: str, value: float) -> float:
        if value < _SMALLEST:
            raise self.unknown(what, f"under a Schedule, one below {_SMALLEST:g} is inaccurate")
        return value

    def number_waiting(self) -> CountResult:
        what = "the number waiting"
        return CountMeanOnly(
            self._name(what), self._accurate(what, self._averages.waiting), self.scope
        )

    def queue_length(self, above: float) -> CountResult:
        share = self._share_above(above)
        if 0 < share < 1 and self.discipline == "priority":
            raise self.unknown(f"{LENGTH} above a priority", self.scope)
        mean = self._accurate(LENGTH, self._averages.in_service + self._averages.waiting)
        return CountMeanOnly(self._length_name(above), share * mean, self.scope)

    def waiting_time(self, priority: float | None) -> RealResult:
        if self.ranks(priority) is not None or self._reneging:
            raise self.unknown(WAIT, "with a Schedule it is known for all tasks, if none abandons")
        mean = self._accurate(WAIT, self._averages.waiting) / self._throughput
        return RealMeanOnly(self._name(WAIT, priority), mean, self.scope)

    def blocked_share(self) -> float:
        if not self._model.capacity:
            return 0.0
        return self._accurate("the blocked share", self._averages.blocked)

    def abandoned_share(self) -> float:
        if not self._reneging:
            return 0.0
        waiting = self._accurate("the abandoned share", self._averages.waiting)
        return min(self._reneging * waiting / self.lam, 1.0)

    def served_share(self) -> float:
        return self._accurate("the served share", self._averages.in_service) / self.offered

    def utilization(self) -> float:
        # As in a run, work after a shift's end can take it above 1.
        return self.served_share() * self.offered / self.servers
