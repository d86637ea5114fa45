"""The kinds of distribution that continuous-time theory returns."""

import copy
import math
from abc import abstractmethod

import numpy as np

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.laws.distribution import Distribution
from burstq.theory.results import RealResult, Result

PROBABILITY_LIMIT = 1e-5
DENSITY_LIMIT = 1e-4
STAIRCASE_LIMIT = 1e-3  # for busy periods of a service with atoms, and waits that contain them


class Estimated(Result):
    """A distribution whose values come with relative errors, and are refused if these are large."""

    _limit = PROBABILITY_LIMIT

    @abstractmethod
    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]: ...

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._checked(x, *self._estimate_sf(x), self._limit), 1.0)

    def _checked(self, x: Floats, values: Floats, errors: Floats, limit: float) -> Floats:
        if not (good := errors <= limit).all():
            raise NoTheoryError(
                f"the {self._name} cannot be computed to a relative error of {limit:g} at "
                f"x = {x[~good].min():.6g}: that is too deep in its tail, or too close to a jump"
            )
        return np.maximum(values, 0.0)

    def _search(self, q: Floats) -> Floats:
        # The search overshoots, so only its answer has to be accurate.
        lenient = copy.copy(self)
        lenient._limit = math.inf
        found = Distribution._search(lenient, q)
        self.sf(found)
        return found


class ExponentialMixture(RealResult):
    """P(X > x) = the sum of weights * exp(-rates x). What is left of the mass lies at 0."""

    def __init__(self, name: str, weights: Floats, rates: Floats) -> None:
        self._name, self._weights, self._rates = name, weights, rates

    def mean(self) -> float:
        return float((self._weights / self._rates).sum())

    def var(self) -> float:
        unit = 1 / float(self._rates.min())
        means = 1 / (self._rates * unit)
        return float(2 * self._weights @ means**2 - (self._weights @ means) ** 2) * unit * unit

    def _mixed(self, x: Floats, weights: Floats) -> Floats:
        parts = np.array_split(np.maximum(x, 0), len(x) * len(weights) // 2**18 + 1)
        with np.errstate(over="ignore"):
            return np.concatenate(
                [np.exp(-np.outer(part, self._rates)) @ weights for part in parts]
            )

    def _sf(self, x: Floats) -> Floats:
        return np.where(x < 0, 1.0, np.minimum(self._mixed(x, self._weights), 1.0))

    def _pdf(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, self._mixed(x, self._weights * self._rates))
