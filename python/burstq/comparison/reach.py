"""Judging, from the exact law, which part of it a run was long enough to measure."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.comparison.exact import where_known
from burstq.laws.counts import CountLaw
from burstq.laws.distribution import Distribution
from burstq.laws.reals import RealLaw
from burstq.models.model import Model
from burstq.models.network import Network
from burstq.models.queue_options import QueueOptions
from burstq.processes import Modulated
from burstq.simulation import Run

# A row needs this many independent episodes behind it, and may be biased by this much.
FEWEST_EPISODES = 30
LARGEST_BIAS = 0.05


class Reach:
    """Rules of thumb. docs/seeds-and-error-bars.md gives the coverage that they lead to."""

    def __init__(self, run: Run, quantity: str, law: Distribution) -> None:
        self._law, executed = law, run.executed
        is_length = quantity in ("queue_length", "number_waiting")
        # In discrete time the run's length is the number of queue lengths counted.
        duration = run.queue_length.total
        self._total = run.busy_period.total if quantity == "busy_period" else executed
        # One long excursion of the queue makes about as many large values as tasks that it holds.
        self._per_unit = executed / duration if quantity.endswith("_time") else float(is_length)
        replicas = len(run.replicas)
        self._longest = (run.arrived if is_length else duration) / replicas
        self._longest *= 1 + run.warmup / (run.n or run.until or 1)
        self.stable = _is_stable(run)
        self.horizon = self._horizon() if self.stable else self._longest
        self.unseen = float(np.nan_to_num(where_known(law.sf, np.array([self.horizon]))[0]))

    def too_short(self, x: Floats, sf: Floats) -> NDArray[np.bool_]:
        """Whether P(X > x) rests on too few episodes, or misses too much of the tail."""
        rare = self._episodes(x, sf) < FEWEST_EPISODES
        biased = self.unseen * (1 - sf) > LARGEST_BIAS * np.minimum(sf, 1 - sf)
        return (rare & (sf > 0)) | biased

    def too_short_for_mean(self, mean: float) -> bool:
        # A power-law tail keeps several times horizon * unseen of the mean beyond the horizon.
        missing = 4 * self.horizon * self.unseen
        return self._total < FEWEST_EPISODES or missing > LARGEST_BIAS * mean

    def _episodes(self, x: Floats, sf: Floats) -> Floats:
        return self._total * sf / (1 + np.maximum(x, 0) * self._per_unit)

    def _horizon(self) -> float:
        """The value that all replicas together are expected to exceed in one episode."""
        candidates = self._longest * 2.0 ** np.arange(-40, 1)
        for x in candidates[self._episodes(candidates, np.ones(1)) < self._total / 2]:
            if not self._episodes(x, where_known(self._law.sf, np.array([x])))[0] >= 1:
                return float(x)
        return self._longest


def has_wild_work(model: Model) -> bool:
    """Whether batch sizes or service times have infinite variance."""
    if isinstance(model, Network):
        return any(map(has_wild_work, model.stations.values()))
    laws = [getattr(model, name, None) for name in ("arrivals", "service")]
    if isinstance(model, QueueOptions):
        laws = [model.batch, *model._of_each_class("service")]
    elif isinstance(laws[0], Modulated):
        laws = [law for _, law in laws[0]._recurring()]
    return any(isinstance(law, CountLaw | RealLaw) and math.isinf(law.var()) for law in laws)


def _is_stable(run: Run) -> bool:
    from burstq import theory

    with suppress(NoTheoryError):
        return theory.tail(run.model).regime == "stable"
    return True
