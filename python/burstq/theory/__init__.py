"""Exact results. Nothing here simulates.

Each function takes a model. Distributions have the methods of a law, except `sample`: `pmf` or
`pdf`, `cdf`, `sf`, `quantile`, `mean` and `var`. Where nothing is known, or a value cannot be
computed accurately, `NoTheoryError` says why.
"""

from burstq.theory import approx, fixed as _fixed  # noqa: F401  (those renamed register a model)
from burstq.theory.continuous import (  # noqa: F401
    choice as _choice,
    controlled as _controlled,
    network as _network,
)
from burstq.theory.continuous.deadlines import critical_queue_length, frontier, lead_time
from burstq.theory.continuous.questions import (
    abandoned_share,
    blocked_share,
    erlang_c,
    mean_sojourn,
    number_waiting,
    sojourn_time,
    utilization,
)
from burstq.theory.continuous.staffing import servers_needed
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
    "abandoned_share",
    "approx",
    "blocked_share",
    "busy_period",
    "critical_queue_length",
    "erlang_c",
    "first_passage",
    "frontier",
    "lead_time",
    "mean_sojourn",
    "number_waiting",
    "population_density",
    "queue_length",
    "servers_needed",
    "sojourn_time",
    "tail",
    "threshold",
    "utilization",
    "waiting_time",
]


def __dir__() -> list[str]:
    return __all__
