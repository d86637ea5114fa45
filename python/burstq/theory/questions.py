"""The questions that any model can be asked."""

from burstq._checks import real, whole
from burstq.laws.distribution import Distribution
from burstq.models.model import Model
from burstq.theory.solution import Tail, solve


def waiting_time(model: Model, *, priority: float | None = None) -> Distribution:
    """The exact stationary law of the wait, of all executed tasks or of those with one priority.

    In `DiscreteQueue` it has the generating function A (1 - F) L'(y) / ((1 - s) n L(y)) at
    priority x, with L that of the arrivals, n their mean, A = mu - n (1 - x), F that of
    `first_passage` and y = x + (1 - x) F. It corrects eq. 14 of Kim, Masuda & Kahng, "A priority
    queue model of human dynamics with bursty input tasks". Values are accurate to 1 part in 10^6,
    or raise `NoTheoryError`.

    Examples
    --------
    >>> model = bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5)
    >>> f"{bq.theory.waiting_time(model).sf(10**9):.4g}"
    '2.961e-05'
    """
    return solve(model).waiting_time(None if priority is None else real("priority", priority))


def queue_length(model: Model, *, above: float = 0.0) -> Distribution:
    """The exact stationary law of the number of tasks whose priority exceeds `above`.

    In `DiscreteQueue` it is read at the end of a step, and has the generating function
    A (z - 1) / (z - (mu + (1 - mu) z) L(above + (1 - above) z)); see `waiting_time`.

    Examples
    --------
    >>> model = bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.0)
    >>> round(bq.theory.queue_length(model, above=0.75).pmf(0), 6)
    0.996862
    """
    return solve(model).queue_length(real("above", above))


def busy_period(model: Model) -> Distribution:
    """The exact law of the time from one empty queue to the next.

    In `DiscreteQueue` that is at least 2 steps, and in `BakSneppen` it is the size of an
    avalanche. Under overload it may be infinite, as in `first_passage`.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(0.8), bq.Exponential(1))
    >>> round(bq.theory.busy_period(model).mean(), 6)
    5.0
    """
    return solve(model).busy_period()


def first_passage(model: Model, *, start: int = 1, above: float = 0.0) -> Distribution:
    """The exact law of the time in which the tasks above a priority go from `start` to none.

    Its generating function is F^start, where F = s (mu + (1 - mu) F) L(above + (1 - above) F).
    Under overload the time may be infinite: then `sf` levels off at the chance of that, and
    the mean and the quantiles past it are inf.

    Examples
    --------
    >>> model = bq.DiscreteQueue(bq.Bernoulli(0.25), bq.Bernoulli(0.5))
    >>> round(bq.theory.first_passage(model, start=3).mean(), 6)  # start / (mu - lam)
    12.0
    """
    return solve(model).first_passage(whole("start", start, at_least=1), real("above", above))


def tail(model: Model) -> Tail:
    """The `exponent`, `cutoff` and `regime` of the waiting time's far tail.

    P(t) ~ t^-exponent * exp(-t / cutoff). The asymptote can be far off at any t that a run
    reaches, so compare runs with `waiting_time`. For `BakSneppen` it is the avalanches' tail.

    Examples
    --------
    >>> bq.theory.tail(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5))
    Tail(exponent=1.5, cutoff=inf, regime='stable')
    """
    return solve(model).tail()


def threshold(model: Model) -> float:
    """The priority below which tasks are never executed: max(0, 1 - services / arrivals).

    Examples
    --------
    >>> round(bq.theory.threshold(bq.BurstyQueue(lam=0.5, mu=0.5, gamma=2.5)), 4)
    0.4865
    """
    return solve(model).threshold()
