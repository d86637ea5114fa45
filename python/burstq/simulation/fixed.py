"""Lists of fixed length."""

from collections.abc import Mapping
from typing import Any

from burstq._base.seeds import Words
from burstq._core.engine import Engine
from burstq._core.fixed import drawn_engine
from burstq.models.fixed import BakSneppen, FixedQueue
from burstq.models.model import Model
from burstq.simulation.discrete import step_measurements
from burstq.simulation.plan import Plan, plan_for
from burstq.simulation.request import Request


class FixedPlan(Plan):
    handles = ("p", "eta", "threshold")

    def __init__(
        self, model: Model, request: Request, length: int, rule: Mapping[str, Any]
    ) -> None:
        super().__init__(model)
        self.n, self.warmup = steps, warmup = request.steps(model)
        request.check_records_fit(steps * rule.get("k", 1), 4)
        self._records = request.records
        self._options = {
            "length": length,
            "warmup": warmup,
            "steps": steps,
            "records": request.records,
            "rule": rule,
        }

    def start(self, seed: Words) -> Engine:
        return drawn_engine(self._options, seed)

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        return step_measurements(outcome, self._records)


@plan_for.register
def _plan_fixed_queue(model: FixedQueue, request: Request) -> Plan:
    rule = {"eta": model.eta} if model.p is None else {"p": model.p}
    return FixedPlan(model, request, model.length, rule)


@plan_for.register
def _plan_bak_sneppen(model: BakSneppen, request: Request) -> Plan:
    return FixedPlan(model, request, model.size, {"k": model.k, "threshold": model.threshold})
