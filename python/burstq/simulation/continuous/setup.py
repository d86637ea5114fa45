"""What the Rust engine reads, and how a model's parts become that."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from burstq._base.checks import Floats, refusal
from burstq._core.counts import CountSampler
from burstq._core.reals import RealSampler
from burstq.laws.counts import CountLaw
from burstq.laws.reals import Deterministic, RealLaw, Uniform
from burstq.models.arguments import Arrivals
from burstq.models.classes import SUM_TOLERANCE, TaskClass
from burstq.models.queue_options import QueueOptions
from burstq.processes import MMPP, Hawkes, PoissonProcess, Schedule, Trace
from burstq.simulation.continuous.groups import edges_of
from burstq.simulation.continuous.ticks import fixed_values, in_ticks, ticks_per_unit

Sampler: TypeAlias = RealSampler | CountSampler | Trace

# Tests replace these: the sizes in Rust's `Tuning`, and what classes and routes are chosen by.
TUNING: tuple[int, int, int, int, int] | None = None
UNIFORM: RealLaw | Trace = Uniform(0, 1)

# The engine draws every move of an MMPP's chain.
_MOST_MOVES_PER_ARRIVAL = 1e6


@dataclass(frozen=True)
class Steps:
    """A schedule. A constant has one step."""

    times: list[float]
    values: list[float]
    period: float | None = None


@dataclass(frozen=True)
class Laws:
    service: Sampler | None = None
    priority: Sampler | None = None
    deadline: Sampler | None = None
    patience: Sampler | None = None


@dataclass(frozen=True, kw_only=True)
class StationSetup:
    """See Rust's `StationModel`, and `discipline::named` for `aging` and `levels`."""

    arrivals: Sampler | Steps | tuple[Any, Any, Any] | None
    laws: Laws
    batch: Sampler | None = None
    lifetimes: Callable[[Floats, Floats], Floats] | None = None
    classes: list[tuple[int, float, Laws]] = field(default_factory=list)
    discipline: str = "fifo"
    aging: list[float] = field(default_factory=lambda: [0.0])
    levels: float | None = None
    preemptive: bool = False
    servers: Steps = field(default_factory=lambda: steps_of(1))
    capacity: int | None = None
    routes: list[tuple[int, float]] = field(default_factory=list)
    uniform: Sampler = field(default_factory=lambda: sampler_of(UNIFORM))
    groups: list[float] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Setup:
    """See Rust's `Model` and `Reports`."""

    stations: list[StationSetup]
    network: bool = False
    control: tuple[float, float, Callable[[float], float]] | None = None
    ticks: float | None = None
    records: bool = False
    lost_records: bool = False
    busy_records: bool = False
    waits: bool = False
    survivors: bool = False
    lead_time_at: list[int] = field(default_factory=list)
    inspection_gap: float = 0.0
    every: tuple[float, float | None] | None = None
    tuning: tuple[int, ...] | None = field(default_factory=lambda: TUNING)


def sampler_of(law: RealLaw | CountLaw | Trace | float) -> Sampler:
    if isinstance(law, RealLaw | CountLaw):
        return law._sampler()
    return law if isinstance(law, Trace) else Deterministic(law)._sampler()


def steps_of(quantity: float | Schedule) -> Steps:
    """Steps that change nothing are dropped, so that a constant schedule causes no events."""
    if not isinstance(quantity, Schedule):
        return Steps([0.0], [float(quantity)])
    changes = np.diff(quantity.values, prepend=-1) != 0
    times, values = quantity.times[changes].tolist(), quantity.values[changes].tolist()
    return Steps(times, values, quantity.period if len(times) > 1 else None)


def source_of(process: Arrivals) -> Sampler | Steps | tuple[Any, Any, Any]:
    match process:
        case PoissonProcess():
            return steps_of(process.rate)
        case Hawkes():
            return steps_of(process.rate), process.branching, process.delay._sampler()
        case MMPP():
            stationary = process._stationary()
            moves = -stationary @ np.diagonal(process.generator)
            if moves > _MOST_MOVES_PER_ARRIVAL * process.mean_rate():
                allowed = f"a chain that moves at most {_MOST_MOVES_PER_ARRIVAL:g} times an arrival"
                raise ValueError(refusal("generator", allowed, process.generator))
            return process.rates, process.generator, stationary.tolist()
        case RealLaw() | Trace():
            return sampler_of(process)
    raise TypeError(refusal("interarrival", "one of burstq's processes", process))


def station_setup(
    queue: QueueOptions,
    arrivals: Arrivals | None,
    routes: Sequence[tuple[int, float]],
    class_index: dict[str, int],
    ticks: float | None,
) -> StationSetup:
    classes = queue.classes or ()
    shares = _cumulative([x.share for x in classes])
    aging, levels = _aging(queue, class_index, ticks)
    return StationSetup(
        arrivals=None if arrivals is None else source_of(arrivals),
        laws=_laws(queue),
        batch=None if queue.batch is None else sampler_of(queue.batch),
        classes=[(class_index[x.name], s, _laws(x)) for x, s in zip(classes, shares, strict=True)],
        discipline=queue.discipline,
        aging=aging,
        levels=levels,
        preemptive=queue.preemptive,
        servers=steps_of(queue.servers),
        capacity=queue.capacity,
        routes=list(
            zip((to for to, _ in routes), _cumulative([p for _, p in routes]), strict=True)
        ),
        groups=edges_of(queue)[:-1].tolist() if queue._has("priority") else [],
    )


def _laws(owner: QueueOptions | TaskClass) -> Laws:
    laws = owner.service, owner.priority, owner.deadline, owner.patience
    return Laws(*(None if law is None else sampler_of(law) for law in laws))


def _cumulative(probabilities: list[float]) -> list[float]:
    """The running sum. One that ends at 1, but for rounding, is made to end at exactly 1."""
    sums = np.cumsum(probabilities)
    complete = abs(math.fsum(probabilities) - 1) <= SUM_TOLERANCE
    return list((sums / sums[-1] if complete else sums).tolist())


def _aging(
    queue: QueueOptions, class_index: dict[str, int], ticks: float | None
) -> tuple[list[float], float | None]:
    """The aging per tick, in levels of priority so fine that ranks are whole and tie exactly."""
    rates = np.array(queue._of_each_class("aging")) / (ticks or 1)
    priorities = map(fixed_values, queue._of_each_class("priority"))
    levels = ticks_per_unit([rates, *priorities]) if rates.any() else None
    # Rates so large that counting them in levels would overflow are whole already.
    levels = levels if rates.max() < 1e250 else None
    rates = in_ticks(rates, levels)
    if len(set(rates)) == 1:
        return [rates[0]], levels
    by_index = np.zeros(len(class_index))
    by_index[[class_index[x.name] for x in queue.classes or ()]] = rates
    return by_index.tolist(), levels
