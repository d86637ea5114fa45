"""The laws that a power law is weighed against, and fitting them to a tail.

In y = ln(x / x_min) each has the log density base(y) - rate * decay(y), where both functions
depend on one more number, `curvature`. A curvature of 0 gives the power law.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from burstq._base.checks import Floats
from burstq.tails.quadrature import log_ratio, rule_for
from burstq.tails.sample import Sample

# Where exp(g) is long since 0, g itself must stay finite.
_LARGEST_EXPONENT = 300.0
# In log-likelihood per value.
_NO_GAIN = 1e-13
_STEP = 1.0
_MOST_STEPS = 40
# So many values stay in cache.
_BLOCK = 8192

Terms = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Candidate:
    """A fitted law: its parameters, and the log-likelihood of one value in each cell."""

    parameters: dict[str, float]
    log_likelihoods: Floats


class Likelihood:
    """Of a tail's cells, none of them empty."""

    def __init__(self, tail: Sample, x_min: float) -> None:
        rule = rule_for(tail, x_min)
        self.x_min = x_min
        self.y = log_ratio(tail.lows, x_min)
        self.shares = tail.counts / tail.counts.sum()
        self.top = float(self.y[-1])
        self.spread = math.sqrt(self.shares @ (self.y - self.shares @ self.y) ** 2)
        self._nodes, self._log_weights = rule.nodes.ravel(), rule.log_weights.ravel()
        self._bins = None
        if tail.ends is not None:
            limits = np.column_stack([self.y, log_ratio(tail.ends, x_min)]).ravel()
            self._bins = rule.panels_from(limits) * rule.nodes.shape[1]

    def of_cells(self, terms: Terms, rate: float) -> Floats:
        base, decay = terms(self._nodes)
        masses = base - rate * decay + self._log_weights
        if self._bins is None:
            base, decay = terms(self.y)
            return base - rate * decay - _log_sum(masses)
        return self._by_bin(masses) - _log_sum(masses)

    def best_rate(self, terms: Terms, *, positive: bool) -> tuple[float, float]:
        """The rate at the score's root, and the mean log-likelihood there."""
        from scipy.optimize import brentq

        base, decay = terms(self._nodes)
        base = base + self._log_weights
        mean_base, mean_decay = self._means(terms)
        with np.errstate(divide="ignore"):
            log_decay = np.log(decay)

        @cache
        def score(rate: float) -> float:
            masses = base - rate * decay
            weights = np.exp(masses - masses.max())
            observed = mean_decay
            if self._bins is not None:
                within = self._by_bin(masses + log_decay) - self._by_bin(masses)
                observed = float(self.shares @ np.exp(within))
            return float(weights @ decay / weights.sum()) - observed

        unit = 1 / mean_decay
        low, high = 0.0, unit
        while score(high) > 0 and high < 1e30 * unit:
            low, high = high, 4 * high
        while not positive and score(low) < 0 and low > -1e30 * unit:
            low, high = 4 * low - unit, low
        rate = low
        if score(low) > 0 > score(high):
            rate = brentq(score, low, high, xtol=1e-13 * unit, rtol=1e-13, maxiter=500)
        elif score(high) >= 0:
            rate = high
        if self._bins is None:
            return rate, mean_base - rate * mean_decay - _log_sum(base - rate * decay)
        return rate, float(self.shares @ self.of_cells(terms, rate))

    def best_curvature(
        self, family: Callable[[float], Terms], start: float, *, positive: bool = False
    ) -> tuple[float, float]:
        """The curvature and its rate: uphill in steps of ln(curvature), then Brent's method."""
        from scipy.optimize import minimize_scalar

        @cache
        def profile(at: float) -> tuple[float, float]:
            return self.best_rate(family(start * math.exp(at)), positive=positive)

        at = 0.0
        step = _STEP if profile(_STEP)[1] > profile(0.0)[1] else -_STEP
        for _ in range(_MOST_STEPS):
            if not profile(at + step)[1] > profile(at)[1] + _NO_GAIN:
                break
            at += step
        bounds = at - _STEP, at + _STEP
        if profile(at)[1] > min(profile(end)[1] for end in bounds) + 10 * _NO_GAIN:
            at = minimize_scalar(lambda t: -profile(t)[1], bounds=bounds, options={"xatol": 1e-6}).x
        return start * math.exp(at), profile(at)[0]

    def _means(self, terms: Terms) -> list[float]:
        blocks = (slice(start, start + _BLOCK) for start in range(0, len(self.y), _BLOCK))
        sums = [[self.shares[block] @ term for term in terms(self.y[block])] for block in blocks]
        return [math.fsum(column) for column in zip(*sums, strict=True)]

    def _by_bin(self, log_masses: Floats) -> Floats:
        assert self._bins is not None
        return np.logaddexp.reduceat(np.append(log_masses, -np.inf), self._bins)[::2]


def power_law(likelihood: Likelihood, alpha: float) -> Candidate:
    return Candidate({}, likelihood.of_cells(lambda y: (0 * y, y), alpha - 1))


def exponential(likelihood: Likelihood) -> Candidate:
    """exp(-rate x)."""
    terms = _stretched(1.0, likelihood.top)
    rate = likelihood.best_rate(terms, positive=True)[0]
    parameters = {"rate": _per_unit_of_x(likelihood, rate)}
    return Candidate(parameters, likelihood.of_cells(terms, rate))


def lognormal(likelihood: Likelihood) -> Candidate:
    """exp(-(ln x - mu)^2 / (2 sigma^2)) / x."""
    centre = float(likelihood.shares @ likelihood.y)

    def family(curvature: float) -> Terms:
        return lambda y: (-curvature / 2 * (y - centre) ** 2, y)

    curvature, rate = likelihood.best_curvature(family, 0.1 / likelihood.spread**2)
    parameters = {
        "mu": math.log(likelihood.x_min) + centre - rate / curvature,
        "sigma": curvature**-0.5,
    }
    return Candidate(parameters, likelihood.of_cells(family(curvature), rate))


def stretched_exponential(likelihood: Likelihood) -> Candidate:
    """x^(shape - 1) exp(-rate (x / x_min)^shape). Weibull's scale would often underflow."""
    top = likelihood.top
    start = min(0.1 / likelihood.spread, 10 / top)
    shape, rate = likelihood.best_curvature(
        lambda curvature: _stretched(curvature, top), start, positive=True
    )
    parameters = {"shape": shape, "rate": rate / shape * math.exp(-shape * top)}
    return Candidate(parameters, likelihood.of_cells(_stretched(shape, top), rate))


def power_law_with_cutoff(likelihood: Likelihood) -> Candidate:
    """x^-alpha exp(-rate x)."""
    growth = _stretched(1.0, likelihood.top)

    def family(curvature: float) -> Terms:
        return lambda y: (-curvature * growth(y)[1], y)

    curvature, rate = likelihood.best_curvature(family, max(1.0, 0.1 / likelihood.spread**2))
    parameters = {"alpha": 1 + rate, "rate": _per_unit_of_x(likelihood, curvature)}
    return Candidate(parameters, likelihood.of_cells(family(curvature), rate))


def _stretched(shape: float, top: float) -> Terms:
    """The decay (e^(shape y) - 1) / shape, in units of e^(shape top) against overflow."""

    def terms(y: Floats) -> tuple[Floats, Floats]:
        base = shape * y
        scaled = np.exp(np.minimum(base - shape * top, _LARGEST_EXPONENT))
        return base, scaled * np.expm1(-base) / -shape

    return terms


def _per_unit_of_x(likelihood: Likelihood, rate: float) -> float:
    # Rounding can carry the logarithm past that of the largest float.
    log_x = min(math.log(likelihood.x_min) + likelihood.top, math.log(sys.float_info.max))
    return rate / math.exp(log_x)


def _log_sum(logs: Floats) -> float:
    largest = float(logs.max())
    return largest + math.log(np.exp(logs - largest).sum())
