"""The distributions that the discrete theory returns."""

import math
from typing import Any

import numpy as np

from burstq._checks import Floats
from burstq._errors import NoTheoryError
from burstq.laws.distribution import CountDistribution
from burstq.theory.discrete.coefficients import ACCURACY, UNDERFLOW, Coefficients
from burstq.theory.discrete.lattice import Strides
from burstq.theory.discrete.transforms import Passage, Transform
from burstq.theory.discrete.walk import Walk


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
        self._span, self._offset = span, offset = transform.lattice
        strides = transform if span == 1 else Strides(transform, span, offset)
        self._invert = Coefficients(strides, math.ceil((least - offset) / span))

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
            bound = abs(value[i]) + error[i]
            known = f"; it is below about {bound:.1g}" if bound < 1 else ""
            raise NoTheoryError(
                f"{name}({t[i]:.15g}) of the {self._description} cannot be computed to a relative "
                f"accuracy of {ACCURACY:g}{known}."
            )


def passage_time(name: str, walk: Walk, start: int) -> CountDistribution:
    """The time in which a walk that is able to fall does so by `start`."""
    if walk.mu == 1 and not walk.share * walk.arrivals.mean:
        return Certain(name, start)
    mean = start / walk.drift if walk.drift > 0 else math.inf
    law = Inverted(name, Passage(walk, start), mean, start)
    if walk.drift >= 0:
        return law
    check_can_end(name, 1 - walk.never)
    mass = math.exp(start * math.log1p(-walk.never))
    return Defective(name, law, mass) if mass else Certain(name, math.inf)


def check_can_end(name: str, chance: float) -> None:
    """`chance` is a difference from 1, so has few digits when it is small."""
    if chance < 1e-8:
        raise NoTheoryError(
            f"the {name} is all but surely infinite: its chance of ending, below 1e-8, cannot be "
            f"computed to a relative accuracy of {ACCURACY:g}."
        )
