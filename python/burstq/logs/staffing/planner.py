"""Finding the servers for each interval of a week, by simulating weeks like a log's."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, Integers
from burstq._base.memory import check_fits
from burstq.laws.reals import Exponential
from burstq.logs.staffing.clock import schedule_time
from burstq.logs.staffing.queue import StaffedQueue
from burstq.logs.staffing.search import fewest_servers
from burstq.logs.staffing.servers import Servers
from burstq.logs.staffing.system import System
from burstq.logs.staffing.tasks import Served
from burstq.logs.staffing.weeks import Weeks
from burstq.logs.wall_clock import DAY, WEEK
from burstq.models.continuous import ContinuousQueue
from burstq.theory import servers_needed, waiting_time

# Each plan is tried on as many weeks as hold about this many tasks.
_TASKS_SIMULATED, _MOST_WEEKS = 150_000, 200
_BYTES_PER_TASK = 300


class Planner:
    """The plan for weeks like those in which `seen` arrived."""

    def __init__(
        self,
        queue: StaffedQueue,
        seen: Served,
        system: System,
        width: float,
        within: float,
        share: float,
    ) -> None:
        self._system, self._width, self._within, self._share = system, width, within, share
        self._seed, self._rng = queue.seed, np.random.default_rng([queue.seed, 0, 2])
        self._weeks = Weeks(
            seen.demand, schedule_time(queue.log, seen.demand.arrival), width, self._rng
        )
        self.starts = np.arange(0, WEEK, width)
        self.arrivals = self._weeks.tasks_per_cell().reshape(len(self.starts), -1).sum(axis=1)
        check_fits(
            _BYTES_PER_TASK * self.arrivals.sum(), "a week at this log's rate", "Use what_if"
        )
        self.weeks = int(np.clip(_TASKS_SIMULATED // self.arrivals.sum(), 1, _MOST_WEEKS))
        self._work = float(np.nanmean(seen.demand.service)) + system.time_lost
        self._load = self.arrivals * self._work / width
        self.erlang_c = np.array([*map(cache(self._erlang_c), self.arrivals.tolist())])
        self._draw()
        plan = fewest_servers(self.erlang_c, self._misses)
        # The search favours the weeks that it saw, so the whole plan must hold on others.
        self._draw()
        while (tally := self.tally(plan))[0].sum() < share * tally[1].sum():
            missed = share * tally[1] - tally[0]
            plan = plan + (missed >= np.median(missed[missed > 0]))
        self.plan = plan

    def _draw(self) -> None:
        """New weeks, after a day of warm-up that is a copy of their last one."""
        demand, length = self._weeks.draw(self.weeks, self._rng), self.weeks * WEEK
        warmup = np.flatnonzero(demand.arrival >= length - DAY)
        times = np.append(demand.arrival[warmup] - length, demand.arrival)
        self._demand = replace(
            demand.take(np.append(warmup, np.arange(len(demand)))), arrival=times
        )
        self._patience = self._system.draw_patience(len(times), self._rng)
        self._skipped, self._own = len(warmup), self.interval_of(demand.arrival)

    def interval_of(self, times: Floats) -> NDArray[np.intp]:
        return (times % WEEK // self._width).astype(np.intp)

    def erlang_c_shares(self) -> Floats:
        """The share that the plan serves in time in each interval, by Erlang's formula."""

        @cache
        def share(arrivals: float, servers: int) -> float:
            load = arrivals * self._work / self._width
            if not 0 < load < servers:
                return float(load < servers)
            return float(waiting_time(self._markovian(arrivals, servers)).cdf(self._within))

        return np.array([*map(share, self.arrivals.tolist(), self.plan.tolist())])

    def _erlang_c(self, arrivals: float) -> int:
        if not (arrivals and self._work):
            return int(arrivals > 0)
        return servers_needed(self._markovian(arrivals, 1), within=self._within, share=self._share)

    def _markovian(self, arrivals: float, servers: int) -> ContinuousQueue:
        gaps, service = Exponential(arrivals / self._width), Exponential(1 / self._work)
        return ContinuousQueue(gaps, service, servers=servers)

    def run(self, plan: Integers) -> Served:
        end = self.weeks * WEEK + min(self._within, WEEK) + 1
        cycles = np.arange(-1, math.ceil(end / WEEK)) * WEEK
        servers = Servers(np.add.outer(cycles, self.starts).ravel(), np.tile(plan, len(cycles)))
        run = self._system.run(self._demand, self._patience, servers, end, self._seed)
        return run.take(slice(self._skipped, None))

    def tally(self, plan: Integers) -> Floats:
        """For each interval, the tasks served in time, and those of which that is known."""
        return np.array(
            [np.bincount(self._own, x, len(plan)) for x in self.run(plan).in_time(self._within)]
        )

    def _misses(self, plan: Integers) -> NDArray[np.bool_]:
        in_time, known = self.tally(plan)
        # An order that starves some tasks could meet the target while the backlog grows for ever.
        is_overloaded = self._system.patience is None and plan.sum() <= self._load.sum()
        return np.asarray(
            (in_time < self._share * known)
            | (is_overloaded & (plan <= self._load) & (self._load > 0))
        )
