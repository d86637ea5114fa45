"""Logs in which one column has the date, and the others only a clock."""

import polars as pl

from burstq.logs.reading.tasks.cells import Readings, read_by_type
from burstq.logs.reading.tasks.dates import Dates
from burstq.logs.reading.tasks.spellings import NANOS

CLOCK = (
    r"(?i)^(?P<h>[0-9]{1,2}):(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:[.,][0-9]+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?$"
)

_DAY = 86_400 * NANOS


class TimesOfDay:
    """Call `begin` on each chunk, then `read` on its columns."""

    def __init__(self, days: Dates, timezone: str | None) -> None:
        self.days = days
        self._timezone = timezone

    def begin(self, dates: pl.Series, arrivals: pl.Series, lines: pl.Series) -> Readings:
        read = read_by_type(lambda part: self.days.read(part, lines), dates)
        self._midnights = {order: x - x % _DAY for order, x in read.items()}
        self._arrivals = _since_midnight(arrivals)
        return self._midnights

    def read(self, role: str, cells: pl.Series) -> Readings:
        clock = self._arrivals if role == "arrival" else _since_midnight(cells)
        clock += (clock < self._arrivals).fill_null(False).cast(pl.Int64) * _DAY
        return {order: self._in_utc(x + clock) for order, x in self._midnights.items()}

    def _in_utc(self, nanos: pl.Series) -> pl.Series:
        if self._timezone is None:
            return nanos
        local = nanos.cast(pl.Datetime("ns")).dt.replace_time_zone(
            self._timezone, ambiguous="null", non_existent="null"
        )
        return local.dt.epoch("ns")


def _since_midnight(cells: pl.Series) -> pl.Series:
    return read_by_type(lambda part: {"": _nanoseconds(part)}, cells)[""]


def _nanoseconds(cells: pl.Series) -> pl.Series:
    """Timetables count on past midnight, so 25:10 is ten past one on the next day."""
    if cells.dtype == pl.Duration:
        nanos = cells.dt.total_nanoseconds()
    elif cells.dtype == pl.Datetime:
        nanos = cells.dt.time().cast(pl.Int64)
    else:
        hour, half = pl.col("h").cast(pl.Int64), pl.col("half").str.to_lowercase()
        of_twelve = pl.when(hour <= 12).then(hour % 12 + 12 * (half == "p").cast(pl.Int64))
        hours = pl.when(half.is_null()).then(hour).otherwise(of_twelve)
        seconds = pl.col("s").str.replace(",", ".", literal=True).cast(pl.Float64).fill_null(0)
        minutes = hours * 60 + pl.col("m").cast(pl.Int64)
        parts = cells.cast(pl.String).str.extract_groups(CLOCK).struct.unnest()
        total = minutes * 60 * NANOS + (seconds * NANOS).round().cast(pl.Int64)
        nanos = parts.select(total).to_series()
    return nanos.set(~nanos.is_between(0, 2 * _DAY).fill_null(False), None)
