"""What kind of cells the columns of a table hold, going by its first rows."""

import re

import polars as pl

from burstq.logs.reading.request import Column, key
from burstq.logs.reading.table import Table, side
from burstq.logs.reading.tasks.cells import as_text, present
from burstq.logs.reading.tasks.lengths import written_seconds
from burstq.logs.reading.tasks.spellings import date_parts
from burstq.logs.reading.tasks.time_of_day import CLOCK

_ROWS = 1000


class Survey:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.keys = [key(name) for name in table.header]
        self._cells: dict[int, pl.Series] = {}

    def column(self, i: int) -> Column:
        """Its name, if that tells it from the others; otherwise its position."""
        name = self.table.header[i]
        is_clear = name and not name.isdigit() and self.table.header.count(name) == 1
        return name if is_clear else i

    def matching(self, pattern: re.Pattern[str]) -> list[int]:
        return [i for i, name in enumerate(self.keys) if pattern.fullmatch(name)]

    def first(self, names: tuple[str, ...]) -> int | None:
        return next((self.keys.index(name) for name in names if name in self.keys), None)

    def load(self, columns: list[int]) -> None:
        if wanted := {side(str(i)): i for i in columns if i not in self._cells}:
            rows = next((self.table.sample or self.table.chunks)(wanted), None)
            for role, i in wanted.items():
                cells = pl.Series([], dtype=pl.String) if rows is None else rows[role].head(_ROWS)
                self._cells[i] = present(cells).drop_nulls()

    def text(self, i: int) -> pl.Series:
        self.load([i])
        return as_text(self._cells[i])

    def kind(self, i: int) -> str:
        """ "empty", "dates", "clocks", "lengths", "numbers" or "words"."""
        text = self.text(i)
        if not len(text):
            return "empty"
        if self._cells[i].dtype == pl.Duration:
            return "lengths"
        counts = {
            "dates": date_parts(text)["is_date"].sum(),
            "clocks": text.str.contains(CLOCK).sum(),
            "numbers": text.str.contains(r"^[-+]?[0-9][0-9 ,.']*(?:[eE][-+]?[0-9]+)?$").sum(),
            "lengths": written_seconds(text).count(),
        }
        return next((kind for kind, count in counts.items() if count * 2 > len(text)), "words")
