"""Averages over a law, many at once, each to a relative tolerance."""

from collections.abc import Callable
from typing import Any

import numpy as np

from burstq._base.checks import Floats, Integers
from burstq._base.errors import NoTheoryError
from burstq.laws.reals import AtomicLaw, RealLaw
from burstq.numerics.panels import EPS, NODES, spread
from burstq.numerics.quadrature import clenshaw_curtis
from burstq.theory.continuous.survival import atoms_of

Integrand = Callable[[Integers, Floats], Floats]


_FINE, _COARSE = clenshaw_curtis(NODES), clenshaw_curtis(NODES[::2])
_INNER_NODES = NODES * (1 - 1e-12)
_FARTHEST = 1e150


def breakpoints(law: RealLaw) -> Floats:
    """Points that split a law's mass, out to where 10^-16 of it is left on each side."""
    tails = 10.0 ** -np.array([1.0, 2, 4, 6, 9, 12, 16])
    breaks = np.append(law.quantile(np.concatenate([tails, [0.5], 1 - tails])), law._support())
    if law.sf(_FARTHEST) + law.cdf(-_FARTHEST) > 0.1:
        raise NoTheoryError(
            f"theory follows values up to {_FARTHEST:g}, and much of {law!r} lies beyond. "
            "Choose a larger unit."
        )
    return np.unique(breaks[np.abs(breaks) <= _FARTHEST])


def expectation(
    law: RealLaw, integrand: Integrand, low: Floats, high: Floats, breaks: Floats
) -> Floats:
    """E[integrand(i, X); low[i] <= X <= high[i]] for each i. The integrand is not negative.

    `breaks` are the law's breakpoints; an infinite bound stops at the outermost.
    """
    totals = np.zeros(len(low))
    if isinstance(law, AtomicLaw):
        values, weights = atoms_of(law)
        for part in np.array_split(np.arange(len(low)), len(low) * len(values) // 2**17 + 1):
            row, atom = np.nonzero((low[part, None] <= values) & (values <= high[part, None]))
            totals += np.bincount(
                part[row], weights[atom] * integrand(part[row], values[atom]), len(low)
            )
        return totals
    low = np.maximum(np.where(np.isinf(low), breaks[0], low), law._support()[0])
    high = np.minimum(np.where(np.isinf(high), breaks[-1], high), law._support()[1])
    for part in np.array_split(np.arange(len(low)), len(low) // 256 + 1):
        edges = np.column_stack(
            [low[part], np.clip(breaks, low[part, None], high[part, None]), high[part]]
        )
        row, panel = np.nonzero((np.diff(edges) > 0) & (low < high)[part, None])
        totals += _adapt(
            law, integrand, part[row], edges[row, panel], edges[row, panel + 1], len(low)
        )
    return totals


def _adapt(
    law: RealLaw, integrand: Integrand, owner: Integers, left: Floats, right: Floats, count: int
) -> Floats:
    value, error = _panels(law, integrand, owner, left, right)
    for _ in range(1200):
        totals = np.bincount(owner, value, count).astype(np.float64)
        resolution = 64 * EPS * np.maximum(np.abs(left), np.abs(right)) + 1e-290
        split = (error > 1e-10 * totals[owner] + 1e-300) & (right - left > resolution)
        split &= np.bincount(owner, minlength=count)[owner] < 2000
        if not split.any():
            break
        middle = _middle(left[split], right[split])
        halves = (
            np.tile(owner[split], 2),
            np.append(left[split], middle),
            np.append(middle, right[split]),
        )
        new: Any = (*halves, *_panels(law, integrand, *halves))
        old: Any = (owner, left, right, value, error)
        owner, left, right, value, error = (
            np.append(a[~split], b) for a, b in zip(old, new, strict=True)
        )
    if not (np.bincount(owner, error, count) <= 1e-5 * totals + 1e-280).all():
        raise NoTheoryError(
            f"an average over {law!r} cannot be computed to a relative error of 1e-05 here"
        )
    return totals


def _middle(left: Floats, right: Floats) -> Floats:
    """Geometric across many decades, so that a peak near 0 is reached in a few steps."""
    geometric = np.sqrt(np.maximum(left, right * 1e-8).clip(0)) * np.sqrt(np.abs(right))
    return np.where((left >= 0) & (right > 16 * left), geometric, left / 2 + right / 2)


def _panels(
    law: RealLaw, integrand: Integrand, owner: Integers, left: Floats, right: Floats
) -> tuple[Floats, Floats]:
    """Each panel's exact mass times the integrand's mean on it, which survives a singular pdf."""
    if not owner.size:
        return np.empty(0), np.empty(0)
    x = spread(left, right, _INNER_NODES)
    values = integrand(np.repeat(owner, x.shape[1]), x.ravel()).reshape(x.shape)
    before = law.cdf(left)
    mass = np.abs(np.where(before < 0.5, law.cdf(right) - before, law.sf(left) - law.sf(right)))
    density = np.minimum(law.pdf(x) * (right - left)[:, None] / 2, 1e100) + 1e-305
    seen = density @ _FINE
    fine = (density / seen[:, None] * values) @ _FINE
    coarse = (density / (density[:, ::2] @ _COARSE)[:, None] * values)[:, ::2] @ _COARSE
    # Where the density is smooth its own integral is the better mass: a difference cancels.
    mass = np.where(np.abs(seen - density[:, ::2] @ _COARSE) < 1e-12 * seen, seen, mass)
    misplaced = np.minimum(np.abs(seen - mass), mass) * np.ptp(values, axis=1)
    return mass * fine, mass * np.abs(fine - coarse) + misplaced
