"""A quantity that changes in steps, by the clock."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, real, refusal
from burstq.laws.distribution import vectorised
from burstq.processes.arrays import ArrayValue, frozen_array

# No product of a time and a value up to this can overflow.
_LARGEST = 1e150
_MOST_SHOWN = 168


@dataclass(frozen=True, repr=False, init=False, eq=False)
class Schedule(ArrayValue):
    """A step function of time, for a number of servers or a rate of arrivals.

    It is `values[i]` from `times[i]` on. The times start at 0, where the warm-up starts too, and
    rise. With a `period` it repeats; without one, the last value holds for ever.

    Examples
    --------
    >>> shifts = bq.Schedule([0, 8, 17], [1, 5, 2], period=24)
    >>> shifts([3, 8, 20, 33]), shifts.mean()
    (array([1., 5., 2., 5.]), 2.7916666666666665)
    """

    times: Floats
    values: Floats
    period: float | None = field(default=None, kw_only=True)

    def __init__(self, times: ArrayLike, values: ArrayLike, *, period: float | None = None) -> None:
        starts, levels = frozen_array("times", times), frozen_array("values", values)
        if starts[0] != 0 or (starts[1:] <= starts[:-1]).any() or starts[-1] > _LARGEST:
            allowed = f"in rising order, starting at 0 and ending by {_LARGEST:g}"
            raise ValueError(refusal("times", allowed, times))
        if len(levels) != len(starts):
            raise ValueError(refusal("values", f"as many as the times, {len(starts)}", values))
        if levels.min() < 0 or levels.max() > _LARGEST:
            raise ValueError(refusal("values", f"from 0 to {_LARGEST:g}", values))
        if period is not None:
            period = real("period", period, above=starts[-1], at_most=_LARGEST)
        self._set(times=starts, values=levels, period=period)

    def __call__(self, time: ArrayLike) -> Any:
        """The value at each time."""
        at = points("time", time)
        if ((at < 0) | np.isinf(at)).any():
            raise ValueError(refusal("time", "finite and at least 0", time))
        within = at if self.period is None else at % self.period
        return vectorised(lambda x: self.values[self.times.searchsorted(x, "right") - 1], within)

    def __repr__(self) -> str:
        """In full up to a week of hours, so that the rows of a sweep can be told apart."""
        if len(self.times) > _MOST_SHOWN:
            return super().__repr__()
        period = "" if self.period is None else f", period={self.period}"
        return f"Schedule(times={self.times.tolist()}, values={self.values.tolist()}{period})"

    def mean(self) -> float:
        """The average in the long run: over a period, or else the last value."""
        if self.period is None:
            return float(self.values[-1])
        return self._within(self.period) / self.period

    def _integral(self, time: float) -> float:
        """From 0 to `time`."""
        if self.period is None:
            return self._within(time)
        cycles, rest = divmod(time, self.period)
        return cycles * self._within(self.period) + self._within(rest)

    def _within(self, time: float) -> float:
        widths = np.diff(np.minimum(self.times, time), append=time)
        with np.errstate(over="ignore"):
            return float(np.sum(widths * self.values))


def as_rate(name: str, value: object) -> float | Schedule:
    """A rate of arrivals, which must be above 0 at some time."""
    if not isinstance(value, Schedule):
        return real(name, value, above=0)
    if not value.values.any():
        raise ValueError(refusal(name, "above 0 at some time", value))
    return value


def mean_of(quantity: float | Schedule) -> float:
    return quantity.mean() if isinstance(quantity, Schedule) else quantity
