"""Users' values, table or histogram, checked and reduced to what a fit needs."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, Integers, flag, numeric_array, real, refusal, whole
from burstq._base.memory import check_fits
from burstq._core.histogram import bin_edges
from burstq._core.tail import Fitter
from burstq.histogram import LogHistogram

# Up to here floats tell neighbouring integers apart.
LARGEST_COUNT = 2**53 - 1

_BYTES_PER_VALUE = 56
_EDGE_ROUNDING = 1e-12
_SORTED_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """Positive values up to x_max as ascending cells: distinct values, or a histogram's bins."""

    lows: Floats
    counts: Integers
    discrete: bool
    zeros: int
    # Bins' right edges, and their spacing; None for raw values.
    ends: Floats | None = None
    bins_per_decade: int | None = None
    # The limits that were asked for.
    x_min: float | None = None
    x_max: float | None = None
    above: int = 0

    @property
    def end(self) -> float:
        """Where the law's support ends: x_max or, for integers, the next one."""
        return math.inf if self.x_max is None else float(self.x_max + self.discrete)

    def fitter(self) -> Fitter:
        counts = self.counts.view(np.uint64)
        return Fitter(self.lows, self.ends, counts, self.discrete, self.x_min, self.end)

    def cells(self, which: slice | Integers) -> "Sample":
        ends = None if self.ends is None else self.ends[which]
        return replace(self, lows=self.lows[which], ends=ends, counts=self.counts[which])

    def tail(self, x_min: float) -> "Sample":
        return self.cells(slice(np.searchsorted(self.lows, x_min), None))


def as_sample(
    values: Any, counts: ArrayLike | None, x_min: object, x_max: object, discrete: object
) -> Sample:
    wanted = None if discrete is None else flag("discrete", discrete)
    if counts is not None and isinstance(values, LogHistogram | Mapping):
        raise TypeError(refusal("counts", "None for values that have their own", counts))
    if isinstance(values, Mapping):
        values, counts = list(values), list(values.values())
    if counts is not None:
        sample = _from_table(values, counts, wanted)
    elif isinstance(values, LogHistogram):
        sample = _from_histogram(values, wanted)
    else:
        sample = _from_values(values, wanted)
    low = None if x_min is None else real("x_min", x_min, above=0)
    high = None if x_max is None else real("x_max", x_max, above=low or 0)
    if sample.discrete:
        try:
            low = low and whole("x_min", low, at_least=1, at_most=LARGEST_COUNT)
            high = high and whole("x_max", high, at_least=1, at_most=LARGEST_COUNT)
        except ValueError as error:
            raise ValueError(f"{error}, since the values are discrete") from None

    if sample.ends is not None and sample.lows.size:
        return _bins_within(sample, low, high)
    return _within(sample, int(np.searchsorted(sample.lows, high or math.inf, "right")), low, high)


def _column(name: str, values: ArrayLike) -> Floats:
    """A copy."""
    array = numeric_array(name, values)
    if sum(length > 1 for length in array.shape) > 1:
        advice = ". Give a table as fit_tail(values, counts=counts)" * (2 in array.shape)
        raise ValueError(
            f"{name} must be one column of numbers, got the shape {array.shape}{advice}"
        )
    check_fits(
        _BYTES_PER_VALUE * array.size,
        f"fitting {array.size:,} values",
        "Fit their LogHistogram instead",
    )
    with np.errstate(over="ignore"):
        return array.astype(np.float64).ravel()


def _from_table(values: ArrayLike, counts: ArrayLike, discrete: bool | None) -> Sample:
    """Rows may come in any order, and a value in several of them."""
    column, times = _column("values", values), _column("counts", counts)
    if len(times) != len(column):
        raise ValueError(f"counts must be as many as values, {len(column):,}, got {len(times):,}")
    if (wrong := times[~(times >= 0) | (times != np.floor(times))]).size:
        allowed = "whole numbers from 0 up, since shares have no sample size"
        raise ValueError(refusal("counts", allowed, wrong[0]))
    if times.max(initial=0) > LARGEST_COUNT or times.sum() > LARGEST_COUNT:
        raise ValueError(refusal("counts", "at most 2^53 - 1 in all", counts))
    column, times = column[times > 0], times[times > 0]
    sample = _from_values(column, discrete)
    cells = np.searchsorted(sample.lows, column[column > 0])
    totals = np.bincount(cells, times[column > 0], len(sample.lows)).astype(np.int64)
    return replace(sample, counts=totals, zeros=int(times[column == 0].sum()))


def _from_values(values: ArrayLike, discrete: bool | None) -> Sample:
    ordered = _column("values", values)
    _sort(ordered)
    for extreme in (*ordered[:1], *ordered[-1:]):
        if math.isnan(extreme):
            raise ValueError(
                f"{refusal('values', 'finite and non-negative', extreme)}. Leave out what is "
                "missing, such as the waits of open tasks: log.wait[~log.open]"
            )
        if not 0 <= extreme < math.inf:
            raise ValueError(refusal("values", "finite and non-negative", extreme))
    zeros = int(np.searchsorted(ordered, 0, side="right"))
    ordered = ordered[zeros:]
    is_first = np.ones(len(ordered) + 1, dtype=bool)
    is_first[1:-1] = ordered[1:] != ordered[:-1]
    lows, counts = (
        ordered[is_first[:-1]],
        np.diff(np.flatnonzero(is_first)).astype(np.int64, copy=False),
    )

    fractional = lows != np.floor(lows)
    if discrete is None:
        # Large floats are whole for want of digits, not because they count something.
        discrete = not fractional.any() and bool((lows[:1] <= LARGEST_COUNT).all())
    elif discrete and fractional.any():
        allowed = "whole numbers when discrete is True"
        raise ValueError(refusal("values", allowed, lows[fractional.argmax()]))
    return Sample(lows=lows, counts=counts, discrete=discrete, zeros=zeros)


def _sort(values: Floats) -> None:
    """In place and by halves, since one call of NumPy cannot be interrupted."""
    if len(values) <= _SORTED_AT_ONCE:
        values.sort()
        return
    middle = len(values) // 2
    values.partition(middle)
    _sort(values[:middle])
    _sort(values[middle:])


def _from_histogram(histogram: LogHistogram, discrete: bool | None) -> Sample:
    if histogram.counts.dtype.kind == "f":
        raise ValueError(
            "values must be a histogram of counts, got one weighted by time: "
            "it has no sample size, and so no likelihood"
        )
    if discrete not in (None, histogram.discrete):
        allowed = f"None or {histogram.discrete} for this histogram"
        raise ValueError(refusal("discrete", allowed, discrete))
    return Sample(
        lows=histogram.edges[:-1],
        ends=histogram.edges[1:],
        counts=histogram.counts,
        bins_per_decade=histogram.bins_per_decade,
        discrete=histogram.discrete,
        zeros=int(histogram.zeros),
    )


def _bins_within(sample: Sample, x_min: float | None, x_max: float | None) -> Sample:
    """A bin cannot be split, so the limits move inwards to edges."""
    assert sample.bins_per_decade is not None
    covered = [sample.lows[0], sample.lows[-1], *filter(None, (x_min, x_max))]
    edges = bin_edges(min(covered), max(covered), sample.bins_per_decade, sample.discrete)
    counts = np.zeros(len(edges) - 1, np.int64)
    counts[np.searchsorted(edges, sample.lows)] = sample.counts
    rounding = 0 if sample.discrete else _EDGE_ROUNDING
    kept = len(counts)
    if x_min is not None:
        x_min = float(edges[np.searchsorted(edges, x_min * (1 - rounding))])
    if x_max is not None:
        reach = min((x_max + sample.discrete) * (1 + rounding), sys.float_info.max)
        kept = int(np.searchsorted(edges, reach, side="right")) - 1
        x_max = float(edges[kept] - sample.discrete)
    sample = replace(sample, lows=edges[:-1], ends=edges[1:], counts=counts)
    return _within(sample, kept, x_min, x_max)


def _within(sample: Sample, kept: int, x_min: float | None, x_max: float | None) -> Sample:
    above = int(sample.counts[kept:].sum())
    return replace(sample.cells(slice(kept)), x_min=x_min, x_max=x_max, above=above)
