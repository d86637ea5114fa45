"""Sums of powers of integers, for any exponent and any number of terms."""

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats
from burstq._core import counts


def power_sum(exponent: float, low: ArrayLike, high: ArrayLike, scale: float) -> Floats:
    """The sum of (n / scale)^-exponent over low <= n <= high, where `high` may be inf."""
    low, high = np.broadcast_arrays(*np.atleast_1d(np.asarray(low, float), np.asarray(high, float)))
    return counts.power_sum(exponent, low.flatten(), high.flatten(), scale).reshape(low.shape)
