"""How each task ended: when its service began and when it left, or that it is open."""

import numpy as np

from burstq.logs.reading.plan import Plan
from burstq.logs.reading.request import Request
from burstq.logs.reading.tasks.rows import Columns
from burstq.logs.shares import Mask
from burstq.logs.wording import shown

EARLY = "its departure comes before its arrival"


def settle_outcomes(columns: Columns, plan: Plan, request: Request) -> dict[str, Mask]:
    """Turn waits and conditions into "departure", "start" and "abandoned"; returns the faults.

    "written" keeps the departures as the file has them, if some of them belong to open tasks.
    """
    arrival = columns["arrival"]
    faults = {"it has no arrival": np.isnan(arrival)}
    if plan.options.has_departures:
        none = np.zeros(len(arrival), bool)
        gave_up, is_done = columns.get("abandoned_when", none), columns.pop("done_when", None)
        is_open = (columns.pop("open_when", none) if is_done is None else ~is_done) & ~gave_up
        finished = gave_up if is_done is None else gave_up | is_done
        if "departure" in columns:
            _stand_in(columns, finished, gave_up, plan, request)
        else:
            faults |= _add_up(columns, gave_up, is_open)
        if is_open.any():
            columns["written"] = columns["departure"]
            columns["departure"] = np.where(is_open, np.nan, columns["written"])
        has_left = ~np.isnan(columns["departure"])
        faults["it was abandoned but has no departure"] = gave_up & ~has_left
        if plan.options.departure is not None:
            faults["it is done but has no departure"] = finished & ~has_left
        faults[EARLY] = columns["departure"] < arrival
        if "start" in columns:
            gave_up = gave_up | _left_unstarted(columns, gave_up, is_done, request)
            faults |= _service_from_start(columns, gave_up, plan, request)
        if gave_up.any():
            columns["abandoned"] = gave_up
            if "service" in columns:
                columns["service"] = np.where(gave_up, np.nan, columns["service"])
    if "service" in columns and "start" not in columns:
        service = columns["service"]
        faults["its service time is negative"] = service < 0
        is_served = ~np.isnan(columns.get("departure", arrival))
        is_served &= ~columns.get("abandoned", np.False_)
        faults["it has no service time"] = np.isnan(service) & is_served
    return faults


def _stand_in(
    columns: Columns, finished: Mask, gave_up: Mask, plan: Plan, request: Request
) -> None:
    if (other := columns.pop("stand_in", None)) is None:
        return
    lacking = finished & np.isnan(columns["departure"]) & ~np.isnan(other)
    columns["departure"] = np.where(lacking, other, columns["departure"])
    own, name = shown(plan.names["departure"]), shown(plan.names["stand_in"])
    for tasks, kind in ((lacking & gave_up, "abandoned"), (lacking & ~gave_up, "done")):
        request.count(f"Finished tasks with no {own} count as {kind} at {name}", int(tasks.sum()))


def _add_up(columns: Columns, gave_up: Mask, is_open: Mask) -> dict[str, Mask]:
    """The departure, where the log has a wait or a start in its place."""
    faults = {}
    if "wait" in columns:
        wait = columns.pop("wait")
        faults["its wait is negative"] = (wait < 0) & ~is_open
        start = columns["arrival"] + wait
        if "service" in columns:  # the wait of an open task is only its wait so far
            start[is_open & ~(columns["service"] > 0)] = np.nan
    else:
        start = columns.pop("start")
    columns["departure"] = start
    if "service" in columns:
        faults["its service time is negative"] = (columns["service"] < 0) & ~gave_up
        columns["start"] = start
        columns["departure"] = np.where(gave_up, start, start + columns["service"])
    return faults


def _left_unstarted(
    columns: Columns, gave_up: Mask, is_done: Mask | None, request: Request
) -> Mask:
    tasks: Mask = np.isnan(columns["start"]) & ~np.isnan(columns["departure"]) & ~gave_up
    if is_done is not None:
        tasks &= ~is_done
    request.count("Tasks that left without a start count as abandoned", int(tasks.sum()))
    return tasks


def _service_from_start(
    columns: Columns, gave_up: Mask, plan: Plan, request: Request
) -> dict[str, Mask]:
    start = columns["start"] = np.where(gave_up, np.nan, columns["start"])
    departure, given = columns["departure"], columns.get("service")
    service = columns["service"] = departure - start
    if given is not None and plan.options.departure is None:
        columns["service"] = np.where(np.isnan(service), np.nan, given)  # which is not rounded
        request.count(
            "Tasks with a known wait but no service time count as still in service",
            int((~np.isnan(start) & np.isnan(given)).sum()),
        )
    elif given is not None:
        request.notes.append(
            "Service lasts from the start to the departure. Tasks for which "
            f"{shown(plan.names['service'])} differs from that by over a second: "
            f"{(abs(given - service) > 1).sum():,}."
        )
    return {
        "it is done but has no start": np.isnan(start) & ~np.isnan(departure) & ~gave_up,
        "its start comes before its arrival": start < columns["arrival"],
        "its departure comes before its start": departure < start,
    }
