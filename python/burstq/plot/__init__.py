"""Figures. Each function draws on the Matplotlib axes that it is given, and returns them."""

from burstq.plot.distributions import busy_period, queue_length, waiting_time
from burstq.plot.fit import tail_fit
from burstq.plot.profiles import backlog, lead_time, load_history, population_density

__all__ = [
    "backlog",
    "busy_period",
    "lead_time",
    "load_history",
    "population_density",
    "queue_length",
    "tail_fit",
    "waiting_time",
]
