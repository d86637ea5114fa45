"""The plans of `DiscreteQueue`."""

import dataclasses
import math
import warnings
from typing import Any

import numpy as np

from burstq._base.checks import probability, real, refusal
from burstq._base.memory import check_fits
from burstq._base.seeds import Words
from burstq._core.discrete import drawn_engine
from burstq._core.engine import Engine
from burstq.histogram import LogHistogram
from burstq.laws.counts import CountLaw, warn_if_saturated
from burstq.laws.reals import AtomicLaw
from burstq.models.discrete import OWN_RULE, DiscreteQueue
from burstq.simulation.backlog import backlog_of
from burstq.simulation.continuous.groups import group_edges
from burstq.simulation.discrete.counts import mean_count, mean_in_small_batches, step_counts
from burstq.simulation.discrete.priorities import checked_rule, classes_of
from burstq.simulation.discrete.runs import DiscreteRun
from burstq.simulation.plan import Plan, plan_for
from burstq.simulation.request import Request

# The engine lists the tasks of batches up to this size, and keeps a larger one as one entry.
_LISTED_BATCH = 1024
_DECILES = 10
_MOST_LEVELS = 100


class DiscretePlan(Plan):
    handles = (
        *("discipline", "priority", "p", "aging", "initial_tasks", "n_max"),
        *("Modulated", "Trace", OWN_RULE),
    )

    def __init__(self, model: DiscreteQueue, request: Request) -> None:
        super().__init__(model)
        self.n, self.warmup = steps, warmup = request.steps(model)
        end, rule = warmup + steps, model.discipline
        self._counts = [step_counts(x, getattr(model, x), end) for x in ("arrivals", "services")]
        arrivals, services = mean_count(model.arrivals, end), mean_count(model.services, end)
        request.check_records_fit(min(arrivals * steps + model.initial_tasks, services * steps), 4)
        self._records = request.records
        self._options: dict[str, Any] = {
            "discipline": "priority" if callable(rule) else rule,
            "rule": checked_rule(rule) if callable(rule) else None,
            "p": model.p,
            "aging": model.aging,
            "initial_tasks": model.initial_tasks,
            "warmup": warmup,
            "steps": steps,
            "records": request.records,
            "served_share": services / arrivals if services < arrivals else 1.0,
            **self._priority_options(),
        }
        if services < arrivals and (size := _bytes_per_waiting_task(self._options)):
            growth = mean_in_small_batches(model.arrivals, end, _LISTED_BATCH) - services
            what = "the backlog of an overloaded queue that may yet serve any task"
            check_fits(size * growth * end, what, "Shorten the run or lower the load")

    def _priority_options(self) -> dict[str, Any]:
        return {}

    def start(self, seed: Words) -> Engine:
        arrivals, services = self._counts
        return drawn_engine(self._options, arrivals, services, seed)

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        warn_if_saturated(outcome.pop("saturated"), stacklevel=1)
        if count := outcome.pop("saturated_priorities"):
            message = f"{count} priorities were too large to hold, and tied"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        del outcome["reruns"], outcome["groups"], outcome["above"]
        return step_measurements(outcome, self._records)


class ByPriorityPlan(DiscretePlan):
    """With a law of priorities, or with levels above which to measure the queue."""

    run_type = DiscreteRun

    def __init__(self, model: DiscreteQueue, request: Request) -> None:
        others = dict(request.options)
        self._levels = _levels(model, others.pop("above", []))
        self._edges, law = group_edges(model.priority), model.priority
        # If only their order matters, continuous priorities are the quantiles of uniform ones,
        # for which the engine is quickest.
        self._by_quantile = (
            not (law is None or isinstance(law, CountLaw | AtomicLaw))
            and not (model.aging or callable(model.discipline))
            and len(self._edges) == _DECILES + 1
        )
        super().__init__(model, dataclasses.replace(request, options=others))

    def _priority_options(self) -> dict[str, Any]:
        law = self.model.priority
        if law is None:
            return {"above": self._levels}
        if self._by_quantile:
            deciles = np.arange(_DECILES) / _DECILES
            return {"groups": deciles.tolist(), "above": law.cdf(self._levels).tolist()}
        return {
            "priority": classes_of(law) or law._sampler(),
            "groups": self._edges[:-1].tolist(),
            "above": self._levels,
        }

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        groups, above = outcome["groups"], dict(zip(self._levels, outcome["above"], strict=True))
        fields, waiting = super().measurements(outcome), [group["waiting"] for group in groups]
        if self._by_quantile:
            waiting = fields["backlog"].counts.reshape(_DECILES, -1).sum(axis=1).tolist()
            if records := fields["records"]:
                shares = np.clip(records["priority"], math.ulp(0), math.nextafter(1, 0))
                records["priority"] = self.model.priority.quantile(shares)
        if groups:
            fields["backlog"] = backlog_of(waiting, self._edges)
        no_waits = [LogHistogram.from_values([], discrete=True)]
        occurred = {
            index: {"waiting_time": (group["waits"] or no_waits)[0], "waiting": left}
            for index, (group, left) in enumerate(zip(groups, waiting, strict=True))
            if group["waits"] or left
        }
        return fields | {"_groups": occurred, "_above": above}


def step_measurements(outcome: dict[str, Any], keep_records: bool) -> dict[str, Any]:
    """The fields of a run in discrete time."""
    records = outcome["records"]
    records["wait"] = records["departure"] - records["arrival"]
    backlog = backlog_of(outcome["backlog"])
    return outcome | {"backlog": backlog, "records": records if keep_records else None}


def _levels(model: DiscreteQueue, asked: object) -> list[float]:
    if isinstance(asked, np.ndarray):
        asked = asked.tolist()
    levels = asked if isinstance(asked, list | tuple | range) else [asked]
    if len(levels[: _MOST_LEVELS + 1]) > _MOST_LEVELS:
        raise ValueError(refusal("above", f"at most {_MOST_LEVELS} priorities", asked))
    check = probability if model.priority is None else real
    return sorted({check("above", level) for level in levels})


def _bytes_per_waiting_task(options: dict[str, Any]) -> int:
    """What the engine's choice of line keeps under overload; 0 if it bounds its memory."""
    law, discipline, aging = options.get("priority"), options["discipline"], options["aging"]
    if options["rule"]:
        return 16
    if discipline == "priority" and options["p"] == 1:
        if law is None:
            return 16 if aging else 0
        if isinstance(law, list) and not aging:
            return 2
    elif law is None and options["p"] == 1 and not options.get("above"):
        return 8 if discipline == "random" else 0
    return 32


@plan_for.register
def _plan_discrete_queue(model: DiscreteQueue, request: Request) -> Plan:
    is_plain = model.priority is None and "above" not in request.options
    return (DiscretePlan if is_plain else ByPriorityPlan)(model, request)
