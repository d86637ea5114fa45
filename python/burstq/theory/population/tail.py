"""The far tails of the wait and of the priorities in an AgingPopulation."""

import math
from collections.abc import Callable

import numpy as np

from burstq._base.errors import NoTheoryError
from burstq.laws.reals import Pareto
from burstq.models.continuous import AgingPopulation, Power
from burstq.theory.continuous.expectation import breakpoints
from burstq.theory.population.flow import rates
from burstq.theory.solution import Tail

Unknown = Callable[[str, str], NoTheoryError]


def population_tail(model: AgingPopulation, unknown: Unknown) -> Tail:
    """Exponential under a constant hazard; a power law if hazard / aging falls as 1 / priority.

    With aging ~ c a^e for e < 1 and hazard ~ k a^(e - 1), a task of age t is executed at the rate
    kappa / t, where kappa = k / (c (1 - e)). So P(W > t) ~ t^-kappa. A hazard ~ k a^m that falls
    more slowly gives a stretched exponential, since the age of priority a is a^(1-e) / (c (1 - e)).
    """
    what, law, hazard = "the tail of the waiting time", model.initial_priority, model.hazard
    breaks = breakpoints(law)
    k, m = _asymptote(hazard, breaks)
    if k > 0 and m == 0:
        probes = np.append(breaks, breaks[-1] + np.geomspace(1e-3, 1e9, 100))
        if (rates(hazard, probes) == k).all():
            return Tail(0.0, 1 / k, "stable")
    c, e = _asymptote(model.aging, breaks)
    q = m - e + 1
    if not (k > 0 and c > 0 and e < 1 and q > -1e-9 and m):
        why = (
            "it is known for a constant hazard, and for rates that tend to powers of the priority, "
            "if aging grows more slowly than it and hazard / aging falls no faster than its inverse"
        )
        raise unknown(what, why)
    if rates(model.aging, breaks[:1])[0] == 0 and not rates(hazard, breaks[:1])[0] > 0:
        raise unknown(what, "the lowest tasks neither age nor are executed")
    if q > 1e-9:
        if m < 0:
            _require_light_start(model, k / c, q, what, unknown)
        elif rates(model.aging, breaks[:1])[0] == 0:
            raise unknown(what, "the lowest tasks hardly age, and outlast the others")
        stretch = q / (1 - e)
        cutoff = _root(q * c / k, stretch, what, unknown) / (c * (1 - e))
        return Tail(1 - stretch, cutoff, "stable", stretch=stretch)
    kappa = k / (c * (1 - e))
    # Rare tasks at either end of the initial law can outlast all the others.
    if math.isinf(law._support()[1]):
        if isinstance(law, Pareto):
            kappa = min(kappa, (law.alpha - 1) / (1 - e))
        elif law.sf(2 * breaks[-1]) > law.sf(breaks[-1]) * 2 ** -(kappa * (1 - e) + 1):
            raise unknown(what, "the tail of the initial priority is heavy enough to matter")
    regime = "critical" if abs(kappa - 1) < 1e-9 else "stable" if kappa > 1 else "overloaded"
    return Tail(kappa + 1, math.inf, regime)


def density_tail(model: AgingPopulation, unknown: Unknown) -> Tail:
    """Blanchard & Hongler's eq. 8 (2007), with the factor 1 / aging that it lacks.

    With aging ~ c a^e and hazard / aging ~ k a^(q - 1), the density is a^-e exp(-k a^q / q), and
    a^-(e + k) at q = 0.
    """
    what, breaks = "the tail of the population density", breakpoints(model.initial_priority)
    (hazard, m), (c, e) = _asymptote(model.hazard, breaks), _asymptote(model.aging, breaks)
    if not (hazard > 0 and c > 0 and (q := m - e + 1) > -1e-9):
        why = "the rates must tend to powers, and hazard / aging fall no faster than 1 / priority"
        raise unknown(what, why)
    k = hazard / c
    _require_light_start(model, k, q, what, unknown)
    if q > 1e-9:
        return Tail(e, _root(q / k, q, what, unknown), "stable", stretch=q)
    regime = "critical" if abs(e + k - 1) < 1e-9 else "stable" if e + k > 1 else "overloaded"
    return Tail(e + k, math.inf, regime)


def _require_light_start(
    model: AgingPopulation, k: float, q: float, what: str, unknown: Unknown
) -> None:
    """Tasks that are born high must be rarer than those that survive until they are as high."""
    law = model.initial_priority
    if math.isfinite(law._support()[1]):
        return
    # The law is judged over the last doubling before its sf leaves the range of floats.
    a = abs(breakpoints(law)[-1]) * 2.0 ** np.arange(-4, 400)
    a = a[law.sf(a) > 1e-290][-2:]
    with np.errstate(over="ignore"):
        exposure = k * np.diff(a**q / q if q > 1e-9 else np.log(a))
    if not (-np.diff(np.log(law.sf(a))) > 1.01 * exposure).any() or (
        q > 1e-9 and isinstance(law, Pareto)
    ):
        raise unknown(what, "the tail of the initial priority is heavy enough to matter")


def _root(x: float, degree: float, what: str, unknown: Unknown) -> float:
    if not (0 < x < math.inf and abs(math.log(x) / degree) < 600):
        raise unknown(what, "its cutoff is beyond the range of floats")
    return float(x ** (1 / degree))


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
