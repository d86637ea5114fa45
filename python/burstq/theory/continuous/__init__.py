"""Theory of the continuous-time models."""

from burstq.theory.continuous import controlled  # noqa: F401  (it registers its model)
from burstq.theory.continuous.deadlines import critical_queue_length, frontier, lead_time
from burstq.theory.continuous.means import erlang_c, mean_sojourn
from burstq.theory.continuous.population import population_density

__all__ = [
    "critical_queue_length",
    "erlang_c",
    "frontier",
    "lead_time",
    "mean_sojourn",
    "population_density",
]
