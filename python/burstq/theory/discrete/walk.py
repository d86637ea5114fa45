"""The number of tasks above a priority, as a random walk that falls by at most 1 a step.

With `share` = 1 - priority, one step has the generating function phi(z) / z, where
phi(z) = (mu + (1 - mu) z) L(1 - share (1 - z)). The passage from 1 to 0 solves F = s phi(F).
Everything is carried as its distance from 1: `drop` is 1 - z, and s is e^w.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.numerics.roots import bisect, last_where
from burstq.theory.discrete.complexes import Complexes, log1p
from burstq.theory.discrete.generating import GeneratingFunction

#: A load this close to 1 is critical: the mean of a law is only known to rounding.
CRITICAL_WITHIN = 1e-13


class Walk:
    def __init__(self, arrivals: GeneratingFunction, mu: float, share: float) -> None:
        self.arrivals, self.mu, self.share = arrivals, mu, share
        drift = mu - arrivals.mean * share
        #: The mean fall in a step.
        self.drift = drift if abs(drift) > CRITICAL_WITHIN * mu else 0.0
        #: The walk can return to a height only after a multiple of this many steps.
        self.span = arrivals.span if mu == share == 1 else 1
        self.heavy = bool(np.isfinite(arrivals.gamma) and share)
        self.service_variance = mu * (1 - mu)

    def above(self, share: float) -> "Walk":
        """The walk that counts another share of the same arrivals."""
        return Walk(self.arrivals, self.mu, share)

    @property
    def regime(self) -> str:
        return "stable" if self.drift > 0 else "overloaded" if self.drift else "critical"

    @np.errstate(all="ignore")
    def batch(self, drop: Complexes, share: Any = None) -> tuple[Complexes, Complexes]:
        """1 - L and L' where the walk's variable is 1 - drop."""
        v = drop * (self.share if share is None else share)
        if not self.share:
            return v, np.full_like(v, self.arrivals.mean)
        gap, slope = self.arrivals(v.ravel())
        return gap.reshape(v.shape), slope.reshape(v.shape)

    @np.errstate(all="ignore")
    def exponent(self, drop: Complexes) -> tuple[Complexes, Complexes]:
        """w = log(z / phi(z)), at which F is z, and dw / dlog z."""
        gap, slope = self.batch(drop)
        served = 1 - (1 - self.mu) * drop
        w = log1p(-self.mu * drop / served) - log1p(-gap)
        return w, self.mu / served - (1 - drop) * self.share * slope / (1 - gap)

    def passage(self, w: Complexes, share: Any = None) -> Complexes:
        """1 - F(e^w), by Newton's method; NaN where that fails. `share` may be lowered."""
        share = self.share if share is None else share
        mu, s, d = self.mu, np.exp(w), -np.expm1(w)
        sizes, drops = self._real_passages
        start = np.exp(np.interp(np.log(np.abs(w)), sizes, drops))
        radius = 1 - self.turning_point if w.real.max() > 0 else 1 - self.never
        shape = np.broadcast_shapes(w.shape, np.shape(share))
        s, d, share, start = (x.ravel() for x in np.broadcast_arrays(s, d, share, start))
        drop = start.astype(complex)
        active, settled = np.arange(drop.size), np.zeros(drop.size, dtype=bool)
        for _ in range(200):
            x, u = drop[active], share[active]
            gap, slope = self.batch(x, u)
            rest = d[active] + s[active] * gap
            served = 1 - (1 - mu) * x
            change = mu + (1 - mu) * rest - served * s[active] * u * slope
            step = (mu * x - served * rest) / change
            x = x - step
            x.imag = -np.abs(x.imag)  # F maps the upper half-plane to itself
            # The other roots lie outside this circle.
            outside = np.abs(1 - x) > radius * (1 + 1e-12 + self.heavy * 0.3 * abs(radius - 1))
            x[outside] = 1 - radius * (1 - x[outside]) / np.abs(1 - x[outside])
            drop[active] = x
            close = np.abs(step) <= np.abs(x) * (1e-8 + 1e-15 * mu / np.abs(change))
            # One more step after the real part has settled brings in a tiny imaginary part.
            done = (close & settled[active]) | np.isnan(x)
            settled[active] = close
            active = active[~done]
            if not active.size:
                break
        drop[active] = np.nan
        return drop.reshape(shape)

    @cached_property
    def _real_passages(self) -> tuple[Floats, Floats]:
        """log |w| and log(1 - F) along the negative real axis: where Newton's method starts."""
        drops = self.never + (1 - self.never) * np.geomspace(1e-280, 0.999, 400)
        sizes = np.maximum(-self.exponent(drops + 0j)[0].real, 1e-15 * self.mu * drops)
        return np.maximum.accumulate(np.log(np.nan_to_num(sizes))), np.log(drops)

    @cached_property
    def never(self) -> float:
        """The probability that the walk never falls by 1."""
        if self.drift >= 0:
            return 0.0
        return last_where(lambda drop: self.exponent(drop + 0j)[0].real > 0, 1.0)

    @cached_property
    def turning_point(self) -> float:
        """1 - F at its singularity on the real axis.

        Under a power law that is where a cut begins, at F = 1. Then this is instead how far
        the cut can be followed before anything else is met.
        """
        if self.drift < 0:
            return last_where(lambda drop: self.exponent(drop + 0j)[1].real < 0, 1.0)
        return self._outward(lambda w, rate: rate.real > 0) if self.drift else 0.0

    @cached_property
    def pole(self) -> float:
        """As `turning_point`, for the stationary law: the root of phi(z) = z above 1."""
        return self._outward(lambda w, rate: w.real > 0)

    def _outward(self, holds: Callable[[Complexes, Complexes], Any]) -> float:
        def clear(excess: Floats) -> Any:
            w, rate = self.exponent(-excess + 0j)
            return holds(w, rate) & (np.abs(w.imag) <= 0.25 * w.real)

        reach = self.arrivals.reach / self.share if self.share else 1e30
        excess = last_where(clear, reach)
        # Beyond the unit circle a power law need not be largest on the real axis.
        while self.heavy and excess > 1e-100:
            w = self.exponent(self._circle(-excess, np.append(0, self._angles)))[0].real
            if w[1:].min() >= w[0] * (1 - 1e-3):
                break
            excess *= 0.7
        return -excess

    @cached_property
    def edge(self) -> float:
        """The w of `turning_point`."""
        drop = np.array([self.turning_point + 0j])
        return max(float(self.exponent(drop)[0].real[0]), 0.0) if self.drift else 0.0

    @cached_property
    def secondary_singularities(self) -> tuple[Floats, Floats]:
        """Angles of s at which F is singular again, and how much faster those terms decay.

        Batches of nearly equal sizes make the passage time nearly periodic.
        """
        w = self.exponent(self.peaks(self.turning_point))[0]
        return np.abs(np.angle(np.exp(1j * w.imag))), w.real - self.edge

    def peaks(self, drop: float) -> Complexes:
        """The other drops on the circle through `drop` at which |phi| is largest."""

        def on_circle(angles: Floats) -> tuple[Complexes, Complexes]:
            return self.exponent(self._circle(drop, angles))

        rising = on_circle(self._angles)[1].imag < 0
        rising[-1] = True
        troughs = np.flatnonzero(~rising[:-1] & rising[1:])
        low, high = self._angles[troughs], self._angles[troughs + 1]
        # Only those that outlive the range of complete sums need to be placed exactly.
        if (on_circle(high)[0].real - on_circle(np.zeros(1))[0].real < 0.6).any():
            high = bisect(lambda x, _: on_circle(x)[1].imag < 0, low, high, steps=40)
        return self._circle(drop, high)

    @cached_property
    def _angles(self) -> Floats:
        grain = max(self.arrivals.grain * self.share, 16)
        even = np.arange(1, 2**12) * (0.4 / grain)
        even = even[even < np.pi]
        return np.concatenate([even, np.geomspace(even[-1], np.pi, 64)[1:]])

    @staticmethod
    def _circle(drop: float, angles: Floats) -> Complexes:
        return np.asarray(drop - (1 - drop) * np.expm1(1j * angles))
