"""Times that keep to a lattice: service never fails, and all batches share a divisor."""

import numpy as np

from burstq._base.checks import Floats
from burstq.theory.discrete.complexes import Complexes
from burstq.theory.discrete.transforms import Transform


class Sublattice(Transform):
    """The transform of Y, where `whole` is that of offset + span * Y."""

    def __init__(self, whole: Transform, span: int, offset: int) -> None:
        super().__init__(whole.walk)
        self._whole, self._span, self._offset = whole, span, offset

    def __call__(self, w: Complexes) -> Complexes:
        return np.asarray(self._whole(w / self._span) * np.exp(-self._offset / self._span * w))

    def evaluate(self, w: Complexes, refinement: int) -> tuple[Complexes, float]:
        values, scale = self._whole.evaluate(w / self._span, refinement)
        return values * np.exp(-self._offset / self._span * w), scale

    @property
    def edge(self) -> float:
        return self._span * self._whole.edge

    def tilt(self, t: float) -> float:
        return self._span * self._whole.tilt(self._offset + self._span * t)

    def batch_behind(self, t: float) -> float:
        return 0.0  # reweighting the batches would break the lattice

    @property
    def secondary_singularities(self) -> tuple[Floats, Floats]:
        angles, decay = self._whole.secondary_singularities
        own = angles * self._span <= np.pi * (1 + 1e-9)
        return np.minimum(angles[own] * self._span, np.pi), decay[own] * self._span
