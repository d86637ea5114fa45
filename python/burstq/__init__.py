"""Why some tasks wait very long: simulation, exact theory and your own logs.

>>> model = bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.0)
>>> round(bq.simulate(model, 1e6, rng=1).waiting_time.sf(0), 2)
0.11
>>> round(bq.theory.waiting_time(model).sf(0), 4)
0.1132
"""

import importlib as _importlib
import typing as _typing

from burstq._core import __version__ as __version__

# Each name is imported on first use, so that `import burstq` costs next to nothing.
_NAMES_IN = {
    "_base.errors": "NoTheoryError",
    "comparison": "Comparison compare",
    "logs.analysis": "Analysis analyze",
    "tails": "TailFit fit_tail",
    "logs.bursts": "BurstStatistics burst_statistics",
    "logs.forecast": "Forecast forecast",
    "logs.staffing.plan": "StaffingPlan",
    "logs.staffing.planning": "staff",
    "logs.staffing.prediction": "WhatIf",
    "logs.staffing.scenarios": "what_if",
    "logs.reading": "Log read_log",
    "logs.replay": "Replay replay",
    "heap": "PriorityDict PriorityQueue",
    "histogram": "LogHistogram",
    "laws.counts": "Batches Bernoulli Counts Poisson Zeta",
    "laws.reals": "Deterministic Empirical Exponential Gamma Lognormal Pareto Uniform Weibull",
    "models.classes": "TaskClass",
    "models.continuous": "AgingPopulation ContinuousQueue ControlledQueue Power",
    "models.discrete": "BurstyQueue DiscreteQueue",
    "models.fixed": "BakSneppen FixedQueue",
    "models.model": "Model",
    "models.network": "Network Station",
    "processes": "MMPP Hawkes Modulated PoissonProcess Schedule Trace",
    "report": "write_report",
    "simulation": "Run simulate",
    "simulation.estimation": "Estimate estimate",
    "sweeps": "Sweep SweepError load sweep",
}
_HOME_OF = {name: home for home, names in _NAMES_IN.items() for name in names.split()}


def __dir__() -> list[str]:
    return [*_HOME_OF, "plot", "theory"]


if _typing.TYPE_CHECKING:
    from burstq import plot as plot, theory as theory
    from burstq._base.errors import NoTheoryError as NoTheoryError
    from burstq.comparison import Comparison as Comparison, compare as compare
    from burstq.heap import PriorityDict as PriorityDict, PriorityQueue as PriorityQueue
    from burstq.histogram import LogHistogram as LogHistogram
    from burstq.laws.counts import (
        Batches as Batches,
        Bernoulli as Bernoulli,
        Counts as Counts,
        Poisson as Poisson,
        Zeta as Zeta,
    )
    from burstq.laws.reals import (
        Deterministic as Deterministic,
        Empirical as Empirical,
        Exponential as Exponential,
        Gamma as Gamma,
        Lognormal as Lognormal,
        Pareto as Pareto,
        Uniform as Uniform,
        Weibull as Weibull,
    )
    from burstq.logs.analysis import Analysis as Analysis, analyze as analyze
    from burstq.logs.bursts import (
        BurstStatistics as BurstStatistics,
        burst_statistics as burst_statistics,
    )
    from burstq.logs.forecast import Forecast as Forecast, forecast as forecast
    from burstq.logs.reading import Log as Log, read_log as read_log
    from burstq.logs.replay import Replay as Replay, replay as replay
    from burstq.logs.staffing.plan import StaffingPlan as StaffingPlan
    from burstq.logs.staffing.planning import staff as staff
    from burstq.logs.staffing.prediction import WhatIf as WhatIf
    from burstq.logs.staffing.scenarios import what_if as what_if
    from burstq.models.classes import TaskClass as TaskClass
    from burstq.models.continuous import (
        AgingPopulation as AgingPopulation,
        ContinuousQueue as ContinuousQueue,
        ControlledQueue as ControlledQueue,
        Power as Power,
    )
    from burstq.models.discrete import BurstyQueue as BurstyQueue, DiscreteQueue as DiscreteQueue
    from burstq.models.fixed import BakSneppen as BakSneppen, FixedQueue as FixedQueue
    from burstq.models.model import Model as Model
    from burstq.models.network import Network as Network, Station as Station
    from burstq.processes import (
        MMPP as MMPP,
        Hawkes as Hawkes,
        Modulated as Modulated,
        PoissonProcess as PoissonProcess,
        Schedule as Schedule,
        Trace as Trace,
    )
    from burstq.report import write_report as write_report
    from burstq.simulation import Run as Run, simulate as simulate
    from burstq.simulation.estimation import Estimate as Estimate, estimate as estimate
    from burstq.sweeps import Sweep as Sweep, SweepError as SweepError, load as load, sweep as sweep
    from burstq.tails import TailFit as TailFit, fit_tail as fit_tail
else:
    __all__ = __dir__()

    def __getattr__(name: str) -> object:
        if name in ("plot", "theory"):
            return _importlib.import_module(f"burstq.{name}")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'burstq' has no attribute {name!r}")
        value = globals()[name] = getattr(
            _importlib.import_module(f"burstq.{_HOME_OF[name]}"), name
        )
        return value
