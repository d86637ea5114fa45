"""Poisson arrivals in batches: the means of M^X/G/1 and M^X/M/c."""

import math

import numpy as np

from burstq.theory.continuous.base import BUSY, BY_LITTLE, LENGTH, ORDERS, WAIT, ContinuousSolution
from burstq.theory.results import CertainTime, CountMeanOnly, CountResult, RealMeanOnly, RealResult

# The work grows as the square of the number of servers.
_MOST_SERVERS = 10**4


class BatchSolution(ContinuousSolution):
    handles = (*ORDERS, "batch")
    scope = "tasks arrive in batches"

    def _require_solved(self, what: str) -> None:
        self.require_stable(what)
        self.require_poisson(what)
        if self.servers > _MOST_SERVERS:
            raise self.unknown(what, f"batches are solved for up to {_MOST_SERVERS} servers")

    def _mean_wait(self, what: str) -> float:
        """Under any order that neither preempts nor looks at the service times."""
        self._require_solved(what)
        if self.discipline == "sjf":
            raise self.unknown(what, "the order depends on the service times")
        batch, service = self._model.batch, self.services[0]
        # The mean number of its own batch that enter before a task: E[X (X - 1)] / (2 E[X]).
        before = max(batch.var() / batch.mean() + batch.mean() - 1, 0.0) / 2
        if self.servers == 1:
            work = self.lam * service._moment(2) / 2 + before * self.mean_service
            return float(work / (1 - self.load))
        # Multiply each balance equation of `_while_a_server_is_free` by n, and sum over all n.
        n = np.arange(self.servers)
        idle = (n * (self.servers - n)) @ self._while_a_server_is_free()
        length = (self.offered * (before + 1) + idle) / (self.servers - self.offered)
        return max(float(length) - self.offered, 0.0) / self.lam

    def _while_a_server_is_free(self) -> np.ndarray:
        """P(N = n) for n below the number of servers.

        Departures from n balance the batches that pass it: min(n, c) p(n) is the sum over k < n of
        p(k) P(X >= n - k), times the batches in a mean service. The idle servers set the scale.
        """
        servers, batch = int(self.servers), self._model.batch
        passing = self.offered / batch.mean() * batch.sf(np.arange(servers))
        p = np.ones(servers)
        for n in range(1, servers):
            p[n] = p[:n] @ passing[:n][::-1] / n
            if p[n] > 1e200:
                p[: n + 1] /= p[n]
        return np.asarray(p * (servers - self.offered) / ((servers - np.arange(servers)) @ p))

    def waiting_time(self, priority: float | None) -> RealResult:
        shares, name = self.ranks(priority), self._name(WAIT, priority)
        if self.mean_service == 0:
            return CertainTime(name, 0)
        if shares is not None or self.preemptive:
            raise self.unknown(WAIT, "with batches it is known for all tasks, without preemption")
        return RealMeanOnly(name, self._mean_wait(WAIT), self.scope)

    def queue_length(self, above: float) -> CountResult:
        share = self._share_above(above)
        if 0 < share < 1 and self.discipline == "priority":
            raise self.unknown(f"{LENGTH} above a priority", self.scope)
        if self.preemptive and not self.memoryless:
            raise self.unknown(LENGTH, "under preemption the service must be exponential")
        mean = self.lam * self._mean_wait(LENGTH) + self.offered
        return CountMeanOnly(self._length_name(above), share * mean if share else 0.0, BY_LITTLE)

    def busy_period(self) -> RealResult:
        self._require_solved(BUSY)
        batch, empty = self._model.batch, float(self._while_a_server_is_free()[0])
        idle_period = self._model.interarrival.mean() / batch.sf(0)
        mean = idle_period * (1 - empty) / empty if empty else math.inf
        return RealMeanOnly(self._name(BUSY), mean, self.scope)
