"""Sums of powers of integers, for any exponent and any number of terms."""

import numpy as np
from numpy.typing import ArrayLike

from burstq._checks import Floats

# B(2j) / (2j)!
_BERNOULLI = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000)
_DIRECT_TERMS = 256


def power_sum(exponent: float, low: ArrayLike, high: ArrayLike, scale: float) -> Floats:
    """The sum of (n / scale)^-exponent over low <= n <= high, where `high` may be inf.

    A difference of Hurwitz zeta values would cancel near exponent 1, underflow for steep laws
    and not exist below 1. Here the Euler-Maclaurin formula sums where terms vary slowly, and
    the few terms that matter elsewhere are added one by one.
    """
    low, high = np.broadcast_arrays(*np.atleast_1d(np.asarray(low, float), np.asarray(high, float)))
    smooth_from = np.ceil(min(4 * abs(exponent), 1e300) + 32)
    total = np.zeros(low.shape)
    with np.errstate(over="ignore", under="ignore"):
        single = low == high
        total[single] = _term(exponent, low[single], scale)
        rough = (low < high) & (low < smooth_from)
        if rough.any():
            total[rough] = _direct(
                exponent, low[rough], np.minimum(high[rough], smooth_from - 1), scale
            )
        smooth = (low < high) & (high >= smooth_from)
        total[smooth] += _euler_maclaurin(
            exponent, np.maximum(low[smooth], smooth_from), high[smooth], scale
        )
    return total


def _term(exponent: float, n: Floats, scale: float) -> Floats:
    near = np.abs(n - scale) < scale / 2
    offset = np.where(near, (n - scale) / scale, 0.0)
    return np.where(near, np.exp(-exponent * np.log1p(offset)), (n / scale) ** -exponent)


def _direct(exponent: float, low: Floats, high: Floats, scale: float) -> Floats:
    """Here terms shrink so fast from the larger end that later ones are below rounding."""
    ranges, which = np.unique(low + 1j * high, return_inverse=True)
    low, high = ranges.real[:, None], ranges.imag[:, None]
    steps = np.arange(_DIRECT_TERMS)
    n = np.clip(low + steps if exponent >= 0 else high - steps, low, high)
    sums: Floats = np.where(steps <= high - low, _term(exponent, n, scale), 0.0).sum(axis=1)
    return sums[which]


def _euler_maclaurin(exponent: float, low: Floats, high: Floats, scale: float) -> Floats:
    first, last = _term(exponent, low, scale), _term(exponent, high, scale)
    span = np.log1p((high - low) / low)
    rise = 1 - exponent
    if rise == 0:
        total = low * first * span
    elif rise < 0:
        total = low * first * np.expm1(rise * span) / rise
    else:
        total = high * last * -np.expm1(-rise * span) / rise
    total += (first + last) / 2
    first, last = first * (exponent / low), last * (exponent / high)
    for j, coefficient in enumerate(_BERNOULLI):
        total += coefficient * (first - last)
        a, b = exponent + 2 * j + 1, exponent + 2 * j + 2
        first, last = first * (a / low) * (b / low), last * (a / high) * (b / high)
    return total
