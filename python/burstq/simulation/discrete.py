"""The open queue in discrete time."""

from typing import Any

from burstq._base.memory import check_fits
from burstq._base.seeds import Words
from burstq._core.discrete import drawn_engine
from burstq._core.engine import Engine
from burstq.laws.counts import warn_if_saturated
from burstq.models.discrete import DiscreteQueue
from burstq.simulation.backlog import backlog_of
from burstq.simulation.plan import Plan, plan_for
from burstq.simulation.request import Request

# The engine lists the tasks of batches up to this size, and keeps a larger one as one entry.
_LISTED_BATCH = 1024


class DiscretePlan(Plan):
    handles = ("discipline", "aging", "initial_tasks", "n_max")

    def __init__(self, model: DiscreteQueue, request: Request) -> None:
        super().__init__(model)
        self.n, self.warmup = steps, warmup = request.steps(model)
        arrivals, services = model.arrivals.mean(), model.services.mean()
        request.check_records_fit(min(arrivals * steps + model.initial_tasks, services * steps), 4)
        if services < arrivals and (model.aging or model.discipline == "random"):
            _check_backlog_fits(model, warmup + steps)
        self._samplers = model.arrivals._sampler(), model.services._sampler()
        self._records = request.records
        self._options = {
            "discipline": model.discipline,
            "aging": model.aging,
            "initial_tasks": model.initial_tasks,
            "warmup": warmup,
            "steps": steps,
            "records": request.records,
            "served_share": services / arrivals if services < arrivals else 1.0,
        }

    def start(self, seed: Words) -> Engine:
        return drawn_engine(self._options, *self._samplers, seed)

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        del outcome["reruns"]
        warn_if_saturated(outcome.pop("saturated"), stacklevel=1)
        return step_measurements(outcome, self._records)


def step_measurements(outcome: dict[str, Any], keep_records: bool) -> dict[str, Any]:
    """The fields of a run in discrete time."""
    records = outcome["records"]
    records["wait"] = records["departure"] - records["arrival"]
    backlog = backlog_of(outcome["backlog"])
    return outcome | {"backlog": backlog, "records": records if keep_records else None}


def _check_backlog_fits(model: DiscreteQueue, steps: int) -> None:
    """With aging or in random order any task may yet be served, so all are kept."""
    sizes = list(range(_LISTED_BATCH + 1))
    listed = model.arrivals.pmf(sizes) @ sizes - model.services.mean()
    check_fits(
        (16 if model.aging else 8) * listed * steps,
        f"the backlog of an overloaded queue {'with aging' if model.aging else 'in random order'}",
        "Shorten the run or lower the load",
    )


plan_for.register(DiscreteQueue, DiscretePlan)
