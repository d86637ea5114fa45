"""Queues in which every task starts at once: M/G/infinity, Erlang B and processor sharing.

With Poisson arrivals these are symmetric queues, whose length depends on the service only through
its mean, and in which a task's mean sojourn is proportional to its service. See Kelly,
Reversibility and Stochastic Networks (1979), chapter 3.
"""

import copy
import math
from functools import cached_property

from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.base import (
    BUSY,
    BY_LITTLE,
    LENGTH,
    ORDERS,
    SOJOURN,
    WAIT,
    ContinuousSolution,
)
from burstq.theory.continuous.birth_death import stationary_length
from burstq.theory.continuous.lengths import ErlangLength, PoissonLength
from burstq.theory.continuous.sojourns import ServiceTime
from burstq.theory.results import (
    CertainCount,
    CertainTime,
    CountMeanOnly,
    CountResult,
    RealMeanOnly,
    RealResult,
)
from burstq.theory.solution import Solution


def starts_at_once(model: ContinuousQueue) -> bool:
    """Whether every task that is not lost is in service for its whole stay."""
    if model.discipline == "ps" or model.servers == math.inf:
        return True
    if isinstance(model.servers, int) and (model.capacity or math.inf) <= model.servers:
        return True
    return not model.preemptive and _has_no_patience(model)


def _has_no_patience(model: ContinuousQueue) -> bool:
    limits = model._of_each_class("patience")
    return all(hasattr(x, "_support") and x._support()[1] == 0 for x in limits)


class SymmetricSolution(ContinuousSolution):
    handles = (
        *ORDERS,
        *("capacity", "patience", "batch", "classes", "infinite servers", "processor sharing"),
    )
    scope = "no task waits"

    def __init__(self, model: ContinuousQueue) -> None:
        super().__init__(model)
        capacity = model.capacity or math.inf
        self._most = min(capacity, self.servers) if _has_no_patience(model) else capacity
        self._abandons = self._most < capacity
        self._is_shared = self._most > self.servers
        self._class: int | None = None

    def of_class(self, name: str) -> Solution:
        if not self._model.classes:
            return super().of_class(name)
        part = copy.copy(self)
        part._class, part.subject = self._class_index(name), f"class {name!r} in {self.subject}"
        return part

    def _length(self, what: str, name: str = "") -> CountResult:
        """Of all classes together."""
        name = name or self._name(LENGTH)
        if math.isinf(self._most):
            self.require_stable(what)
        self.require_load(what)
        if not self.poisson or self._model.batch is not None:
            if math.isinf(self.servers) and math.isinf(self._most):
                return CountMeanOnly(name, self.offered, BY_LITTLE)
            if self._is_shared and self.memoryless:  # Tasks then leave as fast as under any order.
                return self._as_fifo().queue_length(0.0)
            self.require_poisson_arrivals(what)
            raise self.unknown(what, "tasks arrive in batches")
        if math.isfinite(self._most):
            return stationary_length(name, self._offered(), self.servers, self._most)
        if math.isinf(self.servers):
            return PoissonLength(name, self._offered())
        return ErlangLength(name, self._offered(), int(self.servers))

    def _as_fifo(self) -> ContinuousSolution:
        return self._equivalent(discipline="fifo")

    @cached_property
    def _own_service(self) -> float:
        return self.mean_service if self._class is None else self.services[self._class].mean()

    def waiting_time(self, priority: float | None) -> RealResult:
        self.ranks(priority)
        return CertainTime(self._name(WAIT, priority), 0)

    def sojourn_time(self, priority: float | None) -> RealResult:
        self.ranks(priority)
        name = self._name(SOJOURN, priority)
        if self._is_shared:
            slowdown = self._length(SOJOURN).mean() / (self.offered * self.served_share())
            return RealMeanOnly(name, slowdown * self._own_service, "the servers are shared")
        if self._class is None:
            return ServiceTime(name, self.shares, self.services)
        return ServiceTime(name, [1.0], [self.services[self._class]])

    def queue_length(self, above: float) -> CountResult:
        name, share = self._length_name(above), self._share_above(above)
        if share == 0:
            return CertainCount(name, 0)
        length = self._length(LENGTH, name)
        if self._class is not None:
            share = self.shares[self._class] * self._own_service / self.mean_service
        if share == 1:
            return length
        if isinstance(length, PoissonLength):
            return PoissonLength(name, share * length.mean())
        return CountMeanOnly(name, share * length.mean(), BY_LITTLE)

    def number_waiting(self) -> CountResult:
        return CertainCount(self._name("the number waiting"), 0)

    def _lost_share(self, what: str) -> float:
        return float(self._length(what).pmf(self._most)) if math.isfinite(self._most) else 0.0

    def blocked_share(self) -> float:
        return 0.0 if self._abandons else self._lost_share("the blocked share")

    def abandoned_share(self) -> float:
        return self._lost_share("the abandoned share") if self._abandons else 0.0

    def served_share(self) -> float:
        if math.isinf(self._most):
            return super().served_share()
        return float(self._length("the stationary state").cdf(self._most - 1))

    def utilization(self) -> float:
        return super().utilization() if self._class is None else Solution.utilization(self)

    def busy_period(self) -> RealResult:
        if self._class is not None:
            raise self.unknown(BUSY, "it belongs to the whole queue")
        if self.servers == 1 and math.isinf(self._most):  # Only the work present matters.
            return self._as_fifo().busy_period()
        self.require_poisson_arrivals(BUSY)
        if self._model.batch is not None:
            raise self.unknown(BUSY, "tasks arrive in batches")
        return self._mean_busy_period(self._length(BUSY), "there are several servers or a capacity")
