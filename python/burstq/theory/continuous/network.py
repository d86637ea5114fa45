"""Open networks with a product form: Jackson's, and those with symmetric stations.

Each station then holds as many tasks as it would alone, under Poisson arrivals at the rate that
the traffic equations give, and independently of the others. From Jackson, Oper. Res. 5, 518
(1957), and Baskett, Chandy, Muntz and Palacios, J. ACM 22, 248 (1975).
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, choice, refusal
from burstq._base.errors import NoTheoryError
from burstq.laws.reals import Exponential
from burstq.models.continuous import ContinuousQueue
from burstq.models.network import Network
from burstq.processes.chains import reachable
from burstq.theory.continuous.base import (
    BY_LITTLE,
    LENGTH,
    ORDERS,
    SOJOURN,
    WAIT,
    ContinuousSolution,
)
from burstq.theory.continuous.lengths import TabulatedLength
from burstq.theory.continuous.survival import is_exponential
from burstq.theory.continuous.symmetric import SymmetricSolution
from burstq.theory.results import CountMeanOnly, CountResult, RealMeanOnly, RealResult
from burstq.theory.solution import Solution, solve

_FEEDBACK = "tasks come back to this station, so its arrivals are not Poisson"
# The stations' laws are convolved term by term, which keeps the far tail, up to this many terms.
_LONGEST_TABLE = 2**15


class NetworkSolution(Solution):
    _model: Network
    handles = (*ORDERS, "infinite servers", "processor sharing")

    def __init__(self, model: Network) -> None:
        super().__init__(model)
        self._names, self._routing = list(model.stations), model._routing_matrix()
        for name, law in model.arrivals.items():
            if not is_exponential(law):  # type: ignore[arg-type]
                raise self.unknown("any result", f"the arrivals at {name!r} are not Poisson")
        gaps = {name: law.mean() for name, law in model.arrivals.items()}  # type: ignore[union-attr]
        self._inflow = np.array([1 / gaps.get(name, math.inf) for name in self._names])
        # Whether a task can go from one station to another in one move or more.
        self._leads = (self._routing > 0) @ reachable(self._routing)

    @cached_property
    def _rates(self) -> Floats:
        """The traffic equations: rates = inflow + rates @ routing."""
        rates = np.linalg.solve(np.eye(len(self._names)) - self._routing.T, self._inflow)
        return np.where((self._inflow > 0) @ reachable(self._routing), rates, 0.0)

    def _alone(self, index: int) -> ContinuousSolution:
        name = self._names[index]
        options = self._model.stations[name]._arguments()
        queue = solve(ContinuousQueue(Exponential(self._rates[index]), **options))
        assert isinstance(queue, ContinuousSolution)
        queue.subject = f"station {name!r} in {self.subject}"
        return queue

    def _require_product_form(self, what: str, among: ArrayLike) -> None:
        for index in np.flatnonzero(self._rates * np.asarray(among)).tolist():
            queue = self._alone(index)
            queue.require_stable(what)
            stacked = queue.discipline == "lifo" and queue.preemptive and queue.servers == 1
            markov = queue.memoryless and queue.discipline != "sjf"
            if not (markov or stacked or isinstance(queue, SymmetricSolution)):
                raise self.unknown(
                    what,
                    f"{self._names[index]!r} needs exponential service and an order that ignores "
                    "it, or processor sharing, infinite servers, or one server under preemptive "
                    "'lifo'",
                )

    def at_station(self, name: str) -> Solution:
        index = self._names.index(choice("station", name, self._names))
        what = f"any result for the station {name!r}"
        if not self._rates[index]:
            raise self.unknown(what, "no task reaches it")
        self._require_product_form(what, self._leads[:, index])
        # The streams that leave a product-form network are Poisson, and independent of each other.
        queue = self._alone(index)
        return _StationOnALoop(queue) if self._leads[index, index] else queue

    def _stations(self, what: str) -> list[Solution]:
        self._require_product_form(what, self._leads.any(axis=1))
        return [
            self.at_station(x) for x, rate in zip(self._names, self._rates, strict=True) if rate
        ]

    def _per_task(self, what: str, priority: float | None, per_visit: str) -> RealMeanOnly:
        if priority is not None:
            raise ValueError(refusal("priority", "None for a network; choose a station", priority))
        means = [getattr(x, per_visit)(None).mean() for x in self._stations(what)]
        visits = self._rates[self._rates > 0] / self._inflow.sum()
        name = f"{what.removeprefix('the ')} of {self.subject}"
        return RealMeanOnly(name, float(visits @ means), "it is a sum over a task's visits")

    def waiting_time(self, priority: float | None) -> RealResult:
        return self._per_task(WAIT, priority, "waiting_time")

    def sojourn_time(self, priority: float | None) -> RealResult:
        return self._per_task(SOJOURN, priority, "sojourn_time")

    def queue_length(self, above: float) -> CountResult:
        if above:
            raise ValueError(refusal("above", "0 for a network; choose a station", above))
        return self._total(LENGTH, [x.queue_length(0.0) for x in self._stations(LENGTH)])

    def number_waiting(self) -> CountResult:
        what = "the number waiting"
        return self._total(what, [x.number_waiting() for x in self._stations(what)])

    def _total(self, what: str, parts: list[CountResult]) -> CountResult:
        name, mean = f"{what.removeprefix('the ')} of {self.subject}", sum(x.mean() for x in parts)
        try:
            self._require_product_form(what, np.ones(len(self._names)))
        except NoTheoryError:
            return CountMeanOnly(name, mean, BY_LITTLE)
        if any(isinstance(x, CountMeanOnly) for x in parts):
            return CountMeanOnly(name, mean, BY_LITTLE)
        pmf, values = np.ones(1), np.arange(_LONGEST_TABLE)
        for part in parts:
            pmf = np.convolve(pmf, np.trim_zeros(part.pmf(values), "b"))
            pmf = pmf[: np.flatnonzero(pmf > 1e-300).max(initial=0) + 1]
            if len(pmf) >= _LONGEST_TABLE or part.sf(_LONGEST_TABLE - 1) > 1e-300:
                return CountMeanOnly(name, mean, "it spreads over too many values to tabulate")
        return TabulatedLength(name, 0, pmf)

    def blocked_share(self) -> float:
        return 0.0

    def abandoned_share(self) -> float:
        return 0.0

    def utilization(self) -> float:
        servers = np.array([station.servers for station in self._model.stations.values()])
        each = [station.utilization() for station in self._stations("the utilization")]
        return float(servers[self._rates > 0] @ each / servers.sum())


class _StationOnALoop(Solution):
    """An arrival still sees the stationary state, but later arrivals depend on what it saw."""

    def __init__(self, queue: ContinuousSolution) -> None:
        self._model, self._queue, self.subject = queue._model, queue, queue.subject

    def _time(self, what: str, priority: float | None, law: RealResult) -> RealResult:
        queue = self._queue
        if queue.ranks(priority) is not None:
            raise self.unknown(f"{what} by priority", _FEEDBACK)
        if queue.discipline == "fifo" or isinstance(queue, SymmetricSolution):
            return law
        return RealMeanOnly(law._name, law.mean(), _FEEDBACK)

    def waiting_time(self, priority: float | None) -> RealResult:
        queue = self._queue
        if queue.preemptive and queue.discipline == "lifo":
            return queue.waiting_time(priority)
        if queue.preemptive and not isinstance(queue, SymmetricSolution):
            raise self.unknown(WAIT, _FEEDBACK)
        return self._time(WAIT, priority, queue.waiting_time(priority))

    def sojourn_time(self, priority: float | None) -> RealResult:
        return self._time(SOJOURN, priority, self._queue.sojourn_time(priority))

    def queue_length(self, above: float) -> CountResult:
        if above:
            raise self.unknown(f"{LENGTH} by priority", _FEEDBACK)
        return self._queue.queue_length(0.0)

    def number_waiting(self) -> CountResult:
        return self._queue.number_waiting()

    def blocked_share(self) -> float:
        return 0.0

    def abandoned_share(self) -> float:
        return 0.0

    def utilization(self) -> float:
        return self._queue.utilization()


solve.register(Network, NetworkSolution)
