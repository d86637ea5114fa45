"""The limit that a ControlledQueue approaches."""

import math
from functools import partial

from burstq._base.checks import real
from burstq.models.continuous import ControlledQueue, Power
from burstq.theory.continuous.busy import busy_period
from burstq.theory.continuous.lengths import PollaczekLength
from burstq.theory.continuous.survival import is_exponential
from burstq.theory.continuous.takacs import exponential_tail
from burstq.theory.continuous.transforms import transforms
from burstq.theory.continuous.waits import Classes, Wait
from burstq.theory.results import CountResult, RealResult
from burstq.theory.solution import Solution, Tail, solve


class ControlledSolution(Solution):
    """Poisson arrivals make the longest busy period grow for ever, so phi goes to its limit."""

    _model: ControlledQueue

    def _limit(self, what: str, *, critical: bool = False) -> tuple[str, float, float]:
        """A name for the result, and the final mean service and load."""
        model = self._model
        if not is_exponential(model.interarrival):
            raise self.unknown(what, "the arrivals are not Poisson, so the load may stall")
        gap = model.interarrival.mean()
        spare = self._final_margin(what, gap)
        self.require_scale(what, "the mean gap between arrivals", gap)
        self.require_scale(what, "the final mean service", 1 / (1 / gap + spare))
        load = 1 / (1 + spare * gap)
        if load == 1 and not critical:
            raise self.unknown(what, "the load rises to 1, where the queue is unstable")
        return f"limiting {what.removeprefix('the ')} of {model!r}", load * gap, load

    def _final_margin(self, what: str, gap: float) -> float:
        """phi at infinity."""
        phi = self._model.phi
        if isinstance(phi, Power):
            if phi.scale and phi.exponent > 0:
                raise self.unknown(what, "phi grows without bound")
            return 0.0 if phi.exponent else phi.scale
        far, farther = (
            real(f"phi({x:g})", float(phi(x)), at_least=0) for x in (1e15 * gap, 1e30 * gap)
        )
        if math.isclose(far, farther, rel_tol=1e-9):
            return farther
        if farther < far / 10:
            return 0.0
        why = f"the limit of phi cannot be told from its far values, {far:.6g} and {farther:.6g}"
        raise self.unknown(what, why)

    def busy_period(self) -> RealResult:
        name, unit, load = self._limit("the busy period", critical=True)
        return busy_period(name, transforms(self._model.service), unit, load)

    def waiting_time(self, priority: float | None) -> RealResult:
        if priority is not None:
            raise self.unknown("the waiting time by priority", "its tasks have none")
        name, unit, load = self._limit("the waiting time")
        return Wait(name, transforms(self._model.service), unit, Classes.single(load, 0.0, load))

    def queue_length(self, above: float) -> CountResult:
        if above:
            raise self.unknown("the queue length by priority", "its tasks have none")
        name, _, load = self._limit("the queue length")
        return PollaczekLength(name, transforms(self._model.service), load)

    def tail(self) -> Tail:
        what = "the tail of the busy period"
        _, unit, load = self._limit(what, critical=True)
        service = transforms(self._model.service)
        power = service.shape.power
        if load == 1:
            return Tail(1 + 1 / min(power, 2), math.inf, "critical")
        if math.isfinite(power):
            return Tail(power + 1, math.inf, "stable")
        rate, _ = exponential_tail(service, load, 0.0, partial(self.unknown, what))
        return Tail(1.5, unit / rate, "stable")


solve.register(ControlledQueue, ControlledSolution)
