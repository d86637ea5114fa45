"""Dates in their usual spellings, as nanoseconds since 1970."""

import numpy as np
import polars as pl

from burstq._base.checks import choice, instance, refusal
from burstq.logs.reading.request import Request
from burstq.logs.reading.tasks.cells import Convention, Readings
from burstq.logs.reading.tasks.date_format import DateFormat
from burstq.logs.reading.tasks.spellings import NANOS, date_parts, instants
from burstq.logs.wording import listed, option

ORDERS = ("dmy", "mdy", "ymd")

_UNIVERSAL = ["UTC", "GMT", "UT", "Z"]


class Dates:
    """Reads all the dates of one file, so that any of them can settle the order of the rest."""

    def __init__(
        self, request: Request, order: str | None, spelling: str | None, timezone: str | None
    ) -> None:
        if order is not None:
            choice("date_order", order, ORDERS)
        if timezone is not None and not is_timezone(timezone):
            raise ValueError(refusal("timezone", "a zone such as 'Europe/Paris'", timezone))
        self._request = request
        self._orders = Convention("date_order", ORDERS, order, request)
        self._format = None if spelling is None else DateFormat(spelling)
        self._zone_names: set[str] = set()  # those that %Z found, and that nothing explains
        self.timezone = timezone
        self._examples: dict[bool, str] = {}  # a cell with a zone, and one without
        self._ranges: dict[str, list[int]] = {order: [] for order in ORDERS}

    def recognises(self, text: pl.Series) -> int:
        """How many cells are spelt like dates."""
        if self._format is not None:
            return len(text)
        return int(date_parts(text)["is_date"].sum())

    def read(self, cells: pl.Series, lines: pl.Series) -> Readings:
        if cells.dtype in (pl.Datetime, pl.Date):
            return dict.fromkeys(ORDERS, self._typed(cells, lines))
        text = _digits(cells)
        if self._format is not None:
            return dict.fromkeys(ORDERS, self._formatted(self._format, text, lines))
        parts = date_parts(text)
        zoned = pl.Series(parts["is_zoned"] == 1)

        def parse(order: str) -> pl.Series:
            nanos, valid = instants(parts, order)
            cells = pl.Series(nanos).scatter(np.flatnonzero(~valid), None)
            return self._in_utc(cells, zoned, text, lines)

        if not parts["needs_order"].any():
            readings = dict.fromkeys(ORDERS, parse("dmy"))
        else:
            readings = self._orders.narrow(parse, text, lines)
        for order, nanos in readings.items():
            self._ranges[order] += [x for x in (nanos.min(), nanos.max()) if isinstance(x, int)]
        return readings

    def complaint(self) -> str:
        """What may be wrong with a cell that was not read."""
        if self._format is not None:
            if self.timezone is None:
                return "does not fit date_format"
            return f"does not fit date_format, or the clocks of {self.timezone}"
        if not self._examples:
            return f"is not a date in a usual spelling, so needs {option('date_format')}"
        if self.timezone is not None:
            return f"is not a date, or is one that the clocks of {self.timezone} skip or repeat"
        return "is not a date in a usual spelling"

    def prefer(self, order: str) -> bool:
        return self._orders.prefer(order)

    def settle(self) -> str:
        if len(self._zone_names) > 1:
            raise ValueError(
                f"{self._request.name} names the zones {listed(sorted(self._zone_names))}, but "
                f"such names are ambiguous. If they are of one place, pass {option('timezone')}; "
                "otherwise export offsets such as -04:00"
            )
        if len(self._examples) == 2 and self.timezone is None:
            raise ValueError(
                f"{self._request.name} has times with a zone, such as {self._examples[True]}, and "
                f"without, such as {self._examples[False]}. "
                f"Name the zone of the latter with {option('timezone', 'UTC')}, for example"
            )
        # 30/09/21 could be in 2030. That reading is dropped if it scatters the log over more years.
        possible = self._orders.possible
        spans = {
            o: max(self._ranges[o], default=0) - min(self._ranges[o], default=0) for o in possible
        }
        if "ymd" in spans and any(spans[o] + 365 * 86400 * NANOS < spans["ymd"] for o in spans):
            possible.remove("ymd")
        return self._orders.settle("can be read with its day, month and year in several orders")

    def _formatted(self, spelling: DateFormat, text: pl.Series, lines: pl.Series) -> pl.Series:
        nanos, names = spelling.read(text)
        zoned = pl.repeat(spelling.is_absolute, len(text), eager=True)
        if names is None or spelling.is_absolute:
            return self._in_utc(nanos, zoned, text, lines)
        zoned = names.is_in(_UNIVERSAL).fill_null(False)
        if self.timezone is None:
            self._zone_names |= set(names.filter(~zoned & nanos.is_not_null()).unique())
            return self._in_utc(nanos, zoned, text, lines)
        # The name has to be the zone's own at that time, and so settles an hour that is repeated.
        found = nanos.set(~zoned, None)
        for which in ("earliest", "latest"):
            local = nanos.cast(pl.Datetime("ns")).dt.replace_time_zone(
                self.timezone, ambiguous=which, non_existent="null"
            )
            differs = (local.dt.to_string("%Z").str.to_uppercase() != names).fill_null(True)
            found = found.fill_null(_nanos(local).set(differs, None))
        return found

    def _typed(self, cells: pl.Series, lines: pl.Series) -> pl.Series:
        zoned = getattr(cells.dtype, "time_zone", None) is not None
        cells = cells.dt.convert_time_zone("UTC") if zoned else cells
        in_range = cells.dt.epoch("d").is_between(-106_650, 106_650).fill_null(False)
        cells = cells.set(~in_range, None)
        return self._in_utc(_nanos(cells), pl.repeat(zoned, len(cells), eager=True), cells, lines)

    def _in_utc(
        self, nanos: pl.Series, zoned: pl.Series, cells: pl.Series, lines: pl.Series
    ) -> pl.Series:
        for kind in {True, False} - set(self._examples):
            if (rows := (zoned == kind) & nanos.is_not_null()).any():
                i = rows.arg_true()[0]
                self._examples[kind] = self._request.quoted(
                    cells[i : i + 1].cast(pl.String)[0], lines[i]
                )
        if self.timezone is None:
            return nanos
        local = nanos.cast(pl.Datetime("ns")).dt.replace_time_zone(
            self.timezone, ambiguous="null", non_existent="null"
        )
        return nanos.zip_with(zoned, _nanos(local))


def _nanos(times: pl.Series) -> pl.Series:
    return times.dt.epoch("ns")


def _digits(cells: pl.Series) -> pl.Series:
    """As text. A spreadsheet, or a column with gaps, holds 20210304 as a float."""
    if cells.dtype == pl.Duration:
        return pl.repeat(None, len(cells), dtype=pl.String, eager=True)
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def is_timezone(name: str) -> bool:
    """Polars has its own database of zones, so the system needs none."""
    instance("timezone", name, str, "a zone such as 'Europe/Paris'")
    try:
        zoned = pl.Series([0], dtype=pl.Datetime).dt.replace_time_zone(name)
    except (ValueError, pl.exceptions.PolarsError):
        return False
    return getattr(zoned.dtype, "time_zone", None) == name and name[0].isalpha()
