"""Rounds of an overloaded queue under priority. It never empties, so it is capped but not split."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq._base.memory import check_fits
from burstq._base.seeds import Words
from burstq._core.counts import CountSampler
from burstq._core.discrete import StepCounts, drawn_engine
from burstq._core.engine import Engine
from burstq._core.histogram import bin_edges
from burstq.histogram import LogHistogram, from_tally
from burstq.simulation.estimation.problem import Problem
from burstq.simulation.estimation.tallies import REPLICAS, Round, Tally, needed_points

# All replicas together take so many steps, times the squared skewness of a batch.
_STEPS_FOR_SKEW = 50
# Each replica is so many times longer than anything that its empty start could leave a trace on.
_SETTLED = 100
_WARMUP = 0.2
# For a batch's relative variance v, the Brownian limit gives the empty start a relative bias of
# v / steps * ln(1 + steps / warmup), beside a standard error of sqrt(v / (steps * replicas)).
# With steps and warmup both at least this many times v * replicas, their ratio stays under 0.2.
_FORGOTTEN = 16
# The plain engine is about this much quicker than a split run, whose work is the unit.
_SPEEDUP = 2
_TABLE_BYTES = 24
# The first pilot is this much shorter than a sound run.
_PILOT = 4
# P(wait > up_to), until it has been measured.
_USUAL_SHARE = 0.1


class Overload:
    """The effort of a round is the `steps` of each replica."""

    def __init__(self, problem: Problem, limits: dict[str, float], cap: float) -> None:
        self._problem, self._wait = problem, limits["waiting_time"]
        self._sizes = sizes = problem.sizes.capped(cap)
        mean, drain = problem.size_law.mean(), problem.drain.mean()
        second = sizes.moment(2, mean)
        variance = max(second - 1, 0) + problem.drain.var() / mean**2
        self._forgotten = _FORGOTTEN * variance * REPLICAS
        self._least = max(
            _STEPS_FOR_SKEW * (sizes.moment(3, mean) / second) ** 2 / second / REPLICAS,
            _SETTLED * max(self._wait, 100, 10 / drain),
            self._forgotten,
            # The queue keeps emptying for some variance / drift^2 steps.
            _SETTLED * variance / (1 - drain / mean) ** 2,
        )
        self._step_work = (1 + mean) / _SPEEDUP
        self.steps = self._least / _PILOT
        self.least_work = self._work(self._least)

    def _warmup(self, steps: float) -> float:
        return max(_WARMUP * steps, min(steps, self._forgotten))

    def _work(self, steps: float) -> float:
        return (steps + self._warmup(steps)) * REPLICAS * self._step_work

    @staticmethod
    def ruinous_excess(problem: Problem, limits: dict[str, float], low: Round | None) -> float:
        """The excess at which the bias would match the value at the limit.

        Each further large batch fills about that many steps with shorter waits.
        """
        share = _USUAL_SHARE if low is None else float(low.tallies["waiting_time"].sf[-1])
        return share / max(limits["waiting_time"], 1)

    def grow(self, factors: Floats) -> None:
        self.steps *= factors[0]

    @cached_property
    def _counts(self) -> tuple[StepCounts, StepCounts]:
        sizes = self._sizes
        check_fits(_TABLE_BYTES * sizes.high[-1], "the table of capped batches", "Lower up_to")
        # Half of a cell's mass at each end keeps its mean, and the sampler's own table short.
        ends = np.append(sizes.low, sizes.high).astype(np.intp)
        pmf = np.bincount(ends, np.tile(sizes.mass / 2, 2)).astype(np.float64, copy=False)
        arrivals, services = CountSampler.table(pmf), self._problem.model.services._sampler()
        return StepCounts.independent(arrivals), StepCounts.independent(services)

    def start(self, seed: Words) -> Engine:
        options = {
            "discipline": "priority",
            "rule": None,
            "p": 1.0,
            "aging": 0.0,
            "initial_tasks": 0,
            "warmup": math.ceil(self._warmup(self.steps)),
            "steps": math.ceil(self.steps),
            "records": False,
            "served_share": 1 / self._problem.load,
        }
        return drawn_engine(options, *self._counts, seed)

    def collect(self, outcome: dict[str, Any], seed: int, replica: int) -> LogHistogram:
        return from_tally(outcome["waiting_time"])

    def pool(self, waits: Sequence[LogHistogram]) -> Round:
        points = np.append(0, bin_edges(1, max(self._wait, 1), waits[0].bins_per_decade, True))
        points = points[: needed_points(points, self._wait)]
        totals = np.array([[x.total] for x in waits], dtype=np.float64)
        above = np.array([[x.sf(points)] for x in waits]) * totals[..., None]
        work, steps = np.array([self._work(self.steps)]), np.array([self.steps * REPLICAS])
        tallies = {"waiting_time": Tally(points, above, totals)}
        return Round(tallies, work, steps, np.array([self._least / self.steps]))
