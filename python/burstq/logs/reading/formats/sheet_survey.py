"""What fastexcel does not tell of a sheet: its size before it is loaded, and odd cells.

fastexcel keeps every cell of a sheet's bounding box, and aborts the process if that does not fit.
It reads merged cells, errors and formulas without a value as empty.
"""

import io
import re
import struct
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from xml.etree import ElementTree

import polars as pl

from burstq.logs.reading.request import Request

_XLS_CELLS = 65_536 * 256
_BYTES_PER_XLS_CELL = 32
_BYTES_PER_CELL = 100
_TAG = r"<(?:\w+:)?"


@dataclass
class Survey:
    """Rows and columns count from 0. A merged range is (top, left, bottom, right)."""

    rows: int = 0
    columns: int = 0
    errors: list[tuple[int, int]] = field(default_factory=list)
    formulas: list[tuple[int, int]] = field(default_factory=list)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)


class Surveyor:
    """Make one before the workbook is opened, and call `survey` before a sheet is loaded."""

    def __init__(self, content: bytes, request: Request) -> None:
        self._request = request
        self._names: list[str] = []
        self._open_document: list[Survey] = []
        if not content.startswith(b"PK"):
            request.check_fits(_XLS_CELLS * _BYTES_PER_XLS_CELL)
            return
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._names = self._archive.namelist()
        request.check_fits(6 * sum(member.file_size for member in self._archive.infolist()))
        for name in self._names:
            if "sharedstrings" in name.lower():
                self._archive.read(name)  # fails if it is longer than it claims
            elif re.fullmatch(r"xl/worksheets/[^/]*\.bin", name):
                self._check("a sheet", _binary_sheet(self._archive.read(name)))
        if "content.xml" in self._names:  # all its sheets are loaded at once
            sheets = re.split(r"<table:table[\s>]", self._text("content.xml"))[1:]
            self._open_document = [self._check("a sheet", _open_sheet(x)) for x in sheets]

    def survey(self, name: str, index: int) -> Survey:
        if "xl/workbook.xml" not in self._names:
            return self._open_document[index] if index < len(self._open_document) else Survey()
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.attrib["Target"] for link in links}
        sheets = book.iterfind(".//{*}sheet")
        ids = {x.get("name"): v for x in sheets for key, v in x.items() if key.endswith("}id")}
        xml = self._text("xl/" + targets[ids[name]].removeprefix("/").removeprefix("xl/"))
        sheet = f"the sheet {name!r}"
        if bound := _plain_sheet(xml):
            with suppress(MemoryError):
                return self._check(sheet, bound)
        return self._check(sheet, _excel_sheet(xml))

    def _text(self, member: str) -> str:
        return self._archive.read(member).decode(errors="replace")

    def _check(self, sheet: str, survey: Survey) -> Survey:
        self._request.check_fits(
            _BYTES_PER_CELL * survey.rows * survey.columns,
            f"The cells of {sheet} span {survey.rows:,} rows and {survey.columns:,} columns: "
            "clear any stray ones, or save the table as CSV",
        )
        return survey


def _plain_sheet(xml: str) -> Survey | None:
    """A bound on the size, found quickly, if the sheet has only columns A to Z and no odd cell."""
    if any(mark in xml for mark in ("<f", '"e"', "'e'", "mergeCell")):
        return None
    digits = len(str(xml.count("<row")))
    others = r":[cf][\s/>]", rf'<c(?=[\s>])(?! r="[A-Z][0-9]{{1,{digits}}}")'
    return None if any(re.search(x, xml) for x in others) else Survey(10**digits, 26)


def _excel_sheet(xml: str) -> Survey:
    whole = pl.Series([xml])

    def every(pattern: str) -> pl.Series:
        found: pl.Series = whole.str.extract_all(_TAG + pattern)[0]
        return found

    def places(tags: pl.Series) -> list[tuple[int, int]]:
        return [_place(x) for x in tags.str.extract(r"""\sr=["'](\w+)""").drop_nulls()]

    filled = every(r"c(?:\s[^>]*[^/>])?>")
    references = filled.str.extract(r"""\sr=["']([A-Za-z]+[0-9]+)""")
    letters = references.str.strip_chars_end("0123456789").drop_nulls().unique()
    columns = [_place(x + "1")[1] for x in letters]
    rows = references.str.extract("([0-9]+)").cast(pl.Float64)
    survey = Survey(_largest(rows), max(columns, default=0) - min(columns, default=0) + 1)
    if references.null_count():  # such a cell follows the one before it
        numbers = every(r"row\s[^>]*>").str.extract(r"""\sr=["']([0-9]+)""").cast(pl.Float64)
        lines = re.split(_TAG + r"row[\s>]", xml)
        survey.rows = max(survey.rows, _largest(numbers), len(lines))
        survey.columns += max(len(re.findall(_TAG + r"c[\s>/]", line)) for line in lines)
    survey.errors = places(filled.filter(filled.str.contains(r"""\st=["']e["']""")))
    formula = rf"{_TAG}f(?:\s[^>]*)?(?:/>|>[^<]*</(?:\w+:)?f>)"
    no_value = rf"(?:{_TAG}v\s*/>|{_TAG}v></(?:\w+:)?v>)?"
    unsaved = every(rf"c\s[^>]*>\s*{formula}\s*{no_value}\s*</(?:\w+:)?c>")
    # A formula whose value is the empty text has been computed.
    survey.formulas = places(unsaved.filter(~unsaved.str.contains(r"""^[^>]*\st=["']str["']""")))
    for span in every(r"mergeCell\s[^>]*>").str.extract(r"([A-Z]+\d+:[A-Z]+\d+)").drop_nulls():
        first, last = span.split(":")
        survey.merged.append((*_place(first), *_place(last)))
    return survey


def _largest(numbers: pl.Series) -> int:
    return int(numbers.clip(0, 1e18).fill_null(0).to_numpy().max(initial=0))


def _place(reference: str) -> tuple[int, int]:
    """The row and column of a cell such as "AB12"."""
    letters = reference.rstrip("0123456789").upper()
    column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(letters[::-1]))
    return int(reference[len(letters) :] or 0) - 1, column - 1


def _binary_sheet(content: bytes) -> Survey:
    """From the record BrtWsDim of [MS-XLSB], which is near the start."""
    found = re.search(rb"\x94\x01\x10(.{16})", content[:4096], re.DOTALL)
    _, bottom, left, right = struct.unpack("<4I", found[1] if found else bytes(16))
    return Survey(bottom + 1, right - left + 1)


def _open_sheet(xml: str) -> Survey:
    """OpenDocument writes a run of equal rows or cells once, with a count."""

    def count(name: str, attributes: str) -> int:
        found = name in attributes and re.search(name + r"""=["']([0-9]{1,18})""", attributes)
        return int(found[1]) if found else 1

    survey = Survey()
    row = next_row = column = 0
    for tag, attributes in re.findall(
        r"<table:(table-row|(?:covered-)?table-cell)\b(?!-)([^>]*)", xml
    ):
        if tag == "table-row":
            row, next_row, column = next_row, next_row + count("rows-repeated", attributes), 0
            continue
        repeats = count("columns-repeated", attributes)
        if "value-type" in attributes:
            survey.rows, survey.columns = next_row, max(survey.columns, column + repeats)
            if 'value-type="error"' in attributes:
                survey.errors.append((row, column))
        elif "table:formula" in attributes and attributes.endswith("/"):
            survey.formulas.append((row, column))
        if "-spanned" in attributes:
            height, width = count("rows-spanned", attributes), count("columns-spanned", attributes)
            survey.merged.append((row, column, row + height - 1, column + width - 1))
        column += repeats
    return survey
