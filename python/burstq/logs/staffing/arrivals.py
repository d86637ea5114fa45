"""Arrivals like a log's: more of them, or those of other weeks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, Integers
from burstq.logs.wall_clock import DAY, WEEK

_BIN_SIZES = sorted(odd * 2**power for odd in (1, 3) for power in range(24))
_MOST_CELLS = 20_000


@dataclass(frozen=True)
class Rate:
    """A histogram of arrivals. Time is cut into short cells, and each cell lies in one bin."""

    bins: NDArray[np.intp]  # of each cell
    counts: Floats  # of each bin
    exposure: Floats  # of each bin, in cells

    def per_cell(self) -> Floats:
        return (self.counts / np.maximum(self.exposure, 1e-300))[self.bins]


def totals(labels: NDArray[np.integer], values: NDArray[np.number], length: int = 0) -> Floats:
    """The sum of `values` for each label."""
    return np.asarray(np.bincount(labels, values.astype(float), length), float)


def best_histogram(counts: Floats, seen: Floats, binnings: Iterator[NDArray[np.intp]]) -> Rate:
    """Of several ways to pool cells, the one that predicts a left-out arrival best.

    `seen` is the share of each cell that was watched. The risk is the integrated squared error,
    by leave-one-out cross-validation (Rudemo 1982). Steady arrivals get one bin; rush hours, many.
    """

    def risk(rate: Rate) -> float:
        if not rate.exposure.all():
            return np.inf
        return float(np.sum(rate.counts * (2 - rate.counts) / rate.exposure))

    return min((Rate(x, totals(x, counts), totals(x, seen)) for x in binnings), key=risk)


def binnings(
    cells: Integers, width: float, periods: tuple[float | None, ...]
) -> Iterator[NDArray[np.intp]]:
    """Bins of ever more cells, along the whole time (a period of None) or folded over a period."""
    yield np.zeros(len(cells), np.intp)
    for period in periods:
        length = len(cells) if period is None else round(period / width)
        places = cells - cells[0] if period is None else cells % length
        for size in (x for x in _BIN_SIZES if x < length):
            yield np.unique(places // size, return_inverse=True)[1]


def scaled_arrivals(
    arrival: Floats, rate: "Timeline", factor: float, rng: np.random.Generator
) -> tuple[Floats, NDArray[np.intp], NDArray[np.bool_]]:
    """Sorted times at `factor` times the rate, the task that each is like, and if it is new."""
    count = len(arrival)
    if factor <= 1:
        kept = np.flatnonzero(rng.random(count) < factor)
        return arrival[kept], kept, np.zeros(len(kept), bool)
    like = rng.integers(count, size=rng.poisson((factor - 1) * count))
    times = np.append(arrival, rate.somewhere_like(arrival[like], rng))
    order = np.argsort(times, kind="stable")
    return times[order], np.append(np.arange(count), like)[order], order >= count


class Timeline:
    """The arrival rate over a log's own time.

    New arrivals are drawn from it, and not put beside old ones, which would make false bursts.
    """

    def __init__(self, arrival: Floats, origin: float, width: float) -> None:
        self._first, self._last = arrival[0], arrival[-1]
        while (self._last - self._first) / width > _MOST_CELLS:
            width *= 2
        self._width, self._phase = width, origin % width
        self._cells = np.arange(self._cell(arrival[:1])[0], self._cell(arrival[-1:])[0] + 1)
        counts = np.bincount(self._cell(arrival) - self._cells[0]).astype(float)
        periods = [x for x in (DAY, WEEK) if x % width == 0 and x < self._last - self._first]
        choices = binnings(self._cells, width, (None, *periods))
        self._bins = best_histogram(counts, np.ones(len(counts)), choices).bins

    def somewhere_like(self, times: Floats, rng: np.random.Generator) -> Floats:
        """For each of `times`, a uniformly random one in the same bin."""
        cells = members_of(self._bins, self._bins[self._cell(times) - self._cells[0]], rng)
        edges = self._cells[cells] * self._width - self._phase
        low, high = np.maximum(edges, self._first), np.minimum(edges + self._width, self._last)
        return np.asarray(low + (high - low) * rng.random(len(times)))

    def _cell(self, times: Floats) -> Integers:
        return ((times + self._phase) // self._width).astype(np.int64)


def members_of(
    labels: NDArray[np.intp], wanted: NDArray[np.intp], rng: np.random.Generator
) -> NDArray[np.intp]:
    """For each of `wanted`, a random position at which `labels` has that value."""
    sizes = np.bincount(labels)
    firsts = np.cumsum(sizes) - sizes
    return np.argsort(labels, kind="stable")[firsts[wanted] + rng.integers(sizes[wanted])]
