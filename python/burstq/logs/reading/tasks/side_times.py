"""Columns of times that no option names. One that cannot be read is no fault of the log's."""

import polars as pl

from burstq.logs.reading.options import Options
from burstq.logs.reading.request import Request
from burstq.logs.reading.tasks.cells import Numbers, Readings
from burstq.logs.reading.tasks.clock import Clock
from burstq.logs.reading.tasks.dates import ORDERS, Dates

SIDE_TIMES = ("updated", "stand_in", "earlier", "later")


def side_times(
    cells: pl.Series, lines: pl.Series, main: Clock, options: Options, request: Request
) -> Readings:
    """Read on a clock of their own, so that they settle nothing about the named columns."""
    apart = request.apart()
    dates = Dates(apart, options.date_order, options.date_format, options.timezone)
    clock = Clock(apart, Numbers(apart), dates, options.unit)
    clock.dated = main.dated
    unread = pl.repeat(None, len(cells), dtype=pl.Int64, eager=True)
    nothing = dict.fromkeys(ORDERS if main.dated else ".,", unread)
    try:
        return nothing | clock.read("side", cells, lines)
    except (ValueError, pl.exceptions.PolarsError):
        return nothing
