"""Fixed quadrature rules, for many integrals at once."""

import math

import numpy as np

from burstq._base.checks import Floats


def graded(step: float, low: float, high: float) -> tuple[Floats, Floats, Floats]:
    """Nodes x in (0, 1), 1 - x, and the weights of a fine and of a coarse rule on them.

    The trapezoid rule in log(x / (1 - x)): even down to e^-low from 0 and e^-high from 1,
    and double-exponential beyond.
    """
    k = np.arange(-math.ceil((low + 3.4) / step), math.ceil((high + 3.4) / step) + 1)
    left, right = np.exp(-k * step - low), np.exp(k * step - high)
    logit = k * step - left + right
    x, rest = 1 / (1 + np.exp(-logit)), 1 / (1 + np.exp(logit))
    fine = step * x * rest * (1 + left + right)
    return x, rest, np.array([fine, np.where(k % 2, 0.0, 2 * fine)])


def gauss(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights of Gauss-Legendre rules between successive edges."""
    x, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + x)).ravel(), (half * weights).ravel()


def from_zero(end: float, power: float) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, end) for an integrand that starts as x^(power - 1)."""
    depth = min(30 / min(power, 1.0), 600 + math.log(end))
    t = np.arange(-math.log(depth), 3.3, 0.16)
    logit = 2 * np.sinh(t)
    x, rest = 1 / (1 + np.exp(-logit)), 1 / (1 + np.exp(logit))
    return end * x, end * 0.32 * np.cosh(t) * x * rest
