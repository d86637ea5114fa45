"""Single numbers of a continuous-time queue."""

from burstq._base.checks import real
from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.queue import queue_solution


def erlang_c(model: ContinuousQueue) -> float:
    """The probability that an arrival finds every server busy, in M/M/c or M/G/1.

    With a = lam / mu and c servers, Erlang's C is F / (F + sum of a^k / k! over k < c), where
    F = a^c / (c! (1 - a / c)). With one server it is the load.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(4), bq.Exponential(1), servers=5)
    >>> round(bq.theory.erlang_c(model), 6)
    0.554113
    """
    what = "the probability that every server is busy"
    queue = queue_solution(model, what)
    queue.require_stable(what)
    queue.require_poisson(what)
    if queue.discipline == "sjf" and model.servers > 1:
        raise queue.unknown(what, "the order depends on the service times")
    return queue.all_busy()


def mean_sojourn(model: ContinuousQueue, *, priority: float | None = None) -> float:
    """The mean time from arrival to departure, of all tasks or of those with one priority.

    Without preemption it is the mean wait plus the mean service b. Under preemptive priority in
    M/G/1, with the load s above the task's priority, and the load r and the mean residual work R
    from its priority up, it is b / (1 - s) + R / ((1 - s) (1 - r)), the preemptive form of
    Cobham's formula.

    Examples
    --------
    >>> model = bq.ContinuousQueue(
    ...     bq.Exponential(0.8), bq.Exponential(1), discipline="priority",
    ...     priority=bq.Bernoulli(0.5), preemptive=True,
    ... )
    >>> [round(bq.theory.mean_sojourn(model, priority=k), 4) for k in (1, 0)]
    [1.6667, 8.3333]
    """
    what = "the mean sojourn time"
    queue = queue_solution(model, what)
    priority = None if priority is None else real("priority", priority)
    shares = queue.ranks(priority)
    queue.require_load(what)
    if shares is None:
        queue.require_stable(what)
        if queue.preemptive and queue.discipline == "sjf":
            raise queue.unknown(what, "it is not known under preemptive 'sjf'")
        if queue.preemptive and (queue.memoryless or queue.discipline == "lifo"):
            return queue.queue_length(0.0).mean() / queue.lam  # Little's law
    wait = queue.waiting_time(priority).mean()
    if not queue.preemptive:
        return wait + queue.mean_service
    classes = queue.classes(what, shares)
    assert classes is not None  # or there would be no mean wait
    if shares is not None:
        return wait + queue.mean_service / (1 - float(classes.overtaking[0]))
    weights = classes.delayed / classes.ahead
    return wait + queue.mean_service * float((weights / (1 - classes.overtaking)).sum())
