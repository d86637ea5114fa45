"""The plan of `ControlledQueue`."""

from typing import Any

import numpy as np

from burstq._base.checks import real
from burstq.models.continuous import ControlledQueue
from burstq.simulation.continuous.groups import group_edges
from burstq.simulation.continuous.results import offered_time, queue_results
from burstq.simulation.continuous.runs import ControlledRun
from burstq.simulation.continuous.setup import Laws, Setup, StationSetup
from burstq.simulation.continuous.timed import TimedPlan
from burstq.simulation.plan import plan_for
from burstq.simulation.request import Request


class ControlledPlan(TimedPlan):
    run_type = ControlledRun

    def __init__(self, model: ControlledQueue, request: Request) -> None:
        request.refuse_options(model, "busy_records")
        super().__init__(model)
        self._arrival_rate = 1 / model.interarrival.mean()
        request.check_records_fit(self._measure(request, {"interarrival": model.interarrival}), 8)

        def spare_rate(longest: float) -> float:
            rate = model.phi(longest)
            if isinstance(rate, np.ndarray) and rate.ndim == 0:
                rate = rate.item()
            return real(f"phi({longest})", rate, at_least=0)

        laws = Laws(service=model.service._sampler())
        self._setup = Setup(
            stations=[StationSetup(arrivals=model.interarrival._sampler(), laws=laws)],
            control=(self._arrival_rate, model.service.mean(), spare_rate),
            records=request.records,
            busy_records="busy_records" in request.options,
        )

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        history = outcome["history"]
        history["load"] = self._arrival_rate / (self._arrival_rate + history["spare_rate"])
        fields = queue_results(outcome, self._setup, group_edges(None), [])
        return fields | {"_offered_time": offered_time(1, outcome), "load_history": history}


plan_for.register(ControlledQueue, ControlledPlan)
