"""The shape of every distribution that theory returns: a law's, without `sample`."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.laws.distribution import CountDistribution, Distribution, RealDistribution


class Result(Distribution):
    """A distribution from theory. It remembers its work, so keep it for further questions."""

    _name: str

    if TYPE_CHECKING:
        # Whether there is a `pmf` or a `pdf` depends on the model.
        def __getattr__(self, name: str) -> Any: ...

    def __repr__(self) -> str:
        return f"<{self._name}, mean {self.mean():.6g}>"

    @abstractmethod
    def var(self) -> float:
        """The variance; inf if it diverges."""


class CountResult(Result, CountDistribution):
    """Of steps or tasks: `pmf`, `cdf`, `sf`, `quantile`, `mean` and `var`."""


class RealResult(Result, RealDistribution):
    """Of a continuous time: `pdf`, `cdf`, `sf`, `quantile`, `mean` and `var`."""


class _MeanOnly(Result):
    def __init__(self, name: str, mean: float, why: str) -> None:
        self._name, self._mean, self._why = name, mean, why

    def __repr__(self) -> str:
        return f"<{self._name}, mean {self._mean:.6g}; nothing else is known>"

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        if math.isinf(self._mean):
            return math.inf
        raise self._refusal()

    def _refusal(self) -> NoTheoryError:
        return NoTheoryError(
            f"theory gives only the mean() of the {self._name}: {self._why}. "
            "Measure the rest with burstq.simulate."
        )

    def _sf(self, x: Floats) -> Floats:
        raise self._refusal()

    def _quantile(self, q: Floats) -> Floats:
        raise self._refusal()


class CountMeanOnly(_MeanOnly, CountResult):
    def _pmf(self, k: Floats) -> Floats:
        raise self._refusal()


class RealMeanOnly(_MeanOnly, RealResult):
    def _pdf(self, x: Floats) -> Floats:
        raise self._refusal()


class _Certain(Result):
    """One value, which may be inf."""

    def __init__(self, name: str, value: float) -> None:
        self._name, self._value = name, float(value)

    def mean(self) -> float:
        return self._value

    def var(self) -> float:
        return math.inf if math.isinf(self._value) else 0.0

    def _support(self) -> tuple[float, float]:
        return self._value, self._value

    def _sf(self, x: Floats) -> Floats:
        return np.where(x < self._value, 1.0, 0.0)

    def _quantile(self, q: Floats) -> Floats:
        return np.full(q.shape, self._value)


class CertainCount(_Certain, CountResult):
    def _pmf(self, k: Floats) -> Floats:
        return np.where(k == self._value, 1.0, 0.0)


class CertainTime(_Certain, RealResult):
    def _pdf(self, x: Floats) -> Floats:
        return np.zeros(x.shape)  # as for any wait, the density leaves out the atom
