"""How long the tasks of an `AgingPopulation` live, and where their priorities go.

A task is executed when its cumulative hazard reaches its threshold, an Exp(1) draw. With
u = shift + priority, aging c u^p and hazard k u^h, both the cumulative hazard and the age are
integrals of powers of u, which have closed forms. Other functions are integrated step by step.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from burstq._base.checks import Floats, real, refusal
from burstq.models.continuous import AgingPopulation, Power
from burstq.simulation.continuous.stepping import Rate, integrate


class Aging:
    """The life course of a population's tasks."""

    def __init__(self, model: AgingPopulation) -> None:
        self._aging = _within_reach("aging", model.aging)
        self._hazard = _within_reach("hazard", model.hazard)
        self._rates = Rate("aging", model.aging), Rate("hazard", model.hazard)
        self._law = model.initial_priority

    def lifetimes(self, initial: Floats, thresholds: Floats, horizons: Floats | float) -> Floats:
        """Each task's lifetime, or its horizon if it lives that long."""
        aging, hazard = self._aging, self._hazard
        if isinstance(aging, Power) and not aging.scale:
            with np.errstate(divide="ignore", over="ignore"):
                lives = thresholds / self._rates[1].checked(initial, infinite=True)
        elif isinstance(aging, Power) and isinstance(hazard, Power) and _share_shift(aging, hazard):
            with np.errstate(all="ignore"):
                lives = _power_lifetimes(aging, hazard, initial, thresholds)
                explodes = aging.exponent > 1 and _explodes(
                    aging, initial, np.minimum(lives, horizons)
                )
            if explodes:
                raise ValueError(refusal("aging", _NO_EXPLOSION, aging))
        else:
            lives = integrate(*self._rates, initial, thresholds, horizons, self._unit())[0]
        return np.minimum(lives, horizons)

    def priorities(self, initial: Floats, ages: Floats) -> Floats:
        """Where the priorities are at these ages; inf past the largest float."""
        aging = self._aging
        if not isinstance(aging, Power):
            never = np.full(initial.shape, np.inf)
            return integrate(self._rates[0], None, initial, never, ages, self._unit())[1]
        with np.errstate(all="ignore"):
            if not aging.exponent or not aging.scale:
                return initial + aging.scale * ages
            start = aging.shift + initial
            return initial + _rise(start, 1 - aging.exponent, aging.scale * ages)

    def _unit(self) -> float:
        """A difference of priorities that matters in this model."""
        low, high = self._law.quantile([0.25, 0.75])
        return float(high - low or abs(high) or 1.0)


_NO_EXPLOSION = "a function under which no priority reaches infinity before its task is executed"


def _within_reach(name: str, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Past these bounds the closed forms would overflow."""
    if isinstance(function, Power) and function.scale:
        real(f"the scale of {name}", function.scale, at_least=1e-100, at_most=1e100)
        real(f"the exponent of {name}", function.exponent, at_least=-1000, at_most=1000)
    return function


def _share_shift(aging: Power, hazard: Power) -> bool:
    return aging.shift == hazard.shift or not (aging.exponent and hazard.exponent and hazard.scale)


def _power_lifetimes(aging: Power, hazard: Power, initial: Floats, thresholds: Floats) -> Floats:
    if not hazard.exponent or not hazard.scale:
        return thresholds / hazard.scale
    start = hazard.shift + initial
    age_order = 1 - aging.exponent
    hazard_order = age_order + hazard.exponent
    amounts = thresholds * (aging.scale / hazard.scale)
    growth = _log_growth(start, hazard_order, amounts)
    if age_order == 0:
        ages = growth
    else:  # (end^order - start^order) / order, factored by the larger of the two powers
        larger = age_order * (np.log(start) + (growth if age_order > 0 else 0.0))
        ages = np.exp(larger) * -np.expm1(-abs(age_order) * growth) / abs(age_order)
    # With the threshold out of reach the task is never executed, even if its priority explodes.
    lives = np.where(np.isinf(growth), np.inf, ages / aging.scale)
    # From u = 0 a task leaves at once, or rests there, or moves off as from nothing.
    if age_order <= 0:
        at_zero = thresholds / hazard(-hazard.shift)
    elif hazard_order <= 0:
        at_zero = np.zeros_like(thresholds)
    else:
        at_zero = (hazard_order * amounts) ** (age_order / hazard_order) / age_order / aging.scale
    return np.where(start == 0, at_zero, lives)


def _explodes(aging: Power, initial: Floats, ages: Floats) -> bool:
    """Whether a priority is infinite before the given age, by more than rounding."""
    order = aging.exponent - 1
    return bool(
        ((aging.shift + initial) ** -order / (order * aging.scale) < ages * (1 - 1e-9)).any()
    )


def _log_growth(start: Floats, order: float, amounts: Floats) -> Floats:
    """ln(end / start), where u^(order - 1) integrates to `amounts` from start to end; or inf."""
    if order == 0:
        return amounts
    log_share = np.log(abs(order) * amounts) - order * np.log(start)
    if order > 0:
        return np.logaddexp(0, log_share) / order
    return np.where(log_share < 0, np.log1p(-np.exp(log_share)) / order, np.inf)


def _rise(start: Floats, order: float, amounts: Floats) -> Floats:
    """end - start, for the same integral."""
    growth = _log_growth(start, order, amounts)
    from_zero = (order * amounts) ** (1 / order) if order > 0 else 0.0
    return np.where(start == 0, from_zero, np.exp(np.log(start) + growth) * -np.expm1(-growth))
