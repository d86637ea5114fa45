"""The gaps between arrivals."""

from dataclasses import dataclass, field

import numpy as np

from burstq._checks import Floats
from burstq.data.results import Result
from burstq.data.sorted_arrays import quantile, thinned


@dataclass(frozen=True, repr=False, kw_only=True)
class Gaps(Result):
    """Gaps in seconds, those of length 0 included. What cannot be computed is None.

    Attributes
    ----------
    burstiness
        B = (sd - mean) / (sd + mean): -1 for clockwork, 0 for Poisson arrivals, near 1 for bursts.
    memory
        M, the Pearson correlation of each gap with the next. B and M are those of Goh and
        Barabási.
    """

    count: int
    zeros: int
    mean: float | None
    median: float | None
    burstiness: float | None
    memory: float | None
    # P(gap > time), thinned for drawing.
    _times: Floats = field(repr=False, compare=False)
    _sf: Floats = field(repr=False, compare=False)


def gaps_of(arrival: Floats) -> Gaps:
    gaps = np.diff(arrival)
    mean = float(gaps.mean()) if len(gaps) else None
    burstiness = memory = None
    if mean and len(gaps) > 1:
        scaled = gaps / mean
        variation = float(scaled.std())
        burstiness = (variation - 1) / (variation + 1)
        rounding = 4 * np.spacing(np.abs(arrival[[0, -1]]).max())
        if len(gaps) > 2 and min(np.ptp(gaps[1:]), np.ptp(gaps[:-1])) > rounding:
            memory = float(np.corrcoef(scaled[:-1], scaled[1:])[0, 1])
    gaps.sort()
    times = np.unique(gaps[thinned(gaps)])
    return Gaps(
        count=len(gaps),
        zeros=int(np.searchsorted(gaps, 0, side="right")),
        mean=mean,
        median=quantile(gaps, 0.5),
        burstiness=burstiness,
        memory=memory,
        _times=times,
        _sf=1 - np.searchsorted(gaps, times, side="right") / max(len(gaps), 1),
    )
