"""Forecasts from earlier origins, which choose the model, set its bands and judge it.

The forecast from any origin learns only from earlier ones whose outcome was known by then. So
the backtest judges the whole method, those choices included (rolling-origin evaluation).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.logs.backtest import Backtest, judged
from burstq.logs.forecast.bands import Count, Dispersion
from burstq.logs.forecast.history import History
from burstq.logs.forecast.population import Population
from burstq.logs.log import Log
from burstq.logs.wall_clock import WEEK

ORIGINS_PER_HORIZON = 4
# How many origins are judged, and how many each learns from: twelve horizons' worth.
_ORIGINS = 48
# A model is fitted to the recent past: six horizons, or longer if that holds few arrivals.
_WINDOW_HORIZONS, _WINDOW_ARRIVALS, _WINDOW_WEEKS = 6, 200, 4
# Beyond this horizon a week's rhythm averages out.
_LONGEST_WEEKLY = 8 * WEEK
_FEWEST_TO_CHOOSE = 12
# A smaller share of the error than this is not worth a more complicated model, however sure.
_LEAST_GAIN = 0.02


@dataclass(frozen=True)
class Variant:
    """What a model allows for besides age: a column of the log, and the weekly rhythm."""

    column: str | None = None
    weekly: bool = False


@dataclass(frozen=True)
class Trial:
    """One variant's forecast from one origin, beside what happened. Counts are as in `counts`."""

    counts: tuple[Count, ...]
    actual: tuple[int, ...]
    brier: float  # the squared errors of the open tasks' chances, summed
    is_broken: bool  # by a mass closure within the horizon, which nothing is learnt from

    @property
    def error(self) -> float:
        return abs(self.counts[0].mean - self.actual[0])


def counts(chances: Floats, is_old: NDArray[np.bool_], newcomers: float) -> tuple[Count, ...]:
    """The backlog; the tasks open now that stay open; and the old ones among those."""
    return Count.of(chances, newcomers), Count.of(chances), Count.of(chances[is_old])


class Origins:
    def __init__(self, log: Log, horizon: float, columns: dict[str, NDArray[np.integer]]) -> None:
        self._log, self._horizon, self._columns = log, horizon, columns
        self.history = history = History(log, -np.inf, log.end)
        steps = ORIGINS_PER_HORIZON + np.arange(2 * _ORIGINS + ORIGINS_PER_HORIZON - 1)
        times = history.now - horizon * steps / ORIGINS_PER_HORIZON
        # The newest first. A fit needs at least one horizon of the past.
        self._times = times[times >= log._begin + horizon]
        rhythms = [False, True] if horizon <= _LONGEST_WEEKLY and not log._in_steps else [False]
        self._variants = [Variant(name, x) for name in (None, *columns) for x in rhythms]
        self._trials: list[dict[Variant, Trial]] = []

    def run(self, report: Callable[[float], None]) -> None:
        outcomes = self.history.backlog(self._times + self._horizon)
        for origin, backlog in zip(self._times, outcomes, strict=True):
            self._trials.append(self._try_all(origin, int(backlog)))
            report(len(self._trials) / len(self._times))

    def window(self, origin: float, weekly: bool) -> History:
        log = self._log
        first = np.searchsorted(log.arrival, origin, side="right") - _WINDOW_ARRIVALS - 1
        length = max(_WINDOW_HORIZONS * self._horizon, _WINDOW_WEEKS * WEEK if weekly else 0)
        start = min(origin - length, log.arrival[first]) if first >= 0 else log._begin
        return History(log, max(float(start), log._begin), origin)

    def fit(self, seen: History, variant: Variant) -> Population:
        return Population(seen, variant.weekly, self._columns.get(variant.column or ""))

    def choose(self, first: int = 0) -> tuple[Variant, list[Dispersion]]:
        """The variant and its dispersions, by the origins from number `first` back.

        By the one-standard-error rule, a variant replaces a plainer one only if it gains more.
        """
        best = Variant()
        past = [x for x in self._trials[first : first + _ORIGINS] if not x[best].is_broken]
        # Forecasts that overlap by 3/4, 1/2 and 1/4 make one independent error in each horizon.
        independent = len(past) / ORIGINS_PER_HORIZON
        if len(past) >= _FEWEST_TO_CHOOSE:
            for variant in self._variants[1:]:
                held = _losses(past, best)
                gains = ((held - _losses(past, variant)) / (held.mean(axis=0) + 1e-9)).sum(axis=1)
                if gains.mean() > max(gains.std() / independent**0.5, _LEAST_GAIN):
                    best = variant
        residuals = [[*map(Count.residual, x[best].counts, x[best].actual)] for x in past]
        return best, [Dispersion.of(x, independent) for x in np.reshape(residuals, (-1, 3)).T]

    def backtests(self, confidence: float, seed: int) -> tuple[Backtest, Backtest]:
        """Of the backlog, and of how many of the open tasks stay open."""
        history, horizon, times = self.history, self._horizon, self._times[:_ORIGINS][::-1]
        bands, actual = np.zeros((2, len(times), 3)), np.zeros((2, len(times)))
        for row, number in enumerate(reversed(range(len(times)))):
            variant, dispersions = self.choose(number + ORIGINS_PER_HORIZON)
            trial = self._trials[number][variant]
            for i in range(2):
                bands[i, row] = dispersions[i].band(trial.counts[i], confidence, seed)
                actual[i, row] = trial.actual[i]
        then = history.backlog(times)
        earlier = np.maximum(times - _WINDOW_HORIZONS * horizon, self._log._begin)
        slope = (then - history.backlog(earlier)) / (times - earlier)
        naive = {"no change": then, "straight line": np.maximum(then + slope * horizon, 0)}
        return (
            judged("the backlog", times, bands[0], actual[0], naive, confidence),
            judged(
                "the number still open", times, bands[1], actual[1], {"no change": then}, confidence
            ),
        )

    def _try_all(self, origin: float, backlog: int) -> dict[Variant, Trial]:
        trials, later = {}, self.window(min(origin + self._horizon, self._log.end), False)
        is_broken = any(x.last > origin for x in later.mass_closures[0])
        for weekly in {variant.weekly for variant in self._variants}:
            seen = self.window(origin, weekly)
            stayed = self.history.departure[seen.positions[seen.open]] > origin + self._horizon
            is_old = seen.arrival[seen.open] <= origin - self._horizon
            actual = backlog, int(stayed.sum()), int(stayed[is_old].sum())
            for variant in (x for x in self._variants if x.weekly == weekly):
                model = self.fit(seen, variant)
                chances = model.staying(self._horizon)
                predicted = counts(chances, is_old, model.newcomers(self._horizon))
                brier = float(np.sum((chances - stayed) ** 2))
                trials[variant] = Trial(predicted, actual, brier, is_broken)
        return trials


def _losses(past: Sequence[dict[Variant, Trial]], variant: Variant) -> Floats:
    return np.array([(x[variant].error, x[variant].brier) for x in past])
