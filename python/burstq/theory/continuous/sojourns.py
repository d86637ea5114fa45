"""The time from arrival to departure: a wait, and then a service that may be interrupted."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.reals import AtomicLaw, RealLaw
from burstq.theory.continuous.expectation import breakpoints, expectation
from burstq.theory.continuous.jets import Jet
from burstq.theory.continuous.mixture import Mixture
from burstq.theory.continuous.results import DENSITY_LIMIT
from burstq.theory.continuous.stretched import INSTANT
from burstq.theory.continuous.takacs import slack, solve_takacs
from burstq.theory.continuous.transforms import Transforms, transforms
from burstq.theory.continuous.waits import Wait
from burstq.theory.results import CertainTime, RealMeanOnly, RealResult


def sojourn_after(name: str, wait: RealResult, service: RealLaw) -> RealResult:
    """Without preemption. Where more than the mean is known, the two are independent."""
    if isinstance(wait, RealMeanOnly):
        return RealMeanOnly(name, wait.mean() + service.mean(), wait._why)
    if isinstance(wait, CertainTime):
        return ServiceTime(name, [1.0], [service])
    if isinstance(wait, Wait) and not isinstance(service, AtomicLaw):
        return Sojourn(name, wait, service)
    return WaitThenService(name, wait, service)


class ServiceTime(RealResult):
    """The sojourn of a task that never waits."""

    def __init__(self, name: str, shares: list[float], services: list[RealLaw]) -> None:
        mixture = Mixture.of(shares, services)
        self._name, self._law = name, mixture if len(mixture.laws) > 1 else mixture.laws[0]

    def mean(self) -> float:
        return self._law.mean()

    def var(self) -> float:
        return self._law.var()

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(self._law.sf(x))

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(self._law.cdf(x))

    def _pdf(self, x: Floats) -> Floats:
        return np.asarray(self._law.pdf(x))

    def _quantile(self, q: Floats) -> Floats:
        return np.asarray(self._law.quantile(q))


class WaitThenService(RealResult):
    """By averaging the wait's curve over the service: a finite sum if that has atoms."""

    def __init__(self, name: str, wait: RealResult, service: RealLaw) -> None:
        self._name, self._wait, self._service = name, wait, service

    def mean(self) -> float:
        return self._wait.mean() + self._service.mean()

    def var(self) -> float:
        return self._wait.var() + self._service.var()

    def _support(self) -> tuple[float, float]:
        low, high = self._service._support()
        return low, high + self._wait._support()[1]

    def _typical(self) -> float:
        return self._service.mean()

    @cached_property
    def _breakpoints(self) -> Floats:
        return breakpoints(self._service)

    def _average(self, curve: Any, x: Floats) -> Floats:
        # The service is at least x less the longest wait; below that the curve is 0.
        low = np.maximum(x - self._wait._support()[1], 0)
        return expectation(
            self._service, lambda i, s: curve(np.maximum(x[i] - s, 0)), low, x, self._breakpoints
        )

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(np.minimum(self._service.sf(x) + self._average(self._wait.sf, x), 1.0))

    def _pdf(self, x: Floats) -> Floats:
        after_a_wait = self._average(self._wait.pdf, x)
        if isinstance(self._service, AtomicLaw):  # The density leaves out the atoms.
            return after_a_wait
        return np.asarray(self._wait.cdf(0) * self._service.pdf(x) + after_a_wait)


class Sojourn(Wait):
    """By inversion, for a service with a density.

    With B the transform of the task's own service, the sojourn's is the wait's times B(s). Under
    preemption the service is stretched by overtaking just as the wait is, and the factor is B(z).
    The tasks that are served at once and undisturbed carry the service's jumps, so they are taken
    out of the transform and added afterwards.
    """

    def __init__(
        self, name: str, wait: Wait, own: RealLaw, preempted: Floats | None = None
    ) -> None:
        """`preempted` holds each class's share of the tasks, if a service can be interrupted."""
        super().__init__(name, wait._service, wait._unit, wait._classes)
        self._wait, self._law, self._preempted = wait, own, preempted
        self._own = self._service if own == self._service.shape.law else transforms(own)
        self._ratio = own.mean() / self._unit
        delayed = self._classes.delayed
        if preempted is None:
            at_once = np.zeros(len(delayed))
            at_once[0] = max(1 - delayed.sum(), 0.0)
            self._kinks, self._overtaking_rate = at_once, np.zeros(len(delayed))
            self._shares = delayed + at_once
        else:
            self._kinks, self._shares = preempted - delayed, preempted
        # With several servers, a task's own service may be what decays slowest.
        self._rate = min(self._rate, -self._own.leftmost / self._ratio)
        self._sf_inversion = self._inversion(self._sf_transform, 1)
        self._pdf_inversion = self._inversion(self._pdf_transform, 0)
        self._pdf_limit = DENSITY_LIMIT

    def _stretch(self) -> Floats:
        overtaking = self._classes.overtaking
        return np.ones(len(overtaking)) if self._preempted is None else 1 / (1 - overtaking)

    def mean(self) -> float:
        return self._wait.mean() + self._law.mean() * float(self._shares @ self._stretch())

    def var(self) -> float:
        if self._preempted is None or math.isinf(self._wait.var() + self._law.var()):
            return self._wait.var() + self._law.var()
        # An interrupted service is a busy period of the overtaking tasks.
        stretch, wait, mean = self._stretch(), self._wait.mean(), self.mean()
        stretched = self._classes._replace(delayed=self._classes.delayed * stretch)
        cross = stretched.mean_wait(self._service) * self._unit * self._law.mean()
        squares = self._law._moment(2) * float(self._shares @ stretch**3)
        return self._wait.var() + wait * wait + 2 * cross + squares - mean * mean

    def _table(self) -> Floats:
        return np.vstack([super()._table(), self._shares])

    def _terms(self, service: Transforms, s: Any, columns: Floats, density: bool) -> Any:
        delayed, overtaking, ahead, at_once, overtaking_rate, shares = columns
        z, at = solve_takacs(service, overtaking, s, self._leftmost)
        # The transforms of the sf of the task's time in service, and of its undisturbed part.
        if self._preempted is None:
            in_service = undisturbed = self._own_sf(s)
        else:
            in_service = at.sf / slack(overtaking, z, at)
            undisturbed = service(s + overtaking_rate).sf
        ends = 1 - s * in_service
        if density:
            waited = delayed * (1 - ahead) * at.sf / slack(ahead, z, at)
            disturbed = (s + overtaking_rate) * undisturbed - s * in_service
            return waited * ends + at_once * disturbed
        waiting = delayed * at.stop_loss / (slack(overtaking, z, at) * slack(ahead, z, at))
        return waiting * ends + shares * in_service - at_once * undisturbed

    def _own_sf(self, s: Any) -> Any:
        if isinstance(s, Jet):
            return self._own(s * self._ratio).sf * self._ratio
        distinct, which = np.unique(s, return_inverse=True)  # Each class repeats the same points.
        return self._own(distinct * self._ratio).sf[which] * self._ratio

    def _support(self) -> tuple[float, float]:
        return self._law._support()[0], math.inf

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        t = self._scaled(x)
        begun = (x > self._support()[0]) & (t > INSTANT)
        known = self._not_overtaken(t) * self._law.sf(x)
        values, errors = self._invert(self._sf_inversion, t, known, begun)
        return np.where(begun, values, 1 - self._kinks.sum() * self._law.cdf(x)), errors

    def _pdf(self, x: Floats) -> Floats:
        t = self._scaled(x)
        begun = (x > self._support()[0]) & (t > INSTANT)
        known = self._not_overtaken(t) * self._law.pdf(x) * self._unit
        estimate = self._invert(self._pdf_inversion, t, known, begun, self._density_scale(x))
        return self._checked(x, *estimate, self._pdf_limit) / self._unit
