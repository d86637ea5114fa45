"""The limit that a ControlledQueue approaches."""

import math
from dataclasses import replace

from burstq._checks import real
from burstq.laws.distribution import Distribution
from burstq.laws.reals import Exponential
from burstq.models.continuous import ContinuousQueue, ControlledQueue, Power
from burstq.theory.continuous.busy import busy_period
from burstq.theory.continuous.lengths import PollaczekLength
from burstq.theory.continuous.survival import is_exponential
from burstq.theory.continuous.transforms import transforms
from burstq.theory.continuous.waits import Classes, Wait
from burstq.theory.solution import Solution, Tail, solve


class ControlledSolution(Solution):
    """Poisson arrivals make the longest busy period grow for ever, so phi goes to its limit."""

    _model: ControlledQueue

    def _limit(self, what: str, *, critical: bool = False) -> tuple[str, float, float]:
        """A name for the result, and the final mean service and load."""
        model, phi = self._model, self._model.phi
        if not is_exponential(model.interarrival):
            raise self.unknown(what, "the arrivals are not Poisson, so the load may stall")
        gap = model.interarrival.mean()
        if isinstance(phi, Power):
            spare = (
                0.0
                if phi.exponent < 0 or not phi.scale
                else math.inf
                if phi.exponent
                else phi.scale
            )
        else:
            far, spare = (
                real(f"phi({x:g})", float(phi(x)), at_least=0) for x in (1e15 * gap, 1e30 * gap)
            )
            if not math.isclose(far, spare, rel_tol=1e-9):
                spare = 0.0 if spare < far / 10 else math.inf
        if math.isinf(spare):
            raise self.unknown(what, "phi does not settle to a limit")
        load = 1 / (1 + spare * gap)
        if load == 1 and not critical:
            raise self.unknown(what, "the load rises to 1, where the queue is unstable")
        return f"limiting {what.removeprefix('the ')} of {model!r}", load * gap, load

    def busy_period(self) -> Distribution:
        name, unit, load = self._limit("the busy period", critical=True)
        return busy_period(name, transforms(self._model.service), unit, load)

    def waiting_time(self, priority: float | None) -> Distribution:
        if priority is not None:
            raise self.unknown("the waiting time by priority", "its tasks have none")
        name, unit, load = self._limit("the waiting time")
        return Wait(name, transforms(self._model.service), unit, Classes.single(load, 0.0, load))

    def queue_length(self, above: float) -> Distribution:
        if above:
            raise self.unknown("the queue length by priority", "its tasks have none")
        name, _, load = self._limit("the queue length")
        return PollaczekLength(name, transforms(self._model.service), load)

    def tail(self) -> Tail:
        _, unit, load = self._limit("the tail of the waiting time")
        service = self._model.service
        tail = solve(ContinuousQueue(Exponential(load / service.mean()), service)).tail()
        return replace(tail, cutoff=tail.cutoff * (unit / service.mean()))


solve.register(ControlledQueue, ControlledSolution)
