"""What rare, large batches add to a law: the tail of a steep power law that has an n_max.

Such a law has no cut to integrate along, and its tail drowns in the rounding of the bulk. So the
batches above a size are made commoner by several factors, until their effect on W stands clear
of rounding, and that effect is interpolated back to the factor 1.
"""

import numpy as np

from burstq._base.checks import Floats
from burstq.theory.discrete.complexes import Complexes
from burstq.theory.discrete.generating import GeneratingFunction
from burstq.theory.discrete.transforms import Series, Transform
from burstq.theory.discrete.walk import Walk

_FACTORS = np.array([-1, -0.88, -0.65, -0.35, 0.35, 0.65, 0.88, 1])
#: How much of the walk's drift the large batches may take up or give back.
_EFFECT = 0.01


class _Reweighted(GeneratingFunction):
    """Large batches are `factor` times as common, and single arrivals keep the mean."""

    def __init__(self, small: GeneratingFunction, large: GeneratingFunction, factor: float) -> None:
        self._small, self._large, self._factor = small, large, factor
        self.mean, self.pairs = small.mean + large.mean, small.pairs + factor * large.pairs
        self.grain = large.grain if factor else small.grain

    def __call__(self, v: Complexes) -> tuple[Complexes, Complexes]:
        gap, slope = self._small(v)
        singles = (1 - self._factor) * self._large.mean
        gap, slope = gap + singles * v, slope + singles
        if not self._factor:
            return gap, slope
        large_gap, large_slope = self._large(v)
        return gap + self._factor * large_gap, slope + self._factor * large_slope


class _Effect(Transform):
    """1 + (W - the bulk's W) * `magnification`."""

    def __init__(self, bulk: Transform, others: list[Transform], magnification: float) -> None:
        super().__init__(bulk.walk)
        self._bulk, self._others = bulk, others
        self._weights = _interpolating(_FACTORS, magnification)
        self._rough_weights = np.pad(_interpolating(_FACTORS[1:-1], magnification), 1)

    def __call__(self, w: Complexes) -> Complexes:
        return np.asarray(self.evaluate(w, 0)[0][0])

    def evaluate(self, w: Complexes, refinement: int) -> tuple[Complexes, float]:
        bulk = self._bulk.evaluate(w, refinement)[0]
        changes = np.array([other.evaluate(w, refinement)[0] - bulk for other in self._others])
        rows = self._weights @ changes[:, 0], self._rough_weights @ changes[:, -1]
        return 1 + np.array(rows), 0.0

    @property
    def edge(self) -> float:
        return 0.0

    @property
    def secondary_singularities(self) -> tuple[Floats, Floats]:
        angles, decay = self.walk.secondary_singularities
        return angles, decay + self.walk.edge


def _interpolating(factors: Floats, magnification: float) -> Floats:
    """Lagrange's weights at 1 / magnification for a function that is 0 at 0, magnified."""
    at = 1 / magnification
    return np.array([np.prod([(at - y) / (x - y) for y in factors if y != x]) / x for x in factors])


def separate(transform: Series, t: float) -> tuple[Transform, Transform, float] | None:
    """The law without the batches that matter around t, their effect, and its magnification."""
    if not isinstance(transform, Transform):
        return None
    walk = transform.walk
    if walk.drift <= 0 or walk.heavy or not walk.share:
        return None
    parts = walk.arrivals.split(min(transform.batch_behind(t), walk.arrivals.grain) // 1.5)
    if parts is None:
        return None
    magnification = _EFFECT * walk.drift / (walk.share * parts[1].mean)
    if not 2 < magnification < 1e250:
        return None
    bulk, *others = (
        transform.on(Walk(_Reweighted(*parts, factor), walk.mu, walk.share))
        for factor in magnification * np.append(0, _FACTORS)
    )
    return bulk, _Effect(bulk, others, magnification), magnification
