"""Figures. Each function draws on the Matplotlib axes that it is given, and returns them."""

from burstq.plot.answers import forecast, staffing, what_if
from burstq.plot.breakdowns import by_class, by_period, by_priority, by_station
from burstq.plot.bursts import autocorrelation, burst_trains
from burstq.plot.distributions import (
    busy_period,
    number_waiting,
    queue_length,
    sojourn_time,
    waiting_time,
)
from burstq.plot.fit import tail_fit
from burstq.plot.log import (
    arrivals_per_bin,
    backlog_history,
    gaps,
    model_waits,
    observed_waits,
    replayed_waits,
)
from burstq.plot.log_patterns import (
    arrivals_and_closures,
    group_waits,
    long_waits_by_hour,
    weekly_rhythm,
)
from burstq.plot.profiles import backlog, lead_time, load_history, population_density

__all__ = [
    "arrivals_and_closures",
    "arrivals_per_bin",
    "autocorrelation",
    "backlog",
    "backlog_history",
    "burst_trains",
    "busy_period",
    "by_class",
    "by_period",
    "by_priority",
    "by_station",
    "forecast",
    "gaps",
    "group_waits",
    "lead_time",
    "load_history",
    "long_waits_by_hour",
    "model_waits",
    "number_waiting",
    "observed_waits",
    "population_density",
    "queue_length",
    "replayed_waits",
    "sojourn_time",
    "staffing",
    "tail_fit",
    "waiting_time",
    "weekly_rhythm",
    "what_if",
]


def __dir__() -> list[str]:
    return __all__
