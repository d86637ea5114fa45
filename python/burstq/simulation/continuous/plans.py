"""From a model in continuous time to its engine, and from the engine's outcome to a run."""

import math
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from burstq._checks import INT64_MAX, Floats, flag, real, refusal, shown, whole
from burstq._core.continuous import engine
from burstq._core.counts import CountSampler
from burstq._core.engine import Engine
from burstq._core.reals import RealSampler
from burstq._seeds import Words
from burstq.laws.reals import Exponential, RealLaw
from burstq.models.continuous import AgingPopulation, ContinuousQueue, ControlledQueue
from burstq.simulation.backlog import backlog_of
from burstq.simulation.continuous.groups import group_edges
from burstq.simulation.continuous.lifetimes import Aging
from burstq.simulation.continuous.runs import ContinuousRun, ControlledRun, PopulationRun
from burstq.simulation.plan import LONGEST_RUN, Plan, Request, plan_for
from burstq.simulation.run import Run

# No sum of shorter times can overflow.
_LONGEST_TIME = 1e250
_SURVIVORS_AT_ONCE = 2**14


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What the Rust engine reads."""

    interarrival: RealSampler
    service: RealSampler
    priority: RealSampler | CountSampler | None = None
    deadline: RealSampler | None = None
    patience: RealSampler | None = None
    lifetimes: Callable[[Floats, Floats], Floats] | None = None
    discipline: str = "fifo"
    aging: float = 0.0
    preemptive: bool = False
    servers: int = 1
    control: tuple[float, float, Callable[[float], float]] | None = None
    records: bool
    busy_records: bool = False
    survivors: bool = False
    groups: list[float] = field(default_factory=list)
    lead_time_at: list[int] = field(default_factory=list)
    inspection_gap: float = 0.0


class _TimedPlan(Plan):
    """A run of `n` arrivals, or until a time."""

    _setup: Setup
    _span: tuple[int, int] | tuple[float, float]

    def _measure(self, request: Request, interarrival: RealLaw) -> float:
        """Check the run's length, and give the number of arrivals to expect."""
        if (request.n is None) == (request.until is None):
            raise TypeError(
                "simulate() needs exactly one of n (a number of arrivals) and until (a time), "
                f"got n={shown(request.n)} and until={shown(request.until)}"
            )
        if request.until is None:
            self.n = whole("n", request.n, at_least=1, at_most=LONGEST_RUN)
            self.warmup = whole("warmup", request.warmup, at_most=LONGEST_RUN)
            self._span = self.warmup, self.n
            return self.n
        longest = min(LONGEST_RUN * interarrival.mean(), _LONGEST_TIME)
        self.until = real("until", request.until, above=0, at_most=longest)
        self.warmup = real("warmup", request.warmup, at_least=0, at_most=longest)
        self._span = self.warmup, self.until
        return self.until / interarrival.mean()

    def start(self, seed: Words) -> Engine:
        return engine(self._setup, self._span, seed)

    def collect(self, outcome: dict[str, Any], seed: int, replica: int) -> Run:
        for name in ("busy_records", "history", "survivors"):
            if table := outcome.get(name):
                table["replica"] = np.full(len(next(iter(table.values()))), replica)
        return super().collect(outcome, seed, replica)

    def _common(self, outcome: dict[str, Any]) -> dict[str, Any]:
        if count := outcome["saturated"]:
            message = f"{count} priorities or deadlines were too large to hold, and tied"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        names = "queue_length", "busy_period", "arrived", "waiting", "duration"
        return {name: outcome[name] for name in names} | {
            "executed": outcome["sojourn_time"].total,
            "censored_busy_periods": outcome["censored"],
            "records": outcome.get("records"),
        }


class _QueuePlan(_TimedPlan):
    _edges: Floats

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        groups = {group["index"]: self._fates(group) for group in outcome["groups"]}
        backlog = [outcome["waiting"]]
        if self._setup.groups:
            backlog = [groups.get(i, {}).get("waiting", 0) for i in range(len(self._edges) - 1)]
        if periods := outcome.get("busy_records"):
            rows = len(periods["start"])
            periods["censored"] = np.arange(rows) >= rows - len(outcome["censored"])
        lead_times = zip(self._setup.lead_time_at, outcome.get("lead_times", []), strict=True)
        return (
            self._fates(outcome)
            | self._common(outcome)
            | {
                "backlog": backlog_of(backlog, self._edges),
                "busy_records": periods,
                "_groups": groups,
                "_lead_times": dict(lead_times),
            }
        )

    def _fates(self, outcome: dict[str, Any]) -> dict[str, Any]:
        executed = outcome["sojourn_time"].total
        names = "waiting_time", "sojourn_time", "abandoned", "waiting"
        return {name: outcome[name] for name in names} | {
            "arrived": executed + outcome["abandoned"] + outcome["waiting"],
            "executed": executed,
            "lateness": outcome["lateness"] if self._setup.deadline else None,
        }


class ContinuousPlan(_QueuePlan):
    run_type = ContinuousRun

    def __init__(self, model: ContinuousQueue, request: Request) -> None:
        request.refuse_options(model, "busy_records", "lead_time_at")
        self.model, self._edges = model, group_edges(model.priority)
        arrivals = self._measure(request, model.interarrival)
        if request.records and model.patience is None:
            capacity, work = model.servers * model.interarrival.mean(), model.service.mean()
            request.check_records_fit(arrivals * (capacity / work if capacity < work else 1), 8)
        lengths = _lead_time_lengths(model, request.options.get("lead_time_at"))
        self._setup = Setup(
            interarrival=model.interarrival._sampler(),
            service=model.service._sampler(),
            priority=model.priority._sampler() if model.priority else None,
            deadline=model.deadline._sampler() if model.deadline else None,
            patience=model.patience._sampler() if model.patience else None,
            discipline=model.discipline,
            aging=model.aging,
            preemptive=model.preemptive,
            servers=model.servers,
            records=request.records,
            busy_records=flag("busy_records", request.options.get("busy_records", False)),
            groups=self._edges[:-1].tolist() if model.priority else [],
            lead_time_at=lengths,
            inspection_gap=_time_scale(model) if lengths else 0.0,
        )


class ControlledPlan(_QueuePlan):
    run_type = ControlledRun

    def __init__(self, model: ControlledQueue, request: Request) -> None:
        request.refuse_options(model, "busy_records")
        self.model, self._edges = model, group_edges(None)
        self._arrival_rate = 1 / model.interarrival.mean()
        request.check_records_fit(self._measure(request, model.interarrival), 8)

        def spare_rate(longest: float) -> float:
            rate = model.phi(longest)
            if isinstance(rate, np.ndarray) and rate.ndim == 0:
                rate = rate.item()
            return real(f"phi({longest})", rate, at_least=0)

        self._setup = Setup(
            interarrival=model.interarrival._sampler(),
            service=model.service._sampler(),
            control=(self._arrival_rate, model.service.mean(), spare_rate),
            records=request.records,
            busy_records=flag("busy_records", request.options.get("busy_records", False)),
        )

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        history = outcome["history"]
        history["load"] = self._arrival_rate / (self._arrival_rate + history["spare_rate"])
        return super().measurements(outcome) | {"load_history": history}


class PopulationPlan(_TimedPlan):
    """A population is a queue with a server for everyone, whose service times are lifetimes."""

    run_type = PopulationRun

    def __init__(self, model: AgingPopulation, request: Request) -> None:
        request.refuse_options(model)
        self.model, self._aging = model, Aging(model)
        self._edges = group_edges(model.initial_priority)
        inflow = Exponential(real("inflow_rate", model.inflow_rate, at_least=1e-200))
        request.check_records_fit(self._measure(request, inflow), 8)
        # Past the run's end: surely with `until`, and with `n` but for a chance under 1e-300.
        span = sum(self._span)
        if self.n is not None:
            span = (span + 40 * math.sqrt(span) + 1000) / model.inflow_rate
        horizon = min(1.001 * span, _LONGEST_TIME)
        self._setup = Setup(
            interarrival=inflow._sampler(),
            service=Exponential(1)._sampler(),
            priority=model.initial_priority._sampler(),
            lifetimes=lambda initial, draws: self._aging.lifetimes(initial, draws, horizon),
            servers=INT64_MAX,
            records=request.records,
            survivors=True,
        )

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        fields, survivors = self._common(outcome), outcome["survivors"]
        if records := fields["records"]:
            records["wait"] = records["sojourn"]
            for name in ("start", "service", "sojourn"):
                del records[name]
        initial, ages = survivors["initial_priority"], survivors["age"]
        survivors["priority"] = priorities = np.empty_like(initial)
        for start in range(0, len(initial), _SURVIVORS_AT_ONCE):
            part = slice(start, start + _SURVIVORS_AT_ONCE)
            priorities[part] = self._aging.priorities(initial[part], ages[part])
        if count := np.isinf(priorities).sum():
            message = f"{count} priorities exceeded the largest float, and were set to it"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
            np.minimum(priorities, sys.float_info.max, out=priorities)
        groups = self._edges[1:-1].searchsorted(initial, "right")
        backlog = np.bincount(groups, minlength=len(self._edges) - 1).tolist()
        return fields | {
            "waiting_time": outcome["sojourn_time"],
            "backlog": backlog_of(backlog, self._edges),
            "survivors": survivors,
        }


def _lead_time_lengths(model: ContinuousQueue, asked: object) -> list[int]:
    if asked is None:
        return []
    if model.deadline is None:
        raise ValueError(refusal("lead_time_at", "None for a model without a deadline", asked))
    if isinstance(asked, np.ndarray):
        asked = asked.tolist()
    lengths = asked if isinstance(asked, list | tuple | range) else [asked]
    if len(lengths[:1001]) > 1000:
        raise ValueError(refusal("lead_time_at", "at most 1000 queue lengths", asked))
    return sorted({whole("lead_time_at", length, at_least=1, at_most=2**40) for length in lengths})


def _time_scale(model: ContinuousQueue) -> float:
    """About the time between two events. Inspections that come too often get thinned out."""
    laws = model.interarrival, model.service
    typical = [x for law in laws for x in (law.mean(), law.quantile(0.9)) if 0 < x < math.inf]
    return min(typical, default=1.0)


plan_for.register(ContinuousQueue, ContinuousPlan)
plan_for.register(ControlledQueue, ControlledPlan)
plan_for.register(AgingPopulation, PopulationPlan)
