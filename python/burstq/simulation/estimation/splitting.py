"""Rounds of a stable queue: capped, and split on the largest batch or service time."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq._base.seeds import Words
from burstq._core.engine import Engine
from burstq._core.splitting import Strata, grid_points, split_engine
from burstq.simulation.estimation.problem import Problem
from burstq.simulation.estimation.tallies import REPLICAS, Round, Tally, needed_points

# The least for each level, in all replicas together.
_FEWEST_PATHS = 2 * REPLICAS
_LEAST_WORK = 30_000
# A path that starts b above empty, with the drift -d and the variance v per step, lasts for an
# inverse Gaussian time, whose squared skewness is 9 v / (b d). So many paths, times v / (b d),
# keep the skewness of their sum under 0.3, where Student's interval holds.
_PATHS_FOR_SKEW = 100
# A level that causes this share of all busy periods with a queue must see so many of them.
_TELLING_SHARE, _FEWEST_QUEUES = 1e-3, 30
# Real waits are counted from this share of a service time up.
_SHORTEST = 2.0**-10


class Splitting:
    """The effort of a round is `steps` at level 0, and the `spacings` of the other levels."""

    def __init__(self, problem: Problem, limits: dict[str, float], cap: float) -> None:
        self._problem, self._limits = problem, limits
        self._strata = strata = problem.sizes.capped(cap).strata()
        self._drain = drain = problem.drain.mean()
        mass = np.array([x.mass.sum() for x in strata])
        # Steps' worth of work: that which each stratum brings per step, and in one of its batches.
        brought = np.array([x.moment(1, drain) for x in strata])
        start = brought / mass
        slack = 1 - np.cumsum(brought)
        variance = np.cumsum([x.moment(2, drain) for x in strata]) + self._drain_variance(start)
        tasks = np.array([x.moment(1) for x in strata]) / mass if problem.discrete else start
        steps = np.maximum(start, 1) / slack
        work = steps + (tasks / slack if problem.discrete else steps)
        least = np.max(
            [
                np.full(len(strata), _FEWEST_PATHS),
                _LEAST_WORK / work,
                _PATHS_FOR_SKEW * variance / slack**2 / steps,
                self._paths_to_see_queues(mass),
            ],
            axis=0,
        )
        self.least_work = float(least @ work)
        self.steps = least[0] * steps[0] / REPLICAS
        # The levels up to k together take 1 / slack[k] weighted steps for each idle one.
        self.spacings = self.steps * slack[0] / slack[:-1] / (least[1:] / REPLICAS)
        self._least = np.append(0, least[1:])

    @staticmethod
    def ruinous_excess(problem: Problem, limits: dict[str, float], low: Round | None) -> float:
        """The excess at which the bias would match the value at a limit: that of the sizes which
        alone cause such a value."""
        return problem.sizes.excess(problem.scale(limits))

    def _drain_variance(self, start: Floats) -> Floats:
        """Only as far as it matters: a draw that empties the queue might as well be smaller."""
        drains = self._problem.drains
        values = np.minimum(drains.middle / self._drain, np.maximum(start, 4)[:, None])
        return np.asarray(values**2 @ drains.mass - (values @ drains.mass) ** 2)

    def _paths_to_see_queues(self, mass: Floats) -> Floats:
        drains = self._problem.drains
        below = np.append(0, np.cumsum(drains.mass))
        queues = np.array(
            [x.mass @ below[np.searchsorted(drains.middle, x.middle)] for x in self._strata]
        )
        if not queues.any():  # the chance is below the smallest cell's
            return np.full(len(mass), np.inf)
        telling = queues > _TELLING_SHARE * queues.sum()
        return np.where(telling, _FEWEST_QUEUES * mass / np.where(telling, queues, 1), 0)

    def grow(self, factors: Floats) -> None:
        """Give each level so many times more work."""
        self.steps *= factors[0]
        self.spacings = self.spacings * factors[0] / factors[1:]

    @cached_property
    def _table(self) -> Strata:
        return Strata([stratum.rows() for stratum in self._strata], self._problem.discrete)

    @cached_property
    def _options(self) -> dict[str, Any]:
        problem, wait = self._problem, self._limits["waiting_time"]
        service = problem.size_law.mean()
        shortest = 1 if problem.discrete else _SHORTEST * min(wait or service, service)
        return {
            "discrete": problem.discrete,
            "discipline": problem.model.discipline,
            "aging": problem.model.aging,
            "drain": problem.drain._sampler(),
            "marks": None if problem.marks is None else problem.marks._sampler(),
            "waits": (shortest, max(wait, shortest)),
            "lengths": (1, max(self._limits["queue_length"], 1)),
        }

    def start(self, seed: Words) -> Engine:
        effort = {"steps": math.ceil(self.steps), "spacings": self.spacings.tolist()}
        return split_engine(self._options | effort, self._table, seed)

    def collect(self, outcome: dict[str, Any], seed: int, replica: int) -> dict[str, Any]:
        return outcome

    def pool(self, outcomes: Sequence[dict[str, Any]]) -> Round:
        def stacked(name: str) -> Floats:
            return np.array([outcome[name] for outcome in outcomes])

        steps, discrete = stacked("weighted_steps"), self._problem.discrete
        waits, lengths = (stacked(x).reshape(*steps.shape, -1) for x in ("waits", "lengths"))
        # By Wald's identity the mean gap can stand for each one, whose variance may be infinite.
        duration = steps if discrete else steps * self._drain
        tallies = {
            "waiting_time": self._tally("waiting_time", "waits", waits, waits.sum(2), discrete),
            "queue_length": self._tally("queue_length", "lengths", lengths, duration, True),
        }
        paths = stacked("paths").sum(axis=0)
        shortfall = self._least / np.maximum(paths, 1)
        return Round(tallies, stacked("work").sum(axis=0), paths, shortfall)

    def _tally(self, quantity: str, grid: str, cells: Floats, totals: Floats, whole: bool) -> Tally:
        points = grid_points(self._options[grid])
        above = np.cumsum(cells[..., :0:-1], axis=2)[..., ::-1]
        chosen = np.flatnonzero(points == np.floor(points) if whole else points >= 0)
        limit = self._limits[quantity]
        chosen = chosen[: needed_points(points[chosen], limit)]
        return Tally(points[chosen], above[..., chosen], totals)
