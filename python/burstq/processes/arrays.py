"""Values that hold arrays, and still compare, hash and pickle by their contents."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, refusal
from burstq.values import Value


class ArrayValue(Value):
    """Declare subclasses with `eq=False`, so that these methods stay."""

    def _contents(self) -> tuple[Any, ...]:
        arguments = self._arguments().values()
        return tuple(x.tobytes() if isinstance(x, np.ndarray) else x for x in arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(self._contents())

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._arguments()), ()


def frozen_array(name: str, values: ArrayLike) -> Floats:
    """A read-only copy of a flat list of numbers."""
    array = points(name, values) + 0.0  # copies, and turns -0.0 into 0.0
    if np.ndim(array) != 1 or not array.size:
        raise ValueError(refusal(name, "a flat, non-empty list of numbers", values))
    array.flags.writeable = False
    return array
