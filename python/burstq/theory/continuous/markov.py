"""Closed forms for queues with exponential service, whose rate is 1 here."""

import math

import numpy as np
from scipy.optimize import brentq

from burstq._base.checks import Floats
from burstq.laws.reals import RealLaw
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
