"""The diffusion approximation of the priority queue with single arrivals."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from burstq._base.checks import Floats, instance, points, probability
from burstq.laws.counts import CountLaw
from burstq.laws.distribution import vectorised
from burstq.models.discrete import DiscreteQueue
from burstq.numerics.quadrature import graded
from burstq.theory.solution import solve


def diffusion_waiting_pdf(
    model: DiscreteQueue, x: ArrayLike, *, priority: float | None = None
) -> Any:
    """The diffusion approximation of P(wait = x), over executed tasks or at one priority.

    Eqs. 9-14 of Kim, Kahng & Kim, "Universal heavy-tailed behavior in waiting time distribution
    in a queue". The tasks above priority p fall with probability a = mu (1 - lam (1 - p)) and
    rise with b = lam (1 - p) (1 - mu). With C = (a + b) / 2 and D = a - b,

        P(x) = integral over m > 0 of (1 - b/a) (b/a)^m m exp(-(Dx - m)^2 / 4Cx) / sqrt(4 pi C x^3).

    As in the paper, it does not integrate to 1. `burstq.theory.waiting_time` is exact.

    Examples
    --------
    >>> model = bq.DiscreteQueue(bq.Bernoulli(0.5), bq.Bernoulli(0.5))
    >>> approximate = bq.theory.approx.diffusion_waiting_pdf(model, 10**6)
    >>> round(approximate / bq.theory.waiting_time(model).pmf(10**6), 2)
    1.0
    """
    instance("model", model, DiscreteQueue, "a DiscreteQueue")
    solution, what = solve(model), "a diffusion approximation"
    if options := model._options_beyond(("discipline", "aging", "initial_tasks", "n_max")):
        raise solution.unknown(what, f"it does not allow for {' or '.join(options)}")
    arrivals, services = cast(CountLaw, model.arrivals), cast(CountLaw, model.services)
    if arrivals.sf(1) or services.sf(1):
        raise solution.unknown(what, "it needs at most one arrival and one service in a step")
    if model.discipline != "priority" or model.aging:
        raise solution.unknown(what, "it needs tasks ranked by priority alone")
    lam, mu = arrivals.sf(0), services.sf(0)
    if not (lam and 0 < mu < 1):
        raise solution.unknown(what, "the queue must be able both to grow and to shrink")
    if priority is None:
        nodes, rest, (weights, _) = graded(0.3, 2.0, 40.0)
        arrive = min(lam, mu) * nodes
        drift = max(mu - lam, 0) + min(lam, mu) * rest
    else:
        arrive, weights = np.array([lam * (1 - probability("priority", priority))]), np.ones(1)
        drift = mu - arrive
        if drift[0] <= 0:
            raise solution.unknown(what, f"priority {priority} has no stationary wait")

    def density(times: Floats) -> Floats:
        values = np.zeros(times.shape)
        inside = (times > 0) & np.isfinite(times)
        for rate, fall, weight in zip(arrive, drift, weights, strict=True):
            if rise := rate * (1 - mu):
                values[inside] += weight * _at_priority(times[inside], rise, fall)
        return values

    return vectorised(density, points("x", x))


@np.errstate(over="ignore")
def _at_priority(t: Floats, rise: float, drift: float) -> Floats:
    """The integral over the starting height, in closed form."""
    variance = 2 * rise + drift
    steepness = np.log(rise + drift) - np.log(rise) if drift > rise else np.log1p(drift / rise)
    y = np.minimum(np.sqrt(t) * (variance * steepness - drift) / np.sqrt(2 * variance), 1e5)
    overshoot = 1 - np.sqrt(np.pi) * y * special.erfcx(y)
    decay = np.exp(-(drift**2) * t / (2 * variance)) * np.sqrt(variance / (2 * np.pi)) / np.sqrt(t)
    return np.asarray(drift / (rise + drift) * decay * overshoot)
