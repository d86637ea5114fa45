"""The plan of `AgingPopulation`."""

import math
import sys
import warnings
from typing import Any

import numpy as np

from burstq._base.checks import real
from burstq.laws.reals import Exponential
from burstq.models.arguments import LONGEST_TIME, Arrivals
from burstq.models.continuous import AgingPopulation
from burstq.processes import PoissonProcess, Schedule
from burstq.simulation.backlog import backlog_of
from burstq.simulation.continuous.groups import group_edges
from burstq.simulation.continuous.lifetimes import Aging
from burstq.simulation.continuous.runs import PopulationRun
from burstq.simulation.continuous.setup import Laws, Setup, StationSetup, source_of, steps_of
from burstq.simulation.continuous.timed import TimedPlan, common_results
from burstq.simulation.plan import plan_for
from burstq.simulation.request import Request

_SURVIVORS_AT_ONCE = 2**14


class PopulationPlan(TimedPlan):
    """A population is a queue with a server for everyone, whose service times are lifetimes."""

    run_type = PopulationRun
    handles = ("Schedule",)

    def __init__(self, model: AgingPopulation, request: Request) -> None:
        request.refuse_options(model)
        super().__init__(model)
        self._aging = Aging(model)
        self._edges = group_edges(model.initial_priority)
        rate = model.inflow_rate
        inflow: Arrivals = (
            PoissonProcess(rate)
            if isinstance(rate, Schedule)
            else Exponential(real("inflow_rate", rate, at_least=1e-200))
        )
        request.check_records_fit(self._measure(request, {"inflow_rate": inflow}), 8)
        # Past the run's end: surely with `until`, and with `n` but for a chance under 1e-300.
        span = sum(self._length.span())
        if self.n is not None:
            span = _time_to_expect(span + 40 * math.sqrt(span) + 1000, rate)
        horizon = min(1.001 * span, LONGEST_TIME)
        station = StationSetup(
            arrivals=source_of(inflow),
            laws=Laws(Exponential(1)._sampler(), priority=model.initial_priority._sampler()),
            lifetimes=lambda initial, draws: self._aging.lifetimes(initial, draws, horizon),
            servers=steps_of(math.inf),
        )
        self._setup = Setup(stations=[station], records=request.records, survivors=True)

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        fields, survivors = common_results(outcome), outcome["survivors"]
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


def _time_to_expect(arrivals: float, rate: float | Schedule) -> float:
    """A time by which this many arrivals are expected, or else after which none comes."""
    if not isinstance(rate, Schedule):
        return arrivals / rate
    return (rate.period or float(rate.times[-1])) + (arrivals / rate.mean() if rate.mean() else 0)


plan_for.register(AgingPopulation, PopulationPlan)
