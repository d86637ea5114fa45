"""The service of a task whose class is not known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.reals import RealLaw


@dataclass(frozen=True, repr=False)
class Mixture(RealLaw):
    """Each of `laws` with the probability in `weights`. Theory makes it; no model holds it."""

    weights: tuple[float, ...]
    laws: tuple[RealLaw, ...]

    @staticmethod
    def of(weights: list[float], laws: list[RealLaw]) -> "Mixture":
        """Without the laws of no weight, and with equal laws as one."""
        merged: dict[RealLaw, float] = {}
        for weight, law in zip(weights, laws, strict=True):
            if weight:
                merged[law] = merged.get(law, 0.0) + weight
        total = sum(merged.values())
        return Mixture(tuple(weight / total for weight in merged.values()), tuple(merged))

    def average(self, of: Callable[[RealLaw], Any]) -> Any:
        return sum(weight * of(law) for weight, law in zip(self.weights, self.laws, strict=True))

    def var(self) -> float:
        mean = self.mean()
        if mean == np.inf:
            return mean
        return float(self.average(lambda law: law.var() + (law.mean() - mean) ** 2))

    def _moment(self, order: int) -> float:
        return float(self.average(lambda law: law._moment(order)))

    def _support(self) -> tuple[float, float]:
        lows, highs = zip(*(law._support() for law in self.laws), strict=True)
        return min(lows), max(highs)

    def _typical(self) -> float:
        return float(max(law.quantile(0.5) for law in self.laws)) or 1.0

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(np.minimum(self.average(lambda law: law.sf(x)), 1))

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(np.minimum(self.average(lambda law: law.cdf(x)), 1))

    def _pdf(self, x: Floats) -> Floats:
        return np.asarray(self.average(lambda law: law.pdf(x)))

    def _sampler(self) -> NoReturn:
        raise TypeError("theory's mixture of services cannot be sampled")
