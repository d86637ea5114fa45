"""The continuous power law."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, real
from burstq._core.reals import RealSampler
from burstq.laws.reals.base import RealLaw, exp
from burstq.numerics.quadrature import gauss


@dataclass(frozen=True, repr=False)
class Pareto(RealLaw):
    """The power law with density proportional to x^-alpha, for x_min <= x <= x_max.

    `alpha` is the exponent of the density, so P(X > x) = (x / x_min)^(1 - alpha): it is
    scipy.stats.pareto's `b` plus 1. Without `x_max` there is no cut-off and alpha must exceed 1;
    with it any alpha will do. Sampling is exact however far out: the tail does not end where a
    53-bit uniform number does. Draws past the largest float are set to it, with a warning.

    Examples
    --------
    >>> bq.Pareto(2, x_min=3).cdf([1, 2, 3, 6])
    array([0. , 0. , 0. , 0.5])
    """

    alpha: float
    _: KW_ONLY
    x_min: float = 1.0
    x_max: float | None = None

    def __post_init__(self) -> None:
        x_min = real("x_min", self.x_min, above=0)
        if self.x_max is None:
            self._set(alpha=real("alpha", self.alpha, above=1), x_min=x_min)
        else:
            x_max = real("x_max", self.x_max, above=x_min)
            self._set(alpha=real("alpha", self.alpha), x_min=x_min, x_max=x_max)

    # ln X is an exponential variable of rate |alpha - 1|, measured from the heavier end of the
    # support and cut at the other. The formulas below work in that distance.

    def _support(self) -> tuple[float, float]:
        return self.x_min, math.inf if self.x_max is None else self.x_max

    def _span(self) -> float:
        return math.inf if self.x_max is None else float(_log_ratio(self.x_max, self.x_min))

    def _heavy_end(self) -> float:
        return self._support()[self.alpha < 1]

    def _distances(self, x: Floats) -> tuple[Floats, Floats]:
        """From the heavier end to x, and from x to the lighter end."""
        low, high = self._support()
        x = np.clip(x, low, high)
        up, down = _log_ratio(x, low), _log_ratio(high, x)
        return (down, up) if self.alpha < 1 else (up, down)

    def _share(self, x: Floats, *, heavy_side: bool) -> Floats:
        rate, (near, far) = abs(self.alpha - 1), self._distances(x)
        mass = _mass(rate, near) if heavy_side else np.exp(-rate * near) * _mass(rate, far)
        return np.minimum(mass / _mass(rate, self._span()), 1.0)

    def _cdf(self, x: Floats) -> Floats:
        return self._share(x, heavy_side=self.alpha >= 1)

    def _sf(self, x: Floats) -> Floats:
        return self._share(x, heavy_side=self.alpha < 1)

    def _pdf(self, x: Floats) -> Floats:
        rate, (low, high) = abs(self.alpha - 1), self._support()
        inside = np.clip(x, low, high)
        log_norm = np.log(_mass(rate, self._span())) + np.log(inside)
        return np.where(x == inside, np.exp(-rate * self._distances(x)[0] - log_norm), 0.0)

    def _search(self, q: Floats) -> Floats:
        rate, span = abs(self.alpha - 1), self._span()
        near, far = (1 - q, q) if self.alpha < 1 else (q, 1 - q)
        if rate == 0:
            distance = near * span
        else:
            whole = -math.expm1(-rate * span)
            from_far = np.log(math.exp(-rate * span) + far * whole)
            distance = -np.where(near * whole < 0.5, np.log1p(-near * whole), from_far) / rate
        half = np.exp(distance / (-2 if self.alpha < 1 else 2))
        return np.clip(self._heavy_end() * half * half, *self._support())

    def _moment(self, order: int) -> float:
        if self.x_max is None:
            if self.alpha - 1 <= order:
                return math.inf
            factor = (self.alpha - 1) / (self.alpha - 1 - order)
            return math.prod([self.x_min] * order, start=factor)
        return exp(self._log_integral(order) - self._log_integral(0) + order * self._log_end(0))

    def _log_end(self, order: int) -> float:
        return math.log(self._support()[self.alpha - order < 1])

    def _log_integral(self, order: int) -> float:
        """ln of the integral of x^(order - alpha) dx, with x in units of the heavier end."""
        slope = order + 1 - self.alpha
        crossed = (self.alpha - order < 1) != (self.alpha < 1)
        return math.log(_mass(abs(slope), self._span())) + (slope * self._span() if crossed else 0)

    def var(self) -> float:
        """The variance; inf if it diverges."""
        if self.x_max is None:
            if self.alpha <= 3:
                return math.inf
            excess = self.x_min / (self.alpha - 2)
            return excess * excess * ((self.alpha - 1) / (self.alpha - 3))
        second, mean = self._moment(2), self.mean()
        if math.isfinite(second) and second - mean * mean > 1e-3 * second:
            return second - mean * mean
        # The law is narrow, so the difference has cancelled: integrate about the mean instead.
        rate = abs(self.alpha - 1)
        reach = min(self._span(), 50 / rate) if rate > 10 else self._span()
        if reach > 5:
            return second if math.isinf(second) else second - mean * mean
        distance, weights = gauss(np.array([0, reach]), 64)
        weights *= np.exp(-rate * distance)
        offsets = np.expm1(-distance if self.alpha < 1 else distance)
        spread = np.average((offsets - np.average(offsets, weights=weights)) ** 2, weights=weights)
        return float(spread) * self._heavy_end() * self._heavy_end()

    def _sampler(self) -> RealSampler:
        return RealSampler.pareto(self.alpha, self.x_min, self.x_max)


def _log_ratio(high: ArrayLike, low: ArrayLike) -> Floats:
    """ln(high / low), accurate for neighbours and where the ratio overflows."""
    with np.errstate(over="ignore"):
        excess = np.subtract(high, low) / low
    return np.where(np.isinf(excess), np.log(high) - np.log(low), np.log1p(excess))


def _mass(rate: float, length: ArrayLike) -> Floats:
    """The integral of exp(-rate t) from 0 to `length`."""
    length = np.asarray(length, dtype=np.float64)
    with np.errstate(over="ignore"):
        return -np.expm1(-rate * length) / rate if rate else length
