"""What `staff` returns."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.files import PathLike, atomic_write
from burstq._base.text import Table
from burstq.logs.answer import Answer
from burstq.logs.reading import read_values
from burstq.logs.wall_clock import DAY, WEEK, WEEKDAYS
from burstq.logs.wording import exactly, tenths
from burstq.processes import Schedule


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class StaffingPlan(Answer):
    """The servers needed in each interval of the week. Print it for a table.

    Attributes
    ----------
    schedule
        The plan, in seconds from Monday midnight, for `what_if` and `ContinuousQueue`.
    intervals
        Columns with a row for each interval: its `start` in those seconds, its mean `arrivals`,
        the `servers` of the plan, those of `today` on average, those that `erlang_c` asks for, and
        the `share` that the plan serves in time.
    within, share, interval
        What was asked for; lengths are in seconds.
    predicted_share, one_fewer_share, observed_share
        The share served in time: under the plan, in simulated weeks that it was not fitted to;
        with one server fewer throughout; and in the log.
    server_hours
        In a week, for "plan", "today" and "erlang_c".
    backtest, backtest_share
        A plan made from the log's first half, on the real arrivals of the second: each day's
        share beside the one predicted, and the share over the whole half.
    warnings, notes, seed
        Reasons to doubt the plan; what it assumes; what to pass as `rng` to repeat it.
    """

    schedule: Schedule
    intervals: dict[str, NDArray[Any]]
    within: float
    share: float
    interval: float
    predicted_share: float
    one_fewer_share: float
    observed_share: float
    server_hours: dict[str, float]
    backtest_share: float | None
    _has_calendar: bool

    def to_csv(self, path: PathLike) -> None:
        """Write `intervals`, with the day and the time of each. `what-if --servers` reads it."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["day", "time", *self.intervals])
        for row in zip(*(x.tolist() for x in self.intervals.values()), strict=True):
            figures = (
                "" if np.isnan(x) else f"{x:.10g}" if x % 1 == 0 else f"{x:.4g}" for x in row[1:]
            )
            writer.writerow([*self._day_and_time(row[0]), f"{row[0]:.15g}", *figures])
        with atomic_write(path) as file:
            file.write(text.getvalue().encode())

    def _day_names(self) -> list[str]:
        return [x[:3] if self._has_calendar else f"day {i}" for i, x in enumerate(WEEKDAYS, 1)]

    def _day_and_time(self, start: float) -> tuple[str, str]:
        day, minutes = int(start // DAY), int(start % DAY // 60)
        return self._day_names()[day], f"{minutes // 60:02}:{minutes % 60:02}"

    def _headline(self) -> str:
        hours = self.server_hours
        return (
            f"Serving {100 * self.share:.4g}% of tasks within {exactly(self.within)} in every "
            f"interval takes {hours['plan']:,.0f} server-hours a week, and at most "
            f"{self.schedule.values.max():.0f} servers at once. Today there are about "
            f"{hours['today']:,.0f} hours, which serve {tenths(self.observed_share)} in time; "
            f"Erlang C asks for {hours['erlang_c']:,.0f}. The plan would serve "
            f"{tenths(self.predicted_share)} in time, and {tenths(self.one_fewer_share)} with one "
            "server fewer throughout."
        )

    def _tables(self) -> list[Table]:
        cells: dict[str, dict[str, str]] = {}
        names = "start", "servers", "today", "erlang_c"
        for start, *counts in zip(*(self.intervals[x] for x in names), strict=True):
            day, time = self._day_and_time(start)
            if np.nanmax(counts) >= 0.5:
                shown = ("?" if np.isnan(x) else f"{x:.0f}" for x in counts)
                cells.setdefault(time, {})[day] = "{} ({}, {})".format(*shown)
        rows = [[time, *map(cells[time].get, self._day_names())] for time in sorted(cells)]
        return [Table(["from", *self._day_names()], rows, "Servers needed (today's, Erlang C's)")]

    def _evidence(self) -> str:
        words = self.backtest._summary("stretches of the log's second half", "points", 100)
        if self.backtest_share is None:
            return words
        return (
            f"A plan from the log's first half would have served {tenths(self.backtest_share)} of "
            f"the second half's real arrivals in time. {words}"
        )


def read_schedule(path: Path) -> Schedule:
    """A week's servers, from a table with the columns `start` (in seconds) and `servers`."""
    start, servers = (read_values(path, column=name) for name in ("start", "servers"))
    return Schedule(start, servers, period=WEEK)
