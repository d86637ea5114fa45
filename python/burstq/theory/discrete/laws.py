"""The distributions that the discrete theory returns."""

import math

import numpy as np

from burstq._checks import Floats
from burstq._errors import NoTheoryError
from burstq.laws.distribution import CountDistribution
from burstq.theory.discrete.inversion import MARGIN, OUT_OF_SIGHT, Contour, nodes, period_for
from burstq.theory.discrete.transforms import Transform

#: The relative accuracy of every value.
ACCURACY = 1e-6
#: Where P(X = t) is a negligible part of P(X >= t), it is accurate to this part of the latter.
NEGLIGIBLE = 1e-11
_AIM = 2e-7
_UNDERFLOW = 1e-290
_LATEST = 1e150
_MOST_NODES = 2**18


class Described(CountDistribution):
    def __init__(self, description: str, mean: float, least: float = 0.0) -> None:
        self._description, self._mean, self._least = description, mean, least

    def __repr__(self) -> str:
        return f"<exact {self._description}, mean {self._mean:.6g}>"

    def mean(self) -> float:
        return self._mean

    def _support(self) -> tuple[float, float]:
        return self._least, math.inf


class Certain(Described):
    """One value, which may be inf."""

    def __init__(self, description: str, value: float) -> None:
        super().__init__(description, float(value), float(value))

    def _support(self) -> tuple[float, float]:
        return self._least, self._least

    def _pmf(self, k: Floats) -> Floats:
        return np.where(k == self._least, 1.0, 0.0)

    def _sf(self, x: Floats) -> Floats:
        return np.where(x < self._least, 1.0, 0.0)

    def _quantile(self, q: Floats) -> Floats:
        return np.full(q.shape, self._least)


class Defective(Described):
    """A time that follows `finite` with probability `mass`, and is otherwise infinite."""

    def __init__(self, description: str, finite: CountDistribution, mass: float) -> None:
        super().__init__(f"{description}, finite with probability {mass:.6g}", math.inf)
        self._finite, self._mass, self._least = finite, mass, finite._support()[0]

    def _pmf(self, k: Floats) -> Floats:
        return self._mass * self._finite._pmf(k)

    def _sf(self, x: Floats) -> Floats:
        return 1 - self._mass + self._mass * self._finite._sf(x)

    def _cdf(self, x: Floats) -> Floats:
        return self._mass * self._finite._cdf(x)

    def _quantile(self, q: Floats) -> Floats:
        return self._finite._quantile(np.minimum(q, self._mass) / self._mass)


class Inverted(Described):
    """The law that has a given generating function."""

    def __init__(
        self, description: str, transform: Transform, mean: float, least: float = 0.0
    ) -> None:
        super().__init__(description, mean, least)
        self._transform = transform
        self._contours: dict[tuple[float, float, int, int], Contour] = {}

    def _sf(self, x: Floats) -> Floats:
        value, error = self._invert(x, cumulative=True)
        self._require(error <= ACCURACY * value + _UNDERFLOW, "sf", x, value, error)
        return np.clip(value, 0.0, 1.0)

    def _pmf(self, k: Floats) -> Floats:
        value, error = self._invert(k, cumulative=False)
        good = error <= ACCURACY * value + _UNDERFLOW
        if not good.all():
            good[~good] = error[~good] <= NEGLIGIBLE * self.sf(k[~good] - 1)
            self._require(good, "pmf", k, value, error)
        return np.where(value > error, np.minimum(value, 1.0), 0.0)

    def _require(self, good: Floats, name: str, t: Floats, value: Floats, error: Floats) -> None:
        if not good.all():
            i = np.flatnonzero(~good)[0]
            bound = abs(value[i]) + error[i]
            known = f"; it is below about {bound:.1g}" if bound < 1 else ""
            raise NoTheoryError(
                f"{name}({t[i]:.15g}) of the {self._description} cannot be computed to a relative "
                f"accuracy of {ACCURACY:g}{known}."
            )

    def _invert(self, t: Floats, *, cumulative: bool) -> tuple[Floats, Floats]:
        early = t < self._least
        value = np.where(early, float(cumulative), 0.0)
        error = np.where(early, 0.0, np.inf)
        periods = period_for(np.minimum(t, _LATEST))
        with np.errstate(all="ignore"):  # whatever overflows ends as an infinite error
            for period in np.unique(periods[~early]):
                among = (periods == period) & ~early
                value[among], error[among] = self._octave(t[among], float(period), cumulative)
        return value, error

    def _octave(self, t: Floats, period: float, cumulative: bool) -> tuple[Floats, Floats]:
        """Try circles in turn, each on the points that the earlier ones left inaccurate."""
        transform = self._transform
        value, error = np.zeros(t.shape), np.full(t.shape, np.inf)
        if not transform.has_cut and transform.tilt(period / 24) * period > 2 * OUT_OF_SIGHT:
            return value, value
        if t.max() > _LATEST:
            return value, error

        def attempt(period: float, tilt: float, among: Floats | bool = True) -> None:
            pending = np.flatnonzero(~(error <= _AIM * value + _UNDERFLOW) & among)
            if pending.size:
                new, new_error = self._on_circle(t[pending], period, tilt, cumulative)
                better = new_error < error[pending]
                value[pending[better]], error[pending[better]] = new[better], new_error[better]

        margin = MARGIN / period
        # Along a cut, a circle this far out already adds nothing.
        edge = min(transform.edge, OUT_OF_SIGHT / period) if transform.has_cut else transform.edge
        tilts = [-margin, edge - margin] if edge * period > 1 else [-margin]
        for tilt in tilts[::-1] if transform.tilt(period / 12) * period > 200 else tilts:
            attempt(period, tilt)
        for i in np.flatnonzero(~(error <= _AIM * value + _UNDERFLOW)):
            if (
                not error[i] <= _AIM * value[i]
                and 0 < (tilt := transform.tilt(t[i])) < edge - margin
            ):
                attempt(period, tilt, np.abs(t - t[i]) * tilt < 200)
        if period <= 512 and edge:  # a longer period lets the circle go nearer to the edge
            attempt(1024.0, edge - MARGIN / 1024)
        return value, error

    def _on_circle(
        self, t: Floats, period: float, tilt: float, cumulative: bool
    ) -> tuple[Floats, Floats]:
        """Widen the window and refine the integral for as long as either limits the accuracy."""
        value, error = np.zeros(t.shape), np.full(t.shape, np.inf)
        pending, widening, refinement = np.arange(t.size), 0, 0
        while pending.size and refinement <= 4:
            key = (period, tilt, widening, refinement)
            contour = self._contours.get(key)
            if contour is None:
                if len(nodes(self._transform, period, widening)[0]) << refinement > _MOST_NODES:
                    break
                if len(self._contours) > 256:
                    self._contours.clear()
                contour = self._contours[key] = Contour(self._transform, *key)
            found = contour.coefficients(t[pending], cumulative=cumulative)
            value[pending] = found.value
            error[pending] = found.rounding + found.window + found.integral
            limit = np.maximum(ACCURACY / 10 * np.abs(found.value), 10 * found.rounding)
            rough, narrow = found.integral > limit + _UNDERFLOW, found.window > limit + _UNDERFLOW
            pending = pending[rough | narrow]
            refinement += int(rough.any())
            widening += int(narrow.any())
        return value, error
