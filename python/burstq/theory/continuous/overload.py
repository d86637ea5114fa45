"""The wait of the executed tasks under continuous priorities, at a load of 1 or more.

The load above an executed task is uniform from 0 to 1, whatever the whole load is.
"""

import math

import numpy as np

from burstq._base.checks import Floats
from burstq.numerics.quadrature import gauss
from burstq.theory.continuous.transforms import Transforms
from burstq.theory.continuous.waits import Classes, Wait
from burstq.theory.solution import Tail

# A wait of t mean services belongs to loads within t^(-1/2) of 1, or further off if the service's
# variance is infinite. The panels reach 4^-18 = 1e-11, which serves waits up to 1e16.
_DEPTH = 18
_LATEST = 1e16


class OverloadedWait(Wait):
    def __init__(self, name: str, service: Transforms, unit: float, *, preemptive: bool) -> None:
        spare, weights = gauss(np.append(0, 4.0 ** np.arange(-_DEPTH, 1)), 9)
        above = 1 - spare
        # Without preemption the server is always busy, so every task waits.
        super().__init__(name, service, unit, Classes(weights * above**preemptive, above, above))
        self._rate = self._sf_inversion.rate = self._pdf_inversion.rate = self._leftmost = 0.0

    def mean(self) -> float:
        return math.inf

    def var(self) -> float:
        return math.inf

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        late = self._scaled(x) > _LATEST
        values, errors = super()._estimate_sf(np.where(late, _LATEST * self._unit, x))
        return values, np.where(late, np.inf, errors)

    def _pdf(self, x: Floats) -> Floats:
        self._sf(x)  # refuses the times that the panels do not serve
        return super()._pdf(x)


def overloaded_tail(service: Transforms, unit: float, regime: str) -> Tail:
    """As in discrete time, with the service times in the place of the batches."""
    if math.isinf(square := service.moment(2)):
        return Tail(2 - 1 / min(service.shape.power, 2), math.inf, regime)
    return Tail(1.5, math.inf, regime, math.sqrt(2 * square * unit / math.pi) / 3)
