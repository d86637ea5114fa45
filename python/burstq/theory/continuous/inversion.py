"""Laplace inversion with an error estimate for every value.

The Bromwich integral becomes a Fourier series of period 4 T, which serves every x from T / 2 to
T, so a whole curve costs a few hundred values of the transform per octave. A smooth filter sums
the series; a narrower filter gives the error. Rounding is relative to the function's bulk, so a
far tail is first lifted: a light one by exp(rate x), a heavy one by x^k, which is the transform's
k-th derivative.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import erfc

from burstq._base.checks import Floats
from burstq.theory.continuous.jets import Jet

_FEWEST_TERMS = 256
_DAMPING = 28.0
_NARROWER = math.sqrt(0.5)


@dataclass
class Inversion:
    transform: Callable[[Any], Any]
    rate: float
    """The function falls at least as fast as exp(-rate x)."""
    most_terms: int
    expands: bool
    """Whether the transform takes jets."""
    whole: bool = False
    """Whether the function is a sequence, and its transform the sum of f(n) exp(-s n)."""
    aim: float = 1e-9
    ripple: Callable[[float], tuple[float, float]] | None = None
    """The frequency and relative size, at x, of an oscillation that a short series would miss."""
    _terms: dict[tuple[int, int], Any] = field(default_factory=dict)

    def __call__(self, x: Floats, known: Floats, floor: Floats) -> tuple[Floats, Floats]:
        """known + the inverse at x, and its error relative to the larger of that and `floor`."""
        values, errors = np.zeros(len(x)), np.zeros(len(x))
        octaves = np.ceil(np.log2(np.maximum(x, 4.0 if self.whole else 0.0)))
        with np.errstate(all="ignore"):
            alive = self.rate * x < 745
            for octave in np.unique(octaves[alive]).astype(int).tolist():
                here = np.flatnonzero(alive & (octaves == octave))
                errors[here] = np.inf
                for order in (0, 6, 18) if self.expands else (0,):
                    value, error, rounded = self._refine(
                        octave, order, x[here], known[here], floor[here]
                    )
                    better = error < errors[here]
                    values[here[better]], errors[here[better]] = value[better], error[better]
                    if not (here := here[rounded & (errors[here] > 100 * self.aim)]).size:
                        break
        return values, errors

    def _refine(
        self, octave: int, order: int, x: Floats, known: Floats, floor: Floats
    ) -> tuple[Floats, Floats, Any]:
        """Double the terms until each value settles. Also tells which were limited by rounding."""
        period = 4 * 2.0**octave
        most = min(self.most_terms, 1024) if order else self.most_terms
        count, unseen = _FEWEST_TERMS, 0.0
        frequency, size = self.ripple(period / 8) if self.ripple else (0.0, 0.0)
        if self.whole and period <= most / 4:
            count = most
        elif size > 1e-7 and frequency * period <= 2 * most:
            count = max(count, min(2 ** math.ceil(math.log2(frequency * period / 2)), most))
        else:
            unseen = size
        values, errors = np.zeros(len(x)), np.full(len(x), np.inf)
        rounded = np.zeros(len(x), dtype=bool)
        pending = np.arange(len(x))
        while pending.size and count <= most:
            exact = self.whole and count >= period / 2
            count = int(period / 2) if exact else count
            sums, rounding = self._sum(octave, order, count, x[pending], exact)
            sums += known[pending]
            scale = np.maximum(np.maximum(np.abs(sums[0]), floor[pending]), 1e-280)
            value, error = sums[0], 3 * np.abs(sums[0] - sums[1]) / scale
            if count >= 4096:  # Right on a kink the error is c / count, and can be removed.
                limits = (sums[:-1] - _NARROWER * sums[1:]) / (1 - _NARROWER)
                on_kink = (np.abs(limits[0] - limits[1]) < 1e-9 * scale) & (error > 1e-7)
                value, error = np.where(on_kink, limits[0], value), np.where(on_kink, 1e-7, error)
            rounding /= scale
            # A transform that is itself a difference has more noise than its size suggests.
            stalled = (error > errors[pending]) & (error < 1e5 * rounding)
            rounded[pending] = stalled | ~(error > 10 * rounding)
            values[pending], errors[pending] = value, error + rounding + (0 if exact else unseen)
            aim = min(self.aim * (count / _FEWEST_TERMS) ** 2, 3000 * self.aim)
            pending = pending[(error > aim) & ~rounded[pending]]
            count *= 2
        return values, errors, rounded

    def _sum(
        self, octave: int, order: int, count: int, x: Floats, exact: bool
    ) -> tuple[Floats, Floats]:
        """The series under three ever narrower filters, and a bound on rounding and aliasing."""
        period = 4 * 2.0**octave
        # The copy of the function one period on is at most 9^order times as heavily weighted.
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
        filters = erfc(11 * (share / _NARROWER ** np.arange(3)[:, None] - 0.5)) / 2
        if exact:
            filters[:, :-1], filters[:, -1] = 1, 0.5
        filters[:, 0] = 0.5
        weighted = filters * terms[: count + 1]
        growth = (
            np.exp(shift * x)
            * math.factorial(order)
            * (period / 4 / np.maximum(x, 1e-300)) ** order
        )
        rounding = 1e-15 * np.abs(weighted[0]).sum() * growth
        if self.rate and not order:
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
