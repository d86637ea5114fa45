"""Classes of tasks."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from burstq._base.checks import instance, probability, real, refusal
from burstq.models.arguments import (
    Priorities,
    Times,
    as_name,
    as_priorities,
    as_time_limits,
    as_times,
)
from burstq.values import Value

_MOST_CLASSES = 1024
# Shares typed to nine digits, such as thirds, count as summing to 1.
SUM_TOLERANCE = 1e-8


@dataclass(frozen=True, repr=False)
class TaskClass(Value):
    """One kind of task, for a queue's `classes`. What it leaves out, it takes from the queue.

    Parameters
    ----------
    name
        Its key in `run.by_class`.
    share
        The probability that a task is of this class. A queue's shares sum to 1.
    service, aging, patience, deadline
        As in `ContinuousQueue`. A `Trace` has a value for each task of this class.
    priority
        A number or a law; 0 if the queue has none either. It decides who goes first only under
        `discipline="priority"`.

    Examples
    --------
    >>> bq.TaskClass("urgent", 0.1, priority=1)
    TaskClass(name='urgent', share=0.1, priority=1.0)
    """

    name: str
    share: float
    _: KW_ONLY
    service: Times | None = None
    priority: float | Priorities | None = None
    aging: float | None = None
    patience: Times | None = None
    deadline: Times | None = None

    def __post_init__(self) -> None:
        self._set(
            name=as_name("name", self.name),
            share=probability("share", self.share),
            service=None if self.service is None else as_times("service", self.service),
            aging=None if self.aging is None else real("aging", self.aging, at_least=0),
            patience=as_time_limits("patience", self.patience),
            deadline=as_time_limits("deadline", self.deadline),
        )
        if isinstance(self.priority, numbers.Real):
            self._set(priority=real("priority", self.priority))
        elif self.priority is not None:
            self._set(priority=as_priorities(self.priority))


def as_classes(value: object) -> tuple[TaskClass, ...] | None:
    if value is None:
        return None
    if not isinstance(value, Sequence) or isinstance(value, str):
        raise TypeError(refusal("classes", "a list of TaskClass", value))
    if not 0 < len(value[: _MOST_CLASSES + 1]) <= _MOST_CLASSES:
        raise ValueError(refusal("classes", f"a list of 1 to {_MOST_CLASSES} classes", value))
    classes = tuple(instance("classes", x, TaskClass, "a list of TaskClass") for x in value)
    names, shares = [x.name for x in classes], [x.share for x in classes]
    if len(set(names)) < len(names):
        raise ValueError(refusal("classes", "named differently", names))
    if abs(math.fsum(shares) - 1) > SUM_TOLERANCE:
        raise ValueError(refusal("classes", "given shares that sum to 1", shares))
    return classes
