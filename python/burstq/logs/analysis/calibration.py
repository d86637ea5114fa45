"""The discrete queue that is most like a log."""

import math
from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats, Integers
from burstq.laws.counts import Batches, Bernoulli, CountLaw, Counts, Zeta
from burstq.logs.analysis.bins import BinnedArrivals
from burstq.logs.analysis.order import ServiceOrder
from burstq.logs.sorted_arrays import run_starts
from burstq.models.discrete import BurstyQueue, DiscreteQueue
from burstq.numerics.kaplan_meier import kaplan_meier
from burstq.results import Result

_FIFO_DISTANCES = {"fifo": 0.0, "random": 0.5, "lifo": 1.0}
_UNMISTAKABLE = 0.01


@dataclass(frozen=True, repr=False, kw_only=True)
class Calibration(Result):
    """Maximum-likelihood estimates per step of `step` seconds, with their standard errors.

    The errors are those of independent steps, as in the model.

    Attributes
    ----------
    lam
        The share of steps in which tasks arrived.
    mu
        Among steps with a task to execute, the share in which any was; None without departures.
    gamma
        The exponent of the batches, whether or not a power law fits them.
    load
        Mean arrivals over mean capacity. From 1 on, the backlog grows without bound.
    """

    step: float
    lam: float
    lam_stderr: float
    mu: float | None
    mu_stderr: float | None
    gamma: float | None
    gamma_stderr: float | None
    load: float | None


def calibrate(
    binned: BinnedArrivals, arrived: Integers, executed: Integers | None, steps: int
) -> tuple[Calibration, CountLaw, CountLaw]:
    """The estimates, and the laws of arrivals and services, from sorted step numbers."""
    # The first step is filled by definition, so it tells nothing.
    lam, lam_stderr = _share(binned.filled - 1, binned.bins - 1) if binned.bins > 1 else (1.0, 0.5)
    arrivals: CountLaw
    if binned.power_law_plausible and binned.gamma is not None:
        arrivals = Batches(lam, Zeta(binned.gamma))
    elif binned.largest == 1:
        arrivals = Bernoulli(lam)
    else:
        arrivals = Batches(
            lam, Counts(np.bincount(binned.sizes, binned.frequencies / binned.filled))
        )
    mu = mu_stderr = load = None
    services: CountLaw = Bernoulli(1)
    if executed is not None:
        firsts = run_starts(executed)
        mu, mu_stderr = _share(len(firsts), _busy_steps(arrived, executed, steps))
        services = Bernoulli(mu)
        if len(firsts) < len(executed):
            counts = np.diff(firsts, append=len(executed))
            available = np.searchsorted(arrived, executed[firsts], side="right") - firsts
            services = Batches(mu, Counts(_capacity(counts, available)))
        load = lam * len(arrived) / binned.filled / services.mean() if mu else None
    calibration = Calibration(
        step=binned.width,
        lam=lam,
        lam_stderr=lam_stderr,
        mu=mu,
        mu_stderr=mu_stderr,
        gamma=binned.gamma,
        gamma_stderr=binned.gamma_stderr,
        load=load,
    )
    return calibration, arrivals, services


def queue_of(arrivals: CountLaw, services: CountLaw, discipline: str) -> DiscreteQueue:
    match arrivals, services:
        case Batches(p=lam, size=Zeta(gamma=gamma)), Bernoulli(p=mu):
            return BurstyQueue(lam, mu, gamma, discipline=discipline)
    return DiscreteQueue(arrivals, services, discipline=discipline)


def likely_disciplines(order: ServiceOrder | None) -> list[str]:
    """The discipline nearest to the order seen, and "priority" if the log could be hiding one."""
    if order is None:
        return ["priority"]
    distances = {} if order.priority_distance is None else {"priority": order.priority_distance}
    if order.fifo_distance is not None:
        distances |= {name: abs(order.fifo_distance - x) for name, x in _FIFO_DISTANCES.items()}
    nearest = min(distances, key=distances.__getitem__, default="priority")
    if nearest == "priority" or distances[nearest] < _UNMISTAKABLE:
        return [nearest]
    return [nearest, "priority"]


def _share(successes: int, trials: int) -> tuple[float, float]:
    # Laplace's rule of succession, so that the error of a share of 0 or 1 is not given as 0.
    smoothed = (successes + 1) / (trials + 2)
    return successes / trials, math.sqrt(smoothed * (1 - smoothed) / trials)


def _busy_steps(arrived: Integers, executed: Integers, steps: int) -> int:
    """Steps in which a task could be executed, its step of arrival included."""
    until = np.append(executed, steps - 1)[: len(arrived)]
    since = arrived[: len(until)] - 1
    np.maximum(since[1:], until[:-1], out=since[1:])
    until -= since
    return int(until.sum())


def _capacity(counts: Integers, available: Integers) -> Floats:
    """The law of a step's capacity, given that it is above 0, by Kaplan and Meier.

    A step that empties the queue shows only that its capacity was at least its count.
    """
    emptied, largest = counts >= available, counts.max()
    sizes, sf = kaplan_meier(np.sort(counts[~emptied]), np.sort(counts[emptied] - 1))
    # What lies beyond the largest count cannot be seen, and is given to that count.
    above = np.append(1.0, sf)[np.searchsorted(sizes, np.arange(largest), side="right")]
    return -np.diff(above, prepend=1.0, append=0.0) + 0.0
