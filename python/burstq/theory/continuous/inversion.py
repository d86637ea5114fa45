"""Laplace inversion with an error estimate for every value.

This is the Fourier-series method of Abate and Whitt, Queueing Systems 10, 5 (1992). The trapezoid
rule on the line Re s = c, with the spacing 2 pi / P, turns Bromwich's integral into a Fourier
series. By Poisson's summation formula its sum is f(x) + the aliases e^(-c j P) f(x + j P), j >= 1.

- The period is P = 4 T for every x from T / 2 to T, so one set of values of the transform serves
  an octave of x.
- The series is summed under an erfc filter, a simpler form of Boyd's, "The erfc-log filter and the
  asymptotics of the Euler and Vandeven sequence accelerations" (1996). Its difference from the sum
  under a narrower filter estimates the truncation error.
- Rounding is relative to the function's bulk, so a far tail is first multiplied up: a light one by
  exp(rate x), which shifts the line, and a heavy one by x^k, whose transform is the k-th
  derivative, up to its sign.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import erfc

from burstq._base.checks import Floats
from burstq.theory.continuous.jets import Jet

# c P. The first alias has the weight e^-28 = 7e-13, and rounding is magnified by e^(c x) <= e^7.
_DAMPING = 28.0
# Term k of n has the weight erfc(11 (k / n - 1 / 2)) / 2, within 4e-15 of 1 and of 0 at the ends.
# A jump at the distance d from x then leaks into the sum as exp(-(pi n d / (11 P))^2).
_STEEPNESS = 11
# Every function jumps at 0, where d >= P / 8. With this n that leaks e^-83, or e^-42 when narrowed.
_FEWEST_TERMS = 256
# The width of each filter over that of the one before it.
_NARROWER = math.sqrt(0.5)
# On a kink the error falls slowest, as 1 / n, and is 1 / (sqrt(2) - 1) = 2.4 times the difference.
_SAFETY = 3
# From this n on, that 1 / n term is removed by Richardson's extrapolation, if two steps agree.
_EXTRAPOLATED_FROM = 4096
# The powers k that are tried in turn. Each levels a tail of about x^-k; the choice is empirical.
_POWERS = (0, 6, 18)
# A derivative costs many times a plain value, so its series is cut sooner.
_MOST_DERIVATIVES = 1024
# The relative error of one value of a transform: a few units in the last place.
_ROUNDING = 1e-15
# exp(-745) is the smallest float.
_UNDERFLOW = 745


@dataclass
class Inversion:
    transform: Callable[[Any], Any]
    rate: float
    """The function falls at least as fast as exp(-rate x)."""
    most_terms: int
    expands: bool
    """Whether the transform takes jets."""
    lattice: bool = False
    """Whether the function is a sequence, and its transform the sum of f(n) exp(-s n)."""
    aim: float = 1e-9
    """The relative error sought. Callers refuse a value only at a far larger one."""
    oscillation: Callable[[float], tuple[float, float]] | None = None
    """The frequency and relative size, at x, of an oscillation that a short series would miss."""
    _terms: dict[tuple[int, int], Any] = field(default_factory=dict)

    def __call__(self, x: Floats, known: Floats, min_scale: Floats) -> tuple[Floats, Floats]:
        """known + the inverse at x, and its error relative to that, or to `min_scale` if larger."""
        values, errors = np.zeros(len(x)), np.zeros(len(x))
        # A sequence starts at n = 0, which has no octave, so its first terms share one period.
        octaves = np.ceil(np.log2(np.maximum(x, 4.0 if self.lattice else 0.0)))
        with np.errstate(all="ignore"):
            nonzero = self.rate * x < _UNDERFLOW
            for octave in np.unique(octaves[nonzero]).astype(int).tolist():
                here = np.flatnonzero(nonzero & (octaves == octave))
                errors[here] = np.inf
                for order in _POWERS if self.expands else (0,):
                    value, error, rounded = self._refine(
                        octave, order, x[here], known[here], min_scale[here]
                    )
                    better = error < errors[here]
                    values[here[better]], errors[here[better]] = value[better], error[better]
                    # A higher power helps only against rounding, and is dear: ask for a large gain.
                    if not (here := here[rounded & (errors[here] > 100 * self.aim)]).size:
                        break
        return values, errors

    def _refine(
        self, octave: int, order: int, x: Floats, known: Floats, min_scale: Floats
    ) -> tuple[Floats, Floats, Any]:
        """Double the terms until each value settles. Also tells which were limited by rounding."""
        period = 4 * 2.0**octave
        most = min(self.most_terms, _MOST_DERIVATIVES) if order else self.most_terms
        count, missed = _FEWEST_TERMS, 0.0
        frequency, size = self.oscillation(period / 8) if self.oscillation else (0.0, 0.0)
        # A sequence's series ends after period / 2 terms, and is then exact. An oscillation that
        # matters lies at term frequency * period / (2 pi), which must be under a third of the way.
        if self.lattice and period <= most / 4:
            count = most
        elif size > 1e-7 and frequency * period <= 2 * most:
            count = max(count, min(2 ** math.ceil(math.log2(frequency * period / 2)), most))
        else:
            missed = size
        values, errors = np.zeros(len(x)), np.full(len(x), np.inf)
        rounded = np.zeros(len(x), dtype=bool)
        pending = np.arange(len(x))
        while pending.size and count <= most:
            exact = self.lattice and count >= period / 2
            count = int(period / 2) if exact else count
            sums, rounding = self._sum(octave, order, count, x[pending], exact)
            sums += known[pending]
            scale = np.maximum(np.maximum(np.abs(sums[0]), min_scale[pending]), 1e-280)
            value, error = sums[0], _SAFETY * np.abs(sums[0] - sums[1]) / scale
            if count >= _EXTRAPOLATED_FROM:
                limits = (sums[:-1] - _NARROWER * sums[1:]) / (1 - _NARROWER)
                on_kink = (np.abs(limits[0] - limits[1]) < 1e-9 * scale) & (error > 1e-7)
                value, error = np.where(on_kink, limits[0], value), np.where(on_kink, 1e-7, error)
            rounding /= scale
            # A transform that is itself a difference has more noise than its size suggests.
            stalled = (error > errors[pending]) & (error < 1e5 * rounding)
            rounded[pending] = stalled | ~(error > 10 * rounding)
            values[pending], errors[pending] = value, error + rounding + (0 if exact else missed)
            # Each doubling costs as much as all before it, so the aim is relaxed as they go on.
            aim = min(self.aim * (count / _FEWEST_TERMS) ** 2, 3000 * self.aim)
            pending = pending[(error > aim) & ~rounded[pending]]
            count *= 2
        return values, errors, rounded

    def _sum(
        self, octave: int, order: int, count: int, x: Floats, exact: bool
    ) -> tuple[Floats, Floats]:
        """The series under three ever narrower filters, and a bound on rounding and aliasing."""
        period = 4 * 2.0**octave
        # x^order weights the first alias by ((x + P) / x)^order, and x > P / 8 bounds that by 9.
        shift = (_DAMPING + order * math.log(9)) / period - (0 if order else self.rate)
        terms = self._terms.get((octave, order), np.empty(0, dtype=complex))
        if len(terms) <= count:
            s = shift + 2j * np.pi / period * np.arange(len(terms), count + 1)
            more = (
                self.transform(Jet.line(s, -4 / period, order)).rows[-1]
                if order
                else self.transform(s)
            )
            terms = self._terms[octave, order] = np.append(terms, more * (2 / period))
        share = np.arange(count + 1) / count
        filters = erfc(_STEEPNESS * (share / _NARROWER ** np.arange(3)[:, None] - 0.5)) / 2
        if exact:
            filters[:, :-1], filters[:, -1] = 1, 0.5
        filters[:, 0] = 0.5
        weighted = filters * terms[: count + 1]
        growth = (
            np.exp(shift * x)
            * math.factorial(order)
            * (period / 4 / np.maximum(x, 1e-300)) ** order
        )
        rounding = _ROUNDING * np.abs(weighted[0]).sum() * growth
        if self.rate and not order:  # The alias does not fade once the decay has been taken out.
            rounding += math.exp(-_DAMPING) * np.abs(terms[0]) * _DAMPING * np.exp(-self.rate * x)
        return _fourier_sums(weighted, x / period) * growth, rounding


def _fourier_sums(rows: Any, turns: Floats) -> Floats:
    """Re sum of rows[k] exp(2 pi i k turns), with k split in two to save exponentials."""
    side = math.isqrt(rows.shape[1]) + 1
    square = np.pad(rows, ((0, 0), (0, side * side - rows.shape[1]))).reshape(-1, side, side)
    sums = np.empty((len(rows), len(turns)))
    for i in range(0, len(turns), 1024):
        part = turns[i : i + 1024]
        # Whole turns are removed exactly, from the leading bits.
        leading = np.round(part * 2**30) / 2**30
        fine, coarse = (
            np.exp(2j * np.pi * (np.outer(k, leading) % 1 + np.outer(k, part - leading)))
            for k in (np.arange(side), side * np.arange(side))
        )
        sums[:, i : i + 1024] = ((square @ fine) * coarse).sum(axis=1).real
    return sums
