"""Histograms with logarithmic bins."""

import math
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burstq._base.checks import Floats, flag, numeric_array, points, probabilities, refusal, whole
from burstq._core.histogram import bin_edges, count_integers, count_reals
from burstq.laws.distribution import vectorised

# The quantiles that summaries give, under the names that their tables and JSON use.
NAMED_QUANTILES = {"median": 0.5, "p90": 0.9, "p99": 0.99}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LogHistogram:
    """Non-negative values counted in logarithmic bins. Nothing is dropped.

    Make one with `from_values`. Edges lie at 10^(k / bins_per_decade), rounded up for integers;
    from 10 bins per decade on, every integer up to 16 has its own bin. Histograms of one kind
    add with `+`.

    Attributes
    ----------
    edges, counts
        Bin i is [edges[i], edges[i + 1]) and holds counts[i] values. In a time-averaged
        histogram the counts are lengths of time.
    zeros
        How many values were 0, which no logarithmic bin can hold.
    discrete
        Whether the values are integers.

    Examples
    --------
    >>> histogram = bq.LogHistogram.from_values([0, 0, 1, 2, 10])
    >>> histogram.zeros, histogram.total, histogram.sf(1), histogram.mean()
    (2, 5, 0.4, 2.6)
    """

    edges: Floats
    counts: NDArray[Any]
    zeros: float
    discrete: bool
    bins_per_decade: int
    _on_edge: NDArray[Any]
    _sum: Fraction
    _min: float
    _max: float

    def __post_init__(self) -> None:
        if not len(self.edges) - 1 == len(self.counts) == len(self._on_edge):
            raise ValueError("a histogram must have one more edge than it has counts")
        for array in (self.edges, self.counts, self._on_edge):
            array.flags.writeable = False

    @staticmethod
    def from_values(
        values: ArrayLike, *, bins_per_decade: int = 10, discrete: bool | None = None
    ) -> "LogHistogram":
        """Count finite, non-negative values. By default an integer dtype makes them `discrete`."""
        per_decade = whole("bins_per_decade", bins_per_decade, at_least=1, at_most=1000)
        array = numeric_array("values", values).ravel()
        if array.dtype.kind != "f" if discrete is None else flag("discrete", discrete):
            return from_tally(count_integers(_as_unsigned(array), per_decade))
        reals = np.require(array, np.float64, ["C", "A"])
        tally = count_reals(reals, per_decade)
        if not all(map(math.isfinite, tally["sum"])):
            tally["sum"] = [Fraction(np.sum(reals / 2.0**64)) * 2**64]
        return from_tally(tally)

    @property
    def total(self) -> float:
        """How many values were counted, zeros included."""
        counted: float = self.counts.sum().item()
        return self.zeros + counted

    @property
    def centers(self) -> Floats:
        """The geometric middle of each bin; for integers, of its first and last integer."""
        low = self.edges[:-1]
        if self.discrete:
            return np.sqrt(low * (self.edges[1:] - 1))
        # Among denormals an edge may round to 0, and a middle to the next edge.
        low, high = np.maximum(low, 5e-324), self._finite_edges()[1:]
        last: Floats = np.maximum(np.nextafter(high, 0), low)
        return np.asarray(np.minimum(np.sqrt(low) * np.sqrt(high), last))

    @property
    def density(self) -> Floats:
        """Each bin's share of `total` per unit of width; for integers, per integer."""
        with np.errstate(over="ignore"):
            density: Floats = self.counts / self.total / np.diff(self._finite_edges())
        return density

    def mean(self) -> float:
        """The exact mean of the values, not an estimate from the bins."""
        return float(self._sum / Fraction(self._nonzero_total("mean")))

    def sf(self, x: ArrayLike) -> Any:
        """The share of values above x.

        Exact at every edge and, for integers, at every edge minus 1. Elsewhere a bin's values
        are taken as evenly spread.
        """
        total, at = self._nonzero_total("sf"), points("x", x)
        return vectorised(lambda flat: self._above(flat) / total, at)

    def cdf(self, x: ArrayLike) -> Any:
        """The share of values up to and including x: 1 - sf(x)."""
        return 1 - self.sf(x)

    def quantile(self, q: ArrayLike) -> Any:
        """The smallest x with cdf(x) >= q. It lies in the same bin as the sample's quantile."""
        total, levels = self._nonzero_total("quantile"), probabilities("q", q)
        starts, ends, weights = self._pieces()
        reached = np.cumsum(weights)
        # The right edge of a bin of reals belongs to the next bin.
        is_open = (starts < ends) & np.isin(ends, self.edges) & (not self.discrete)
        highest = np.where(is_open, np.nextafter(ends, 0), np.inf)

        def invert(flat: Floats) -> Floats:
            rank = np.minimum(flat * total, reached[-1])
            piece = np.searchsorted(reached, rank)
            share = np.clip(1 - (reached[piece] - rank) / weights[piece], 0, 1)
            offset = share * (ends - starts)[piece]
            x = starts[piece] + (np.ceil(offset - 1e-9) if self.discrete else offset)
            x = np.minimum(x, highest[piece])
            return np.where(flat == 1, self._max, np.clip(x, self._min, self._max))

        return vectorised(invert, levels)

    def _pieces(self) -> tuple[Floats, Floats, NDArray[Any]]:
        """The values as weights spread over (start, end], or at one point where start == end."""
        left, right = self.edges[:-1], np.minimum(self.edges[1:] - self.discrete, self._max)
        inside = np.minimum(np.maximum(left, self._min - self.discrete), right)
        starts = np.append(0.0, np.column_stack([left, inside]))
        ends = np.append(0.0, np.column_stack([left, right]))
        split = np.column_stack([self._on_edge, self.counts - self._on_edge])
        weights = np.append(self.zeros, split)
        return starts[weights > 0], ends[weights > 0], weights[weights > 0]

    def _above(self, x: Floats) -> Floats:
        starts, ends, weights = self._pieces()
        x = np.clip(np.floor(x) if self.discrete else x, -1, self._max)
        piece = np.searchsorted(ends, x, side="right")
        from_piece = np.append(np.cumsum(weights[::-1])[::-1], 0)
        above: Floats = from_piece[piece].astype(np.float64)
        cut = x > np.append(starts, np.inf)[piece]
        i = piece[cut]
        above[cut] -= weights[i] * ((x[cut] - starts[i]) / (ends[i] - starts[i]))
        return np.minimum(above, self.total)

    def _finite_edges(self) -> Floats:
        return np.minimum(self.edges, np.finfo(np.float64).max)

    def _nonzero_total(self, what: str) -> float:
        if not self.total:
            raise ValueError(f"the histogram is empty, so it has no {what}")
        return self.total

    def __add__(self, other: object) -> "LogHistogram":
        if not isinstance(other, LogHistogram):
            return NotImplemented
        if not other.total or not self.total:
            return other if other.total else self
        kinds = [(h.bins_per_decade, h.discrete, h.counts.dtype.kind == "f") for h in (self, other)]
        if kinds[0] != kinds[1]:
            raise ValueError(
                "histograms add only if they agree in bins_per_decade, in discrete and in being "
                f"weighted by time, got {kinds[0]} and {kinds[1]}"
            )
        filled = [h for h in (self, other) if len(h.counts)]
        edges, centers = self.edges, [h.centers for h in filled]
        if filled:
            low, high = min(x[0] for x in centers), max(x[-1] for x in centers)
            edges = bin_edges(low, high, self.bins_per_decade, self.discrete)
        counts, on_edge = np.zeros((2, len(edges) - 1), self.counts.dtype)
        for part, middles in zip(filled, centers, strict=True):
            first = np.searchsorted(edges, middles[0], side="right") - 1
            counts[first : first + len(part.counts)] += part.counts
            on_edge[first : first + len(part.counts)] += part._on_edge
        return LogHistogram(
            edges=edges,
            counts=counts,
            zeros=self.zeros + other.zeros,
            discrete=self.discrete,
            bins_per_decade=self.bins_per_decade,
            _on_edge=on_edge,
            _sum=self._sum + other._sum,
            _min=min(self._min, other._min),
            _max=max(self._max, other._max),
        )

    def __radd__(self, other: object) -> "LogHistogram":
        """Lets the built-in `sum` start from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __eq__(self, other: object) -> bool:
        """The same counts in the same bins. Sums of floats may differ by their rounding."""
        if not isinstance(other, LogHistogram):
            return NotImplemented
        exact = (field.name for field in fields(self) if field.name != "_sum")
        rounding = 0 if self.discrete and self.counts.dtype.kind != "f" else self._sum / 10**12
        return abs(self._sum - other._sum) <= rounding and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in exact
        )

    def __repr__(self) -> str:
        if not self.total:
            return "<LogHistogram: empty>"
        total = f"{self.total:,}" if isinstance(self.total, int) else f"{self.total:.6g}"
        return (
            f"<LogHistogram: total {total}, from {self._min:.6g} to {self._max:.6g}, "
            f"mean {self.mean():.6g}, {len(self.counts)} bins>"
        )


def from_tally(tally: dict[str, Any]) -> LogHistogram:
    """The histogram that a Rust counter has filled."""
    if not all(isinstance(x, Fraction) or math.isfinite(x) for x in tally["sum"]):
        raise ValueError("the values are too large to add up; measure them in a larger unit")
    dtype = np.float64 if tally["counts"].dtype.kind == "f" else np.int64
    return LogHistogram(
        edges=tally["edges"],
        counts=tally["counts"].view(dtype),
        zeros=tally["zeros"],
        discrete=tally["discrete"],
        bins_per_decade=tally["bins_per_decade"],
        _on_edge=tally["on_edge"].view(dtype),
        _sum=sum((Fraction(x) for x in tally["sum"] if x), Fraction(0)),
        _min=tally["range"][0],
        _max=tally["range"][1],
    )


def _as_unsigned(array: NDArray[Any]) -> NDArray[np.uint64]:
    if array.dtype.kind == "f":
        array = array.astype(np.float64, copy=False)
        valid = (array >= 0) & (array < 2.0**64) & (array == np.floor(array))
        if not valid.all():
            allowed = "whole numbers from 0 to 2**64 - 1 when discrete"
            raise ValueError(refusal("values", allowed, array[~valid][0]))
    elif array.size and array.min() < 0:
        raise ValueError(refusal("values", "finite and non-negative", array.min()))
    if array.dtype == np.int64:
        array = array.view(np.uint64)
    return np.require(array, np.uint64, ["C", "A"])
