"""Fixed quadrature rules, for many integrals at once. `panels` has the adaptive ones."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from burstq._base.checks import Floats

_legendre = cache(legendre.leggauss)


def gauss(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights of Gauss-Legendre rules between successive edges."""
    x, weights = _legendre(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + x)).ravel(), (half * weights).ravel()


def gauss_for_sums(lengths: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss's rule on [0, 1] for the mean over the midpoints of so many equal steps, a row each.

    The nodes are the eigenvalues of the Jacobi matrix of the discrete Chebyshev polynomials: Golub
    and Welsch, Math. Comp. 23, 221 (1969). Up to `order` steps give the midpoints themselves.
    """
    distinct, which = np.unique(lengths, return_inverse=True)
    k = np.arange(1, order)
    jacobi = np.zeros((len(distinct), order, order))
    left = np.maximum(1 - (k / distinct[:, None]) ** 2, 0)
    jacobi[:, k, k - 1] = k / 2 * np.sqrt(left / (4 * k**2 - 1))
    # Unused rows get a place of their own, off every midpoint's, and come out with no weight.
    unused = k >= distinct[:, None]
    jacobi[:, k, k] = np.where(unused, 0.5, 0)
    roots, vectors = np.linalg.eigh(jacobi)
    used = np.arange(order) < distinct[:, None]
    return np.where(used, roots + 0.5, 0.5)[which], np.where(used, vectors[:, 0] ** 2, 0)[which]


def clenshaw_curtis(nodes: Floats) -> Floats:
    """The weights on [-1, 1] that integrate the polynomial through Chebyshev's extreme points."""
    integrals = np.zeros(len(nodes))
    integrals[::2] = 2 / (1 - np.arange(0, len(nodes), 2) ** 2)
    return np.asarray(np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1).T, integrals))


def graded(step: float, low: float, high: float) -> tuple[Floats, Floats, Floats]:
    """Nodes x in (0, 1), 1 - x, and the weights of a fine and of a coarse rule on them.

    The trapezoid rule in log(x / (1 - x)): even down to e^-low from 0 and e^-high from 1,
    and double-exponential beyond. It stops 3.4 further on, a factor exp(-e^3.4) = 1e-13 closer.
    """
    k = np.arange(-math.ceil((low + 3.4) / step), math.ceil((high + 3.4) / step) + 1)
    left, right = np.exp(-k * step - low), np.exp(k * step - high)
    logit = k * step - left + right
    x, rest = 1 / (1 + np.exp(-logit)), 1 / (1 + np.exp(logit))
    fine = step * x * rest * (1 + left + right)
    return x, rest, np.array([fine, np.where(k % 2, 0.0, 2 * fine)])


def from_zero(end: float, power: float) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, end) for an integrand that starts as x^(power - 1).

    The tanh-sinh rule with the step 0.16: Takahasi and Mori, Publ. RIMS Kyoto Univ. 9, 721 (1974).
    It leaves out about e^-30 of the integral near 0, unless floats end first, and e^-27 near `end`.
    """
    depth = min(30 / min(power, 1.0), 600 + math.log(end))
    t = np.arange(-math.log(depth), 3.3, 0.16)
    logit = 2 * np.sinh(t)
    x, rest = 1 / (1 + np.exp(-logit)), 1 / (1 + np.exp(logit))
    return end * x, end * 0.32 * np.cosh(t) * x * rest
