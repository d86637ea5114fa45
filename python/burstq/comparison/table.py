"""The table that `compare` gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from burstq._base.text import Table, number

# What can be compared. Each is a function of `burstq.theory`.
WORDS = {
    "waiting_time": "wait",
    "sojourn_time": "sojourn",
    "queue_length": "length",
    "number_waiting": "number waiting",
    "busy_period": "busy period",
    "blocked_share": "blocked share",
    "abandoned_share": "abandoned share",
    "utilization": "utilization",
}
# Those that are one number, and what a run calls it. The others are histograms of the same name.
SHARES = {"blocked_share": "blocked", "abandoned_share": "abandoned", "utilization": "utilization"}


@dataclass(frozen=True)
class Row:
    """P(X > at), or the mean or share if `at` is None. A value that cannot be had is None.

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
    task_class: str | None = None
    station: str | None = None

    def columns(self) -> dict[str, list[Any]]:
        """The rows as a dict of columns, ready for a data frame."""
        return {name: [getattr(row, name) for row in self.rows] for name in Row.__annotations__}

    def __repr__(self) -> str:
        return str(table_of([self]))

    def _repr_html_(self) -> str:
        return table_of([self])._repr_html_()


def table_of(comparisons: Sequence[Comparison], title: str = "") -> Table:
    """The rows of comparisons at one confidence, without the columns that are empty."""
    cells = cells_of(comparisons)
    if not title:  # A comparison on its own names its tasks in a note.
        del cells["station"], cells["class"]
    shown = {name: x for name, x in cells.items() if any(value is not None for value in x)}
    notes = [note for one in comparisons for note in one.notes]
    return Table(list(shown), list(zip(*shown.values(), strict=True)), title=title, notes=notes)


def cells_of(comparisons: Sequence[Comparison]) -> dict[str, list[Any]]:
    owners = [one for one in comparisons for _ in one.rows]
    rows = [row for one in comparisons for row in one.rows]
    return {
        "station": [one.station for one in owners],
        "class": [one.task_class for one in owners],
        "": [_label(one.quantity, row.at) for one, row in zip(owners, rows, strict=True)],
        "measured": [row.measured for row in rows],
        f"{comparisons[0].confidence * 100:.6g}% interval": [
            None if row.low is None else f"{row.low:.4g} to {row.high:.4g}" for row in rows
        ],
        "exact": [row.exact for row in rows],
        "ratio": [
            f"{row.measured / row.exact:.3f}" if row.exact and math.isfinite(row.exact) else None
            for row in rows
        ],
        "note": [row.note or None for row in rows],
    }


def _label(quantity: str, at: float | None) -> str:
    word = WORDS[quantity]
    if quantity in SHARES:
        return word
    return f"mean {word}" if at is None else f"P({word} > {number(at)})"
