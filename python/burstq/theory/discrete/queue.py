"""Theory of `DiscreteQueue` with at most one task executed in a step."""

import math
from functools import cached_property

from burstq._base.checks import probability
from burstq.models.discrete import DiscreteQueue
from burstq.theory.discrete import moments, transforms
from burstq.theory.discrete.generating import GeneratingFunction, generating_function
from burstq.theory.discrete.results import Defective, Inverted, check_can_end, passage_time
from burstq.theory.discrete.walk import CRITICAL_WITHIN, Walk
from burstq.theory.results import CertainCount, CountMeanOnly, CountResult
from burstq.theory.solution import Solution, Tail, solve

_SOLVED_ORDERS = "the law is known for priority without aging, fifo and lifo"


class DiscreteSolution(Solution):
    _model: DiscreteQueue
    handles = ("discipline", "aging", "initial_tasks", "n_max")

    def waiting_time(self, priority: float | None) -> CountResult:
        model, what = self._model, "the waiting time"
        if priority is not None:
            priority = probability("priority", priority)
        name = f"waiting time of {model!r}"
        walk = self._walk(1.0, what)
        if self._order_is_unsolved and priority is None and walk.arrivals.mean:
            mean = moments.mean_wait(walk)
            if math.isfinite(mean):
                return CountMeanOnly(name, mean, _SOLVED_ORDERS)
        walk = self._waiting_walk(what)
        if self._is_frozen:
            return CertainCount(name, model.initial_tasks if model.discipline == "fifo" else 0)
        if self._never_waits:
            return CertainCount(name, 0)
        if model.discipline == "fifo":
            return Inverted(name, transforms.FifoWait(walk), moments.fifo_wait(walk))
        if model.discipline == "lifo":
            return Inverted(name, transforms.LifoWait(walk), moments.lifo_wait(walk))
        if priority is None:
            if walk.drift < 0:
                walk = self._walk(walk.mu / self._arrivals.mean, what)
            return Inverted(name, transforms.PriorityWait(walk), moments.priority_wait(walk))
        name = f"waiting time at priority {priority} of {model!r}"
        walk = self._walk(1 - priority, what)
        if walk.drift <= 0:
            why = f"only priorities above {self.threshold():.15g} have a stationary wait"
            raise self.unknown(f"{what} at priority {priority}", why)
        if walk.mu == 1 and priority == 1:
            return CertainCount(name, 0)
        return Inverted(name, transforms.WaitAtPriority(walk), moments.wait_at_priority(walk))

    def queue_length(self, above: float) -> CountResult:
        model, what = self._model, "the queue length"
        share = 1 - probability("above", above)
        name = f"queue length{f' above {above}' if above else ''} of {model!r}"
        if above and model.aging:
            raise self.unknown(f"{what} above a priority", "aging changes the order")
        # Where priorities are ignored, the queued ones are independent and uniform.
        counted, share = (1.0, share) if model.discipline == "priority" else (share, 1.0)
        walk = self._walk(share, what)
        if above == 1:
            return CertainCount(name, 0)
        if self._is_frozen or not (walk.mu or self._arrivals.mean):
            if above and model.initial_tasks and (model.discipline != "priority" or not walk.mu):
                raise self.unknown(what, "it depends on the priorities of the initial tasks")
            return CertainCount(name, 0 if above else model.initial_tasks)
        if walk.drift <= 0:
            why = "tasks arrive at least as fast as they are executed, so it grows without bound"
            raise self.unknown(what, why)
        if self._never_queues:
            return CertainCount(name, 0)
        transform = transforms.QueueLength(walk, counted)
        return Inverted(name, transform, moments.queue_length(walk, counted))

    def first_passage(self, start: int, above: float) -> CountResult:
        model, what = self._model, "first passage"
        share = 1 - probability("above", above)
        if above and (model.discipline != "priority" or model.aging):
            raise self.unknown(f"{what} above a priority", "lower priorities are executed too")
        walk = self._walk(share, what)
        name = f"first passage from {start}{f' above {above}' if above else ''} of {model!r}"
        if not walk.mu or (share == 1 and not model.arrivals.pmf(0)):
            return CertainCount(name, math.inf)
        return passage_time(name, walk, start)

    def busy_period(self) -> CountResult:
        model, what = self._model, "the busy period"
        walk = self._walk(1.0, what)
        name = f"busy period of {model!r}"
        if self._never_queues:
            raise self.unknown(what, "no task is ever left in the queue at the end of a step")
        empty, single = model.arrivals.pmf([0, 1])
        if not (walk.mu and empty):
            return CertainCount(name, math.inf)
        begins = model.arrivals.sf(1) + (1 - walk.mu) * float(single)
        if not begins:
            raise self.unknown(what, "the chance that one begins is below the smallest float")
        check_can_end(name, 1 - walk.never)
        transform = transforms.BusyPeriod(walk, empty, begins)
        check_can_end(name, transform.mass)
        law = Inverted(name, transform, moments.busy_period(walk, model.arrivals, begins), 2)
        return law if walk.drift >= 0 else Defective(law, transform.mass)

    def tail(self) -> Tail:
        what = "the tail of the waiting time"
        walk, discipline = self._waiting_walk(what), self._model.discipline
        if self._is_frozen or self._never_waits:
            raise self.unknown(what, "every task waits equally long")
        gamma = self._arrivals.gamma
        regime = walk.regime
        if walk.drift > 0 and walk.heavy:
            return Tail(gamma - 1, math.inf, regime)
        if not walk.drift or (walk.drift < 0 and discipline == "priority"):
            return Tail((2 * gamma - 3) / (gamma - 1) if gamma < 3 else 1.5, math.inf, regime)
        if discipline == "fifo":
            return Tail(0.0, 1 / transforms.FifoWait(walk).edge, regime)
        return Tail(2.5 if discipline == "priority" else 1.5, 1 / walk.edge, regime)

    def threshold(self) -> float:
        model = self._model
        arrive, leave = model.arrivals.mean(), model.services.mean()
        if math.isinf(arrive) and math.isinf(leave):
            raise self.unknown("a priority threshold", "both means are infinite")
        if arrive <= leave * (1 + CRITICAL_WITHIN):
            return 0.0
        if model.discipline != "priority" or model.aging:
            raise self.unknown("a priority threshold", "tasks are not ranked by priority alone")
        return 1 - leave / arrive

    @cached_property
    def _arrivals(self) -> GeneratingFunction:
        return generating_function(self._model.arrivals)

    def _walk(self, share: float, what: str) -> Walk:
        model = self._model
        if model.services.sf(1):
            raise self.unknown(what, "more than one task may be executed in a step")
        if math.isinf(model.arrivals.mean()):
            raise self.unknown(
                what, "the mean number of arrivals is infinite; bound the batches with n_max"
            )
        return Walk(self._arrivals, model.services.sf(0), share)

    def _waiting_walk(self, what: str) -> Walk:
        """The walk of the whole queue, if waits have a stationary law that is known."""
        model, walk = self._model, self._walk(1.0, what)
        if not self._arrivals.mean:
            raise self.unknown(what, "no task arrives")
        if not walk.mu:
            raise self.unknown(what, "no task is executed")
        if self._order_is_unsolved:
            raise self.unknown(what, _SOLVED_ORDERS)
        if self._is_frozen:
            if model.discipline == "priority" and model.initial_tasks:
                raise self.unknown(what, "it is FixedQueue with p=1, which has no stationary state")
        elif model.discipline == "fifo" and walk.drift <= 0:
            raise self.unknown(what, "at a load of 1 or more, fifo waits grow without bound")
        return walk

    @property
    def _order_is_unsolved(self) -> bool:
        return bool(self._model.aging) or self._model.discipline == "random"

    @property
    def _is_frozen(self) -> bool:
        """Whether exactly one task arrives and one leaves in every step."""
        return bool(self._model.arrivals.pmf(1) == self._model.services.pmf(1) == 1)

    @property
    def _never_queues(self) -> bool:
        arrivals = self._model.arrivals
        return not arrivals.sf(0) or not (arrivals.sf(1) or self._model.services.pmf(0))

    @property
    def _never_waits(self) -> bool:
        model = self._model
        always_overtaken = not model.arrivals.pmf(0)  # so executed at once or never
        return self._never_queues or (model.discipline == "lifo" and always_overtaken)


solve.register(DiscreteQueue, DiscreteSolution)
