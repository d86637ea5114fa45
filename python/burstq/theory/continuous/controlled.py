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
from burstq.theory.results import CountResult, RealMeanOnly, RealResult
from burstq.theory.solution import Solution, Tail, solve


class ControlledSolution(Solution):
    """If the longest busy period grows for ever, phi goes to its limit."""

    _model: ControlledQueue

    def _limit(self, what: str, *, critical: bool = False) -> tuple[str, float, float]:
        """A name for the result, and the final mean service and load."""
        model = self._model
        if self._stalls():
            raise self.unknown(what, "no task ever waits, so the load stalls")
        gap = model.interarrival.mean()
        spare = self._final_margin(what, gap)
        self.require_scale(what, "the mean gap between arrivals", gap)
        self.require_scale(what, "the final mean service", 1 / (1 / gap + spare))
        load = 1 / (1 + spare * gap)
        if load == 1 and not critical:
            raise self.unknown(what, "the load rises to 1, where the queue is unstable")
        if load < 1 and not is_exponential(model.interarrival):
            raise self.unknown(what, "the arrivals are not Poisson, and the load stays below 1")
        return f"limiting {what.removeprefix('the ')} of {model!r}", load * gap, load

    def _stalls(self) -> bool:
        """Once a service can outlast a gap, busy periods have no bound. Until then, follow phi."""
        model, longest = self._model, 0.0
        shortest_gap, lam = model.interarrival._support()[0], 1 / model.interarrival.mean()
        reach = model.service._support()[1] / model.service.mean()
        for _ in range(1000):
            if (longest := reach / (lam + float(model.phi(longest)))) > shortest_gap * (1 + 1e-12):
                return False
        return bool(shortest_gap)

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
        if not is_exponential(self._model.interarrival):
            why = "the arrivals are not Poisson; burstq.theory.tail gives its exponent"
            return RealMeanOnly(name, math.inf, why)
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
            if math.isinf(self._model.interarrival.var()):
                raise self.unknown(what, "the gaps between arrivals have infinite variance")
            return Tail(1 + 1 / min(power, 2), math.inf, "critical", self._amplitude(unit))
        if math.isfinite(power):
            return Tail(power + 1, math.inf, "stable")
        rate, _ = exponential_tail(service, load, 0.0, partial(self.unknown, what))
        return Tail(1.5, unit / rate, "stable")

    def _amplitude(self, unit: float) -> float | None:
        """Of eq. 9 of Blanchard & Hongler (2004). Its b is exact if either law is exponential."""
        laws = self._model.interarrival, self._model.service
        gaps, services = (law.var() / law.mean() / law.mean() for law in laws)
        if not (any(map(is_exponential, laws)) and math.isfinite(services)):
            return None
        return (1 + gaps) / 2 * math.sqrt(unit / (2 * math.pi * (gaps + services)))


solve.register(ControlledQueue, ControlledSolution)
