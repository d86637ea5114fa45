"""Where a condition starts or stops to hold. A smooth scalar root comes from SciPy's `brentq`."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from burstq._base.checks import Floats


def midpoint(below: Floats, above: Floats) -> Floats:
    return below / 2 + above / 2


def bisect(
    holds: Callable[[Floats, Any], Any],
    below: Floats,
    above: Floats,
    *,
    between: Callable[[Floats, Floats], Floats] = midpoint,
    steps: int | None = None,
) -> Floats:
    """The first point in each bracket at which a condition holds; it finds a jump exactly.

    `holds(x, mask)` judges the points x of the brackets in `mask`. The search ends after `steps`,
    or when `between` has no point left inside any bracket.
    """
    below, above = below.copy(), above.copy()
    for _ in itertools.islice(itertools.count(), steps):
        middle = between(below, above)
        pending = (below < middle) & (middle < above)
        if not pending.any():
            break
        hit = np.zeros_like(pending)
        hit[pending] = holds(middle[pending], pending)
        above[hit] = middle[hit]
        below[pending & ~hit] = middle[pending & ~hit]
    return above


def last_where(holds: Callable[[Floats], Any], largest: float) -> float:
    """The end of the stretch of (0, largest] that starts at 0 and on which a condition holds.

    The condition may hold again further on, so a grid over every scale finds its first failure.
    Eight finer grids, each 63 times narrower, then reach the last digits.
    """
    grid = np.geomspace(1e-140, largest, 1024)
    for _ in range(9):
        failed = np.flatnonzero(~holds(grid))
        if not failed.size:
            return float(grid[-1])
        if not failed[0]:
            return float(grid[0])
        grid = np.linspace(grid[failed[0] - 1], grid[failed[0]], 64)
    return float(grid[0])
