"""Columns that are already typed: Polars and pandas frames, NumPy arrays, and dicts of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from burstq._base.checks import refusal
from burstq.logs.reading.request import Request

CHUNK_ROWS = 2**19

_SOURCES = "a path, an open file, a data frame, a NumPy array, a dict of columns or a list of rows"


def frame_chunks(source: Any, request: Request) -> Iterator[pl.DataFrame]:
    request.place = "row"
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        frame = source.lazy()
        header = frame.collect_schema().names()
        found = request.locate(header, digits_are_names=True)
        table = frame.select(**{role: pl.nth(i) for role, i in found.items()}).collect()
    else:
        header, columns = _columns(source, request)
        found = request.locate(header, digits_are_names=True)
        series = {role: _series(role, columns[i]) for role, i in found.items()}
        if len({len(column) for column in series.values()}) > 1:
            lengths = {role: len(column) for role, column in series.items()}
            raise ValueError(refusal("the columns", "of one length", lengths))
        table = pl.DataFrame(series)
    for start in range(0, table.height, CHUNK_ROWS):
        chunk = table.slice(start, CHUNK_ROWS).with_row_index("line", offset=start)
        yield chunk.with_columns(fault=pl.lit(None, pl.String))


def _columns(source: Any, request: Request) -> tuple[list[str], list[Any]]:
    if isinstance(source, Mapping):
        return [str(name) for name in source], list(source.values())
    if hasattr(source, "iloc") and source.ndim == 2:
        named = [(str(name), column) for name, column in source.items()]
        if source.index.name in request.names() and source.index.name not in source.columns:
            named.append((source.index.name, source.index.to_series()))
        return [name for name, _ in named], [column for _, column in named]
    if isinstance(source, pl.Series) or hasattr(source, "iloc"):
        return [str(source.name or "")], [source]
    if not isinstance(source, np.ndarray | list | tuple):
        raise TypeError(refusal("source", _SOURCES, source))
    if isinstance(source, list | tuple) and source and all(isinstance(x, Mapping) for x in source):
        keys = dict.fromkeys(key for row in source for key in row)
        return _columns({key: [row.get(key) for row in source] for key in keys}, request)
    array = source if isinstance(source, np.ndarray) else np.array(source, dtype=object)
    if array.dtype.names:
        return list(array.dtype.names), [array[name] for name in array.dtype.names]
    if array.ndim not in (1, 2):
        raise ValueError(refusal("source", "an array of one or two dimensions", source))
    columns = [array] if array.ndim == 1 else list(array.T)
    return [""] * len(columns), columns


def _series(role: str, column: Any) -> pl.Series:
    if isinstance(column, pl.Series):
        return column
    if hasattr(column, "iloc"):  # pandas, which Polars converts only with the help of PyArrow
        if getattr(column.dtype, "tz", None) is not None:
            return _series(role, column.dt.tz_convert(None)).dt.replace_time_zone("UTC")
        if not isinstance(column.dtype, np.dtype) or column.dtype.kind == "O":
            column = column.astype(object).where(column.notna(), None)
    array = np.array(column, dtype=object) if isinstance(column, list) else np.asarray(column)
    if array.ndim != 1:
        raise ValueError(refusal(role, "a flat column", column))
    if array.dtype.kind in "Mm":
        unit = np.datetime_data(array.dtype)
        exact = "ns" if unit[0] in ("ns", "ps", "fs", "as") else "us"
        series = pl.Series(array.astype(f"{array.dtype.kind}8[{exact}]"))
    elif array.dtype.kind in "iub":
        series = pl.Series(np.ascontiguousarray(array, array.dtype.newbyteorder("=")))
    elif array.dtype.kind == "f":
        series = pl.Series(np.ascontiguousarray(array, np.float64))
    else:
        series = pl.Series([_text(value) for value in array.tolist()], dtype=pl.String)
    if np.ma.is_masked(column):
        series = series.clone().scatter(np.flatnonzero(column.mask), None)
    return series


def _text(value: object) -> str | None:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return None if value is None else str(value).encode(errors="replace").decode()
