"""Lead times: how long each task in the queue still has until it is due."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincc

from burstq._checks import Floats, flag, real, whole
from burstq.laws.distribution import RealDistribution
from burstq.laws.reals import RealLaw
from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.expectation import expectation, landmarks
from burstq.theory.continuous.queue import QueueSolution, queue_solution
from burstq.theory.continuous.results import Result
from burstq.theory.continuous.survival import survival


def lead_time(
    model: ContinuousQueue, queue_length: float, *, exact: bool = False
) -> RealDistribution:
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
    return _edf_profile(queue, deadline, length, name, what)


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
    return _edf_profile(
        queue, deadline, real("queue_length", queue_length, above=0), "", what
    ).frontier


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
    if model.servers > 1:
        raise queue.unknown(what, "there are several servers")
    return queue, model.deadline


def _span(queue: QueueSolution, length: float) -> float:
    """The time in which so many tasks arrive."""
    return real("queue_length / arrival rate", length / queue.lam, above=1e-290, below=1e290)


def _edf_profile(
    queue: QueueSolution, deadline: RealLaw, length: float, name: str, what: str
) -> "EdfProfile":
    if queue.model.discipline != "edf":
        raise queue.unknown(what, f"it is not known under discipline={queue.model.discipline!r}")
    if math.isinf(deadline.mean()):
        raise queue.unknown(what, "the mean deadline is infinite")
    return EdfProfile(name, deadline, _span(queue, length))


class EdfProfile(Result, RealDistribution):
    def __init__(self, name: str, deadline: RealLaw, span: float) -> None:
        self._name, self._deadline, self._span = name, survival(deadline), span
        self.frontier = self._level(span)

    def mean(self) -> float:
        """The mean; inf if it diverges."""
        start = max(self.frontier, 0.0)
        late = self.frontier - start
        area = self._deadline.stop_loss_area(start) - late * (self._deadline.law.mean() - late / 2)
        return self.frontier + area / self._span

    def _level(self, stop_loss: float) -> float:
        """The x at which H has this value."""
        law = self._deadline.law
        if (x := law.mean() - stop_loss) <= law._support()[0]:
            return x

        def excess(x: float) -> float:
            return float(self._deadline.stop_loss(np.array([x]))[0]) - stop_loss

        left, right = 0.0, law.mean()
        while excess(right) > 0:
            left, right = right, 2 * right
            if right > 1e305:
                return math.inf
        return (
            float(brentq(excess, left, right, xtol=1e-15 * law.mean(), maxiter=500))
            if excess(left) > 0
            else left
        )

    def _support(self) -> tuple[float, float]:
        return self.frontier, self._deadline.law._support()[1]

    def _search(self, q: Floats) -> Floats:
        return np.array([self._level(level) for level in (1 - q) * self._span])

    def _sf(self, x: Floats) -> Floats:
        left = np.minimum(self._deadline.stop_loss(x), self._span) / self._span
        return np.where(x <= self.frontier, 1.0, left)

    def _pdf(self, x: Floats) -> Floats:
        return np.where(x < self.frontier, 0.0, self._deadline.sf(x) / self._span)


class FifoProfile(Result, RealDistribution):
    """A deadline less an age that is uniform between 0 and `span`."""

    def __init__(self, name: str, deadline: RealLaw, span: float) -> None:
        self._name, self._deadline, self._span = name, survival(deadline), span

    def mean(self) -> float:
        """The mean; inf if it diverges."""
        return self._deadline.law.mean() - self._span / 2

    def _support(self) -> tuple[float, float]:
        low, high = self._deadline.law._support()
        return low - self._span, high

    def _sf(self, x: Floats) -> Floats:
        first = self._support()[0]
        inside = np.clip(self._deadline.mean_sf(np.maximum(x, first), self._span), 0, 1)
        return np.where(x <= first, 1.0, inside)

    def _pdf(self, x: Floats) -> Floats:
        law = self._deadline.law
        density = (law.sf(x) - law.sf(x + self._span)) / self._span
        return np.asarray(np.where(x > 1e7 * self._span, law.pdf(x + self._span / 2), density))


class ExactFifoProfile(Result, RealDistribution):
    """By reversibility, the ages of the tasks present are sums of exponential services."""

    def __init__(self, name: str, deadline: RealLaw, count: int, service: float) -> None:
        self._name, self._deadline, self._count, self._service = name, deadline, count, service
        self._marks = landmarks(deadline)

    def mean(self) -> float:
        """The mean; inf if it diverges."""
        return self._deadline.mean() - self._service * (self._count + 1) / 2

    def _support(self) -> tuple[float, float]:
        return -math.inf, self._deadline._support()[1]

    def _average(self, x: Floats, *, density: bool) -> Floats:
        count = self._count

        def age(row: np.ndarray, due: Floats) -> Floats:
            y = np.maximum(due - x[row], 0) / self._service
            if density:
                return np.asarray(gammaincc(count, y) / (count * self._service))
            # E[min(N, count)] / count, for N services in the time y.
            return np.asarray(y / count * gammaincc(count, y) + gammainc(count + 1, y))

        # No age is greater than this.
        reach = x + self._service * (count + 40 * math.sqrt(count) + 700)
        inside = expectation(self._deadline, age, np.nextafter(x, np.inf), reach, self._marks)
        later: Floats = self._deadline.sf(reach)
        return np.asarray(inside if density else np.minimum(inside + later, 1.0))

    def _sf(self, x: Floats) -> Floats:
        return self._average(x, density=False)

    def _pdf(self, x: Floats) -> Floats:
        return self._average(x, density=True)
