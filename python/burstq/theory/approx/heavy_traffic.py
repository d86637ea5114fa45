"""The G/G/1 busy period near the critical load."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, refusal
from burstq.laws.distribution import vectorised
from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.queue import queue_solution


def heavy_traffic_busy_period_pdf(model: ContinuousQueue, x: ArrayLike) -> Any:
    """The density of the G/G/1 busy period, for a load near 1 and x of many services.

    With the squared coefficients of variation ca2 and cs2, and d = ca2 + cs2, it is

        b exp(-mu x (1 - load)^2 / (2 d)) / sqrt(2 pi d mu x^3),

    which cannot be normalised. The factor b is a heuristic, and 1 for Poisson arrivals. From
    Blanchard & Hongler, Phys. Lett. A 323, 63 (2004), equation 9, with the unit of time restored.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(0.99), bq.Exponential(1))
    >>> f"{bq.theory.approx.heavy_traffic_busy_period_pdf(model, 100):.4g}"
    '0.0002814'
    """
    what = "the heavy-traffic busy period"
    queue = queue_solution(model, what)
    queue.require_stable(what, critical=True)
    if queue.servers > 1:
        raise queue.unknown(what, "there are several servers")
    load, unit = queue.load, queue.mean_service
    laws = queue._model.interarrival, queue.service
    ca2, cs2 = (law.var() / law.mean() / law.mean() for law in laws)
    spread = ca2 + cs2
    if not 0 < spread < math.inf:
        raise queue.unknown(what, "the variances must be finite, and not both 0")
    common = load**2 * (4 * ca2 + cs2)
    if ca2 > 1:
        g = 4 * load / (ca2 + common)
    else:
        below = 1 + load * (cs2 - 1) + common
        g = (1 + ca2 + load * cs2) / below
    if (ca2 - 1) * g >= 1:
        raise queue.unknown(what, "the load is too far from 1 for its factor b to be positive")
    log_factor = (math.log(unit) - math.log(2 * math.pi * spread)) / 2 - math.log1p((1 - ca2) * g)

    def density(x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            decay = np.minimum(x / unit, 1e308) * (1 - load) ** 2 / 2 / spread
            return np.asarray(np.exp(log_factor - decay - 1.5 * np.log(x)))

    return vectorised(density, positive_times(x))


def positive_times(x: ArrayLike) -> Floats:
    """Where an asymptote for long times can be evaluated."""
    times = points("x", x)
    if (times <= 0).any():
        raise ValueError(refusal("x", "above 0", x))
    return times
