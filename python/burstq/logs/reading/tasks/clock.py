"""A log's times, be they numbers or dates, as seconds on one clock."""

from collections import defaultdict
from datetime import datetime

import polars as pl

from burstq._base.checks import Floats, choice, refusal
from burstq.logs.durations import SECONDS
from burstq.logs.reading.columns import from_objects
from burstq.logs.reading.request import Request
from burstq.logs.reading.tasks.cells import (
    Numbers,
    Readings,
    as_text,
    by_type,
    present,
    read_by_type,
)
from burstq.logs.reading.tasks.dates import Dates
from burstq.logs.reading.tasks.lengths import written_seconds
from burstq.logs.wording import option

UNITS = (*SECONDS, "step")

_LARGEST = 1e100  # so that sums of squared gaps stay finite
# Dates that are all digits, by their length, with the likeliest first.
_COMPACT = {
    6: ("%y%m%d", "%d%m%y", "%m%d%y"),
    8: ("%Y%m%d", "%d%m%Y", "%m%d%Y"),
    10: ("%Y%m%d%H", "%y%m%d%H%M"),
    12: ("%Y%m%d%H%M", "%y%m%d%H%M%S"),
}


class Clock:
    """Call `read` on every chunk, then `start_at`, then `seconds`."""

    def __init__(self, request: Request, numbers: Numbers, dates: Dates, unit: str | None) -> None:
        self.unit = unit if unit is None else choice("unit", unit, UNITS)
        self.dated: bool | None = None
        self._request = request
        self._numbers = numbers
        self._dates = dates
        self._unitless: set[str] = set()
        self._in_seconds: dict[str, bool] = defaultdict(bool)
        self._zero = 0
        self._padded = 0  # the length of a first time such as 050304

    def read(self, role: str, cells: pl.Series, lines: pl.Series) -> Readings:
        if self.dated is None and cells.count():
            sample = cells.drop_nulls().head(1000)
            self.dated = self._are_dates(max(by_type(sample), key=pl.Series.count).drop_nulls())
            if sample.dtype == pl.String and sample[0].startswith("0"):
                self._padded = len(sample[0])
        if self.dated:
            return read_by_type(lambda part: self._dates.read(part, lines), cells)
        return self._read_numbers(role, cells, lines)

    def read_lengths(self, role: str, cells: pl.Series, lines: pl.Series) -> Readings:
        """Lengths of time: numbers, or else durations and text such as 0:05:30."""
        if role not in self._unitless and not self._in_seconds[role]:
            self._in_seconds[role] = any(map(_has_lengths, by_type(cells)))
        if not self._in_seconds[role]:
            return self._read_numbers(role, cells, lines)

        def read(part: pl.Series) -> Readings:
            if part.dtype == pl.Duration:
                return self._numbers.read(part, lines)
            text = part.cast(pl.String).replace(["0", "0.0"], "0:00:00")  # 0 needs no unit
            return dict.fromkeys(".,", written_seconds(text))

        return read_by_type(read, cells)

    def convention(self) -> str:
        return self._dates.settle() if self.dated else self._numbers.settle()

    def given(self, name: str, time: object) -> float:
        """The user's `end` or `since`, read as one more cell."""
        try:
            cells = present(
                from_objects([time.encode().decode() if isinstance(time, str) else time])
            )
        except ValueError:  # an integer too long to print, or text that is not Unicode
            raise ValueError(refusal(name, "a date or a number", time)) from None
        no_line = pl.Series([None])
        value = self.read(name, cells, no_line).get(self.convention() if self.dated else ".")
        if self.dated and (value is None or not value.count()):
            # A date such as 2024-03-04 will do, whatever the log's own spelling.
            usual = Dates(self._request, None, None, self._dates.timezone)
            value = usual.read(cells, no_line).get(usual.settle())
        is_length = self._in_seconds[name] and not self._in_seconds["arrival"]
        if value is None or not value.count() or is_length:
            kind = "a date" if self.dated else "a number"
            raise ValueError(refusal(name, f"{kind}, like the log's other times", time))
        return float(self.seconds("arrival", value)[0])

    def start_at(self, arrivals: pl.Series) -> float:
        """Choose time 0, and return it in seconds. Doubles cannot hold a date's nanoseconds."""
        if self.unit is None and "arrival" in self._unitless:
            self._check_are_seconds(arrivals)
        if self.unit is None and self._unitless:
            self._request.notes.append(
                f"Numbers were taken to be seconds; if they are not, pass {option('unit')}."
            )
        if arrivals.dtype.is_integer() and self._unit_of("arrival") < 1:
            self._zero = arrivals.drop_nulls().bottom_k(1).item()
        return self._zero / round(1 / self._unit_of("arrival")) if self._zero else 0.0

    def seconds(self, role: str, values: pl.Series, *, is_length: bool = False) -> Floats:
        unit = self._unit_of(role, is_length=is_length)
        if self._zero and not is_length:
            zero = pl.Series([self._zero], dtype=pl.Int128)
            values = values.cast(pl.Int128) - zero if values.dtype.is_integer() else values - zero
        floats: Floats = values.cast(pl.Float64).to_numpy()
        return floats / round(1 / unit) if unit < 1 else floats * unit

    def _unit_of(self, role: str, *, is_length: bool = False) -> float:
        if self.dated and not is_length:
            return SECONDS["ns"]
        return 1.0 if self._in_seconds[role] else SECONDS.get(self.unit or "s", 1.0)

    def _read_numbers(self, role: str, cells: pl.Series, lines: pl.Series) -> Readings:
        has_durations = any(map(_are_durations, by_type(cells)))
        if has_durations and role not in self._unitless:
            self._in_seconds[role] = True
        if self._in_seconds[role]:
            return self.read_lengths(role, cells, lines)
        if has_durations:  # among numbers, whose unit may be another
            cells = as_text(cells).replace("", None)
        if cells.count():
            self._unitless.add(role)
        readings = self._numbers.read(cells, lines)
        return {
            mark: x.set((x.abs() > _LARGEST).fill_null(False), None) if x.dtype.is_float() else x
            for mark, x in readings.items()
        }

    def _are_dates(self, sample: pl.Series) -> bool:
        if sample.dtype in (pl.Datetime, pl.Date):
            return True
        if _are_durations(sample):
            return False
        text = sample.cast(pl.String)
        dates = self._dates.recognises(text)
        numbers = int(text.str.contains(r"^[-+]?[0-9][0-9 ,.']*(?:[eE][-+]?[0-9]+)?$").sum())
        return dates * 2 > numbers or (sample.dtype == pl.String and not dates and not numbers)

    def _check_are_seconds(self, arrivals: pl.Series) -> None:
        low, high = (
            arrivals.cast(pl.Float64)
            .to_frame("x")
            .select(low=pl.col("x").min(), high=pl.col("x").max())
            .row(0)
        )
        suspects = [
            (1.99e7, 2.1e7, "dates", option("date_format", "%Y%m%d")),
            (1.99e11, 2.1e11, "dates", option("date_format", "%Y%m%d%H%M")),
            (1.99e13, 2.1e13, "dates", option("date_format", "%Y%m%d%H%M%S")),
            (36526, 51136, "a spreadsheet's day numbers", option("unit", "d")),
            (5e11, 4e12, "milliseconds since 1970", option("unit", "ms")),
            (5e14, 4e15, "microseconds since 1970", option("unit", "us")),
            (5e17, 4e18, "nanoseconds since 1970", option("unit", "ns")),
        ]
        if spelling := _compact_format(arrivals, low, high, self._padded):
            suspects.insert(0, (low, high, "dates", option("date_format", spelling)))
        for least, most, meaning, remedy in suspects:
            if least <= low and high <= most:
                raise ValueError(
                    f"the times in {self._request.name}, such as {low:.15g}, look like {meaning}. "
                    f"Pass {remedy} if they are, or {option('unit', 's')} if they are seconds"
                )


def _are_durations(cells: pl.Series) -> bool:
    """Typed, or as pandas writes them. A bare 9:15:00 may be a time of day, which needs a date."""
    if cells.dtype != pl.String:
        return cells.dtype == pl.Duration
    return bool(cells.drop_nulls().head(1).str.contains(r"^-?[0-9]+ days\b").any())


def _has_lengths(cells: pl.Series) -> bool:
    if cells.dtype != pl.String:
        return cells.dtype == pl.Duration
    written = cells.filter(cells.str.contains("[:A-DF-Za-df-z]"))
    return written_seconds(written.head(1000)).count() > 0


def check_has_date_format(days: pl.Series, request: Request) -> None:
    """Call on a column of dates that was given no format."""
    if spelling := compact_format(as_text(days.drop_nulls().head(1000))):
        raise ValueError(
            f"the dates in {request.name} are all digits, which can be read in several ways. "
            f"Pass {option('date_format', spelling)}, or the format that they have"
        )


def compact_format(text: pl.Series) -> str | None:
    numbers = text.cast(pl.Int64, strict=False)
    if not len(text) or numbers.has_nulls():
        return None
    values = numbers.to_numpy()
    return _compact_format(numbers, values.min(), values.max(), len(text[0]))


def _compact_format(numbers: pl.Series, low: float, high: float, padded: int) -> str | None:
    """The format in which all of some whole numbers are dates, if there is one."""
    length = max(len(f"{high:.0f}"), padded)
    # Ten digits that begin with 1 are more likely seconds since 1970.
    if length not in _COMPACT or low < 10 ** (length - 2) or 1e9 <= low < 2e9:
        return None
    sample = numbers.drop_nulls().gather_every(len(numbers) // 1000 + 1)
    # Round numbers of seconds are dates in the year 2000 by chance.
    if (sample % 1 != 0).any() or (length <= 8 and (sample % 100 == 0).all()):
        return None
    cells = [f"{int(x):0{length}}" for x in sample.unique()]

    def fits(cell: str, spelling: str) -> bool:
        try:
            date = datetime.strptime(cell, spelling)
        except ValueError:
            return False
        return 1969 <= date.year <= 2068 and date.strftime(spelling) == cell

    return next((x for x in _COMPACT[length] if all(fits(cell, x) for cell in cells)), None)
