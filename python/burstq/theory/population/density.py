"""The priorities of the tasks that wait in an AgingPopulation."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, Integers, points
from burstq._base.errors import NoTheoryError
from burstq.laws.distribution import vectorised
from burstq.models.continuous import AgingPopulation
from burstq.theory.continuous.expectation import breakpoints, expectation
from burstq.theory.population.flow import Flow
from burstq.theory.population.wait import PopulationWait


class PopulationDensity:
    """The mean number of waiting tasks per unit of priority. Call it with priorities."""

    def __init__(self, model: AgingPopulation, time: float) -> None:
        self._model, self._time = model, time
        self._breakpoints = breakpoints(model.initial_priority)
        self._flow = Flow(model, self._breakpoints)

    def __repr__(self) -> str:
        when = "stationary density" if math.isinf(self._time) else f"density at time {self._time:g}"
        return f"<{when} of {self._model!r}>"

    def __call__(self, priority: ArrayLike) -> Any:
        return vectorised(self._density, points("priority", priority))

    def total(self) -> float:
        """The mean number of waiting tasks; inf if it grows without bound."""
        wait = PopulationWait("", self._model, self._model.initial_priority)
        return self._model.inflow_rate * wait._mean_up_to(self._time)

    def _density(self, a: Floats) -> Floats:
        values, flow = np.zeros(len(a)), self._flow
        inside = np.flatnonzero((a >= flow.start) & np.isfinite(a))
        if not inside.size or not self._time:
            return values
        tables = flow.cover(a[inside].max())
        top = -math.inf if tables is None else tables.clock.edges[-1]
        still = inside[a[inside] >= flow.ceiling]
        moving = inside[a[inside] <= top]
        if len(still) + len(moving) < len(inside):
            raise NoTheoryError(
                f"theory follows the priorities of {self._model!r} only up to {top:.9g}"
            )
        if still.size:
            values[still] = self._at_rest(a[still])
        if tables is not None and moving.size:
            clock, exposure = tables
            end, met = a[moving], exposure(a[moving])
            start = np.full(len(end), -np.inf)
            if math.isfinite(self._time):
                since = clock(end) - self._time
                start = np.where(since > clock(clock.edges[:1]), clock.solve(since), start)

            def surviving(row: Integers, z: Floats) -> Floats:
                return np.where(flow.stuck(z), 0.0, np.exp(np.minimum(exposure(z) - met[row], 0)))

            flux = expectation(
                self._model.initial_priority, surviving, start, end, self._breakpoints
            )
            values[moving] = flux / flow.aging(end)
        return values * self._model.inflow_rate

    def _at_rest(self, a: Floats) -> Floats:
        law = self._model.initial_priority
        inflow = law.pdf(a)
        born = np.flatnonzero(inflow)
        self._flow.stuck(a[born])
        hazard = np.maximum(self._flow.hazard(a[born]), 1e-300)
        with np.errstate(over="ignore"):
            inflow[born] *= np.where(
                hazard > 1e-300, -np.expm1(-hazard * self._time) / hazard, self._time
            )
        return np.asarray(inflow)
