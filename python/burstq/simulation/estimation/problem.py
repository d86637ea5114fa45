"""The models that `estimate` takes, in one form for discrete and for continuous time."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from burstq._base.checks import instance
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw, RealLaw, Uniform
from burstq.models.continuous import ContinuousQueue
from burstq.models.discrete import OWN_RULE, DiscreteQueue
from burstq.models.model import Model
from burstq.simulation.estimation.cells import Cells, cells_of

# What is handled, by option and by value. Anything else is refused, never ignored.
# The initial tasks leave no trace in a stationary law.
_DISCRETE_OPTIONS = ("discipline", "priority", "aging", "initial_tasks", "n_max")
_DISCRETE_DISCIPLINES = ("priority", "fifo", "lifo", "random")
_CONTINUOUS_OPTIONS = ("discipline", "priority", "deadline", "aging")
_CONTINUOUS_DISCIPLINES = (*_DISCRETE_DISCIPLINES, "edf", "sjf")
_WHY_NOT = {
    "servers": "it needs one server, where one long service is enough to cause a long wait",
    "preemptive": "with preemption one long service need not cause a long wait",
    "patience": "it needs every task to stay until it is executed",
    "capacity": "it needs room for every task",
    "batch": "it splits on one long service, and a large batch is a second cause of long waits",
    "classes": "it needs one law of service times for all tasks",
    "processor sharing": "under processor sharing no task waits for its service to start",
    "p": "it follows one order of service, and cannot mix priority with random picks",
    OWN_RULE: "it knows only the named disciplines",
    **dict.fromkeys(
        ("PoissonProcess", "MMPP", "Hawkes", "Modulated", "Schedule", "Trace"),
        "it needs independent draws from one law, so that an empty queue starts afresh",
    ),
}
# The table of a law may move the load by this share of its distance from 1.
_TABLE_ERROR = 1e-3
_SMALLEST_UNIT = 1e-100


@dataclass(frozen=True)
class Problem:
    """Each step adds a draw from `sizes` to the work, and takes away one from `drain`.

    In discrete time these are the tasks that arrive and that can be executed. In continuous time
    a step is an arrival, and they are its service time and the time until the next one.
    """

    model: Model
    size_law: CountLaw | RealLaw
    drain: CountLaw | RealLaw
    # In continuous time, the priority or deadline that the discipline ranks by.
    marks: CountLaw | RealLaw | None = None

    @property
    def discrete(self) -> bool:
        return isinstance(self.model, DiscreteQueue)

    @cached_property
    def load(self) -> float:
        return self.size_law.mean() / self.drain.mean()

    @cached_property
    def sizes(self) -> Cells:
        return cells_of(self.size_law)

    @cached_property
    def drains(self) -> Cells:
        return cells_of(self.drain)

    @property
    def never_queues(self) -> bool:
        return self.size_law._support()[1] <= self.drain._support()[0]

    def scale(self, limits: dict[str, float]) -> float:
        """The size that alone causes a wait, and a queue length, at its limit."""
        wait, length = limits["waiting_time"], limits.get("queue_length", 0.0)
        drain = max(self.drain.mean(), self.size_law.mean())
        if not self.discrete:
            return max(wait, length * drain, 4 * drain)
        if math.isinf(drain):  # what a stretch as long as the wait is likely to execute
            ordinary = self.drains.mass.cumsum() < 1 - 0.1 / (wait + 1)
            drain = max(self.drains[ordinary].moment(1), self.size_law.mean())
        return max(wait * drain, length, 4 * drain, 4)


def problem_of(model: Model) -> Problem:
    instance("model", model, Model, "a burstq model, such as BurstyQueue")
    if isinstance(model, DiscreteQueue):
        _check_options(model, _DISCRETE_OPTIONS, _DISCRETE_DISCIPLINES)
        _check_priorities(model)
        problem = Problem(model, _law(model, "arrivals"), _law(model, "services"))
    elif isinstance(model, ContinuousQueue):
        _check_options(model, _CONTINUOUS_OPTIONS, _CONTINUOUS_DISCIPLINES)
        ranked_by = {"priority": "priority", "edf": "deadline"}.get(model.discipline)
        marks = _law(model, ranked_by) if ranked_by else None
        problem = Problem(model, _law(model, "service"), _law(model, "interarrival"), marks)
    else:
        kinds = "a DiscreteQueue, a BurstyQueue or a ContinuousQueue"
        raise _refused(model, f"it takes {kinds}, and no {type(model).__name__}")
    if why := _why_not(problem) or _why_no_table(problem):
        raise _refused(model, why)
    return problem


def _refused(model: Model, why: str) -> ValueError:
    return ValueError(f"estimate cannot take {model!r}: {why}. Use simulate")


def _check_options(model: Model, options: tuple[str, ...], disciplines: tuple[str, ...]) -> None:
    for name in model._options_beyond(options):
        raise _refused(model, f"{_WHY_NOT.get(name, 'it has no method for this option')} ({name})")
    if model.discipline not in disciplines:
        raise _refused(model, f"the discipline must be one of {', '.join(disciplines)}")


def _check_priorities(model: DiscreteQueue) -> None:
    """The engine draws Uniform(0, 1). Without aging, every continuous law gives the same order."""
    law = model.priority
    if model.discipline != "priority" or law in (None, Uniform(0, 1)):
        return
    if isinstance(law, CountLaw | AtomicLaw):
        raise _refused(model, "in discrete time it needs priorities that never tie (priority)")
    if model.aging:
        raise _refused(model, "in discrete time, aging needs Uniform(0, 1) priorities (priority)")


def _law(model: Model, name: str) -> CountLaw | RealLaw:
    law: Any = getattr(model, name)
    if not isinstance(law, CountLaw | RealLaw):
        why = "independent draws let the queue start afresh whenever it is empty"
        raise _refused(model, f"{name} must be a law, whose {why}")
    return law


def _why_not(problem: Problem) -> str | None:
    model, size, drain = problem.model, problem.size_law.mean(), problem.drain.mean()
    if math.isinf(size):
        return "the work that arrives has an infinite mean, which no cap can keep"
    if not problem.discrete:
        if problem.never_queues:
            return "no task ever waits"
        if not all(_SMALLEST_UNIT < mean < 1 / _SMALLEST_UNIT for mean in (size, drain)):
            return "the mean service and interarrival times must lie between 1e-100 and 1e100"
    elif not (size > _SMALLEST_UNIT and drain > _SMALLEST_UNIT):
        return "next to no task arrives" if size <= drain else "next to no task is executed"
    if problem.load < 1 or problem.never_queues:
        return None
    if problem.load == 1:
        return "at a load of 1 the queue neither empties often nor settles at a threshold"
    if not problem.discrete or model.discipline != "priority" or model.aging:
        return (
            f"its load is {problem.load:.4g}, and above 1 it takes only a discrete queue under "
            "priority, without aging"
        )
    if math.isinf(problem.drain.var()):
        return "under overload the services must have a finite variance"
    return None


def _why_no_table(problem: Problem) -> str | None:
    if problem.never_queues:
        return None
    sizes, mean = problem.sizes, problem.size_law.mean()
    error = max(abs((sizes.moment(1) + sizes.beyond) / mean - 1), abs(sizes.mass.sum() - 1))
    slack = min(abs(1 - problem.load) / max(problem.load, 1), 1)
    if error <= _TABLE_ERROR * slack:
        return None
    if error <= _TABLE_ERROR / 10:
        return f"its load of {problem.load:.10g} is too close to 1 to reach any value"
    return f"{problem.size_law!r} is too narrow, ragged or wide to tabulate with its mean intact"
