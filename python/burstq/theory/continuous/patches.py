"""A costly transform at very many points, from its Taylor series on squares that tile the plane."""

from collections.abc import Callable
from typing import Any

import numpy as np

from burstq.theory.continuous.jets import Jet
from burstq.theory.continuous.transforms import Transformed, Transforms

# A square is as wide as its distance from the abscissa. So its corners are at 0.47 of the radius
# of convergence, the samples at 0.5, and this many terms are exact to rounding.
_TERMS = 52
_RADIUS = 0.75
_CIRCLE = _RADIUS * np.exp(2j * np.pi * np.arange(_TERMS) / _TERMS)


class Patched(Transforms):
    """Stands in for `exact` to the right of `abscissa`, where that is analytic and bounded."""

    def __init__(self, exact: Transforms, abscissa: float) -> None:
        super().__init__(exact.shape)
        self._exact, self._abscissa = exact, abscissa
        self._rows: dict[complex, int] = {}
        self._series = np.empty((_TERMS, 0, 3), dtype=complex)

    def __call__(self, s: Any) -> Transformed:
        return self._exact(s) if isinstance(s, Jet) else Transformed(*self._evaluate(s))

    def around(self, s: Any, order: int) -> Callable[[Jet], Transformed]:
        return self._exact.around(s, order)

    def _evaluate(self, s: Any) -> Any:
        distance = s.real - self._abscissa
        width = np.ldexp(0.5, np.frexp(distance)[1])
        centre = self._abscissa + 1.5 * width + 1j * width * np.round(s.imag / width)
        tiled = (distance > 0) & np.isfinite(centre)
        values = np.empty((3, len(s)), dtype=complex)
        if not tiled.all():
            values[:, ~tiled] = self._exact(s[~tiled])
        s, centre, width = s[tiled], centre[tiled], width[tiled]
        centres, first, square = np.unique(centre, return_index=True, return_inverse=True)
        rows = self._rows_of(centres, width[first])[square]
        offset = np.repeat((s - centre) / (_RADIUS * width), 3).reshape(-1, 3)
        total = np.zeros_like(offset)
        for coefficients in self._series[::-1]:
            total *= offset
            total += coefficients.take(rows, axis=0)
        values[:, tiled] = total.T
        return values

    def _rows_of(self, centres: Any, widths: Any) -> Any:
        new = [i for i, centre in enumerate(centres.tolist()) if centre not in self._rows]
        if new:
            points = centres[new, None] + widths[new, None] * _CIRCLE
            samples = np.reshape(self._exact(points.ravel()), (3, len(new), _TERMS))
            self._series = np.hstack([self._series, np.fft.fft(samples, norm="forward").T])
            for centre in centres[new].tolist():
                self._rows[centre] = len(self._rows)
        return np.array([self._rows[centre] for centre in centres.tolist()], dtype=np.intp)
