"""The priority queue and dict. Rust implements them, and has arguments checked here."""

import itertools
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping, MutableMapping
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burstq._base.checks import Floats, choice, is_number, numeric_array, points, refusal, whole
from burstq._base.memory import check_fits
from burstq._core.heap import KeyedHeap, PriorityQueue

__all__ = ["PriorityDict", "PriorityQueue"]

_EXACT = "a number other than NaN that a float holds exactly"
_REQUIRED = object()


class PriorityDict(KeyedHeap, MutableMapping[Any, float]):
    """A dict from item to priority that always knows its first item.

    Setting, changing and deleting take O(log n). `popitem()` and `peekitem()` give the
    `(item, priority)` with the highest priority; with `order="min"`, the lowest. Iteration is in
    order of insertion, as in a dict, and that order also decides among equal priorities. An item
    whose priority changes keeps its place in it.

    Priorities are floats: NaN is refused, and so is an integer that a float would round. Threads
    may share one.

    Examples
    --------
    >>> tasks = bq.PriorityDict({"file the report": 0.2, "answer the phone": 0.9})
    >>> tasks["file the report"] += 1
    >>> tasks.popitem(), len(tasks)
    (('file the report', 1.2), 1)
    """

    def __init__(
        self,
        mapping: Mapping[Any, float] | Iterable[tuple[Any, float]] = (),
        *,
        order: Literal["max", "min"] = "max",
    ) -> None:
        if order != self.order:
            raise ValueError(refusal("order", f"{self.order!r}, as it was created", order))
        try:
            self.update(mapping)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            wrong = refusal("mapping", "a mapping, or pairs (item, priority)", mapping)
            raise kind(f"{wrong}: {error}") from error

    def pop(self, item: Any, default: Any = _REQUIRED) -> Any:
        """Remove the item and return its priority; if it is absent, `default` or a KeyError."""
        if (pair := self._take(item)) is not None:
            return pair[1]
        if default is _REQUIRED:
            raise KeyError(item)
        return default

    def copy(self) -> Self:
        """A shallow copy."""
        return type(self)(self, order=self.order)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), order=self.order), (), vars(self), None, iter(self.items())

    @reprlib.recursive_repr()
    def __repr__(self) -> str:
        order = "" if self.order == "max" else ", order='min'"
        return f"{type(self).__name__}({dict(self)!r}{order})"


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
