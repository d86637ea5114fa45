"""A log as a staffed queue: the model fitted to it, and how well that predicts."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from burstq._base.checks import Floats
from burstq.logs.backtest import Backtest, judged
from burstq.logs.log import Log
from burstq.logs.mass_closures import mass_closures
from burstq.logs.staffing.clock import log_time, schedule_time
from burstq.logs.staffing.inference import inferred_servers
from burstq.logs.staffing.outcomes import Outcome, outcome_of, ratio, sums
from burstq.logs.staffing.servers import Servers
from burstq.logs.staffing.system import System, fitted_system
from burstq.logs.staffing.tasks import Served, served_in
from burstq.logs.wall_clock import DAY
from burstq.logs.wording import counted, exactly, percent

BACKTEST_CONFIDENCE = 0.8
FEWEST_TASKS = 200
# A half of a log is judged day by day if it has this many, and otherwise in as many equal parts.
_FEWEST_STRETCHES = 6
# Runs are repeated until they hold about this many tasks.
_TASKS_SIMULATED, _RUNS = 400_000, (2, 40)
_ORDERS = {
    "fifo": "first come, first served",
    "lifo": "last come, first served",
    "random": "in random order",
    "sjf": "the shortest first",
    "priority": "by priority",
}


class StaffedQueue:
    def __init__(self, log: Log, question: str, seed: int) -> None:
        self.log, self.seed, self.seen = log, seed, served_in(log, question)
        self.is_ranked = log._ranked and bool(np.ptp(self.seen.demand.priority))
        self.system = self._fit(self.seen)
        self.servers = inferred_servers(self.seen, log.origin, self.system.pause)
        self.runs = int(np.clip(_TASKS_SIMULATED // len(log), *_RUNS))
        self.first = float(log.arrival[0])
        self._half = int(np.searchsorted(log.arrival, (self.first + log.arrival[-1]) / 2))

    def _fit(self, seen: Served) -> System:
        return fitted_system(seen, self.log.origin, self.is_ranked, self.seed)

    @cached_property
    def halves(self) -> tuple[Served, Served, System] | None:
        """The log's two halves in time, and a fit to the first as it stood at its end."""
        early, late = self.seen.take(slice(self._half)), self.seen.take(slice(self._half, None))
        if min(len(early.wait), len(late.wait)) < FEWEST_TASKS / 2:
            return None
        early = early.until(float(late.demand.arrival[0]))
        return None if np.isnan(early.demand.service).all() else (early, late, self._fit(early))

    def stretches(self, part: Served) -> Floats:
        """The edges between its days, or between equal stretches if it has few days."""
        ends = part.demand.arrival[[0, -1]]
        first, last = schedule_time(self.log, ends) // DAY
        if last - first + 1 < _FEWEST_STRETCHES or self.log._in_steps:
            return np.linspace(ends[0], ends[1], _FEWEST_STRETCHES + 1)[1:-1]
        days = np.unique(schedule_time(self.log, part.demand.arrival) // DAY)
        return log_time(self.log, days[1:] * DAY)

    def backtest(self, within: float) -> tuple[Backtest, tuple[Outcome, Outcome] | None]:
        """Fitted to the first half, and given the second's arrivals and servers: each day's share
        served in time; and that half as it was observed and as it was predicted."""
        quantity = f"the share served within {exactly(within, steps=self.log._in_steps)}"
        if self.halves is None:
            none = np.empty(0)
            return judged(quantity, none, none, none, {}, BACKTEST_CONFIDENCE), None
        early, late, system = self.halves

        def shares(seen: Served, runs: list[Served]) -> tuple[Floats, ...]:
            edges = self.stretches(seen)
            actual, predicted = (sums(x, within, edges)[:, -1] for x in ([seen], runs))
            has_tasks, times = actual[1] > 0, np.append(seen.demand.arrival[0], edges)
            return tuple(x[has_tasks] for x in (times, ratio(actual), ratio(predicted), actual[1]))

        def rerun(seen: Served) -> tuple[Servers, list[Served]]:
            servers = inferred_servers(seen, self.log.origin, system.pause)
            return servers, system.rerun(seen, servers, self.seed, max(self.runs // 2, 2))

        # The band comes from the errors in the first half, which shrink with a day's tasks.
        _, actual, predicted, tasks = shares(early, rerun(early)[1])
        spread = np.sqrt(np.sum((predicted - actual) ** 2 * tasks) / max(len(tasks), 1))
        spread *= stdtrit(max(len(tasks) - 1, 1), (1 + BACKTEST_CONFIDENCE) / 2)
        constant = float(actual @ tasks / max(tasks.sum(), 1))
        servers, runs = rerun(self.seen)
        runs = [run.take(slice(self._half, None)) for run in runs]
        times, actual, predicted, tasks = shares(late, runs)
        bands = np.clip(predicted[:, None] + np.outer(spread / np.sqrt(tasks), [-1, 0, 1]), 0, 1)
        naive = {"as in the first half": np.full(len(times), constant)}
        start = float(late.demand.arrival[0])
        return (
            judged(quantity, times, bands, actual, naive, BACKTEST_CONFIDENCE),
            (outcome_of([late], servers, start, within), outcome_of(runs, servers, start, within)),
        )

    def warnings(self, backtest: Backtest) -> Iterator[str]:
        if not backtest.cases:
            yield (
                "The log is too short to test this answer: it has "
                f"{counted(len(self.log), 'task')}, and each half needs {FEWEST_TASKS // 2}."
            )
        elif naive := backtest._beaten_by():
            yield f'In the backtest this did no better than the naive answer "{naive}".'
        if backtest._bands_held_too_seldom():
            columns = backtest.columns
            above = int(np.sum(columns["actual"] > columns["high"]))
            below = int(np.sum(columns["actual"] < columns["low"]))
            yield (
                "Take the predicted shares as rough: in the backtest, the share served in time was "
                f"above its {percent(backtest.confidence)} band in {above} of {backtest.cases} "
                f"stretches, and below it in {below}."
            )
        if closures := mass_closures(self.log):
            tasks = closures[0].tasks
            yield f"A mass closure of {tasks:,} tasks breaks the past: no queue does that."

    def notes(self) -> Iterator[str]:
        system, say = self.system, self.log._spoken
        order = _ORDERS[system.discipline]
        if system.aging:
            order += f", a level being worth {say(1 / system.aging)} of waiting"
        servers = str(self.servers)
        if np.ptp(self.servers.counts):
            counts, tasks = np.unique(self.servers.at(self.log.arrival), return_counts=True)
            share = percent(tasks.max() / tasks.sum())
            servers += f" (most often {counts[tasks.argmax()]:,}, for {share} of the arrivals)"
        yield (
            f"Inferred from the log: {servers}, {say(system.time_lost)} lost after each task, "
            f"and service {order}. Servers are counted as the most that were seen at work at "
            "once, which may be fewer than were on duty."
        )
        if system.patience is not None:
            level = min(0.5, 1 - float(system.patience.sf[-1]))
            [time] = system.patience.quantile(np.array([level]))
            yield f"Patience: {percent(level)} of tasks would give up within {say(time)}."
        yield from self.log.notes
