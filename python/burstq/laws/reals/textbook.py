"""The textbook laws with a density."""

import math
from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats, real, refusal
from burstq._core.reals import RealSampler
from burstq.laws.reals.base import RealLaw, exp, power


@dataclass(frozen=True, repr=False)
class Exponential(RealLaw):
    """P(X > x) = exp(-rate x), with mean 1 / rate: the M of M/M/1.

    It is `scipy.stats.expon(scale=1 / rate)`.

    Examples
    --------
    >>> bq.Exponential(4).mean()
    0.25
    """

    rate: float

    def __post_init__(self) -> None:
        self._set(rate=real("rate", self.rate, above=0))

    def var(self) -> float:
        """The variance, 1 / rate^2."""
        return power(1 / self.rate, 2)

    def _moment(self, order: int) -> float:
        return math.factorial(order) * power(1 / self.rate, order)

    def _pdf(self, x: Floats) -> Floats:
        return np.where(x >= 0, self.rate * self._sf(x), 0.0)

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self.rate * np.maximum(x, 0))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self.rate * np.maximum(x, 0))

    def _search(self, q: Floats) -> Floats:
        return -np.log1p(-q) / self.rate

    def _sampler(self) -> RealSampler:
        return RealSampler.exponential(self.rate)


@dataclass(frozen=True, repr=False)
class Uniform(RealLaw):
    """The density 1 / (high - low) between `low` and `high`.

    It is `scipy.stats.uniform(low, high - low)`.

    Examples
    --------
    >>> bq.Uniform(10, 50).sf(20)
    0.75
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        low = real("low", self.low)
        high = real("high", self.high, above=low)
        if math.isinf(high - low):
            raise ValueError(refusal("high", "within the largest float of low", high))
        self._set(low=low, high=high)

    def mean(self) -> float:
        """The midpoint."""
        return self.low / 2 + self.high / 2

    def var(self) -> float:
        """The variance, (high - low)^2 / 12."""
        return power(self.high - self.low, 2) / 12

    def _moment(self, order: int) -> float:
        terms = (power(self.low, k) * power(self.high, order - k) for k in range(order + 1))
        return sum(terms) / (order + 1)

    def _support(self) -> tuple[float, float]:
        return self.low, self.high

    def _pdf(self, x: Floats) -> Floats:
        return np.where((self.low <= x) & (x <= self.high), 1 / (self.high - self.low), 0.0)

    def _sf(self, x: Floats) -> Floats:
        return np.clip((self.high - x) / (self.high - self.low), 0, 1)

    def _cdf(self, x: Floats) -> Floats:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def _search(self, q: Floats) -> Floats:
        return np.minimum(self.low + q * (self.high - self.low), self.high)

    def _sampler(self) -> RealSampler:
        return RealSampler.uniform(self.low, self.high)


@dataclass(frozen=True, repr=False)
class Gamma(RealLaw):
    """The density rate^shape x^(shape - 1) exp(-rate x) / Γ(shape), with mean shape / rate.

    It is `scipy.stats.gamma(shape, scale=1 / rate)`. A whole `shape` k gives Erlang's law, the sum
    of k exponential phases. The shape lies between 10^-12 and 10^12.

    Examples
    --------
    >>> bq.Gamma(2, 4).mean()
    0.5
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        shape = real("shape", self.shape, at_least=1e-12, at_most=1e12)
        self._set(shape=shape, rate=real("rate", self.rate, above=0))

    def var(self) -> float:
        """The variance, shape / rate^2."""
        return self.shape / self.rate / self.rate

    def _moment(self, order: int) -> float:
        return math.prod((self.shape + k) / self.rate for k in range(order))

    def _scaled(self, x: Floats) -> Floats:
        return np.clip(self.rate * x, 0, 1e100)

    def _pdf(self, x: Floats) -> Floats:
        from scipy.special import xlogy

        y, k = self._scaled(x), self.shape - 1
        if k < 1e4:
            log_density = xlogy(k, y) - y - math.lgamma(self.shape)
        else:  # Stirling's series, since the three terms above would cancel.
            deviance = (y - k) - k * np.log1p((y - k) / k)
            log_density = -deviance - 1 / (12 * k) - math.log(2 * math.pi * k) / 2
        return np.where(x >= 0, np.exp(log_density + math.log(self.rate)), 0.0)

    def _sf(self, x: Floats) -> Floats:
        from scipy.special import gammaincc

        return np.asarray(gammaincc(self.shape, self._scaled(x)), np.float64)

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import gammainc

        return np.asarray(gammainc(self.shape, self._scaled(x)), np.float64)

    def _search(self, q: Floats) -> Floats:
        from scipy.special import gammaincinv

        return np.asarray(gammaincinv(self.shape, q), np.float64) / self.rate

    def _sampler(self) -> RealSampler:
        return RealSampler.gamma(self.shape, self.rate)


@dataclass(frozen=True, repr=False)
class Lognormal(RealLaw):
    """ln X is normal, with mean `mu` and standard deviation `sigma`.

    It is `scipy.stats.lognorm(sigma, scale=exp(mu))`.

    Examples
    --------
    >>> bq.Lognormal(0, 2).quantile(0.5)
    1.0
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._set(mu=real("mu", self.mu), sigma=real("sigma", self.sigma, above=0))

    def var(self) -> float:
        """The variance, (exp(sigma^2) - 1) exp(2 mu + sigma^2)."""
        spread = self.sigma * self.sigma
        return -math.expm1(-spread) * exp(2 * (self.mu + spread)) if spread else 0.0

    def _moment(self, order: int) -> float:
        return exp(order * (self.mu + order * self.sigma * self.sigma / 2))

    def _score(self, x: Floats) -> Floats:
        return (np.log(np.maximum(x, 0)) - self.mu) / self.sigma

    def _pdf(self, x: Floats) -> Floats:
        inside = np.where(x > 0, x, 1.0)
        log_norm = np.log(inside) + math.log(self.sigma) + math.log(2 * math.pi) / 2
        return np.where(x > 0, np.exp(-(self._score(inside) ** 2) / 2 - log_norm), 0.0)

    def _sf(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr(-self._score(x))

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr(self._score(x))

    def _search(self, q: Floats) -> Floats:
        from scipy.special import ndtri

        return np.exp(self.mu + self.sigma * ndtri(q))

    def _sampler(self) -> RealSampler:
        return RealSampler.lognormal(self.mu, self.sigma)


@dataclass(frozen=True, repr=False)
class Weibull(RealLaw):
    """P(X > x) = exp(-(x / scale)^shape). A shape below 1 gives a stretched exponential tail.

    It is `scipy.stats.weibull_min(shape, scale=scale)`. The shape lies between 10^-12 and 10^12.

    Examples
    --------
    >>> round(bq.Weibull(0.5, 3).mean(), 12)
    6.0
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        shape = real("shape", self.shape, at_least=1e-12, at_most=1e12)
        self._set(shape=shape, scale=real("scale", self.scale, above=0))

    def var(self) -> float:
        """The variance, scale^2 (Γ(1 + 2/shape) - Γ(1 + 1/shape)^2)."""
        from scipy.special import zeta

        t = 1 / self.shape
        if t > 0.01:
            gap = math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t)
        else:  # The Taylor series of the same, whose linear terms cancel.
            gap = sum(float(zeta(k)) * (2**k - 2) * (-t) ** k / k for k in range(2, 14))
        return -math.expm1(-gap) * self._moment(2)

    def _moment(self, order: int) -> float:
        return exp(order * math.log(self.scale) + math.lgamma(1 + order / self.shape))

    def _hazard(self, x: Floats) -> Floats:
        """The cumulative hazard."""
        x = np.maximum(x, 0)
        ratio = x / self.scale
        in_logs = np.exp(self.shape * (np.log(x) - math.log(self.scale)))
        return np.where((ratio > 1e-300) & (ratio < 1e300), ratio**self.shape, in_logs)

    def _pdf(self, x: Floats) -> Floats:
        inside = np.where(x > 0, x, 1.0)
        log_rate = self.shape * (np.log(inside) - math.log(self.scale)) - np.log(inside)
        at_zero = np.float64(0) ** (self.shape - 1) / self.scale
        density = self.shape * np.exp(log_rate - self._hazard(inside))
        return np.select([x > 0, x == 0], [density, np.full(x.shape, at_zero)])

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self._hazard(x))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._hazard(x))

    def _search(self, q: Floats) -> Floats:
        return self.scale * (-np.log1p(-q)) ** (1 / self.shape)

    def _sampler(self) -> RealSampler:
        return RealSampler.weibull(self.shape, self.scale)
