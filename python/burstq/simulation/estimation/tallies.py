"""What the replicas of one round have counted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from burstq._base.checks import Floats

# More would narrow Student's interval by under a tenth, and each needs its least work.
REPLICAS = 16


@dataclass(frozen=True)
class Tally:
    """Weighted counts of one quantity, by replica and level: `above` each point, and in all."""

    points: Floats
    above: Floats
    totals: Floats

    @cached_property
    def sf(self) -> Floats:
        return np.asarray(self.above.sum(axis=(0, 1)) / self.totals.sum())

    @cached_property
    def variances(self) -> Floats:
        """What each level adds to the variance of `sf`, at each point."""
        residuals = (self.above - self.totals[..., None] * self.sf) / self.totals.sum()
        return np.asarray(len(residuals) * residuals.var(axis=0, ddof=1))


@dataclass(frozen=True)
class Round:
    """`work` and `paths` are by level, over all replicas. Work is in steps and executions."""

    tallies: dict[str, Tally]
    work: Floats
    paths: Floats
    # The factor by which each level fell short of the least that its intervals need.
    shortfall: Floats


def needed_points(points: Floats, limit: float) -> int:
    """How many points it takes to reach `limit`."""
    return int(np.searchsorted(points, limit)) + 1
