"""A population is linear in its inflow, so a varying one is a sum over ranges of age."""

import math
from typing import NamedTuple

import numpy as np

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.processes import Schedule

MOST_CHANGES = 10_000


class Cohorts(NamedTuple):
    """Tasks whose age is from `youngest[i]` to `oldest[i]` came in at `rates[i]`."""

    youngest: Floats
    oldest: Floats
    rates: Floats


def cohorts(inflow: float | Schedule, time: float) -> Cohorts:
    """At `time` after an empty start; inf stands for the stationary state."""
    if isinstance(inflow, Schedule) and math.isinf(time):
        if inflow.period is not None:
            raise NoTheoryError(
                "a population whose inflow is periodic has no stationary state; give a time"
            )
        inflow = inflow.mean()
    if not isinstance(inflow, Schedule):
        return Cohorts(np.zeros(1), np.array([time]), np.array([inflow]))
    period = inflow.period or math.inf
    cycles = time // period + 1
    if cycles * np.count_nonzero(inflow.times < time) > MOST_CHANGES:
        raise NoTheoryError(
            f"theory follows a population through {MOST_CHANGES:,} changes of its inflow, and "
            f"there are more by time {time:g}. Measure the model with burstq.simulate."
        )
    offsets = np.append(0.0, period * np.arange(1, cycles))
    starts = np.minimum((offsets[:, None] + inflow.times).ravel(), time)
    ages, rates = time - np.append(starts, time), np.tile(inflow.values, len(offsets))
    kept = (rates > 0) & (ages[1:] < ages[:-1])
    return Cohorts(ages[1:][kept], ages[:-1][kept], rates[kept])
