"""Other weeks like those of a log: the same rates by the hour, and the same irregularity."""

from dataclasses import replace

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.sorted_arrays import run_starts
from burstq.logs.staffing.arrivals import best_histogram, binnings, members_of, totals
from burstq.logs.staffing.tasks import Demand
from burstq.logs.wall_clock import DAY, WEEK

_WIDEST_CELL = 900.0


class Weeks:
    """A Poisson process whose weekly rate is multiplied by a random factor for each day and cell.

    The factors are gamma variables with the variance that the log shows beyond Poisson's. Tasks
    that arrived at one instant stay together. `clock` is each task's time since a week began.
    """

    def __init__(
        self, demand: Demand, clock: Floats, interval: float, rng: np.random.Generator
    ) -> None:
        self._demand, self._firsts = demand, run_starts(demand.arrival)
        self._sizes = np.diff(self._firsts, append=len(demand))
        self._width = width = interval / np.ceil(interval / _WIDEST_CELL)
        times, length = clock[self._firsts], round(WEEK / width)
        own = (times // width).astype(np.int64)
        cells = np.arange(own.min(), own.max() + 1)
        seen = np.ones(len(cells))
        if len(cells) > 1:
            seen[[0, -1]] = 1 - times.min() / width % 1, max(times.max() / width % 1, 1e-9)
        counts, places = np.bincount(own - cells[0]).astype(float), cells % length
        self._rate = rate = best_histogram(
            totals(places, counts, length),
            totals(places, seen, length),
            binnings(np.arange(length), width, (None, DAY) if DAY % width == 0 else (None,)),
        )
        self._bins = rate.bins[own % length]

        def scatter(counts: Floats, groups: np.ndarray) -> float:
            refitted = replace(rate, counts=totals(rate.bins[places], counts, len(rate.counts)))
            expected = np.bincount(groups, refitted.per_cell()[places] * seen)
            return float(
                np.sum((np.bincount(groups, counts) - expected) ** 2) / max(expected @ expected, 1)
            )

        # What fitting the rate absorbs is allowed for by doing the same to Poisson counts.
        poisson = [rng.poisson(rate.per_cell()[places] * seen).astype(float) for _ in range(4)]
        days = ((cells - cells[0] + places[0]) * width // DAY).astype(np.intp)
        by_day, by_cell = (
            max(scatter(counts, x) - float(np.mean([scatter(n, x) for n in poisson])), 0.0)
            for x in (days, cells - cells[0])
        )
        self._variances = by_day, max((1 + by_cell) / (1 + by_day) - 1, 0.0)

    def tasks_per_cell(self) -> Floats:
        tasks = totals(self._bins, self._sizes, len(self._rate.counts))
        return replace(self._rate, counts=tasks).per_cell()

    def draw(self, weeks: int, rng: np.random.Generator) -> Demand:
        """The tasks of that many weeks in a row, from time 0."""
        rate, length = self._rate, len(self._rate.bins)
        # The rates themselves are uncertain, so each week draws them from their gamma posterior.
        levels = rng.gamma(rate.counts, size=(weeks, len(rate.counts))) / rate.exposure
        means = levels[:, rate.bins].ravel()
        cells = np.arange(weeks * length)
        days = (cells * self._width // DAY).astype(np.intp)
        for variance, group in zip(self._variances, (days, cells), strict=True):
            if variance > 1e-9:
                means *= rng.gamma(1 / variance, variance, group[-1] + 1)[group]
        cells = np.repeat(cells, rng.poisson(means))
        times = np.sort(cells + rng.random(len(cells))) * self._width
        like = members_of(self._bins, rate.bins[cells % length], rng)
        sizes = self._sizes[like]
        offsets = self._firsts[like] - (np.cumsum(sizes) - sizes)
        rows = np.repeat(offsets, sizes) + np.arange(sizes.sum())
        return replace(self._demand.completed(rng).take(rows), arrival=np.repeat(times, sizes))
