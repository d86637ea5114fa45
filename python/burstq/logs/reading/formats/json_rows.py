"""JSON Lines, and JSON arrays of objects."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import polars as pl

from burstq.logs.reading.columns import from_objects
from burstq.logs.reading.formats.layout import SAMPLE_ROWS
from burstq.logs.reading.formats.native import quietly
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import CHUNK_ROWS, Positions, Table

_BYTES_PER_OBJECT = 100  # about what Python takes for a value and its place in a container


def json_lines_table(first: str, rest: Iterator[str], request: Request) -> Table:
    records = _records(first, 1)["record"]
    header = _keys(map(_parsed, records.head(SAMPLE_ROWS)))
    if not header or not set(request.names()) <= set(header):
        # A key may be absent from many lines, as a departure is from open tasks.
        header = _keys(map(_parsed, records))

    def chunks(positions: Positions) -> Iterator[pl.DataFrame]:
        keys = {role: header[i] for role, i in positions.items()}
        line = 1
        for block in chain([first], rest):
            table = _records(block, line)
            line += block.count("\n")
            cells = _decoded_as_text(table["record"], keys, request)
            if cells is not None:
                yield table.select("line", fault=pl.lit(None, pl.String), **cells)
            else:
                request.check_fits(_parsed_size(block))
                yield _chunk([_parsed(record) for record in table["record"]], table["line"], keys)

    return _table(header, chunks, request)


def json_array_table(first: str, rest: Iterator[str], request: Request) -> Table:
    blocks, size = [], 0
    for block in chain([first], rest):
        blocks.append(block)
        request.check_fits(size := size + _parsed_size(block))
    try:
        objects = json.loads("".join(blocks))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{request.name} is not valid JSON: {error}") from None
    request.place = "item"
    if not any(isinstance(item, dict) for item in objects):
        objects = [{"value": item} for item in objects]
    header = _keys(objects)

    def chunks(positions: Positions) -> Iterator[pl.DataFrame]:
        keys = {role: header[i] for role, i in positions.items()}
        for start in range(0, len(objects), CHUNK_ROWS):
            some = objects[start : start + CHUNK_ROWS]
            yield _chunk(some, range(start + 1, start + len(some) + 1), keys)

    return _table(header, chunks, request)


def _table(header: list[str], chunks: Any, request: Request) -> Table:
    if not header:
        raise ValueError(f"{request.name} has no rows: each line must be one JSON object")
    return Table(header, chunks, digits_are_names=True)


def _records(block: str, line: int) -> pl.DataFrame:
    records = pl.Series([block]).str.split("\n")[0].head(-1).str.strip_chars()
    table = pl.DataFrame({"record": records}).with_row_index("line", offset=line)
    return table.filter(~pl.col("record").str.contains(r"^(?:$|#|//|```)"))


def _decoded_as_text(
    records: pl.Series, keys: dict[str, str], request: Request
) -> dict[str, pl.Series] | None:
    """The quick way; None if a line is malformed, or a number could be misread as text."""
    if request.decimal == "," or not len(records) or not records.str.starts_with("{").all():
        return None
    try:
        with quietly():
            schema = dict.fromkeys(keys.values(), pl.String)
            decoded = pl.read_ndjson(records.str.join("\n").item().encode(), schema=schema)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    has_commas = any(x.str.contains(r"^[-+0-9.]+,[0-9]+$").any() for x in decoded)
    if decoded.height != len(records) or has_commas:
        return None
    return {role: decoded[key] for role, key in keys.items()}


def _parsed(record: str) -> Any:
    try:
        return json.loads(record)
    except (ValueError, RecursionError):
        return None


def _parsed_size(text: str) -> int:
    return 3 * len(text) + _BYTES_PER_OBJECT * sum(map(text.count, ",[{"))


def _keys(objects: Iterable[Any]) -> list[str]:
    return list({key: None for item in objects if isinstance(item, dict) for key in item})


def _chunk(objects: list[Any], lines: Iterable[int], keys: dict[str, str]) -> pl.DataFrame:
    cells = {
        role: from_objects([item.get(key) if isinstance(item, dict) else None for item in objects])
        for role, key in keys.items()
    }
    faults = [None if isinstance(item, dict) else "it is not a JSON object" for item in objects]
    return pl.DataFrame(cells).with_columns(
        line=pl.Series(list(lines), dtype=pl.Int64), fault=pl.Series(faults, dtype=pl.String)
    )
