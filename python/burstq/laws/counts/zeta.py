"""The discrete power law."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, real, whole
from burstq._core.counts import CountSampler
from burstq.laws.counts.base import CountLaw
from burstq.laws.power_sums import power_sum

LARGEST_N_MIN = 2**52


@dataclass(frozen=True, repr=False)
class Zeta(CountLaw):
    """The discrete power law, P(n) proportional to n^-gamma for n_min <= n <= n_max.

    By default it is `scipy.stats.zipf(gamma)`, the batch size of Masuda, Kim & Kahng
    (arXiv:0805.0841). Without `n_max` there is no cut-off and gamma must exceed 1; with it any
    gamma will do. Sampling is exact: tables for the head and, for the tail, rejection from a
    staircase of integers. Draws past 2^63 - 1 are set to that value, with a warning.

    Examples
    --------
    >>> round(bq.Zeta(2).pmf(1), 6)  # 6 / pi^2
    0.607927
    """

    gamma: float
    _: KW_ONLY
    n_min: int = 1
    n_max: int | None = None

    def __post_init__(self) -> None:
        n_min = whole("n_min", self.n_min, at_least=1, at_most=LARGEST_N_MIN)
        if self.n_max is None:
            self._set(gamma=real("gamma", self.gamma, above=1), n_min=n_min)
        else:
            n_max = whole("n_max", self.n_max, at_least=n_min)
            self._set(gamma=real("gamma", self.gamma), n_min=n_min, n_max=n_max)

    def mean(self) -> float:
        return self._moment(1)

    def var(self) -> float:
        second = self._moment(2)
        if math.isinf(second):
            return second
        mean = self.mean()
        if second - mean**2 > 1e-4 * second:
            return second - mean**2
        # The law is narrow, so the difference has cancelled: sum over where its mass lies.
        return self._narrow_variance()

    def _narrow_variance(self) -> float:
        low, high = self._support()
        reach = min(high - low, abs(self._mode()) * 800 / max(abs(self.gamma), 1) + 64)
        stride = max(1.0, math.ceil(reach / 2**20))
        offsets = np.arange(0, reach + 1, stride) * (1 if self.gamma >= 0 else -1)
        with np.errstate(over="ignore"):
            weights = np.exp(-self.gamma * np.log1p(offsets / self._mode()))
        centre = np.average(offsets, weights=weights)
        return float(np.average((offsets - centre) ** 2, weights=weights))

    def _support(self) -> tuple[float, float]:
        return float(self.n_min), math.inf if self.n_max is None else float(self.n_max)

    def _mode(self) -> float:
        return self._support()[self.gamma < 0]

    def _sum(self, low: ArrayLike, high: ArrayLike, order: int = 0) -> Floats:
        """The sum of (n / mode)^(order - gamma): scaled so that nothing overflows."""
        return power_sum(self.gamma - order, low, high, self._mode())

    def _moment(self, order: int) -> float:
        if self.n_max is None and self.gamma - order <= 1:
            return math.inf
        ratio = self._sum(*self._support(), order) / self._sum(*self._support())
        return float(self._mode() ** order * ratio[0])

    def _pmf(self, k: Floats) -> Floats:
        low, high = self._support()
        return self._sum(np.maximum(k, low), np.minimum(k, high)) / self._sum(low, high)

    def _sf(self, x: Floats) -> Floats:
        low, high = self._support()
        above = np.where(x < high, self._sum(np.maximum(x + 1, low), high), 0.0)
        return np.minimum(above / self._sum(low, high), 1.0)

    def _cdf(self, x: Floats) -> Floats:
        low, high = self._support()
        return np.minimum(self._sum(low, np.minimum(x, high)) / self._sum(low, high), 1.0)

    def _sampler(self) -> CountSampler:
        return CountSampler.zeta(self.gamma, self.n_min, self.n_max)
