"""Choosing the cap, and planning round after round until the intervals are narrow enough."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.numerics.intervals import student_factor
from burstq.simulation.driver import Replica, results_of
from burstq.simulation.estimation import reach
from burstq.simulation.estimation.allocation import Allocation
from burstq.simulation.estimation.overload import Overload
from burstq.simulation.estimation.problem import Problem
from burstq.simulation.estimation.splitting import Splitting
from burstq.simulation.estimation.tail import EstimatedTail
from burstq.simulation.estimation.tallies import REPLICAS, Round, Tally

# The first cap aims at a bias of this share of rtol, or of the half-width that even the shortest
# sound run comes near.
_BIAS_AIM, _SHORTEST_RUNS_RTOL = 0.1, 0.1
# The cap is doubled if the measured bias passes this share of a half-width. The final round is
# given more room, so that the noise in its own intervals seldom decides whether it is kept.
_BIAS_IN_PILOT, _BIAS_IN_FINAL = 1 / 3, 1 / 2
# As multiples of the problem's scale: the low cap that shows the bias, and the real one's range.
_LOW_CAP, _LEAST_CAP, _HIGHEST_CAP = 2, 8, 1e9
# The final round aims at this share of rtol, so that it seldom has to be run again.
_AIM = 0.7
# A pilot cannot plan a level for more than this many times its own work, unless it was large.
_FURTHEST_PLAN, _LARGE_PILOT = 64, 3e5
_PILOT_GROWTH = 16
_PILOTS_SHARE_OF_BAR = 0.2


class Search:
    """A round at a low cap shows the bias; then pilots plan the round that is returned."""

    def __init__(
        self,
        problem: Problem,
        limits: dict[str, float],
        rtol: float,
        confidence: float,
        seed: int,
        threads: int,
        report: Callable[[float], None],
    ) -> None:
        self._problem, self._limits, self._confidence = problem, limits, confidence
        self._seed, self._threads, self._report = seed, threads, report
        self._method = Splitting if problem.load < 1 else Overload
        self._factor = student_factor(REPLICAS, confidence)
        # Intervals on fewer episodes than a looser rtol asks for would not hold.
        self._rtol = min(rtol, reach.LOOSEST_RTOL)
        self._error = _AIM * self._rtol / max(self._factor, 2)
        self._rounds = 0

    def result(self) -> tuple[float | None, dict[str, EstimatedTail]]:
        problem, limits = self._problem, self._limits
        cap, low_cap = self._first_cap(limits), self._cap_of(_LOW_CAP * problem.scale(limits))
        # The round that is returned was planned by an earlier one. To stop as soon as a round's
        # own spread is small would favour those that missed the rare values.
        method, low, planned = self._method_for(cap), None, False
        if problem.sizes.excess(cap):
            low = self._run(self._method(problem, limits, low_cap), final=False)
            if (better := self._first_cap(limits, low)) != cap:
                cap, method = better, self._method_for(better)
            # If this cheap round is already within rtol, it is all the pilot that is needed.
            planned = _is_sound(low, Allocation(low, self._error), within=1 / _AIM)
        while True:
            done = self._run(method, final=planned)
            tails, bias = self._tails(done, cap, low, low_cap)
            if bias > (_BIAS_IN_FINAL if planned else _BIAS_IN_PILOT):
                cap *= 2
                method, planned = self._method_for(cap), False
                continue
            allocation = Allocation(done, self._error)
            sound = _is_sound(done, allocation, within=2)
            if planned and sound and all(map(self._is_narrow, tails.values())):
                return cap if problem.sizes.excess(cap) else None, tails
            factors, planned = self._next_effort(done, allocation, failed=planned)
            method.grow(factors)

    def _next_effort(
        self, done: Round, allocation: Allocation, *, failed: bool
    ) -> tuple[Floats, bool]:
        """Each level's growth, and whether that makes the final round or only a larger pilot."""
        factors = np.maximum(allocation.factors, 1.5 if failed else 1)
        # A level that stays cheap beside the whole round is not worth another pilot.
        costly = allocation.work > 2 * done.work.sum()
        unsure = costly & (factors > _FURTHEST_PLAN) & (done.work < _LARGE_PILOT)
        if factors[~unsure] @ done.work[~unsure] > reach.MOST_WORK:
            raise reach.refused_after_pilot(self._problem, self._limits, self._rtol, allocation)
        if unsure.any():
            return np.where(unsure, _PILOT_GROWTH, 1.0), False
        return factors, True

    def _cap_of(self, size: float) -> float:
        return float(math.ceil(size)) if self._problem.discrete else size

    def _first_cap(self, limits: dict[str, float], low: Round | None = None) -> float:
        problem, aim = self._problem, _BIAS_AIM * min(self._rtol, _SHORTEST_RUNS_RTOL)
        allowed = aim * self._method.ruinous_excess(problem, limits, low)
        cap = _LEAST_CAP * problem.scale(limits)
        while problem.sizes.excess(cap) > allowed and cap < _HIGHEST_CAP * problem.scale(limits):
            cap *= 2**0.25
        return self._cap_of(cap)

    def _method_for(self, cap: float) -> Splitting | Overload:
        def least_work(limits: dict[str, float]) -> float:
            return self._method(self._problem, limits, self._first_cap(limits)).least_work

        method = self._method(self._problem, self._limits, cap)
        if not 2 * method.least_work <= reach.MOST_WORK:  # a pilot, and the final round
            raise reach.refused_at_once(self._problem, self._limits, least_work)
        return method

    def _run(self, method: Splitting | Overload, *, final: bool) -> Round:
        def report(fraction: float) -> None:
            pilots = _PILOTS_SHARE_OF_BAR
            self._report(pilots + (1 - pilots) * fraction if final else pilots * fraction)

        first, self._rounds = self._rounds * REPLICAS, self._rounds + 1
        indices = range(first, first + REPLICAS)
        work: list[Replica[Any]] = [Replica(method, self._seed, i) for i in indices]
        return method.pool(results_of(work, self._threads, report))

    def _tails(
        self, done: Round, cap: float, low: Round | None, low_cap: float
    ) -> tuple[dict[str, EstimatedTail], float]:
        """The tails, and their largest bias as a share of a half-width.

        The bias is proportional to the excess, so the difference between two caps gives it.
        """
        excess = self._problem.sizes.excess
        ratio = excess(cap) / (excess(low_cap) - excess(cap)) if low else 0.0
        tails, largest = {}, 0.0
        for name, tally in done.tallies.items():
            other = low.tallies[name] if low else tally
            bias = ratio * (other.sf - tally.sf)
            totals = tally.totals.sum(axis=1)
            shares = tally.above.sum(axis=1) / totals[:, None]
            discrete = self._problem.discrete or name == "queue_length"
            tails[name] = EstimatedTail(
                self._limits[name], discrete, self._confidence, tally.points, shares, totals, bias
            )
            # Noise in the difference, up to three standard errors, is no reason for a higher cap.
            noise = 3 * ratio * np.hypot(_error_of(other), _error_of(tally))
            half_width = np.minimum(self._factor * _error_of(tally), self._rtol * tally.sf)
            known = half_width > 0
            largest = ((np.abs(bias) - noise)[known] / half_width[known]).max(initial=largest)
        return tails, largest

    def _is_narrow(self, tail: EstimatedTail) -> bool:
        low, high = tail._bounds
        return bool(((high - low) / 2 <= self._rtol * tail._sf).all())


def _is_sound(done: Round, allocation: Allocation, *, within: float) -> bool:
    """Whether no error is over `within` times its aim, and every level had enough paths."""
    return bool(allocation.miss < within and done.shortfall.max() < 2)


def _error_of(tally: Tally) -> Floats:
    return np.asarray(np.sqrt(tally.variances.sum(axis=0)))
