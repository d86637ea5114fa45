"""`what_if`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from burstq._base import checks
from burstq._base.checks import Floats, refusal
from burstq._base.memory import check_fits
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed
from burstq.logs.aging import aging_rate
from burstq.logs.log import Log, as_log
from burstq.logs.staffing.arrivals import Timeline, scaled_arrivals
from burstq.logs.staffing.clock import MOST_SERVERS, given_servers
from burstq.logs.staffing.inference import ROUND_LENGTHS, interval_for
from burstq.logs.staffing.outcomes import (
    Outcome,
    differences,
    outcome_of,
    sums,
    within_of,
)
from burstq.logs.staffing.prediction import WhatIf
from burstq.logs.staffing.queue import StaffedQueue
from burstq.logs.staffing.servers import Servers
from burstq.logs.staffing.system import System
from burstq.logs.staffing.tasks import Served, rounding
from burstq.logs.wording import FEW, counted, option
from burstq.processes import Schedule

_DISCIPLINES = ("fifo", "lifo", "random", "priority", "aging", "sjf")
_STRETCHES = 20
_LARGEST_FACTOR = 100
# The unchanged system's mean wait may be this far off the observed one without a warning.
_CLOSE_ENOUGH = 0.25
_BYTES_PER_TASK = 64


def what_if(
    log: Log,
    *,
    add_servers: int = 0,
    servers: int | Schedule | None = None,
    arrivals: float = 1.0,
    service: float = 1.0,
    discipline: str | None = None,
    aging: float | str | None = None,
    within: float | str | None = None,
    rng: RngLike = None,
    progress: bool | None = None,
) -> WhatIf:
    """Serve the tasks of a log with service times again, with more servers or another change.

    The servers over time, the tasks' patience, the time lost between tasks and the order of
    service are inferred from the log. That model is run unchanged and changed, on the same random
    numbers. It is also fitted to the log's first half alone, and judged on the second.

    Parameters
    ----------
    add_servers
        How many more, or fewer, whenever there are any. The last one is never taken away.
    servers
        In place of the inferred ones: a number, or a `Schedule` in seconds, such as a plan from
        `staff`. Its time 0 is the Monday midnight before the log begins; without dates, its 0.
    arrivals, service
        Factors on the rate of arrivals, and on each service time.
    discipline, aging
        "fifo", "lifo", "random", "priority", "aging" or "sjf", as in `replay`, or else the log's.
    within
        The wait up to which a task is served in time; by default a round one near the usual wait.

    Examples
    --------
    >>> calls = {"in": [0, 1, 2], "out": [4, 8, 12], "talk": [4, 4, 4]}
    >>> log = bq.read_log(calls, arrival="in", departure="out", service="talk")
    >>> found = bq.what_if(log, add_servers=1, rng=1)
    >>> found.observed.mean_wait, round(found.predicted.mean_wait, 2)
    (3.0, 0.67)
    """
    log = as_log(log)
    more = checks.whole("add_servers", add_servers, at_least=-MOST_SERVERS, at_most=MOST_SERVERS)
    inflow = checks.real("arrivals", arrivals, above=0, at_most=_LARGEST_FACTOR)
    length = checks.real("service", service, above=0, at_most=_LARGEST_FACTOR)
    order = None if discipline is None else checks.choice("discipline", discipline, _DISCIPLINES)
    rate = aging_rate(order or "fifo", aging)
    limit = None if within is None else within_of(within)
    given = None if servers is None else given_servers(log, servers)
    bar, seed = ProgressBar("Simulating", progress), resolve_seed(rng)
    if order in ("priority", "aging") and (log.priority is None or not log._ranked):
        raise ValueError(
            f"discipline={order!r} needs ranked priorities: give {option('priority')}, and for "
            f"words {option('priority_order')}"
        )
    with bar:
        queue = StaffedQueue(log, "what_if", seed)
        bar.update(0.3)
        limit = _usual_wait(queue.seen) if limit is None else limit
        staffing = given or queue.servers
        if more < 0 and staffing.counts.max() + more < 1:
            allowed = f"above -{staffing.counts.max()}, the most servers that there are"
            raise ValueError(refusal("add_servers", allowed, add_servers))
        staffing, system = staffing.plus(more), queue.system
        if order is not None:
            system = replace(
                system, discipline=order.replace("aging", "priority"), aging=rate or 0.0
            )
        before, after = _paired_runs(queue, system, staffing, inflow, length, bar)
        backtest, halves = queue.backtest(limit)
    edges = np.quantile(log.arrival, np.arange(1, _STRETCHES) / _STRETCHES)
    observed, unchanged = (
        outcome_of(x, queue.servers, queue.first, limit) for x in ([queue.seen], before)
    )
    predicted = outcome_of(after, staffing, queue.first, limit)
    return WhatIf(
        observed=observed,
        unchanged=unchanged,
        predicted=predicted,
        differences=differences(sums(before, limit, edges), sums(after, limit, edges)),
        changes=tuple(_changes(more, servers, inflow, length, order)),
        within=limit,
        staffing=queue.servers.columns(),
        time_lost=queue.system.time_lost,
        discipline=queue.system.discipline,
        aging=queue.system.aging,
        backtest=backtest,
        backtest_observed=halves[0] if halves else None,
        backtest_predicted=halves[1] if halves else None,
        warnings=(*queue.warnings(backtest), *_doubts(observed, unchanged, predicted)),
        notes=tuple(queue.notes()),
        seed=seed,
        _curves=_curves({"observed": [queue.seen], "unchanged": before, "predicted": after}),
        _in_steps=log._in_steps,
    )


def _usual_wait(seen: Served) -> float:
    waits = seen.wait[seen.wait > rounding(seen.end)]
    usual = float(waits.mean()) if len(waits) else 1.0
    lengths = (*ROUND_LENGTHS, *(3600 * x for x in (2, 4, 8, 24, 48, 168)))
    if not lengths[0] <= usual <= lengths[-1]:
        return float(f"{usual:.1g}")
    return float(min(lengths, key=lambda x: abs(np.log(x / usual))))


def _paired_runs(
    queue: StaffedQueue,
    system: System,
    servers: Servers,
    inflow: float,
    length: float,
    bar: ProgressBar,
) -> tuple[list[Served], list[Served]]:
    """A task of the log has the same service time and patience in both runs of a pair."""
    seen, before, after = queue.seen, [], []
    is_random = inflow != 1 or any(x.is_random(seen.demand) for x in (system, queue.system))
    count = max(int(queue.runs / max(inflow, 1)), 2) if is_random else 1
    check_fits(
        _BYTES_PER_TASK * len(seen.wait) * (1 + inflow) * (count + 2),
        "the scenario",
        "Read a part of the log",
    )
    timeline = Timeline(
        seen.demand.arrival, queue.log.origin, interval_for(float(np.nanmean(seen.demand.service)))
    )
    for number in range(count):
        rng, seed = np.random.default_rng([queue.seed, number, 1]), queue.seed + number
        demand, patience = seen.demand.completed(rng), system.draw_patience(len(seen.wait), rng)
        before.append(queue.system.run(demand, patience, queue.servers, seen.end, seed))
        times, like, is_new = scaled_arrivals(demand.arrival, timeline, inflow, rng)
        demand = replace(demand.take(like), arrival=times, service=demand.service[like] * length)
        if patience is not None:
            patience = patience[like]
            patience[is_new] = system.draw_patience(int(is_new.sum()), rng)
        after.append(system.run(demand, patience, servers, seen.end, seed))
        bar.update(0.3 + 0.4 * (number + 1) / count)
    return before, after


def _changes(
    more: int, servers: int | Schedule | None, inflow: float, length: float, order: str | None
) -> Iterator[str]:
    if servers is not None:
        yield "the given schedule" if isinstance(servers, Schedule) else counted(servers, "server")
    if more:
        yield f"{abs(more):,} {'more' if more > 0 else 'fewer'} server{'s' * (abs(more) > 1)}"
    if inflow != 1:
        yield f"{100 * abs(inflow - 1):.4g}% {'more' if inflow > 1 else 'fewer'} arrivals"
    if length != 1:
        yield f"{100 * abs(length - 1):.4g}% {'longer' if length > 1 else 'shorter'} service"
    if order:
        yield f"the discipline {order}"


def _doubts(observed: Outcome, unchanged: Outcome, predicted: Outcome) -> Iterator[str]:
    if not observed.waited_share:
        yield "No task waited, so the log shows only the fewest servers that there can have been."
    elif abs(unchanged.mean_wait / observed.mean_wait - 1) > _CLOSE_ENOUGH:
        yield "Even unchanged, the model does not give the log's mean wait."
    if predicted.waiting_at_end > 2 * unchanged.waiting_at_end + max(0.01 * predicted.tasks, FEW):
        yield (
            f"After the change the queue does not keep up: {predicted.waiting_at_end:,.0f} tasks "
            "still wait at the end, and a longer log would show longer waits."
        )


def _curves(runs: dict[str, list[Served]]) -> dict[str, Floats]:
    waits = {name: np.sort(np.concatenate([x.wait for x in part])) for name, part in runs.items()}
    longest = max(x[int(0.995 * len(x))] for x in waits.values() if len(x))
    times = np.linspace(0, longest or 1.0, 200)
    slack = rounding(runs["observed"][0].end)
    above = {
        name: (len(x) - np.searchsorted(x, times + slack, "right")) / max(len(x), 1)
        for name, x in waits.items()
    }
    return {"time": times, **above}
