"""Any source as a stream of chunks.

A chunk is a frame with a column for each role, the `line` on which each row begins, and a `fault`
that is null unless the row is malformed. Formats are told by content, never by a file's name.
"""

import re
from collections.abc import Iterator
from typing import IO

import polars as pl

from burstq.logs.reading.decoding import is_file, opened, peek, text_blocks
from burstq.logs.reading.delimited import delimited_chunks
from burstq.logs.reading.frames import frame_chunks
from burstq.logs.reading.json_rows import json_array_chunks, json_line_chunks
from burstq.logs.reading.request import Request
from burstq.logs.reading.workbooks import workbook_chunks

_PREAMBLE = r"(?:\s|(?:#|//|```)[^\n]*\n)*+"


def chunks(source: object, request: Request) -> Iterator[pl.DataFrame]:
    try:
        if is_file(source):
            with opened(source, request) as stream:
                yield from _file_chunks(stream, request)
        else:
            yield from frame_chunks(source, request)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"{request.name} is damaged and cannot be read: {reason}") from None


def _file_chunks(stream: IO[bytes], request: Request) -> Iterator[pl.DataFrame]:
    start = peek(stream, 4)
    if start == b"PAR1":
        return frame_chunks(pl.scan_parquet(stream.read()), request)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return workbook_chunks(stream.read(), request)
    blocks = text_blocks(stream, request)
    first = next(blocks, "")
    if not first.strip():
        raise ValueError(f"{request.name} is empty")
    if re.match(_PREAMBLE + r'\{\s*["}]', first):
        return json_line_chunks(first, blocks, request)
    if re.match(r"\s*\[\s*(\{|[-+.\deE\s]+[,\]]\s*([-\d]|\Z))", first):
        return json_array_chunks(first + "".join(blocks), request)
    return delimited_chunks(first, blocks, request)
