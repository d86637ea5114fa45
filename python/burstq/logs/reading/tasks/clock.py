"""A log's times, be they numbers or dates, as seconds on one clock."""

from collections import defaultdict

import polars as pl

from burstq._base.checks import Floats, choice, refusal
from burstq.logs.durations import SECONDS
from burstq.logs.reading.cells import Numbers, Readings, present
from burstq.logs.reading.dates import Dates
from burstq.logs.reading.request import Request
from burstq.logs.wording import option

UNITS = (*SECONDS, "step")

_LARGEST = 1e100  # so that sums of squared gaps stay finite
_HOURS_MINUTES_SECONDS = r"^([0-9]{1,9}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)$"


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

    def read(self, role: str, cells: pl.Series, lines: pl.Series) -> Readings:
        if self.dated is None and cells.count():
            self.dated = self._are_dates(cells.drop_nulls().head(1000))
        if self.dated:
            return self._dates.read(cells, lines)
        return self._read_numbers(role, cells, lines)

    def read_lengths(self, role: str, cells: pl.Series, lines: pl.Series) -> Readings:
        """Lengths of time: numbers, durations, or text such as 0:05:30."""
        if cells.dtype == pl.String and (
            self._in_seconds[role] or (role not in self._unitless and cells.str.contains(":").any())
        ):
            parts = (
                cells.str.extract_groups(_HOURS_MINUTES_SECONDS).struct.unnest().cast(pl.Float64)
            )
            self._in_seconds[role] = True
            return dict.fromkeys(".,", parts["1"] * 3600 + parts["2"] * 60 + parts["3"])
        return self._read_numbers(role, cells, lines)

    def convention(self) -> str:
        return self._dates.settle() if self.dated else self._numbers.settle()

    def read_end(self, end: object) -> pl.Series:
        """The user's `end`, read as one more cell."""
        try:
            cells = present(pl.Series([str(end)]))
        except ValueError:  # an integer too long to print, or text that is not Unicode
            raise ValueError(refusal("end", "a date or a number", end)) from None
        readings = self.read("end", cells, pl.Series([None]))
        value = readings.get(self.convention() if self.dated else ".")
        if value is None or not value.count():
            kind = "a date" if self.dated else "a number"
            raise ValueError(refusal("end", f"{kind}, like the log's other times", end))
        return value

    def start_at(self, arrivals: pl.Series) -> float:
        """Choose time 0, and return it in seconds. Doubles cannot hold a date's nanoseconds."""
        if self.unit is None and "arrival" in self._unitless:
            self._check_are_seconds(arrivals)
        if self.unit is None and self._unitless - {"end"}:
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
        if cells.dtype == pl.Duration:
            self._in_seconds[role] = True
        elif cells.count():
            self._unitless.add(role)
        readings = self._numbers.read(cells, lines)
        return {
            mark: x.set((x.abs() > _LARGEST).fill_null(False), None) if x.dtype.is_float() else x
            for mark, x in readings.items()
        }

    def _are_dates(self, sample: pl.Series) -> bool:
        if sample.dtype in (pl.Datetime, pl.Date):
            return True
        text = sample.cast(pl.String) if sample.dtype != pl.Duration else pl.Series([""])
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
        for least, most, meaning, remedy in suspects:
            if least <= low and high <= most:
                raise ValueError(
                    f"the times in {self._request.name}, such as {low:.15g}, look like {meaning}. "
                    f"Pass {remedy} if they are, or {option('unit', 's')} if they are seconds"
                )
