"""Each discipline of `replay` as a key for every task: the smallest key goes first."""

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.sla import time_allowed
from burstq.logs.wording import listed, option

DISCIPLINES = ("fifo", "lifo", "random", "priority", "aging", "edf", "sjf")


def keys_of(
    log: Log, discipline: str, aging: float | None, due: Floats | None, service: Floats | None
) -> Floats | None:
    """None stands for random order."""
    if discipline == "random":
        return None
    if discipline in ("fifo", "lifo"):
        return log.arrival if discipline == "fifo" else -log.arrival
    if discipline == "sjf":
        if service is None:
            raise ValueError(f"'sjf' needs service times: read the log with {option('service')}")
        return service
    if discipline == "edf":
        if due is None:
            raise ValueError(
                f"'edf' needs deadlines: pass {option('deadline', '3d')}, for example, "
                f"or read the log with {option('due')}"
            )
        return np.where(np.isnan(due), np.inf, due)
    return _priority_keys(log, discipline, aging or 0.0)


def _priority_keys(log: Log, discipline: str, rate: float) -> Floats:
    if log.priority is None:
        raise ValueError(f"{discipline!r} needs priorities: read the log with {option('priority')}")
    if not log._ranked:
        raise ValueError(
            f"{discipline!r} needs to know which of {listed(log.levels[::-1])} goes first: "
            f"read the log with {option('priority_order')}, highest first"
        )
    unknown = np.isnan(log.priority)
    lowest = 0.0 if log.levels or unknown.all() else np.nanmin(log.priority)
    priority = np.where(unknown, min(lowest - 1, np.nextafter(lowest, -1e308)), log.priority)
    # All tasks age alike, so their order by priority + rate * age never changes.
    keys: Floats = rate * (log.arrival - log.arrival[0]) - priority
    return keys


def deadlines_of(log: Log, deadline: object) -> Floats | None:
    """When each task is due; NaN where it never is."""
    return log.due if deadline is None else log.arrival + time_allowed(log, "deadline", deadline)
