"""Results for each stretch of time: `simulate(..., every=w)`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.memory import check_fits
from burstq.processes import Schedule

Columns = dict[str, NDArray[Any]]

_COUNTS = "executed", "abandoned", "blocked", "waiting"
# The engine's row, and its copies on the way into a pooled run.
_BYTES_PER_ROW = 400
# Schedules whose periods meet only after more rounds of the longest than this are not folded.
_MOST_ROUNDS = 1000


def common_period(parts: Iterable[object]) -> float | None:
    """The shortest time after which all the periodic schedules among `parts` repeat."""
    periods = np.array([x.period for x in parts if isinstance(x, Schedule) and x.period])
    for rounds in range(1, _MOST_ROUNDS + 1) if periods.size else ():
        ratios = rounds * periods.max() / periods
        if np.allclose(ratios, np.rint(ratios), rtol=1e-12, atol=0):
            return float(rounds * periods.max())
    return None


def check_rows_fit(every: float, time: float, tables: int) -> None:
    rows = min(time / every, 1e300)
    check_fits(_BYTES_PER_ROW * rows * tables, f"every={every:g}, with {rows:.3g} rows", "Raise it")


def sums_of(stretches: Columns, first: float, every: float) -> Columns:
    """One replica's sums. Replicas pool by joining their rows."""
    starts = (first + np.arange(len(stretches["duration"]))) * every
    # A run that ends as a stretch begins has seen nothing of it.
    seen = np.any([stretches[name] > 0 for name in ("duration", *_COUNTS)], axis=0)
    return {name: column[seen] for name, column in ({"start": starts} | stretches).items()}


def by_period(sums: Columns) -> Columns:
    starts, row = np.unique(sums["start"], return_inverse=True)
    total = {name: np.bincount(row, column, len(starts)) for name, column in sums.items()}
    counts = {name: total[name] for name in _COUNTS}
    counts = {"arrived": np.sum(list(counts.values()), axis=0), **counts}
    if counts["arrived"].max(initial=0) < 2**63:
        counts = {name: column.astype(np.int64) for name, column in counts.items()}

    def ratio(above: str, below: str) -> NDArray[Any]:
        ratios = np.full(len(starts), math.nan)
        np.divide(total[above], total[below], out=ratios, where=total[below] > 0)
        return ratios

    return {
        "start": starts,
        "duration": total["duration"],
        **counts,
        "mean_wait": ratio("total_wait", "executed"),
        "mean_queue_length": ratio("present_time", "duration"),
        "mean_number_waiting": ratio("waiting_time", "duration"),
        "utilization": ratio("busy_time", "offered_time"),
    }


def stretch_edges(sums: Columns, period: float | None) -> NDArray[Any]:
    """Where each stretch starts, and where the last ends: with the period, or the longest run."""
    starts = np.unique(sums["start"])
    if not len(starts):
        return starts
    measured = sums["duration"][sums["start"] == starts[-1]].max()
    width = np.diff(starts[-2:]).min(initial=measured)  # a folded stretch is measured many times
    return np.append(starts, min(starts[-1] + width, period or math.inf))
