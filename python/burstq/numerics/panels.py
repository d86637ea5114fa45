"""Functions held as polynomials on panels, which integrate and transform exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from burstq._base.checks import Floats, Integers
from burstq._base.errors import NoTheoryError

EPS = float(np.finfo(np.float64).eps)
DEGREE = 16

# Chebyshev's extreme points. They include the ends, so no jump hides between two panels.
NODES = -np.cos(np.arange(DEGREE + 1) * np.pi / DEGREE)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, DEGREE - k)) for k in range(DEGREE + 1)]
)


def spread(left: Floats, right: Floats, nodes: Floats) -> Floats:
    """Nodes of [-1, 1] moved into each interval, one row an interval."""
    share = (nodes + 1) / 2
    return left[:, None] * (1 - share) + right[:, None] * share


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Row i of `powers` holds coefficients of 1, t, t^2, ..., with t from -1 to 1 on panel i."""

    edges: Floats
    powers: Floats

    @staticmethod
    def fit(
        function: Callable[[Floats], Floats],
        edges: Floats,
        *,
        tolerance: float = 1e-14,
        noise: float = 1e-300,
        narrowest: float = 0.0,
        most_panels: int = 50_000,
    ) -> Piecewise:
        """Halve the given panels until each holds the function to a relative tolerance."""
        left, right = edges[:-1], edges[1:]
        starts, rows = [], []
        while left.size:
            if left.size > most_panels:
                raise NoTheoryError(
                    f"a law or function of the model is too rough near {np.median(left):.6g} to "
                    "be integrated. Measure the model with burstq.simulate."
                )
            values = function(spread(left, right, NODES).ravel()).reshape(-1, DEGREE + 1)
            series = values @ _TO_CHEBYSHEV
            size = np.maximum(np.abs(values).min(axis=1), np.abs(values).max(axis=1) / 30) + 1e-305
            resolution = 4 * EPS * np.maximum(np.abs(left), np.abs(right))
            # A value computed as exp(y) carries y's rounding, and every value its argument's.
            allowed = tolerance * size * (1 + np.abs(np.log(size)) / 4) + noise
            allowed += np.ptp(values, axis=1) * (resolution / (right - left))
            done = np.abs(series[:, -3:]).max(axis=1) <= allowed
            too_narrow = ~done & (right - left <= np.maximum(narrowest, 8 * resolution))
            series[too_narrow, 1:] = 0
            done |= too_narrow
            starts.append(left[done])
            rows.append(series[done] @ _TO_POWERS)
            middle = left[~done] / 2 + right[~done] / 2
            left, right = np.append(left[~done], middle), np.append(middle, right[~done])
        lefts = np.concatenate(starts)
        order = np.argsort(lefts)
        return Piecewise(np.append(lefts[order], edges[-1]), np.concatenate(rows)[order])

    @property
    def halves(self) -> Floats:
        return np.diff(self.edges) / 2

    def panel_of(self, x: Floats) -> Integers:
        return np.clip(self.edges.searchsorted(x, "right") - 1, 0, len(self.powers) - 1)

    def at(self, panel: Integers, t: Floats) -> Floats:
        total = np.zeros(t.shape)
        for column in self.powers.T[::-1]:
            total *= t
            total += column[panel]
        return total

    def __call__(self, x: Floats) -> Floats:
        """The function, continued by its values at the two ends."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        panel = self.panel_of(x)
        return self.at(panel, (x - self.edges[panel]) / self.halves[panel] - 1)

    def masses(self) -> Floats:
        """The integral over each panel."""
        even = self.powers[:, ::2]
        return np.asarray(even @ (2 / (2 * np.arange(even.shape[1]) + 1)) * self.halves)

    def integral(self, anchor: int = 0) -> Piecewise:
        """The integral from edge number `anchor` to x, summed outwards from that edge."""
        anchor %= len(self.edges)
        masses = self.masses()
        rising = self.powers / np.arange(1, self.powers.shape[1] + 1) * self.halves[:, None]
        signs = (-1.0) ** np.arange(1, rising.shape[1] + 1)
        at_right = -np.cumsum(np.append(0, masses[:anchor][::-1]))[:-1][::-1]
        at_left = np.cumsum(np.append(0, masses[anchor:]))[:-1]
        constant = np.append(
            at_right - rising[:anchor].sum(axis=1), at_left - rising[anchor:] @ signs
        )
        return Piecewise(self.edges, np.column_stack([constant, rising]))

    def above(self, beyond: float = 0.0) -> Piecewise:
        """The integral from x to the last edge, plus `beyond`."""
        powers = -self.integral(-1).powers
        powers[:, 0] += beyond
        return Piecewise(self.edges, powers)

    def times_x(self) -> Piecewise:
        centres = (self.edges[:-1] + self.halves)[:, None]
        level = np.pad(self.powers * centres, ((0, 0), (0, 1)))
        return Piecewise(
            self.edges, level + np.pad(self.powers * self.halves[:, None], ((0, 0), (1, 0)))
        )

    def solve(self, y: Floats) -> Floats:
        """Where an increasing function equals y, within the edges."""
        everywhere = np.arange(len(self.powers))
        ends = np.ones(len(everywhere))
        starts, stops = self.at(everywhere, -ends), self.at(everywhere, ends)
        panel = np.maximum(np.maximum.accumulate(starts).searchsorted(y, "right") - 1, 0)
        slope = Piecewise(self.edges, self.powers[:, 1:] * np.arange(1, self.powers.shape[1]))
        with np.errstate(all="ignore"):
            t: Any = np.nan_to_num(2 * (y - starts[panel]) / (stops - starts)[panel] - 1)
            t = np.clip(t, -1, 1)
            pending = np.arange(len(y))
            for _ in range(40):
                here, old = panel[pending], t[pending]
                step = np.nan_to_num((self.at(here, old) - y[pending]) / slope.at(here, old))
                t[pending] = np.clip(old - step, -1, 1)
                pending = pending[np.abs(t[pending] - old) > 1e-8]
                if not pending.size:
                    break
        return np.asarray(self.edges[panel] + (t + 1) * self.halves[panel])


def integral_from(
    function: Callable[[Floats], Floats],
    start: float,
    scale: float,
    end: float = np.inf,
    *,
    at_least_to: float = 0.0,
) -> float:
    """The integral of a function, not negative, from `start` to `end`; inf if it diverges.

    An unending tail is followed past `at_least_to`, and until it is negligible or a power law.
    """
    if scale >= 1e140:
        raise NoTheoryError(f"theory integrates up to 1e140, and cannot begin at {start:g}")
    total, edges = 0.0, np.array([0.0, scale])
    while edges[-1] < 1e140:
        stretch = np.unique(np.minimum(start + edges, end))
        negligible = 1e-12 * total / edges[-1] + 1e-300
        fit = Piecewise.fit(
            function,
            stretch,
            tolerance=1e-7,
            noise=negligible,
            narrowest=1e-9 * scale,
            most_panels=256,
        )
        total += float(fit.masses().sum())
        if stretch[-1] == end:
            return total
        x = edges[-1] * np.array([1 / 16, 1 / 4, 1])
        areas = x * function(start + x)
        settled = np.isinf(end) and stretch[-1] > at_least_to
        if settled and areas[-1] <= 1e-14 * total:
            return total
        if settled and edges[-1] > 1e10 * scale and areas.all():
            before, after = -np.diff(np.log(areas)) / np.log(4)
            if abs(before - after) < 1e-8:
                return total + float(areas[-1] / after) if after > 1e-7 else np.inf
        edges = edges[-1] * 2.0 ** np.arange(4)
    if areas[-1] >= areas[0]:
        return np.inf
    raise NoTheoryError("the mean converges too slowly to be computed")
