"""The busy period of the M/G/1 queue, which no work-conserving discipline changes."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, i1e, xlogy

from burstq._base.checks import Floats, whole
from burstq._base.errors import NoTheoryError
from burstq.theory.continuous.expectation import breakpoints, expectation
from burstq.theory.continuous.inversion import Inversion
from burstq.theory.continuous.results import DENSITY_LIMIT, STAIRCASE_LIMIT
from burstq.theory.continuous.stretched import INSTANT, Stretched
from burstq.theory.continuous.survival import AtomicSurvival
from burstq.theory.continuous.takacs import slack, solve_takacs
from burstq.theory.continuous.transforms import ExponentialTransforms, Transforms
from burstq.theory.results import RealResult


def busy_period(name: str, service: Transforms, unit: float, load: float) -> "BusyPeriod":
    if isinstance(service, ExponentialTransforms):
        return BesselBusyPeriod(name, service, unit, load)
    if not isinstance(service.shape, AtomicSurvival):
        return BusyPeriod(name, service, unit, load)
    if len(service.shape.values) == 1:
        return BorelBusyPeriod(name, service, unit, load, 1.0)
    if step := _common_step(service.shape.values):
        return LatticeBusyPeriod(name, service, unit, load, step)
    return StaircaseBusyPeriod(name, service, unit, load)


class BusyPeriod(Stretched, RealResult):
    """By Takács's equation. Periods of a single service carry its jumps, and are added by hand."""

    def __init__(self, name: str, service: Transforms, unit: float, load: float) -> None:
        super().__init__(name, service, unit, load, 0.0)
        self._load = load
        self._overtaking_rate = load * service.shape.law.sf(0)
        low, high = service.shape.law._support()
        self._has_corners = low > 0 or high < math.inf
        self._sf_inversion = self._inversion(self._sf_transform, 1)
        self._pdf_inversion = self._inversion(self._pdf_transform, 0)

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        if self._load == 1:
            return math.inf
        # As a difference of moments it would cancel at a low load.
        spread = max(self._service.moment(2) - 1, 0.0) + self._load
        return math.prod([self._unit] * 2, start=spread / (1 - self._load) ** 3)

    def moment(self, order: int) -> float:
        """E[U^order] for an order from 1 to 4; inf if it diverges."""
        order = whole("order", order, at_least=1, at_most=4)
        lam, e = self._load, 1 - self._load
        if not e or math.isinf(self._service.moment(order)):
            return math.inf
        b2, b3, b4 = (self._service.moment(min(k, order)) for k in (2, 3, 4))
        moments = (
            1 / e,
            b2 / e**3,
            b3 / e**4 + 3 * lam * b2 * b2 / e**5,
            b4 / e**5 + 10 * lam * b2 * b3 / e**6 + 15 * lam**2 * b2 * b2 * b2 / e**7,
        )
        return math.prod([self._unit] * order, start=moments[order - 1])

    def _support(self) -> tuple[float, float]:
        shape = self._service.shape
        return shape.law._support()[0] * (self._unit / shape.unit), math.inf

    def _sf_transform(self, s: Any) -> Any:
        z, at = solve_takacs(self._service, self._load, s, self._leftmost)
        return at.sf / slack(self._load, z, at) - self._service(s + self._overtaking_rate).sf

    def _pdf_transform(self, s: Any) -> Any:
        z, at = solve_takacs(self._service, self._load, s, self._leftmost)
        shifted = s + self._overtaking_rate
        known = self._service(shifted)
        rest = shifted * known.sf - z * at.sf
        if self._has_corners:  # Periods of two services have kinks, and are added by hand too.
            rest = rest - self._load * (1 - shifted * known.sf) * (known.sf - shifted * known.x_sf)
        return rest

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        t, begun = self._scaled(x), x >= self._support()[0]
        known = np.exp(-self._overtaking_rate * t) * self._service.shape.sf(t)
        values, errors = self._invert(self._sf_inversion, t, known, begun & (t > INSTANT))
        return np.where(begun, values, 1.0), errors

    def _pdf(self, x: Floats) -> Floats:
        shape, t = self._service.shape, self._scaled(x)
        with np.errstate(over="ignore"):
            y = np.minimum(t * shape.unit, 1e300)
        density = shape.law.pdf(y)
        several = t * shape.law.cdf(y / 2) > INSTANT
        pairs = several & self._has_corners & (self._overtaking_rate * t < 745)
        if pairs.any():
            density[pairs] += self._load * t[pairs] * self._half_convolution(y[pairs])
        known = np.exp(-self._overtaking_rate * t) * density * shape.unit
        estimate = self._invert(self._pdf_inversion, t, known, several, self._density_scale(x))
        return np.where(x < 0, 0.0, self._checked(x, *estimate, DENSITY_LIMIT) / self._unit)

    def _half_convolution(self, y: Floats) -> Floats:
        law = self._service.shape.law
        low, high = law._support()
        return expectation(
            law, lambda i, b: law.pdf(y[i] - b), np.maximum(y - high, low), y / 2, self._breakpoints
        )

    @cached_property
    def _breakpoints(self) -> Floats:
        return breakpoints(self._service.shape.law)


class BesselBusyPeriod(BusyPeriod):
    """M/M/1."""

    def _pdf(self, x: Floats) -> Floats:
        t, root = self._scaled(x), math.sqrt(self._load)
        y = np.maximum(t * root, 1e-100)
        gap = (1 - self._load) / (1 + root)
        return np.where(x < 0, 0.0, i1e(2 * y) / y * np.exp(-(gap**2) * t) / self._unit)


class StaircaseBusyPeriod(BusyPeriod):
    """The service takes finitely many values, so the busy period takes only their sums."""

    _limit = STAIRCASE_LIMIT

    def __init__(self, name: str, service: Transforms, unit: float, load: float) -> None:
        super().__init__(name, service, unit, load)
        self._sf_inversion.aim = 1e-7

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        shape = self._service.shape
        assert isinstance(shape, AtomicSurvival)
        if shape.weights[shape.values > 0].max() > 0.04:
            raise NoTheoryError(
                f"the {self._name} jumps at every sum of the service times, which share no common "
                "unit. Round them to a few decimals, or use mean() and moment()."
            )
        return super()._estimate_sf(x)

    def _pdf(self, x: Floats) -> Floats:
        raise NoTheoryError(
            f"the {self._name} has no density: it takes only sums of the service times. Use sf, "
            "or pmf if those times are multiples of one unit."
        )


class LatticeBusyPeriod(StaircaseBusyPeriod):
    """Every service is a multiple of `step`, so a finite Fourier series is exact."""

    def __init__(
        self, name: str, service: Transforms, unit: float, load: float, step: float
    ) -> None:
        super().__init__(name, service, unit, load)
        self._step, self._highest_frequency = step, 1.01 * np.pi / step
        rate, most = self._rate * step, service.most_terms
        self._sf_inversion = Inversion(
            self._sf_series, rate, most, False, True, oscillation=self._sf_oscillation
        )
        self._pmf_inversion = Inversion(
            self._pmf_series, rate, most, False, True, oscillation=self._pmf_oscillation
        )

    def pmf(self, x: ArrayLike) -> Any:
        """P(U = x)."""
        return self._evaluate(self._pmf, x, left=0.0, right=0.0)

    def _sf_oscillation(self, n: float) -> tuple[float, float]:
        frequency, size = self._oscillation(1, n * self._step)
        return frequency * self._step, size

    def _pmf_oscillation(self, n: float) -> tuple[float, float]:
        frequency, size = self._oscillation(0, n * self._step)
        return frequency * self._step, size

    def _complements(self, u: Any) -> tuple[Any, Any]:
        """1 - the transforms of the busy period, and of the periods of a single service."""
        z, at = solve_takacs(self._service, self._load, u / self._step, self._leftmost)
        shifted = u / self._step + self._overtaking_rate
        return z * at.sf, shifted * self._service(shifted).sf

    def _sf_series(self, u: Any) -> Any:
        every, single = self._complements(u)
        return single / np.expm1(-u - self._overtaking_rate * self._step) - every / np.expm1(-u)

    def _pmf_series(self, u: Any) -> Any:
        every, single = self._complements(u)
        return single - every

    def _steps(self, x: Floats) -> tuple[Floats, Any]:
        """The whole steps in x, and whether x is such a multiple, to rounding."""
        steps = self._scaled(x) / self._step
        hit = np.abs(steps - np.round(steps)) <= 1e-12 * steps
        return np.where(hit, np.round(steps), np.floor(steps)), hit & (x >= 0)

    def _service_sf(self, n: Floats) -> Floats:
        return self._service.shape.sf((n + 0.5) * self._step)

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        n = self._steps(x)[0]
        left = self._service_sf(n)
        begun = (x >= 0) & (left < 1)
        known = np.exp(-self._overtaking_rate * self._step * n) * left
        values, errors = self._invert(self._sf_inversion, n, known, begun)
        return np.where(begun, values, 1.0), errors

    def _pmf(self, x: Floats) -> Floats:
        n, hit = self._steps(x)
        single = self._service_sf(n - 1) - self._service_sf(n)
        known = np.exp(-self._overtaking_rate * self._step * n) * single * hit
        several = hit & (self._service_sf(np.floor(n / 2)) < 1) & (n > 0)
        min_scale = self._density_scale(x) * self._step
        return self._checked(
            x, *self._invert(self._pmf_inversion, n, known, several, min_scale), DENSITY_LIMIT
        )

    def _search(self, q: Floats) -> Floats:
        return self._steps(super()._search(q) * (1 + 1e-11))[0] * (self._step * self._unit)


class BorelBusyPeriod(LatticeBusyPeriod):
    """M/D/1: P(n services) = exp(-n load) (n load)^(n - 1) / n!."""

    def _pmf(self, x: Floats) -> Floats:
        n, hit = self._steps(x)
        hit, n, load = hit & (n > 0), np.maximum(n, 1), self._load
        few = np.minimum(n, 1000)
        # ln(n^n exp(-n) / n!), by Stirling's series where its terms would cancel.
        stirling = -np.log(2 * np.pi * n) / 2 - 1 / (12 * n) + (1 / n) ** 3 / 360
        balance = np.where(n < 1000, xlogy(few, few) - few - gammaln(few + 1), stirling)
        logs = balance - np.log(n) + n * (1 - load) + (n - 1) * math.log(load)
        return np.where(hit, np.exp(logs), 0.0)


def _common_step(values: Floats) -> float:
    """The largest number of which all the values are multiples; 0 if it is absurdly small."""
    step = float(values[values > 0][0])
    while values[-1] < 1e8 * step:
        ratios = values / step
        stray = ratios[np.abs(ratios - np.round(ratios)) > 1e-13 * ratios]
        if not stray.size:
            return step
        fraction = Fraction(float(stray[0])).limit_denominator(10**5)
        if abs(float(fraction) - stray[0]) > 1e-13 * stray[0]:
            break
        step /= fraction.denominator
    return 0.0
