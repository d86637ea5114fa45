"""Where an aging task is at any age, and how much hazard it has met.

Priority a only grows, so two integrals over it say everything: the clock, of 1 / aging, and the
exposure, of hazard / aging. They are tabulated only as far as a question needs.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from burstq._base.checks import Floats, refusal
from burstq._base.errors import NoTheoryError
from burstq.models.continuous import AgingPopulation, Power
from burstq.numerics.panels import Piecewise

_HIGHEST = 1e150
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)
_GROWING = threading.RLock()


def rates(function: Callable[[Any], Any], a: Floats) -> Floats:
    """A user's function on an array, whether it takes arrays or only single numbers."""
    with np.errstate(all="ignore"):
        try:
            return np.broadcast_to(np.asarray(function(a.copy()), dtype=np.float64), a.shape).copy()
        except (TypeError, ValueError):
            pass  # A real fault is raised again below.
        return np.array([function(x) for x in a.tolist()], dtype=np.float64)


class _StopError(Exception):
    """The table cannot go on to the given priority."""


class Tables(NamedTuple):
    clock: Piecewise
    exposure: Piecewise


class Flow:
    def __init__(self, model: AgingPopulation, breaks: Floats) -> None:
        self._model = model
        self._low = float(breaks[0])
        middle = model.initial_priority.quantile(0.5)
        self._scale = (middle - self._low) or float(breaks[-1] - self._low) or abs(self._low) or 1.0
        self._pieces: list[tuple[Piecewise, Piecewise]] = []
        self._tables: Tables | None = None
        self.ceiling = math.inf
        """The priority at which aging stops, once the table has reached it."""
        self._ended = False
        self._top = self._low + self._scale
        self.start = self._lowest_regular()
        self._anchor, target, self._top = self._top, self._top, self.start
        if self.start > self._low:
            self._append(np.append(self._ladder_down()[::-1], target), target)
        while self._top < target and not self._ended:
            self._append(np.array([self._top, target]), target)

    def aging(self, a: Floats) -> Floats:
        return rates(self._model.aging, a)

    def hazard(self, a: Floats) -> Floats:
        values = rates(self._model.hazard, a)
        if (wrong := ~(values >= 0)).any():
            raise ValueError(refusal(f"hazard({a[wrong][0]:g})", "at least 0", values[wrong][0]))
        return np.minimum(values, 1e300)

    def _regular(self, a: Floats) -> Any:
        speed = self.aging(a)
        usable = (speed > 1e-280) & (speed < 1e280)
        usable[usable] = self.hazard(a[usable]) * 1e-280 < np.minimum(speed[usable], 1)
        return usable

    def _ladder_down(self) -> Floats:
        """Points that close in on the lowest priority, for as long as the rates are regular."""
        gaps = self._scale * 2.0 ** -np.arange(1, 900)
        a = self._low + gaps[gaps > 1e-11 * abs(self._low)]
        return a[: np.append(self._regular(a), False).argmin()]

    def _lowest_regular(self) -> float:
        if self._regular(np.array([self._low]))[0]:
            return self._low
        ladder = self._ladder_down()
        return float(ladder[-1]) if ladder.size else self._low

    def _append(self, edges: Floats, target: float) -> None:
        def slowness(a: Floats) -> Floats:
            if not (usable := self._regular(a)).all():
                raise _StopError(a[~usable].min())
            return 1 / self.aging(a)

        narrowest = 1e-30 * float(np.diff(edges).min())
        try:
            clock = Piecewise.fit(slowness, edges, tolerance=1e-13, narrowest=narrowest)
            exposure = Piecewise.fit(
                lambda a: slowness(a) * self.hazard(a),
                edges,
                tolerance=1e-13,
                narrowest=narrowest,
            )
        except _StopError as stop:
            self._stop_before(edges, float(stop.args[0]))
        else:
            self._pieces.append((clock, exposure))
            self._top, self._tables, self._ended = target, None, target >= _HIGHEST

    def _stop_before(self, edges: Floats, bad: float) -> None:
        good = float(edges[0])
        while good < (middle := good / 2 + bad / 2) < bad:
            good, bad = (middle, bad) if self._regular(np.array([middle]))[0] else (good, middle)
        # Closer to a zero of aging than this, rounding spoils its reciprocal.
        last = bad - 1e-8 * max(abs(bad), 1e-6 * self._scale)
        if last > edges[0]:
            self._append(np.append(edges[edges < last], last), last)
        if not self.aging(np.array([bad]))[0] > 1e-279:
            self.ceiling = min(self.ceiling, bad)
        self._ended = True

    def cover(self, priority: float, age: float = 0.0) -> Tables | None:
        """Tables that follow a task from this priority to this age, or to its end."""
        with _GROWING:
            lived = met = 0.0
            if age and (tables := self.cover(priority)):
                ends = np.array([priority, self._top])
                lived, met = (float(np.diff(table(ends))[0]) for table in tables)
            while not self._ended and (self._top < priority or (lived < age and met < 750)):
                target = self._low + 2 * (self._top - self._low)
                self._append(np.array([self._top, target]), target)
                if age:
                    time, hazard = (float(piece.masses().sum()) for piece in self._pieces[-1])
                    lived, met = lived + time, met + hazard
                    if (
                        time < 1e-17 * lived and hazard < 1e-12
                    ):  # Priority runs off to infinity in a finite time.
                        break
            if self._tables is None and self._pieces:
                self._tables = Tables(
                    *(self._joined(column) for column in zip(*self._pieces, strict=True))
                )
            return self._tables

    def _joined(self, pieces: tuple[Piecewise, ...]) -> Piecewise:
        edges = np.append(np.concatenate([piece.edges[:-1] for piece in pieces]), self._top)
        whole = Piecewise(edges, np.concatenate([piece.powers for piece in pieces]))
        if self.start == self._low:
            return whole.integral()
        # An integral that diverges at the lowest priority is counted from the middle.
        middle = min(int(edges.searchsorted(self._anchor)), len(edges) - 1)
        masses = whole.masses()[:middle]
        return whole.integral(middle if masses[0] > 1e-9 * masses.sum() else 0)

    def stuck(self, z: Floats) -> Any:
        """Which initial priorities never change."""
        aging, speed = self._model.aging, self.aging(z)
        if (wrong := ~(speed >= 0)).any():
            raise ValueError(refusal(f"aging({z[wrong][0]:g})", "at least 0", speed[wrong][0]))
        if (speed[z > self.ceiling + 1e-6 * self._scale] > 1e-279).any():
            raise NoTheoryError(
                f"aging stops at priority {self.ceiling:g} and starts again above it, which theory "
                "does not follow. Measure the model with burstq.simulate."
            )
        escapes = isinstance(aging, Power) and aging.scale > 0 and 0 < aging.exponent < 1
        return (z > self._top) | ((speed == 0) & (not escapes))

    def follow(self, tables: Tables | None, z: Floats, age: Floats) -> tuple[Floats, Floats]:
        """The hazard that tasks born at z have met by an age, and their hazard then."""
        moving = ~self.stuck(z)
        priority, met = z.copy(), np.full(len(z), np.nan)
        overtime = np.zeros(len(z))
        if tables is not None:
            clock, exposure = tables
            top = clock.edges[-1:]
            born = clock(z[moving])
            reached = clock.solve(born + age[moving])
            overtime[moving] = np.maximum(age[moving] - (clock(top) - born), 0)
            reached[overtime[moving] > 0] = top[0]
            # A step too short for the tables to resolve is taken at a constant speed.
            step, short = self._short_steps(clock, z[moving], age[moving])
            short &= overtime[moving] == 0
            priority[moving] = np.where(short, z[moving] + step, reached)
            brief = short | ((age[moving] < 1e-7 * np.abs(born)) & (overtime[moving] == 0))
            met[moving] = np.where(brief, np.nan, exposure(reached) - exposure(z[moving]))
        hazard = self.hazard(priority)
        with np.errstate(over="ignore"):
            steady = np.isnan(met)
            passed = z[steady, None] + np.outer((priority - z)[steady], _GAUSS)
            met[steady] = age[steady] * self.hazard(passed.ravel()).reshape(-1, 2).mean(axis=1)
            if overtime.any():
                late = overtime > 0
                self._check_overtime(float(top[0]), met[late], age[late], overtime[late])
            return np.maximum(met, 0) + overtime * hazard, hazard

    def _short_steps(self, clock: Piecewise, z: Floats, age: Floats) -> tuple[Floats, Any]:
        """How far tasks go at their first speed, and whether that is a sliver of their panel."""
        with np.errstate(over="ignore", invalid="ignore"):
            step = age * self.aging(z)
        return step, (z >= self.start) & (step < 1e-7 * clock.halves[clock.panel_of(z)])

    def _check_overtime(self, top: float, met: Floats, age: Floats, overtime: Floats) -> None:
        """Past the table the hazard is held at its last value, which must not matter."""
        if math.isfinite(self.ceiling):
            return
        before, last = self.hazard(np.array([top / 2 + self._low / 2, top]))
        over = (met > 600) | ((last >= before) & ((last * overtime > 750) | (last * age > 1e9)))
        if (~over & (abs(last - before) * overtime > 1e-9)).any():
            raise NoTheoryError(
                f"priorities pass {top:.3g} by the time asked for while their hazard still "
                "changes, and theory does not follow them further"
            )
