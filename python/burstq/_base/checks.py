"""Argument checks. Every refusal names the argument, its value and what is allowed."""

import math
import numbers
import os
import reprlib
from collections.abc import Collection
from decimal import Decimal
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burstq._base.memory import check_fits

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

INT64_MAX = 2**63 - 1

_T = TypeVar("_T")


class _Brief(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxother = self.maxstring = 80

    def repr_int(self, x: int, level: int) -> str:
        # Python refuses to print the longest integers.
        return f"an integer of {x.bit_length()} bits" if x.bit_length() > 256 else repr(x)


def shown(value: object) -> str:
    """Any value, briefly and on one line."""
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    return " ".join(_Brief().repr(value).split())


def refusal(name: str, allowed: str, value: object) -> str:
    """The one wording of every refused argument."""
    return f"{name} must be {allowed}, got {shown(value)}"


def is_number(value: object) -> TypeGuard[numbers.Real]:
    """NumPy counts a timedelta as an integer, but its unit would be lost."""
    return isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64)


def real(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """A finite float within the given bounds."""
    if is_number(value) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if (
            math.isfinite(number)
            and (above is None or number > above)
            and (at_least is None or number >= at_least)
            and (below is None or number < below)
            and (at_most is None or number <= at_most)
        ):
            return number + 0.0  # turns -0.0 into 0.0
        kind: type[Exception] = ValueError
    else:
        kind = TypeError
    bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    limits = " and ".join(f"{word} {x:.15g}" for word, x in bounds.items() if x is not None)
    raise kind(refusal(name, f"a finite number {limits}".rstrip(), value))


def probability(name: str, value: object) -> float:
    return real(name, value, at_least=0, at_most=1)


def whole(name: str, value: object, *, at_least: int = 0, at_most: int = INT64_MAX) -> int:
    """An int within the given bounds; a float such as 1e8 is accepted when it is whole."""
    if is_number(value) and not isinstance(value, bool):
        number: Any = value.item() if isinstance(value, np.generic) else value
        if at_least <= number <= at_most and number == int(number):
            return int(number)
        kind: type[Exception] = ValueError
    else:
        kind = TypeError
    most = {10**18: "10^18", INT64_MAX: "2^63 - 1"}.get(at_most, at_most)
    raise kind(refusal(name, f"a whole number from {at_least} to {most}", value))


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(refusal(name, "True or False", value))
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    if isinstance(value, str) and value in options:
        return str(value)
    kind = ValueError if isinstance(value, str) else TypeError
    raise kind(refusal(name, "one of " + ", ".join(map(repr, options)), value))


def instance(name: str, value: object, kind: type[_T], allowed: str) -> _T:
    if not isinstance(value, kind):
        raise TypeError(refusal(name, allowed, value))
    return value


def numeric_array(name: str, values: ArrayLike) -> NDArray[Any]:
    """An array of integers or floats, of any shape, in its own dtype up to 64 bits."""
    try:
        is_masked = _has_mask(values)
    except RecursionError:  # a list that holds itself
        raise ValueError(refusal(name, "an array of numbers", values)) from None
    if is_masked:
        raise ValueError(f"{name} must have no masked entries; pass {name}.compressed()")
    # These take no room until they are copied.
    if isinstance(values, range) or (isinstance(values, np.ndarray) and 0 in values.strides):
        check_fits(8 * _count(values), f"an array of {name}", "Pass it in parts")
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = _from_objects(array)
        if array.dtype.kind == "f" and array.itemsize > 8:
            with np.errstate(over="raise"):
                array = array.astype(np.float64)
    except (OverflowError, FloatingPointError):
        raise ValueError(refusal(name, "within the range of float64", values)) from None
    except ValueError:
        raise ValueError(refusal(name, "an array of numbers", values)) from None
    if array.dtype.kind not in "iuf":
        raise TypeError(refusal(name, "numbers", values))
    return array


def _has_mask(values: object) -> bool:
    """NumPy drops the masks of arrays inside a list."""
    is_nest = isinstance(values, list | tuple)
    if isinstance(values, np.ndarray) and values.dtype == object and not np.ma.is_masked(values):
        values, is_nest = values.ravel().tolist(), True
    if not is_nest:
        return isinstance(values, np.ma.MaskedArray) and bool(np.ma.is_masked(values))
    items: Any = values
    if not any(issubclass(x, list | tuple | np.ndarray) for x in set(map(type, items))):
        return False
    return any(map(_has_mask, items))


def _from_objects(array: NDArray[Any]) -> NDArray[Any]:
    """Integers stay integers, where 64 bits hold them."""
    if not all(is_number(x) or isinstance(x, Decimal) for x in array.flat):
        return array
    if array.size and all(isinstance(x, numbers.Integral) for x in array.flat):
        low, high = min(map(int, array.flat)), max(map(int, array.flat))
        for dtype in (np.int64, np.uint64):
            if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
                return array.astype(dtype)
    with np.errstate(over="raise"):
        return array.astype(np.float64)


def _count(values: range | NDArray[Any]) -> int:
    if isinstance(values, range):
        return (values.stop - values.start) // values.step  # len() overflows
    return values.size


def points(name: str, values: ArrayLike) -> Floats:
    """Where a distribution is evaluated: floats of any shape, infinities included, never NaN."""
    array = numeric_array(name, values).astype(np.float64, copy=False)
    if np.isnan(array).any():
        raise ValueError(refusal(name, "free of NaN", values))
    return array


def probabilities(name: str, values: ArrayLike) -> Floats:
    array = points(name, values)
    if ((array < 0) | (array > 1)).any():
        raise ValueError(refusal(name, "between 0 and 1", values))
    return array


def threads(value: object) -> int:
    """How many threads to use; None means every core that this process may run on."""
    if value is not None:
        return whole("threads", value, at_least=1, at_most=1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
