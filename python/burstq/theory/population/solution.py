"""The theory of an AgingPopulation."""

import math

import numpy as np

from burstq._base.checks import real
from burstq.laws.reals import Deterministic
from burstq.models.continuous import AgingPopulation, Power
from burstq.numerics.panels import integral_from
from burstq.theory.continuous.lengths import PoissonLength
from burstq.theory.continuous.results import ExponentialMixture
from burstq.theory.population.density import PopulationDensity
from burstq.theory.population.tail import population_tail
from burstq.theory.population.wait import PopulationWait
from burstq.theory.results import CountResult, RealResult
from burstq.theory.solution import Solution, Tail, solve


def population_density(model: AgingPopulation, *, time: float | None = None) -> PopulationDensity:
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


class PopulationSolution(Solution):
    _model: AgingPopulation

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
        model, what = self._model, "the population"
        if not above or above < model.initial_priority._support()[0]:
            size = model.inflow_rate * self.waiting_time(None).mean()
        else:
            size = self._size_above(above, what)
        if math.isinf(size):
            raise self.unknown(what, "it is unstable, since the mean wait is infinite")
        if size > 1e12:
            raise self.unknown(what, f"it is Poisson, but its mean of {size:.6g} passes 1e12")
        return PoissonLength(f"population{f' above {above:g}' if above else ''} of {model!r}", size)

    def _size_above(self, priority: float, what: str) -> float:
        density = PopulationDensity(self._model, math.inf)
        try:
            return integral_from(
                density, priority, abs(priority), at_least_to=density._breakpoints[-1]
            )
        finally:  # Only the integral finds a ceiling, and it may fail there.
            if math.isfinite(density._flow.ceiling):
                raise self.unknown(f"{what} above a priority", "tasks gather where aging stops")

    def tail(self) -> Tail:
        return population_tail(self._model, self.unknown)


solve.register(AgingPopulation, PopulationSolution)
