"""The survival function of right-censored values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats


def kaplan_meier(
    observed: NDArray[Any], censored: NDArray[Any], entered: Floats | None = None
) -> tuple[NDArray[Any], Floats]:
    """The distinct observed values t, and P(X > t) at each. The arrays must be sorted.

    Of a censored value c it is known only that X > c, so it is still at risk at c. P(X > t) is the
    product, over the observed values up to t, of 1 - ended / at risk: Kaplan and Meier, J. Amer.
    Statist. Assoc. 53, 457 (1958).

    `entered` holds the entry points of those values that are left-truncated: each would have gone
    unseen had it been smaller, so it is at risk only from there on.
    """
    is_new = np.ones(len(observed), bool)
    is_new[1:] = observed[1:] != observed[:-1]
    firsts = np.flatnonzero(is_new)
    times = observed[firsts]
    at_risk = len(observed) - firsts + len(censored) - np.searchsorted(censored, times)
    if entered is not None:
        at_risk -= len(entered) - np.searchsorted(entered, times, side="right")
    return times, np.cumprod(1 - np.diff(firsts, append=len(observed)) / at_risk)
