"""A table that is gathered a record at a time, for formats that only Python can parse."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from burstq.logs.reading.request import Request
from burstq.logs.reading.table import CHUNK_ROWS, Positions, Table

MOST_COLUMNS = 1000

_BATCH_BYTES = 2**24
_BYTES_PER_CELL, _BYTES_PER_OBJECT = 16, 100  # in Polars, and in Python


class Records:
    """Cells are text. They are handed to Polars in batches, where they take less memory."""

    def __init__(self, names: Sequence[str], request: Request) -> None:
        self._names = dict.fromkeys(names)
        self._request = request
        self._batch: list[Mapping[str, Any]] = []
        self._lines: list[int] = []
        self._frames: list[tuple[pl.Series, pl.DataFrame]] = []
        self._pending = self._size = 0

    def add(self, record: Mapping[str, str], line: int) -> None:
        self._batch.append(record)
        self._lines.append(line)
        if not record.keys() <= self._names.keys():
            self._names |= dict.fromkeys(record)
            if len(self._names) > MOST_COLUMNS:
                raise ValueError(f"{self._request.name} has over {MOST_COLUMNS:,} attributes")
        self._pending += size_of(record) + _BYTES_PER_CELL * len(self._names)
        if self._pending > _BATCH_BYTES:
            self._flush()

    def _flush(self) -> None:
        cells = {name: [x.get(name) for x in self._batch] for name in self._names}
        frame = pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String))
        self._frames.append((pl.Series(self._lines, dtype=pl.Int64), frame))
        self._size += int(frame.estimated_size()) + _BYTES_PER_CELL * frame.height * frame.width
        self._request.check_fits(self._size)
        self._batch, self._lines, self._pending = [], [], 0

    def table(self) -> Table:
        self._flush()
        header = list(self._names)

        def chunks(positions: Positions) -> Iterator[pl.DataFrame]:
            empty = pl.lit(None, pl.String)
            parts = [
                frame.select(
                    line=lines,
                    fault=empty,
                    **{r: header[i] if i < frame.width else empty for r, i in positions.items()},
                )
                for lines, frame in self._frames
                if len(lines)
            ]
            return pl.concat(parts).iter_slices(CHUNK_ROWS) if parts else iter(())

        return Table(header, chunks, digits_are_names=True)


def size_of(record: Mapping[str, str]) -> int:
    return _BYTES_PER_OBJECT * (len(record) + 2) + sum(map(len, record.values()))
