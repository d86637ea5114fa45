"""The theory of an AgingPopulation."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._checks import Floats, Integers, points, real
from burstq._errors import NoTheoryError
from burstq.laws.counts import Poisson
from burstq.laws.distribution import Distribution, RealDistribution, vectorised
from burstq.laws.reals import AtomicLaw, Deterministic, RealLaw
from burstq.models.continuous import AgingPopulation, Power
from burstq.theory.continuous.expectation import expectation, integral_from, landmarks
from burstq.theory.continuous.flow import Flow
from burstq.theory.continuous.population_tail import population_tail
from burstq.theory.continuous.results import Estimated, ExponentialMixture
from burstq.theory.solution import Solution, Tail, solve


def population_density(model: AgingPopulation, *, time: float | None = None) -> "PopulationDensity":
    """The mean number of waiting tasks per unit of priority, as a function of the priority.

    It is stationary, or holds at `time` after an empty start. With the inflow G(z) and
    R(z, a) the integral of hazard / aging from z to a,

        M(a) = (1 / aging(a)) * the integral of G(z) exp(-R(z, a)) dz

    over the z that reach a in time. It is not normalised: `total()` is the mean population. From
    Blanchard & Hongler (2007), section 2, with the flux conserved.

    Examples
    --------
    >>> model = bq.AgingPopulation(1, bq.Uniform(1, 2), aging=bq.Power(1, 1), hazard=2)
    >>> density = bq.theory.population_density(model)
    >>> density([2, 4]).round(6), round(density.total(), 6)
    (array([0.291667, 0.036458]), 0.5)
    """
    solution = solve(model)
    if not isinstance(solution, PopulationSolution):
        raise solution.unknown("a population density", "it is defined for an AgingPopulation")
    return PopulationDensity(model, math.inf if time is None else real("time", time, at_least=0))


class PopulationDensity:
    """Call it with priorities."""

    def __init__(self, model: AgingPopulation, time: float) -> None:
        self._model, self._time = model, time
        self._marks = landmarks(model.initial_priority)
        self._flow = Flow(model, self._marks)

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

            flux = expectation(self._model.initial_priority, surviving, start, end, self._marks)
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


class PopulationWait(Estimated, RealDistribution):
    """P(W > t) = E[exp(-the hazard met by age t)], over the initial priority."""

    def __init__(self, name: str, model: AgingPopulation, law: RealLaw) -> None:
        self._name, self._law = name, law
        self._marks = landmarks(law)
        self._flow = Flow(AgingPopulation(1, law, model.aging, model.hazard), self._marks)

    def mean(self) -> float:
        """The mean; inf if it diverges."""
        return self._mean

    @cached_property
    def _mean(self) -> float:
        return self._mean_up_to(math.inf)

    def _mean_up_to(self, time: float) -> float:
        if not time:
            return 0.0
        scale = 1.0
        while scale > 1e-280 and self.sf(scale) < 0.5:
            scale /= 16
        # Otherwise the level start of very long waits would pass for a tail that diverges.
        while scale < min(time, 1e120) and self.sf(scale) > 0.999:
            scale *= 256
        return integral_from(self._sf, 0.0, scale, time)

    def _average(self, t: Floats, *, density: bool) -> Floats:
        law, flow, marks, t = self._law, self._flow, self._marks, np.maximum(t, 0)
        totals, pending, low = np.zeros(len(t)), np.arange(len(t)), -math.inf
        while pending.size:
            tables, ages = flow.cover(marks[-1], t[pending].max()), t[pending]

            def surviving(
                row: Integers, z: Floats, tables: Any = tables, ages: Floats = ages
            ) -> Floats:
                met, hazard = flow.follow(tables, z, ages[row])
                return np.exp(-met) * (hazard if density else 1.0)

            ones = np.ones(len(ages))
            totals[pending] += expectation(law, surviving, low * ones, marks[-1] * ones, marks)
            # The far tail may belong to rare tasks that are born high.
            rest = law.sf(marks[-1]) * surviving(np.arange(len(ages)), marks[-1] * ones)
            pending, low = pending[rest > 1e-11 * totals[pending]], marks[-1]
            if pending.size and low > 1e140:
                raise NoTheoryError(
                    f"the {self._name} depends on initial priorities past {low:.3g}"
                )
            marks = low + (low - self._marks[0]) * (
                2.0 ** np.arange(9 if law.sf(2 * abs(low)) > law.sf(low) / 1e3 else 2) - 1
            )
        return totals

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        values = np.where(x <= 0, 1.0, self._average(x, density=False))
        # Tasks that are born too close to a singular lowest priority are not followed exactly.
        blurred = 0.0 if isinstance(self._law, AtomicLaw) else self._law.cdf(self._flow.start)
        return values, blurred * (self._flow.start > self._marks[0]) / np.maximum(values, 1e-200)

    def _pdf(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, self._average(x, density=True))


class PopulationSolution(Solution):
    _model: AgingPopulation

    def __init__(self, model: AgingPopulation) -> None:
        super().__init__(model)
        for name, rate in (("aging", model.aging), ("hazard", model.hazard)):
            if isinstance(rate, Power):
                self.require_scale("the state", f"the scale of {name}", rate.scale)

    def waiting_time(self, priority: float | None) -> Distribution:
        model, hazard = self._model, self._model.hazard
        name = (
            f"waiting time{'' if priority is None else f' from priority {priority:g}'} of {model!r}"
        )
        law = model.initial_priority
        if priority is not None:
            low, high = (bound if math.isfinite(bound) else None for bound in law._support())
            law = Deterministic(real("priority", priority, at_least=low, at_most=high))
        if isinstance(hazard, Power) and not hazard.scale:
            raise self.unknown("the waiting time", "no task is ever executed, so it is unstable")
        if isinstance(hazard, Power) and not hazard.exponent:
            return ExponentialMixture(name, np.ones(1), np.array([hazard.scale]))
        return PopulationWait(name, model, law)

    def queue_length(self, above: float) -> Distribution:
        model, what = self._model, "the population"
        if not above or above < model.initial_priority._support()[0]:
            size = model.inflow_rate * self.waiting_time(None).mean()
        else:
            density = PopulationDensity(model, math.inf)
            size = integral_from(density, above, abs(above), calm=density._marks[-1])
            if math.isfinite(density._flow.ceiling):
                raise self.unknown(what, "tasks gather where aging stops")
        if math.isinf(size):
            raise self.unknown(what, "it is unstable, since the mean wait is infinite")
        if size > 1e12:
            raise self.unknown(what, f"it is Poisson, but its mean of {size:.6g} passes 1e12")
        return Poisson(size)

    def tail(self) -> Tail:
        return population_tail(self._model, self.unknown)


solve.register(AgingPopulation, PopulationSolution)
