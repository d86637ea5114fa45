"""Setting a run beside the exact theory, row by row."""

import dataclasses
import math
import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burstq._base.checks import Floats, choice, points, real, refusal
from burstq._base.errors import NoTheoryError
from burstq.comparison.estimates import cap_note, check_measured, round_values, tail_of
from burstq.comparison.exact import LIMITS, QUANTITIES, main_quantity, where_known
from burstq.comparison.intervals import pooled_interval
from burstq.comparison.reach import Reach, has_wild_work
from burstq.comparison.selection import Selection
from burstq.comparison.table import WORDS, Comparison, Row
from burstq.histogram import LogHistogram
from burstq.laws.distribution import Distribution
from burstq.models.model import Model
from burstq.simulation import Estimate, Run
from burstq.simulation.estimation.problem import problem_of

_ENOUGH_REPLICAS = 10
_TOO_SHORT, _INTERPOLATED, _DIVERGES = "run too short", "interpolated", "diverges"


def compare(
    run: Run | Estimate,
    quantity: str | None = None,
    *,
    at: ArrayLike | None = None,
    confidence: float = 0.95,
    priority: float | None = None,
    above: float | None = None,
) -> Comparison:
    """A run or an estimate beside the exact theory, with intervals from its independent replicas.

    Waits within one replica are strongly correlated, so only the spread between replicas gives
    honest intervals; ten or more are needed. Rows that the run is too short for are marked.
    A model without theory raises `NoTheoryError`.

    Parameters
    ----------
    quantity
        "waiting_time", "queue_length" or "busy_period"; by default the first, but the last for a
        `ControlledQueue` or `BakSneppen`.
    at
        The values x at which to compare P(X > x); by default round ones up to the largest seen,
        or to an estimate's `up_to`.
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
    selection = Selection(choice("quantity", quantity, QUANTITIES), priority, above)
    run = selection.of(run)
    if isinstance(run, Estimate):
        tail_of(run, quantity)  # its refusal says more than the theory's
    law = selection.exact(run)
    return _comparison(run, selection, law, at, real("confidence", confidence, above=0, below=1))


def compare_if_possible(
    run: Run | Estimate,
    quantity: str,
    at: ArrayLike | None = None,
    confidence: float = 0.95,
    **which: float | None,
) -> Comparison:
    """As `compare`; without a theory, the measurement alone and the reason."""
    try:
        return compare(run, quantity, at=at, confidence=confidence, **which)
    except NoTheoryError as reason:
        selection = Selection(quantity, **which)
        alone = _comparison(selection.of(run), selection, None, at, confidence)
        return Comparison(quantity, confidence, alone.rows, (*alone.notes, _as_note(reason)))


def _comparison(
    run: Run | Estimate,
    selection: Selection,
    law: Distribution | None,
    at: ArrayLike | None,
    confidence: float,
) -> Comparison:
    if isinstance(run, Estimate):
        return _of_estimate(run, selection.quantity, law, at, confidence)
    table = _of_run(run, selection.quantity, law, at, confidence)
    which = [f"Only tasks of {selection}."] if str(selection) else []
    return dataclasses.replace(table, notes=(*which, *table.notes))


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
        notes.append(_why_blank(law, x))
    columns = x.tolist(), tail.sf(x).tolist(), *map(_or_none, (low, high, exact)), [""] * len(x)
    return Comparison(quantity, confidence, tuple(map(Row, *columns)), tuple(notes))


def _chosen_values(at: ArrayLike) -> Floats:
    x = points("at", at).ravel()
    if not (x.size and np.isfinite(x).all()):
        raise ValueError(refusal("at", "one or more finite numbers", at))
    return x


def _of_run(
    run: Run, quantity: str, law: Distribution | None, at: ArrayLike | None, confidence: float
) -> Comparison:
    histogram: LogHistogram = getattr(run, quantity)
    if not histogram.total:
        raise ValueError(f"the run measured no {WORDS[quantity]}, so there is nothing to compare")
    x = _round_values(histogram) if at is None else _chosen_values(at)
    parts = [getattr(replica, quantity) for replica in run.replicas]
    shares = pooled_interval(parts, lambda part: part.sf(x), confidence)
    means = pooled_interval(parts, lambda part: np.array([part.mean()]), confidence, share=False)
    low, high = np.hstack([shares, means])

    exact, short = np.full(len(x) + 1, np.nan), np.zeros(len(x) + 1, dtype=bool)
    notes = _replica_notes(len(parts))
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
            notes.append(_wild_work_note(run.model))
        if short.any():
            notes.append(_too_short_note(reach, WORDS[quantity]))
        if np.isnan(exact).any():
            notes.append(_why_blank(law, x))
    elif len(parts) > 1 and has_wild_work(run.model):
        notes.append(_wild_work_note(run.model))
    between = np.append(~_is_boundary(histogram, x), False)
    if between.any():
        notes.append(f"'{_INTERPOLATED}': this value lies inside one of the histogram's bins.")
    if (infinite := np.isinf(exact)).any():
        notes.append(f"'{_DIVERGES}': the exact mean is infinite, so no run can estimate it.")
    marks = np.select([infinite, short, between], [_DIVERGES, _TOO_SHORT, _INTERPOLATED], "")
    measured = [*histogram.sf(x).tolist(), histogram.mean()]
    columns = [*x.tolist(), None], measured, *map(_or_none, (low, high, exact)), marks.tolist()
    return Comparison(quantity, confidence, tuple(map(Row, *columns)), tuple(notes))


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


def _replica_notes(replicas: int) -> list[str]:
    if replicas >= _ENOUGH_REPLICAS:
        return []
    state = "No intervals: they need independent replicas"
    if replicas > 1:
        state = f"Too few replicas ({replicas}) for reliable intervals"
    return [f"{state}. Run at least {_ENOUGH_REPLICAS} replicas."]


def _wild_work_note(model: Model) -> str:
    note = (
        "The work that arrives has infinite variance. Most runs miss its rare extremes and come "
        "out low, so the intervals hold less often than they say."
    )
    try:
        problem_of(model)
    except ValueError:
        return note
    return f"{note} Those of burstq.estimate, or `burstq estimate`, do hold."


def _why_blank(law: Distribution, x: Floats) -> str:
    try:
        law.sf(x.min())
    except NoTheoryError as reason:
        return _as_note(reason)
    return "A blank exact value is one that the theory cannot give accurately."


def _as_note(reason: NoTheoryError) -> str:
    why = re.sub(r" Measure (it|the rest) with burstq.simulate.$", "", str(reason))
    return why[0].upper() + why[1:]


def _too_short_note(reach: Reach, word: str) -> str:
    note = (
        f"'{_TOO_SHORT}': by the exact law, this run has too few independent episodes with such a "
        f"{word}, or the still longer ones that it misses may shift the row."
    )
    if reach.unseen > 0.01:
        note += (
            f" In theory {reach.unseen:.0%} of all values lie beyond {reach.horizon:.2g}, out of "
            "its reach. That biases every row, and the intervals do not show it."
        )
    return note
