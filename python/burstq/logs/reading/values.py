"""One column of numbers, or a table of values and counts."""

import re
import warnings
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from burstq._base.checks import Floats, refusal
from burstq._base.extras import require_extra
from burstq.logs.reading.formats.compression import is_file, opened
from burstq.logs.reading.formats.decoding import text_blocks
from burstq.logs.reading.missing import MISSING
from burstq.logs.reading.request import Column, Request

if TYPE_CHECKING:
    from burstq.logs.reading.table import Table

_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_BYTES_PER_VALUE = 24


def read_values(
    source: object,
    *,
    column: Column | None = None,
    skip_bad_rows: bool = False,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Column | None = None,
) -> Floats:
    """One numeric column of anything that `read_log` reads, whose options these are.

    `column` may be left out if there is only one. Empty cells are left out, with a warning.
    A plain list of numbers, one to a line, needs no extra.
    """
    request = Request({"column": column}, separator, decimal, encoding, sheet)
    values = None
    if find_spec("polars") is None and is_file(source) and column in (None, 0, "0"):
        values = None if decimal == "," else _plain_list(source, request)
    if values is None:
        (values,) = _columns(source, request, skip_bad_rows)
    _report(values, request)
    return values


def read_table(
    source: object, column: Column | None, counts: Column, skip_bad_rows: bool, **layout: Any
) -> tuple[Floats, Floats]:
    """Values and their counts. `column` may be left out if there is only one other column.

    `layout` has the last four options of `read_values`. A row with one empty cell is bad.
    """
    request = Request({"counts": counts, "column": column}, **layout)
    times, values = _columns(source, request, skip_bad_rows)
    _report(values, request)
    return values, times


def _report(values: Floats, request: Request) -> None:
    if not values.size:
        raise ValueError(f"{request.name} has no numbers")
    for message in (*request.warnings, *request.notes):
        warnings.warn(message, stacklevel=3)


def _plain_list(source: object, request: Request) -> Floats | None:
    with opened(source, request) as stream:
        if stream.read(2) in (b"PA", b"PK"):
            return None
        stream.seek(0)
        parts: list[Floats] = []
        for block in text_blocks(stream, request):
            lines = [line.strip() for line in block.split("\n")]
            lines = [line for line in lines if line and not re.match(r"#+(\s|$)", line)]
            name = lines[0].lower() if lines and not parts else ""
            if name.isidentifier() and name not in (*MISSING, "inf"):
                del lines[0]
            if not all(map(_PLAIN_NUMBER.fullmatch, lines)):
                return None
            parts.append(np.array(lines, dtype=np.float64))
            request.check_fits(_BYTES_PER_VALUE * sum(map(len, parts)))
    values = np.concatenate([np.empty(0), *parts])
    return values if np.isfinite(values).all() else None


def _columns(source: object, request: Request, skip_bad_rows: bool) -> list[Floats]:
    require_extra("logs", "polars")
    import polars as pl

    from burstq.logs.reading.formats.sources import open_table
    from burstq.logs.reading.tasks.bad_rows import BadRows
    from burstq.logs.reading.tasks.cells import Numbers, joined, present, unreadable

    bad_rows, numbers = BadRows(request, skip_bad_rows), Numbers(request)
    parts: dict[str, list[Any]] = {role: [] for role in request.columns}
    count, empty = 0, 0
    with open_table(source, request) as table:
        positions = _positions(request, table)
        for chunk in map(bad_rows.well_formed, table.chunks(positions)):
            request.check_fits(_BYTES_PER_VALUE * len(parts) * (count := count + chunk.height))
            cells, lines = {role: present(chunk[role]) for role in parts}, chunk["line"]
            missing = pl.DataFrame(cells).select(pl.all().is_null()).sum_horizontal()
            bad = missing.is_between(0, len(parts), "none")
            bad_rows.add(bad, lines, "a value needs a count, and a count a value")
            for role, column in cells.items():
                parts[role].append(numbers.read(column, lines))
                unread = unreadable(parts[role][-1], column) & ~bad
                bad_rows.add(unread, lines, "{} is not a finite number", column)
                bad |= unread
            empty += int((missing == len(parts)).sum())
    if not parts["column"]:
        return [np.empty(0)] * len(parts)
    mark = numbers.settle()
    rows = pl.DataFrame({role: joined(part, mark) for role, part in parts.items()}).drop_nulls()
    bad_rows.report(good=len(rows))
    if empty:
        request.warnings.append(f"Empty cells were left out: {empty:,}.")
    return [column.to_numpy().astype(np.float64) for column in rows]


def _positions(request: Request, table: "Table") -> dict[str, int]:
    counts = request.columns.get("counts")
    if counts is not None and request.columns["column"] is None:
        place = replace(request, columns={"counts": counts}).locate(table)["counts"]
        others = [i for i in range(len(table.header)) if i != place]
        # A separator at the end of each line, or a frame's index, adds a column without a name.
        others = [i for i in others if table.header[i]] or others
        request.columns["column"] = others[0] if len(others) == 1 else None
    positions = request.locate(table)
    if len(set(positions.values())) < len(positions):
        raise ValueError(refusal("counts", "another column than that of the values", counts))
    return positions
