"""The M/M/c queue whose tasks abandon it."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.counts import Poisson
from burstq.laws.reals import RealLaw
from burstq.numerics.panels import Piecewise
from burstq.theory.continuous.survival import survival
from burstq.theory.results import RealResult


def last_server_odds(offered: float, servers: int) -> float:
    """The log of P(one server is free) over P(any is)."""
    if offered > servers - 1:  # Poisson's terms may underflow, but their ratios do not.
        ratios = np.arange(servers - 1, max(0, servers - 2**22), -1) / offered
        return -math.log1p(np.cumprod(ratios).sum())
    busy = Poisson(offered)
    return math.log(max(busy.pmf(servers - 1) / busy.cdf(servers - 1), 1e-300))


class ImpatientWait(RealResult):
    """The wait of the tasks that are executed in M/M/c with abandonment, first come first served.

    A task of endless patience would wait with a density proportional to
    exp(lam E[min(patience, x)] - c mu x).
    """

    def __init__(
        self, name: str, lam: float, capacity: float, patience: RealLaw, odds: float
    ) -> None:
        """`odds` comes from `last_server_odds`."""
        self._name, self._lam, self._capacity = name, lam, capacity
        self._patience = survival(patience)
        mode = patience.quantile(1 - capacity / lam) if lam > capacity else 0.0
        self._peak = float(self._exponent(np.array([mode]))[0])
        reach = 2.0 ** np.arange(200) / (lam + capacity)
        alive = np.count_nonzero(self._exponent(mode + reach) > self._peak - 700)
        edges = np.concatenate(
            [[0], mode - reach, [mode], mode + reach[: alive + 1], self._patience.corners]
        )
        self._edges = np.unique(np.clip(edges, 0, mode + reach[alive]))
        edges = np.unique(np.minimum(self._edges, self._patience.end))
        self._shape = Piecewise.fit(self._unscaled, edges, tolerance=1e-12 * (1 + self._peak / 100))
        self._above = self._shape.above()
        at_once = math.exp(-odds - self._peak - math.log(lam))
        self._norm = at_once + float(self._shape.masses().sum())

    def _exponent(self, x: Floats) -> Floats:
        return self._lam * self._patience.limited_mean(x) - self._capacity * x

    def _unscaled(self, x: Floats) -> Floats:
        return np.exp(self._exponent(x) - self._peak) * self._patience.sf(x)

    def _integral(self, weight: Callable[[Floats], Floats]) -> float:
        """Of a function of the wait that a task of endless patience would have, unscaled."""
        fit = Piecewise.fit(
            lambda x: np.exp(self._exponent(x) - self._peak) * weight(x),
            self._edges,
            tolerance=1e-10 * (1 + self._peak / 100),
            noise=1e-15 * float(weight(self._edges[-1:])[0]) + 1e-300,
            narrowest=1e-13 / (self._lam + self._capacity),
        )
        return max(float(fit.masses().sum()), 0.0)

    @cached_property
    def _abandoning(self) -> float:
        return self._integral(self._patience.law.cdf)

    def _abandoned_share(self) -> float:
        return self._abandoning / (self._abandoning + self._norm)

    def _served_share(self) -> float:
        return self._norm / (self._abandoning + self._norm)

    def _mean_time_in_queue(self) -> float:
        """Of all arrivals, whether they are executed or abandon."""
        return self._integral(self._patience.limited_mean) / (self._abandoning + self._norm)

    def mean(self) -> float:
        return float(self._above.masses().sum()) / self._norm

    def var(self) -> float:
        mean = self.mean()
        return max(2 * float(self._above.times_x().masses().sum()) / self._norm - mean * mean, 0.0)

    def _support(self) -> tuple[float, float]:
        return 0.0, self._patience.law._support()[1]

    def _sf(self, x: Floats) -> Floats:
        inside = np.clip(self._above(x) / self._norm, 0, 1) * (x < self._above.edges[-1])
        return np.where(x < 0, 1.0, inside)

    def _pdf(self, x: Floats) -> Floats:
        inside = np.clip(x, 0, self._above.edges[-1])
        return np.where(x == inside, self._unscaled(inside) / self._norm, 0.0)
