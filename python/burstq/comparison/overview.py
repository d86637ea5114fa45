"""The main figures of a service system beside theory: of the whole, each class and each station."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from burstq._base.errors import NoTheoryError
from burstq._base.text import Table
from burstq.comparison.intervals import pooled_interval
from burstq.comparison.notes import DIVERGES
from burstq.comparison.parts import Part
from burstq.comparison.shares import share_row
from burstq.comparison.table import SHARES, Comparison, Row, table_of
from burstq.simulation import Run

_CONFIDENCE = 0.95


def overview(run: Run) -> list[Comparison]:
    """One row each, for the means and the shares that theory gives."""
    found = []
    for part in _parts(run):
        for quantity in _figures(part):
            with suppress(NoTheoryError):
                row = _row(part, quantity)
                where = part.task_class, part.station
                found.append(Comparison(quantity, _CONFIDENCE, (row,), (), *where))
    return found


def overview_table(comparisons: Sequence[Comparison]) -> Table:
    return table_of(comparisons, title="Means and shares beside theory")


def _parts(run: Run) -> Iterator[Part]:
    yield Part(run)
    yield from (Part(run, task_class=name) for name in getattr(run, "by_class", ()))
    yield from (Part(run, station=name) for name in getattr(run, "by_station", ()))


def _figures(part: Part) -> list[str]:
    """Leaves out the kinds of loss that the model does not have."""
    counted = part.run._task_counts()
    skipped = {"busy_period", *(f"{x}_share" for x in ("blocked", "abandoned") if x not in counted)}
    return [name for name in part.quantities if name not in skipped and part.has_values(name)]


def _row(part: Part, quantity: str) -> Row:
    exact = part.exact(quantity)
    if quantity in SHARES:
        return share_row(part, quantity, exact, _CONFIDENCE)[0]
    parts = [getattr(replica, quantity) for replica in part.replicas]
    bounds = pooled_interval(parts, lambda x: np.array([x.mean()]), _CONFIDENCE, share=False)
    low, high = (None if math.isnan(x[0]) else float(x[0]) for x in bounds)
    mean = exact.mean()
    return Row(None, part.histogram(quantity).mean(), low, high, mean, DIVERGES * math.isinf(mean))
