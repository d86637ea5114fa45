"""The gaps between arrivals."""

import math
from dataclasses import dataclass, field

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.sorted_arrays import quantile, thinned
from burstq.logs.ticks import common_tick
from burstq.results import Result


@dataclass(frozen=True, repr=False, kw_only=True)
class Gaps(Result):
    """Gaps in seconds, those of length 0 included. What cannot be computed is None.

    Attributes
    ----------
    tick
        The largest whole number of seconds that divides every gap, as a day does where a log has
        dates alone; 0 if there is none.
    burstiness
        B = (sd - mean) / (sd + mean): -1 for clockwork, 0 for Poisson arrivals, near 1 for bursts.
    chance_burstiness
        B of Poisson arrivals on a clock with that tick, for which (sd / mean)^2 is
        coth(1 / 2m) / m - 1, with m the mean gap in ticks. It is near 0 unless the clock is coarse.
    memory
        M, the Pearson correlation of each gap with the next. B and M are those of Goh and
        Barabási.
    """

    count: int
    zeros: int
    mean: float | None
    median: float | None
    longest: float | None
    tick: float
    burstiness: float | None
    chance_burstiness: float | None
    memory: float | None
    # P(gap > time), thinned for drawing.
    _times: Floats = field(repr=False, compare=False)
    _sf: Floats = field(repr=False, compare=False)


def _burstiness(variation: float) -> float:
    return (variation - 1) / (variation + 1)


def _successive_correlation(values: Floats) -> float:
    """As `np.corrcoef`, with half of its copies."""
    before, after = (x - x.mean() for x in (values[:-1], values[1:]))
    return float(np.clip(before @ after / math.sqrt((before @ before) * (after @ after)), -1, 1))


def gaps_of(arrival: Floats) -> Gaps:
    gaps = np.diff(arrival)
    mean = float(gaps.mean()) if len(gaps) else None
    tick = common_tick([gaps])
    burstiness = chance = memory = None
    if mean and len(gaps) > 1:
        scaled = gaps / mean
        burstiness = _burstiness(float(scaled.std()))
        rate = tick / mean
        chance = _burstiness(math.sqrt(rate / math.tanh(rate / 2) - 1)) if tick else 0.0
        rounding = 4 * np.spacing(np.abs(arrival[[0, -1]]).max())
        if len(gaps) > 2 and min(np.ptp(gaps[1:]), np.ptp(gaps[:-1])) > rounding:
            memory = _successive_correlation(scaled)
        del scaled
    gaps.sort()
    times = np.unique(gaps[thinned(gaps)])
    return Gaps(
        count=len(gaps),
        zeros=int(np.searchsorted(gaps, 0, side="right")),
        mean=mean,
        median=quantile(gaps, 0.5),
        longest=quantile(gaps, 1.0),
        tick=tick,
        burstiness=burstiness,
        chance_burstiness=chance,
        memory=memory,
        _times=times,
        _sf=1 - np.searchsorted(gaps, times, side="right") / max(len(gaps), 1),
    )
