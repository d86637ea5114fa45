"""Waits in the M/G/1 queue, in order of arrival, in reverse order, or by priority.

A task waits for the work that it finds, stretched by the arrivals that overtake it. With T and H
the transforms of the service's sf and stop-loss function, the wait's sf has the transform

    delayed H(z) / ((1 - overtaking T(z)) (1 - ahead T(z))),

where z solves Takács's equation for the overtaking load. With no overtaking this is the
Pollaczek-Khinchine formula, and at s = 0 it is Cobham's.
"""

from typing import Any, NamedTuple

import numpy as np

from burstq._checks import Floats
from burstq.laws.distribution import RealDistribution
from burstq.theory.continuous.jets import Jet, head
from burstq.theory.continuous.results import DENSITY_LIMIT, STAIRCASE_LIMIT
from burstq.theory.continuous.stretched import INSTANT, Stretched
from burstq.theory.continuous.survival import AtomicSurvival
from burstq.theory.continuous.takacs import slack, solve_takacs
from burstq.theory.continuous.transforms import Transforms


class Classes(NamedTuple):
    """One entry for each class of task in a mixture."""

    delayed: Floats
    """The class's share of the tasks, times its probability of having to wait."""
    overtaking: Floats
    """The load of the later arrivals that go first."""
    ahead: Floats
    """The load of the earlier arrivals that go first."""

    @staticmethod
    def single(delayed: float, overtaking: float, ahead: float) -> "Classes":
        return Classes(np.array([delayed]), np.array([overtaking]), np.array([ahead]))

    def mean_wait(self, service: Transforms) -> float:
        """In mean services."""
        delay = float((self.delayed / (1 - self.overtaking) / (1 - self.ahead)).sum())
        return delay * service.moment(2) / 2 if delay else 0.0


class Wait(Stretched, RealDistribution):
    def __init__(self, name: str, service: Transforms, unit: float, classes: Classes) -> None:
        super().__init__(name, service, unit, classes.overtaking.max(), classes.ahead.max())
        self._classes = classes
        # The service's kinks reappear in the wait. The term that carries them is known, so it is
        # taken out of the transform and added afterwards.
        self._kinks = classes.delayed * (1 - classes.ahead)
        self._fading = classes.overtaking * service.shape.law.sf(0)
        self._sf_inversion = self._inversion(self._sf_transform, 2)
        self._pdf_inversion = self._inversion(self._pdf_transform, 1)
        self._pdf_limit = DENSITY_LIMIT
        if self._overtakes and isinstance(service.shape, AtomicSurvival):
            self._limit = self._pdf_limit = STAIRCASE_LIMIT
            self._sf_inversion.aim = self._pdf_inversion.aim = 1e-8

    def mean(self) -> float:
        """The mean, zero waits included; inf if it diverges."""
        return self._classes.mean_wait(self._service) * self._unit

    def _sf_transform(self, s: Any) -> Any:
        return self._mixed(s, density=False)

    def _pdf_transform(self, s: Any) -> Any:
        return self._mixed(s, density=True)

    def _mixed(self, s: Any, *, density: bool) -> Any:
        total: Any = 0
        count, classes = len(head(s)), len(self._kinks)
        together = 1 if isinstance(s, Jet) else 2**14 // count + 1
        table = np.array([*self._classes, self._kinks, self._fading])
        for first in range(0, classes, together):
            part = table[:, first : first + together]
            delayed, overtaking, ahead, kinks, fading = part.repeat(count, axis=1)
            points = s if isinstance(s, Jet) else np.tile(s, part.shape[1])
            z, at = solve_takacs(self._service, overtaking, points, self._leftmost)
            known = self._service(points + fading) if overtaking.any() else at
            if density:
                terms = kinks * (at.sf / slack(ahead, z, at) - known.sf)
            else:
                terms = delayed * at.stop_loss / (slack(overtaking, z, at) * slack(ahead, z, at))
                terms = terms - kinks * known.stop_loss
            total = total + (terms if isinstance(s, Jet) else terms.reshape(-1, count).sum(axis=0))
        return total

    def _faded(self, t: Floats) -> Floats:
        total = np.zeros(len(t))
        for weight, rate in zip(self._kinks, self._fading, strict=True):
            total += weight * np.exp(-rate * t)
        return total

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        t = self._scaled(x)
        known = self._faded(t) * self._service.shape.stop_loss(t)
        values, errors = self._invert(self._sf_inversion, t, known, t > INSTANT)
        values[t <= INSTANT] = self._classes.delayed.sum()
        return np.where(x < 0, 1.0, values), errors

    def _pdf(self, x: Floats) -> Floats:
        t = self._scaled(x)
        shape = self._service.shape
        known = self._faded(t) * shape.sf(t)
        estimate = self._invert(self._pdf_inversion, t, known, t > INSTANT, self._density_floor(x))
        return np.where(x < 0, 0.0, self._checked(x, *estimate, self._pdf_limit) / self._unit)
