"""Following many priorities at once through da/dt = aging(a), each with its own step size.

SciPy's solvers share one step among all equations, so every task would pay for every other's
kinks. The method is the same: Dormand and Prince's Runge-Kutta pair of orders 5 and 4, from
J. Comput. Appl. Math. 6, 19 (1980).
"""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from burstq._base.checks import Floats, numeric_array, refusal

# The error allowed per step: absolute in the cumulative hazard, relative in the priority.
# Across a jump of either function, the true error can be 200 times the estimate.
_TOLERANCE = 1e-10
# A step moves a priority by at most this share of its size, lest it jump over a feature.
_REACH = 0.1
_MOST_STEPS = 30_000
_LARGEST = 1e300

_STAGES = [
    np.array(row)
    for row in (
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    )
]
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


class Rate:
    """A user's function of the priority, applied to arrays whether or not it takes them."""

    def __init__(self, name: str, function: Callable[[Any], Any]) -> None:
        self.name, self._function = name, function
        self._takes_arrays: bool | None = None

    def __call__(self, priorities: Floats) -> Floats:
        if self._takes_arrays is None:
            self._takes_arrays = self._probe(float(priorities[0]))
        with np.errstate(all="ignore"):
            if self._takes_arrays:
                values = self._function(priorities.copy())
            else:
                values = [self._function(a) for a in priorities.tolist()]
        rates = np.asarray(values)
        if rates.dtype != bool:
            rates = numeric_array(f"what {self.name} returns", values)
        if rates.shape not in ((), priorities.shape):
            raise ValueError(refusal(f"what {self.name} returns", "one rate per priority", values))
        return np.broadcast_to(rates, priorities.shape).astype(np.float64)

    def _probe(self, priority: float) -> bool:
        """Whether the function takes arrays. Any other error will come again with numbers."""
        try:
            with np.errstate(all="ignore"):
                if np.shape(self._function(np.full(2, priority))) == (2,):
                    return True
                # One number for two priorities is a reduction, unless the argument is ignored.
                return isinstance(self._function(object()), numbers.Real)
        except (TypeError, ValueError, AttributeError, IndexError):
            return False

    def checked(self, priorities: Floats, *, infinite: bool = False) -> Floats:
        rates = self(priorities)
        valid = (rates >= 0) & (infinite | np.isfinite(rates))
        if not valid.all():
            name = f"{self.name}({priorities[~valid][0]})"
            raise ValueError(refusal(name, "a finite number at least 0", rates[~valid][0]))
        return rates


def integrate(
    aging: Rate,
    hazard: Rate | None,
    initial: Floats,
    thresholds: Floats,
    horizons: Floats | float,
    unit: float,
) -> tuple[Floats, Floats]:
    """Age and priority when each cumulative hazard reaches its threshold, or else at the horizon.

    `unit` is the size of a priority below which errors count as absolute.
    """
    horizons = np.broadcast_to(horizons, initial.shape)
    ages, priorities = np.empty_like(initial), np.empty_like(initial)
    if not initial.size:
        return ages, priorities
    slope = np.zeros((2, len(initial)))
    slope[0] = aging.checked(initial)
    if hazard:
        slope[1] = hazard.checked(initial)
    task = np.arange(len(initial))
    age, priority, left, step = np.zeros(len(task)), initial, thresholds, horizons
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"):
            size, to_horizon = abs(priority) + unit, horizons[task] - age
            reach = _REACH * size / slope[0]
            # A priority explodes if it keeps growing while neither the age nor the hazard adds up.
            exploding = (reach < np.spacing(age)) & (reach * slope[1] < _TOLERANCE)
            if (lost := exploding | (np.maximum(size, slope.max(0)) > _LARGEST)).any():
                raise _runaway(priority[lost][0])
            step = np.fmin(np.minimum(step, to_horizon), np.fmin(reach, left / slope[1]))
            change, error, end_slope = _try_step(aging, hazard, priority, slope, step)
            error_ratio = np.maximum(error[0] / size, error[1]) / _TOLERANCE
            # A step that is too short to move the priority cannot be shortened to any purpose.
            tiny = step * slope[0] <= 4 * np.spacing(size)
            overshot = change[1] > left + _TOLERANCE
            accepted = (error_ratio <= 1) & ~overshot
            stuck = ~np.isfinite(error_ratio) & tiny & (slope[0] > 0)
            if stuck.any():
                ahead = (priority + 8 * np.spacing(size))[stuck][:1]
                for rate in filter(None, (hazard, aging)):
                    rate.checked(ahead)
                raise _runaway(ahead[0])
            # At a jump of the hazard, time may run out of digits before the error is small.
            jump = tiny & (slope[0] > 0) & ~accepted & (step <= 4 * np.spacing(age))
            accepted |= jump

            expired = accepted & (step >= to_horizon)
            age = np.where(accepted, age + step, age)
            priority = np.where(accepted, priority + change[0], priority)
            slope = np.where(accepted, end_slope, slope)
            # The error grows as step^5. Aim a tenth short, and change by at most a factor of 5.
            factor = np.clip(np.nan_to_num(0.9 * error_ratio**-0.2, nan=0.0), 0.2, 5.0)
            step = step * np.where(
                overshot, np.minimum(factor, left / change[1]), np.where(jump, 2, factor)
            )
            left = np.where(accepted, left - change[1], left)
        executed = left <= _TOLERANCE
        done = executed | expired
        if done.any():
            ages[task[done]] = np.where(expired, horizons[task], age)[done]
            priorities[task[done]] = priority[done]
            if done.all():
                return ages, priorities
            task, age, priority, left, step = (x[~done] for x in (task, age, priority, left, step))
            slope = slope[:, ~done]
    raise ValueError(
        "aging and hazard must be smooth enough to follow, but a priority that started at "
        f"{initial[task[0]]} had only reached {priority[0]} after {_MOST_STEPS} steps"
    )


def _try_step(
    aging: Rate, hazard: Rate | None, priority: Floats, slope: Floats, step: Floats
) -> tuple[Floats, Floats, Floats]:
    """The change of priority and of cumulative hazard, their errors, and their slopes at the end.

    Errors are not finite where a function gave no rate; a shorter step may stay clear of that.
    """
    slopes = np.zeros((7, *slope.shape))
    slopes[0] = slope
    for stage, weights in enumerate(_STAGES, start=1):
        rise = step * np.einsum("k,kn->n", weights, slopes[:stage, 0])
        trial = np.fmax(priority + rise, priority)
        trial = np.where(np.isfinite(trial), trial, priority)
        # No priority passes a zero of aging, so what lies beyond one does not matter.
        slopes[stage, 0] = np.maximum(aging(trial), 0)
        if hazard:
            rates = hazard(trial)
            slopes[stage, 1] = np.where(rates < 0, np.nan, rates)
    change = np.maximum(step * np.einsum("k,kin->in", _STAGES[-1], slopes[:6]), 0)
    error = abs(step * np.einsum("k,kin->in", _ERROR, slopes))
    return change, error, slopes[6]


def _runaway(priority: float) -> ValueError:
    return ValueError(
        "aging must keep the priority and the rates finite until a task is executed, "
        f"but one runs away at a priority of {priority:.6g}"
    )
