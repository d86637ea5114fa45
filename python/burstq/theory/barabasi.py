"""The wait in Barabási's list of any length L.

Follow a task of priority x, and let k be the number of others above it. With q = (1 - p) / L,
in one step k rises with the chance (1 - x) q (L - 1 - k), and falls with the chance x (p + q k).
The task is executed with the chance q, plus p if k = 0. A new task finds k in the stationary law
of the two moves. The chain is one of births and deaths, so its resolvent is a continued fraction.
"""

import math

import numpy as np
from scipy import special

from burstq._base.checks import Floats, Integers
from burstq.numerics.quadrature import gauss
from burstq.theory.discrete.complexes import Complexes
from burstq.theory.discrete.moments import Moments
from burstq.theory.discrete.transforms import Series

#: The work grows as the square root of the length.
LONGEST_LIST = 10**6
#: States that are rarer than the commonest by e^this are left out.
_NEGLIGIBLE = 60.0
_NUMBERS_AT_ONCE = 2**14


class ListWait(Series):
    """The generating function of the wait, over all priorities."""

    def __init__(self, length: int, p: float) -> None:
        self._length, self._p, self._q = length, p, (1 - p) / length
        # Wherever k = 0 is not too rare to matter, k stays within 26 standard deviations of it.
        k = np.arange(min(length - 1, 300 + 26 * math.isqrt(length)))
        self._up, self._down = self._q * (length - 1 - k), p + self._q * (k + 1)
        self._logits = self._panels()

    @property
    def edge(self) -> float:
        """The lowest tasks are executed only by chance, with the probability q."""
        return -math.log1p(-self._q)

    def __call__(self, w: Complexes) -> Complexes:
        return np.asarray(self.evaluate(w, 0)[0][0])

    def evaluate(self, w: Complexes, refinement: int) -> tuple[Complexes, float]:
        theta = (1 - self._q) * np.expm1(self.edge - w)
        return 1 - np.expm1(-w) * self._resolvent(theta, refinement), 0.0

    def moments(self) -> Moments:
        """The mean is the length. The variance needs a derivative, which a complex step gives."""
        step = 1e-30 * self._q
        resolvent = self._resolvent(np.array([self._q + 1j * step]), 1)[0, 0]
        length = float(self._length)
        return Moments(length, -2 * resolvent.imag / step - length - length * length)

    def _log_weights(self, logits: Floats) -> Floats:
        """log(P(k) / P(0)) in the stationary law, for k from 1, at each log(x / (1 - x))."""
        return np.asarray(np.cumsum(np.log(self._up / self._down) - logits[:, None], axis=1))

    def _panels(self) -> Floats:
        """Edges in log(x / (1 - x)), which crowd where k stops returning to 0 and below that."""
        centre, width = math.log(self._up[0] / self._down[0]), self._length**-0.5
        distance = np.linspace(-math.asinh(150 / width), math.asinh(80 / width), 400)
        logits = centre + width * np.sinh(distance)
        rarity = np.logaddexp(0, special.logsumexp(self._log_weights(logits), axis=1))
        # Rarer than this, no task reaches the top before P(wait > t) underflows.
        first = np.flatnonzero(rarity > 30 - math.log(self._q))[-1]
        last = np.flatnonzero(logits > 36)[0] + 1
        count = (distance / 1.5 + np.minimum(logits, 8) / 3 - rarity / 3)[first:last]
        even = np.linspace(count[0], count[-1], math.ceil(count[-1] - count[0]) + 1)
        return np.asarray(np.interp(even, count, logits[first:last]))

    def _resolvent(self, theta: Complexes, refinement: int) -> Complexes:
        """The sum of P(wait > t) s^(t + 1) at theta = 1 / s - 1 + q, by two rules: fine, coarse."""
        panels = np.arange(len(self._logits))
        edges = np.interp(
            np.linspace(0, panels[-1], panels[-1] * 2**refinement + 1), panels, self._logits
        )
        rows = []
        for order in (12, 6):
            logits, weights = gauss(edges, order)
            weights = weights * special.expit(logits) * special.expit(-logits)
            parts = np.array_split(
                np.arange(logits.size), 1 + logits.size * theta.size // _NUMBERS_AT_ONCE
            )
            total = sum(weights[i] @ self._at_priorities(logits[i], theta) for i in parts if i.size)
            rows.append(total + special.expit(edges[0]) / theta)
        return np.array(rows)

    def _at_priorities(self, logits: Floats, theta: Complexes) -> Complexes:
        """A row for each priority. The recursion runs down from the top k, and never subtracts.

        At k = 0, `inverse` is 1 / (theta times the chain's resolvent there), and `empty` is
        P(k = 0). `deficit` is (1 - empty * inverse) / theta.
        """
        x, rest = special.expit(logits)[:, None], special.expit(-logits)[:, None]
        inverse = np.ones((len(logits), len(theta)), dtype=complex)
        deficit, empty = np.zeros_like(inverse), np.ones_like(x)
        for k in reversed(self._states(logits.min())):
            up, down = rest * self._up[k], x * self._down[k]
            shrink = 1 / (down + theta * inverse)
            deficit = (deficit * down + inverse) * shrink * (up / (down * empty + up))
            inverse = 1 + up * inverse * shrink
            empty = down * empty / (down * empty + up)
        return np.asarray((inverse + self._p * deficit) / (theta * inverse + self._p))

    def _states(self, logit: float) -> Integers:
        weights = self._log_weights(np.array([logit]))[0]
        kept = np.flatnonzero(weights > max(weights.max(), 0) - _NEGLIGIBLE)
        return np.arange(kept.max(initial=0) + 1)
