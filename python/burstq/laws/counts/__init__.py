"""Laws of counts: how many tasks arrive, or are executed, in a step."""

from burstq.laws.counts.adapter import ScipyCounts, as_count_law
from burstq.laws.counts.base import CountLaw, warn_if_saturated
from burstq.laws.counts.textbook import Batches, Bernoulli, Counts, Poisson
from burstq.laws.counts.zeta import Zeta

__all__ = [
    "Batches",
    "Bernoulli",
    "CountLaw",
    "Counts",
    "Poisson",
    "ScipyCounts",
    "Zeta",
    "as_count_law",
    "warn_if_saturated",
]
