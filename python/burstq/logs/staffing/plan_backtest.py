"""A plan from a log's first half, judged on the real arrivals of the second."""

import numpy as np

from burstq.logs.backtest import Backtest, band_levels, judged
from burstq.logs.staffing.clock import schedule_time, servers_of
from burstq.logs.staffing.outcomes import ratio, sums
from burstq.logs.staffing.planner import Planner
from burstq.logs.staffing.queue import BACKTEST_CONFIDENCE, StaffedQueue
from burstq.logs.wall_clock import DAY, WEEK
from burstq.processes import Schedule


def plan_backtest(
    queue: StaffedQueue, width: float, within: float, share: float
) -> tuple[Backtest, float | None]:
    """Each stretch's predicted share beside the one achieved, and the share over the whole half."""
    quantity = "its predicted share in time"
    if queue.halves is None:
        none = np.empty(0)
        return judged(quantity, none, none, none, {}, BACKTEST_CONFIDENCE), None
    early, late, system = queue.halves
    planner, log = Planner(queue, early, system, width, within, share), queue.log
    edges = queue.stretches(late)
    # The model of the whole log stands in for the real system, which never ran this plan.
    servers = servers_of(log, Schedule(planner.starts, planner.plan, period=WEEK))
    tally = sums(queue.system.rerun(late, servers, queue.seed, 1), within, edges)[:, -1]
    kept = tally[1] > 0
    stretch = np.searchsorted(edges, late.demand.arrival, side="right")
    intervals = planner.interval_of(schedule_time(log, late.demand.arrival))
    formula = planner.erlang_c_shares()[intervals]
    naive = {
        "the target": np.full(kept.sum(), share),
        "Erlang C": np.bincount(stretch, formula)[kept] / np.bincount(stretch)[kept],
    }
    # The band of a stretch is that of the same stretch of the week, over the simulated weeks.
    bounds = schedule_time(
        log, np.concatenate([late.demand.arrival[:1], edges, late.demand.arrival[-1:]])
    )
    run = planner.run(planner.plan)
    totals = np.pad(np.cumsum(run.in_time(within), axis=1), ((0, 0), (1, 0)))
    bands = []
    for low, high in zip(bounds[:-1][kept], bounds[1:][kept], strict=True):
        begins = low % WEEK + WEEK * np.arange(planner.weeks)
        parts = totals[:, run.demand.arrival.searchsorted(begins + min(high - low, DAY))]
        parts = parts - totals[:, run.demand.arrival.searchsorted(begins)]
        shares = ratio(parts)[parts[1] > 0]
        bands.append(
            np.quantile(shares if len(shares) else [share], band_levels(BACKTEST_CONFIDENCE))
        )
    times, actual = np.append(late.demand.arrival[0], edges)[kept], ratio(tally)[kept]
    backtest = judged(quantity, times, np.array(bands), actual, naive, BACKTEST_CONFIDENCE)
    return backtest, float(ratio(tally.sum(axis=1)))
