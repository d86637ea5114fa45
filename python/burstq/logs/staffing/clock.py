"""A schedule's time beside a log's."""

import numpy as np

from burstq._base.checks import Floats, refusal, whole
from burstq._base.memory import check_fits
from burstq.logs.log import Log
from burstq.logs.staffing.servers import Servers
from burstq.logs.wall_clock import DAY, WEEK, has_calendar, on_wall
from burstq.processes import Schedule

# 1970 began on a Thursday.
_FIRST_MONDAY = 4 * DAY
MOST_SERVERS = 10**9


def schedule_time(log: Log, times: Floats) -> Floats:
    """Seconds on the local clock since the Monday on which the log's first week began.

    In a log without dates they are its own seconds, from its own zero.
    """
    if not has_calendar(log):
        return times + log.origin
    [first] = on_wall(log, log.arrival[:1])
    return np.asarray(on_wall(log, times) - (first - (first - _FIRST_MONDAY) % WEEK))


def log_time(log: Log, clock: Floats) -> Floats:
    """The inverse of `schedule_time`, to within the hour in which clocks are changed."""
    times = np.zeros(len(clock))
    for _ in range(2):  # the first pass finds the offset from UTC that holds there
        times += clock - schedule_time(log, times)
    return np.maximum.accumulate(times)


def given_servers(log: Log, servers: object) -> Servers:
    """The user's number, or schedule."""
    if isinstance(servers, Schedule):
        return servers_of(log, servers)
    count = whole("servers", servers, at_least=1)
    return Servers(log.arrival[:1], np.array([min(count, 2**62)]))


def servers_of(log: Log, schedule: Schedule) -> Servers:
    if (schedule.values % 1).any() or schedule.values.max() > MOST_SERVERS:
        raise ValueError(refusal("servers", "a Schedule of whole numbers up to 10^9", schedule))
    first, last = schedule_time(log, np.array([log.arrival[0], log.end]))
    times, counts = schedule.times, schedule.values.astype(np.int64)
    if schedule.period is not None:
        cycles = (last - first) / schedule.period + 2
        check_fits(64 * cycles * len(times), "the schedule's changes", "Give it a longer period")
        starts = (first // schedule.period + np.arange(int(cycles))) * schedule.period
        times, counts = np.add.outer(starts, times).ravel(), np.tile(counts, len(starts))
    return Servers(log_time(log, times), counts)
