"""What a queue and a station of a network have in common."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from burstq._base.checks import choice, flag, real, refusal
from burstq.laws.counts import CountLaw
from burstq.models import arguments
from burstq.models.arguments import Priorities, Times
from burstq.models.classes import TaskClass, as_classes
from burstq.models.model import Model
from burstq.processes import ArrivalProcess, Schedule, Trace

DISCIPLINES = ("fifo", "lifo", "random", "priority", "edf", "sjf", "ps")
_OF_A_TASK = ("service", "priority", "aging", "patience", "deadline")


class QueueOptions(Model):
    """The checks of the fields that `ContinuousQueue` describes."""

    service: Times | None
    discipline: str
    priority: Priorities | None
    deadline: Times | None
    patience: Times | None
    aging: float
    preemptive: bool
    servers: float | Schedule
    capacity: int | None
    batch: CountLaw | Trace | None
    classes: tuple[TaskClass, ...] | None

    def _check_options(self) -> None:
        self._set(
            service=None if self.service is None else arguments.as_times("service", self.service),
            discipline=choice("discipline", self.discipline, DISCIPLINES),
            priority=None if self.priority is None else arguments.as_priorities(self.priority),
            deadline=arguments.as_time_limits("deadline", self.deadline),
            patience=arguments.as_time_limits("patience", self.patience),
            aging=real("aging", self.aging, at_least=0),
            preemptive=flag("preemptive", self.preemptive),
            servers=arguments.as_servers(self.servers),
            capacity=arguments.as_capacity(self.capacity),
            batch=arguments.as_batch(self.batch),
            classes=as_classes(self.classes),
        )
        if None in self._of_each_class("service"):
            raise TypeError(refusal("service", "a real law, unless every class has its own", None))
        self._check_discipline()

    def _check_discipline(self) -> None:
        under, rates = f"under discipline={self.discipline!r}", set(self._of_each_class("aging"))
        if self.discipline == "edf" and None in self._of_each_class("deadline"):
            whose = ", for the queue or for every class" if self.classes else ""
            raise ValueError(refusal("deadline", f"a law {under}{whose}", None))
        if self.discipline == "priority" and not self._has("priority") and len(rates) == 1:
            raise ValueError(refusal("priority", f"a law {under}", None))
        if (fastest := max(self.aging, *rates)) and self.discipline != "priority":
            raise ValueError(refusal("aging", f"0 {under}, which ignores priorities", fastest))
        if self.preemptive and self.discipline in ("fifo", "random", "ps"):
            allowed = f"False {under}, where no arrival outranks a task in service"
            raise ValueError(refusal("preemptive", allowed, True))
        if self.preemptive and len(rates) > 1:
            allowed = "False when classes differ in aging, since ranks then cross between arrivals"
            raise ValueError(refusal("preemptive", allowed, True))
        if self.discipline == "ps" and self._has("patience"):
            given = next(filter(None, self._of_each_class("patience")))
            raise ValueError(refusal("patience", f"None {under}, where no task queues", given))

    def _full_classes(self) -> tuple[TaskClass, ...]:
        """The classes, with what each takes from the queue filled in. Empty without classes."""
        return tuple(
            replace(x, **{name: getattr(self, name) for name in _OF_A_TASK - x._given().keys()})
            for x in self.classes or ()
        )

    def _of_each_class(self, name: str) -> list[Any]:
        """A property of each class, or without classes the queue's own."""
        own = [getattr(x, name) for x in self.classes or ()] or [None]
        return [getattr(self, name) if x is None else x for x in own]

    def _has(self, name: str) -> bool:
        """Whether any task has a priority, a deadline or a patience."""
        return any(x is not None for x in self._of_each_class(name))

    def _features(self) -> Iterator[str]:
        # Though it has a default, the service is no option: every engine and theory needs it.
        yield from (name for name in super()._features() if name != "service")
        for owner in (self, *(self.classes or ())):
            for value in owner._arguments().values():
                if isinstance(value, ArrivalProcess | Schedule | Trace):
                    yield type(value).__name__
        if self.servers == math.inf:
            yield "infinite servers"
        if self.discipline == "ps":
            yield "processor sharing"
