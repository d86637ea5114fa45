"""The wait of all tasks when priorities are continuous, as one integral over the priority.

A task with the load a above it has the transform of `waits`, at the root z of Takács's equation
s = z (1 - a T(z)). Finding that root for every node of a rule is what would take the time. So the
variable is r = z / s - 1 instead, in which the load is explicit: a = r / ((1 + r) T(z)).

By Cauchy's theorem, the curve that r follows between two loads may be replaced by its chord, and
only the ends need roots. A range of loads is halved until the integrand is nearly a polynomial on
the chord. No pole is then near the chord, and the chords follow the curve more and more closely.
"""

from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from burstq._base.checks import Floats
from burstq.numerics.quadrature import gauss
from burstq.theory.continuous.jets import Jet
from burstq.theory.continuous.patches import Patched
from burstq.theory.continuous.takacs import slack, solve_takacs
from burstq.theory.continuous.transforms import Transforms
from burstq.theory.continuous.waits import Classes, Wait

# Gauss's rule errs by about the square of the last Legendre coefficients that its nodes can show.
# So if those of degree 14 and 15 are below this share of the integrand, it is exact to rounding.
_NODES, _WEIGHTS = leggauss(16)
_LAST_COEFFICIENTS = legvander(_NODES, 15)[:, 14:] * _WEIGHTS[:, None] * np.array([14.5, 15.5])
_SMOOTH = 5e-8
# Past this many halvings of the loads, or this many ranges for each s, a value is given up.
_MOST_HALVINGS, _MOST_RANGES = 40, 64
# So many values of s are taken together: enough to spread NumPy's overhead, and within the cache.
_ROOTS_AT_ONCE, _CHORDS_AT_ONCE = 4096, 256


class GradedWait(Wait):
    """`classes` is a rule over the loads. It gives the moments, and the transform's derivatives."""

    def __init__(
        self, name: str, service: Transforms, unit: float, classes: Classes, *, preemptive: bool
    ) -> None:
        super().__init__(name, service, unit, classes)
        self._load, self._preemptive = float(classes.ahead.max()), preemptive
        self._all_busy = float(classes.delayed.sum())
        # What is taken out for the kinks is added back exactly, so a short rule will do for it.
        loads, weights = gauss(np.array([0, self._load]), 4)
        self._kinks = weights * self._delayed(loads) * (1 - loads)
        self._overtaking_rate = loads * service.shape.law.sf(0)

    def _delayed(self, load: Any) -> Any:
        """The density of the tasks that have this load above them, and have to wait."""
        return (load if self._preemptive else self._all_busy) / self._load

    def _mixed(self, s: Any, *, density: bool) -> Any:
        if isinstance(s, Jet):
            whole = self._over_classes(s, density)
        else:
            blocks = np.array_split(s, len(s) // _ROOTS_AT_ONCE + 1)
            whole = np.concatenate([self._over_loads(block, density) for block in blocks])
        for weight, rate in zip(self._kinks, self._overtaking_rate, strict=True):
            at = self._service(s + rate)
            whole = whole - weight * (at.sf if density else at.stop_loss)
        return whole

    def _over_classes(self, s: Jet, density: bool) -> Any:
        service, total = Patched(self._service, self._leftmost), s * 0
        for delayed, load in zip(self._classes.delayed, self._classes.ahead, strict=True):
            z, at = solve_takacs(service, load, s, self._leftmost)
            spare = slack(load, z, at)
            total += delayed * ((1 - load) * at.sf if density else at.stop_loss / spare) / spare
        return total

    def _ratio(self, s: Any, load: Floats) -> Any:
        """r at this load."""
        z, at = solve_takacs(self._service, load, s, self._leftmost)
        return load * at.sf / slack(load, z, at)

    def _over_loads(self, s: Any, density: bool) -> Any:
        total, which = np.zeros(len(s), dtype=complex), np.arange(len(s))
        # Each column is a range of loads for the point s[which].
        loads = np.outer([0, self._load], np.ones(len(s)))
        ends = np.array([np.zeros(len(s)), self._ratio(s, loads[1])])
        for _ in range(_MOST_HALVINGS):
            half = (ends[1] - ends[0]) / 2
            r, values = (
                ends[0] + np.outer(_NODES + 1, half),
                np.empty((len(_NODES), len(half)), complex),
            )
            for i in np.array_split(np.arange(len(half)), max(len(half) // _CHORDS_AT_ONCE, 1)):
                values[:, i] = self._integrand(s[which[i]], r[:, i], density)
            rough = np.abs(_LAST_COEFFICIENTS.T @ values).max(axis=0)
            rough = rough > _SMOOTH * np.abs(values).max(axis=0)
            np.add.at(total, which[~rough], (half * (_WEIGHTS @ values))[~rough])
            which, loads, ends = which[rough], loads[:, rough], ends[:, rough]
            if not 0 < len(which) <= _MOST_RANGES * len(s):
                break
            # Near s = 0, r is a / (1 - a), so it is the spare load that is halved on a log scale.
            middle = 1 - np.sqrt((1 - loads).prod(axis=0))
            loads, ends = _halves(loads, middle), _halves(ends, self._ratio(s[which], middle))
            which = np.tile(which, 2)
        total[which] = np.nan
        return total

    def _integrand(self, s: Any, r: Any, density: bool) -> Any:
        stretch = 1 + r
        sf, stop_loss, x_sf = np.reshape(self._service((s * stretch).ravel()), (3, *r.shape))
        load = r / (stretch * sf)
        slope = 1 + load * s * x_sf * stretch * stretch  # da/dr, times T (1 + r)^2
        return self._delayed(load) * slope * ((1 - load) / stretch if density else stop_loss / sf)


def _halves(ends: Any, middle: Any) -> Any:
    return np.hstack([[ends[0], middle], [middle, ends[1]]])
