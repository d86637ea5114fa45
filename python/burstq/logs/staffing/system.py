"""The staffed queue behind a log, M(t)/G/c(t)+G, with what must be inferred about it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from burstq._base.checks import Floats
from burstq.logs.order_keys import order_keys
from burstq.logs.staffing.engine import serve
from burstq.logs.staffing.inference import fixed_pause, inferred_servers
from burstq.logs.staffing.patience import Patience, patience_of
from burstq.logs.staffing.servers import Servers
from burstq.logs.staffing.tasks import Demand, Served, rounding

# A fit looks at this many of the latest tasks, and a small log is run until it has seen a few.
_MOST_TASKS, _FEWEST_TASKS, _FIT_RUNS = 100_000, 30_000, (2, 8)
# Another discipline than first come, first served must come this much closer to the log's waits.
_CLEARLY_CLOSER = 0.7
# Head starts for one level of priority that are tried, in mean waits of the tasks that waited.
_HEAD_STARTS = (0.5, 1.0, 2.0, 4.0)
_MOST_CLASSES = 8


@dataclass(frozen=True)
class System:
    """How tasks are served. Each service costs its server `time_lost` more; `pause` is the part of
    that which the log shows directly, and which counting the servers allows for."""

    patience: Patience | None
    pause: float
    time_lost: float
    discipline: str = "fifo"
    aging: float = 0.0

    def draw_patience(self, count: int, rng: np.random.Generator) -> Floats | None:
        return None if self.patience is None else self.patience.quantile(rng.random(count))

    def run(
        self, demand: Demand, patience: Floats | None, servers: Servers, end: float, seed: int
    ) -> Served:
        work = replace(demand, service=demand.service + self.time_lost)
        columns = {"service": demand.service, "priority": demand.priority}
        keys = order_keys(self.discipline, demand.arrival, columns, self.aging)
        return Served.at(end, demand, *serve(work, patience, servers, keys, seed))

    def rerun(self, seen: Served, servers: Servers, seed: int, count: int) -> list[Served]:
        """The log's own tasks, with what it does not show of them drawn afresh for each run."""
        runs = []
        for number in range(count if self.is_random(seen.demand) else 1):
            rng = np.random.default_rng([seed, number])
            demand, patience = seen.demand.completed(rng), self.draw_patience(len(seen.wait), rng)
            runs.append(self.run(demand, patience, servers, seen.end, seed + number))
        return runs

    def is_random(self, demand: Demand) -> bool:
        unknown = bool(np.isnan(demand.service).any())
        return unknown or self.patience is not None or self.discipline == "random"


def fitted_system(seen: Served, origin: float, is_ranked: bool, seed: int) -> System:
    pause = fixed_pause(seen)
    system, servers = System(patience_of(seen), pause, pause), inferred_servers(seen, origin, pause)
    seen = seen.take(slice(-_MOST_TASKS, None))
    if not (seen.wait > rounding(seen.end)).any():
        return system
    count = int(np.clip(_FEWEST_TASKS // len(seen.wait), *_FIT_RUNS))

    def runs(trial: System) -> list[Served]:
        return trial.rerun(seen, servers, seed, count)

    def with_time_lost(trial: System) -> System:
        """Servers also rest and do paperwork. One constant time, set to match the mean wait."""

        def excess(extra: float) -> float:
            waits = [x.wait.mean() for x in runs(replace(trial, time_lost=pause + extra))]
            return float(np.mean(waits) / seen.wait.mean() - 1)

        scale = float(np.nanmean(seen.demand.service)) or float(seen.wait.mean())
        if excess(0) > -1e-9:
            return replace(trial, time_lost=pause)
        for high in scale * 4.0 ** np.arange(-1, 6):
            if excess(high) > 0:
                return replace(trial, time_lost=pause + brentq(excess, 0, high, xtol=high / 200))
        return trial

    # The mean wait hardly depends on the discipline, so one round of each is enough.
    others = [replace(system, discipline=x, aging=y) for x, y in _disciplines(seen, is_ranked)]
    exact = next((x for x in (system, *others) if _reproduces(x, seen, servers, seed)), None)
    if exact:
        return exact
    system = with_time_lost(system)
    others = [replace(x, time_lost=system.time_lost) for x in others]
    distances = [_distance(seen, runs(x)) for x in others]
    if min(distances) < _CLEARLY_CLOSER * _distance(seen, runs(system)):
        return with_time_lost(others[int(np.argmin(distances))])
    return system


def _disciplines(seen: Served, is_ranked: bool) -> list[tuple[str, float]]:
    """Each with its rate of aging."""
    found = [(x, 0.0) for x in ("lifo", "random", "sjf")]
    if is_ranked:
        usual = seen.wait[seen.wait > rounding(seen.end)].mean()
        rates = [0.0, *(1 / (usual * x) for x in _HEAD_STARTS)]
        found += [("priority", float(x)) for x in rates]
    return found


def _reproduces(system: System, seen: Served, servers: Servers, seed: int) -> bool:
    if system.is_random(seen.demand):
        return False
    [run] = system.rerun(seen, servers, seed, 1)
    return bool((np.abs(run.wait - seen.wait) <= rounding(seen.end)).all())


def _distance(seen: Served, runs: list[Served]) -> float:
    """Between the laws of the wait, by priority: how far apart their quantiles are, on average."""
    values, classes = np.unique(seen.demand.priority, return_inverse=True)
    classes = classes * _MOST_CLASSES // max(len(values), _MOST_CLASSES)
    total = 0.0
    for members in (classes == x for x in np.unique(classes)):
        simulated = np.mean([np.sort(run.wait[members]) for run in runs], axis=0)
        total += float(np.abs(simulated - np.sort(seen.wait[members])).sum())
    return total
