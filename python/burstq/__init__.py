"""Why some tasks wait very long: simulation, exact theory and users' own logs."""

from importlib import import_module
from typing import Any

from burstq._core import __version__ as __version__

_HOMES = {
    "_errors": "NoTheoryError",
    "laws.counts": "Batches Bernoulli Counts Poisson Zeta",
    "laws.reals": "Deterministic Empirical Exponential Gamma Lognormal Pareto Uniform Weibull",
    "heap": "PriorityQueue",
    "histogram": "LogHistogram",
    "models.discrete": "BurstyQueue DiscreteQueue",
    "models.fixed": "BakSneppen FixedQueue",
    "models.continuous": "AgingPopulation ContinuousQueue ControlledQueue Power",
    "simulation": "Run load simulate",
    "data.fit": "fit_tail",
    "data.reading": "read_log",
    "data.analysis": "analyze",
    "data.replaying": "replay",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name in ("theory", "plot"):
        return import_module(f"burstq.{name}")
    if name in _HOME_OF:
        return getattr(import_module(f"burstq.{_HOME_OF[name]}"), name)
    raise AttributeError(f"module 'burstq' has no attribute {name!r}")
