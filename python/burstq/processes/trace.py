"""The user's own sequence, in place of a law."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, flag
from burstq.processes.arrays import ArrayValue, frozen_array


@dataclass(frozen=True, repr=False, init=False, eq=False)
class Trace(ArrayValue):
    """Your own numbers, used in order where a law would be drawn from.

    As `interarrival` they are gaps, the first from time 0. As `service`, `priority`, `deadline` or
    `patience`, the i-th value belongs to the i-th task that arrives, even if that task is lost.
    A patience or a deadline may be `math.inf`. As `arrivals` or `services` of a `DiscreteQueue`,
    they are the counts of successive steps.

    A run that outlasts a trace is refused, unless the trace repeats. To use a trace of gaps to its
    end and then let the queue drain, simulate with `until=math.inf`. To stop at a time past the
    last arrival instead, add a last gap of `math.inf`.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Trace([1, 1, 1]), bq.Trace([3, 1, 2]))
    >>> bq.simulate(model, until=float("inf"), records=True).records["departure"]
    array([4., 5., 7.])
    """

    values: Floats
    repeat: bool = field(default=False, kw_only=True)

    def __init__(self, values: ArrayLike, *, repeat: bool = False) -> None:
        self._set(values=frozen_array("values", values), repeat=flag("repeat", repeat))

    def mean(self) -> float:
        """The mean of the finite values; inf if there are none."""
        finite = self.values[np.isfinite(self.values)]
        return float(np.sum(finite / len(finite))) if len(finite) else math.inf

    def _support(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())
