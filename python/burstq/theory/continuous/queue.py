"""Which result holds for which ContinuousQueue."""

import math
from functools import cached_property, partial

import numpy as np

from burstq._base.checks import refusal
from burstq._base.errors import NoTheoryError
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw
from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.busy import busy_period
from burstq.theory.continuous.impatience import ImpatientWait, last_server_odds
from burstq.theory.continuous.lengths import ErlangLength, GeometricLength, PollaczekLength
from burstq.theory.continuous.markov import idle_on_arrival, random_order_spectrum
from burstq.theory.continuous.priorities import all_ranks, rank, shortest_first_delay
from burstq.theory.continuous.results import ExponentialMixture
from burstq.theory.continuous.survival import is_exponential
from burstq.theory.continuous.takacs import exponential_tail
from burstq.theory.continuous.transforms import Transforms, transforms
from burstq.theory.continuous.waits import Classes, Wait
from burstq.theory.results import CertainCount, CertainTime, CountResult, RealMeanOnly, RealResult
from burstq.theory.solution import Solution, Tail, solve

_MOST_CLASSES = 1000
_WAIT, _TAIL = "the waiting time", "the tail of the waiting time"


class QueueSolution(Solution):
    _model: ContinuousQueue
    handles = ("discipline", "priority", "deadline", "patience", "aging", "preemptive", "servers")

    def __init__(self, model: ContinuousQueue) -> None:
        super().__init__(model)
        self.mean_service, gap = model.service.mean(), model.interarrival.mean()
        self.lam = 1 / gap if gap else math.inf
        load = self.mean_service / gap / model.servers if gap else math.inf
        self.load = 1.0 if abs(load - 1) < 1e-15 else load
        self.poisson = is_exponential(model.interarrival)
        self.memoryless = is_exponential(model.service)
        # While all are busy, exponential servers are one server that is so many times faster.
        self._unit = self.mean_service / model.servers
        ranked_by = {"priority": model.priority, "edf": model.deadline, "sjf": model.service}
        law = ranked_by.get(model.discipline)
        all_equal = law is not None and law._support()[0] == law._support()[1]
        self.discipline = "fifo" if all_equal else model.discipline
        self.preemptive = model.preemptive and not all_equal

    @cached_property
    def _service(self) -> Transforms:
        return transforms(self._model.service)

    def require_load(self, what: str) -> None:
        if self._model.patience is not None:
            raise self.unknown(what, "tasks abandon the queue")
        if not self.load > 0:
            raise self.unknown(what, "the mean service must be above 0, and the mean gap finite")
        self.require_scale(what, "the mean service", self.mean_service)

    def require_stable(self, what: str, *, critical: bool = False) -> None:
        """`critical` admits a load of exactly 1."""
        self.require_load(what)
        if self.load > 1 or (self.load == 1 and not critical):
            raise self._unstable(what)

    def _unstable(self, what: str, advice: str = "") -> NoTheoryError:
        return self.unknown(what, f"the queue is unstable, with a load of {self.load:.6g}{advice}")

    def require_poisson(self, what: str) -> None:
        """M/G/1 or M/M/c."""
        if not self.poisson:
            raise self.unknown(
                what, "the arrivals are not Poisson (Exponential interarrival times)"
            )
        if self._model.servers > 1 and not self.memoryless:
            raise self.unknown(what, "with several servers the service must be exponential")

    def all_busy(self) -> float:
        if self._model.servers == 1:
            return self.load
        return self._erlang("", 1.0)._all_busy

    def _erlang(self, name: str, share: float) -> ErlangLength:
        return ErlangLength(name, share * self._offered(), self._model.servers)

    def _offered(self) -> float:
        if (offered := self.load * self._model.servers) > 1e12:
            raise self.unknown("the state", "over 1e12 tasks arrive in one mean service")
        return offered

    def _name(self, what: str) -> str:
        return f"{what.removeprefix('the ')} of {self._model!r}"

    def ranks(self, priority: float | None) -> tuple[float, float] | None:
        """The shares of tasks above a priority and from it up; None where it is only a label."""
        if priority is None:
            return None
        if self._model.priority is None:
            raise ValueError(refusal("priority", "None for a model without priorities", priority))
        shares = rank(self._model.priority, priority)
        return shares if self.discipline == "priority" else None

    def waiting_time(self, priority: float | None) -> RealResult:
        shares = self.ranks(priority)
        name = self._name(_WAIT + ("" if priority is None else f" at priority {priority:g}"))
        if self.mean_service == 0 or (self.discipline == "lifo" and self.preemptive):
            return CertainTime(name, 0)
        if self._model.patience is not None:
            return self._impatient_wait(name)
        if shares is None or self._model.aging:
            self.require_load(_WAIT)
            if self.load >= 1:
                starves = self.discipline == "priority" and not self._model.aging
                advice = "; give a priority above burstq.theory.threshold" if starves else ""
                raise self._unstable(_WAIT, advice)
        if (
            not self.poisson
            and self._model.servers == 1
            and self.discipline == "fifo"
            and self.memoryless
        ):
            idle = self._idle_on_arrival(_WAIT)
            return ExponentialMixture(name, np.array([1 - idle]), np.array([idle / self._unit]))
        self.require_load(_WAIT)
        classes = self.classes(_WAIT, shares)
        if classes is not None and len(classes.delayed) <= _MOST_CLASSES:
            if self.memoryless and not classes.overtaking.any():
                return ExponentialMixture(name, classes.delayed, (1 - classes.ahead) / self._unit)
            return Wait(name, self._service, self._unit, classes)
        if self.discipline == "random" and self.memoryless:
            weights, rates = random_order_spectrum(self.load)
            return ExponentialMixture(name, weights * self.all_busy(), rates / self._unit)
        return self._mean_wait(name, classes, shares)

    def classes(self, what: str, shares: tuple[float, float] | None) -> Classes | None:
        """The wait as work that is stretched by overtaking; None if it is not of that kind."""
        load = self.load
        if shares is not None and load >= 1 and not (load * shares[1] < 1 and math.isfinite(load)):
            raise self._unstable(what, ", and tasks of this priority pile up without bound")
        self.require_poisson(what)
        if self.discipline in ("fifo", "lifo"):
            overtaking = load if self.discipline == "lifo" else 0.0
            return Classes.single(self.all_busy(), overtaking, load - overtaking)
        if self.discipline != "priority" or self._model.aging:
            return None
        if self.preemptive and self._model.servers > 1:
            raise self.unknown(what, "preemption is solved only for one server")
        assert self._model.priority is not None
        if shares is not None:
            weights, higher, at_least = np.ones(1), np.array(shares[:1]), np.array(shares[1:])
        elif (ranks := all_ranks(self._model.priority, load)) is not None:
            weights, higher, at_least = ranks
        else:
            return None
        delayed = load * at_least if self.preemptive else self.all_busy() if load < 1 else 1.0
        return Classes(weights * delayed, load * higher, load * at_least)

    def _mean_wait(self, name: str, classes: Classes | None, shares: object) -> RealMeanOnly:
        why = f"its law is not known under discipline={self.discipline!r}"
        if self.discipline == "priority":
            why = "priorities age" if self._model.aging else "there are too many classes"
        elif self.discipline == "random":
            why += " unless the service is exponential; see approx.heavy_tail_sf"
        if classes is not None:
            return RealMeanOnly(name, classes.mean_wait(self._service) * self._unit, why)
        if (
            self.preemptive
            or shares is not None
            or (self.discipline == "sjf" and self._model.servers > 1)
        ):
            raise self.unknown(_WAIT, why)
        residual = self.all_busy() * self._service.moment(2) / 2 * self._unit
        if self.discipline == "sjf":
            return RealMeanOnly(
                name, residual * shortest_first_delay(self._service, self.load), why
            )
        # An order that is blind to service times leaves the mean wait as it is.
        return RealMeanOnly(name, residual / (1 - self.load), why)

    def _idle_on_arrival(self, what: str) -> float:
        if not (idle := idle_on_arrival(self._model.interarrival, self.load)):
            raise self.unknown(what, "an arrival almost never finds the server idle")
        return idle

    def _impatient_wait(self, name: str) -> RealResult:
        patience, servers = self._model.patience, self._model.servers
        assert patience is not None
        if patience._support()[1] == 0:
            return CertainTime(name, 0)
        if not (self.poisson and self.memoryless and self.discipline == "fifo"):
            raise self.unknown(_WAIT, "abandonment is solved only for M/M/c under 'fifo'")
        odds = last_server_odds(self._offered(), servers)
        return ImpatientWait(name, self.lam, 1 / self._unit, patience, odds)

    def queue_length(self, above: float) -> CountResult:
        what, model = "the queue length", self._model
        name = self._name(what + (f" above priority {above:g}" if above else ""))
        share = 1.0
        if above:
            if model.priority is None:
                raise ValueError(refusal("above", "0 for a model without priorities", above))
            share = model.priority.sf(above)
        if share == 0:
            return CertainCount(name, 0)
        if share < 1 and not (
            self.discipline == "priority" and self.preemptive and not model.aging
        ):
            raise self.unknown(
                what, "a part of the queue stands alone only under preemptive priority"
            )
        self.require_load(what)
        if (load := self.load * share) >= 1:
            raise self._unstable(what)
        if self.discipline == "sjf":
            raise self.unknown(what, "the order depends on the service times")
        if not self.poisson and self.memoryless and model.servers == 1 and share == 1:
            return GeometricLength(name, load, 1 - self._idle_on_arrival(what))
        self.require_poisson(what)
        if self.memoryless:
            return self._erlang(name, share)
        if self.discipline == "lifo" and self.preemptive:
            return GeometricLength(name, load, load)
        if self.preemptive:
            raise self.unknown(what, "under preemption the service must be exponential")
        return PollaczekLength(name, self._service, load)

    def busy_period(self) -> RealResult:
        what = "the busy period"
        if self.mean_service == 0:
            return CertainTime(self._name(what), 0)
        self.require_stable(what, critical=True)
        if self.poisson and self._model.servers == 1:
            return busy_period(self._name(what), self._service, self._unit, self.load)
        if self.memoryless and self._model.servers == 1:
            mean = self._unit / self._idle_on_arrival(what) if self.load < 1 else math.inf
            why = "the arrivals are not Poisson; see approx.heavy_traffic_busy_period_pdf"
            return RealMeanOnly(self._name(what), mean, why)
        self.require_poisson(what)
        mean = math.inf
        if self.load < 1 and (empty := (length := self._erlang("", 1.0)).pmf(0)):
            mean = length.sf(0) / empty / self.lam
        return RealMeanOnly(self._name(what), mean, "there are several servers")

    def threshold(self) -> float:
        what, law = "a priority threshold", self._model.priority
        if self._model.discipline != "priority" or law is None:
            raise self.unknown(what, "the discipline is not 'priority'")
        self.require_load(what)
        if self.load <= 1 or self._model.aging:
            return law._support()[0]
        if math.isinf(self.load):
            raise self._unstable(what)
        return float(law.quantile(1 - 1 / self.load))

    def tail(self) -> Tail:
        model = self._model
        self.require_load(_TAIL)
        graded = self.discipline == "priority" and not isinstance(
            model.priority, AtomicLaw | CountLaw
        )
        if self.load >= 1 and graded and not model.aging and self.poisson:
            self.require_poisson(_TAIL)
            if math.isinf(model.service._moment(2)):
                raise self._unstable(_TAIL, ", and the service's variance is infinite")
            return Tail(1.5, math.inf, "critical" if self.load == 1 else "overloaded")
        self.require_stable(_TAIL)
        if self.discipline == "fifo" and self.memoryless and model.servers == 1:
            return Tail(0.0, self._unit / self._idle_on_arrival(_TAIL), "stable")
        if self.discipline in ("edf", "sjf") or model.aging:
            raise self.unknown(_TAIL, "it is not known under 'edf', 'sjf' or aging")
        if self.discipline == "lifo" and self.preemptive:
            raise self.unknown(_TAIL, "no task waits")
        self.require_poisson(_TAIL)
        shape = self._service.shape
        if math.isfinite(shape.power):
            return Tail(shape.power, math.inf, "stable")
        if self.discipline == "random":
            if not self.memoryless:
                raise self.unknown(_TAIL, "random order needs exponential or power-law service")
            return Tail(5 / 6, self._unit * ((1 + self.load**0.5) / (1 - self.load)) ** 2, "stable")
        if (classes := self.classes(_TAIL, None)) is None:
            raise self.unknown(_TAIL, "there are too many classes")
        rate, exponent = exponential_tail(
            self._service,
            classes.overtaking.max(),
            classes.ahead.max(),
            partial(self.unknown, _TAIL),
        )
        return Tail(2.5 if graded else exponent, self._unit / rate, "stable")


solve.register(ContinuousQueue, QueueSolution)


def queue_solution(model: object, what: str) -> QueueSolution:
    """For the questions that only a ContinuousQueue answers."""
    solution = solve(model)
    if not isinstance(solution, QueueSolution):
        raise solution.unknown(what, "it is defined for a ContinuousQueue")
    return solution
