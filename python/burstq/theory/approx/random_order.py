"""The far tail of the wait when tasks are executed in random order."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad

from burstq._base.checks import Floats, real
from burstq.laws.distribution import vectorised
from burstq.models.continuous import ContinuousQueue
from burstq.theory.approx.heavy_traffic import positive_times
from burstq.theory.continuous.queue import QueueSolution, queue_solution
from burstq.theory.continuous.survival import survival


def flatto_sf(model: ContinuousQueue, x: ArrayLike) -> Any:
    """Flatto's asymptote of P(wait > x) in the M/M/1 queue under "random".

    With y = lam x, it is C y^(-5/6) exp(-gamma y - delta y^(1/3)), where
    gamma = (load^(-1/2) - 1)^2 and delta = 3 (pi / 2)^(2/3) load^(-1/6). It converges very slowly:
    at load 0.5 it is 3 times too high at y = 100. `waiting_time` is exact. As quoted by
    Blanchard & Hongler (2007), equation 19.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(1), bq.Exponential(2), discipline="random")
    >>> round(bq.theory.waiting_time(model).sf(100) / bq.theory.approx.flatto_sf(model, 100), 2)
    0.3
    """
    what = "Flatto's asymptote"
    queue = _single_server(model, what)
    if not (queue.memoryless and queue.discipline == "random"):
        raise queue.unknown(what, "it needs exponential service and discipline='random'")
    load, root = queue.load, math.sqrt(queue.load)
    gap = (1 - load) / (1 + root)
    constant = 2 ** (2 / 3) / math.sqrt(3) * math.pi ** (5 / 6) * (1 + root) / gap**3
    log_constant = math.log(constant) + 17 / 12 * math.log(load) + (1 + root) / gap
    delta = 3 * (math.pi / 2) ** (2 / 3) * load ** (-1 / 6)

    def asymptote(x: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            y = queue.lam * x
            falling = 5 / 6 * np.log(y) + gap**2 / load * y + delta * np.cbrt(y)
            return np.asarray(np.exp(log_constant - falling))

    return vectorised(asymptote, positive_times(x))


def heavy_tail_sf(model: ContinuousQueue, x: ArrayLike) -> Any:
    """The asymptote of P(wait > x) in M/G/1 with power-law service, under "fifo" or "random".

    Under "fifo" it is lam x P(service > x) / ((1 - load) (alpha - 2)), with alpha the exponent of
    the service's density. Under "random", for alpha up to 3, it is `random_order_factor` times
    that. As quoted by Blanchard & Hongler (2007), equations 17 and 18.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(1 / 6), bq.Pareto(2.5), discipline="random")
    >>> round(bq.theory.approx.heavy_tail_sf(model, 10**4), 6)
    0.006207
    """
    what = "the heavy-tailed asymptote"
    queue = _single_server(model, what)
    nu = survival(queue.service).power
    if math.isinf(nu) or queue.discipline not in ("fifo", "random"):
        raise queue.unknown(what, "it needs power-law service, under 'fifo' or 'random'")
    factor = queue.lam / (1 - queue.load) / (nu - 1)
    if queue.discipline == "random":
        if nu > 2:
            raise queue.unknown(what, "under 'random' the service's exponent must be at most 3")
        factor *= random_order_factor(queue.load, nu + 1)
    # Far enough out for the power law to be pure, and near enough for any sf to have its digits.
    far = queue.service.quantile(1 - 1e-9)
    factor *= queue.service.sf(far) * far

    def asymptote(x: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return np.asarray(factor * (x / far) ** (1 - nu))

    return vectorised(asymptote, positive_times(x))


def random_order_factor(load: float, alpha: float) -> float:
    """The factor h by which random order lowers the far tail of the M/G/1 wait below FIFO's.

    `alpha`, from 2 to 3, is the exponent of the service's density. With nu = alpha - 1 and
    r = load / (1 - load), h is the integral over u from 0 to 1 of

        r (r u)^(nu - 1) (1 - u)^(r + 1) + (1 + r u)^nu (1 - u)^r.

    As quoted by Blanchard & Hongler (2007), under equation 17.

    Examples
    --------
    >>> round(bq.theory.approx.random_order_factor(0.5, 2.5), 6)
    0.93109
    """
    load = real("load", load, above=0, below=1)
    nu, r = real("alpha", alpha, at_least=2, at_most=3) - 1, load / (1 - load)

    def integrand(y: float) -> float:
        """In y = -(r + 1) ln(1 - u), which keeps the peak's width as the load nears 1."""
        u = -math.expm1(-y / (r + 1))
        return float(r * (r * u) ** (nu - 1) * (1 - u) + (1 + r * u) ** nu) * math.exp(-y) / (r + 1)

    return float(quad(integrand, 0, 60, points=[1, 8], epsabs=0, epsrel=1e-11, limit=200)[0])


def _single_server(model: ContinuousQueue, what: str) -> QueueSolution:
    queue = queue_solution(model, what)
    queue.require_stable(what)
    if queue.servers > 1:
        raise queue.unknown(what, "there are several servers")
    queue.require_poisson(what)
    return queue
