"""Markov-modulated arrivals: MMPP/M/c, with or without a capacity and an exponential patience."""

from functools import cached_property

import numpy as np

from burstq._base.checks import Floats
from burstq.theory.continuous.base import BUSY, LENGTH
from burstq.theory.continuous.lengths import TabulatedLength
from burstq.theory.continuous.levels import joint_law
from burstq.theory.continuous.losses import LossSolution
from burstq.theory.results import RealResult


class ModulatedSolution(LossSolution):
    handles = (*LossSolution.handles, "MMPP")
    scope = "the arrivals are an MMPP"

    def _require_markov_input(self, what: str) -> None:
        if not (self.memoryless and self._is_markov):
            raise self.unknown(what, "an MMPP needs an exponential service, and patience if any")
        if self._patience is None and not self._model.capacity:
            self.require_stable(what)

    @cached_property
    def _joint(self) -> Floats:
        """The stationary law, with a row for each length and a column for each state."""
        unit, process = self.mean_service, self._model.interarrival
        try:
            with np.errstate(all="ignore"):
                joint = joint_law(
                    process, unit, self.servers, self._capacity, self._reneging * unit
                )
        except np.linalg.LinAlgError:
            joint = None
        if joint is None or not np.isfinite(joint).all():
            raise self.unknown(LENGTH, "with this MMPP it spreads over too many values to tabulate")
        return joint

    @cached_property
    def _length(self) -> TabulatedLength:
        return TabulatedLength(self._name(LENGTH), 0, self._joint.sum(axis=1), self._capacity)

    @cached_property
    def _found(self) -> TabulatedLength:
        # Each state brings arrivals in proportion to its rate.
        weights = self._joint @ self._model.interarrival.rates
        return TabulatedLength("", 0, weights / weights.sum(), self._capacity)

    def busy_period(self) -> RealResult:
        raise self.unknown(BUSY, self.scope)
