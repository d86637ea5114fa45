"""The plans of `ContinuousQueue` and `Network`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from burstq._base.checks import refusal, whole
from burstq.laws.reals import RealLaw
from burstq.models.arguments import Arrivals
from burstq.models.continuous import ContinuousQueue
from burstq.models.network import Network
from burstq.models.queue_options import QueueOptions
from burstq.processes import Hawkes, PoissonProcess, Trace
from burstq.processes.schedule import mean_of
from burstq.simulation.continuous.groups import edges_of, group_edges
from burstq.simulation.continuous.length import mean_rate
from burstq.simulation.continuous.periods import check_rows_fit, common_period
from burstq.simulation.continuous.results import offered_time, queue_results
from burstq.simulation.continuous.runs import ContinuousRun, NetworkRun
from burstq.simulation.continuous.setup import Setup, station_setup
from burstq.simulation.continuous.ticks import fixed_values, ticks_per_unit
from burstq.simulation.continuous.timed import TimedPlan
from burstq.simulation.plan import plan_for
from burstq.simulation.request import Request

_TIMES = "service", "deadline", "patience"
_COLUMNS = 8


class _StationsPlan(TimedPlan):
    handles = (
        *("discipline", "priority", "deadline", "patience", "aging", "preemptive", "servers"),
        *("capacity", "batch", "classes", "infinite servers", "processor sharing"),
        *("Schedule", "Trace", "PoissonProcess", "MMPP", "Hawkes"),
    )

    def _require_traces(self, queue: QueueOptions, arrivals: Arrivals, where: str = "") -> None:
        for name in ("batch",) if queue.batch is not None else (*_TIMES, "priority"):
            self._length.require_values(name + where, getattr(queue, name), arrivals)

    def _set_up(
        self, request: Request, queues: Sequence[QueueOptions], sources: Mapping[str, Arrivals]
    ) -> None:
        """All of the setup but its stations."""
        names = dict.fromkeys(x.name for queue in queues for x in queue.classes or ())
        self._class_index = {name: index for index, name in enumerate(names)}
        every, self._period = None, None
        if isinstance(width := request.options.get("every"), float):
            rates = [x.rate for x in sources.values() if isinstance(x, PoissonProcess | Hawkes)]
            self._period = common_period([*rates, *(queue.servers for queue in queues)])
            every = width, self._period
            time = self._period or self._length.expected_time(sources)
            check_rows_fit(width, time, len(queues) * request.replicas)

        parts = [*sources.values(), *(x.servers for x in queues if x.servers != math.inf)]
        parts += [law for x in queues for name in _TIMES for law in x._of_each_class(name)]
        fixed = [values for values in map(fixed_values, parts) if values.size]
        stops = map(fixed_values, (self.warmup, self.until, width)) if fixed else ()
        self._setup = Setup(
            stations=[],
            ticks=ticks_per_unit([*fixed, *stops]),
            records=request.records,
            lost_records="lost_records" in request.options,
            busy_records="busy_records" in request.options,
            every=every,
        )


class ContinuousPlan(_StationsPlan):
    run_type = ContinuousRun

    def __init__(self, model: ContinuousQueue, request: Request) -> None:
        request.refuse_options(model, "busy_records", "lost_records", "lead_time_at", "every")
        super().__init__(model)
        sources = {"interarrival": model.interarrival}
        arrivals = self._measure(request, sources)
        self._require_traces(model, model.interarrival)
        if request.records:
            request.check_records_fit(_sure_to_be_executed(model, arrivals), _COLUMNS)
        self._set_up(request, [model], sources)
        self._edges = edges_of(model)
        lengths = _lead_time_lengths(model, request.options.get("lead_time_at"))
        station = station_setup(model, model.interarrival, [], self._class_index, self._setup.ticks)
        self._setup = replace(
            self._setup,
            stations=[station],
            lead_time_at=lengths,
            inspection_gap=_time_scale(model) if lengths else 0.0,
        )

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        fields = queue_results(outcome, self._setup, self._edges, list(self._class_index))
        offered = offered_time(self.model.servers, outcome)
        return fields | {"_offered_time": offered, "_folded_over": self._period}


class NetworkPlan(_StationsPlan):
    run_type = NetworkRun

    def __init__(self, model: Network, request: Request) -> None:
        request.refuse_options(model, "busy_records", "lost_records", "every")
        super().__init__(model)
        sources = {f"arrivals[{name!r}]": x for name, x in model.arrivals.items()}
        arrivals = self._measure(request, sources)
        # How several sources share `n` arrivals is known only during the run.
        for name, source in model.arrivals.items() if self.n is None or len(sources) == 1 else ():
            self._require_traces(model.stations[name], source, f" at {name!r}")
        if not {"patience", "capacity", "batch", "classes"} & set(model._features()):
            request.check_records_fit(arrivals, _COLUMNS)
        self._set_up(request, list(model.stations.values()), sources)
        self._edges = {name: edges_of(station) for name, station in model.stations.items()}
        index = {name: i for i, name in enumerate(model.stations)}
        stations = [
            station_setup(
                station,
                model.arrivals.get(name),
                [(index[to], p) for to, p in model.routing.get(name, {}).items()],
                self._class_index,
                self._setup.ticks,
            )
            for name, station in model.stations.items()
        ]
        self._setup = replace(self._setup, stations=stations, network=True)

    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        shared = {name: outcome[name] for name in ("start", "duration", "first_stretch")}
        names, stations, parts = list(self._class_index), {}, outcome["stations"]
        for (name, station), part in zip(self.model.stations.items(), parts, strict=True):
            stations[name] = queue_results(part | shared, self._setup, self._edges[name], names)
            stations[name]["_offered_time"] = offered_time(station.servers, outcome)
        # One station with infinite servers, such as a journey, would make any utilization 0.
        finite = [x.servers != math.inf for x in self.model.stations.values()]
        counted = finite if any(finite) else [True] * len(finite)
        totals = {}
        for name in ("busy_time", "offered_time"):
            totals[f"_{name}"] = sum(x[f"_{name}"] for x in compress(stations.values(), counted))
            if self._setup.every:
                sums = (part["stretches"][name] for part in compress(parts, counted))
                outcome["stretches"][name] = sum(sums)
        whole = queue_results(outcome, self._setup, group_edges(None), names)
        return whole | totals | {"_stations": stations, "_folded_over": self._period}


def _sure_to_be_executed(model: ContinuousQueue, arrivals: float) -> float:
    """About how many tasks; 0 where losses, classes or batches make that hard to tell."""
    if model.service is None or {"patience", "capacity", "batch", "classes"} & {*model._features()}:
        return 0
    work = mean_rate(model.interarrival) * model.service.mean()
    servers = mean_of(model.servers)
    return arrivals * (servers / work if servers < work else 1)


def _lead_time_lengths(model: ContinuousQueue, asked: object) -> list[int]:
    if asked is None:
        return []
    deadlines = model._of_each_class("deadline")
    if None in deadlines or any(math.inf in x.values for x in deadlines if isinstance(x, Trace)):
        allowed = "None for a model without a deadline for every task"
        raise ValueError(refusal("lead_time_at", allowed, asked))
    if isinstance(asked, np.ndarray):
        asked = asked.tolist()
    lengths = asked if isinstance(asked, list | tuple | range) else [asked]
    if len(lengths[:1001]) > 1000:
        raise ValueError(refusal("lead_time_at", "at most 1000 queue lengths", asked))
    return sorted({whole("lead_time_at", length, at_least=1, at_most=2**40) for length in lengths})


def _time_scale(model: ContinuousQueue) -> float:
    """About the time between two events. Inspections that come too often get thinned out."""
    services, rate = model._of_each_class("service"), mean_rate(model.interarrival)
    typical = [1 / rate if rate else 0, *(law.mean() for law in services)]
    typical += [x.quantile(0.9) for x in (model.interarrival, *services) if isinstance(x, RealLaw)]
    return float(min((x for x in typical if 0 < x < math.inf), default=1.0))


plan_for.register(ContinuousQueue, ContinuousPlan)
plan_for.register(Network, NetworkPlan)
