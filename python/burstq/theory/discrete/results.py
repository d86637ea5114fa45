"""The distributions that the discrete theory returns."""

import math
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.theory.discrete import moments
from burstq.theory.discrete.coefficients import ACCURACY, LATEST, UNDERFLOW, Coefficients
from burstq.theory.discrete.lattice import Sublattice
from burstq.theory.discrete.moments import DIVERGING, Moments
from burstq.theory.discrete.transforms import Passage, Series, Transform
from burstq.theory.discrete.walk import Walk
from burstq.theory.results import CertainCount, CountResult

_SUMMED_OCTAVES = 17


class Solved(CountResult):
    """A law from `least` upwards, whose moments are known beforehand."""

    def __init__(self, name: str, moments: Moments, least: float = 0.0) -> None:
        self._name, self._moments, self._least = name, moments, least

    def mean(self) -> float:
        return float(self._moments.mean)

    def var(self) -> float:
        if math.isnan(self._moments.var):
            raise NoTheoryError(
                f"no theory gives the variance of the {self._name}. Sum it from the pmf."
            )
        return float(self._moments.var)

    def _support(self) -> tuple[float, float]:
        return self._least, math.inf


class Defective(Solved):
    """A time that follows `finite` with probability `mass`, and is otherwise infinite."""

    def __init__(self, finite: Solved, mass: float) -> None:
        super().__init__(finite._name, DIVERGING, finite._least)
        self._finite, self._mass = finite, mass

    def __repr__(self) -> str:
        return f"<{self._name}, finite with probability {self._mass:.6g}>"

    def _pmf(self, k: Floats) -> Floats:
        return self._mass * self._finite._pmf(k)

    def _sf(self, x: Floats) -> Floats:
        return 1 - self._mass + self._mass * self._finite._sf(x)

    def _cdf(self, x: Floats) -> Floats:
        return self._mass * self._finite._cdf(x)

    def _quantile(self, q: Floats) -> Floats:
        return self._finite._quantile(np.minimum(q, self._mass) / self._mass)


class Inverted(Solved):
    """The law that has a given generating function."""

    def __init__(self, name: str, transform: Series, moments: Moments, least: float = 0.0) -> None:
        super().__init__(name, moments, least)
        self._span, self._offset = span, offset = transform.lattice
        if span > 1:
            assert isinstance(transform, Transform)
            transform = Sublattice(transform, span, offset)
        self._invert = Coefficients(transform, math.ceil((least - offset) / span))

    def _sf(self, x: Floats) -> Floats:
        value, error = self._invert((x - self._offset) // self._span, cumulative=True)
        self._require(error <= ACCURACY * value + UNDERFLOW, "sf", x, value, error)
        order = np.argsort(x)
        value[order] = np.minimum.accumulate(value[order])  # where it is flat, rounding is not
        return np.clip(value, 0.0, 1.0)

    def _pmf(self, k: Floats) -> Floats:
        strides, between = np.divmod(k - self._offset, self._span)
        value, error = self._invert(np.where(between, -1.0, strides), cumulative=False)
        good = error <= ACCURACY * value + UNDERFLOW
        if not good.all():
            good[~good] = self._peak_follows(strides[~good], 3 * error[~good] / ACCURACY)
            self._require(good, "pmf", k, value, error)
        return np.where(value > 2 * error, np.minimum(value, 1.0), 0.0)

    def _peak_follows(self, k: Floats, height: Floats) -> Any:
        """Whether a later probability reaches `height`. A trough is only as accurate as that."""
        found = np.zeros(k.shape, dtype=bool)
        now, now_error = self._invert(k, cumulative=True)
        for span in 4.0 ** np.arange(1, 27):
            pending = ~found & (now > span * height)
            if not pending.any():
                break
            later, later_error = self._invert(k[pending] + span, cumulative=True)
            fall = (now - now_error)[pending] - (later + later_error)
            found[pending] = fall >= span * height[pending]
        return found

    def _require(self, good: Any, name: str, t: Floats, value: Floats, error: Floats) -> None:
        if not good.all():
            i = np.flatnonzero(~good)[0]
            if t[i] > LATEST:
                raise NoTheoryError(f"theory follows the {self._name} only up to {LATEST:g}.")
            bound = abs(value[i]) + error[i]
            known = f"; it is below about {bound:.1g}" if bound < 1 else ""
            raise NoTheoryError(
                f"{name}({t[i]:.15g}) of the {self._name} cannot be computed to a relative "
                f"accuracy of {ACCURACY:g}{known}."
            )


class Summed(Inverted):
    """A moment that is not known beforehand is summed from the sf, if that falls fast enough."""

    def __repr__(self) -> str:
        return f"<{self._name}>" if math.isnan(self._moments.mean) else super().__repr__()

    def mean(self) -> float:
        return self._sum("mean", 0) if math.isnan(self._moments.mean) else super().mean()

    def var(self) -> float:
        if not math.isnan(self._moments.var):
            return super().var()
        mean = self.mean()
        return 2 * self._sum("variance", 1) + mean * (1 - mean)

    def _sum(self, what: str, power: int) -> float:
        """Of t^power P(X > t), by octaves, until one adds nothing."""
        total, start = 0.0, 0
        for end in (2**octave for octave in range(5, _SUMMED_OCTAVES + 1)):
            t = np.arange(start, end, dtype=float)
            value, error = self._invert(t, cumulative=True)
            part, start = float(t**power @ value), end
            total += part
            if not t**power @ error <= ACCURACY * total:
                break
            if part <= 0.1 * ACCURACY * total:
                return total
        raise NoTheoryError(f"the {what} of the {self._name} has too long a tail to be summed.")


def passage_time(name: str, walk: Walk, start: int) -> CountResult:
    """The time in which a walk that is able to fall does so by `start`."""
    if walk.mu == 1 and not walk.share * walk.arrivals.mean:
        return CertainCount(name, start)
    law = Inverted(name, Passage(walk, start), moments.passage(walk, start), start)
    if walk.drift >= 0:
        return law
    check_can_end(name, 1 - walk.never)
    mass = math.exp(start * math.log1p(-walk.never))
    return Defective(law, mass) if mass else CertainCount(name, math.inf)


def check_can_end(name: str, chance: float) -> None:
    """`chance` is a difference from 1, so has few digits when it is small."""
    if chance < 1e-8:
        raise NoTheoryError(
            f"the {name} is all but surely infinite: its chance of ending, below 1e-8, cannot be "
            f"computed to a relative accuracy of {ACCURACY:g}."
        )
