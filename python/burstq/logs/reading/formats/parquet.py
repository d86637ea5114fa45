"""Parquet. Polars reads it, once the chosen columns are known to fit in memory.

Polars does not tell their sizes, and aborts the process if it cannot have what a page asks for.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from burstq.logs.reading.formats.frames import lazy_table
from burstq.logs.reading.formats.native import quietly
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import Table

# Fields' numbers in parquet.thrift: of the file, a row group, a column, and a page.
_ROW_GROUPS = 4
_COLUMNS, _ROWS = 1, 3
_METADATA, _PATH, _VALUES, _FIRST_PAGE, _DICTIONARY = 3, 3, 5, 9, 11
_UNPACKED, _PACKED, _DATA, _WORDS, _DATA_2, _COUNT = 2, 3, 5, 7, 8, 1
_BYTES_PER_VALUE = 24  # a text's reference takes 16, and decoding needs some more


def parquet_table(content: bytes, request: Request) -> Table:
    request.place = "row"
    with _parsing(request):
        groups = _footer(content).get(_ROW_GROUPS, [])

    def check_fits(names: set[str]) -> None:
        with _parsing(request):
            size = sum(_decoded_size(content, group, names) for group in groups)
        request.check_fits(size)

    with quietly():
        return lazy_table(pl.scan_parquet(content), request, check_fits)


@contextmanager
def _parsing(request: Request) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError, RecursionError):
        raise ValueError(f"{request.name} is damaged: its Parquet headers make no sense") from None


def _footer(content: bytes) -> Any:
    if not content.endswith(b"PAR1"):
        raise ValueError
    length = int.from_bytes(content[-8:-4], "little")
    return _thrift(io.BytesIO(content[-8 - length : -8]), _STRUCT)


def _decoded_size(content: bytes, group: Any, names: set[str]) -> int:
    """The bytes that some columns of a row group take, by their pages' own headers."""
    stream, size = io.BytesIO(content), 0
    for column in (chunk[_METADATA] for chunk in group[_COLUMNS]):
        if column[_PATH][0].decode() not in names:
            continue
        stream.seek(column.get(_DICTIONARY) or column[_FIRST_PAGE])
        left = column[_VALUES]
        if not 0 <= group[_ROWS] <= left:
            raise ValueError
        while left > 0:
            page = _thrift(stream, _STRUCT)
            count = (page.get(_DATA) or page.get(_DATA_2) or page[_WORDS])[_COUNT]
            if min(count, page[_PACKED], page[_UNPACKED]) < 0:
                raise ValueError
            left -= 0 if _WORDS in page else count
            size += _BYTES_PER_VALUE * count + 2 * page[_UNPACKED]
            stream.seek(page[_PACKED], io.SEEK_CUR)
    return size


_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)


def _thrift(stream: io.BytesIO, kind: int) -> Any:
    """One value in Thrift's compact protocol. A struct is a dict from its fields' numbers."""
    if kind in (_I16, _I32, _I64):
        zigzag = _varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind in (_TRUE, _FALSE, _BYTE):
        return stream.read(1)[0]
    if kind in (_DOUBLE, _BINARY):
        return stream.read(_varint(stream)) if kind == _BINARY else stream.read(8)[7]
    if kind in (_LIST, _SET):
        count, item = divmod(stream.read(1)[0], 16)
        count = _varint(stream) if count == 15 else count
        return [_thrift(stream, item) for _ in range(count)]
    if kind != _STRUCT:
        raise KeyError(kind)
    fields, number = {}, 0
    while byte := stream.read(1)[0]:
        step, kind = divmod(byte, 16)
        number = number + step if step else _thrift(stream, _I16)
        fields[number] = kind == _TRUE if kind in (_TRUE, _FALSE) else _thrift(stream, kind)
    return fields


def _varint(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        number |= (byte & 127) << shift
        if byte < 128:
            return number
    raise OverflowError
