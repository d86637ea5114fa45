"""What the theories of `ContinuousQueue` share: the load, and what Little's law derives."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from burstq._base.checks import choice, refusal
from burstq._base.errors import NoTheoryError
from burstq.laws.counts import CountLaw
from burstq.laws.reals import RealLaw
from burstq.models.continuous import ContinuousQueue
from burstq.processes import ArrivalProcess
from burstq.processes.schedule import mean_of
from burstq.theory.continuous.lengths import waiting_part
from burstq.theory.continuous.priorities import rank
from burstq.theory.continuous.sojourns import sojourn_after
from burstq.theory.continuous.survival import is_exponential
from burstq.theory.results import CountMeanOnly, CountResult, RealMeanOnly, RealResult
from burstq.theory.solution import Solution, Tail, solve

WAIT, SOJOURN, LENGTH = "the waiting time", "the sojourn time", "the queue length"
BUSY, TAIL = "the busy period", "the tail of the waiting time"
BY_LITTLE = "it comes from Little's law"
# The options that only choose who goes first.
ORDERS = ("discipline", "priority", "deadline", "aging", "preemptive", "servers")


class ContinuousSolution(Solution):
    # The fields hold laws and numbers, except in a theory that lists a process or a Schedule.
    _model: Any
    scope: ClassVar[str] = ""
    """Why the results that hold for the plain queue do not hold here."""

    def __init__(self, model: ContinuousQueue) -> None:
        super().__init__(model)
        options = self._model
        self.servers: float = mean_of(options.servers)
        self.shares = [x.share for x in options.classes or ()] or [1.0]
        self.services: list[RealLaw] = options._of_each_class("service")
        pairs = zip(self.shares, self.services, strict=True)
        self.mean_service = sum(share * law.mean() for share, law in pairs if share)
        arrivals, size = options.interarrival, options.batch.mean() if options.batch else 1.0
        is_process = isinstance(arrivals, ArrivalProcess)
        if is_process:
            gap = 1 / rate if (rate := arrivals.mean_rate()) else math.inf
        else:
            gap = arrivals.mean()
        self.lam: float = size / gap if gap else math.inf
        """Tasks per unit of time, those that are lost included."""
        self.offered: float = size * self.mean_service / gap if gap else math.inf
        load = self.offered / self.servers if self.servers else math.inf
        self.load = 1.0 if abs(load - 1) < 1e-15 else load
        self.poisson = not is_process and is_exponential(options.interarrival)
        self.memoryless = len(set(self.services)) == 1 and is_exponential(self.services[0])
        ranked_by = {"priority": options.priority, "edf": options.deadline, "sjf": options.service}
        law = None if options.classes else ranked_by.get(options.discipline)
        all_equal = law is not None and law._support()[0] == law._support()[1]
        self.discipline: str = "fifo" if all_equal else options.discipline
        self.preemptive: bool = options.preemptive and not all_equal

    def require_load(self, what: str) -> None:
        if not self.offered > 0:
            raise self.unknown(what, "the mean service must be above 0, and the mean gap finite")
        self.require_scale(what, "the mean service", self.mean_service)

    def require_stable(self, what: str, *, critical: bool = False) -> None:
        """`critical` admits a load of exactly 1."""
        self.require_load(what)
        if not (self.load < 1 or (self.load == 1 and critical)):
            raise self._unstable(what)

    def _unstable(self, what: str, advice: str = "") -> NoTheoryError:
        load = math.inf if math.isnan(self.load) else self.load
        return self.unknown(what, f"the queue is unstable, with a load of {load:.6g}{advice}")

    def require_poisson_arrivals(self, what: str) -> None:
        if not self.poisson:
            why = "the arrivals are not Poisson (Exponential interarrival times)"
            raise self.unknown(what, why)

    def require_poisson(self, what: str) -> None:
        """M/G/1, or M/M/c in an order that is blind to service times."""
        self.require_poisson_arrivals(what)
        if self.servers > 1 and not self.memoryless:
            raise self.unknown(what, "with several servers the service must be exponential")
        if self.servers > 1 and self.discipline == "sjf":
            # Long tasks are left to the end, when they cannot keep all servers busy.
            raise self.unknown(what, "with several servers the order must ignore the service times")

    def _offered(self) -> float:
        if self.offered > 1e12:
            raise self.unknown("the state", "over 1e12 tasks arrive in one mean service")
        return self.offered

    def _name(self, what: str, priority: float | None = None) -> str:
        which = "" if priority is None else f" at priority {priority:g}"
        return f"{what.removeprefix('the ')}{which} of {self.subject}"

    def _length_name(self, above: float) -> str:
        return self._name(LENGTH + (f" above priority {above:g}" if above else ""))

    def _priorities(self, name: str, default: object, value: float) -> RealLaw | CountLaw:
        if self._model.classes:
            allowed = f"{default} for a model with classes; choose one by task_class"
            raise ValueError(refusal(name, allowed, value))
        if self._model.priority is None:
            raise ValueError(refusal(name, f"{default} for a model without priorities", value))
        law: RealLaw | CountLaw = self._model.priority
        return law

    def ranks(self, priority: float | None) -> tuple[float, float] | None:
        """The shares of tasks above a priority and from it up; None where it is only a label."""
        if priority is None:
            return None
        shares = rank(self._priorities("priority", None, priority), priority)
        return shares if self.discipline == "priority" else None

    def _share_above(self, above: float) -> float:
        return float(self._priorities("above", 0, above).sf(above)) if above else 1.0

    def _class_index(self, name: str) -> int:
        names = [x.name for x in self._model.classes]
        index = names.index(choice("task_class", name, names))
        if not self.shares[index]:
            raise self.unknown(f"any result for the class {name!r}", "its share is 0")
        return index

    def _equivalent(self, **changes: Any) -> "ContinuousSolution":
        """The theory of a changed model, whose results and refusals speak of this one."""
        solution = solve(replace(self._model, **changes))
        assert isinstance(solution, ContinuousSolution)
        solution.subject = self.subject
        return solution

    def sojourn_time(self, priority: float | None) -> RealResult:
        name = self._name(SOJOURN, priority)
        if not self.preemptive:
            return sojourn_after(name, self.waiting_time(priority), self.services[0])
        if self.ranks(priority) is not None or self._model.patience is not None:
            raise self.unknown(SOJOURN, f"tasks are preempted, and {self.scope}")
        return RealMeanOnly(name, self.queue_length(0.0).mean() / self._throughput, BY_LITTLE)

    def waiting_time(self, priority: float | None) -> RealResult:
        raise self.unknown(WAIT, self.scope)

    def number_waiting(self) -> CountResult:
        name, length = self._name("the number waiting"), self.queue_length(0.0)
        if (law := waiting_part(name, length, int(self.servers))) is not None:
            return law
        in_service = self._throughput * self.mean_service
        return CountMeanOnly(name, max(length.mean() - in_service, 0.0), BY_LITTLE)

    def blocked_share(self) -> float:
        return 0.0

    def abandoned_share(self) -> float:
        return 0.0

    def served_share(self) -> float:
        """Of the arrivals, in a queue that has a stationary state."""
        self.require_stable("the stationary state")
        return 1.0

    @cached_property
    def _throughput(self) -> float:
        return self.lam * self.served_share()

    def utilization(self) -> float:
        if math.isinf(self.servers):
            raise self.unknown("the utilization", "there are infinitely many servers")
        return min(self._throughput * self.mean_service / self.servers, 1.0)

    def _mean_busy_period(self, length: CountResult, why: str) -> RealMeanOnly:
        """Poisson arrivals end an idle period after 1 / lam on average, and the two alternate."""
        empty = length.pmf(0)
        mean = length.sf(0) / empty / self.lam if empty else math.inf
        return RealMeanOnly(self._name(BUSY), mean, why)

    def busy_period(self) -> RealResult:
        raise self.unknown(BUSY, self.scope)

    def tail(self) -> Tail:
        raise self.unknown(TAIL, self.scope)

    def threshold(self) -> float:
        raise self.unknown("a priority threshold", self.scope)
