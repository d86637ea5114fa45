"""`staff`."""

from collections.abc import Iterator

import numpy as np

from burstq._base import checks
from burstq._base.checks import Floats, refusal
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed
from burstq.logs.durations import duration
from burstq.logs.log import Log, as_log
from burstq.logs.staffing.clock import log_time, schedule_time
from burstq.logs.staffing.outcomes import ratio, sums, within_of
from burstq.logs.staffing.plan import StaffingPlan
from burstq.logs.staffing.plan_backtest import plan_backtest
from burstq.logs.staffing.planner import Planner
from burstq.logs.staffing.queue import StaffedQueue
from burstq.logs.wall_clock import HOUR, WEEK, has_calendar
from burstq.logs.wording import option, tenths
from burstq.processes import Schedule

_SHORTEST_INTERVAL = 300
# A plan that falls this far short of the target on real arrivals gets a warning.
_SHORTFALL = 0.03


def staff(
    log: Log,
    *,
    within: float | str,
    share: float,
    interval: float | str = "1h",
    rng: RngLike = None,
    progress: bool | None = None,
) -> StaffingPlan:
    """The servers needed in each interval of the week to serve `share` of tasks `within` a time.

    Weeks like the log's are simulated, with its service times, patience, time lost between tasks
    and order of service, as `what_if` infers them. Queues carry over from one interval to the next,
    and a task that gives up is a miss. The search starts from Erlang C, which knows none of that.

    Parameters
    ----------
    within, interval
        Seconds, a timedelta, or text such as "20s". A week must hold a whole number of intervals.
    share
        Such as 0.8.

    Examples
    --------
    >>> calls = 60.0 * np.arange(2000)  # one a minute, and each takes two and a half
    >>> table = {"in": calls, "out": calls + 150, "talk": np.full(2000, 150)}
    >>> log = bq.read_log(table, arrival="in", departure="out", service="talk")
    >>> bq.staff(log, within="20s", share=0.8, interval="1w", rng=1).schedule.values
    array([5.])
    """
    log, limit, width = as_log(log), within_of(within), duration("interval", interval)
    target = checks.real("share", share, above=0, below=1)
    if width < _SHORTEST_INTERVAL or width % 60 or WEEK % width:
        allowed = "whole minutes, at least 5, that divide a week, such as '30min' or '4h'"
        raise ValueError(refusal("interval", allowed, interval))
    if log._in_steps:
        raise ValueError(f"staff plans a week, which a log in steps lacks: give {option('unit')}")
    bar, seed = ProgressBar("Planning", progress), resolve_seed(rng)
    with bar:
        queue = StaffedQueue(log, "staff", seed)
        bar.update(0.1)
        planner = Planner(queue, queue.seen, queue.system, width, limit, target)
        bar.update(0.5)
        backtest, backtest_share = plan_backtest(queue, width, limit, target)
    plan, today, starts = planner.plan, _today(queue, width), planner.starts
    in_time, known = planner.tally(plan)
    fewer = planner.tally(np.maximum(plan - 1, 0)).sum(axis=1)
    hours = {
        "plan": plan,
        "today": np.nan_to_num(today, nan=float(np.nanmean(today))),
        "erlang_c": planner.erlang_c,
    }
    return StaffingPlan(
        schedule=Schedule(starts, plan, period=WEEK),
        intervals={
            "start": starts,
            "arrivals": planner.arrivals,
            "servers": plan,
            "today": today,
            "erlang_c": planner.erlang_c,
            "share": np.where(known > 0, in_time / np.maximum(known, 1), np.nan),
        },
        within=limit,
        share=target,
        interval=width,
        predicted_share=float(in_time.sum() / max(known.sum(), 1)),
        one_fewer_share=float(ratio(fewer)),
        observed_share=float(ratio(sums([queue.seen], limit, np.empty(0)))[-1, 0]),
        server_hours={name: float(x.sum() * width / HOUR) for name, x in hours.items()},
        backtest=backtest,
        backtest_share=backtest_share,
        warnings=(*queue.warnings(backtest), *_doubts(log, target, backtest_share)),
        notes=tuple(queue.notes()),
        seed=seed,
        _has_calendar=has_calendar(log),
    )


def _today(queue: StaffedQueue, width: float) -> Floats:
    """The inferred servers in each interval, averaged over the weeks; NaN if it was never seen."""
    log, count = queue.log, round(WEEK / width)
    first, last = schedule_time(log, log.arrival[[0, -1]]) // width
    numbers = np.arange(int(first), int(last) + 2)
    edges, own = log_time(log, numbers.astype(float) * width), numbers[:-1] % count
    lengths = np.bincount(own, np.diff(edges), count)
    offered = np.bincount(own, np.diff(queue.servers.server_time(edges)), count)
    return np.where(lengths > 0, offered / np.maximum(lengths, 1), np.nan)


def _doubts(log: Log, target: float, achieved: float | None) -> Iterator[str]:
    if log.arrival[-1] - log.arrival[0] < WEEK:
        yield (
            "The log is too short to show a whole week: hours that it lacks are taken to be like "
            "the others."
        )
    if achieved is not None and achieved < target - _SHORTFALL:
        yield f"In the backtest such a plan fell short: it served {tenths(achieved)} in time."
