"""Which result holds for a queue whose tasks come one by one, are all alike, and all stay."""

import math
from functools import cached_property, partial

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw
from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.base import (
    BY_LITTLE,
    LENGTH,
    ORDERS,
    SOJOURN,
    TAIL,
    WAIT,
    ContinuousSolution,
)
from burstq.theory.continuous.busy import busy_period
from burstq.theory.continuous.graded import GradedWait
from burstq.theory.continuous.lengths import ErlangLength, GeometricLength, PollaczekLength
from burstq.theory.continuous.markov import idle_on_arrival, random_order_spectrum
from burstq.theory.continuous.overload import OverloadedWait, overloaded_tail
from burstq.theory.continuous.priorities import all_ranks
from burstq.theory.continuous.results import ExponentialMixture
from burstq.theory.continuous.shortest_first import (
    HEAVIEST_TAIL,
    shortest_first_delay,
    shortest_remaining,
)
from burstq.theory.continuous.sojourns import Sojourn, sojourn_after
from burstq.theory.continuous.takacs import exponential_tail
from burstq.theory.continuous.transforms import Transforms, transforms
from burstq.theory.continuous.waits import Classes, Wait
from burstq.theory.results import (
    CertainCount,
    CertainTime,
    CountMeanOnly,
    CountResult,
    RealMeanOnly,
    RealResult,
)
from burstq.theory.solution import Tail, solve

_MOST_CLASSES = 1000


class QueueSolution(ContinuousSolution):
    handles = ORDERS

    def __init__(self, model: ContinuousQueue) -> None:
        super().__init__(model)
        self.service = self.services[0]
        # While all are busy, exponential servers are one server that is so many times faster.
        self._unit = self.mean_service / self.servers

    @cached_property
    def _service(self) -> Transforms:
        return transforms(self.service)

    @property
    def _is_gm1(self) -> bool:
        return not self.poisson and self.memoryless and self.servers == 1

    @property
    def _is_srpt(self) -> bool:
        return self.discipline == "sjf" and self.preemptive and self.servers == 1

    def all_busy(self) -> float:
        if self._model.servers == 1:
            return self.load
        return self._erlang("", 1.0)._all_busy

    def _erlang(self, name: str, share: float) -> ErlangLength:
        return ErlangLength(name, share * self._offered(), self._model.servers)

    def waiting_time(self, priority: float | None) -> RealResult:
        shares = self.ranks(priority)
        name = self._name(WAIT, priority)
        if self.mean_service == 0 or (self.discipline == "lifo" and self.preemptive):
            return CertainTime(name, 0)
        if shares is None or self._model.aging:
            self.require_load(WAIT)
            if self._has_threshold(WAIT) and not (self.preemptive and self.servers > 1):
                return OverloadedWait(name, self._service, self._unit, preemptive=self.preemptive)
            if self.load >= 1:
                starves = self.discipline == "priority" and not self._model.aging
                advice = "; give a priority above burstq.theory.threshold" if starves else ""
                raise self._unstable(WAIT, advice)
        if self._is_gm1 and shares is None and self.discipline != "sjf" and not self.preemptive:
            idle = self._idle_on_arrival(WAIT)
            fifo = ExponentialMixture(name, np.array([1 - idle]), np.array([idle / self._unit]))
            why = "the arrivals are not Poisson, and the order is not 'fifo'"
            return fifo if self.discipline == "fifo" else RealMeanOnly(name, fifo.mean(), why)
        self.require_load(WAIT)
        classes = self.classes(WAIT, shares)
        if classes is not None and len(classes.delayed) <= _MOST_CLASSES:
            if self.memoryless and not classes.overtaking.any():
                return ExponentialMixture(name, classes.delayed, (1 - classes.ahead) / self._unit)
            if shares is None and self._is_graded:
                preemptive = self.preemptive
                return GradedWait(name, self._service, self._unit, classes, preemptive=preemptive)
            return Wait(name, self._service, self._unit, classes)
        if self.discipline == "random" and self.memoryless:
            weights, rates = random_order_spectrum(self.load)
            return ExponentialMixture(name, weights * self.all_busy(), rates / self._unit)
        return self._mean_wait(name, classes, shares)

    @property
    def _is_graded(self) -> bool:
        """Whether tasks go by a priority that no two of them share."""
        classes = isinstance(self._model.priority, AtomicLaw | CountLaw)
        return self.discipline == "priority" and not classes

    def _has_threshold(self, what: str) -> bool:
        """Whether the tasks that are executed have a wait's law, though the queue is unstable."""
        if not (1 <= self.load < math.inf and self._is_graded and self.poisson):
            return False
        self.require_poisson(what)
        return not self._model.aging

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
        if self._is_srpt:
            return RealMeanOnly(name, self._under_srpt(WAIT)[0], why)
        if self.preemptive or shares is not None:
            raise self.unknown(WAIT, why)
        residual = self.all_busy() * self._service.moment(2) / 2 * self._unit
        if self.discipline == "sjf":
            return RealMeanOnly(
                name, residual * shortest_first_delay(self._service, self.load), why
            )
        # An order that is blind to service times leaves the mean wait as it is.
        return RealMeanOnly(name, residual / (1 - self.load), why)

    def _under_srpt(self, what: str) -> tuple[float, float]:
        """The mean wait, and the mean time from then on."""
        self.require_stable(what)
        self.require_poisson(what)
        if self._service.shape.power < HEAVIEST_TAIL:
            raise self.unknown(what, "the service's tail is too heavy to be integrated")
        wait, stay = shortest_remaining(self._service.shape, self.load)
        return wait * self._unit, stay * self._unit

    def sojourn_time(self, priority: float | None) -> RealResult:
        shares, name = self.ranks(priority), self._name(SOJOURN, priority)
        self.require_load(SOJOURN)
        if shares is None:
            self.require_stable(SOJOURN)
        if not self.preemptive:
            return super().sojourn_time(priority)
        if self._is_srpt:
            return RealMeanOnly(name, sum(self._under_srpt(SOJOURN)), "its law is not known")
        if self.poisson and self.servers == 1:
            if self.discipline == "lifo":  # A task stays until all that came after it have left.
                return busy_period(name, self._service, self._unit, self.load)
            if (classes := self.classes(SOJOURN, shares)) is not None:
                weights = classes.delayed / classes.ahead if shares is None else np.ones(1)
                return self._preempted_sojourn(name, priority, classes, weights)
        if self.discipline == "sjf" or not self.memoryless:
            raise self.unknown(SOJOURN, "it is not known for this service under preemption")
        if shares is None:
            return RealMeanOnly(name, self.queue_length(0.0).mean() / self.lam, BY_LITTLE)
        self.require_poisson(SOJOURN)
        if self._model.aging or shares[0] == shares[1]:
            raise self.unknown(SOJOURN, "under preemption it needs a class that does not age")
        if self.load * shares[1] >= 1:
            raise self._unstable(SOJOURN)
        higher, at_least = (self._erlang("", x).mean() if x else 0.0 for x in shares)
        mean = (at_least - higher) / (self.lam * (shares[1] - shares[0]))
        return RealMeanOnly(name, mean, BY_LITTLE)

    def _preempted_sojourn(
        self, name: str, priority: float | None, classes: Classes, weights: Floats
    ) -> RealResult:
        """`weights` are the classes' shares of the tasks."""
        if not classes.overtaking.any():
            return sojourn_after(name, self.waiting_time(priority), self.service)
        if len(weights) > _MOST_CLASSES or isinstance(self.service, AtomicLaw):
            why = "the service has atoms, or there are too many classes"
            return RealMeanOnly(name, self._mean_preempted_sojourn(classes, weights), why)
        return Sojourn(name, Wait(name, self._service, self._unit, classes), self.service, weights)

    def _mean_preempted_sojourn(self, classes: Classes, weights: Floats) -> float:
        in_service = float(weights @ (1 / (1 - classes.overtaking)))
        return (classes.mean_wait(self._service) + in_service) * self._unit

    def _idle_on_arrival(self, what: str) -> float:
        if not (idle := idle_on_arrival(self._model.interarrival, self.load)):
            raise self.unknown(what, "an arrival almost never finds the server idle")
        return idle

    def queue_length(self, above: float) -> CountResult:
        name, share = self._length_name(above), self._share_above(above)
        if share == 0:
            return CertainCount(name, 0)
        self.require_load(LENGTH)
        by_rank = share < 1 and self.discipline == "priority"
        if by_rank and self._model.aging:
            raise self.unknown(LENGTH, "with aging it is known only for all priorities together")
        if share < 1 and not by_rank:
            return CountMeanOnly(name, share * self.queue_length(0.0).mean(), BY_LITTLE)
        if (load := self.load * share) >= 1:
            raise self._unstable(LENGTH)
        if self.discipline == "sjf":
            return CountMeanOnly(name, self.lam * self.sojourn_time(None).mean(), BY_LITTLE)
        if self._is_gm1 and share == 1:
            return GeometricLength(name, load, 1 - self._idle_on_arrival(LENGTH))
        self.require_poisson(LENGTH)
        if by_rank and not self.preemptive:  # Together these tasks are one class, the highest.
            top = Classes.single(self.all_busy() if self.load < 1 else 1.0, 0.0, load)
            sojourn = top.mean_wait(self._service) * self._unit + self.mean_service
            return CountMeanOnly(name, self.lam * share * sojourn, BY_LITTLE)
        if self.memoryless:
            return self._erlang(name, share)
        if not self.preemptive:
            return PollaczekLength(name, self._service, load)
        if self.discipline == "lifo":
            return GeometricLength(name, load, load)
        ranks = None
        if self.discipline == "priority" and not self._model.aging:
            ranks = all_ranks(self._model.priority, self.load, share)
        if ranks is None:
            raise self.unknown(LENGTH, "under this preemption the service must be exponential")
        weights, higher, at_least = ranks
        classes = Classes(weights * self.load * at_least, self.load * higher, self.load * at_least)
        return CountMeanOnly(
            name, self.lam * self._mean_preempted_sojourn(classes, weights), BY_LITTLE
        )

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
            return float(law._support()[0])
        if math.isinf(self.load):
            raise self._unstable(what)
        return float(law.quantile(1 - 1 / self.load))

    def tail(self) -> Tail:
        model = self._model
        self.require_load(TAIL)
        if self._has_threshold(TAIL):
            regime = "critical" if self.load == 1 else "overloaded"
            return overloaded_tail(self._service, self._unit, regime)
        self.require_stable(TAIL)
        if self.discipline == "fifo" and self.memoryless and model.servers == 1:
            return Tail(0.0, self._unit / self._idle_on_arrival(TAIL), "stable")
        if self.discipline in ("edf", "sjf") or model.aging:
            raise self.unknown(TAIL, "it is not known under 'edf', 'sjf' or aging")
        if self.discipline == "lifo" and self.preemptive:
            raise self.unknown(TAIL, "no task waits")
        self.require_poisson(TAIL)
        shape = self._service.shape
        if math.isfinite(shape.power):
            return Tail(shape.power, math.inf, "stable")
        if self.discipline == "random":
            if not self.memoryless:
                raise self.unknown(TAIL, "random order needs exponential or power-law service")
            return Tail(5 / 6, self._unit * ((1 + self.load**0.5) / (1 - self.load)) ** 2, "stable")
        if (classes := self.classes(TAIL, None)) is None:
            raise self.unknown(TAIL, "there are too many classes")
        rate, exponent = exponential_tail(
            self._service,
            classes.overtaking.max(),
            classes.ahead.max(),
            partial(self.unknown, TAIL),
        )
        return Tail(2.5 if self._is_graded else exponent, self._unit / rate, "stable")


def queue_solution(model: object, what: str) -> QueueSolution:
    """For the questions that only the plain ContinuousQueue answers."""
    solution = solve(model)
    if isinstance(solution, QueueSolution):
        return solution
    if isinstance(solution, ContinuousSolution):
        raise solution.unknown(what, solution.scope)
    raise solution.unknown(what, "it is defined for a ContinuousQueue")
