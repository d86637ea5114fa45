"""From the engine's outcome for one queue to the fields of a `ContinuousRun`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.histogram import LogHistogram
from burstq.processes import Schedule
from burstq.simulation.backlog import backlog_of
from burstq.simulation.continuous.periods import sums_of
from burstq.simulation.continuous.setup import Setup
from burstq.simulation.continuous.timed import common_results


def queue_results(
    outcome: dict[str, Any], setup: Setup, edges: Floats, class_names: Sequence[str]
) -> dict[str, Any]:
    """All but `_offered_time`. `edges` are those of the groups of priorities."""
    groups = {group["index"]: _task_results(group) for group in outcome["groups"]}
    backlog = [outcome["waiting"]]
    if len(edges) > 2:
        backlog = [groups.get(i, {}).get("waiting", 0) for i in range(len(edges) - 1)]
    if periods := outcome.get("busy_records"):
        rows = len(periods["start"])
        periods["censored"] = np.arange(rows) >= rows - len(outcome["censored"])
    if lost := outcome.get("lost_records"):
        lost["blocked"] = lost["blocked"].astype(bool)
    classes = {group["index"]: group for group in outcome["classes"]}
    return {
        **_task_results(outcome),
        **common_results(outcome),
        "backlog": backlog_of(backlog, edges),
        "number_waiting": outcome["number_waiting"],
        "busy_records": periods,
        "lost_records": lost,
        "_busy_time": outcome["busy_time"],
        "_groups": groups,
        "_classes": {
            name: _task_results(classes.get(index) or _no_tasks(outcome))
            for index, name in enumerate(class_names)
        },
        "_periods": setup.every
        and sums_of(outcome["stretches"], outcome["first_stretch"], setup.every[0]),
        "_lead_times": dict(zip(setup.lead_time_at, outcome.get("lead_times", []), strict=True)),
    }


def offered_time(servers: float | Schedule, outcome: dict[str, Any]) -> float:
    """The server time on duty while the run was measured."""
    start, duration = outcome["start"], outcome["duration"]
    if isinstance(servers, Schedule):
        return servers._integral(start + duration) - servers._integral(start)
    return float(servers * duration) if duration else 0.0


def _task_results(outcome: dict[str, Any]) -> dict[str, Any]:
    executed = outcome["sojourn_time"].total
    unserved = {name: outcome[name] for name in ("abandoned", "blocked", "waiting")}
    return {
        "waiting_time": outcome["waiting_time"],
        "sojourn_time": outcome["sojourn_time"],
        "lateness": outcome.get("lateness"),
        "arrived": executed + sum(unserved.values()),
        "executed": executed,
        **unserved,
    }


def _no_tasks(like: dict[str, Any]) -> dict[str, Any]:
    histograms = {"waiting_time", "sojourn_time", "lateness"} & like.keys()
    empty = dict.fromkeys(histograms, LogHistogram.from_values(np.empty(0)))
    return {**empty, "abandoned": 0, "blocked": 0, "waiting": 0}
