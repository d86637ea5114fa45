"""Sums and integrals over a tail's range, for laws that have no closed form there.

Everything is written in y = ln(x / x_min). One rule serves every density exp(g(y)): for counts it
sums exp(g) / x over the integers, which makes the pmf proportional to the density in x.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.numerics.quadrature import gauss, gauss_for_sums
from burstq.tails.sample import LARGEST_COUNT, Sample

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
    edges = np.array([x_min, tail.end])
    if tail.ends is not None:
        edges = np.concatenate([edges, tail.lows, tail.ends])
    breaks = _breaks(tail, x_min, log_ratio(edges, x_min))
    if not tail.discrete or x_min >= LARGEST_COUNT:
        return _over_reals(breaks)

    # Panels of integers are polynomial in x, not y, so that each must span a small ratio.
    last = min(breaks[-1], math.log(LARGEST_COUNT / x_min))
    y = np.concatenate([breaks[breaks < last], np.arange(0, last, 0.5), [last]])
    integers = np.concatenate([x_min + np.ceil(x_min * np.expm1(y)), edges])
    head = _over_integers(np.unique(integers.clip(max=min(tail.end, LARGEST_COUNT + 1))))
    rest = _over_reals(np.append(head.breaks[-1], breaks[breaks > head.breaks[-1]]))
    return Rule(
        np.append(head.breaks, rest.breaks[1:]),
        np.vstack([head.nodes, rest.nodes]),
        np.vstack([head.log_weights, rest.log_weights]),
    )


def _breaks(tail: Sample, x_min: float, edges: Floats) -> Floats:
    """In y: `edges`, the values' quantiles, and steps that grow away from the values."""
    ranks = np.cumsum(tail.counts)
    y = log_ratio(tail.lows[np.searchsorted(ranks, np.linspace(1, ranks[-1], _PANELS))], x_min)
    span = min(log_ratio(np.array([tail.end]), x_min)[0], _BEYOND * (y[-1] + _widest_bin(tail)))
    # Neighbouring floats far from x_min can share one y.
    outwards = np.geomspace(np.clip(y[-1] - y[0], 1e-16 * y[-1], 1) / _PANELS, span, 2 * _PANELS)
    even = np.linspace(y[0], y[-1], _PANELS)
    breaks = np.concatenate([edges, y, even, y[0] - outwards, y[-1] + outwards, [span]])
    return np.unique(breaks.clip(0, span))


def _widest_bin(tail: Sample) -> float:
    return 0.0 if tail.bins_per_decade is None else math.log(10) / tail.bins_per_decade


def _over_reals(breaks: Floats) -> Rule:
    positions, weights = gauss(np.array([0.0, 1.0]), _ORDER)
    widths = np.diff(breaks)[:, None]
    return Rule(breaks, breaks[:-1, None] + widths * positions, np.log(widths) + np.log(weights))


def _over_integers(breaks: Floats) -> Rule:
    """A panel holds the integers from one break up to the next, which it leaves out."""
    x_min, lengths = breaks[0], np.diff(breaks)
    positions, weights = gauss_for_sums(lengths, _ORDER)
    offsets = (breaks[:-1, None] - x_min) + (lengths[:, None] * positions - 0.5).clip(min=0)
    with np.errstate(divide="ignore"):
        log_weights = np.log(lengths[:, None] * weights / (x_min + offsets))
    return Rule(log_ratio(breaks, x_min), np.log1p(offsets / x_min), log_weights)
