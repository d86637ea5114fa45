"""Logs with several rows for a task: merging them, and noticing when that was not asked for."""

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.reading.plan import Plan
from burstq.logs.reading.tasks.rows import NO_ID, Columns, only
from burstq.logs.shares import Mask
from burstq.logs.sorted_arrays import ordering


def merged(columns: Columns) -> Columns:
    """One row for each case: its latest, with the earliest arrival and the latest departure."""
    case = columns.pop("case")
    times = [columns[x] for x in ("arrival", "start", "departure") if x in columns]
    keys = [np.nan_to_num(np.fmax.reduce(times), nan=-np.inf)]
    if "updated" in columns and not np.isnan(columns["updated"]).any():
        keys.append(columns.pop("updated"))
    order = np.lexsort((*keys, case))  # stable, so the file's order breaks ties
    case = case[order]
    firsts = np.flatnonzero(np.append(True, case[1:] != case[:-1]))
    extremes = {
        role: extreme.reduceat(columns[role][order], firsts)
        for role, extreme in (("arrival", np.fmin), ("departure", np.fmax))
        if role in columns
    }
    return only(columns, order[np.append(firsts[1:], len(order)) - 1]) | extremes


def choose_case(columns: Columns, plan: Plan) -> None:
    """Take the identifier as the case if it repeats, and always with the same arrival."""
    ids = columns["id"]
    ordered = np.sort(ids)
    repeated = int((ordered[1:] == ordered[:-1]).sum())
    if repeated and ordered[0] != NO_ID and repeats(columns).sum() == repeated:
        plan.choose("case", plan.names["id"])
        columns["case"] = columns.pop("id")


def repeats(columns: Columns) -> Mask:
    """The rows that share an identifier and an arrival, except the one that left last."""
    ids, arrival = columns["id"], columns["arrival"]
    order = ordering(arrival)
    among = order[ties(arrival[order])]
    among = among[ids[among] != NO_ID]
    left = np.nan_to_num(columns.get("departure", arrival)[among], nan=-np.inf)
    among = among[np.lexsort((left, ids[among], arrival[among]))]
    earlier, later = among[:-1], among[1:]
    found = np.zeros(len(ids), bool)
    found[earlier] = (ids[earlier] == ids[later]) & (arrival[earlier] == arrival[later])
    return found


def ties(ordered: Floats) -> Mask:
    """Which of some sorted values equal a neighbour."""
    tied = np.zeros(len(ordered), bool)
    tied[1:] = ordered[1:] == ordered[:-1]
    tied[:-1] |= tied[1:]
    return tied
