"""Queues that lose tasks to a full waiting room or to impatience: M/M/c/K and Erlang A."""

import math
from functools import cached_property
from typing import ClassVar

from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.base import BUSY, BY_LITTLE, LENGTH, ORDERS, WAIT, ContinuousSolution
from burstq.theory.continuous.birth_death import PhasedWait, stationary_length
from burstq.theory.continuous.impatience import ImpatientWait, last_server_odds
from burstq.theory.continuous.lengths import TabulatedLength
from burstq.theory.continuous.survival import is_exponential
from burstq.theory.results import (
    CertainCount,
    CertainTime,
    CountMeanOnly,
    CountResult,
    RealMeanOnly,
    RealResult,
)


class LossSolution(ContinuousSolution):
    handles: ClassVar[tuple[str, ...]] = (*ORDERS, "capacity", "patience")
    scope = "tasks abandon the queue or find it full"

    def __init__(self, model: ContinuousQueue) -> None:
        super().__init__(model)
        self._patience, self._capacity = self._model.patience, model.capacity or math.inf
        self._is_markov = self._patience is None or is_exponential(self._patience)
        markov_patience = self._patience is not None and self._is_markov
        self._reneging: float = 1 / self._patience.mean() if markov_patience else 0.0

    def _require_markov_input(self, what: str) -> None:
        cause = "a capacity" if self._patience is None else "abandonment"
        if not (self.poisson and self.memoryless):
            raise self.unknown(what, f"{cause} is solved only for M/M/c, or where no task waits")

    def _require_solved(self, what: str) -> None:
        self.require_load(what)
        self._require_markov_input(what)
        if self.discipline == "sjf":
            raise self.unknown(what, "the order depends on the service times")
        if self._patience is not None and self.preemptive:
            raise self.unknown(what, "abandonment is not solved under preemption")
        if not self._is_markov and (self.discipline != "fifo" or self._model.capacity):
            why = "abandonment needs an exponential patience, or else 'fifo' and no capacity"
            raise self.unknown(what, why)

    @cached_property
    def _length(self) -> TabulatedLength:
        name, reneging = self._name(LENGTH), self._reneging * self.mean_service
        return stationary_length(name, self._offered(), self.servers, self._capacity, reneging)

    @cached_property
    def _found(self) -> TabulatedLength:
        """The length that arrivals find. Poisson ones see the stationary law."""
        return self._length

    def _impatient_wait(self, name: str = "") -> ImpatientWait:
        odds = last_server_odds(self._offered(), int(self.servers))
        rate = self.servers / self.mean_service
        return ImpatientWait(name, self.lam, rate, self._patience, odds)

    def waiting_time(self, priority: float | None) -> RealResult:
        shares, name = self.ranks(priority), self._name(WAIT, priority)
        no_patience = self._patience is not None and self._patience._support()[1] == 0
        if no_patience or self.mean_service == 0 or (self.discipline == "lifo" and self.preemptive):
            return CertainTime(name, 0)
        self._require_solved(WAIT)
        if self.discipline == "fifo":
            if self.poisson and not self._model.capacity:
                return self._impatient_wait(name)
            found, chances = self._found.values, self._found.probabilities
            room, rate = found < self._capacity, self.servers / self.mean_service
            phases = found[room] - self.servers + 1
            return PhasedWait(name, phases, chances[room], rate, self._reneging)
        if self._patience is not None:
            raise self.unknown(WAIT, "with abandonment it is solved only under 'fifo'")
        why = f"{self.scope}, so its law is known only under 'fifo'"
        if self.preemptive or shares is not None:
            raise self.unknown(WAIT, why)
        return RealMeanOnly(name, self.number_waiting().mean() / self._throughput, why)

    def queue_length(self, above: float) -> CountResult:
        name, share = self._length_name(above), self._share_above(above)
        if share == 0:
            return CertainCount(name, 0)
        self._require_solved(LENGTH)
        if share < 1 and self.discipline == "priority":
            raise self.unknown(f"{LENGTH} above a priority", self.scope)
        if share < 1:
            return CountMeanOnly(name, share * self.queue_length(0.0).mean(), BY_LITTLE)
        if self._is_markov:
            return self._length
        in_service = self._throughput * self.mean_service
        return CountMeanOnly(name, self.number_waiting().mean() + in_service, BY_LITTLE)

    def number_waiting(self) -> CountResult:
        what = "the number waiting"
        self._require_solved(what)
        if self._is_markov:
            return super().number_waiting()
        mean = self.lam * self._impatient_wait()._mean_time_in_queue()
        return CountMeanOnly(self._name(what), mean, BY_LITTLE)

    def blocked_share(self) -> float:
        if not self._model.capacity:
            return 0.0
        self._require_solved("the blocked share")
        return float(self._found.pmf(self._capacity))

    def abandoned_share(self) -> float:
        if self._patience is None:
            return 0.0
        self._require_solved("the abandoned share")
        if self._is_markov:
            return min(self._reneging * self.number_waiting().mean() / self.lam, 1.0)
        return self._impatient_wait()._abandoned_share()

    def served_share(self) -> float:
        self._require_solved("the stationary state")
        if self._is_markov:
            return min(self._length.limited_mean(self.servers) / self.offered, 1.0)
        return self._impatient_wait()._served_share()

    def busy_period(self) -> RealResult:
        if self.mean_service == 0:
            return CertainTime(self._name(BUSY), 0)
        self._require_solved(BUSY)
        if not self._is_markov:
            raise self.unknown(BUSY, "the patience is not exponential")
        return self._mean_busy_period(self._length, self.scope)
