"""The main figures of a service system beside theory: of the whole, each class and each station."""

import itertools
import math
from contextlib import suppress
from typing import Any

import numpy as np

from burstq._base.errors import NoTheoryError
from burstq.comparison.intervals import pooled_interval
from burstq.comparison.notes import DIVERGES
from burstq.comparison.selection import APPLIES_TO, Selection, has_values, measured_by
from burstq.comparison.shares import share_row
from burstq.comparison.table import SHARES, Comparison, Row
from burstq.simulation import Run

_CONFIDENCE = 0.95


def overview(run: Run) -> list[Comparison]:
    """One row each, for the means and the shares that theory gives."""
    # The kinds of loss that the model does not have are left out.
    unused = {f"{x}_share" for x in ("blocked", "abandoned") if x not in run._task_counts()}
    quantities = [x for x in measured_by(run) if x not in {"busy_period", *unused}]
    parts: list[dict[str, Any]] = [{}]
    parts += [{"task_class": name} for name in getattr(run, "by_class", ())]
    parts += [{"station": name} for name in getattr(run, "by_station", ())]
    found = []
    for part, quantity in itertools.product(parts, quantities):
        if all(quantity in APPLIES_TO[name] for name in part):
            with suppress(NoTheoryError):
                selection = Selection(quantity, **part)
                exact = selection.exact(run)
                if has_values(selected := selection.of(run), quantity):
                    row = _row(selected, quantity, exact)
                    found.append(Comparison(quantity, _CONFIDENCE, (row,), (), **part))
    return found


def _row(run: Run, quantity: str, exact: Any) -> Row:
    if quantity in SHARES:
        return share_row(run, quantity, exact, _CONFIDENCE)[0]
    parts = [getattr(replica, quantity) for replica in run.replicas]
    bounds = pooled_interval(parts, lambda x: np.array([x.mean()]), _CONFIDENCE, share=False)
    low, high = (None if math.isnan(x[0]) else float(x[0]) for x in bounds)
    measured, mean = getattr(run, quantity).mean(), exact.mean()
    return Row(None, measured, low, high, mean, DIVERGES * math.isinf(mean))
