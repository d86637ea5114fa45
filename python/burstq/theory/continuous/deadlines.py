"""Lead times: how long each task in the queue still has until it is due."""

import math

from burstq._base.checks import flag, real, whole
from burstq.laws.reals import RealLaw
from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.profiles import EdfProfile, ExactFifoProfile, FifoProfile
from burstq.theory.continuous.queue import QueueSolution, queue_solution
from burstq.theory.results import RealResult


def lead_time(model: ContinuousQueue, queue_length: float, *, exact: bool = False) -> RealResult:
    """The law of arrival + deadline - now, over the tasks present when there are `queue_length`.

    By default this is the profile that holds in heavy traffic and for a long queue. With
    c = queue_length / lam and H(x) = E[max(deadline - x, 0)], P(lead time > x) is min(1, H(x) / c)
    under "edf" and (H(x) - H(x + c)) / c under "fifo". From Blanchard & Hongler
    (2007), equations 11 to 15, corrected.

    `exact=True` gives the profile of the M/M/1 queue under "fifo" at any load below 1: a deadline
    less the sum of i services, with i uniform from 1 to `queue_length`.

    Examples
    --------
    >>> model = bq.ContinuousQueue(
    ...     bq.Exponential(0.8), bq.Exponential(0.81), discipline="edf", deadline=bq.Uniform(10, 50)
    ... )
    >>> round(bq.theory.lead_time(model, 40).cdf(0), 6)  # the share that is already late
    0.4
    """
    what = "the lead-time profile"
    queue, deadline = _with_deadlines(model, what)
    length = real("queue_length", queue_length, above=0)
    name = f"lead time at queue length {length:g} of {model!r}"
    if flag("exact", exact):
        if not (queue.poisson and queue.memoryless and queue.discipline == "fifo"):
            raise queue.unknown(what, "it is exact only for M/M/1 under 'fifo'")
        queue.require_stable(what)
        count = whole("queue_length", queue_length, at_least=1)
        return ExactFifoProfile(name, deadline, count, queue.mean_service)
    if model.discipline != "edf" and queue.discipline == "fifo":
        return FifoProfile(name, deadline, _span(queue, length))
    _require_edf(queue, model, what)
    return EdfProfile(name, deadline, _span(queue, length))


def frontier(model: ContinuousQueue, queue_length: float) -> float:
    """The shortest lead time under "edf" in heavy traffic; below 0, tasks are late.

    It is the f with E[max(deadline - f, 0)] = queue_length / lam. From Blanchard & Hongler
    (2007), equation 11.

    Examples
    --------
    >>> model = bq.ContinuousQueue(
    ...     bq.Exponential(0.8), bq.Exponential(0.81), discipline="edf", deadline=bq.Uniform(10, 50)
    ... )
    >>> round(bq.theory.frontier(model, 40), 6)
    -20.0
    """
    what = "the frontier"
    queue, deadline = _with_deadlines(model, what)
    length = real("queue_length", queue_length, above=0)
    _require_edf(queue, model, what)
    return EdfProfile(what, deadline, _span(queue, length))._frontier


def critical_queue_length(model: ContinuousQueue) -> float:
    """The queue length past which tasks are late under "edf" in heavy traffic: lam E[deadline].

    There the frontier is 0. Blanchard & Hongler (2007) call it Q*.

    Examples
    --------
    >>> model = bq.ContinuousQueue(
    ...     bq.Exponential(0.5), bq.Exponential(0.51), discipline="edf",
    ...     deadline=bq.Deterministic(80),
    ... )
    >>> bq.theory.critical_queue_length(model)
    40.0
    """
    what = "the critical queue length"
    queue, deadline = _with_deadlines(model, what)
    if model.discipline != "edf":
        raise queue.unknown(what, "the discipline is not 'edf'")
    return queue.lam * deadline.mean()


def _with_deadlines(model: ContinuousQueue, what: str) -> tuple[QueueSolution, RealLaw]:
    queue = queue_solution(model, what)
    if model.deadline is None:
        raise queue.unknown(what, "its tasks have no deadline")
    queue.require_stable(what, critical=True)
    if queue.servers > 1:
        raise queue.unknown(what, "there are several servers")
    return queue, queue._model.deadline


def _span(queue: QueueSolution, length: float) -> float:
    """The time in which so many tasks arrive."""
    return real("queue_length / arrival rate", length / queue.lam, above=1e-290, below=1e290)


def _require_edf(queue: QueueSolution, model: ContinuousQueue, what: str) -> None:
    if model.discipline != "edf":
        raise queue.unknown(what, f"it is not known under discipline={model.discipline!r}")
    if math.isinf(queue._model.deadline.mean()):
        raise queue.unknown(what, "the mean deadline is infinite")
