"""Exact results. Nothing here simulates."""

from burstq.theory import approx, discrete, fixed  # noqa: F401  (the last two register models)
from burstq.theory.continuous import (
    critical_queue_length,
    erlang_c,
    frontier,
    lead_time,
    mean_sojourn,
    population_density,
)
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
