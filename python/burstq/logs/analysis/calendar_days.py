"""Logs whose arrivals are dates alone, in a zone where some days have 23 or 25 hours."""

from dataclasses import replace

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.durations import SECONDS
from burstq.logs.log import Log


def with_equal_days(log: Log) -> Log:
    """Such a log on its zone's wall clock, lest an odd hour pass for a time of day; else as is."""
    if not log._dated or (zone := log._timezone) is None:
        return log
    import polars as pl

    def on_wall(times: Floats) -> Floats:
        seconds = np.floor(log.origin + np.nan_to_num(times)).astype(np.int64)
        utc = pl.Series(1000 * seconds).cast(pl.Datetime("ms", "UTC"))
        wall = utc.dt.convert_time_zone(zone).dt.replace_time_zone(None)
        return np.asarray(times + (wall.dt.epoch("s").to_numpy() - seconds))

    arrival = on_wall(log.arrival)
    if ((log.origin + arrival) % SECONDS["d"]).any():
        return log
    departure = None if log.departure is None else np.maximum(on_wall(log.departure), arrival)
    latest = arrival[-1] if departure is None else np.fmax(departure, arrival).max()
    end = max(on_wall(np.array([log.end]))[0], latest)
    # Moving the origin back keeps the date at which the log starts.
    origin = log.origin - (arrival[0] - log.arrival[0])
    return replace(log, arrival=arrival, departure=departure, end=float(end), origin=float(origin))
