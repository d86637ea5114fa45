"""Open networks of queues."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from burstq._base.checks import Floats, instance, probability, refusal, shown
from burstq.laws.counts import CountLaw
from burstq.models.arguments import Arrivals, Priorities, Times, as_arrivals, as_name
from burstq.models.classes import SUM_TOLERANCE, TaskClass
from burstq.models.model import Model
from burstq.models.queue_options import QueueOptions
from burstq.processes import ArrivalProcess, Schedule, Trace
from burstq.processes.chains import reachable
from burstq.values import FrozenMapping

_MOST_STATIONS = 1000


@dataclass(frozen=True, repr=False)
class Station(QueueOptions):
    """One queue of a `Network`. It takes the options of `ContinuousQueue`.

    On each visit a task draws a new service time, priority, deadline and patience. It keeps its
    class if the station has one of that name, and otherwise draws one by the station's shares.
    `batch` applies to the arrivals from outside.

    Examples
    --------
    >>> bq.Station(bq.Exponential(1), servers=2, capacity=10)
    Station(service=Exponential(rate=1.0), servers=2, capacity=10)
    """

    service: Times | None = None
    _: KW_ONLY
    discipline: str = "fifo"
    priority: Priorities | None = None
    deadline: Times | None = None
    patience: Times | None = None
    aging: float = 0.0
    preemptive: bool = False
    servers: float | Schedule = 1
    capacity: int | None = None
    batch: CountLaw | Trace | None = None
    classes: tuple[TaskClass, ...] | None = None

    def __post_init__(self) -> None:
        self._check_options()


@dataclass(frozen=True, repr=False)
class Network(Model):
    """Queues that send tasks on to each other.

    A task that meets a full station, or abandons one, leaves the network and is lost.

    Parameters
    ----------
    stations
        A `Station` for each name.
    arrivals
        For each station that tasks enter from outside, the law of the gaps or a process.
    routing
        `routing[a][b]` is the probability of going to b after service at a. The rest leave.

    Examples
    --------
    >>> desks = {"triage": bq.Station(bq.Deterministic(1)), "care": bq.Station(bq.Deterministic(2))}
    >>> clinic = bq.Network(
    ...     desks, arrivals={"triage": bq.Deterministic(5)}, routing={"triage": {"care": 1}}
    ... )
    >>> bq.simulate(clinic, 100).sojourn_time.mean()
    3.0
    """

    stations: Mapping[str, Station]
    _: KW_ONLY
    arrivals: Mapping[str, Arrivals]
    routing: Mapping[str, Mapping[str, float]] = FrozenMapping()

    def __post_init__(self) -> None:
        stations = {
            name: instance(f"stations[{name!r}]", station, Station, "a Station")
            for name, station in _items("stations", self.stations)
        }
        if not 0 < len(stations) <= _MOST_STATIONS:
            allowed = f"from 1 to {_MOST_STATIONS} stations"
            raise ValueError(refusal("stations", allowed, self.stations))
        self._set(stations=FrozenMapping(stations))
        arrivals = {
            name: as_arrivals(f"arrivals[{name!r}]", process)
            for name, process in self._by_station("arrivals", self.arrivals)
        }
        if not arrivals:
            raise ValueError(refusal("arrivals", "given for at least one station", self.arrivals))
        routing = {a: self._routes(a, row) for a, row in self._by_station("routing", self.routing)}
        self._set(arrivals=FrozenMapping(arrivals), routing=FrozenMapping(routing))
        for name, station in stations.items():
            if station.batch is not None and name not in arrivals:
                allowed = f"None at {name!r}, which has no arrivals from outside"
                raise ValueError(refusal("batch", allowed, station.batch))
        self._check_exits()

    def _by_station(self, name: str, mapping: object) -> Iterator[tuple[str, Any]]:
        for key, value in _items(name, mapping):
            if key not in self.stations:
                allowed = f"one of the stations, {shown(list(self.stations))}"
                raise ValueError(refusal(f"each name in {name}", allowed, key))
            yield key, value

    def _routes(self, origin: str, row: object) -> FrozenMapping[float]:
        name = f"routing[{origin!r}]"
        routes = {to: probability(f"{name}[{to!r}]", p) for to, p in self._by_station(name, row)}
        if math.fsum(routes.values()) > 1 + SUM_TOLERANCE:
            raise ValueError(refusal(name, "probabilities that sum to at most 1", routes))
        return FrozenMapping(routes)

    def _check_exits(self) -> None:
        matrix = self._routing_matrix()
        can_leave = reachable(matrix) @ (matrix.sum(axis=1) < 1 - SUM_TOLERANCE)
        if trapped := [name for name, x in zip(self.stations, can_leave, strict=True) if not x]:
            raise ValueError(
                f"routing must let every task leave, but none ever does from {shown(trapped)}"
            )

    def _routing_matrix(self) -> Floats:
        """Rows and columns are in the order of `stations`."""
        index = {name: i for i, name in enumerate(self.stations)}
        matrix = np.zeros((len(index), len(index)))
        for origin, routes in self.routing.items():
            matrix[index[origin], [index[to] for to in routes]] = list(routes.values())
        return matrix

    def _has(self, name: str) -> bool:
        return any(station._has(name) for station in self.stations.values())

    def _features(self) -> Iterator[str]:
        yield from (name for name in super()._features() if name != "routing")
        for process in self.arrivals.values():
            if isinstance(process, ArrivalProcess | Trace):
                yield type(process).__name__
        for station in self.stations.values():
            yield from station._features()


def _items(name: str, mapping: object) -> list[tuple[str, Any]]:
    if not isinstance(mapping, Mapping):
        raise TypeError(refusal(name, "a dict with the names of stations as its keys", mapping))
    return [(as_name(f"each name in {name}", key), value) for key, value in mapping.items()]
