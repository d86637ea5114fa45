"""A plan from a log's first half, judged on the real arrivals of the second."""

from dataclasses import replace

import numpy as np

from burstq._base.checks import Floats, Integers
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
    quantity = "the target share"
    if queue.halves is None:
        none = np.empty(0)
        return judged(quantity, none, none, none, {}, BACKTEST_CONFIDENCE), None
    early, late, system = queue.halves
    planner, log = Planner(queue, early, system, width, within, share), queue.log
    edges = queue.stretches(late)

    def achieved(plan: Integers) -> Floats:
        # The model of the whole log stands in for the real system, which never ran this plan.
        servers = servers_of(log, Schedule(planner.starts, plan, period=WEEK))
        runs = queue.system.rerun(late, servers, queue.seed, 1)
        return sums(runs, within, edges)[:, -1]

    tally = achieved(planner.plan)
    kept = tally[1] > 0
    level = np.ceil(planner.plan.sum() / max(np.count_nonzero(planner.plan), 1)).astype(np.int64)
    others = {
        "Erlang C": planner.erlang_c,
        "the same hours, spread evenly": level * (planner.plan > 0),
    }
    naive = {
        name: float(np.abs(ratio(achieved(x)) - share)[kept].mean())
        for name, x in others.items()
        if kept.any()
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
    backtest = judged(quantity, times, np.array(bands), actual, {}, BACKTEST_CONFIDENCE)
    error = float(np.abs(actual - share).mean()) if kept.any() else None
    return replace(backtest, error=error, naive_errors=naive), float(ratio(tally.sum(axis=1)))
