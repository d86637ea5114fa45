"""Cells that hold objects or lists: their parts by dotted names, and their labels."""

import ast
import json
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import polars as pl

Path: TypeAlias = tuple[Any, ...]

LISTS = (list, tuple, set, frozenset, np.ndarray)
# Stands between the cells of columns that share a name, as Jira's labels do.
BETWEEN_LABELS = "\x1f"

_DEEPEST = 6
_MOST_NAMES = 10_000
_LONGEST_LIST = 10_000  # in characters; Python's parser takes long over more
# The keys by which trackers show an object, such as a user or a label, and GraphQL its lists.
_SHOWN_BY = (
    *("display_value", "name", "title", "displayName", "login", "username"),
    *("value", "nodes", "edges", "node"),
)


def inner_paths(objects: Iterable[Any]) -> dict[str, Path]:
    """The keys below the top level, by dotted name. A name passes through lists."""
    found: dict[Path, None] = {}

    def walk(value: Any, path: Path) -> None:
        for item in value[:10] if isinstance(value, list) else [value]:
            if isinstance(item, Mapping) and len(path) < _DEEPEST and len(found) < _MOST_NAMES:
                for key, inner in item.items():
                    if path:
                        found[*path, key] = None
                    if isinstance(inner, dict | list):
                        walk(inner, (*path, key))

    for item in objects:
        walk(item, ())
    return {".".join(map(str, path)): path for path in found}


def reach(value: Any, path: Path) -> Any:
    for depth, key in enumerate(path):
        if isinstance(value, list):
            return [reach(x, path[depth:]) for x in value if isinstance(x, Mapping)]
        if not isinstance(value, dict | Mapping):
            return None
        value = value.get(key)
    return value


def inner_fields(schema: Mapping[str, Any]) -> dict[str, Path]:
    """As `inner_paths`, for the structs of Polars."""

    def shape(dtype: Any, depth: int) -> Any:
        if isinstance(dtype, pl.List) and isinstance(dtype.inner, pl.Struct):
            dtype = dtype.inner
        if isinstance(dtype, pl.Struct) and depth < _DEEPEST:
            return {field.name: shape(field.dtype, depth + 1) for field in dtype.fields}
        return None

    return inner_paths([{name: shape(dtype, 0) for name, dtype in schema.items()}])


def field_of(column: pl.Series, path: Path) -> pl.Series:
    for depth, key in enumerate(path):
        if column.dtype != pl.Struct:
            found = [plain(reach(x, path[depth:])) for x in column.to_list()]
            return pl.Series([None if x is None else str(x) for x in found], dtype=pl.String)
        column = column.struct.field(key)
    return column


def plain(value: Any, depth: int = 0) -> Any:
    """An object as the name that stands for it, and a list as a list of such names."""
    if depth > _DEEPEST:
        return "..."
    if isinstance(value, Mapping):
        if value.get("set") is False:  # Slurm's way to write null
            return None
        key = next((key for key in _SHOWN_BY if key in value), "number" if "set" in value else None)
        return value if key is None else plain(value[key], depth + 1)
    if isinstance(value, LISTS):
        items = value.tolist() if isinstance(value, np.ndarray) else value
        return [plain(x, depth + 1) for x in items] if isinstance(items, LISTS) else items
    return value


def labels_in(cell: str, separators: str) -> list[str]:
    """The labels in a cell's text, which may be a list as Python or JSON writes it."""
    if BETWEEN_LABELS in cell:
        labels: list[Any] = cell.split(BETWEEN_LABELS)
    elif (items := _as_list(cell)) is not None:
        labels = items
    else:
        labels = re.split(f"[{separators}]", cell) if separators else [cell]
    return [text for x in labels if x is not None and (text := str(x).strip())]


def _as_list(cell: str) -> list[Any] | None:
    if not re.match(r"""\[\s*[-\d'"{\]N]""", cell) or not cell.endswith("]"):
        return None
    for parse in (json.loads, ast.literal_eval)[: 1 + (len(cell) <= _LONGEST_LIST)]:
        try:
            with warnings.catch_warnings(action="ignore"):  # of escapes that Python does not know
                items = plain(parse(cell))
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            continue
        return items if isinstance(items, list) else None
    return None
