"""The laws of the lead times of the tasks in a queue."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincc

from burstq._base.checks import Floats
from burstq.laws.reals import RealLaw
from burstq.numerics.panels import integral_from
from burstq.theory.continuous.expectation import breakpoints, expectation
from burstq.theory.continuous.survival import survival
from burstq.theory.results import RealResult


class EdfProfile(RealResult):
    """The deadline's sf over `span` is the density, from the frontier upwards."""

    def __init__(self, name: str, deadline: RealLaw, span: float) -> None:
        self._name, self._deadline, self._span = name, survival(deadline), span
        self._frontier = self._level(span)

    def mean(self) -> float:
        start = max(self._frontier, 0.0)
        late = self._frontier - start
        area = self._deadline.stop_loss_area(start) - late * (self._deadline.law.mean() - late / 2)
        return self._frontier + area / self._span

    def var(self) -> float:
        law, start = self._deadline.law, self._frontier
        if math.isinf(law._moment(3)) or math.isinf(start):
            return math.inf
        # In units of the mean distance from the frontier, so that no square overflows.
        unit, reach = self.mean() - start, self._support()[1] - start
        if not unit > 0:
            return 0.0
        half = integral_from(lambda y: y * self._sf(start + unit * y), 0.0, 1.0, reach / unit)
        return max(2 * half - 1, 0.0) * unit * unit

    def _level(self, stop_loss: float) -> float:
        """The x at which H has this value."""
        law = self._deadline.law
        if (x := law.mean() - stop_loss) <= law._support()[0]:
            return x

        def excess(x: float) -> float:
            return float(self._deadline.stop_loss(np.array([x]))[0]) - stop_loss

        left, right = 0.0, law.mean()
        while excess(right) > 0:
            left, right = right, 2 * right
            if right > 1e305:
                return math.inf
        return (
            float(brentq(excess, left, right, xtol=1e-15 * law.mean(), maxiter=500))
            if excess(left) > 0
            else left
        )

    def _support(self) -> tuple[float, float]:
        return self._frontier, self._deadline.law._support()[1]

    def _search(self, q: Floats) -> Floats:
        return np.array([self._level(level) for level in (1 - q) * self._span])

    def _sf(self, x: Floats) -> Floats:
        left = np.minimum(self._deadline.stop_loss(x), self._span) / self._span
        return np.where(x <= self._frontier, 1.0, left)

    def _pdf(self, x: Floats) -> Floats:
        return np.where(x < self._frontier, 0.0, self._deadline.sf(x) / self._span)


class FifoProfile(RealResult):
    """A deadline less an age that is uniform between 0 and `span`."""

    def __init__(self, name: str, deadline: RealLaw, span: float) -> None:
        self._name, self._deadline, self._span = name, survival(deadline), span

    def mean(self) -> float:
        return self._deadline.law.mean() - self._span / 2

    def var(self) -> float:
        return self._deadline.law.var() + self._span * self._span / 12

    def _support(self) -> tuple[float, float]:
        low, high = self._deadline.law._support()
        return low - self._span, high

    def _sf(self, x: Floats) -> Floats:
        first = self._support()[0]
        inside = np.clip(self._deadline.mean_sf(np.maximum(x, first), self._span), 0, 1)
        return np.where(x <= first, 1.0, inside)

    def _pdf(self, x: Floats) -> Floats:
        law = self._deadline.law
        density = (law.sf(x) - law.sf(x + self._span)) / self._span
        return np.asarray(np.where(x > 1e7 * self._span, law.pdf(x + self._span / 2), density))


class ExactFifoProfile(RealResult):
    """By reversibility, the ages of the tasks present are sums of exponential services."""

    def __init__(self, name: str, deadline: RealLaw, count: int, service: float) -> None:
        self._name, self._deadline, self._count, self._service = name, deadline, count, service
        self._breakpoints = breakpoints(deadline)

    def mean(self) -> float:
        return self._deadline.mean() - self._service * (self._count + 1) / 2

    def var(self) -> float:
        ages = (self._count + 1) * (self._count + 5) / 12
        return self._deadline.var() + ages * self._service * self._service

    def _support(self) -> tuple[float, float]:
        return -math.inf, self._deadline._support()[1]

    def _average(self, x: Floats, *, density: bool) -> Floats:
        count = self._count

        def age(row: np.ndarray, due: Floats) -> Floats:
            y = np.maximum(due - x[row], 0) / self._service
            if density:
                return np.asarray(gammaincc(count, y) / (count * self._service))
            # E[min(N, count)] / count, for N services in the time y.
            return np.asarray(y / count * gammaincc(count, y) + gammainc(count + 1, y))

        # No age is greater than this.
        reach = x + self._service * (count + 40 * math.sqrt(count) + 700)
        inside = expectation(self._deadline, age, np.nextafter(x, np.inf), reach, self._breakpoints)
        later: Floats = self._deadline.sf(reach)
        return np.asarray(inside if density else np.minimum(inside + later, 1.0))

    def _sf(self, x: Floats) -> Floats:
        return self._average(x, density=False)

    def _pdf(self, x: Floats) -> Floats:
        return self._average(x, density=True)
