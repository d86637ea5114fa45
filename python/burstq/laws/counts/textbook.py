"""The simple laws of counts."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, probability, real, refusal
from burstq._core.counts import CountSampler
from burstq.laws.counts.adapter import as_count_law
from burstq.laws.counts.base import CountLaw


@dataclass(frozen=True, repr=False)
class Bernoulli(CountLaw):
    """1 with probability p, otherwise 0: `scipy.stats.bernoulli(p)`.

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
    """P(n) = exp(-mean) mean^n / n!, for a mean of at most 10^12: `scipy.stats.poisson(mean)`.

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
