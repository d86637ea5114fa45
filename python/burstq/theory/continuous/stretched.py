"""What M/G/1 waits and busy periods share: work that is stretched by the arrivals during it."""

from functools import partial
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.theory.continuous.inversion import Inversion
from burstq.theory.continuous.results import Estimated
from burstq.theory.continuous.takacs import decay
from burstq.theory.continuous.transforms import Transforms

# Below this many mean services, the leading term of each curve is the whole of it.
INSTANT = 1e-10


class Stretched(Estimated):
    """Computes in mean services, each of which lasts `unit` of the user's time."""

    def __init__(
        self, name: str, service: Transforms, unit: float, overtaking: float, ahead: float
    ) -> None:
        self._name, self._service, self._unit = name, service, unit
        self._overtakes = overtaking > 0
        self._rate, self._leftmost, _ = decay(service, overtaking, ahead)
        self._highest_frequency = np.inf

    def _typical(self) -> float:
        return self._unit

    def _inversion(self, transform: Any, smoothness: int) -> Inversion:
        """`smoothness` counts the integrations between the busy period's atoms and the curve."""
        oscillation = partial(self._oscillation, smoothness) if self._overtakes else None
        service = self._service
        return Inversion(
            transform, self._rate, service.most_terms, service.expands, oscillation=oscillation
        )

    def _oscillation(self, smoothness: int, x: float) -> tuple[float, float]:
        """Nearly equal services end busy periods near multiples of their length."""
        frequencies, damping = self._service.resonances
        sizes = (
            3 * np.exp(-x * damping) * ((self._rate + 1 / max(x, 1)) / frequencies) ** smoothness
        )
        sizes[frequencies > self._highest_frequency] = 0
        if not sizes.any():
            return 0.0, 0.0
        return float(frequencies[(sizes > sizes.max() / 2).argmax()]), float(sizes.max())

    def _scaled(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip(x / self._unit, 0, 1e300)

    def _invert(
        self,
        inversion: Inversion,
        x: Floats,
        known: Floats,
        where: Any,
        min_scale: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """`known`, with the inverse added `where` it is not negligible; and the relative error."""
        return invert(inversion, self._service, x, known, where, min_scale)

    def _density_scale(self, x: Floats) -> Floats:
        """A density can vanish in a gap, so its error is judged against the sf as well."""
        return self._estimate_sf(x)[0] * np.minimum(1e-2 / (self._scaled(x) + 1), 1)


def invert(
    inversion: Inversion,
    service: Transforms,
    x: Floats,
    known: Floats,
    where: Any,
    min_scale: Floats | None,
) -> tuple[Floats, Floats]:
    shape = service.shape
    min_scale = np.zeros(len(x)) if min_scale is None else min_scale
    values, errors = known.copy(), np.zeros(len(x))
    lost = (x > (1e250 if shape.whole else min(shape.end / 64, 1e250))) & (
        x / 745 * inversion.rate < 1
    )
    values[lost], errors[lost] = 0, np.inf
    where = where & ~lost
    values[where], errors[where] = inversion(x[where], known[where], min_scale[where])
    return values, errors
