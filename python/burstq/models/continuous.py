"""Queues and populations in continuous time."""

import math
import numbers
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import choice, flag, points, real, refusal, whole
from burstq.laws.counts import CountLaw, as_count_law
from burstq.laws.frozen import is_frozen
from burstq.laws.reals import RealLaw, as_real_law
from burstq.models.model import Model
from burstq.values import Value

DISCIPLINES = ("fifo", "lifo", "random", "priority", "edf", "sjf")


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
class ContinuousQueue(Model):
    """The G/G/c queue: tasks arrive one by one, wait, and are executed by one of `servers`.

    A task's wait lasts until its service first starts. Among equals, the earlier arrival goes
    first. Deadlines follow Blanchard & Hongler, "Human activity modeling and Barabasi's queueing
    systems" (2007).

    Parameters
    ----------
    interarrival, service
        Real laws of the time between two arrivals, and of the time that a task takes.
    discipline
        Who goes first: "fifo", "lifo", "random", "priority" (the highest), "edf" (the earliest
        deadline) or "sjf" (the shortest service time; with preemption, the shortest remainder).
    priority
        The law of a task's priority: a real law, or a count law for classes. Under disciplines
        other than "priority" it only labels the results.
    deadline
        The law of the time from a task's arrival until it is due. Late tasks stay.
    patience
        The law of the longest wait that a task accepts. It abandons the queue if its service has
        not started by then.
    aging
        Under "priority", a task ranks by priority + aging * (time since its arrival).
    preemptive
        Whether an arrival displaces a task in service that it outranks, if no server is free.
        The displaced task later resumes where it stopped.
    servers
        How many tasks can be in service at once.

    Examples
    --------
    >>> bq.ContinuousQueue(bq.Exponential(0.9), bq.Deterministic(1), servers=2)
    ContinuousQueue(interarrival=Exponential(rate=0.9), service=Deterministic(value=1.0), servers=2)
    """

    interarrival: RealLaw
    service: RealLaw
    _: KW_ONLY
    discipline: str = "fifo"
    priority: RealLaw | CountLaw | None = None
    deadline: RealLaw | None = None
    patience: RealLaw | None = None
    aging: float = 0.0
    preemptive: bool = False
    servers: int = 1

    def __post_init__(self) -> None:
        self._set(
            interarrival=_interarrival(self.interarrival),
            service=_times("service", self.service),
            discipline=choice("discipline", self.discipline, DISCIPLINES),
            priority=None if self.priority is None else _priority(self.priority),
            deadline=None if self.deadline is None else _times("deadline", self.deadline),
            patience=None if self.patience is None else _times("patience", self.patience),
            aging=real("aging", self.aging, at_least=0),
            preemptive=flag("preemptive", self.preemptive),
            servers=whole("servers", self.servers, at_least=1),
        )
        under = f"under discipline={self.discipline!r}"
        if self.discipline == "edf" and self.deadline is None:
            raise ValueError(refusal("deadline", f"a law {under}", None))
        if self.discipline == "priority" and self.priority is None:
            raise ValueError(refusal("priority", f"a law {under}", None))
        if self.aging and self.discipline != "priority":
            raise ValueError(refusal("aging", f"0 {under}, which ignores priorities", self.aging))
        if self.preemptive and self.discipline in ("fifo", "random"):
            allowed = f"False {under}, where no arrival outranks a task in service"
            raise ValueError(refusal("preemptive", allowed, True))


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
            interarrival=_interarrival(self.interarrival),
            service=_times("service", self.service),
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
        The rate of the Poisson stream of new tasks.
    initial_priority
        The real law of a new task's priority.
    aging, hazard
        Each a `Power`, a constant, or any function from a priority to a rate, at least 0.

    Examples
    --------
    >>> bq.AgingPopulation(1, bq.Uniform(0, 1), aging=1, hazard=bq.Power(3, -1, shift=1)).aging
    Power(scale=1.0, exponent=0.0)
    """

    inflow_rate: float
    initial_priority: RealLaw
    aging: Callable[[Any], Any]
    hazard: Callable[[Any], Any]

    def __post_init__(self) -> None:
        law = as_real_law("initial_priority", self.initial_priority)
        lowest = law._support()[0]
        self._set(
            inflow_rate=real("inflow_rate", self.inflow_rate, above=0),
            initial_priority=law,
            aging=_rate_function("aging", self.aging, lowest, "initial priorities"),
            hazard=_rate_function("hazard", self.hazard, lowest, "initial priorities"),
        )


def _times(name: str, value: object) -> RealLaw:
    law = as_real_law(name, value)
    if law._support()[0] < 0:
        raise ValueError(refusal(name, "a law that never gives a negative time", law))
    return law


def _interarrival(value: object) -> RealLaw:
    law = _times("interarrival", value)
    if law._support()[1] == 0:
        raise ValueError(refusal("interarrival", "a law whose times are not all zero", law))
    return law


def _priority(value: object) -> RealLaw | CountLaw:
    if isinstance(value, CountLaw) or is_frozen(value, "rv_discrete"):
        return as_count_law("priority", value)
    return as_real_law("priority", value)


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
