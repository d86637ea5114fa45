"""The results that are one number each: the shares of tasks that are lost, and the utilization."""

import math

import numpy as np

from burstq.comparison.notes import TOO_SHORT, replica_notes
from burstq.comparison.reach import FEWEST_EPISODES
from burstq.comparison.table import SHARES, Row
from burstq.numerics.intervals import ratio_interval
from burstq.simulation import Run


def share_row(
    run: Run, quantity: str, exact: float | None, confidence: float
) -> tuple[Row, list[str]]:
    """The row, and the notes on it."""
    is_loss = quantity != "utilization"
    names = (SHARES[quantity], "arrived") if is_loss else ("_busy_time", "_offered_time")
    replicas = run.replicas
    counted, totals = (np.array([getattr(x, name) for x in replicas], float) for name in names)
    if np.isinf(totals).any():  # Infinitely many servers are never used up.
        return Row(None, 0.0, None, None, exact, ""), []
    values = (counted[totals > 0] / totals[totals > 0])[:, None]
    measured = float(counted.sum() / totals.sum())
    # Work after a shift's end can take the utilization above 1, and off the logit scale.
    bounds = ratio_interval(
        values, totals[totals > 0], len(replicas), confidence, share=measured < 1
    )
    low, high = (None if math.isnan(x[0]) else float(x[0]) for x in bounds)
    notes, mark = replica_notes(len(replicas)), ""
    if is_loss and exact and exact * totals.sum() < FEWEST_EPISODES:
        mark = TOO_SHORT
        notes.append(f"'{mark}': in theory a run this long loses under {FEWEST_EPISODES} tasks.")
    return Row(None, measured, low, high, exact, mark), notes
