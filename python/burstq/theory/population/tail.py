"""The far tail of the wait in an AgingPopulation."""

import math
from collections.abc import Callable

import numpy as np

from burstq._base.errors import NoTheoryError
from burstq.laws.reals import Pareto
from burstq.models.continuous import AgingPopulation, Power
from burstq.theory.continuous.expectation import breakpoints
from burstq.theory.population.flow import rates
from burstq.theory.solution import Tail


def population_tail(model: AgingPopulation, unknown: Callable[[str, str], NoTheoryError]) -> Tail:
    """Exponential under a constant hazard; a power law if hazard / aging falls as 1 / priority.

    With aging ~ c a^e for e < 1 and hazard ~ k a^(e - 1), a task of age t is executed at the rate
    kappa / t, where kappa = k / (c (1 - e)). So P(W > t) ~ t^-kappa.
    """
    what, law, hazard = "the tail of the waiting time", model.initial_priority, model.hazard
    breaks = breakpoints(law)
    k, m = _asymptote(hazard, breaks)
    if k > 0 and m == 0:
        probes = np.append(breaks, breaks[-1] + np.geomspace(1e-3, 1e9, 100))
        if (rates(hazard, probes) == k).all():
            return Tail(0.0, 1 / k, "stable")
    c, e = _asymptote(model.aging, breaks)
    if not (k > 0 and c > 0 and e < 1 and abs(m - e + 1) < 1e-9):
        raise unknown(
            what, "it is known for a constant hazard, and where hazard / aging ~ 1 / priority"
        )
    kappa = k / (c * (1 - e))
    # Rare tasks at either end of the initial law can outlast all the others.
    if math.isinf(law._support()[1]):
        if isinstance(law, Pareto):
            kappa = min(kappa, (law.alpha - 1) / (1 - e))
        elif law.sf(2 * breaks[-1]) > law.sf(breaks[-1]) * 2 ** -(kappa * (1 - e) + 1):
            raise unknown(what, "the tail of the initial priority is heavy enough to matter")
    if rates(model.aging, breaks[:1])[0] == 0 and not rates(hazard, breaks[:1])[0] > 0:
        raise unknown(what, "the lowest tasks neither age nor are executed")
    regime = "critical" if abs(kappa - 1) < 1e-9 else "stable" if kappa > 1 else "overloaded"
    return Tail(kappa + 1, math.inf, regime)


def _asymptote(function: Callable[[object], object], breaks: np.ndarray) -> tuple[float, float]:
    """The scale and exponent of the power that a function approaches; NaN if it has none."""
    if isinstance(function, Power):
        return function.scale, function.exponent
    a = max(1.0, float(np.abs(breaks).max())) * 2.0 ** np.array([50, 60, 70])
    try:
        values = rates(function, a)
    except OverflowError:  # It grows faster than any power that matters.
        return math.nan, math.nan
    if not (np.isfinite(values) & (values > 0)).all():
        return math.nan, math.nan
    before, after = np.log2(values[1:] / values[:-1]) / 10
    if abs(before - after) > 1e-10:
        return math.nan, math.nan
    exponent = round(float(after), 13)
    return float(values[-1] / a[-1] ** exponent), exponent
