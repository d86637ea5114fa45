"""Exact results. Nothing here simulates.

Each function takes a model. Distributions have the methods of a law, except `sample`: `pmf` or
`pdf`, `cdf`, `sf`, `quantile`, `mean` and `var`. Where nothing is known, or a value cannot be
computed accurately, `NoTheoryError` says why.
"""

from burstq.theory import approx, fixed as _fixed  # noqa: F401  (those renamed register a model)
from burstq.theory.continuous import controlled as _controlled  # noqa: F401
from burstq.theory.continuous.deadlines import critical_queue_length, frontier, lead_time
from burstq.theory.continuous.means import erlang_c, mean_sojourn
from burstq.theory.discrete import queue as _discrete_queue  # noqa: F401
from burstq.theory.population.solution import population_density
from burstq.theory.questions import (
    busy_period,
    first_passage,
    queue_length,
    tail,
    threshold,
    waiting_time,
)

__all__ = [
    "approx",
    "busy_period",
    "critical_queue_length",
    "erlang_c",
    "first_passage",
    "frontier",
    "lead_time",
    "mean_sojourn",
    "population_density",
    "queue_length",
    "tail",
    "threshold",
    "waiting_time",
]


def __dir__() -> list[str]:
    return __all__
