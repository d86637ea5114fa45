"""Which result holds for a `DiscreteQueue`."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats, whole
from burstq.models.discrete import DiscreteQueue
from burstq.theory.discrete import laws, moments, tails, transforms
from burstq.theory.discrete.generating import GeneratingFunction, generating_function
from burstq.theory.discrete.priorities import MOST_CLASSES, Priorities
from burstq.theory.discrete.results import Defective, Inverted, check_can_end, passage_time
from burstq.theory.discrete.services import MOST_SERVICES, BulkWalk, service_table
from burstq.theory.discrete.tagged import Ranks
from burstq.theory.discrete.transient import LATEST_STEP, TransientLength
from burstq.theory.discrete.walk import CRITICAL_WITHIN, Walk
from burstq.theory.results import CertainCount, CountMeanOnly, CountResult
from burstq.theory.solution import Solution, Tail, solve

_SOLVED_ORDERS = "the law is known for priority without aging or p, fifo and lifo"


class DiscreteSolution(Solution):
    # No theory handles a process or a trace, so the fields hold laws.
    _model: Any
    handles = ("discipline", "priority", "p", "aging", "initial_tasks", "n_max")

    def waiting_time(self, priority: float | None) -> CountResult:
        model, what = self._model, "the waiting time"
        own = None if priority is None else self._priorities.at(priority)
        name = f"waiting time of {model!r}"
        walk = self._walk(1.0, what)
        if self._order_is_unsolved and priority is None and walk.arrivals.mean:
            mean = 0.0 if self._never_queues and walk.drift > 0 else laws.mean_wait(walk)
            if math.isfinite(mean):
                return CountMeanOnly(name, mean, _SOLVED_ORDERS)
        walk = self._waiting_walk(what)
        if self._is_frozen:
            return CertainCount(name, model.initial_tasks if model.discipline == "fifo" else 0)
        if self._never_waits:
            return CertainCount(name, 0)
        if model.discipline == "fifo":
            return laws.fifo_wait(name, walk)
        if model.discipline == "lifo":
            return laws.lifo_wait(name, walk)
        if own is None and not self._priorities.are_classes:
            return laws.priority_wait(name, self._lowest_executed(walk))
        if priority is not None:
            name = f"waiting time at priority {priority} of {model!r}"
        walk, ranks = self._ranked(walk, priority, what)
        if not walk.share and not self._services[0]:
            return CertainCount(name, 0)
        return laws.ranked_wait(name, walk, ranks)

    def tail(self) -> Tail:
        return self.wait_tail(None)

    def wait_tail(self, priority: float | None) -> Tail:
        what = "the tail of the waiting time"
        own = None if priority is None else self._priorities.at(priority)
        walk, discipline = self._waiting_walk(what), self._model.discipline
        if self._is_frozen or self._never_waits:
            raise self.unknown(what, "every task waits equally long")
        if discipline == "lifo":
            return tails.lifo_wait(walk)
        if discipline == "fifo":
            return tails.ranked_wait(walk, Ranks.single(0.0, 1.0))
        if own is None and not self._priorities.are_classes:
            return tails.priority_wait(self._lowest_executed(walk), walk.regime)
        walk, ranks = self._ranked(walk, priority, what)
        if not walk.share and not self._services[0]:
            raise self.unknown(what, "no task of this priority waits")
        return tails.ranked_wait(walk, ranks)

    def queue_length(self, above: float) -> CountResult:
        model, what = self._model, "the queue length"
        name = f"queue length{f' above {above}' if above else ''} of {model!r}"
        walk, counted = self._counting_walk(above, what)
        if not walk.share * counted:
            return CertainCount(name, 0)
        if self._is_frozen or not (walk.mu or self._arrivals.mean):
            by_rank = model.discipline == "priority" and walk.mu
            if above and model.initial_tasks and (not by_rank or self._priorities.are_classes):
                raise self.unknown(what, "it depends on the priorities of the initial tasks")
            return CertainCount(name, 0 if above else model.initial_tasks)
        self._require_stable(walk, what)
        if self._never_queues:
            return CertainCount(name, 0)
        return laws.queue_length(name, walk, counted)

    def length_tail(self, above: float) -> Tail:
        what = "the tail of the queue length"
        walk, counted = self._counting_walk(above, what)
        if self._never_queues or not walk.share * counted:
            raise self.unknown(what, "it never changes")
        self._require_stable(walk, what)
        return tails.queue_length(walk, counted)

    def queue_length_at(self, time: float, start: int | None, above: float) -> CountResult:
        model, what = self._model, "the queue length at a time"
        share, steps = self._priorities.share_above(above), whole("time", time, at_most=LATEST_STEP)
        if share < 1 and not self._by_priority_alone:
            raise self.unknown(f"{what} above a priority", "lower priorities are executed too")
        which = f" above {above}" if above else ""
        name = f"queue length{which} after {steps} steps of {model!r}"
        tasks, counted = (model.initial_tasks, share) if start is None else (start, 1.0)
        return TransientLength(name, model.arrivals, self._services, share, tasks, counted, steps)

    def first_passage(self, start: int, above: float) -> CountResult:
        model, what = self._model, "first passage"
        share = self._priorities.share_above(above)
        if above and not self._by_priority_alone:
            raise self.unknown(f"{what} above a priority", "lower priorities are executed too")
        walk = self._single_service_walk(share, what)
        name = f"first passage from {start}{f' above {above}' if above else ''} of {model!r}"
        if not walk.mu or (share == 1 and not model.arrivals.pmf(0)):
            return CertainCount(name, math.inf)
        return passage_time(name, walk, start)

    def busy_period(self) -> CountResult:
        model, what = self._model, "the busy period"
        walk = self._single_service_walk(1.0, what)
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

    def threshold(self) -> float:
        model = self._model
        arrive, leave = model.arrivals.mean(), model.services.mean()
        if math.isinf(arrive) and math.isinf(leave):
            raise self.unknown("a priority threshold", "both means are infinite")
        if arrive <= leave * (1 + CRITICAL_WITHIN):
            return self._priorities.quantile(0.0)
        if not self._by_priority_alone:
            raise self.unknown("a priority threshold", "tasks are not ranked by priority alone")
        return self._priorities.quantile(1 - leave / arrive)

    @cached_property
    def _arrivals(self) -> GeneratingFunction:
        return generating_function(self._model.arrivals)

    @cached_property
    def _priorities(self) -> Priorities:
        return Priorities(self._model.priority)

    @cached_property
    def _services(self) -> Floats:
        """The chances of 0, 1, 2, ... services in a step."""
        if (table := service_table(self._model.services)) is None:
            why = f"more than {MOST_SERVICES} tasks may be executed in a step"
            raise self.unknown("any law", why)
        return table

    def _walk(self, share: float, what: str) -> Walk:
        services = self._services
        if math.isinf(self._model.arrivals.mean()):
            raise self.unknown(
                what, "the mean number of arrivals is infinite; bound the batches with n_max"
            )
        if len(services) > 2:
            return BulkWalk(self._arrivals, services, share)
        return Walk(self._arrivals, self._model.services.sf(0), share)

    def _single_service_walk(self, share: float, what: str) -> Walk:
        if self._model.services.sf(1):
            raise self.unknown(what, "more than one task may be executed in a step")
        return self._walk(share, what)

    def _counting_walk(self, above: float, what: str) -> tuple[Walk, float]:
        """A walk, and the chance that each of its tasks is above the priority."""
        share = self._priorities.share_above(above)
        # Where priorities are ignored, those of the queued tasks are independent.
        if self._model.discipline != "priority":
            return self._walk(1.0, what), share
        if above and not self._by_priority_alone:
            raise self.unknown(f"{what} above a priority", "aging or p changes the order")
        return self._walk(share, what), 1.0

    def _require_stable(self, walk: Walk, what: str) -> None:
        if walk.drift <= 0:
            why = "tasks arrive at least as fast as they are executed, so it grows without bound"
            raise self.unknown(what, why)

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
            if model.discipline == "fifo" and model.initial_tasks and walk.mu > 1:
                raise self.unknown(what, "the initial tasks are never worked off")
        elif model.discipline == "fifo" and walk.drift <= 0:
            raise self.unknown(what, "at a load of 1 or more, fifo waits grow without bound")
        return walk

    def _lowest_executed(self, walk: Walk) -> Walk:
        return walk if walk.drift >= 0 else walk.above(walk.mu / self._arrivals.mean)

    def _ranked(self, walk: Walk, priority: float | None, what: str) -> tuple[Walk, Ranks]:
        """One priority or all classes, and the walk of the lowest of them and all above."""
        ranks = self._priorities.classes() if priority is None else self._priorities.at(priority)
        if ranks is None:
            raise self.unknown(what, f"there are over {MOST_CLASSES} classes; give a priority")
        walk = walk.above(float(ranks.at_least[-1]))
        if walk.drift <= 0:
            why = f"only priorities above {self.threshold():.15g} have a stationary wait"
            raise self.unknown(what if priority is None else f"{what} at priority {priority}", why)
        return walk, ranks

    @property
    def _by_priority_alone(self) -> bool:
        return self._model.discipline == "priority" and not self._order_is_unsolved

    @property
    def _order_is_unsolved(self) -> bool:
        model = self._model
        return bool(model.aging or model.p < 1 or model.discipline == "random")

    @property
    def _is_frozen(self) -> bool:
        """Whether the same number of tasks, above 0, arrives and leaves in every step."""
        most = len(self._services) - 1
        return bool(most and self._model.arrivals.pmf(most) == self._services[most] == 1)

    @property
    def _never_queues(self) -> bool:
        return not self._model.arrivals.sf(np.flatnonzero(self._services)[0])

    @property
    def _never_waits(self) -> bool:
        model = self._model
        always_overtaken = not model.arrivals.cdf(len(self._services) - 2)  # so at once or never
        return self._never_queues or (model.discipline == "lifo" and always_overtaken)


solve.register(DiscreteQueue, DiscreteSolution)
