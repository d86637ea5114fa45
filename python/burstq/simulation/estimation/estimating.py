"""The entry to every estimate."""

import numpy as np

from burstq._base import checks
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed
from burstq.models.model import Model
from burstq.simulation.estimation.problem import problem_of
from burstq.simulation.estimation.result import Estimate
from burstq.simulation.estimation.search import Search
from burstq.simulation.estimation.tail import EstimatedTail

_LARGEST = 1e100


def estimate(
    model: Model,
    *,
    up_to: float,
    rtol: float = 0.05,
    confidence: float = 0.95,
    rng: RngLike = None,
    threads: int | None = None,
    progress: bool | None = None,
    length_up_to: float | None = None,
) -> Estimate:
    """The stationary tails of the wait and the queue's length, with intervals that hold.

    A plain run misses the rare huge batches that heavy tails turn on. This caps the batches while
    keeping their mean, and copies the queue to meet each size of batch often, with weights that
    undo the copying. The cap's bias is measured, and is part of the intervals.

    It takes a stable `DiscreteQueue`, an overloaded one under priority, and a stable one-server
    `ContinuousQueue` without preemption or patience, whose service times stand for the batches.
    Any other model raises ValueError with the reason. So does a request that would take hours, and
    the message says what can be reached. One seed gives one result on any number of threads.

    Parameters
    ----------
    up_to
        The longest wait to estimate. The work grows in proportion to it.
    rtol
        The largest half-width of an interval, as a share of its value.
    confidence
        How often an interval is to hold the true value.
    rng, threads, progress
        As in `simulate`.
    length_up_to
        The longest queue to estimate; by default `up_to`. Set it where a task and a unit of time
        differ much in size.

    Examples
    --------
    >>> model = bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.5)
    >>> f"{bq.estimate(model, up_to=1000, rng=1).waiting_time.sf(1000):.0e}"  # exactly 7.39e-9
    '7e-09'
    """
    problem = problem_of(model)
    up_to = _limit("up_to", up_to)
    limits = {"waiting_time": up_to}
    if problem.load < 1 or problem.never_queues:
        longest = up_to if length_up_to is None else length_up_to
        limits["queue_length"] = _limit("length_up_to", longest)
    elif length_up_to is not None:
        allowed = "None for an overloaded queue, whose length grows without bound"
        raise ValueError(checks.refusal("length_up_to", allowed, length_up_to))
    rtol = checks.real("rtol", rtol, at_least=1e-6, below=1)
    confidence = checks.real("confidence", confidence, at_least=0.5, below=1)
    threads, bar = checks.threads(threads), ProgressBar("Estimating", progress)
    seed = resolve_seed(rng)
    if problem.never_queues:
        cap, tails = None, {name: _always_zero(x, confidence) for name, x in limits.items()}
    else:
        with bar:
            search = Search(problem, limits, rtol, confidence, seed, threads, bar.update)
            cap, tails = search.result()
    return Estimate(
        model=model, seed=seed, up_to=up_to, rtol=rtol, confidence=confidence, cap=cap, _tails=tails
    )


def _limit(name: str, value: object) -> float:
    limit = checks.real(name, value, at_least=0, at_most=_LARGEST)
    if 0 < limit < 1 / _LARGEST:
        raise ValueError(checks.refusal(name, "0, or at least 1e-100", value))
    return limit


def _always_zero(up_to: float, confidence: float) -> EstimatedTail:
    zero = np.zeros(1)
    return EstimatedTail(up_to, True, confidence, zero, zero[None], np.ones(1), zero)
