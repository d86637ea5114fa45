"""What the laws of real numbers have in common."""

import math
import sys
import warnings
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats
from burstq._base.seeds import Words
from burstq._core.reals import RealSampler
from burstq.laws.distribution import RealDistribution
from burstq.laws.law import Law


class RealLaw(Law, RealDistribution):
    """A law on the real line."""

    def mean(self) -> float:
        """The mean; inf if it diverges."""
        return self._moment(1)

    def quantile(self, q: ArrayLike) -> Any:
        """The smallest x with P(X <= x) >= q."""
        with np.errstate(over="ignore", divide="ignore"):
            return super().quantile(q)

    @abstractmethod
    def _moment(self, order: int) -> float:
        """E[X^order]; inf if it diverges."""

    @abstractmethod
    def _sampler(self) -> RealSampler:
        """The sampler that the Rust engines draw from."""

    def _draw(self, count: int, seed: Words) -> Floats:
        draws, saturated = self._sampler().sample(count, seed)
        if saturated:
            warnings.warn(
                f"{saturated} draws exceeded the largest float, {sys.float_info.max}, "
                "and were set to it",
                RuntimeWarning,
                stacklevel=3,
            )
        return draws

    @staticmethod
    def _evaluate(
        function: Callable[[Floats], Floats], x: ArrayLike, *, left: float, right: float
    ) -> Any:
        # The formulas reach their limits through inf and log(0).
        with np.errstate(over="ignore", divide="ignore"):
            return RealDistribution._evaluate(function, x, left=left, right=right)


def exp(x: float) -> float:
    """e^x, which is inf where `math.exp` raises."""
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


def power(x: float, order: int) -> float:
    """x^order, which is infinite where `**` raises."""
    return math.prod([x] * order, start=1.0)
