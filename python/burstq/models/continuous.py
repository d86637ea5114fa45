"""Queues and populations in continuous time."""

import math
import numbers
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import points, real, refusal
from burstq.laws.counts import CountLaw
from burstq.laws.reals import RealLaw, as_real_law
from burstq.models.arguments import Arrivals, Priorities, Times, as_arrivals, gap_law, time_law
from burstq.models.classes import TaskClass
from burstq.models.model import Model
from burstq.models.queue_options import QueueOptions
from burstq.processes import Schedule, Trace
from burstq.processes.schedule import as_rate
from burstq.values import Value


@dataclass(frozen=True, repr=False)
class Power(Value):
    """The function scale * (shift + x)^exponent, which, unlike a lambda, can be saved and typed.

    Examples
    --------
    >>> bq.Power(3, -1, shift=1)([0, 2])
    array([3., 1.])
    """

    scale: float
    exponent: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        self._set(**{name: real(name, value) for name, value in self._arguments().items()})

    def __call__(self, x: ArrayLike) -> Any:
        with np.errstate(over="ignore", divide="ignore"):
            base = self.shift + points("x", x)
            if self.exponent % 1 and (base < 0).any():
                raise ValueError(refusal("x", f"at least {0 - self.shift} for {self}", x))
            values = self.scale * np.power(base, self.exponent if self.scale else 0.0)
        return float(values) if np.ndim(values) == 0 else values


@dataclass(frozen=True, repr=False)
class ContinuousQueue(QueueOptions):
    """The G/G/c queue: tasks arrive, wait, and are executed by one of `servers`.

    A task's wait lasts until its service first starts. Among equals, the earlier arrival goes
    first. Deadlines follow Blanchard & Hongler, "Human activity modeling and Barabasi's queueing
    systems" (2007).

    Parameters
    ----------
    interarrival
        The real law of the time between two arrivals, or a `PoissonProcess`, `MMPP` or `Hawkes`.
        Here and below, a `Trace` can stand in for any law.
    service
        The real law of the time that a task takes. Leave it out if every class has its own.
    discipline
        Who goes first: "fifo" (FCFS), "lifo" (LCFS), "random", "priority" (the highest), "edf"
        (the earliest deadline) or "sjf" (the shortest service time; with preemption the shortest
        remainder, SRPT). Under "ps", processor sharing, all tasks share the servers equally, and
        none gets more than one.
    priority
        The law of a task's priority: a real law, or a count law for classes. Under disciplines
        other than "priority" it only labels the results.
    deadline
        The law of the time from a task's arrival until it is due. Late tasks stay.
    patience
        The law of the longest wait that a task accepts. It abandons the queue (reneges) if its
        service has not started by then.
    aging
        Under "priority", a task ranks by priority + aging * (time since its arrival).
    preemptive
        Whether an arrival displaces a task in service that it outranks, if no server is free.
        The displaced task later resumes where it stopped.
    servers
        A whole number, `math.inf` or a `Schedule`, which may fall to 0. A task starts only while
        fewer than this many are in service, and a task under way is finished.
    capacity
        The most tasks present, those in service included. A task that finds no room is lost.
    batch
        The count law of the tasks that each arrival brings. They enter one by one.
    classes
        A list of `TaskClass`, for tasks of several kinds.

    Examples
    --------
    >>> bq.ContinuousQueue(bq.Exponential(0.9), bq.Deterministic(1), servers=2)
    ContinuousQueue(interarrival=Exponential(rate=0.9), service=Deterministic(value=1.0), servers=2)
    """

    interarrival: Arrivals
    service: Times | None = None
    _: KW_ONLY
    discipline: str = "fifo"
    priority: Priorities | None = None
    deadline: Times | None = None
    patience: Times | None = None
    aging: float = 0.0
    preemptive: bool = False
    servers: float | Schedule = 1
    capacity: int | None = None
    batch: CountLaw | Trace | None = None
    classes: tuple[TaskClass, ...] | None = None

    def __post_init__(self) -> None:
        self._set(interarrival=as_arrivals("interarrival", self.interarrival))
        self._check_options()


@dataclass(frozen=True, repr=False)
class ControlledQueue(Model):
    """A first-come, first-served queue whose server slows down until it is critical.

    With lam the arrival rate, the service rate starts at lam + phi(0) and is set, after each busy
    period, to lam + phi(the longest busy period so far). If phi falls to 0, the load rises to 1.
    From Blanchard & Hongler, "Self-organization of critical behavior in controlled general
    queueing models", Phys. Lett. A 323, 63 (2004).

    Parameters
    ----------
    interarrival
        The real law of the time between two arrivals; lam is the reciprocal of its mean.
    service
        The shape of the service times' law. Draws are rescaled to the mean 1 / service rate.
    phi
        A `Power`, or any function from a duration to the spare service rate, at least 0.

    Examples
    --------
    >>> model = bq.ControlledQueue(bq.Exponential(1), bq.Exponential(1), bq.Power(1, -1, shift=1))
    >>> model.phi(3)
    0.25
    """

    interarrival: RealLaw
    service: RealLaw
    phi: Callable[[Any], Any]

    def __post_init__(self) -> None:
        self._set(
            interarrival=gap_law("interarrival", self.interarrival),
            service=time_law("service", self.service),
            phi=_rate_function("phi", self.phi, 0.0, "durations"),
        )
        for name in ("interarrival", "service"):
            law = getattr(self, name)
            if not (0 < law.mean() < math.inf and 1 / law.mean() < math.inf):
                raise ValueError(refusal(name, "a law with a finite mean above 0", law))
        if isinstance(self.phi, Power) and math.isinf(self.phi(0.0)):
            raise ValueError(refusal("phi", "finite at 0 (give it a shift above 0)", self.phi))


@dataclass(frozen=True, repr=False)
class AgingPopulation(Model):
    """Tasks whose priorities grow with age, and which are executed independently of each other.

    A task's priority a follows da/dt = aging(a), and it is executed at the rate hazard(a).
    From Blanchard & Hongler, "Human activity modeling and Barabasi's queueing systems" (2007).

    Parameters
    ----------
    inflow_rate
        The rate of the Poisson stream of new tasks: a number or a `Schedule`.
    initial_priority
        The real law of a new task's priority.
    aging, hazard
        Each a `Power`, a constant, or any function from a priority to a rate, at least 0.

    Examples
    --------
    >>> bq.AgingPopulation(1, bq.Uniform(0, 1), aging=1, hazard=bq.Power(3, -1, shift=1)).aging
    Power(scale=1.0, exponent=0.0)
    """

    inflow_rate: float | Schedule
    initial_priority: RealLaw
    aging: Callable[[Any], Any]
    hazard: Callable[[Any], Any]

    def __post_init__(self) -> None:
        law = as_real_law("initial_priority", self.initial_priority)
        lowest = law._support()[0]
        self._set(
            inflow_rate=as_rate("inflow_rate", self.inflow_rate),
            initial_priority=law,
            aging=_rate_function("aging", self.aging, lowest, "initial priorities"),
            hazard=_rate_function("hazard", self.hazard, lowest, "initial priorities"),
        )

    def _features(self) -> Iterator[str]:
        yield from super()._features()
        if isinstance(self.inflow_rate, Schedule):
            yield "Schedule"


def _rate_function(name: str, value: object, lowest: float, domain: str) -> Callable[[Any], Any]:
    """A function that gives a rate, as far as can be told, for every argument from `lowest` up."""
    if isinstance(value, numbers.Real):
        return Power(real(name, value, at_least=0), 0.0)
    if not callable(value):
        raise TypeError(refusal(name, "a Power, a number or a function", value))
    if isinstance(value, Power):
        if value.scale < 0:
            raise ValueError(refusal(name, "a Power whose scale is at least 0", value))
        if value.scale and value.exponent and value.shift + lowest < 0:
            allowed = f"a Power with shift + x >= 0 for all {domain} x, which start at {lowest}"
            raise ValueError(refusal(name, allowed, value))
    return value
