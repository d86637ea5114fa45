"""Setting a run beside the exact theory, row by row."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burstq._base.checks import Floats, choice, points, real, refusal
from burstq._base.errors import NoTheoryError
from burstq.comparison.estimates import cap_note, check_measured, round_values, tail_of
from burstq.comparison.exact import LIMITS, main_quantity, where_known
from burstq.comparison.intervals import pooled_interval
from burstq.comparison.notes import (
    DIVERGES,
    INTERPOLATED,
    TOO_SHORT,
    as_note,
    replica_notes,
    too_short_note,
    why_blank,
    wild_work_note,
)
from burstq.comparison.reach import Reach, has_wild_work
from burstq.comparison.selection import Selection, has_values, measured_by
from burstq.comparison.shares import share_row
from burstq.comparison.table import SHARES, WORDS, Comparison, Row
from burstq.histogram import LogHistogram
from burstq.laws.distribution import Distribution
from burstq.simulation import Estimate, Run


def compare(
    run: Run | Estimate,
    quantity: str | None = None,
    *,
    at: ArrayLike | None = None,
    confidence: float = 0.95,
    priority: float | None = None,
    above: float | None = None,
    task_class: str | None = None,
    station: str | None = None,
) -> Comparison:
    """A run or an estimate beside the exact theory, with intervals from its independent replicas.

    Waits within one replica are strongly correlated, so only the spread between replicas gives
    honest intervals; ten or more are needed. Rows that the run is too short for are marked.
    A model without theory raises `NoTheoryError`.

    Parameters
    ----------
    quantity
        "waiting_time", "queue_length" or "busy_period"; by default the first, but the last for a
        `ControlledQueue` or `BakSneppen`. Queues and networks in continuous time also have
        "sojourn_time" and "number_waiting", and "blocked_share", "abandoned_share" and
        "utilization", which give one row.
    at
        The values x at which to compare P(X > x); by default round ones up to the largest seen,
        or to an estimate's `up_to`.
    task_class, station
        The name of one of a queue's `classes`, or of a network's stations.
    priority
        Compare only the waits of this class, a key of `run.by_priority`.
    above
        Compare the queue's length above this priority, from `simulate(..., above=...)`.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.5), 1e5, rng=1, replicas=20)
    >>> row = bq.compare(run, at=[0]).rows[0]
    >>> round(row.measured, 2), round(row.exact, 4)
    (0.07, 0.0726)
    """
    check_measured(run)
    if quantity is None:
        quantity = main_quantity(run.model) if above is None else "queue_length"
    selection = Selection(choice("quantity", quantity, WORDS), priority, above, task_class, station)
    selected = selection.of(run)
    if isinstance(selected, Estimate):
        tail_of(selected, quantity)  # its refusal says more than the theory's
    else:
        choice("quantity", quantity, measured_by(selected))
    confidence = real("confidence", confidence, above=0, below=1)
    return _comparison(selected, selection, selection.exact(run), at, confidence)


def compare_if_possible(
    run: Run | Estimate,
    quantity: str,
    at: ArrayLike | None = None,
    confidence: float = 0.95,
    **which: Any,
) -> Comparison:
    """As `compare`; without a theory, the measurement alone and the reason."""
    try:
        return compare(run, quantity, at=at, confidence=confidence, **which)
    except NoTheoryError as reason:
        selection = Selection(quantity, **which)
        alone = _comparison(selection.of(run), selection, None, at, confidence)
        return dataclasses.replace(alone, notes=(*alone.notes, as_note(reason)))


def _comparison(
    run: Run | Estimate, selection: Selection, exact: Any, at: ArrayLike | None, confidence: float
) -> Comparison:
    quantity = selection.quantity
    if isinstance(run, Estimate):
        return _of_estimate(run, quantity, exact, at, confidence)
    if not has_values(run, quantity):
        raise ValueError(f"the run measured no {WORDS[quantity]}, so there is nothing to compare")
    if quantity not in SHARES:
        rows, notes = _law_rows(run, quantity, exact, at, confidence)
    elif at is None:
        row, notes = share_row(run, quantity, exact, confidence)
        rows = [row]
    else:
        raise ValueError(refusal("at", f"None for {quantity!r}, which is one number", at))
    which = [f"Only tasks of {selection}."] if str(selection) else []
    where = selection.task_class, selection.station
    return Comparison(quantity, confidence, tuple(rows), (*which, *notes), *where)


def _of_estimate(
    found: Estimate,
    quantity: str,
    law: Distribution | None,
    at: ArrayLike | None,
    confidence: float,
) -> Comparison:
    tail = tail_of(found, quantity)
    x = round_values(tail) if at is None else _chosen_values(at)
    if x.max() > tail.up_to:
        raise ValueError(refusal("at", f"at most {tail.up_to:.15g}, the estimate's up_to", at))
    low, high = dataclasses.replace(tail, confidence=confidence).interval(x)
    exact = np.full(len(x), np.nan) if law is None else where_known(law.sf, x)
    notes = [] if found.cap is None else [cap_note(found.cap, tail)]
    if law is not None and np.isnan(exact).any():
        notes.append(why_blank(law, x))
    columns = x.tolist(), tail.sf(x).tolist(), *map(_or_none, (low, high, exact)), [""] * len(x)
    return Comparison(quantity, confidence, tuple(map(Row, *columns)), tuple(notes))


def _chosen_values(at: ArrayLike) -> Floats:
    x = points("at", at).ravel()
    if not (x.size and np.isfinite(x).all()):
        raise ValueError(refusal("at", "one or more finite numbers", at))
    return x


def _law_rows(
    run: Run, quantity: str, law: Distribution | None, at: ArrayLike | None, confidence: float
) -> tuple[list[Row], list[str]]:
    """The rows of P(X > x) and of the mean, and the notes on them."""
    histogram: LogHistogram = getattr(run, quantity)
    x = _round_values(histogram) if at is None else _chosen_values(at)
    parts = [getattr(replica, quantity) for replica in run.replicas]
    shares = pooled_interval(parts, lambda one: one.sf(x), confidence)
    means = pooled_interval(parts, lambda one: np.array([one.mean()]), confidence, share=False)
    low, high = np.hstack([shares, means])

    exact, short = np.full(len(x) + 1, np.nan), np.zeros(len(x) + 1, dtype=bool)
    notes = replica_notes(len(parts))
    if law is not None:
        exact = np.append(where_known(law.sf, x), where_known(lambda _: [law.mean()], x[:1]))
        reach = Reach(run, quantity, law)
        short = np.append(reach.too_short(x, exact[:-1]), reach.too_short_for_mean(exact[-1]))
        short[-1] &= not math.isinf(exact[-1])
        if limit := LIMITS.get(type(run.model)):
            notes.append(f"The exact values are the limit {limit}, which a run only approaches.")
        if not (reach.stable or run.warmup or limit):
            notes.append(
                "At this load, starting from an empty queue biases the rows by up to their "
                "intervals' width. A warm-up of a tenth of the run removes most of that."
            )
        if len(parts) > 1 and has_wild_work(run.model):
            notes.append(wild_work_note(run.model))
        if short.any():
            notes.append(too_short_note(reach, WORDS[quantity]))
        if np.isnan(exact).any():
            notes.append(why_blank(law, x))
    elif len(parts) > 1 and has_wild_work(run.model):
        notes.append(wild_work_note(run.model))
    between = np.append(~_is_boundary(histogram, x), False)
    if between.any():
        notes.append(f"'{INTERPOLATED}': this value lies inside one of the histogram's bins.")
    if (infinite := np.isinf(exact)).any():
        notes.append(f"'{DIVERGES}': the exact mean is infinite, so no run can estimate it.")
    marks = np.select([infinite, short, between], [DIVERGES, TOO_SHORT, INTERPOLATED], "")
    measured = [*histogram.sf(x).tolist(), histogram.mean()]
    columns = [*x.tolist(), None], measured, *map(_or_none, (low, high, exact)), marks.tolist()
    return list(map(Row, *columns)), notes


def _or_none(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _round_values(histogram: LogHistogram) -> Floats:
    """Values at which the histogram's sf is exact: powers of ten, and small integers."""
    if not len(histogram.counts):
        return np.zeros(1)
    edges = histogram.edges[:-1]
    if histogram.discrete:
        values = np.array([0, 1, 2, 5, *10.0 ** np.arange(1, 16)])
        return np.compress(values <= edges[-1], values)
    typical = histogram.quantile(max(1 - histogram.sf(0) * 0.98, 0))
    rungs = np.round(np.log10(edges) * histogram.bins_per_decade)
    for stride in (10, 5, 2, 1):
        chosen = edges[(rungs % stride == 0) & (edges >= typical)]
        if len(chosen) >= 4:
            break
    return np.append(0.0, chosen[:20]) if histogram.zeros or not len(chosen) else chosen[:20]


def _is_boundary(histogram: LogHistogram, x: Floats) -> NDArray[np.bool_]:
    edges = histogram.edges
    on_edge = np.isin(np.floor(x), [edges, edges - 1]) if histogram.discrete else np.isin(x, edges)
    return np.asarray(on_edge | (x < edges[0]) | (x >= edges[-1]))
