"""The questions that only queues and networks in continuous time answer."""

from burstq._base.checks import real
from burstq.models.continuous import ContinuousQueue
from burstq.models.model import Model
from burstq.theory.continuous.queue import queue_solution
from burstq.theory.results import CountResult, Result
from burstq.theory.solution import solve_for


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
    return queue.all_busy()


def sojourn_time(
    model: Model,
    *,
    priority: float | None = None,
    task_class: str | None = None,
    station: str | None = None,
) -> Result:
    """The exact stationary law of the time from arrival to departure, of the executed tasks.

    It is known where the wait's law is; elsewhere perhaps only its mean. The arguments are those
    of `waiting_time`. In a `Network` it runs from entry to exit.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(0.5), bq.Exponential(1))
    >>> round(bq.theory.sojourn_time(model).sf(2), 6)  # exp(-(mu - lam) x)
    0.367879
    """
    solution = solve_for(model, task_class, station)
    return solution.sojourn_time(None if priority is None else real("priority", priority))


def mean_sojourn(
    model: Model,
    *,
    priority: float | None = None,
    task_class: str | None = None,
    station: str | None = None,
) -> float:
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
    return sojourn_time(model, priority=priority, task_class=task_class, station=station).mean()


def number_waiting(model: Model, *, station: str | None = None) -> CountResult:
    """The exact stationary law of the number of tasks that are present but not in service.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(0.5), bq.Exponential(1))
    >>> round(bq.theory.number_waiting(model).mean(), 9)  # load^2 / (1 - load)
    0.5
    """
    return solve_for(model, station=station).number_waiting()


def blocked_share(
    model: Model, *, task_class: str | None = None, station: str | None = None
) -> float:
    """The share of the arrivals that find the queue at its `capacity`, and are lost.

    With as many servers as places it is Erlang's B, for any law of service.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(20), bq.Uniform(0, 2), servers=10, capacity=10)
    >>> round(bq.theory.blocked_share(model), 6)
    0.537963
    """
    return solve_for(model, task_class, station).blocked_share()


def abandoned_share(
    model: Model, *, task_class: str | None = None, station: str | None = None
) -> float:
    """The share of the arrivals, blocked ones included, that run out of `patience` and renege.

    In Erlang A it is the patience's rate times the mean number waiting, over the arrival rate.

    Examples
    --------
    >>> model = bq.ContinuousQueue(
    ...     bq.Exponential(48), bq.Exponential(1), servers=50, patience=bq.Exponential(0.5)
    ... )
    >>> round(bq.theory.abandoned_share(model), 6)
    0.030912
    """
    return solve_for(model, task_class, station).abandoned_share()


def utilization(model: Model, *, station: str | None = None) -> float:
    """The share of the servers' time that they are busy: the load of the tasks that are not lost.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(1), bq.Exponential(1), capacity=3)
    >>> bq.theory.utilization(model)
    0.75
    """
    return solve_for(model, station=station).utilization()
