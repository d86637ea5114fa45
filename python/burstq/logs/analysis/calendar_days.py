"""Logs whose arrivals are dates alone, in a zone where some days have 23 or 25 hours."""

from dataclasses import replace

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.wall_clock import DAY, on_wall


def with_equal_days(log: Log) -> Log:
    """Such a log on its zone's wall clock, lest an odd hour pass for a time of day; else as is."""
    if not log._dated or log._timezone is None or (on_wall(log, log.arrival) % DAY).any():
        return log

    def moved(times: Floats) -> Floats:
        return on_wall(log, times) - log.origin

    arrival = moved(log.arrival)
    start, departure = (
        None if x is None else np.maximum(moved(x), arrival) for x in (log.start, log.departure)
    )
    begin, end = moved(np.array([log._begin, log.end])).tolist()
    latest = (np.fmax.reduce(x, initial=end) for x in (arrival, start, departure) if x is not None)
    return replace(
        log,
        arrival=arrival,
        start=start,
        departure=departure,
        since=None if log.since is None else begin,
        end=float(max(latest)),
        _timezone=None,
    )
