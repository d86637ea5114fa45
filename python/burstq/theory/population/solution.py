"""The theory of an AgingPopulation."""

import math

import numpy as np

from burstq._base.checks import real, refusal
from burstq.laws.reals import Deterministic
from burstq.models.continuous import AgingPopulation, Power
from burstq.numerics.panels import integral_from
from burstq.theory.continuous.lengths import PoissonLength
from burstq.theory.continuous.results import ExponentialMixture
from burstq.theory.population.density import PopulationDensity
from burstq.theory.population.inflow import cohorts
from burstq.theory.population.tail import density_tail, population_tail
from burstq.theory.population.wait import PopulationWait
from burstq.theory.results import CountResult, RealResult
from burstq.theory.solution import Solution, Tail, solve


def population_density(model: AgingPopulation, *, time: float | None = None) -> PopulationDensity:
    """The mean number of waiting tasks per unit of priority, as a function of the priority.

    It is stationary, or holds at `time` after an empty start. With the inflow G(z) and
    R(z, a) the integral of hazard / aging from z to a,

        M(a) = (1 / aging(a)) * the integral of G(z) exp(-R(z, a)) dz

    over the z that reach a in time. If `inflow_rate` is a `Schedule`, G is taken at the time of
    birth. The density is not normalised: `total()` is the mean population. From Blanchard &
    Hongler (2007), section 2, with the flux conserved.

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


class PopulationSolution(Solution):
    _model: AgingPopulation
    handles = ("Schedule",)

    def __init__(self, model: AgingPopulation) -> None:
        super().__init__(model)
        for name, rate in (("aging", model.aging), ("hazard", model.hazard)):
            if isinstance(rate, Power):
                self.require_scale("the state", f"the scale of {name}", rate.scale)

    def waiting_time(self, priority: float | None) -> RealResult:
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

    def queue_length(self, above: float) -> CountResult:
        return self.queue_length_at(math.inf, None, above)

    def queue_length_at(self, time: float, start: int | None, above: float) -> CountResult:
        model, what = self._model, "the population"
        if start:
            raise ValueError(refusal("start", "0 or None, since a population starts empty", start))
        rates = cohorts(model.inflow_rate, time).rates
        if above and above >= model.initial_priority._support()[0]:
            size = self._size_above(above, time, what)
        elif math.isinf(time) and rates.any():
            size = float(rates[0]) * self.waiting_time(None).mean()
        else:
            size = PopulationDensity(model, time).total()
        if math.isinf(size):
            raise self.unknown(what, "it is unstable, since the mean wait is infinite")
        if size > 1e12:
            raise self.unknown(what, f"it is Poisson, but its mean of {size:.6g} passes 1e12")
        which = f" above {above:g}" if above else ""
        when = "" if math.isinf(time) else f" at time {time:g}"
        return PoissonLength(f"population{which}{when} of {model!r}", size)

    def _size_above(self, priority: float, time: float, what: str) -> float:
        density = PopulationDensity(self._model, time)
        try:
            return integral_from(
                density, priority, abs(priority), at_least_to=density._breakpoints[-1]
            )
        finally:  # Only the integral finds a ceiling, and it may fail there.
            if math.isfinite(density._flow.ceiling):
                raise self.unknown(f"{what} above a priority", "tasks gather where aging stops")

    def tail(self) -> Tail:
        return population_tail(self._model, self.unknown)

    def density_tail(self) -> Tail:
        return density_tail(self._model, self.unknown)


solve.register(AgingPopulation, PopulationSolution)
