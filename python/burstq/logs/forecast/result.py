"""What `forecast` returns."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq._base.text import Table
from burstq.logs.answer import Answer
from burstq.logs.backtest import Backtest
from burstq.logs.wording import exactly, percent, spoken

Band = tuple[int, int, int]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Forecast(Answer):
    """A log's backlog up to a horizon. Print it for a summary; lengths of time are in seconds.

    Attributes
    ----------
    backlog
        The columns `time`, from 0 at the log's end to the `horizon`, and `low`, `median` and
        `high`: the tasks open then, in a band that should hold with the chance `confidence`.
    open_tasks
        Columns with a row for each task that is open at the log's end: its `index` in the log,
        its `arrival` and `age`, and the `chance_done` that it has left by the horizon.
    still_open
        How many of those will still be open at the horizon, as (low, median, high).
    old_tasks, old_still_open
        How many of them are already older than the horizon is long, and the same band for those.
    allows_for
        What the model uses besides age, because it helped in the backtest: "priority", the name of
        a group's column, "weekly rhythm".
    window
        How much of the past the model was fitted to.
    arrivals, closing
        The assumed factors on the two rates.
    backtest, still_open_backtest
        The same method, without assumptions, from up to 48 earlier origins.
    warnings, notes, seed
        Reasons to doubt the forecast; what it assumes; what to pass as `rng` to repeat it.
    """

    horizon: float
    confidence: float
    backlog: dict[str, Floats]
    open_tasks: dict[str, NDArray[Any]]
    still_open: Band
    old_tasks: int
    old_still_open: Band
    allows_for: tuple[str, ...]
    window: float
    arrivals: float
    closing: float
    still_open_backtest: Backtest
    # For drawing: the log's end, also as a date, and the backlog before it.
    _end: float
    _end_date: datetime | None
    _past: dict[str, Floats] = field(repr=False)
    _in_steps: bool

    def _headline(self) -> str:
        low, median, high = (self.backlog[name][-1] for name in ("low", "median", "high"))
        return (
            f"In {exactly(self.horizon, steps=self._in_steps)} about {median:,.0f} tasks will be "
            f"open ({100 * self.confidence:.4g}% band: {low:,.0f} to {high:,.0f}), against "
            f"{len(self.open_tasks['age']):,} now."
        )

    def _tables(self) -> list[Table]:
        def say(seconds: float) -> str:
            return spoken(seconds, steps=self._in_steps)

        times, *band = self.backlog.values()
        shown = np.arange(1, 5) * (len(times) - 1) // 4
        rows = [(say(times[i]), *(int(x[i]) for x in band)) for i in shown]
        tables = [Table(("after", "low", "median", "high"), rows, "Open tasks")]
        ages, chances = self.open_tasks["age"], self.open_tasks["chance_done"]
        if not len(ages):
            return tables
        parts = np.array_split(np.argsort(ages, kind="stable"), min(len(ages), 4))
        by_age = [
            (f"{say(ages[x[0]])} to {say(ages[x[-1]])}", len(x), percent(chances[x].mean()))
            for x in parts
        ]
        note = "About {1:,} of them ({0:,} to {2:,}) will still be open.".format(*self.still_open)
        if self.old_tasks:
            note += f" So will {self.old_still_open[1]:,} ({self.old_still_open[0]:,} to "
            note += f"{self.old_still_open[2]:,}) of the {self.old_tasks:,} older than "
            note += f"{exactly(self.horizon, steps=self._in_steps)}."
        header = ("age now", "tasks", "done by then")
        return [*tables, Table(header, by_age, "Today's open tasks", [note])]

    def _evidence(self) -> str:
        return self.backtest._summary("earlier origins", "tasks")
