"""The sum of k^-gamma e^(kw) over k >= first, and its derivative, for 0 <= Im w <= pi.

The positive real axis is a cut, taken from above. There the imaginary part keeps its own relative
accuracy however small it is, which is what gives steep tails.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from burstq._base.checks import Floats
from burstq._core.special import polylog_series
from burstq.laws.power_sums import power_sum
from burstq.theory.discrete.complexes import Complexes, horner, terms_needed

#: How far along the cut the sum may be taken.
LARGEST_REAL_PART = 1.5
_SERIES_REACH = 3.5
_ORDERS = 72

#: A function's values and its derivatives, which share most of their work.
WithSlope = tuple[Complexes, Complexes]


class _Series:
    """Gamma(1 - gamma) (-z)^(gamma - 1) + sum of h(gamma - i) z^i / i!, without its constant.

    This is DLMF 25.12.12. h(s) is 1 / (s - 1) plus a regular part. Near an integer gamma one term
    of the sum and the first term both blow up, so the two are always evaluated as one.
    """

    def __init__(self, gamma: float, regular: Floats) -> None:
        self._order = order = max(round(gamma - 1), 0)
        delta = gamma - 1 - order
        merged = bool(abs(delta) < 0.25)
        offsets = gamma - 1 - np.arange(len(regular))
        if merged:
            offsets[order] = np.inf
        self._weights = regular + 1 / offsets
        self.constant = float(self._weights[0])
        self._weights[0] = 0.0
        # z is measured in this unit, so that 1 / i! does not underflow in a long series.
        count = len(regular)
        self._unit = 2.0 ** (count // 6).bit_length() if count > 2 * _ORDERS else 1.0
        factors = np.cumprod(np.append(1.0, self._unit / np.arange(1, count)))
        self._weights *= factors
        j, k = np.arange(1, order + 1), np.arange(2, 32)
        if merged:
            shift = np.euler_gamma + float(special.zeta(k) / k @ delta ** (k - 1))
        else:
            shift = math.lgamma(1 - delta) / delta
        shift -= float(np.sum(np.log1p(delta / j) / delta if delta else 1 / j))
        # The first term is -z^order / order! times e^(delta (log(-z) + shift)) / delta.
        self._singular = float(factors[order]), order, delta, shift, merged

    def __call__(self, z: Complexes, terms: int) -> WithSlope:
        weights = self._weights[: max(terms, self._order + 1) + 1]  # one more for the derivative
        both = polylog_series(z.ravel(), weights, self._unit, self._singular)
        return both[::2].reshape(z.shape), both[1::2].reshape(z.shape)


class PowerTail:
    """The sum of (k / first)^-gamma e^(kw) over k >= first, less `constant`, and its derivative.

    The constant is the sum at w = 0, continued in gamma, so small differences do not cancel.
    """

    def __init__(self, gamma: float, first: float) -> None:
        self._gamma, self._first = gamma, first
        self._smooth_from = 32 + 2 * math.ceil(abs(gamma))
        self._is_smooth = first >= self._smooth_from
        count = 4 * self._smooth_from + _ORDERS
        if self._is_smooth:
            self._series = _Series(gamma, np.zeros(count))
            self._ends = _euler_maclaurin(gamma, first)
            self.constant = first * self._series.constant + float(self._ends[0])
        else:
            exponents = gamma - np.arange(_ORDERS + max(math.ceil(gamma), 0), dtype=np.float64)
            self._series = _Series(gamma, self._regular_zeta(exponents))
            self.constant = first * self._series.constant

    def __call__(self, w: Complexes) -> WithSlope:
        if self._is_smooth:
            return _piecewise(
                w, w.real > -LARGEST_REAL_PART, self._integral_and_ends, self._by_terms
            )
        return _piecewise(w, np.abs(w) * self._first <= _SERIES_REACH, self._near, self._by_terms)

    @cached_property
    def _rest(self) -> "PowerTail":
        return PowerTail(self._gamma, self._first + self._smooth_from)

    def _near(self, w: Complexes) -> WithSlope:
        z = self._first * w
        value, slope = self._series(z, terms_needed(z, 2 * np.pi))
        return self._first * value, self._first**2 * slope

    def _by_terms(self, w: Complexes) -> WithSlope:
        k = self._first + np.arange(self._smooth_from)
        weights = (1 + np.arange(self._smooth_from + 1) / self._first) ** -self._gamma
        lead, y = np.exp(self._first * w), np.exp(w)
        value, slope = lead * horner(weights[:-1], y), lead * horner(k * weights[:-1], y)
        slow = w.real > -LARGEST_REAL_PART
        if slow.any():
            rest, rest_slope = self._rest(w[slow])
            value[slow] += weights[-1] * (rest + self._rest.constant)
            slope[slow] += weights[-1] * rest_slope
        return value - self.constant, slope

    def _integral_and_ends(self, w: Complexes) -> WithSlope:
        first, z = self._first, self._first * w
        size = np.abs(z)
        # The series cancels by e^(|z| - Re z); where that is large the fraction converges fast.
        near = (size - z.real < 4) & (size < 18 + self._smooth_from)
        integral, slope = _piecewise(z, near, self._integral_by_series, self._integral_by_fraction)
        terms = terms_needed(w, 2 * np.pi)
        ends = w * horner(self._ends[1:terms], w)
        slopes = (self._ends * np.arange(_ORDERS))[1 : terms + 1]
        ends_slope = first * (ends + self._ends[0]) + horner(slopes, w)
        return (
            first * integral + np.expm1(z) * (ends + self._ends[0]) + ends,
            first**2 * slope + np.exp(z) * ends_slope,
        )

    def _integral_by_series(self, z: Complexes) -> WithSlope:
        largest = float(np.abs(z).max(initial=0))
        return self._series(z, terms_needed(z, 2.0) if largest < 0.5 else int(2.6 * largest) + 24)

    def _integral_by_fraction(self, z: Complexes) -> WithSlope:
        value = _exponential_integral(self._gamma, -z) - self._series.constant
        return value, _exponential_integral(self._gamma - 1, -z)

    def _regular_zeta(self, exponents: Floats) -> Floats:
        """first^(s - 1) zeta(s, first) - 1 / (s - 1), for each s."""
        first, far = self._first, self._first + self._smooth_from
        values, low = np.empty(len(exponents)), exponents[exponents <= 0.5]
        heads = ((np.arange(1, first) / first) ** -low[:, None]).sum(axis=1)
        values[exponents <= 0.5] = (special.zeta(low) * first**low - heads) / first - 1 / (low - 1)
        for i in np.flatnonzero(exponents > 0.5):
            if (s := exponents[i]) >= 1.5:
                values[i] = power_sum(s, first, np.inf, first)[0] / first - 1 / (s - 1)
            else:
                span = math.log(far / first)
                ends = (far / first) ** -s * _euler_maclaurin(s, far)[0]
                values[i] = (power_sum(s, first, far - 1, first)[0] + ends) / first
                values[i] -= span * special.exprel((1 - s) * span)
        return values


def _piecewise(
    x: Complexes,
    near: Any,
    if_near: Callable[[Complexes], WithSlope],
    otherwise: Callable[[Complexes], WithSlope],
) -> WithSlope:
    if near.all():
        return if_near(x)
    value, slope = np.empty_like(x), np.empty_like(x)
    value[~near], slope[~near] = otherwise(x[~near])
    if near.any():
        value[near], slope[near] = if_near(x[near])
    return value, slope


def _euler_maclaurin(gamma: float, first: float) -> Floats:
    """Power series in w of the sum minus the integral, over the first term."""
    derivatives = 40
    n = np.arange(_ORDERS + derivatives)
    odd = n[1::2]
    kernel = np.zeros(len(n))  # 1 / (1 - e^w) + 1 / w
    kernel[0] = 0.5
    kernel[odd] = 2 * (-1.0) ** (odd // 2 + 1) * special.zeta(odd + 1) / (2 * np.pi) ** (odd + 1)
    total = np.zeros(_ORDERS)
    for i in range(derivatives):
        total += kernel[:_ORDERS]
        kernel = kernel[1:] * n[1 : len(kernel)] * (-(gamma + i) / ((i + 1) * first))
    return total


def _exponential_integral(order: float, z: Complexes) -> Complexes:
    """E_order(z) by its continued fraction (DLMF 8.19.17), as deep as each z needs."""
    result = np.empty_like(z)
    far = np.abs(z) > 100 + 4 * abs(order)
    for among, depth in ((far, 9), (~far, 50 + int(abs(order)))):
        x = z[among] + order
        if x.size:
            fraction = x + 2 * depth
            for i in range(depth, 0, -1):
                fraction = x + 2 * (i - 1) - i * (order + i - 1) / fraction
            result[among] = np.exp(-z[among]) / fraction
    return result
