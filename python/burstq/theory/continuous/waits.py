"""Waits in the M/G/1 queue, in order of arrival, in reverse order, or by priority.

A task waits for the work that it finds, stretched by the arrivals that overtake it. With T and H
the transforms of the service's sf and stop-loss function, the wait's sf has the transform

    delayed H(z) / ((1 - overtaking T(z)) (1 - ahead T(z))),

where z solves Takács's equation for the overtaking load. With no overtaking this is the
Pollaczek-Khinchine formula, and at s = 0 it is Cobham's.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from burstq._base.checks import Floats
from burstq.theory.continuous.jets import Jet
from burstq.theory.continuous.patches import Patched
from burstq.theory.continuous.results import DENSITY_LIMIT, STAIRCASE_LIMIT
from burstq.theory.continuous.stretched import INSTANT, Stretched
from burstq.theory.continuous.survival import AtomicSurvival
from burstq.theory.continuous.takacs import slack, solve_takacs
from burstq.theory.continuous.transforms import Transforms
from burstq.theory.results import RealResult

# With this many classes, the service's transform is needed at points that crowd together.
_PATCHED_FROM = 4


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

    def wait_variance(self, service: Transforms) -> float:
        """In mean services squared, from the transform's slope at 0."""
        if not self.delayed.any():
            return 0.0
        if math.isinf(service.moment(3)):
            return math.inf
        a, b, residual = self.overtaking, self.ahead, service.moment(2) / 2
        slope = service.moment(3) / 6 + residual * residual * (a / (1 - a) + b / (1 - b))
        mean = self.mean_wait(service)
        return 2 * float((self.delayed / (1 - a) ** 2 / (1 - b)) @ slope) - mean * mean


class Wait(Stretched, RealResult):
    def __init__(self, name: str, service: Transforms, unit: float, classes: Classes) -> None:
        super().__init__(name, service, unit, classes.overtaking.max(), classes.ahead.max())
        self._classes = classes
        # The service's kinks reappear in the wait. The term that carries them is known, so it is
        # taken out of the transform and added afterwards.
        self._kinks = classes.delayed * (1 - classes.ahead)
        self._overtaking_rate = classes.overtaking * service.shape.law.sf(0)
        self._sf_inversion = self._inversion(self._sf_transform, 2)
        self._pdf_inversion = self._inversion(self._pdf_transform, 1)
        self._pdf_limit = DENSITY_LIMIT
        if self._overtakes and isinstance(service.shape, AtomicSurvival):
            self._limit = self._pdf_limit = STAIRCASE_LIMIT
            self._sf_inversion.aim = self._pdf_inversion.aim = 1e-8

    def mean(self) -> float:
        return self._classes.mean_wait(self._service) * self._unit

    def var(self) -> float:
        return self._classes.wait_variance(self._service) * self._unit * self._unit

    def _sf_transform(self, s: Any) -> Any:
        return self._mixed(s, density=False)

    def _pdf_transform(self, s: Any) -> Any:
        return self._mixed(s, density=True)

    def _table(self) -> Floats:
        """The arguments of `_terms`, with a column for each class."""
        return np.array([*self._classes, self._kinks, self._overtaking_rate])

    def _mixed(self, s: Any, *, density: bool) -> Any:
        """The sum over the classes."""
        table = self._table()
        if isinstance(s, Jet):
            service = self._service_for_all_classes()
            return sum(self._terms(service, s, row, density) for row in table.T)
        classes, sums = table.shape[1], []
        for part in np.array_split(s, len(s) * classes // 2**14 + 1):
            service, columns = self._service_for_all_classes(), table.repeat(len(part), axis=1)
            terms = self._terms(service, np.tile(part, classes), columns, density)
            sums.append(terms.reshape(classes, -1).sum(axis=0))
        return np.concatenate(sums)

    def _service_for_all_classes(self) -> Transforms:
        patched = self._service.costly and len(self._kinks) >= _PATCHED_FROM
        return Patched(self._service, self._leftmost) if patched else self._service

    def _terms(self, service: Transforms, s: Any, columns: Floats, density: bool) -> Any:
        delayed, overtaking, ahead, kinks, overtaking_rate = columns
        z, at = solve_takacs(service, overtaking, s, self._leftmost)
        known = service(s + overtaking_rate) if overtaking.any() else at
        if density:
            return kinks * (at.sf / slack(ahead, z, at) - known.sf)
        whole = delayed * at.stop_loss / (slack(overtaking, z, at) * slack(ahead, z, at))
        return whole - kinks * known.stop_loss

    def _not_overtaken(self, t: Floats) -> Floats:
        total = np.zeros(len(t))
        for weight, rate in zip(self._kinks, self._overtaking_rate, strict=True):
            total += weight * np.exp(-rate * t)
        return total

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        t = self._scaled(x)
        known = self._not_overtaken(t) * self._service.shape.stop_loss(t)
        values, errors = self._invert(self._sf_inversion, t, known, t > INSTANT)
        values[t <= INSTANT] = self._classes.delayed.sum()
        return np.where(x < 0, 1.0, values), errors

    def _pdf(self, x: Floats) -> Floats:
        t = self._scaled(x)
        shape = self._service.shape
        known = self._not_overtaken(t) * shape.sf(t)
        estimate = self._invert(self._pdf_inversion, t, known, t > INSTANT, self._density_scale(x))
        return np.where(x < 0, 0.0, self._checked(x, *estimate, self._pdf_limit) / self._unit)
