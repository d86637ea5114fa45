"""The wait in an AgingPopulation."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq

from burstq._base.checks import Floats, Integers
from burstq._base.errors import NoTheoryError
from burstq.laws.reals import AtomicLaw, RealLaw
from burstq.models.continuous import AgingPopulation
from burstq.numerics.panels import Piecewise, integral_from
from burstq.theory.continuous.expectation import breakpoints, expectation
from burstq.theory.continuous.results import Estimated
from burstq.theory.population.flow import Flow
from burstq.theory.results import RealResult

_FEW_LEVELS = 4


class PopulationWait(Estimated, RealResult):
    """P(W > t) = E[exp(-the hazard met by age t)], over the initial priority."""

    def __init__(self, name: str, model: AgingPopulation, law: RealLaw) -> None:
        self._name, self._law = name, law
        self._breakpoints = breakpoints(law)
        self._flow = Flow(AgingPopulation(1, law, model.aging, model.hazard), self._breakpoints)

    def __repr__(self) -> str:
        return f"<{self._name}>"  # the mean is costly, and may be refused

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        unit = self._mean
        if math.isinf(unit):
            return math.inf
        half = integral_from(lambda t: t / unit * self._sf(t), 0.0, self._scale(math.inf)) / unit
        return max(2 * half - 1, 0.0) * unit * unit

    @cached_property
    def _mean(self) -> float:
        return self._mean_up_to(math.inf)

    def _mean_up_to(self, time: float) -> float:
        return integral_from(self._sf, 0.0, self._scale(time), time) if time else 0.0

    def _mean_from(self, time: float) -> Piecewise:
        """The integral of the sf up to `time`, as a function of where it starts."""
        scale = min(self._scale(time), time)
        doublings = np.geomspace(scale, time, 2 + int(math.log2(time / scale)))
        edges = np.unique(np.append(0.0, doublings.clip(scale, time)))
        fit = Piecewise.fit(self._sf, edges, tolerance=1e-8, noise=1e-100, narrowest=1e-9 * scale)
        return fit.above()

    def _scale(self, time: float) -> float:
        """A typical wait, if that is below `time`."""
        scale = 1.0
        while scale > 1e-280 and self.sf(scale) < 0.5:
            scale /= 16
        # Otherwise the level start of very long waits would pass for a tail that diverges.
        while scale < min(time, 1e120) and self.sf(scale) > 0.999:
            scale *= 256
        return scale

    def _average(self, t: Floats, *, density: bool) -> Floats:
        law, flow, breaks, t = self._law, self._flow, self._breakpoints, np.maximum(t, 0)
        totals, pending, low = np.zeros(len(t)), np.arange(len(t)), -math.inf
        while pending.size:
            tables, ages = flow.cover(breaks[-1], t[pending].max()), t[pending]

            def surviving(
                row: Integers, z: Floats, tables: Any = tables, ages: Floats = ages
            ) -> Floats:
                met, hazard = flow.follow(tables, z, ages[row])
                return np.exp(-met) * (hazard if density else 1.0)

            ones = np.ones(len(ages))
            totals[pending] += expectation(law, surviving, low * ones, breaks[-1] * ones, breaks)
            # The far tail may belong to rare tasks that are born high.
            rest = law.sf(breaks[-1]) * surviving(np.arange(len(ages)), breaks[-1] * ones)
            pending, low = pending[rest > 1e-11 * totals[pending]], breaks[-1]
            if pending.size and low > 1e140:
                raise NoTheoryError(
                    f"the {self._name} depends on initial priorities past {low:.3g}"
                )
            breaks = low + (low - self._breakpoints[0]) * (
                2.0 ** np.arange(9 if law.sf(2 * abs(low)) > law.sf(low) / 1e3 else 2) - 1
            )
        return totals

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        values = np.where(x <= 0, 1.0, self._average(x, density=False))
        # Tasks that are born too close to a singular lowest priority are not followed exactly.
        blurred = 0.0 if isinstance(self._law, AtomicLaw) else self._law.cdf(self._flow.start)
        return values, blurred * (self._flow.start > self._breakpoints[0]) / np.maximum(
            values, 1e-200
        )

    def _quantile(self, q: Floats) -> Floats:
        levels = q[q < 1]
        never = self._never(1 - levels.max()) if levels.size else 0.0
        return super()._quantile(np.where(q > 1 - never, 1.0, q))

    def _never(self, least: float) -> float:
        """The share of tasks that outlive a fading hazard; 0 if it is not above `least`."""
        t, before = 1.0, 1.0
        while t < 1e140 and (left := float(self._average(np.array([t]), density=False)[0])) > least:
            if t > 1e30 and left < 1 - 1e-6 and before - left < 1e-12 * left:
                return left
            t, before = max(4 * t, t**1.2), left
        return 0.0

    def _narrow(self, q: Floats, below: Floats, above: Floats) -> Floats:
        """Values are costly and continuous, so a few levels are quicker by Brent's method."""
        if len(q) > _FEW_LEVELS:
            return super()._narrow(q, below, above)

        def excess(x: float, level: float) -> float:
            return float(self._excess(np.array([x]), np.array([level]))[0])

        for i in np.flatnonzero((below < above) & np.isfinite(above)):
            above[i] = brentq(excess, below[i], above[i], (q[i],), 1e-300, 1e-12, maxiter=5000)
        return above

    def _pdf(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, self._average(x, density=True))
