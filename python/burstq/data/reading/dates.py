"""Dates in their usual spellings, as nanoseconds since 1970."""

import re
import zoneinfo

import polars as pl

from burstq._checks import choice, instance, refusal
from burstq.data.reading.cells import Convention, Readings
from burstq.data.reading.request import Request, option

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:n]: i + 1 for i, name in enumerate(_MONTHS.split()) for n in (3, 4, 9)}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FRACTION = r"(?:[.,](?P<fraction>\d{1,9})\d*)?"
_CLOCK = rf"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d){_FRACTION})?"
_HALF = r"(?: ?(?P<half>[ap])\.?m\.?)?"
_OFFSET = r"(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
_ZONE = rf"(?: ?(?P<utc>z|utc|gmt))?(?: ?{_OFFSET}(?: \([a-z ]+\)| [a-z]{{3,4}})?)?"
_TIME = rf"(?:(?:t|_|:|,? +|,? at | - ){_CLOCK}{_HALF}{_ZONE})?"
_SPELLINGS = [
    rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}",
    rf"{_WEEKDAY}(?P<first>\d\d?)[-/.] ?(?P<middle>\d\d?)[-/.] ?{_YEAR}{_TIME}",
    rf"{_WEEKDAY}{_DAY}[-/. ]+{_NAME}[-/, ]+{_YEAR}{_TIME}",
    rf"{_WEEKDAY}{_NAME}[-/ ]+{_DAY}[-/, ]+{_YEAR}{_TIME}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}{_TIME}",
    rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK}{_HALF}{_ZONE} (?P<year>\d{{4}})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)t(?P<hour>\d\d)(?P<minute>\d\d)"
    rf"(?P<second>\d\d)?{_FRACTION}{_ZONE}",
]
_PATTERNS = ["^" + spelling.replace(r"\d", "[0-9]") + "$" for spelling in _SPELLINGS]
_ANY_PATTERN = "|".join(re.sub(r"\?P<\w+>", "?:", pattern) for pattern in _PATTERNS)
_TEXT_PARTS = ("year", "name", "fraction", "half", "utc", "sign")
_NUMBER_PARTS = ("month", "day", "first", "middle", "hour", "minute", "second", "hours", "minutes")
_ISO = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-5][0-9](?:\.[0-9]{1,9})?Z?$"
_YEARS = (1678, 2261)  # what 64 bits of nanoseconds can hold
_NANOS = 10**9


class Dates:
    """Reads all the dates of one file, so that any of them can settle the order of the rest."""

    def __init__(
        self, request: Request, order: str | None, spelling: str | None, timezone: str | None
    ) -> None:
        if order is not None:
            choice("date_order", order, ORDERS)
        if spelling is not None:
            _check_format(spelling)
        if timezone is not None and not _is_timezone(timezone):
            raise ValueError(refusal("timezone", "a zone such as 'Europe/Paris'", timezone))
        self._request = request
        self._orders = Convention("date_order", ORDERS, order, request)
        self._format = spelling
        self._timezone = timezone
        self._examples: dict[bool, str] = {}  # a cell with a zone, and one without
        self._ranges: dict[str, list[int]] = {order: [] for order in ORDERS}

    def recognises(self, text: pl.Series) -> int:
        """How many cells are spelt like dates."""
        if self._format is not None:
            return len(text)
        return int(text.str.to_lowercase().str.contains(_ANY_PATTERN).sum())

    def read(self, cells: pl.Series, lines: pl.Series) -> Readings:
        if cells.dtype in (pl.Datetime, pl.Date):
            return dict.fromkeys(ORDERS, self._typed(cells, lines))
        text = cells.cast(pl.String)
        if self._format is not None:
            return dict.fromkeys(ORDERS, self._typed(_formatted(text, self._format), lines))
        if text.str.contains(_ISO).all():
            clock = text.str.strip_suffix("Z").str.replace("T", " ", literal=True)
            nanos = _nanos(clock.str.to_datetime("%F %T%.f", time_unit="ns", strict=False))
            year = text.str.head(4).cast(pl.Int32)
            nanos = nanos.set(~year.is_between(*_YEARS).fill_null(True), None)
            zoned = text.str.ends_with("Z").fill_null(False)
            return dict.fromkeys(ORDERS, self._in_utc(nanos, zoned, text, lines))
        parts = _split(text)

        def parse(order: str) -> pl.Series:
            return self._in_utc(
                parts.select(_instant(order)).to_series(), parts["zoned"], text, lines
            )

        if not parts["first"].count():
            readings = dict.fromkeys(ORDERS, parse("dmy"))
        else:
            readings = self._orders.narrow(parse, text, lines)
        for order, nanos in readings.items():
            self._ranges[order] += pl.Series([nanos.min(), nanos.max()]).drop_nulls().to_list()
        return readings

    def complaint(self) -> str:
        """What may be wrong with a cell that was not read."""
        if self._format is not None:
            return "does not fit date_format"
        if not self._examples:
            return f"is not a date in a usual spelling, so needs {option('date_format')}"
        if self._timezone is not None:
            return f"is not a date, or is one that the clocks of {self._timezone} skip or repeat"
        return "is not a date"

    def settle(self) -> str:
        if len(self._examples) == 2 and self._timezone is None:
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
        if "ymd" in spans and any(spans[o] + 365 * 86400 * _NANOS < spans["ymd"] for o in spans):
            possible.remove("ymd")
        return self._orders.settle("can be read with its day, month and year in several orders")

    def _typed(self, cells: pl.Series, lines: pl.Series) -> pl.Series:
        zoned = getattr(cells.dtype, "time_zone", None) is not None
        in_range = cells.dt.epoch("d").is_between(-106_650, 106_650).fill_null(False)
        cells = cells.set(~in_range, None)
        return self._in_utc(_nanos(cells), pl.repeat(zoned, len(cells), eager=True), cells, lines)

    def _in_utc(
        self, nanos: pl.Series, zoned: pl.Series, cells: pl.Series, lines: pl.Series
    ) -> pl.Series:
        for kind in {True, False} - set(self._examples):
            if (rows := (zoned == kind) & nanos.is_not_null()).any():
                i = rows.arg_true()[0]
                self._examples[kind] = self._request.quoted(cells[i], lines[i])
        if self._timezone is None:
            return nanos
        local = nanos.cast(pl.Datetime("ns")).dt.replace_time_zone(
            self._timezone, ambiguous="null", non_existent="null"
        )
        return nanos.zip_with(zoned, _nanos(local))


def _nanos(times: pl.Series) -> pl.Series:
    return times.dt.epoch("ns")


def _is_timezone(name: str) -> bool:
    try:
        zoneinfo.ZoneInfo(instance("timezone", name, str, "a zone such as 'Europe/Paris'"))
        pl.Series([0], dtype=pl.Datetime).dt.replace_time_zone(name)
    except (KeyError, ValueError, OSError, pl.exceptions.PolarsError):
        return False
    return True


def _check_format(spelling: str) -> None:
    allowed = "a strptime format, such as '%d.%m.%Y %H.%M'"
    try:
        _formatted(pl.Series(["0"]), instance("date_format", spelling, str, allowed))
    except pl.exceptions.PolarsError:
        raise ValueError(refusal("date_format", allowed, spelling)) from None


def _formatted(text: pl.Series, spelling: str) -> pl.Series:
    # In Polars a bare %f counts nanoseconds, so that ".5" would be five of them.
    spelling = spelling.replace(".%f", "%.f")
    return text.str.to_datetime(spelling, time_unit="us", strict=False)


def _split(text: pl.Series) -> pl.DataFrame:
    """The parts of each date, from the first spelling that fits it; null where none does."""
    rest = text.str.to_lowercase().to_frame("text").with_row_index()
    found = [pl.DataFrame(schema=dict.fromkeys((*_TEXT_PARTS, *_NUMBER_PARTS), pl.String))]
    for pattern in _PATTERNS:
        fits = rest["text"].str.contains(pattern).fill_null(False)
        if fits.any():
            groups = pl.col("text").str.extract_groups(pattern)
            found.append(rest.filter(fits).select("index", groups).unnest("text"))
            rest = rest.filter(~fits)
    parts = pl.concat([*found, rest.select("index")], how="diagonal").sort("index")
    named = pl.col("name").replace_strict(_MONTH_NUMBERS, default=None, return_dtype=pl.Int64)
    return parts.with_columns(pl.col(_NUMBER_PARTS).cast(pl.Int64)).with_columns(
        month=pl.coalesce("month", named),
        zoned=pl.col("utc").is_not_null() | pl.col("sign").is_not_null(),
    )


def _instant(order: str) -> pl.Expr:
    first, middle, last = pl.col("first"), pl.col("middle"), pl.col("year").cast(pl.Int64)
    is_short = pl.col("year").str.len_bytes() == 2
    day, month, year = {
        "dmy": (first, middle, last),
        "mdy": (middle, first, last),
        "ymd": (pl.when(is_short).then(last), middle, pl.coalesce(first, last)),
    }[order]
    day = pl.coalesce("day", day)
    month = pl.coalesce("month", month)
    year = pl.when(is_short).then((year + 31) % 100 + 1969).otherwise(year)

    hour, minute, second, hours, minutes = (
        pl.col(name).fill_null(0) for name in ("hour", "minute", "second", "hours", "minutes")
    )
    has_half = pl.col("half").is_not_null()
    valid = (
        year.is_between(*_YEARS)
        & month.is_between(1, 12)
        & (day >= 1)
        & ((hour < 24) | (hour * 3600 + minute * 60 + second == 86400))
        & (~has_half | (hour <= 12))
        & (minute < 60)
        & (second <= 60)
        & (hours <= 14)
        & (minutes < 60)
    )
    month_start = pl.date(year.clip(*_YEARS), month.clip(1, 12), 1)
    hour = pl.when(has_half).then(hour % 12 + 12 * (pl.col("half") == "p")).otherwise(hour)
    offset = (hours * 60 + minutes) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    days = month_start.cast(pl.Int64) + day - 1
    seconds = days * 86400 + hour * 3600 + (minute - offset) * 60 + second
    fraction = pl.col("fraction").str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
    return pl.when(valid & (day <= month_start.dt.days_in_month())).then(
        seconds * _NANOS + fraction
    )
