"""The questions that any model can be asked."""

from burstq._base.checks import choice, real, refusal, whole
from burstq.models.model import Model
from burstq.theory.results import CountResult, Result
from burstq.theory.solution import Tail, solve, solve_for


def waiting_time(
    model: Model,
    *,
    priority: float | None = None,
    task_class: str | None = None,
    station: str | None = None,
) -> Result:
    """The exact stationary law of the wait, of all executed tasks or of those with one priority.

    The result has `pmf` (in steps) or `pdf`, and `cdf`, `sf`, `quantile`, `mean` and `var`. In some
    models only the mean is known. What is unknown or inaccurate raises `NoTheoryError`.
    `task_class` names one of a queue's `classes`, and `station` one of a network's stations.

    - `DiscreteQueue`: at priority x the generating function is A (1 - F) L'(y) / ((1 - s) n L(y)),
      with L that of the arrivals, n their mean, A = mu - n (1 - x), F that of `first_passage` and
      y = x + (1 - x) F. It corrects eq. 14 of Kim, Masuda & Kahng, "A priority queue model of
      human dynamics with bursty input tasks". Classes, and up to 64 services in a step, are solved
      by the roots of z^m = s L(y) z^m S(1/z), with S that of the services.
    - `FixedQueue` with `p`, of any length. At length 2, for t > 1,
      P(t) = (1 - p^2) (((1 + p) / 2)^(t-1) - ((1 - p) / 2)^(t-1)) / (4 p (t - 1)).
      From Vázquez, Phys. Rev. Lett. 95, 248701 (2005).
    - `ContinuousQueue`: the time until service first starts, with an atom `cdf(0)` that `pdf`
      leaves out. In M/G/1 under "fifo" its transform is Pollaczek and Khinchine's,
      (1 - load) s / (s - lam + lam B(s)), with B that of the service.
    - `Network`: the mean of a task's waits at all its visits together.
    - `AgingPopulation`: P(wait > t) = exp(-the hazard met by age t); `priority` is the initial one.

    Examples
    --------
    >>> model = bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5)
    >>> f"{bq.theory.waiting_time(model).sf(10**9):.4g}"
    '2.961e-05'
    """
    solution = solve_for(model, task_class, station)
    return solution.waiting_time(None if priority is None else real("priority", priority))


def queue_length(
    model: Model,
    *,
    above: float = 0.0,
    time: float | None = None,
    start: int | None = None,
    task_class: str | None = None,
    station: str | None = None,
) -> CountResult:
    """The exact law of the number of tasks whose priority exceeds `above`.

    The default counts every task, even those of priority 0 or less. `task_class` and `station` are
    as in `waiting_time`. The law is stationary, unless a `time` is given. In a `DiscreteQueue` that
    is a number of steps, before which `start` tasks count; by default, the `initial_tasks` that are
    above the priority. An `AgingPopulation` starts empty.

    - `DiscreteQueue`: read at the end of a step. In the terms of `waiting_time`, its generating
      function is A (z - 1) / (z - (mu + (1 - mu) z) L(above + (1 - above) z)), eq. 8 of Kim,
      Masuda & Kahng.
    - `ContinuousQueue`: tasks in service count too. In M/G/1 the generating function is
      (1 - load) (1 - z) B(s) / (B(s) - z), at s = lam (1 - z).
    - `AgingPopulation`: Poisson's law, with the mean inflow_rate * E[wait].

    Examples
    --------
    >>> model = bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.0)
    >>> round(bq.theory.queue_length(model, above=0.75).pmf(0), 6)
    0.996862
    >>> round(bq.theory.queue_length(model, time=10, start=20).mean(), 4)
    13.3319
    """
    solution, above = solve_for(model, task_class, station), real("above", above)
    if time is not None:
        start = None if start is None else whole("start", start)
        return solution.queue_length_at(real("time", time, at_least=0), start, above)
    if start is not None:
        raise ValueError(refusal("start", "None unless a time is given", start))
    return solution.queue_length(above)


def busy_period(model: Model, *, station: str | None = None) -> Result:
    """The exact law of the time from one empty queue to the next.

    - `DiscreteQueue`: at least 2 steps. Under overload it may be infinite, as in `first_passage`.
    - `BakSneppen`: an avalanche at large size, P(s) = C(k s, s - 1) f^(s-1) (1 - f)^(k s-s+1) / s,
      with f the threshold.
    - `ContinuousQueue`: in M/G/1 its transform solves U(s) = B(s + lam - lam U(s)), eq. 6 of
      Blanchard & Hongler, Phys. Lett. A 323, 63 (2004). That result also has `moment(order)`, and
      `pmf` if every service time is a multiple of one unit.
    - `ControlledQueue`: the same, at the service rate that the queue tends to.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(0.8), bq.Exponential(1))
    >>> round(bq.theory.busy_period(model).mean(), 6)
    5.0
    """
    return solve_for(model, station=station).busy_period()


def first_passage(model: Model, *, start: int = 1, above: float = 0.0) -> CountResult:
    """The exact law of the time in which the tasks above a priority go from `start` to none.

    In `DiscreteQueue` its generating function is F^start, where F = s (mu + (1 - mu) F)
    L(above + (1 - above) F) and L is that of the arrivals: eq. 13 of Kim, Masuda & Kahng, "A
    priority queue model of human dynamics with bursty input tasks". Under overload the time may be
    infinite: then `sf` levels off at the chance of that, and the mean and later quantiles are inf.

    Examples
    --------
    >>> model = bq.DiscreteQueue(bq.Bernoulli(0.25), bq.Bernoulli(0.5))
    >>> round(bq.theory.first_passage(model, start=3).mean(), 6)  # start / (mu - lam)
    12.0
    """
    return solve(model).first_passage(whole("start", start, at_least=1), real("above", above))


def tail(
    model: Model, quantity: str | None = None, *, priority: float | None = None, above: float = 0.0
) -> Tail:
    """The `exponent`, `cutoff`, `regime`, `amplitude` and `stretch` of a far tail.

    P(t) ~ amplitude * t^-exponent * exp(-(t / cutoff)^stretch). It is the tail of `waiting_time`,
    but of `busy_period` for `BakSneppen` and `ControlledQueue`. `quantity` may instead be
    "queue_length" or "population_density"; `priority` and `above` are as in those functions.

    In `BurstyQueue` the wait's exponent is gamma - 1 below the critical load, and
    min((2 gamma - 3) / (gamma - 1), 3/2) from there up; from Kim, Masuda & Kahng, "A priority queue
    model of human dynamics with bursty input tasks". The amplitude is known for the power laws of
    a `DiscreteQueue`. The asymptote can be far off at any t that a run reaches, so compare runs
    with the exact law.

    Examples
    --------
    >>> bq.theory.tail(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5))
    Tail(exponent=1.5, cutoff=inf, regime='stable', amplitude=0.468211)
    """
    solution, above = solve(model), real("above", above)
    if quantity is not None:
        choice("quantity", quantity, ("queue_length", "population_density"))
    if priority is not None and quantity is not None:
        raise ValueError(refusal("priority", f"None for the quantity {quantity!r}", priority))
    if quantity == "queue_length":
        return solution.length_tail(above)
    if above:
        raise ValueError(refusal("above", "0 unless the quantity is 'queue_length'", above))
    if quantity is not None:
        return solution.density_tail()
    return solution.wait_tail(None if priority is None else real("priority", priority))


def threshold(model: Model) -> float:
    """The priority below which an overloaded queue never executes its tasks.

    In `DiscreteQueue` it is max(0, 1 - mean services / mean arrivals), as in Kim, Masuda & Kahng,
    "A priority queue model of human dynamics with bursty input tasks". In `ContinuousQueue` it is
    that quantile of the priority's law, and in `BakSneppen` the critical fitness, 1 / k.

    Examples
    --------
    >>> round(bq.theory.threshold(bq.BurstyQueue(lam=0.5, mu=0.5, gamma=2.5)), 4)
    0.4865
    """
    return solve(model).threshold()
