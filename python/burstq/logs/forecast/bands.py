"""Bands: the model's own randomness, widened by the errors that it has made before."""

from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.backtest import band_levels

# The ends of an 80% band are then right to 2% of a standard deviation.
_DRAWS = 8000


@dataclass(frozen=True)
class Count:
    """A number of open tasks: survivors, each with its own chance, and Poisson newcomers."""

    survivors: float
    survivors_var: float
    newcomers: float = 0.0

    @classmethod
    def of(cls, chances: Floats, newcomers: float = 0.0) -> "Count":
        return cls(float(chances.sum()), float(chances @ (1 - chances)), max(newcomers, 0.0))

    @property
    def mean(self) -> float:
        return self.survivors + self.newcomers

    def residual(self, actual: float) -> float:
        """In standard deviations, which are taken as at least one task."""
        return float((actual - self.mean) / max(self.survivors_var + self.newcomers, 1) ** 0.5)

    def draw(self, rng: np.random.Generator) -> Floats:
        # The binomial law with the survivors' mean and variance stands for their exact law.
        draws = rng.poisson(self.newcomers, _DRAWS).astype(float)
        if self.survivors > self.survivors_var:
            trials = round(self.survivors**2 / (self.survivors - self.survivors_var))
            trials = max(trials, int(np.ceil(self.survivors)))
            draws += rng.binomial(trials, self.survivors / trials, _DRAWS)
        return draws


@dataclass(frozen=True)
class Dispersion:
    """How many times larger than the model's own noise its errors are, and how well that is known.

    Rates drift, and tasks are closed in clusters. As in quasi-Poisson regression one factor stands
    for all of that, and as it is an estimate the errors get Student's tails.
    """

    scale: float
    degrees_of_freedom: float

    @classmethod
    def of(cls, residuals: Floats, independent: float) -> "Dispersion":
        """From past residuals, which overlap and are worth `independent` separate ones."""
        # For normal errors this is the standard deviation, and one wild error sways it less.
        scale = np.abs(residuals).mean() * (np.pi / 2) ** 0.5 if len(residuals) else 1.0
        return cls(max(float(scale), 1.0), max(independent, 2.0))

    def band(self, count: Count, confidence: float, seed: int, reach: float = 1.0) -> Floats:
        """Low, median and high, in whole tasks. Drift builds up until `reach` is 1, the horizon."""
        rng, freedom = np.random.default_rng(seed), self.degrees_of_freedom
        variances = self.scale**2 * freedom / rng.chisquare(freedom, _DRAWS)
        draws = count.mean + (count.draw(rng) - count.mean) * np.sqrt(1 + reach * (variances - 1))
        return np.maximum(np.round(np.quantile(draws, band_levels(confidence))), 0.0) + 0.0
