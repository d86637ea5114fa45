"""Rows that cannot be used: refused with their line numbers, or skipped and counted."""

import polars as pl

from burstq._base.checks import flag
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import is_mixed
from burstq.logs.wording import counted, option, shown

_EXAMPLES = 3
_ENOUGH = 10**6  # with so many bad rows, the rest of a file is not worth reading


class BadRows:
    def __init__(self, request: Request, skip: bool) -> None:
        self.count = 0
        self.advice: dict[str, str] = {}  # by role: what may be better than skipping
        self._request = request
        self.skip = flag("skip_bad_rows", skip)
        self._examples: list[tuple[int, str]] = []

    def add(
        self, bad: pl.Series, lines: pl.Series, reason: str, cells: pl.Series | None = None
    ) -> None:
        """Count the rows that are `bad`. A {} in `reason` stands for the row's cell."""
        rows = bad.arg_true()
        self.count += len(rows)
        if cells is not None and len(rows):
            cells = cells.struct.field("text") if is_mixed(cells) else cells
            # Python needs a database of zones to show such a time.
            cells = cells.cast(pl.String) if cells.dtype == pl.Datetime else cells
        for i in rows.head(_EXAMPLES):
            cell = "" if cells is None or cells[i] is None else cells[i]
            words = cell if reason == "{}" else reason.replace("{}", shown(cell))
            self._examples.append((lines[i], words))
        self._examples = sorted(self._examples)[:_EXAMPLES]

    def well_formed(self, chunk: pl.DataFrame) -> pl.DataFrame:
        if self.count > _ENOUGH and not self.skip:
            self.advice["stop"] = "Reading stopped there"
            self.report(good=1)
        faulty = chunk["fault"].is_not_null()
        self.add(faulty, chunk["line"], "{}", chunk["fault"])
        return chunk.filter(~faulty)

    def report(self, good: int) -> None:
        """Raise, unless the bad rows may be skipped and some good ones are left."""
        if not self.count:
            return
        place = self._request.place
        examples = "; ".join(f"{place} {line}: {reason}" for line, reason in self._examples)
        if self.count > _EXAMPLES:
            examples += f"; and {self.count - _EXAMPLES:,} more"
        rows = counted(self.count, "bad row")
        examples = ". ".join([examples, *self.advice.values()])
        if not good:
            raise ValueError(f"{self._request.name} has {rows} and no good one: {examples}")
        if not self.skip:
            raise ValueError(
                f"{self._request.name} has {rows}: {examples}. "
                f"To leave bad rows out, pass {option('skip_bad_rows', True)}"
            )
        self._request.warnings.append(f"Skipped {rows}: {examples}.")
