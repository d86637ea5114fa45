"""Sums and integrals over a tail's range, for laws that have no closed form there.

Everything is written in y = ln(x / x_min). One rule serves every density exp(g(y)): for counts it
sums exp(g) / x over the integers, which makes the pmf proportional to the density in x.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._checks import Floats
from burstq.data.fit.sample import LARGEST_COUNT, Sample

_ORDER = 10
_PANELS = 32
# A fitted law decays within the data's own reach in y, so nothing lies this many times further.
_BEYOND = 100


def log_ratio(x: Floats, x_min: float) -> Floats:
    """ln(x / x_min), also where they are very near or very far."""
    with np.errstate(over="ignore"):
        near = np.log1p((x - x_min) / x_min)
    far = np.isinf(near)
    near[far] = np.log(x[far]) - math.log(x_min)
    return near


@dataclass(frozen=True)
class Rule:
    """Gaussian panels between `breaks`: a row of nodes, and of their log weights, for each."""

    breaks: Floats
    nodes: Floats
    log_weights: Floats

    def panels_from(self, y: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self.breaks, y).clip(max=len(self.nodes))


def rule_for(tail: Sample, x_min: float) -> Rule:
    """A rule that is fine where the values lie, and has a break at each edge of a bin."""
    ranks = np.cumsum(tail.counts)
    typical = tail.lows[np.searchsorted(ranks, np.linspace(1, ranks[-1], _PANELS))]
    y = log_ratio(typical, x_min)
    edges = np.array([x_min, tail.end])
    if tail.ends is not None:
        edges = np.concatenate([edges, tail.lows, tail.ends])
    edges_in_y = log_ratio(edges, x_min)
    reach = edges_in_y[np.isfinite(edges_in_y)][2:].max(initial=y[-1])
    span = min(edges_in_y[1], _BEYOND * reach)
    outwards = np.geomspace(min(y[-1] - y[0], 1) / _PANELS, _BEYOND * reach, 2 * _PANELS)
    breaks = np.concatenate(
        [y, np.linspace(y[0], y[-1], _PANELS), y[0] - outwards, y[-1] + outwards]
    )
    breaks = np.concatenate([breaks[(breaks > 0) & (breaks < span)], [span]])

    integers = np.empty(0)
    if tail.discrete and x_min < LARGEST_COUNT:
        # Panels of integers are polynomial in x, not y, so that each must span a small ratio.
        last = min(span, math.log(LARGEST_COUNT / x_min))
        counted = np.concatenate([breaks[breaks < last], np.arange(0, last, 0.5), [last]])
        integers = np.concatenate([x_min + np.ceil(x_min * np.expm1(counted)), edges])
        integers = np.unique(integers[integers <= min(tail.end, LARGEST_COUNT + 1)])
        breaks = breaks[breaks > max(last, log_ratio(integers[-1:], x_min)[0])]
    breaks = np.unique(
        np.concatenate([breaks, edges_in_y[edges_in_y <= span], log_ratio(integers, x_min)])
    )

    lengths = np.full(len(breaks) - 1, np.inf)
    whole = slice(max(len(integers) - 1, 0))
    lengths[whole] = np.diff(integers)
    positions, weights = _gauss(lengths)
    widths = np.diff(breaks)[:, None]
    nodes = breaks[:-1, None] + widths * positions
    offsets = (integers[:-1, None] - x_min) + (lengths[whole, None] * positions[whole] - 0.5)
    nodes[whole] = np.log1p(offsets / x_min)
    widths = np.broadcast_to(widths, nodes.shape).copy()
    widths[whole] = lengths[whole, None] / (x_min + offsets)
    with np.errstate(divide="ignore"):
        return Rule(breaks, nodes, np.log(widths * weights))


def _gauss(lengths: Floats) -> tuple[Floats, Floats]:
    """Gauss's rule on [0, 1] for the midpoints of so many equal steps, by Golub and Welsch.

    Infinitely many steps give Gauss-Legendre; up to `_ORDER` give the midpoints themselves.
    """
    distinct, which = np.unique(lengths, return_inverse=True)
    k = np.arange(1, _ORDER)
    jacobi = np.zeros((len(distinct), _ORDER, _ORDER))
    left = np.maximum(1 - (k / distinct[:, None]) ** 2, 0)
    jacobi[:, k, k - 1] = k / 2 * np.sqrt(left / (4 * k**2 - 1))
    # Unused rows get a place of their own, off every midpoint's, and come out with no weight.
    unused = k >= distinct[:, None]
    jacobi[:, k, k] = np.where(unused, 0.5, 0)
    roots, vectors = np.linalg.eigh(jacobi)
    used = np.arange(_ORDER) < distinct[:, None]
    return np.where(used, roots + 0.5, 0.5)[which], np.where(used, vectors[:, 0] ** 2, 0)[which]
