"""What passes from a format to the building of tasks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import polars as pl

# The position of the column that plays each role, such as "arrival".
Positions: TypeAlias = Mapping[str, int]

CHUNK_ROWS = 2**19


@dataclass(frozen=True)
class Table:
    """A header, with an empty name for a column that has none, and rows that are read once.

    `chunks` gives frames with a column for each role, the `line` on which each row begins, and a
    `fault` that is null unless the row is malformed. A column is text, typed, or `mixed`.
    Where `chunks` can be called only once, `sample` gives the first rows in the same way.
    The last `inner` names are dotted ones, for the parts of other columns, and have no position.
    """

    header: Sequence[str]
    chunks: Callable[[Positions], Iterator[pl.DataFrame]]
    digits_are_names: bool = False
    sample: Callable[[Positions], Iterator[pl.DataFrame]] | None = None
    inner: int = 0


def side(name: str) -> str:
    """The role of a column that the user did not ask for, and whose faults must not show."""
    return "?" + name


def asked_for(positions: Positions) -> dict[str, int]:
    return {role: i for role, i in positions.items() if not role.startswith(side(""))}


def mixed(text: pl.Series, **typed: pl.Series) -> pl.Series:
    """A column whose cells differ in type. `text` shows every cell; typed ones are not parsed."""
    return pl.DataFrame({"text": text, **typed}).to_struct("mixed")


def is_mixed(cells: pl.Series) -> bool:
    return isinstance(cells.dtype, pl.Struct) and cells.dtype.fields[0].name == "text"


def in_chunks(cells: pl.DataFrame, first_line: int = 0) -> Iterator[pl.DataFrame]:
    """The chunks of well-formed rows that are all in memory."""
    for start in range(0, cells.height, CHUNK_ROWS):
        chunk = cells.slice(start, CHUNK_ROWS).with_row_index("line", offset=first_line + start)
        yield chunk.with_columns(fault=pl.lit(None, pl.String))
