"""JSON Lines, and JSON arrays of objects."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import polars as pl

from burstq.logs.reading.layout import SAMPLE_ROWS
from burstq.logs.reading.request import Request


def json_line_chunks(first: str, rest: Iterator[str], request: Request) -> Iterator[pl.DataFrame]:
    keys = None
    line = 1
    for block in chain([first], rest):
        records = pl.Series([block]).str.split("\n")[0].head(-1).str.strip_chars()
        table = pl.DataFrame({"record": records}).with_row_index("line", offset=line)
        line += table.height
        table = table.filter(~pl.col("record").str.contains(r"^(?:$|#|//|```)"))
        records = table["record"]
        keys = keys or _first_keys(records, request)
        schema = dict.fromkeys(keys.values(), pl.String)
        try:
            decoded = pl.read_ndjson(records.str.join("\n").item().encode(), schema=schema)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            decoded = pl.DataFrame()
        if decoded.height == table.height > 0 and records.str.starts_with("{").all():
            cells = {role: decoded[key] for role, key in keys.items()}
            yield table.select("line", fault=pl.lit(None, pl.String), **cells)
        else:
            yield _chunk([_parsed(record) for record in records], table["line"], keys)


def json_array_chunks(text: str, request: Request) -> Iterator[pl.DataFrame]:
    try:
        objects = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{request.name} is not valid JSON: {error}") from None
    request.place = "item"
    if not any(isinstance(item, dict) for item in objects):
        objects = [{"value": item} for item in objects]
    yield _chunk(objects, range(1, len(objects) + 1), _keys(objects, request))


def _parsed(record: str) -> Any:
    try:
        return json.loads(record)
    except (ValueError, RecursionError):
        return None


def _first_keys(records: pl.Series, request: Request) -> dict[str, str]:
    try:
        return _keys(map(_parsed, records.head(SAMPLE_ROWS)), request)
    except ValueError:  # a key may be absent from many lines, as a departure is from open tasks
        return _keys(map(_parsed, records), request)


def _keys(objects: Iterable[Any], request: Request) -> dict[str, str]:
    header = list({key: None for item in objects if isinstance(item, dict) for key in item})
    if not header:
        raise ValueError(f"{request.name} has no rows: each line must be one JSON object")
    return {role: header[i] for role, i in request.locate(header, digits_are_names=True).items()}


def _chunk(objects: list[Any], lines: Iterable[int], keys: dict[str, str]) -> pl.DataFrame:
    def text(item: Any, key: str) -> str | None:
        value = item.get(key) if isinstance(item, dict) else None
        return None if value is None else str(value).encode(errors="replace").decode()

    faults = [None if isinstance(item, dict) else "it is not a JSON object" for item in objects]
    texts = {role: [text(item, key) for item in objects] for role, key in keys.items()}
    table = pl.DataFrame({"fault": faults, **texts}, dict.fromkeys(["fault", *keys], pl.String))
    return table.with_columns(line=pl.Series(list(lines), dtype=pl.Int64))
