"""Theory of the fixed-length models."""

import math

import numpy as np

from burstq._base.checks import Floats, probability
from burstq.models.fixed import BakSneppen, FixedQueue
from burstq.numerics.quadrature import graded
from burstq.theory.barabasi import LONGEST_LIST, ListWait
from burstq.theory.discrete.generating import Binomial
from burstq.theory.discrete.moments import Moments
from burstq.theory.discrete.results import Inverted, Solved, passage_time
from burstq.theory.discrete.walk import Walk
from burstq.theory.results import CertainCount, CountResult
from burstq.theory.solution import Solution, Tail, solve


class _Geometric(Solved):
    """The wait when every task is equally likely to be executed."""

    def __init__(self, name: str, length: int) -> None:
        super().__init__(name, Moments(length, length * (length - 1)), 1.0)
        self._rate = -math.log1p(-1 / length)

    def _pmf(self, k: Floats) -> Floats:
        return np.where(k > 0, self._sf(k - 1) / self.mean(), 0.0)

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self._rate * x)

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._rate * x)


class _TwoTasks(Solved):
    """Vázquez's solution for length 2 (Phys. Rev. Lett. 95, 248701).

    P(W > t) = (1 - p^2) / (4p) times the integral of x^(t-1) / (1 - x) over (1 -+ p) / 2.
    """

    def __init__(self, name: str, p: float) -> None:
        super().__init__(name, Moments(2, 4 / ((1 - p) * (1 + p)) - 2), 1.0)
        # In y = -log x the integral starts at `rate` and is `width` long.
        self._rate, self._width = -math.log1p((p - 1) / 2), 2 * math.atanh(p)
        self._weight = (1 - p) * (1 + p) / 4 * (self._width / p)

    def _pmf(self, k: Floats) -> Floats:
        before = np.clip(k - 1, 1, 1e300)
        spread = before * self._width
        later = self._weight * np.exp(-self._rate * before) * (-np.expm1(-spread) / spread)
        return np.select([k > 1, k == 1], [later, 1 - self._weight])

    def _sf(self, x: Floats) -> Floats:
        nodes, _, (weights, _) = graded(0.3, 4 - math.log(self._rate), 1.0)
        t = np.clip(x, 1, 1e300)
        part = 1 / np.maximum(t * self._width / 45, 1)  # the rest of the integral is negligible
        total = np.zeros(t.shape)
        for node, weight in zip(nodes, weights, strict=True):
            y = self._rate + self._width * part * node
            total += weight * np.exp(-t * y) / -np.expm1(-y)
        return np.where(x < 1, 1.0, self._weight * part * total)


class FixedSolution(Solution):
    _model: FixedQueue
    handles = ("p", "eta")

    def waiting_time(self, priority: float | None) -> CountResult:
        model, name = self._model, f"waiting time of {self._model!r}"
        if priority is not None:
            probability("priority", priority)
        if model.length == 1:
            return CertainCount(name, 1)
        if not (model.p or model.eta):
            return _Geometric(name, model.length)
        p = self._solved_p("the waiting time")
        if priority is not None:
            raise self.unknown("the waiting time at one priority")
        if model.length == 2:
            return _TwoTasks(name, p)
        if model.length > LONGEST_LIST:
            raise self.unknown("the waiting time", f"the length passes {LONGEST_LIST:,}")
        series = ListWait(model.length, p)
        return Inverted(name, series, series.moments(), 1.0)

    def queue_length(self, above: float) -> CountResult:
        if probability("above", above):
            raise self.unknown("the queue length above a priority")
        return CertainCount(f"queue length of {self._model!r}", self._model.length)

    def tail(self) -> Tail:
        model, what = self._model, "the tail of the waiting time"
        if model.length == 1:
            raise self.unknown(what, "every task waits equally long")
        if model.eta:
            regime = "stable" if model.eta < 1 else "overloaded" if model.eta > 1 else "critical"
            return Tail(1 + 1 / model.eta, math.inf, regime)
        if not model.p:
            return Tail(0.0, -1 / math.log1p(-1 / model.length), "stable")
        # A task of low priority x reaches the top at a rate that falls as x^(length - 1).
        chance = (1 - self._solved_p(what)) / model.length
        return Tail(1 / (model.length - 1), -1 / math.log1p(-chance), "stable")

    def _solved_p(self, what: str) -> float:
        model = self._model
        if model.p == 1 or (model.eta or 0) >= 1:
            raise self.unknown(what, "it has no stationary state")
        if model.p is None:
            raise self.unknown(what, "only its exponent is known; see burstq.theory.tail")
        return model.p


class BakSneppenSolution(Solution):
    """For large `size` an avalanche branches, with Binomial(k, threshold) offspring."""

    _model: BakSneppen
    handles = ("threshold",)

    def waiting_time(self, priority: float | None) -> CountResult:
        raise self.unknown("the lifetimes", "only its avalanches are solved; see busy_period")

    def busy_period(self) -> CountResult:
        name = f"limiting avalanche size of {self._model!r}"
        if self._model.threshold == 1:
            return CertainCount(name, math.inf)
        return passage_time(name, self._walk(), 1)

    def tail(self) -> Tail:
        model, walk = self._model, self._walk()
        if model.threshold in (0, 1):
            raise self.unknown("the tail of the avalanches", "they are all equally long")
        if model.k == 1:
            return Tail(0.0, -1 / math.log(walk.arrivals.mean), "stable")
        return Tail(1.5, 1 / walk.edge if walk.edge else math.inf, walk.regime)

    def threshold(self) -> float:
        return 1 / self._model.k

    def _walk(self) -> Walk:
        return Walk(Binomial(self._model.k, self._model.threshold or 0.0), 1.0, 1.0)


solve.register(FixedQueue, FixedSolution)
solve.register(BakSneppen, BakSneppenSolution)
