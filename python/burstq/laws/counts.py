"""Laws of counts: how many tasks arrive, or are executed, in a step."""

import math
import warnings
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burstq._checks import INT64_MAX, Floats, Integers, points, probability, real, refusal, whole
from burstq._core.counts import CountSampler
from burstq._seeds import Words
from burstq.laws.distribution import CountDistribution
from burstq.laws.frozen import Frozen, is_frozen
from burstq.laws.law import Law
from burstq.laws.power_sums import power_sum


class CountLaw(Law, CountDistribution):
    """A law on 0, 1, 2, ..."""

    @abstractmethod
    def _sampler(self) -> CountSampler:
        """The sampler that the Rust engines draw from."""

    def _draw(self, count: int, seed: Words) -> Integers:
        draws, saturated = self._sampler().sample(count, seed)
        warn_if_saturated(saturated, stacklevel=4)
        return draws.view(np.int64)


def warn_if_saturated(draws: int, *, stacklevel: int) -> None:
    if draws:
        message = f"{draws} draws exceeded the int64 maximum, {INT64_MAX}, and were set to it"
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel)


def as_count_law(name: str, law: object) -> CountLaw:
    if isinstance(law, CountLaw):
        return law
    if is_frozen(law, "rv_discrete"):
        wrapped = ScipyCounts._wrapping(name, law)
        low = wrapped._support()[0]
        if low >= 0 and low.is_integer():
            return wrapped
    raise TypeError(refusal(name, "a count law, such as Poisson or Zeta", law))


@dataclass(frozen=True, repr=False)
class Zeta(CountLaw):
    """The discrete power law, P(n) proportional to n^-gamma for n_min <= n <= n_max.

    Without `n_max` there is no cut-off and gamma must exceed 1; with it any gamma will do.
    Sampling is exact: tables for the head and, for the tail, rejection from a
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
        n_min = whole("n_min", self.n_min, at_least=1, at_most=2**52)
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


@dataclass(frozen=True, repr=False)
class Bernoulli(CountLaw):
    """1 with probability p, otherwise 0.

    Examples
    --------
    >>> bq.Bernoulli(0.25).pmf([0, 1])
    array([0.75, 0.25])
    """

    p: float

    def __post_init__(self) -> None:
        self._set(p=probability("p", self.p))

    def mean(self) -> float:
        return self.p

    def var(self) -> float:
        return self.p * (1 - self.p)

    def _support(self) -> tuple[float, float]:
        return float(self.p == 1), float(self.p > 0)

    def _pmf(self, k: Floats) -> Floats:
        return np.select([k == 0, k == 1], [1 - self.p, self.p])

    def _sf(self, x: Floats) -> Floats:
        return np.where(x < 1, self.p, 0.0)

    def _sampler(self) -> CountSampler:
        return CountSampler.bernoulli(self.p)


@dataclass(frozen=True, repr=False, init=False)
class Poisson(CountLaw):
    """P(n) = exp(-mean) mean^n / n!, for a mean of at most 10^12.

    Examples
    --------
    >>> bq.Poisson(2.5).var()
    2.5
    """

    _mean: float

    def __init__(self, mean: float) -> None:
        self._set(_mean=real("mean", mean, at_least=0, at_most=1e12))

    def _arguments(self) -> dict[str, Any]:
        return {"mean": self._mean}

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        return self._mean

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf if self._mean else 0.0

    def _pmf(self, k: Floats) -> Floats:
        from scipy.special import gammaln, xlogy

        k = np.minimum(k, 1e100)
        if self._mean < 1e4:
            return np.exp(xlogy(k, self._mean) - self._mean - gammaln(k + 1))
        # Stirling's series, since the three terms above would cancel.
        k = np.maximum(k, 1)
        deviance = k * np.log1p((k - self._mean) / self._mean) - (k - self._mean)
        return np.exp(-deviance - 1 / (12 * k) + 1 / (360 * k**3)) / np.sqrt(2 * np.pi * k)

    def _sf(self, x: Floats) -> Floats:
        from scipy.special import gammainc

        return np.asarray(gammainc(np.minimum(x, 1e100) + 1, self._mean), np.float64)

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import gammaincc

        return np.asarray(gammaincc(np.minimum(x, 1e100) + 1, self._mean), np.float64)

    def _sampler(self) -> CountSampler:
        return CountSampler.poisson(self._mean)


@dataclass(frozen=True, repr=False, init=False)
class Counts(CountLaw):
    """Any law with finite support: P(n) = pmf[n]. The probabilities must sum to 1.

    Examples
    --------
    >>> bq.Counts([0.5, 0, 0.5]).mean()
    1.0
    """

    _table: tuple[float, ...]

    def __init__(self, pmf: ArrayLike) -> None:
        table = points("pmf", pmf)
        if table.ndim != 1 or not ((table >= 0) & (table <= 1 + 1e-9)).all():
            raise ValueError(refusal("pmf", "a flat list of probabilities", pmf))
        if abs(table.sum() - 1) > 1e-9:
            raise ValueError(f"{refusal('pmf', 'a list that sums to 1', pmf)}: {table.sum()}")
        self._set(_table=tuple(np.trim_zeros(table, "b").tolist()))

    def _arguments(self) -> dict[str, Any]:
        return {"pmf": self._table}

    def _probabilities(self) -> Floats:
        table = np.array(self._table)
        return np.asarray(table / table.sum())

    def mean(self) -> float:
        return float(np.arange(len(self._table)) @ self._probabilities())

    def var(self) -> float:
        return float((np.arange(len(self._table)) - self.mean()) ** 2 @ self._probabilities())

    def _support(self) -> tuple[float, float]:
        return float(np.flatnonzero(self._table)[0]), len(self._table) - 1.0

    def _look_up(self, table: Floats, k: Floats, beyond: float) -> Floats:
        return np.append(table, beyond)[np.minimum(k, len(table)).astype(np.intp)]

    def _pmf(self, k: Floats) -> Floats:
        return self._look_up(self._probabilities(), k, 0.0)

    def _sf(self, x: Floats) -> Floats:
        above = np.cumsum(self._probabilities()[:0:-1])[::-1]
        return self._look_up(np.minimum(above, 1.0), x, 0.0)

    def _cdf(self, x: Floats) -> Floats:
        return self._look_up(np.minimum(np.cumsum(self._probabilities()[:-1]), 1.0), x, 1.0)

    def _sampler(self) -> CountSampler:
        return CountSampler.table(self._probabilities())


@dataclass(frozen=True, repr=False)
class Batches(CountLaw):
    """0 with probability 1 - p, otherwise a draw from the count law `size`.

    Examples
    --------
    >>> bq.Batches(0.25, bq.Poisson(2)).mean()
    0.5
    """

    p: float
    size: CountLaw

    def __post_init__(self) -> None:
        self._set(p=probability("p", self.p), size=as_count_law("size", self.size))

    def mean(self) -> float:
        return self.p * self.size.mean() if self.p else 0.0

    def var(self) -> float:
        if not self.p:
            return 0.0
        spread = self.size.var()
        if math.isinf(spread):
            return spread
        return self.p * (spread + (1 - self.p) * self.size.mean() ** 2)

    def _support(self) -> tuple[float, float]:
        low, high = self.size._support()
        return low if self.p == 1 else 0.0, high if self.p else 0.0

    def _pmf(self, k: Floats) -> Floats:
        return self.p * self.size._pmf(k) + np.where(k == 0, 1 - self.p, 0.0)

    def _sf(self, x: Floats) -> Floats:
        return self.p * self.size._sf(x)

    def _cdf(self, x: Floats) -> Floats:
        return 1 - self.p + self.p * self.size._cdf(x)

    def _sampler(self) -> CountSampler:
        return self.size._sampler().thinned(self.p)


@dataclass(frozen=True, repr=False, init=False)
class ScipyCounts(Frozen, CountLaw):
    """A frozen scipy.stats distribution on 0, 1, 2, ..."""

    def _pmf(self, k: Floats) -> Floats:
        return self._ask("pmf", k)

    def _sampler(self) -> CountSampler:
        return CountSampler.external(self._draw_counts)

    def _draw_counts(self, count: int, seed: Words) -> NDArray[np.uint64]:
        draws = self._draw_in_scipy(count, seed)
        valid = (draws >= 0) & (draws < 2**63) & (draws == np.floor(draws))
        if not valid.all():
            raise ValueError(refusal(f"a draw from {self}", "a count", draws[~valid][0]))
        return draws.astype(np.uint64)
