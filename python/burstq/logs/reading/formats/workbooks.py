"""Excel and OpenDocument workbooks."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from burstq._base.checks import refusal
from burstq._base.extras import require_extra
from burstq._base.text import terminal_text
from burstq.logs.reading.formats.layout import (
    SAMPLE_ROWS,
    find_layout,
    is_total,
    layout_by_names,
    note_preamble,
)
from burstq.logs.reading.formats.native import quietly
from burstq.logs.reading.formats.sheet_survey import Surveyor
from burstq.logs.reading.request import Request, position
from burstq.logs.reading.table import Positions, Table, asked_for, mixed
from burstq.logs.wording import listed, option

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
    *(ElementTree.ParseError, KeyError),
)
_NUMBER = r"^-?[0-9]+(?:\.[0-9]+)?$"
_DATE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"
# A time of day or a length is shown as a date just after the workbook's day 0, in 1899 or 1904.
_LENGTH = r"^(?:1899|190[0-4])-"
_NO_VALUE = "it has a formula with no stored value, so open the workbook and save it again"


def workbook_table(content: bytes, request: Request) -> Table:
    require_extra("logs", "fastexcel")
    import fastexcel

    request.place = "row"
    with _reading(request):
        surveyor = Surveyor(content, request)
        book = fastexcel.read_excel(content)
        sheets = [
            _Sheet(book, name, surveyor) for name in _sheets_to_try(book.sheet_names, request)
        ]
    sheets = [sheet for sheet in sheets if sheet.text.height]
    if not sheets:
        raise ValueError(f"{request.name} has no rows")
    fitting = [sheet for sheet in sheets if layout_by_names(sheet.sample(), request.names())]
    sheet, *others = fitting or sheets
    layout = find_layout(sheet.sample(), request)
    note_preamble(sheet.sample(), layout, request)
    if others:
        request.warnings.append(
            f"Sheet {sheet.name!r} was read, and not {listed([x.name for x in others])}; "
            f"choose with {option('sheet')}."
        )

    def chunks(positions: Positions) -> Iterator[pl.DataFrame]:
        with _reading(request):
            columns = sheet.columns(set(positions.values()), layout.start, request)
        text = sheet.text
        filled = text.select(pl.any_horizontal(pl.all() != "")).to_series().arg_true()
        filled = filled.filter(filled >= layout.start)
        if not len(filled):
            return
        asked = set(asked_for(positions).values())
        faults = pl.repeat(None, text.height, dtype=pl.String, eager=True)
        faults = faults.scatter(sheet.rows_of(sheet.survey.formulas, asked), _NO_VALUE)
        if is_total(text[filled.tail(SAMPLE_ROWS)].rows(), request):
            faults = faults.scatter(filled[-1], "it is a row of totals")
        table = pl.DataFrame({"fault": faults} | {r: columns[i] for r, i in positions.items()})
        yield table.with_row_index("line", offset=1)[filled]

    return Table(layout.header, chunks)


@contextmanager
def _reading(request: Request) -> Iterator[None]:
    import fastexcel

    try:
        with quietly():
            yield
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # each Rust module has its own class
        if not is_panic and not isinstance(error, (fastexcel.FastExcelError, *_DAMAGE)):
            raise
        reason = terminal_text(str(error).partition("\n")[0])
        raise ValueError(f"{request.name} is not a workbook that can be read: {reason}") from None


class _Sheet:
    def __init__(self, book: Any, name: str, surveyor: Surveyor) -> None:
        self.name = name
        self.survey = surveyor.survey(name, book.sheet_names.index(name))
        self._book = book
        loaded = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        self.text: pl.DataFrame = loaded.to_polars().select(
            pl.all().fill_null("").str.strip_chars()
        )
        self._left = loaded.available_columns()[0].absolute_index if self.text.width else 0

    def sample(self) -> list[tuple[str, ...]]:
        return self.text.head(SAMPLE_ROWS).rows()

    def rows_of(self, cells: list[tuple[int, int]], columns: set[int]) -> list[int]:
        return [r for r, c in cells if c - self._left in columns and 0 <= r < self.text.height]

    def columns(self, chosen: set[int], start: int, request: Request) -> dict[int, pl.Series]:
        """Each cell by its own type: as text numbers are rounded, and lengths look like dates."""
        texts = {i: self.text.to_series(i) for i in chosen}
        loaded = self._load({i: _types(texts[i].slice(start), request) for i in chosen})
        return {i: self._column(i, texts[i], loaded[i], start) for i in chosen}

    def _load(self, wanted: dict[int, list[str]]) -> dict[int, dict[str, pl.Series]]:
        """One pass over the sheet gives each column in one type."""
        loaded: dict[int, dict[str, pl.Series]] = {i: {} for i in wanted}
        names = self.text.columns
        while types := {i: kinds.pop() for i, kinds in wanted.items() if kinds}:
            dtypes = {names[i]: kind for i, kind in types.items()}
            cells = self._book.load_sheet(
                self.name, header_row=None, skip_rows=0, use_columns=list(dtypes), dtypes=dtypes
            ).to_polars()
            for i, kind in types.items():
                loaded[i][kind] = cells[names[i]]
        return loaded

    def _column(
        self, i: int, text: pl.Series, loaded: dict[str, pl.Series], start: int
    ) -> pl.Series:
        text = text.clone().scatter(self.rows_of(self.survey.errors, {i}), "#ERROR")
        rows = np.arange(len(text))
        for top, left, bottom, right in self.survey.merged:
            if start <= top < len(text) and 0 <= left - self._left <= i <= right - self._left:
                rows[top : bottom + 1] = top
                if left - self._left < i:
                    text = text.scatter(top, self.text[top, left - self._left])
        is_number = text.str.contains(_NUMBER)
        if "datetime" in loaded:  # fastexcel makes a date of a number, but not of a text
            is_number &= loaded["datetime"].is_not_null() | ~text.str.contains(
                r"^-?\d{1,3}\.\d{3}$"
            )
        typed = {
            kind: pl.select(
                pl.when(is_number if kind == "float" else ~is_number).then(x)
            ).to_series()
            for kind, x in loaded.items()
            if kind != "datetime" or "duration" not in loaded
        }
        return (mixed(text, **typed) if typed else text).gather(rows)


def _types(text: pl.Series, request: Request) -> list[str]:
    """In which types a column has to be loaded."""
    dates = text.filter(text.str.contains(_DATE))
    types = ["duration" if dates.str.contains(_LENGTH).all() else "datetime"] if len(dates) else []
    if text.str.contains(_NUMBER).any():
        types.append("float")
        if request.decimal == "," or text.str.contains("[0-9],[0-9]").any():
            types.append("datetime")
    return list(dict.fromkeys(types))


def _sheets_to_try(names: list[str], request: Request) -> list[str]:
    if request.sheet is None:
        return names
    if request.sheet in names:
        return [str(request.sheet)]
    index = position(request.sheet)
    if index is not None and 0 <= index < len(names):
        return [names[index]]
    raise ValueError(refusal("sheet", f"one of {listed(names)}", request.sheet))
