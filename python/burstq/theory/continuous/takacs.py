"""Takács's equation for work that arrives at the rate `load`, with a mean service of 1.

With U the transform of the busy period and z = s + load (1 - U(s)), it reads
s = z (1 - load L[sf](z)).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from burstq._base.errors import NoTheoryError
from burstq.theory.continuous.jets import Jet, head
from burstq.theory.continuous.transforms import ExponentialTransforms, Transformed, Transforms


def slack(load: Any, z: Any, at: Transformed) -> Any:
    """1 - load L[sf](z), which keeps its digits when z and 1 - load are both small."""
    direct = 1 - load * at.sf
    near = 1 - load + load * head(z) * head(at.stop_loss)
    value = np.where(np.abs(head(z)) < 1, near, head(direct))
    return direct.starting_at(value) if isinstance(direct, Jet) else value


def _slope(load: Any, z: Any, at: Transformed) -> Any:
    """ds/dz."""
    return slack(load, z, at) + load * z * at.x_sf


def solve_takacs(
    service: Transforms, load: Any, s: Any, leftmost: float
) -> tuple[Any, Transformed]:
    """z and the transforms there; NaN where it is not found. The root lies right of `leftmost`."""
    if not np.any(load):
        return s, service(s)
    z = _newton(service, np.broadcast_to(load, head(s).shape), head(s), leftmost)
    if not isinstance(s, Jet):
        return z, service(z)
    expansion = service.around(z, len(s.rows) - 1)
    series = (s * 0).starting_at(z)
    for _ in range((len(s.rows) - 1).bit_length()):  # each step doubles the number of right terms
        at = expansion(series)
        step = (series * slack(load, series, at) - s) / _slope(load, series, at)
        series = (series - step).starting_at(z)
    return series, expansion(series)


def _newton(service: Transforms, load: Any, s: Any, leftmost: float) -> Any:
    # Right of the branch point ds/dz has a positive real part, so the root there is the only one.
    z = s + load
    linear = (np.abs(s) < (1 - load) ** 2) & (s.real > 0)
    z[linear] = s[linear] / (1 - load[linear])
    bound = np.where(s.real > 0, s.real, leftmost)
    pending = np.arange(len(s))
    for _ in range(600):
        old, rate = z[pending], load[pending]
        at = service(old)
        spare = slack(rate, old, at)
        step = (old * spare - s[pending]) / (spare + rate * old * at.x_sf)
        new = old - step
        new.real = np.maximum(new.real, bound[pending] + (old.real - bound[pending]) / 16)
        z[pending] = new
        pending = pending[
            np.abs(step) > 1e-9 * np.minimum(np.abs(new - leftmost), 1) + 1e-15 * np.abs(new)
        ]
        if not pending.size:
            return z
    z[pending] = np.nan
    return z


def decay(service: Transforms, overtaking: float, ahead: float) -> tuple[float, float, float]:
    """How a wait behind the load `ahead`, stretched by the load `overtaking`, falls off.

    Returns its exponential rate, the z at that singularity, and the power of t that divides the
    density: 0 at a pole, 3/2 at a square-root branch point, and 1/2 where the two coincide.
    """
    branch = _negative_root(service, lambda z: _slope(overtaking, z, service.real(z)))
    pole = _negative_root(service, lambda z: slack(ahead, z, service.real(z)))
    z = max(branch, pole)
    # Each root is found to 1e-14, and the shares of the classes carry their own rounding.
    exponent = 0.5 if math.isclose(branch, pole, rel_tol=1e-11) else 1.5 if branch > pole else 0.0
    return float(-z * slack(overtaking, z, service.real(z))), z, exponent


def exponential_tail(
    service: Transforms, overtaking: float, ahead: float, refusal: Callable[[str], NoTheoryError]
) -> tuple[float, float]:
    """The rate and the exponent that `decay` gives, if it is the queueing that sets them."""
    shape = service.shape
    if not shape.light:
        raise refusal("it falls faster than any power and slower than any exponential")
    rate, z, exponent = decay(service, overtaking, ahead)
    tabulated = not isinstance(service, ExponentialTransforms)
    if tabulated and math.isinf(shape.law._support()[1]) and -z * shape.end > 640:
        raise refusal("the service's own tail decides it")
    return rate, exponent


def _negative_root(service: Transforms, rising: Callable[[float], float]) -> float:
    """The root of a rising function, or the leftmost argument of the transforms if it has none."""
    if not service.leftmost or rising(0.0) <= 0:
        return 0.0
    right, left = 0.0, service.leftmost / 1024
    while rising(left) > 0:
        if left == service.leftmost:
            return left
        right, left = left, max(2 * left, service.leftmost)
    return float(brentq(rising, left, right, xtol=1e-300, rtol=1e-14, maxiter=500))
