"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree import ElementTree

import polars as pl

from burstq._base.checks import refusal
from burstq._base.extras import require_extra
from burstq.logs.reading.layout import (
    SAMPLE_ROWS,
    TOTAL,
    find_layout,
    layout_by_names,
    note_preamble,
)
from burstq.logs.reading.request import Request, position
from burstq.logs.wording import listed, option

_DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, NotImplementedError)


def workbook_chunks(content: bytes, request: Request) -> Iterator[pl.DataFrame]:
    require_extra("logs", "fastexcel")
    import fastexcel

    def load(sheet: str) -> pl.DataFrame:
        cells = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
        return cells.to_polars().select(pl.all().fill_null("").str.strip_chars())

    request.place = "row"
    try:
        book = fastexcel.read_excel(content)
        sheets = _sheets_to_try(book.sheet_names, request)
        texts = {name: text for name in sheets if (text := load(name)).height}
        if not texts:
            raise ValueError(f"{request.name} has no rows")
        samples = {name: text.head(SAMPLE_ROWS).rows() for name, text in texts.items()}
        fitting = [name for name in texts if layout_by_names(samples[name], request.names())]
        name, *others = fitting or texts
        layout = find_layout(samples[name], request)
        note_preamble(samples[name], layout, request)
        positions = request.locate(layout.header)
        text = texts[name].slice(layout.start)
        sheet = book.load_sheet(
            name, header_row=None, skip_rows=layout.start, schema_sample_rows=None
        )
        typed, errors = sheet.to_polars(), _error_cells(content, name)
    except (fastexcel.FastExcelError, *_DAMAGE) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"{request.name} is not a workbook that can be read: {reason}") from None
    if others:
        request.warnings.append(
            f"Sheet {name!r} was read, and not {listed(others)}; choose with {option('sheet')}."
        )
    if not text.height:
        return
    # As text, numbers are rounded; and typed, a column of mixed kinds may lose cells.
    cells = {}
    for role, i in positions.items():
        exact, written = typed.to_series(i), text.to_series(i)
        column = sheet.available_columns()[i].absolute_index
        failed = [row - layout.start for row, at in errors if at == column]
        written = written.clone().scatter([r for r in failed if 0 <= r < len(written)], "#ERROR")
        is_whole = exact.dtype.is_numeric() and exact.count() == (written != "").sum()
        cells[role] = exact if is_whole else written
    table = text.select(record=pl.concat_str(pl.all(), separator=" ").str.strip_chars(), **cells)
    table = table.with_row_index("line", offset=layout.start + 1).filter(pl.col("record") != "")
    total = (pl.col("line") == pl.col("line").max()) & pl.col("record").str.contains(TOTAL)
    yield table.select("line", *cells, fault=pl.when(total).then(pl.lit("it is a row of totals")))


def _error_cells(content: bytes, sheet: str) -> list[tuple[int, int]]:
    """The row and column of each #REF! or the like in xlsx, which fastexcel reads as empty."""
    if not content.startswith(b"PK"):
        return []
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        return []
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    ids = {x.get("name"): v for x in sheets for key, v in x.items() if key.endswith("}id")}
    xml = archive.read("xl/" + targets[ids[sheet]].removeprefix("/xl/"))
    cells = re.findall(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)([0-9]+)"', xml)
    return [
        (int(row) - 1, sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1])) - 1)
        for letters, row in cells
    ]


def _sheets_to_try(names: list[str], request: Request) -> list[str]:
    if request.sheet is None:
        return names
    if request.sheet in names:
        return [str(request.sheet)]
    index = position(request.sheet)
    if index is not None and 0 <= index < len(names):
        return [names[index]]
    raise ValueError(refusal("sheet", f"one of {listed(names)}", request.sheet))
