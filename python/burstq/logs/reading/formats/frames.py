"""Tables in memory: Polars, pandas and Arrow frames, NumPy arrays, dicts of columns, rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import polars as pl

from burstq._base.checks import refusal
from burstq.logs.reading.columns import as_series, from_objects, is_pandas
from burstq.logs.reading.formats.layout import SAMPLE_ROWS
from burstq.logs.reading.formats.native import quietly
from burstq.logs.reading.nested import Path, field_of, inner_fields, inner_paths, reach
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import Positions, Table, asked_for, in_chunks

_SOURCES = "a path, an open file, a data frame, a NumPy array, a dict of columns or a list of rows"
_BYTES_PER_CELL = 24


def frame_table(source: Any, request: Request) -> Table:
    request.place = "row"
    if isinstance(source, pl.LazyFrame):
        size = _BYTES_PER_CELL * source.select(pl.len()).collect().item()
        return lazy_table(source, request, lambda names: request.check_fits(size * len(names)))
    header, columns = _columns(source, request)
    inner = _inner_paths(header, columns)
    paths = [*((i,) for i in range(len(header))), *inner.values()]

    def cells(role: str, column: Any, path: Path) -> pl.Series:
        if not path:
            return as_series(role, column)
        if _is_typed(column):
            return field_of(as_series(role, column), path)
        return from_objects([reach(x, path) for x in column])

    def chunks(positions: Positions) -> Iterator[pl.DataFrame]:
        chosen = _aligned({role: columns[paths[i][0]] for role, i in asked_for(positions).items()})
        request.check_fits(_BYTES_PER_CELL * sum(map(_length, chosen.values())))
        series = {role: cells(role, x, paths[positions[role]][1:]) for role, x in chosen.items()}
        if len({len(column) for column in series.values()}) > 1:
            lengths = {role: len(column) for role, column in series.items()}
            raise ValueError(refusal("the columns", "of one length", lengths))
        height = max(map(len, series.values()), default=0) or max(map(_length, columns))
        request.check_fits(_BYTES_PER_CELL * height * len(positions))
        for role in positions.keys() - chosen.keys():
            i, *path = paths[positions[role]]
            series[role] = pl.repeat(None, height, dtype=pl.String, eager=True)
            with suppress(ValueError, TypeError, pl.exceptions.PolarsError):
                column = _aligned(chosen | {role: columns[i]})[role]
                if _length(column) == height:
                    series[role] = cells(role, column, tuple(path))
        return frame_chunks(pl.DataFrame(series), request)

    return Table([*header, *inner], chunks, digits_are_names=True, inner=len(inner))


def _is_typed(column: Any) -> bool:
    return hasattr(column, "to_pylist") or (
        isinstance(column, pl.Series) and column.dtype != pl.Object
    )


def _inner_paths(header: list[str], columns: Sequence[Any]) -> dict[str, Path]:
    """Dotted names, each with its column's position and the keys within it."""
    found: dict[str, Path] = {}
    for i, (name, column) in enumerate(zip(header, columns, strict=True)):
        paths = {}
        if isinstance(column, pl.Series) and _is_typed(column):
            paths = inner_fields({name: column.dtype})
        elif hasattr(column, "to_pylist") and "struct" in str(column.type):
            paths = inner_paths({name: x} for x in column[:SAMPLE_ROWS].to_pylist())
        elif isinstance(column, list | tuple) or (
            str(getattr(column, "dtype", "")).lower() == "object"
            and getattr(column, "ndim", 1) == 1
        ):
            paths = inner_paths({name: x} for x in islice(column, SAMPLE_ROWS))
        found |= {dotted: (i, *path[1:]) for dotted, path in paths.items() if dotted not in header}
    return found


def lazy_table(
    frame: pl.LazyFrame, request: Request, check_fits: Callable[[set[str]], None]
) -> Table:
    """`check_fits` is given the names of the columns that are about to be loaded."""
    schema = frame.collect_schema()
    names = schema.names()
    inner = {name: path for name, path in inner_fields(schema).items() if name not in names}
    paths = [*((name,) for name in names), *inner.values()]

    def chunks(positions: Positions, rows: pl.LazyFrame = frame) -> Iterator[pl.DataFrame]:
        check_fits({paths[i][0] for i in positions.values()})
        chosen = {role: pl.nth(names.index(paths[i][0])) for role, i in positions.items()}
        with quietly():
            cells = rows.select(**chosen).collect()
        parts = {
            x.name: field_of(as_series(x.name, x), paths[positions[x.name]][1:]) for x in cells
        }
        return frame_chunks(pl.DataFrame(parts), request)

    return Table(
        [*names, *inner],
        chunks,
        digits_are_names=True,
        sample=lambda positions: chunks(positions, frame.head(SAMPLE_ROWS)),
        inner=len(inner),
    )


def frame_chunks(cells: pl.DataFrame, request: Request) -> Iterator[pl.DataFrame]:
    for chunk in in_chunks(cells):
        # Equal texts share their bytes until they are trimmed or parsed.
        texts = (
            x.cast(pl.String) for x in chunk if x.dtype in (pl.String, pl.Categorical, pl.Enum)
        )
        request.check_fits(4 * sum(int(x.str.len_bytes().cast(pl.Int64).sum()) for x in texts))
        yield chunk


def _columns(source: Any, request: Request) -> tuple[list[str], Sequence[Any]]:
    if isinstance(source, pl.DataFrame):
        return source.columns, source.get_columns()
    if isinstance(source, Mapping):
        return [str(name) for name in source], list(source.values())
    if is_pandas(source) and source.ndim == 2:
        named = [(str(name), column) for name, column in source.items()]
        for level in source.index.names:
            if level in request.names() and level not in source.columns:
                named.append((level, source.index.get_level_values(level)))
        return [name for name, _ in named], [column for _, column in named]
    if isinstance(source, pl.Series) or is_pandas(source):
        return [str(getattr(source, "name", None) or "")], [source]
    if hasattr(source, "column_names") and hasattr(source, "columns"):  # an Arrow table
        return list(source.column_names), source.columns
    if isinstance(source, range) or hasattr(source, "to_pylist"):
        return [""], [source]
    if hasattr(source, "__arrow_c_stream__"):
        return _columns(pl.DataFrame(source), request)
    if isinstance(source, list | tuple):
        return _columns_of_rows(source)
    if not isinstance(source, np.ndarray):
        raise TypeError(refusal("source", _SOURCES, source))
    if source.dtype.names:
        return list(source.dtype.names), [source[name] for name in source.dtype.names]
    if source.ndim not in (1, 2):
        raise ValueError(refusal("source", "an array of one or two dimensions", source))
    return ([""], [source]) if source.ndim == 1 else ([""] * source.shape[1], list(source.T))


def _columns_of_rows(rows: Sequence[Any]) -> tuple[list[str], list[Any]]:
    kinds = set(map(type, rows))
    if rows and all(issubclass(kind, Mapping) for kind in kinds):
        keys = dict.fromkeys(key for row in rows for key in row)
        return [str(key) for key in keys], [[row.get(key) for row in rows] for key in keys]
    if not rows or not all(issubclass(kind, list | tuple | np.ndarray) for kind in kinds):
        return [""], [rows]
    try:
        columns = list(zip(*rows, strict=True))
    except (ValueError, TypeError):
        raise ValueError(refusal("source", "rows of one length", rows)) from None
    return list(getattr(rows[0], "_fields", [""] * len(columns))), columns


def _aligned(columns: dict[str, Any]) -> dict[str, Any]:
    """pandas Series are paired by their index, as pandas pairs them."""
    indexed = {role: x for role, x in columns.items() if is_pandas(x) and hasattr(x, "iloc")}
    first = next(iter(indexed), "")
    for role, column in indexed.items():
        index = indexed[first].index
        if column.index.equals(index):
            continue
        same_labels = len(column) == len(index) and column.index.isin(index).all()
        if not (same_labels and column.index.is_unique and len(indexed) == len(columns)):
            raise ValueError(
                f"{first} and {role} have different indexes, so their rows cannot be paired. "
                "Join them in a data frame, or pass their .array to pair them by position"
            )
        columns[role] = column.reindex(index)
    return columns


def _length(column: object) -> int:
    if isinstance(column, range):
        return (column.stop - column.start) // column.step  # len() overflows
    if isinstance(column, np.ndarray):
        return column.size
    return len(column) if isinstance(column, Sized) else 0
