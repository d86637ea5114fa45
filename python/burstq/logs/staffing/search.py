"""The fewest servers in each interval that meet a target, when each affects its neighbours."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Integers

# Which intervals miss the target under a plan. It must give one answer for one plan.
Misses = Callable[[Integers], NDArray[np.bool_]]

# Every third interval is tried at once, so that a miss is next to only one of the changes.
_STRIDE = 3
_MOST_ROUNDS = 6


def fewest_servers(start: Integers, misses: Misses) -> Integers:
    """A local search from `start`, in steps that halve. What it returns misses nowhere."""
    plan = raised(start, misses)
    # Staffing departs from the offered load by about its square root, so steps start below that.
    for step in 2 ** np.arange(max(int(np.log2(max(plan.max(), 1)) / 2), 1))[::-1]:
        plan = raised(_lowered(plan, int(step), misses), misses)
    return plan


def raised(plan: Integers, misses: Misses) -> Integers:
    """Ends surely, since with a server for each task nobody waits."""
    steps = np.ones(len(plan))
    while (missed := misses(plan)).any():
        plan = plan + missed * steps.astype(np.int64)
        steps = np.where(missed, 1.5 * steps, 1)
    return plan


def _lowered(plan: Integers, step: int, misses: Misses) -> Integers:
    is_free = np.ones(len(plan), bool)
    for turn in range(_MOST_ROUNDS * _STRIDE):
        tried = is_free & (plan >= step) & (np.arange(len(plan)) % _STRIDE == turn % _STRIDE)
        if tried.any():
            missed = misses(plan - step * tried)
            is_free &= ~(tried & (missed | np.roll(missed, 1) | np.roll(missed, -1)))
            plan = plan - step * (tried & is_free)
    return plan
