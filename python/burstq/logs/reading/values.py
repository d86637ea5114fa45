"""One column of numbers."""

import re
import warnings
from importlib.util import find_spec

import numpy as np

from burstq._base.checks import Floats
from burstq._base.extras import require_extra
from burstq.logs.reading.formats.compression import is_file, opened
from burstq.logs.reading.formats.decoding import text_blocks
from burstq.logs.reading.missing import MISSING
from burstq.logs.reading.request import Column, Request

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
        values = _column(source, request, skip_bad_rows)
    if not values.size:
        raise ValueError(f"{request.name} has no numbers")
    for message in (*request.warnings, *request.notes):
        warnings.warn(message, stacklevel=2)
    return values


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


def _column(source: object, request: Request, skip_bad_rows: bool) -> Floats:
    require_extra("logs", "polars")
    from burstq.logs.reading.formats.sources import open_table
    from burstq.logs.reading.tasks.bad_rows import BadRows
    from burstq.logs.reading.tasks.cells import Numbers, joined, present, unreadable

    bad_rows, numbers = BadRows(request, skip_bad_rows), Numbers(request)
    parts, count, empty = [], 0, 0
    with open_table(source, request) as table:
        positions = request.locate(table)
        for chunk in map(bad_rows.well_formed, table.chunks(positions)):
            request.check_fits(_BYTES_PER_VALUE * (count := count + chunk.height))
            cells = present(chunk["column"])
            parts.append(numbers.read(cells, chunk["line"]))
            unread = unreadable(parts[-1], cells)
            bad_rows.add(unread, chunk["line"], "{} is not a finite number", cells)
            empty += cells.null_count()
    if not parts:
        return np.empty(0)
    values = joined(parts, numbers.settle()).drop_nulls()
    bad_rows.report(good=len(values))
    if empty:
        request.warnings.append(f"Empty cells were left out: {empty:,}.")
    return values.to_numpy().astype(np.float64)
