"""What a run, an estimate, a histogram or an exact law gives to draw on log-log axes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from burstq._base.checks import Floats, numeric_array, refusal
from burstq._core.histogram import bin_edges
from burstq.comparison.estimates import tail_of
from burstq.comparison.exact import where_known
from burstq.comparison.intervals import pooled_interval
from burstq.histogram import LogHistogram
from burstq.laws.distribution import CountDistribution, Distribution
from burstq.simulation import Estimate, Run
from burstq.simulation.estimation.tail import EstimatedTail

# Real values straggle over many decades towards 0. The axis starts above this share of them.
_NEAR_ZERO = 1e-3
# A curve on its own ends where this share of the positive values is left, or after these decades.
_FAR_TAIL, _MOST_DECADES = 1e-6, 6


@dataclass(frozen=True)
class Points:
    """Measured values. The `columns` are their positions, heights and two bounds."""

    name: str
    discrete: bool
    zeros: float
    last: float
    columns: list[Floats] | None
    why_none: str


def measured_points(source: object, quantity: str, kind: str) -> Points:
    if isinstance(source, Estimate):
        tail = tail_of(source, quantity)
        columns = _estimated_points(tail, kind) if tail.up_to and tail.sf(0) else None
        why = "Every value is 0" if tail.up_to else "Nothing above 0 was estimated"
        return Points("Estimate", tail.discrete, 1 - tail.sf(0), tail.up_to, columns, why)
    if isinstance(source, Run):
        name, pooled = "Simulation", getattr(source, quantity)
        parts = [getattr(part, quantity) for part in source.replicas]
    else:
        name, pooled = "Data", _as_histogram(source)
        parts = [pooled]
    zeros = pooled.zeros / pooled.total if pooled.total else 0
    columns = _points(parts, pooled, kind) if len(pooled.counts) else None
    why = "Every value is 0" if pooled.total else "Nothing was measured"
    return Points(name, pooled.discrete, zeros, pooled._max, columns, why)


def _as_histogram(source: Any) -> LogHistogram:
    if isinstance(source, LogHistogram):
        return source
    if not hasattr(source, "__len__"):
        allowed = "a Run, an Estimate, a model, a LogHistogram or an array"
        raise TypeError(refusal("run", allowed, source))
    values = numeric_array("run", source)
    if sum(length > 1 for length in values.shape) > 1:
        raise ValueError(f"run must be one column of numbers, got the shape {values.shape}")
    # Counts that were read from a file are often floats.
    whole = bool((values == np.floor(values)).all() and (values < 2**53).all())
    try:
        return LogHistogram.from_values(values, discrete=whole)
    except ValueError as error:
        raise ValueError(f"in the array given as run, {error}") from None


def _points(parts: list[LogHistogram], pooled: LogHistogram, kind: str) -> list[Floats]:
    """Position, height and interval of each bin that is not empty."""
    edges = np.minimum(pooled.edges, np.finfo(np.float64).max)
    # The last value before each edge, up to which a bin's share has been counted.
    before = edges - 1 if pooled.discrete else np.nextafter(edges, 0)
    if kind == "sf":
        x, scale, y = edges[:-1], np.ones(1), pooled.sf(edges[:-1])
        low, high = pooled_interval(parts, lambda part: part.sf(edges[:-1]), 0.95)
    else:
        x, scale, y = pooled.centers, np.diff(edges), pooled.density
        low, high = pooled_interval(parts, lambda part: -np.diff(part.sf(before)), 0.95)
    shown = (y > 0) & (pooled.counts > 0)
    if not pooled.discrete:
        shown &= np.cumsum(pooled.counts) >= _NEAR_ZERO * pooled.counts.sum()
    return [values[shown] for values in (x, y, low / scale, high / scale)]


def _estimated_points(tail: EstimatedTail, kind: str) -> list[Floats]:
    """As `_points`, in a histogram's bins as far as the estimate reaches."""
    tail = replace(tail, confidence=0.95)
    positive = tail._points[tail._sf <= (1 - _NEAR_ZERO) * tail._sf[0]]
    first = 1.0 if tail.discrete else positive.min(initial=tail.up_to / 10)
    edges = bin_edges(first, max(first, tail.up_to), 10, tail.discrete)
    if kind == "sf":
        x = edges[edges <= tail.up_to]
        return [x, tail.sf(x), *tail.interval(x)]
    edges = edges[edges - tail.discrete <= tail.up_to]
    before = edges - tail.discrete
    shares, low, high = tail._between(before)
    x, widths = np.sqrt(edges[:-1] * before[1:]), np.diff(edges)
    return [values[shares > 0] for values in (x, shares / widths, low / widths, high / widths)]


def exact_points(law: Distribution, kind: str, first: float, last: float) -> tuple[Floats, Floats]:
    """The curve from `first` to `last`, wherever it is known and above 0."""
    x = np.geomspace(first, last, 90)
    if isinstance(law, CountDistribution):
        x = np.unique(np.round(x))
    function: Any = law.sf if kind == "sf" else getattr(law, "pmf", None)
    if kind == "density" and not isinstance(law, CountDistribution):
        # A law with atoms has no density, but every law has a share in each bin.
        edges = 10.0 ** (np.arange(np.floor(10 * np.log10(first)), 10 * np.log10(last) + 1) / 10)
        above = where_known(law.sf, np.nextafter(edges, 0))
        x, shares = np.sqrt(edges[:-1] * edges[1:]), -np.diff(above)
        y = np.where(shares > 1e-5 * above[1:], shares / np.diff(edges), np.nan)
    else:
        y = where_known(function, x)
    return x[y > 0], y[y > 0]


def exact_span(law: Distribution, up_to: float | None) -> tuple[float, float] | None:
    """Where to draw a law that has no points to follow; None if every value is 0."""
    if not (positive := law.sf(0)):
        return None
    first = middle = 1.0
    if not isinstance(law, CountDistribution):
        # Under overload some values may be infinite, and so may the median.
        levels = 1 - positive * np.array([0.99, 0.5])
        first, middle = np.nan_to_num(where_known(law.quantile, levels), nan=1, posinf=1).tolist()
    if up_to is not None:
        return first if first < up_to or middle == first else up_to / 100, up_to
    for last in max(first, middle) * np.logspace(0.25, _MOST_DECADES, 4 * _MOST_DECADES):
        if not where_known(law.sf, np.array([last]))[0] > _FAR_TAIL * positive:
            break
    return first, float(last)
