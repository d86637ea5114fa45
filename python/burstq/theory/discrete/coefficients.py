"""The choice of contours: the cheapest first, and others for the values left inaccurate."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.theory.discrete.inversion import (
    CIRCLE_OCTAVES,
    CUT_OCTAVES,
    MARGIN,
    WHOLE_CIRCLE,
    Contour,
    Shared,
    TooLargeError,
    period_for,
    shared_period,
)
from burstq.theory.discrete.rare import separate
from burstq.theory.discrete.transforms import Series

#: The relative accuracy of every value above UNDERFLOW.
ACCURACY = 1e-6
UNDERFLOW = 1e-290
# A value is refined until its estimated error is about a third of that.
_AIM = 3e-7
# The square of a later time would leave the range of floats.
LATEST = 1e150
_MOST_CONTOURS = 256
# Once an exponential tail has fallen by e^-8, a circle near the edge is the better first try.
_STEEP_FALL = 8


class Coefficients:
    """Called with t, gives P(X > t) if `cumulative`, otherwise P(X = t), and the errors."""

    def __init__(self, transform: Series, least: float = 0.0) -> None:
        self._transform, self._least = transform, least
        self._contours: dict[tuple[float, float, int, int], Contour] = {}
        self._shared: Shared = {}
        self._parts: dict[float, tuple[Coefficients, Coefficients, float] | None] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_contours": {}, "_shared": {}, "_parts": {}}

    def __call__(self, t: Floats, *, cumulative: bool) -> tuple[Floats, Floats]:
        early = t < self._least
        value, error = np.where(early, float(cumulative), 0.0), np.zeros(t.shape)
        periods = period_for(np.minimum(t, LATEST))
        with np.errstate(all="ignore"):  # whatever overflows ends as an infinite error
            pending = ~early
            # What these leave inaccurate is tried again below.
            for among, period, tilt in self._shared_contours(periods, pending & (t <= LATEST)):
                value[among], error[among] = self._on_circle(t[among], period, tilt, cumulative)
                pending[among] = ~(error[among] <= _AIM * value[among] + UNDERFLOW)
            for period in np.unique(periods[pending]):
                among = (periods == period) & pending
                value[among], error[among] = self._octave(t[among], float(period), cumulative)
        return value, error

    def _shared_contours(self, periods: Floats, wanted: Any) -> Iterator[tuple[Any, float, float]]:
        """Contours that serve several octaves: the values that each serves, its period and tilt."""
        transform, cuts = self._transform, self._cut_periods(periods)
        for period in np.unique(cuts[wanted & (cuts > 0)]):
            yield wanted & (cuts == period), period, math.inf
        if transform.is_costly:
            is_slow = transform.has_cut | (transform.edge * periods / 6 < _STEEP_FALL)
            wanted = wanted & (cuts == 0) & is_slow
            circles = shared_period(periods)
            for period in np.unique(circles[wanted]):
                yield wanted & (circles == period), period, -MARGIN / period

    def _cut_periods(self, periods: Any) -> Any:
        """The period of the cut that serves each; 0 where a circle is likely to add something."""
        if not self._transform.has_cut:
            return 0.0 * periods
        rounded = 2.0 ** (CUT_OCTAVES * np.ceil(np.log2(periods) / CUT_OCTAVES))
        # The circle's share falls as exp(-edge t), which is e^-80 here at t = period / 12.
        return np.where(self._transform.edge * periods > 12 * 80, rounded, 0.0)

    def _octave(
        self, t: Floats, period: float, cumulative: bool, enough: Any = UNDERFLOW
    ) -> tuple[Floats, Floats]:
        """An absolute error below `enough` is not worth lowering."""
        transform, enough = self._transform, np.broadcast_to(enough, t.shape)
        value, error = np.zeros(t.shape), np.full(t.shape, np.inf)
        if not transform.has_cut:  # Chernoff's bound may settle it
            bound = 1e3 * np.exp(-transform.tilt(period / 96) * (t - period / 96))
            error = np.where(bound < enough, bound, error)
        pending = (t <= LATEST) & np.isinf(error)
        if not pending.any():
            return value, error

        def keep(new: Floats, new_error: Floats) -> None:
            better = new_error < error[pending]
            where = np.flatnonzero(pending)[better]
            value[where], error[where] = new[better], new_error[better]
            pending[where] = error[where] > _AIM * value[where] + enough[where]

        for circle in self._circles(t, period, pending):
            keep(*self._on_circle(t[pending], *circle, cumulative, enough[pending]))
            if not pending.any():
                return value, error
        if parts := self._separated(period):
            bulk, effect, magnification = parts
            added, added_error = np.divide(
                effect._on_circle(t[pending], period, -MARGIN / period, cumulative), magnification
            )
            slack = np.maximum(_AIM * added / 10, added_error) + UNDERFLOW
            rest, rest_error = bulk._octave(t[pending], period, cumulative, slack)
            keep(rest + added, rest_error + added_error)
        return value, error

    def _circles(self, t: Floats, period: float, pending: Any) -> Iterator[tuple[float, float]]:
        """Periods and tilts to try. The caller updates `pending` in between."""
        transform, edge = self._transform, self._transform.edge
        if cut_period := float(self._cut_periods(period)):
            yield cut_period, math.inf
        period = max(period, WHOLE_CIRCLE)
        margin = MARGIN / period
        tilts = [-margin, edge - margin] if edge * period > 1 else [-margin]
        outer_first = not transform.has_cut and transform.tilt(t.min()) * t.min() > _STEEP_FALL
        for tilt in tilts[::-1] if outer_first else tilts:
            yield period, tilt
        if transform.tilt(t.min()) < edge - margin:
            for i in np.argsort(t):
                if pending[i] and 0 < (tilt := transform.tilt(t[i])) < edge - margin:
                    yield period, tilt
        # Under a longer period the circle goes nearer to the edge, and magnifies rounding less.
        longer = 4 * period
        yield longer, edge - MARGIN / longer

    def _separated(self, period: float) -> "tuple[Coefficients, Coefficients, float] | None":
        if period not in self._parts:
            parts = separate(self._transform, period / 12)
            self._parts[period] = parts and (
                Coefficients(parts[0]),
                Coefficients(parts[1]),
                parts[2],
            )
        return self._parts[period]

    def _on_circle(
        self, t: Floats, period: float, tilt: float, cumulative: bool, enough: Any = UNDERFLOW
    ) -> tuple[Floats, Floats]:
        """Widen the window and refine the integral for as long as either limits the accuracy."""
        value, error = np.zeros(t.shape), np.full(t.shape, np.inf)
        enough = np.broadcast_to(enough, t.shape)
        # The window's leak falls with t times its width over the period.
        windowed = period > WHOLE_CIRCLE and math.isfinite(tilt)
        widening = int(np.log2(period / max(period_for(t).min(), WHOLE_CIRCLE))) if windowed else 0
        if windowed and self._transform.is_costly and period == shared_period(period):
            widening = max(widening, CIRCLE_OCTAVES - 1)  # the same whichever octaves are asked for
        refinement = 0
        pending = np.arange(t.size)
        while pending.size and refinement <= 4:
            try:
                contour = self._contour(period, tilt, widening, refinement)
            except TooLargeError:
                break
            found = contour.coefficients(t[pending], cumulative=cumulative)
            value[pending] = found.value
            error[pending] = found.rounding + found.window + found.integral
            size = np.abs(found.value)
            limit = np.maximum(_AIM / 3 * size, found.rounding) + enough[pending] / 3
            # Only in a trough of the pmf can a value be of use that rounding has spoilt.
            hopeful = (found.rounding < ACCURACY * size + enough[pending]) | (
                not cumulative and found.window > 1e3 * found.rounding
            )
            rough, narrow = (
                hopeful & (found.integral > limit),
                hopeful & (found.window > limit + 10 * found.rounding),
            )
            pending = pending[rough | narrow]
            refinement += int(rough.any())
            widening += int(narrow.any())
        return value, error

    def _contour(self, period: float, tilt: float, widening: int, refinement: int) -> Contour:
        key = (period, tilt, widening, refinement)
        contour = self._contours.get(key)
        if contour is None:
            if len(self._contours) > _MOST_CONTOURS:
                self._contours.clear()
            contour = self._contours[key] = Contour(self._transform, *key, self._shared)
        return contour
