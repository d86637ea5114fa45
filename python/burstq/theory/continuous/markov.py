"""Closed forms for queues with exponential service, whose rate is 1 here."""

import math

import numpy as np
from scipy.optimize import brentq

from burstq._checks import Floats
from burstq.laws.distribution import RealDistribution
from burstq.laws.reals import RealLaw
from burstq.theory.continuous.panels import Piecewise
from burstq.theory.continuous.results import Result
from burstq.theory.continuous.survival import survival
from burstq.theory.continuous.transforms import transforms


def random_order_spectrum(load: float) -> tuple[Floats, Floats]:
    """The weights and rates of a positive M/M/1 wait in random order, as a mix of exponentials.

    It is Flatto's integral over an angle, by the trapezoid rule in ln tan(angle / 2), in which the
    integrand falls doubly exponentially at both ends.
    """
    root, step = math.sqrt(load), 1 / 128
    gap = (1 - load) / (1 + root)
    angle = 2 * np.arctan(np.exp(np.arange(math.log(gap) - 8, 4, step)))
    sine, versine = np.sin(angle), 2 * np.sin(angle / 2) ** 2
    cotangent, rates = 1 / np.tan(angle), gap**2 + 2 * root * versine
    phase = np.arctan2(sine, gap - versine)
    logs = (2 * phase - angle) * cotangent - np.logaddexp(0, np.pi * cotangent)
    weights = np.exp(logs + np.log(2 * (1 - load) * step * (sine / rates) ** 2))
    return weights[weights > 0], rates[weights > 0]


def idle_on_arrival(interarrival: RealLaw, load: float) -> float:
    """The probability that an arrival finds the G/M/1 queue empty."""
    gaps = transforms(interarrival)

    def excess(idle: float) -> float:
        s = idle / load
        at = gaps.real(s)
        return float(1 - load - s * at.stop_loss if s < 1 else at.sf - load)

    if excess(1.0) >= 0:
        return 1.0
    return (
        math.exp(brentq(lambda y: excess(math.exp(y)), -600, 0, xtol=1e-15))
        if excess(1e-250) > 0
        else 0.0
    )


class ImpatientWait(Result, RealDistribution):
    """The wait of the tasks that are executed in M/M/c with abandonment, first come first served.

    A task of endless patience would wait with a density proportional to
    exp(lam E[min(patience, x)] - c mu x), as Baccelli and Hébuterne found.
    """

    def __init__(
        self, name: str, lam: float, capacity: float, patience: RealLaw, odds: float
    ) -> None:
        """`odds`: the log of P(one server is free) over P(any is)."""
        self._name, self._lam, self._capacity = name, lam, capacity
        self._patience = survival(patience)
        mode = patience.quantile(1 - capacity / lam) if lam > capacity else 0.0
        self._peak = float(self._exponent(np.array([mode]))[0])
        reach = 2.0 ** np.arange(200) / (lam + capacity)
        alive = np.count_nonzero(self._exponent(mode + reach) > self._peak - 700)
        edges = np.concatenate(
            [[0], mode - reach, [mode], mode + reach[: alive + 1], self._patience.corners]
        )
        edges = np.unique(np.clip(edges, 0, min(mode + reach[alive], self._patience.end)))
        self._shape = Piecewise.fit(self._unscaled, edges, tolerance=1e-12 * (1 + self._peak / 100))
        self._above = self._shape.above()
        at_once = math.exp(-odds - self._peak - math.log(lam))
        self._norm = at_once + float(self._shape.masses().sum())

    def _exponent(self, x: Floats) -> Floats:
        return self._lam * self._patience.limited_mean(x) - self._capacity * x

    def _unscaled(self, x: Floats) -> Floats:
        return np.exp(self._exponent(x) - self._peak) * self._patience.sf(x)

    def mean(self) -> float:
        """The mean, zero waits included."""
        return float(self._above.masses().sum()) / self._norm

    def _support(self) -> tuple[float, float]:
        return 0.0, self._patience.law._support()[1]

    def _sf(self, x: Floats) -> Floats:
        inside = np.clip(self._above(x) / self._norm, 0, 1) * (x < self._above.edges[-1])
        return np.where(x < 0, 1.0, inside)

    def _pdf(self, x: Floats) -> Floats:
        inside = np.clip(x, 0, self._above.edges[-1])
        return np.where(x == inside, self._unscaled(inside) / self._norm, 0.0)
