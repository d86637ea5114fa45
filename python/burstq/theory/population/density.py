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
from burstq.theory.population.flow import Flow, Tables
from burstq.theory.population.inflow import cohorts
from burstq.theory.population.wait import PopulationWait


class PopulationDensity:
    """The mean number of waiting tasks per unit of priority. Call it with priorities."""

    def __init__(self, model: AgingPopulation, time: float) -> None:
        self._model, self._time = model, time
        self._breakpoints = breakpoints(model.initial_priority)
        self._flow = Flow(model, self._breakpoints)
        self._cohorts = cohorts(model.inflow_rate, time)

    def __repr__(self) -> str:
        when = "stationary density" if math.isinf(self._time) else f"density at time {self._time:g}"
        return f"<{when} of {self._model!r}>"

    def __call__(self, priority: ArrayLike) -> Any:
        return vectorised(self._density, points("priority", priority))

    def total(self) -> float:
        """The mean number of waiting tasks; inf if it grows without bound."""
        wait = PopulationWait("", self._model, self._model.initial_priority)
        youngest, oldest, rates = self._cohorts
        if not youngest.any():
            return float(rates[0]) * wait._mean_up_to(oldest[0]) if rates.any() else 0.0
        remaining = wait._mean_from(oldest.max())
        return float(rates @ np.maximum(remaining(youngest) - remaining(oldest), 0))

    def _density(self, a: Floats) -> Floats:
        values, flow = np.zeros(len(a)), self._flow
        inside = np.flatnonzero((a >= flow.start) & np.isfinite(a))
        if not inside.size or not self._time or not self._cohorts.rates.any():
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
            for part in np.array_split(moving, 1 + moving.size * len(self._cohorts.rates) // 2**17):
                values[part] = self._flux(tables, a[part]) / flow.aging(a[part])
        return values

    def _flux(self, tables: Tables, a: Floats) -> Floats:
        """The rate at which tasks pass each priority, summed over the cohorts."""
        (clock, exposure), (youngest, oldest, rates) = tables, self._cohorts
        end = a.repeat(len(rates))
        now, met, first = clock(end), exposure(end), clock(clock.edges[:1])

        def born_at(ages: Floats) -> Floats:
            """The initial priority that reaches `end` at this age."""
            since, z = now - np.tile(ages, len(a)), np.full(len(end), -np.inf)
            z[since > first] = clock.solve(since[since > first])
            return np.where(since < now, z, end)

        low, high = born_at(oldest), born_at(youngest)
        rows = np.flatnonzero(np.isfinite(high))

        def surviving(row: Integers, z: Floats) -> Floats:
            spared = np.exp(np.minimum(exposure(z) - met[rows[row]], 0))
            return np.where(self._flow.stuck(z), 0.0, spared)

        law, flux = self._model.initial_priority, np.zeros(len(end))
        if rows.size:
            flux[rows] = expectation(law, surviving, low[rows], high[rows], self._breakpoints)
        return np.asarray(flux.reshape(len(a), -1) @ rates)

    def _at_rest(self, a: Floats) -> Floats:
        law, (youngest, oldest, rates) = self._model.initial_priority, self._cohorts
        inflow = law.pdf(a)
        born = np.flatnonzero(inflow)
        self._flow.stuck(a[born])
        hazard, span = np.maximum(self._flow.hazard(a[born]), 1e-300)[:, None], oldest - youngest
        with np.errstate(over="ignore"):
            stay = np.where(hazard > 1e-300, -np.expm1(-hazard * span) / hazard, span)
            inflow[born] *= (np.exp(-hazard * youngest) * stay) @ rates
        return np.asarray(inflow)
