"""The plan of `AgingPopulation`."""

import math
import sys
import warnings
from typing import Any

import numpy as np

from burstq._base.checks import INT64_MAX, real
from burstq.laws.reals import Exponential
from burstq.models.continuous import AgingPopulation
from burstq.simulation.backlog import backlog_of
from burstq.simulation.continuous.groups import group_edges
from burstq.simulation.continuous.lifetimes import Aging
from burstq.simulation.continuous.runs import PopulationRun
from burstq.simulation.continuous.timed import LONGEST_TIME, Setup, TimedPlan
from burstq.simulation.plan import plan_for
from burstq.simulation.request import Request

_SURVIVORS_AT_ONCE = 2**14


class PopulationPlan(TimedPlan):
    """A population is a queue with a server for everyone, whose service times are lifetimes."""

    run_type = PopulationRun

    def __init__(self, model: AgingPopulation, request: Request) -> None:
        request.refuse_options(model)
        super().__init__(model)
        self._aging = Aging(model)
        self._edges = group_edges(model.initial_priority)
        inflow = Exponential(real("inflow_rate", model.inflow_rate, at_least=1e-200))
        request.check_records_fit(self._measure(request, inflow), 8)
        # Past the run's end: surely with `until`, and with `n` but for a chance under 1e-300.
        span = sum(self._span)
        if self.n is not None:
            span = (span + 40 * math.sqrt(span) + 1000) / model.inflow_rate
        horizon = min(1.001 * span, LONGEST_TIME)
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


plan_for.register(AgingPopulation, PopulationPlan)
