"""Intervals for a share of tasks, whose neighbours in a queue tend to fare alike."""

import math

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]

Z95 = 1.96

_BATCHES = 20
_SMALLEST_BATCH = 3
_STUDENT = (2.093 / Z95) ** 2  # the batches estimate the variance with 19 degrees of freedom


def design_effect(outcomes: Mask) -> float:
    """How many times the variance of their mean is that of independent outcomes; at least 1.

    It comes from the means of 20 batches of tasks, in order of arrival.
    """
    size = len(outcomes) // _BATCHES
    if size < _SMALLEST_BATCH:
        return 1.0
    means = np.array([np.count_nonzero(x) / len(x) for x in np.array_split(outcomes, _BATCHES)])
    independent = means.mean() * (1 - means.mean()) / size
    return max(float(_STUDENT * means.var(ddof=1) / independent), 1.0) if independent else 1.0


def share_interval(outcomes: Mask, z: float = Z95) -> tuple[float, float]:
    """Wilson's score interval, for as many independent outcomes as these are worth."""
    share = np.count_nonzero(outcomes) / len(outcomes)
    pull = z * z * design_effect(outcomes) / len(outcomes)
    centre, half = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull * pull / 4)
    return max(float(centre - half) / (1 + pull), 0.0), min(float(centre + half) / (1 + pull), 1.0)
