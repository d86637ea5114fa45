"""The priority queue. Rust implements it, and calls back here to have arguments checked."""

import itertools
import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burstq._base.checks import Floats, choice, is_number, numeric_array, points, refusal, whole
from burstq._base.memory import check_fits
from burstq._core.heap import PriorityQueue

__all__ = ["PriorityQueue"]

_EXACT = "a number other than NaN that a float holds exactly"


def order(value: object) -> str:
    return choice("order", value, ("max", "min"))


def priority(value: object, name: str = "priority") -> float:
    if not is_number(value):
        raise TypeError(refusal(name, _EXACT, value))
    try:
        number = float(value)
    except OverflowError:
        number = math.nan
    if math.isnan(number) or (isinstance(value, numbers.Integral) and number != int(value)):
        raise ValueError(refusal(name, _EXACT, value))
    return number


def columns(priorities: ArrayLike, items: Any) -> tuple[Floats, NDArray[Any] | list[Any]]:
    """Contiguous priorities, and as many items: int64, float64 or a list."""
    given = numeric_array("priorities", priorities)
    if given.ndim != 1:
        raise ValueError(refusal("priorities", "one-dimensional", priorities))
    floats = np.require(points("priorities", given), np.float64, ["C", "A"])
    if not (isinstance(priorities, np.ndarray) and priorities.dtype.kind == "f"):
        # Two integers that round to one float would silently tie.
        large = np.flatnonzero(np.abs(floats) >= 2.0**53)
        for value in np.asarray(priorities, dtype=object)[large] if large.size else ():
            priority(value, "each of priorities")
    if not np.iterable(items):
        raise TypeError(refusal("items", "a sequence or an array", items))
    if type(items) is np.ndarray and items.ndim == 1 and items.dtype.kind in "iuf":
        dtype = np.float64 if items.dtype.kind == "f" else np.int64
        lossless = np.can_cast(items.dtype, dtype)
        items = np.require(items, dtype, ["C", "A"]) if lossless else items.tolist()
    else:
        items = list(itertools.islice(items, len(floats) + 1))
    if len(items) != len(floats):
        amount = "more" if len(items) > len(floats) else len(items)
        raise ValueError(f"items must be as many as priorities, {len(floats)}, got {amount}")
    return floats, items


def count(k: object, queue: PriorityQueue) -> int:
    wanted = whole("k", k)
    check_fits(48 * min(wanted, len(queue)), f"pop_many({wanted})", "Pop fewer at a time")
    return wanted
