"""Coefficients of a generating function, each with an estimate of its error.

Cauchy's integral for the coefficient of s^t is taken by the trapezoid rule on `period` points of
a circle |s| = e^tilt, as in Abate and Whitt, "Numerical inversion of probability generating
functions" (1992). The error is the aliases: the coefficients at t + j period, weighted by
(-e^(tilt period))^j. The sign comes from placing the points half a step off the real axis.

- The period is 6 to 12 times t, so that one set of points serves an octave of t. With a wider
  window it serves the octaves below as well.
- Far from t = 0 the coefficients are smooth, and an erfc window around the real axis keeps a few
  hundred points at any t. A nearly periodic law has singularities off the axis, with a window each.
- A circle just inside the first singularity turns an exponential tail into a slow one.
- Where that circle crosses the branch cut of a power law, the sum lacks exactly the integral of
  Im W along the cut under the weight 1 / (1 + e^((w - tilt) period)), with s = e^w. That weight is
  the kernel whose poles are the rule's points, and nothing cancels in the integral.

Coefficients of negative powers must vanish, so their computed size measures rounding, aliasing
and the window's leak.
"""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from burstq._base.checks import Floats
from burstq.numerics.quadrature import from_zero, gauss
from burstq.theory.discrete.complexes import Complexes
from burstq.theory.discrete.transforms import Series

# The circle keeps this many times 1 / period from a singularity. The first alias then has the
# weight e^-32 = 1e-14, and rounding is magnified by at most e^(32 / 6) = 207.
MARGIN = 32.0
# At d points from its centre a window is erfc(12.2 d / width - 6.3) / 2: to rounding, 1 at the
# centre and 0 at d = width. A second one, shifted by 1, differs from it by the truncation error.
_STEEPNESS, _SHIFTS = 12.2, np.array([[6.3], [5.3]])
# The jump at t = 0 leaks as exp(-(pi width t / (12.2 period))^2): e^-36 at t = period / 12.
_WINDOW = 280
# A singularity is ignored once its term has fallen by e^-40 = 4e-18 at t = period / 12.
_NEGLIGIBLE = 12 * 40
# The octaves of t that one rule along the cut serves. More would lengthen it for every value.
CUT_OCTAVES = 16
# The octaves of t that one circle serves where the transform is costly. Each doubles the window.
CIRCLE_OCTAVES = 3
#: Up to this period no window is needed, so one circle serves all shorter times.
WHOLE_CIRCLE = 1024.0
# The shortest period. A shorter one would save no time.
_SHORTEST = 64
# The numbers of points for which a Chebyshev series is tried in place of the transform's values.
_INTERPOLATED = range(129, _WINDOW * 2 ** (CIRCLE_OCTAVES - 1) + 1)
# The circles whose samples are taken at once.
_NEIGHBOURS = 2
# The phases of so many successive points share a factor. About the root of their number is best.
_RUN = 32
# The negative powers that are computed, over the period. They mirror the range of t, 1/12 to 1/6,
# and are unevenly spaced, so that a periodic error cannot vanish at all of them.
_PROBES = np.array([0.085, 0.097, 0.113, 0.127, 0.139, 0.151, 0.165])
# A limit on time and memory, not on accuracy: past it a value is refused.
_MOST_NODES = 2**18

#: A transform's samples and their scale, by group of circles and number of points.
Shared = dict[tuple[int, int], tuple[Complexes, float]]


class TooLargeError(Exception):
    """The sum has more terms than are worth waiting for."""


class Estimate(NamedTuple):
    """Values, and their errors from rounding, from the window and from the transform's integral."""

    value: Floats
    rounding: Floats
    window: Floats
    integral: Floats


def period_for(t: Floats) -> Floats:
    return np.asarray(np.maximum(2.0 ** np.ceil(np.log2(6 * np.maximum(t, 1))), _SHORTEST))


def shared_period(periods: Any) -> Any:
    """The period of the circle that serves each among its `CIRCLE_OCTAVES` octaves."""
    return WHOLE_CIRCLE * 2.0 ** (CIRCLE_OCTAVES * _circle_index(periods))


def _circle_index(periods: Any) -> Any:
    return np.maximum(np.ceil(np.log2(periods / WHOLE_CIRCLE) / CIRCLE_OCTAVES), 0)


class Contour:
    """A transform's values on one circle, and along the cut inside it.

    An infinite tilt leaves the cut alone, which then serves `CUT_OCTAVES` octaves of t.
    """

    def __init__(
        self,
        transform: Series,
        period: float,
        tilt: float,
        widening: int,
        refinement: int,
        shared: Shared,
    ) -> None:
        self._period, self._tilt = period, tilt
        self._onset = transform.gamma - 2
        self._k, self._windows = np.empty(0), np.empty((2, 0))
        self._cut, self._cut_weights = np.empty(0), np.empty(0)
        if math.isfinite(tilt):
            self._k, self._windows = _nodes(transform, period, widening, refinement)
        if transform.has_cut and tilt * period > 1 - MARGIN:
            self._cut, self._cut_weights = _along_cut(transform, period, tilt)
        self._w = self._points(self._k)
        self._values, self._scale = self._interpolated(transform, refinement, shared) or (
            transform.evaluate(self._w, refinement)
        )

    def _points(self, k: Floats) -> Complexes:
        return np.concatenate([self._tilt + 2j * np.pi * (k + 0.5) / self._period, self._cut])

    def _interpolated(
        self, transform: Series, refinement: int, shared: Shared
    ) -> tuple[Complexes, float] | None:
        """The values from a few of them, where a Chebyshev series holds them to rounding."""
        count = len(self._k)
        if count not in _INTERPOLATED or self._k[-1] != count - 1:
            return None
        samples, polynomials = _chebyshev_basis(count)
        is_first_try = self._tilt * self._period == -MARGIN and not refinement
        is_shared = WHOLE_CIRCLE < self._period == shared_period(self._period)
        if transform.is_costly and is_first_try and is_shared:
            values, scale = self._with_neighbours(transform, count, shared)
        else:
            values, scale = transform.evaluate(self._points(samples), refinement)
        sampled, on_cut = values[:, : len(samples)], values[:, len(samples) :]
        level = sampled[:, -1:].real
        series = np.asarray(fft.dct(sampled - level)) / len(samples)
        rounding = 3e-16 * np.abs(sampled[0]).max() + 1e-14 * np.abs(series[0]).max()
        if not np.abs(series[0, -6:]).max() < rounding:
            return None
        series[:, 0] /= 2
        on_circle = series.real @ polynomials + level + 1j * (series.imag @ polynomials)
        return np.hstack([on_circle, on_cut]), scale

    def _with_neighbours(
        self, transform: Series, count: int, shared: Shared
    ) -> tuple[Complexes, float]:
        """The samples of several circles cost little more than one's, and a curve needs them all.

        The groups are fixed, so that a value does not depend on what was asked for before.
        """
        group, place = divmod(int(_circle_index(self._period)) - 1, _NEIGHBOURS)
        if (found := shared.get((group, count))) is None:
            periods = self._period * 2.0 ** (CIRCLE_OCTAVES * (np.arange(_NEIGHBOURS) - place))
            w = (2j * np.pi * (_chebyshev_basis(count)[0] + 0.5) - MARGIN) / periods[:, None]
            found = shared[group, count] = transform.evaluate(w.ravel(), 0)
        return np.hsplit(found[0], _NEIGHBOURS)[place], found[1]

    def coefficients(self, t: Floats, *, cumulative: bool) -> Estimate:
        """P(X > t) if `cumulative`, otherwise P(X = t)."""
        count = len(self._k)
        series = self._values
        size = np.abs(series[0])
        if cumulative or (t.min() > 0 and self._scale == 0 and size.min() > 0.5):
            series = series - math.exp(-self._scale)
        if cumulative:
            summing = 1 / np.expm1(self._w)
            series, size = series * summing, size * np.abs(summing)
        circle = series[:, :count] * (2 / self._period)
        cut = series[:, count:].imag * self._cut_weights
        kept = circle * self._windows[0]
        band = circle[0] * (self._windows[0] - self._windows[1])

        residuals = np.zeros(1)
        if count:
            probes = -np.floor(np.outer(np.unique(period_for(t)), _PROBES).ravel())
            residuals = (self._phases(probes) @ kept[0]).real
            residuals += np.exp(np.outer(-probes, self._cut - self._tilt)) @ cut[0]
        # Independent errors of 4 units in the last place add in quadrature. The few probes may
        # miss the largest error, hence their factor, like those below an empirical margin.
        rounding = 8e-16 * np.linalg.norm(size[:count] * self._windows[0] / self._period)
        noise = 4 * np.abs(residuals).max() + rounding

        factor = np.exp(self._scale - self._tilt * t)
        noise = noise * factor
        sums = self._sums(np.vstack([kept, band]), t) * factor
        values = sums[:-1].real
        if self._cut.size:
            decay = np.exp(self._scale - np.outer(self._cut, t))
            along, unsigned = cut @ decay, np.abs(cut[0]) @ decay
            values = values + along
            # The panels are not meant for an integrand that changes sign.
            noise = noise + 1e-3 * np.abs(unsigned - np.abs(along[0])) + 1e-14 * unsigned
            if not count:  # the circle that was left out
                noise = noise + 100 * size[-1] * decay[-1]
            # As gamma nears 2, part of the integral lies below the smallest float.
            noise = noise + abs(series[0, count].imag) * self._cut[0] / self._onset
        # The coarse rule has half the nodes, and about half the digits.
        rough = np.abs(values[0] - values[-1])
        integral = rough * np.fmin(np.sqrt(rough / np.abs(values[0])), 1)
        return Estimate(values[0], noise, 8 * np.abs(sums[-1]), integral)

    def _sums(self, rows: Complexes, t: Floats) -> Complexes:
        if not self._k.size:
            return np.zeros((len(rows), len(t)), dtype=complex)
        if len(t) * len(self._k) > 8 * self._period:
            spectrum = np.zeros((len(rows), int(self._period)), dtype=complex)
            spectrum[:, self._k.astype(np.intp)] = rows
            shift = np.exp(-1j * np.pi * t / self._period)
            return np.asarray(np.fft.fft(spectrum)[:, t.astype(np.intp)] * shift)
        chunks = np.array_split(t, 1 + len(t) * len(self._k) // 2**18)
        return np.concatenate([rows @ self._phases(chunk).T for chunk in chunks], axis=1)

    def _phases(self, t: Floats) -> Complexes:
        """(s / |s|)^-t for each t and each point. A product is quicker than an exponential."""
        starts, run, place = self._runs
        at_start, within = self._turned(t, 2 * starts), self._turned(t, 2.0 * np.arange(_RUN) + 1)
        return np.asarray(at_start[:, run] * within[:, place])

    @cached_property
    def _runs(self) -> tuple[Floats, Any, Any]:
        """Where the runs of points start, and each point's run and place in it."""
        place = self._k % _RUN
        starts, run = np.unique(self._k - place, return_inverse=True)
        return starts, run, place.astype(np.intp)

    def _turned(self, t: Floats, half_steps: Floats) -> Complexes:
        if self._period < 2**60:  # reduced exactly, since integers wrap at a power of two
            turns = np.outer(t.astype(np.int64), half_steps.astype(np.int64))
            turns &= int(2 * self._period) - 1
            return np.asarray(np.exp(-1j * np.pi / self._period * turns))
        return np.asarray(np.exp(-1j * np.pi * np.outer(t / self._period, half_steps)))


@lru_cache(maxsize=8)
def _chebyshev_basis(count: int) -> tuple[Floats, Floats]:
    """Where to sample among the points 0 to count - 1, and the polynomials at those points."""
    # The variable is stretched so that a singularity at the margin is far from all points.
    unit = MARGIN / (2 * np.pi)
    span = math.asinh(count / unit)
    # It is then pi / 2 away, and the terms fall by about e^(-pi / span) each: e^-42 in all.
    terms = np.arange(math.ceil(13.5 * span))
    samples = (np.cos(np.pi * (terms + 0.5) / len(terms)) + 1) * (span / 2)
    x = np.arcsinh((np.arange(count) + 0.5) / unit) * (2 / span) - 1
    return unit * np.sinh(samples) - 0.5, np.cos(np.outer(terms, np.arccos(x)))


def _along_cut(transform: Series, period: float, tilt: float) -> tuple[Floats, Floats]:
    """Nodes and weights: panels that grow away from 0 and from the circle."""
    gamma, circle = transform.gamma, tilt * period
    end = circle + MARGIN - 0.5
    if math.isinf(tilt):
        # The smallest t served is period / (6 * 2^CUT_OCTAVES), and e^-800 underflows.
        end = min(transform.edge * period, 6 * 2**CUT_OCTAVES * 800)
    start = min(end / 2, 2.0)
    # The integrand is about w^(gamma - 2) e^-wt, whose peak narrows as 1 / sqrt(gamma). A panel's
    # 12 Gauss points hold it over a doubling of w up to gamma = 8.
    ratio = 1 + 1 / math.sqrt(max(gamma / 8, 1))
    growing = start * ratio ** np.arange(math.ceil(math.log(end / start, ratio)) + 1)
    # The weight steps from 1 to 0 at the circle, over a few units of w * period.
    around = circle + np.append(-(2.0 ** np.arange(2, 10)), [0, 4, 8, 16])
    edges = np.unique(np.concatenate([growing, around, [end]]).clip(start, end)) / period
    w, weights = np.concatenate([from_zero(edges[0], gamma - 2), gauss(edges, 12)], axis=1)
    return w, weights * special.expit(circle - w * period) / np.pi


def _nodes(
    transform: Series, period: float, widening: int, refinement: int
) -> tuple[Floats, Floats]:
    """Indices of the points on the upper half circle, and two windows, the second narrower."""
    width = _WINDOW * 2**widening
    if period <= 4 * width:
        if period / 2 * 2**refinement > _MOST_NODES:
            raise TooLargeError
        return np.arange(period / 2), np.ones((2, int(period / 2)))
    angles, decay = transform.secondary_singularities
    centres = np.sort(np.round(angles[decay * period < _NEGLIGIBLE] * period / (2 * np.pi)))
    # Singularities this close together show at the window's rim, which then calls for widening.
    if centres.size and np.diff(centres, prepend=0).max() < width / 7:
        centres = centres[:0]
    centres = np.append(0.0, centres)
    apart = np.diff(centres) > 2 * width
    lows, highs = centres[np.append(True, apart)], centres[np.append(apart, True)]
    if highs[-1] > period / 2 - width:  # the window meets its mirror image
        highs[-1] = period / 2
    if np.sum(highs - lows + width) * 2**refinement > _MOST_NODES:
        raise TooLargeError
    indices, windows = [], []
    for low, high in zip(lows, highs, strict=True):
        k = np.arange(max(low - width, 0), min(high + width, period / 2))
        distance = np.maximum(low - k - 0.5, k + 0.5 - high) * (_STEEPNESS / width)
        indices.append(k)
        windows.append(special.erfc(distance - _SHIFTS) / 2)
    return np.concatenate(indices), np.concatenate(windows, axis=1)
