"""Sorting, and what is quick to read off a sorted array."""

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats

_CURVE_POINTS = 400


def quantile(ordered: NDArray[np.number], level: float) -> float | None:
    return float(ordered[int(np.ceil(level * len(ordered) - 1e-7)) - 1]) if len(ordered) else None


def run_starts(ordered: NDArray[np.number]) -> NDArray[np.intp]:
    """Where each distinct value of a sorted array first appears."""
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return np.flatnonzero(is_new)


def thinned(ordered: Floats) -> NDArray[np.intp]:
    """Enough positions in a sorted array to draw it on logarithmic axes."""
    if len(ordered) <= _CURVE_POINTS or ordered[-1] <= 0:
        return np.arange(len(ordered))[-_CURVE_POINTS:]
    smallest = ordered[np.searchsorted(ordered, 0, side="right")]
    grid = np.geomspace(smallest, ordered[-1], _CURVE_POINTS // 2 - 1)
    by_value = np.searchsorted(ordered, np.append(0, grid), side="right") - 1
    by_rank = len(ordered) - np.geomspace(1, len(ordered), _CURVE_POINTS // 2).astype(np.intp)
    return np.unique(np.maximum(np.append(by_value, by_rank), 0))


def ordering(values: Floats) -> NDArray[np.intp]:
    """`argsort`, with ties in any order; nearly free for a log that is in order already."""
    return np.arange(len(values)) if (values[1:] >= values[:-1]).all() else np.argsort(values)
