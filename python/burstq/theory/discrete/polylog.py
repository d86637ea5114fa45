"""The sum of k^-gamma e^(kw) over k >= first, for 0 <= Im w <= pi.

The positive real axis is a cut, taken from above. There the imaginary part keeps its own relative
accuracy however small it is, which is what gives steep tails.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from burstq._base.checks import Floats
from burstq.laws.power_sums import power_sum
from burstq.theory.discrete.complexes import Complexes, horner, terms_needed

#: How far along the cut the sum may be taken.
LARGEST_REAL_PART = 1.5
_SERIES_REACH = 3.5
_ORDERS = 72


class _Series:
    """Gamma(1 - gamma) (-z)^(gamma - 1) + sum of h(gamma - i) z^i / i!, without its constant.

    h(s) is 1 / (s - 1) plus a regular part. Near an integer gamma one term of the sum and the
    first term both blow up, so the two are always evaluated as one.
    """

    def __init__(self, gamma: float, regular: Floats) -> None:
        self._order = order = max(round(gamma - 1), 0)
        self._delta = delta = gamma - 1 - order
        self._merged = abs(delta) < 0.25
        offsets = gamma - 1 - np.arange(len(regular))
        if self._merged:
            offsets[order] = np.inf
        self._weights = regular + 1 / offsets
        self.constant = float(self._weights[0])
        self._weights[0] = 0.0
        # z is measured in this unit, so that 1 / i! does not underflow in a long series.
        count = len(regular)
        self._unit = 2.0 ** (count // 6).bit_length() if count > 2 * _ORDERS else 1.0
        self._factors = np.cumprod(np.append(1.0, self._unit / np.arange(1, count)))
        self._weights *= self._factors
        j, k = np.arange(1, order + 1), np.arange(2, 32)
        if self._merged:
            self._shift = np.euler_gamma + float(special.zeta(k) / k @ delta ** (k - 1))
        else:
            self._shift = math.lgamma(1 - delta) / delta
        self._shift -= float(np.sum(np.log1p(delta / j) / delta if delta else 1 / j))

    def __call__(self, z: Complexes, terms: int) -> Complexes:
        delta = self._delta
        log = np.empty_like(z)
        log.real, log.imag = np.log(np.abs(z)) + self._shift, -np.arctan2(np.abs(z.imag), -z.real)
        if delta:
            log = (np.expm1 if self._merged else np.exp)(delta * log) / delta
        z = z / self._unit if self._unit > 1 else z
        log *= z**self._order * self._factors[self._order]
        return horner(self._weights[: max(terms, self._order + 1)], z) - log


class PowerTail:
    """The sum of (k / first)^-gamma e^(kw) over k >= first, less `constant`.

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

    def __call__(self, w: Complexes) -> Complexes:
        result = np.empty_like(w)
        if self._is_smooth:
            near = w.real > -LARGEST_REAL_PART
            result[near] = self._integral_and_ends(w[near])
        else:
            near = np.abs(w) * self._first <= _SERIES_REACH
            z = self._first * w[near]
            result[near] = self._first * self._series(z, terms_needed(z, 2 * np.pi))
        if not near.all():
            result[~near] = self._term_by_term(w[~near]) - self.constant
        return result

    @cached_property
    def _rest(self) -> "PowerTail":
        return PowerTail(self._gamma, self._first + self._smooth_from)

    def _term_by_term(self, w: Complexes) -> Complexes:
        weights = (1 + np.arange(self._smooth_from + 1) / self._first) ** -self._gamma
        total = np.exp(self._first * w) * horner(weights[:-1], np.exp(w))
        slow = w.real > -LARGEST_REAL_PART
        if slow.any():
            total[slow] += weights[-1] * (self._rest(w[slow]) + self._rest.constant)
        return total

    def _integral_and_ends(self, w: Complexes) -> Complexes:
        z = self._first * w
        size = np.abs(z)
        # The series cancels by e^(|z| - Re z); where that is large the fraction converges fast.
        near = (size - z.real < 4) & (size < 18 + self._smooth_from)
        integral = np.empty_like(z)
        if near.any():
            largest = float(size[near].max())
            terms = terms_needed(z[near], 2.0) if largest < 0.5 else int(2.6 * largest) + 24
            integral[near] = self._series(z[near], terms)
        if not near.all():
            integral[~near] = _exponential_integral(self._gamma, -z[~near]) - self._series.constant
        ends = w * horner(self._ends[1 : terms_needed(w, 2 * np.pi)], w)
        return np.asarray(self._first * integral + np.expm1(z) * (ends + self._ends[0]) + ends)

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
