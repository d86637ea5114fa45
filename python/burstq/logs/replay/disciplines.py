"""The disciplines of `replay`, and what each needs of a log."""

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.order_keys import order_keys
from burstq.logs.sla import time_allowed
from burstq.logs.wording import listed, option

DISCIPLINES = ("fifo", "lifo", "random", "priority", "aging", "edf", "sjf")


def keys_of(
    log: Log, discipline: str, aging: float | None, due: Floats | None, service: Floats | None
) -> Floats | None:
    """As `order_keys`. Tasks without a deadline or a priority go last."""
    columns = {}
    if discipline == "sjf":
        if service is None:
            raise ValueError(f"'sjf' needs service times: read the log with {option('service')}")
        columns["service"] = service
    elif discipline == "edf":
        if due is None:
            raise ValueError(
                f"'edf' needs deadlines: pass {option('deadline', '3d')}, for example, "
                f"or read the log with {option('due')}"
            )
        columns["due"] = np.where(np.isnan(due), np.inf, due)
    elif discipline in ("priority", "aging"):
        columns["priority"] = _priorities(log, discipline)
    return order_keys(discipline, log.arrival, columns, aging or 0.0)


def _priorities(log: Log, discipline: str) -> Floats:
    if log.priority is None:
        raise ValueError(f"{discipline!r} needs priorities: read the log with {option('priority')}")
    if not log._ranked:
        raise ValueError(
            f"{discipline!r} needs to know which of {listed(log.levels[::-1])} goes first: "
            f"read the log with {option('priority_order')}, highest first"
        )
    unknown = np.isnan(log.priority)
    lowest = 0.0 if log.levels or unknown.all() else np.nanmin(log.priority)
    return np.where(unknown, min(lowest - 1, np.nextafter(lowest, -1e308)), log.priority)


def deadlines_of(log: Log, deadline: object) -> Floats | None:
    """When each task is due; NaN where it never is."""
    return log.due if deadline is None else log.arrival + time_allowed(log, "deadline", deadline)
