"""Keeping to the time of observation."""

import numpy as np

from burstq._base.checks import refusal
from burstq.logs.reading.request import Request
from burstq.logs.reading.tasks.rows import Columns, only


def until(columns: Columns, last: float, end: object, request: Request) -> Columns:
    arrived = columns["arrival"] <= last
    if not arrived.any():
        raise ValueError(refusal("end", "no earlier than the first arrival", end))
    request.count("Tasks that arrived after the end were left out", int((~arrived).sum()))
    columns = only(columns, arrived)
    for role in {"start", "departure", "written"} & set(columns):
        columns[role][columns[role] > last] = np.nan
    for mask in {"abandoned", "unfinished"} & set(columns):
        columns[mask] &= ~np.isnan(columns["departure"])
    if "start" in columns:
        columns["service"][np.isnan(columns["departure"])] = np.nan
    return columns


def from_then(
    columns: Columns, first: float, last: float, since: object, request: Request
) -> Columns:
    gone = columns.get("departure", columns["arrival"]) < first
    if first > last or gone.all():
        raise ValueError(refusal("since", "no later than the end of the log", since))
    request.count("Tasks that were gone before observation began were left out", int(gone.sum()))
    return only(columns, ~gone)
