"""The table that `compare` gives."""

import math
from dataclasses import dataclass
from typing import Any

from burstq._base.text import Table, number

WORDS = {"waiting_time": "wait", "queue_length": "length", "busy_period": "busy period"}


@dataclass(frozen=True)
class Row:
    """P(X > at), or the mean if `at` is None. A value that cannot be had is None.

    `low` and `high` bound the measured value. `note` is empty unless the row needs caution.
    """

    at: float | None
    measured: float
    low: float | None
    high: float | None
    exact: float | None
    note: str


@dataclass(frozen=True, repr=False)
class Comparison:
    """Simulation beside theory: `rows`, and `notes` on how far they can be trusted."""

    quantity: str
    confidence: float
    rows: tuple[Row, ...]
    notes: tuple[str, ...]

    def columns(self) -> dict[str, list[Any]]:
        """The rows as a dict of columns, ready for a data frame."""
        return {name: [getattr(row, name) for row in self.rows] for name in Row.__annotations__}

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def _table(self) -> Table:
        shown = {name: x for name, x in self._cells().items() if any(v is not None for v in x)}
        return Table(list(shown), list(zip(*shown.values(), strict=True)), notes=self.notes)

    def _cells(self) -> dict[str, list[Any]]:
        word = WORDS[self.quantity]
        return {
            "": [
                f"mean {word}" if r.at is None else f"P({word} > {number(r.at)})" for r in self.rows
            ],
            "measured": [row.measured for row in self.rows],
            f"{self.confidence * 100:.6g}% interval": [
                None if row.low is None else f"{row.low:.4g} to {row.high:.4g}" for row in self.rows
            ],
            "exact": [row.exact for row in self.rows],
            "ratio": [
                f"{row.measured / row.exact:.3f}"
                if row.exact and math.isfinite(row.exact)
                else None
                for row in self.rows
            ],
            "note": [row.note or None for row in self.rows],
        }
