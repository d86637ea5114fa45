"""JSON Lines, and JSON documents that hold a list of objects."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, TypeAlias

import polars as pl

from burstq.logs.reading.columns import from_objects
from burstq.logs.reading.formats.decoding import first_lines
from burstq.logs.reading.formats.json_pages import are_columns, is_page, rows_of
from burstq.logs.reading.formats.layout import SAMPLE_ROWS
from burstq.logs.reading.formats.native import quietly
from burstq.logs.reading.nested import Path, inner_paths, reach
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import CHUNK_ROWS, Positions, Table

Paths: TypeAlias = dict[str, Path]

PREAMBLE = r"(?:\s|(?:#|//|```)[^\n]*\n)*+"
_BYTES_PER_OBJECT = 100  # about what Python takes for a value and its place in a container
_BETWEEN_VALUES = re.compile(PREAMBLE)


def json_table(first: str, rest: Iterator[str], request: Request) -> Table:
    """For a text that begins with an object."""
    request.check_fits(_parsed_size(head := first_lines(first)))
    lines = [_parsed(x) for x in _records(head, 1)["record"].head(SAMPLE_ROWS)]
    objects = [x for x in lines if isinstance(x, dict)]
    # In a document that is spread over lines, the first line opens a list or ends at its brace.
    is_spread = re.match(PREAMBLE + r"\{(?:\s*\n|[^\n]*[\[{,][ \t]*\n)", first) and lines[0] is None
    is_spread = is_spread and 2 * len(objects) <= len(lines)
    is_whole = len(lines) == 1 and are_columns(lines[0])
    if is_spread or is_whole or (objects and is_page(objects[0], request, alone=len(lines) == 1)):
        return json_document_table(first, rest, request)
    return _lines_table(first, rest, lines, request)


def _lines_table(first: str, rest: Iterator[str], sample: list[Any], request: Request) -> Table:
    keys, inner = _names(sample, sample)
    if not keys or request.is_choosing or not set(request.names()) <= {*keys, *inner}:
        # A key may be absent from many lines, as a departure is from open tasks.
        request.check_fits(_parsed_size(first))
        objects = [_parsed(x) for x in _records(first, 1)["record"]]
        keys, inner = _names(objects, objects)

    def chunks(paths: Paths, blocks: Iterable[str] = ()) -> Iterator[pl.DataFrame]:
        line = 1
        for block in blocks or chain([first], rest):
            table = _records(block, line)
            line += block.count("\n")
            cells = _decoded_as_text(table["record"], paths, request)
            if cells is not None:
                yield table.select("line", fault=pl.lit(None, pl.String), **cells)
            else:
                request.check_fits(_parsed_size(block))
                yield _chunk([_parsed(record) for record in table["record"]], table["line"], paths)

    return _table(keys, inner, chunks, lambda x: chunks(x, [first_lines(first)]), request)


def json_document_table(first: str, rest: Iterator[str], request: Request) -> Table:
    blocks, size = [], 0
    for block in chain([first], rest):
        blocks.append(block)
        request.check_fits(size := size + _parsed_size(block))
    try:
        objects = rows_of(_values("".join(blocks)), request)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{request.name} is not valid JSON: {error}") from None
    request.place = "item"
    if not any(isinstance(item, dict) for item in objects):
        objects = [{"value": item} for item in objects]
    sample = [*objects[:SAMPLE_ROWS], *objects[SAMPLE_ROWS :: len(objects) // SAMPLE_ROWS + 1]]
    keys, inner = _names(objects, sample)
    if any("." in name and name not in (*keys, *inner) for name in request.names()):
        keys, inner = _names(objects, objects)

    def chunks(paths: Paths, rows: int = CHUNK_ROWS) -> Iterator[pl.DataFrame]:
        for start in range(0, len(objects), rows):
            some = objects[start : start + rows]
            yield _chunk(some, range(start + 1, start + len(some) + 1), paths)

    return _table(keys, inner, chunks, lambda paths: chunks(paths, SAMPLE_ROWS), request)


def _values(text: str) -> list[Any]:
    """Several may follow each other, as the pages of an API do."""
    decoder, values, at = json.JSONDecoder(), [], 0
    while (blanks := _BETWEEN_VALUES.match(text, at)) and blanks.end() < len(text):
        value, at = decoder.raw_decode(text, blanks.end())
        values.append(value)
    return values


def _table(
    keys: list[str],
    inner: Paths,
    chunks: Callable[[Paths], Iterator[pl.DataFrame]],
    sample: Callable[[Paths], Iterator[pl.DataFrame]],
    request: Request,
) -> Table:
    if not keys:
        raise ValueError(f"{request.name} has no rows: each must be one JSON object")
    paths = [*((key,) for key in keys), *inner.values()]

    def chosen(positions: Positions) -> Paths:
        return {role: paths[i] for role, i in positions.items()}

    return Table(
        [*keys, *inner],
        lambda positions: chunks(chosen(positions)),
        digits_are_names=True,
        sample=lambda positions: sample(chosen(positions)),
        inner=len(inner),
    )


def _records(block: str, line: int) -> pl.DataFrame:
    records = pl.Series([block]).str.split("\n")[0].head(-1).str.strip_chars()
    table = pl.DataFrame({"record": records}).with_row_index("line", offset=line)
    return table.filter(~pl.col("record").str.contains(r"^(?:$|#|//|```)"))


def _decoded_as_text(
    records: pl.Series, paths: Paths, request: Request
) -> dict[str, pl.Series] | None:
    """The quick way; None if a line is malformed, or a number or a list could be misread."""
    if request.decimal == "," or not len(records) or not records.str.starts_with("{").all():
        return None
    if any(len(path) > 1 for path in paths.values()):
        return None
    try:
        with quietly():
            schema = {key: pl.String for (key,) in paths.values()}
            decoded = pl.read_ndjson(records.str.join("\n").item().encode(), schema=schema)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    is_doubtful = any(x.str.contains(r"^(?:[-+0-9.]+,[0-9]+$|[\[{])").any() for x in decoded)
    if decoded.height != len(records) or is_doubtful:
        return None
    return {role: decoded[key] for role, (key,) in paths.items()}


def _parsed(record: str) -> Any:
    try:
        return json.loads(record)
    except (ValueError, RecursionError):
        return None


def _parsed_size(text: str) -> int:
    return 3 * len(text) + _BYTES_PER_OBJECT * sum(map(text.count, ",[{"))


def _names(objects: Iterable[Any], sample: Iterable[Any]) -> tuple[list[str], Paths]:
    """The keys of all `objects`, and the dotted names within those of the `sample`."""
    keys = {key: None for item in objects if isinstance(item, dict) for key in item}
    return list(keys), {name: x for name, x in inner_paths(sample).items() if name not in keys}


def _chunk(objects: Sequence[Any], lines: Iterable[int], paths: Paths) -> pl.DataFrame:
    def column(key: str, *deeper: str) -> pl.Series:
        values = [item.get(key) if isinstance(item, dict) else None for item in objects]
        return from_objects([reach(x, deeper) for x in values] if deeper else values)

    columns = {path: column(*path) for path in set(paths.values())}
    faults = [None if isinstance(item, dict) else "it is not a JSON object" for item in objects]
    return pl.DataFrame({role: columns[path] for role, path in paths.items()}).with_columns(
        line=pl.Series(list(lines), dtype=pl.Int64), fault=pl.Series(faults, dtype=pl.String)
    )
