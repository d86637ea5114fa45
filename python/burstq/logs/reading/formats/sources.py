"""Any source as a table. Formats are told by content, never by a file's name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import polars as pl

from burstq._base.text import terminal_text
from burstq.logs.reading.formats.compression import in_memory, is_file, opened, peek
from burstq.logs.reading.formats.decoding import text_blocks
from burstq.logs.reading.formats.delimited import delimited_table
from burstq.logs.reading.formats.frames import frame_table
from burstq.logs.reading.formats.json_rows import PREAMBLE, json_document_table, json_table
from burstq.logs.reading.formats.mbox import is_mbox, mbox_table
from burstq.logs.reading.formats.parquet import parquet_table
from burstq.logs.reading.formats.ruled import ruled_table
from burstq.logs.reading.formats.swf import is_swf, swf_table
from burstq.logs.reading.formats.workbooks import workbook_table
from burstq.logs.reading.formats.xes import xes_table
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import Table
from burstq.logs.wording import option

_XML = rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<(?:\?xml\s|!--|!DOCTYPE\s|(?:\w+:)?log[\s>])"


@contextmanager
def open_table(source: object, request: Request) -> Iterator[Table]:
    try:
        if is_file(source):
            with opened(source, request) as stream:
                yield _file_table(stream, request)
        else:
            yield frame_table(source, request)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        reason = terminal_text(str(error).partition("\n")[0])
        raise ValueError(f"{request.name} is damaged and cannot be read: {reason}") from None
    except ValueError as error:
        if request.guessed_encoding is None:
            raise
        raise ValueError(
            f"{error}. The file is not UTF-8 and was read as {request.guessed_encoding}; "
            f"if that is wrong, pass {option('encoding')}"
        ) from None


def _file_table(stream: IO[bytes], request: Request) -> Table:
    start = peek(stream, 4)
    if start == b"PAR1":
        return parquet_table(in_memory(stream, request).getvalue(), request)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return workbook_table(in_memory(stream, request).getvalue(), request)
    # XML declares its own encoding, and may be one long line.
    if re.match(_XML, peek(stream, 2**16).replace(b"\x00", b"")):
        return xes_table(stream, request)
    blocks = text_blocks(stream, request)
    first = next(blocks, "")
    if not first.strip():
        raise ValueError(f"{request.name} is empty")
    if re.match(PREAMBLE + r'\{\s*["}]', first):
        return json_table(first, blocks, request)
    if re.match(r"\s*+\[\s*+(\[?\s*+\{|\]\s*\Z|[-+.\deE\s]+[,\]]\s*([-\d]|\Z))", first):
        return json_document_table(first, blocks, request)
    if is_mbox(first):
        return mbox_table(first, blocks, request)
    # These are columns between blanks too, for a call that takes them as such.
    if not request.is_literal or (request.names() and request.separator is None):
        if is_swf(first):
            return swf_table(first, blocks, request)
        if request.separator in (None, " ") and (table := ruled_table(first, blocks)):
            return table
    return delimited_table(first, blocks, request)
