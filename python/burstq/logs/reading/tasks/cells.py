"""Cells as text and as numbers, and the conventions that a whole file has to settle."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import polars as pl

from burstq.logs.reading.missing import MISSING
from burstq.logs.reading.nested import plain
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import is_mixed, mixed
from burstq.logs.wording import option

# One column under each convention that is still possible. Unreadable cells are null.
Readings: TypeAlias = dict[str, pl.Series]

_LONGEST_MISSING = max(map(len, MISSING))
_BLANKS = " \t\r\n\x00\x1a"


def as_text(cells: pl.Series) -> pl.Series:
    """Trimmed, with full-width digits and no-break spaces made plain; empty cells are ""."""
    if is_mixed(cells):
        cells = cells.struct.field("text")
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
        values = map(plain, cells.to_list())
        cells = pl.Series([None if x is None else str(x) for x in values], dtype=pl.String)
    text = cells.cast(pl.String).fill_null("")
    if (text.str.len_bytes() != text.str.len_chars()).any():
        text = text.str.normalize("NFKC").str.replace_all("−", "-", literal=True)
    return text.str.strip_chars(_BLANKS)


def as_words(text: pl.Series) -> pl.Series:
    """Keys under which "High" and "high", or 12 and 12.0, are the same."""
    return text.str.to_lowercase().str.replace(r"^(-?[0-9]+)\.0+$", "$1")


def present(cells: pl.Series) -> pl.Series:
    """Numbers and times as they are, anything else as text, and missing cells as null."""
    if is_mixed(cells):
        text, *typed = map(present, cells.struct.unnest())
        if whole := [x for x in typed if x.count() == text.count()]:
            return whole[0]
        cells = mixed(text, **{x.name: x for x in typed})
        return pl.select(pl.when(text.is_not_null()).then(cells)).to_series()
    if isinstance(cells.dtype, pl.Decimal):
        whole_numbers = cells.cast(pl.Int64, strict=False)
        is_whole = (whole_numbers == cells).sum() == cells.count()
        return whole_numbers if is_whole else cells.cast(pl.Float64)
    if cells.dtype == pl.Time:
        return cells.cast(pl.Int64).cast(pl.Duration("ns"))
    if cells.dtype.is_float():
        return cells.cast(pl.Float64).fill_nan(None)
    if cells.dtype.is_integer() or cells.dtype in (pl.Datetime, pl.Date, pl.Duration):
        return cells
    text = as_text(cells)
    short = (text.str.len_bytes() <= _LONGEST_MISSING).arg_true()
    missing = short.filter(text.gather(short).str.to_lowercase().is_in(MISSING))
    return text.scatter(missing, None) if len(missing) else text


def by_type(cells: pl.Series) -> list[pl.Series]:
    """A column for each type among `cells`, in which the cells of other types are null."""
    if not is_mixed(cells):
        return [cells]
    text, *typed = cells.struct.unnest()
    for part in typed:
        text = text.set(part.is_not_null(), None)
    return [part for part in (*typed, text) if part.count()] or [text]


def read_by_type(read: Callable[[pl.Series], Readings], cells: pl.Series) -> Readings:
    parts = [read(part) for part in by_type(cells)]
    if len(parts) == 1:
        return parts[0]
    rivals = [rival for rival in parts[0] if all(rival in part for part in parts)]
    return {x: pl.select(pl.coalesce(part[x] for part in parts)).to_series() for x in rivals}


def unreadable(readings: Readings, cells: pl.Series) -> pl.Series:
    return next(iter(readings.values())).is_null() & cells.is_not_null()


class Convention:
    """Rival ways to read a file, such as day or month first. Its cells rule some of them out."""

    def __init__(self, name: str, rivals: Sequence[str], given: str | None, request: Request):
        self.possible = list(rivals) if given is None else [given]
        self._name = name
        self._request = request
        self._doubts: dict[tuple[str, str], str] = {}

    def narrow(
        self, parse: Callable[[str], pl.Series], text: pl.Series, lines: pl.Series
    ) -> Readings:
        readings = {rival: parse(rival) for rival in self.possible}
        if len(readings) == 1:
            return readings

        def first(rows: pl.Series) -> str:
            i = rows.arg_true()[0]
            return self._request.quoted(text[i], lines[i])

        readable = pl.DataFrame(readings).select(pl.any_horizontal(pl.all().is_not_null()))
        missed = {rival: readable.to_series() & x.is_null() for rival, x in readings.items()}
        self.possible = [rival for rival in readings if not missed[rival].any()]
        if not self.possible:
            one, other = list(missed.values())[:2]
            raise ValueError(
                f"{self._request.name} mixes spellings, such as {first(other)} and {first(one)}. "
                f"Say which is right with {self._options(list(readings))}"
            )
        for a in self.possible:
            for b in self.possible:
                if (a, b) not in self._doubts and (differ := readings[a] != readings[b]).any():
                    self._doubts[a, b] = first(differ)
        return {rival: readings[rival] for rival in self.possible}

    def prefer(self, rival: str) -> bool:
        """Settle on `rival` if the cells leave it in doubt, and say whether they did."""
        is_open = any(a == rival and b in self.possible for a, b in self._doubts)
        if is_open := is_open and rival in self.possible:
            self.possible = [rival]
        return is_open

    def settle(self, question: str) -> str:
        """The convention that is left; or any of them, if they agree on every cell."""
        for (a, b), cell in self._doubts.items():
            if a in self.possible and b in self.possible:
                raise ValueError(
                    f"{self._request.name} is ambiguous: {cell} {question}, and no other "
                    f"{self._request.place} settles it. Pass {self._options(self.possible)}"
                )
        return self.possible[0]

    def _options(self, rivals: Sequence[str]) -> str:
        return " or ".join(option(self._name, rival) for rival in rivals)


class Numbers:
    """Reads a file's numbers, with a decimal point or a decimal comma throughout."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._marks = Convention("decimal", (".", ","), request.decimal, request)
        self._saw_comma = False

    def read(self, cells: pl.Series, lines: pl.Series) -> Readings:
        """Whole numbers stay integers, so that nanosecond timestamps keep every digit."""
        if is_mixed(cells):
            return read_by_type(lambda part: self.read(part, lines), cells)
        if cells.dtype == pl.Duration:
            cells = pl.Series(cells.to_numpy() / np.timedelta64(1, "s"), nan_to_null=True)
        if cells.dtype.is_float():
            return dict.fromkeys(".,", _finite(cells))
        if not cells.dtype.is_integer():
            cells = cells.cast(pl.String)
        whole = cells.cast(pl.Int64, strict=False)
        if whole.null_count() == cells.null_count():
            return dict.fromkeys(".,", whole)
        if cells.dtype.is_integer():
            return dict.fromkeys(".,", cells.cast(pl.Float64))
        text = cells
        if len(self._marks.possible) > 1:
            self._saw_comma |= bool(text.str.contains(r"^[-+]?[0-9.]+,[0-9,.]+$").any())
        return self._marks.narrow(lambda mark: _parse(text, mark, whole), text, lines)

    def settle(self) -> str:
        # 1.234 is a thousand only where something hints at decimal commas.
        if "." in self._marks.possible and not self._saw_comma and self._request.separator != ";":
            return "."
        return self._marks.settle("may have a decimal mark or a thousands separator")


def joined(parts: Sequence[Readings], convention: str) -> pl.Series:
    frames = [part[convention].to_frame("value") for part in parts]
    return pl.concat(frames, how="vertical_relaxed").to_series()


def _parse(text: pl.Series, mark: str, whole: pl.Series) -> pl.Series:
    if mark == ".":
        floats = text.cast(pl.Float64, strict=False)
        if floats.null_count() == text.null_count():
            return _finite(floats)
    groups = "[ '\u2019" + ("," if mark == "." else ".") + "]"
    digits = rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{groups}[0-9]{{3}})+)"
    valid = text.str.contains(rf"^[-+]?{digits}(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?$")
    bare = text.str.replace_all(groups, "").str.replace(mark, ".", literal=True)
    numbers = _finite(bare.cast(pl.Float64, strict=False).set(~valid.fill_null(False), None))
    return whole if numbers.count() == whole.count() else numbers


def _finite(numbers: pl.Series) -> pl.Series:
    finite = numbers.is_finite()
    return numbers if finite.all() else numbers.set(~finite.fill_null(True), None)
