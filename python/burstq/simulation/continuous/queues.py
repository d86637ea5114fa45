"""The plans of `ContinuousQueue` and `ControlledQueue`."""

import math
from typing import Any

import numpy as np

from burstq._base.checks import Floats, real, refusal, whole
from burstq.models.continuous import ContinuousQueue, ControlledQueue
from burstq.simulation.backlog import backlog_of
from burstq.simulation.continuous.groups import group_edges
from burstq.simulation.continuous.runs import ContinuousRun, ControlledRun
from burstq.simulation.continuous.timed import Setup, TimedPlan
from burstq.simulation.plan import plan_for
from burstq.simulation.request import Request


class _QueuePlan(TimedPlan):
    _edges: Floats

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        groups = {group["index"]: self._task_results(group) for group in outcome["groups"]}
        backlog = [outcome["waiting"]]
        if self._setup.groups:
            backlog = [groups.get(i, {}).get("waiting", 0) for i in range(len(self._edges) - 1)]
        if periods := outcome.get("busy_records"):
            rows = len(periods["start"])
            periods["censored"] = np.arange(rows) >= rows - len(outcome["censored"])
        lead_times = zip(self._setup.lead_time_at, outcome.get("lead_times", []), strict=True)
        return (
            self._task_results(outcome)
            | self._common(outcome)
            | {
                "backlog": backlog_of(backlog, self._edges),
                "busy_records": periods,
                "_groups": groups,
                "_lead_times": dict(lead_times),
            }
        )

    def _task_results(self, outcome: dict[str, Any]) -> dict[str, Any]:
        executed = outcome["sojourn_time"].total
        names = "waiting_time", "sojourn_time", "abandoned", "waiting"
        return {name: outcome[name] for name in names} | {
            "arrived": executed + outcome["abandoned"] + outcome["waiting"],
            "executed": executed,
            "lateness": outcome["lateness"] if self._setup.deadline else None,
        }


class ContinuousPlan(_QueuePlan):
    run_type = ContinuousRun
    handles = ("discipline", "priority", "deadline", "patience", "aging", "preemptive", "servers")

    def __init__(self, model: ContinuousQueue, request: Request) -> None:
        request.refuse_options(model, "busy_records", "lead_time_at")
        super().__init__(model)
        self._edges = group_edges(model.priority)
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
            busy_records="busy_records" in request.options,
            groups=self._edges[:-1].tolist() if model.priority else [],
            lead_time_at=lengths,
            inspection_gap=_time_scale(model) if lengths else 0.0,
        )


class ControlledPlan(_QueuePlan):
    run_type = ControlledRun

    def __init__(self, model: ControlledQueue, request: Request) -> None:
        request.refuse_options(model, "busy_records")
        super().__init__(model)
        self._edges = group_edges(None)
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
            busy_records="busy_records" in request.options,
        )

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        history = outcome["history"]
        history["load"] = self._arrival_rate / (self._arrival_rate + history["spare_rate"])
        return super().measurements(outcome) | {"load_history": history}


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
