"""What laws and theoretical results have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, probabilities
from burstq.numerics.roots import bisect, midpoint


def vectorised(function: Callable[[Floats], Floats], x: Floats) -> Any:
    """Apply a function of flat arrays to `x`: a float for a scalar, else an array of its shape."""
    values = function(x.ravel()) if x.size else np.empty(0)
    return float(values[0]) if x.ndim == 0 else values.reshape(x.shape)


class Distribution(ABC):
    """A probability distribution, vectorised as in scipy.stats.

    Subclasses implement the underscored methods on flat float arrays of finite numbers.
    """

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x)."""
        return self._evaluate(self._cdf, x, left=0.0, right=1.0)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x), accurate far into the tail."""
        return self._evaluate(self._sf, x, left=1.0, right=0.0)

    def quantile(self, q: ArrayLike) -> Any:
        """The smallest x with P(X <= x) >= q."""
        return vectorised(self._quantile, probabilities("q", q))

    @abstractmethod
    def mean(self) -> float:
        """The mean; inf if it diverges."""

    @abstractmethod
    def _sf(self, x: Floats) -> Floats: ...

    def _cdf(self, x: Floats) -> Floats:
        return 1.0 - self._sf(x)

    def _support(self) -> tuple[float, float]:
        """The smallest and the largest possible value."""
        return 0.0, np.inf

    def _typical(self) -> float:
        """A size from which the search for a quantile starts."""
        return 1.0

    def _quantile(self, q: Floats) -> Floats:
        low, high = self._support()
        result = np.where(q < 1, low, high).astype(np.float64)
        inner = (q > 0) & (q < 1)
        if inner.any():
            result[inner] = self._search(q[inner])
        return result

    def _search(self, q: Floats) -> Floats:
        """Quantiles for 0 < q < 1."""
        return self._narrow(q, *self._bracket(q))

    def _narrow(self, q: Floats, below: Floats, above: Floats) -> Floats:
        """By bisection, which finds jumps exactly."""
        return bisect(
            lambda x, among: self._excess(x, q[among]) >= 0, below, above, between=self._between
        )

    def _bracket(self, q: Floats) -> tuple[Floats, Floats]:
        """Bounds on each quantile. They are equal if it is the smallest possible value."""
        low, high = self._support()
        below = np.full(q.shape, low if np.isfinite(low) else -1.0)
        while np.isinf(low) and (too_high := self._excess(below, q) >= 0).any():
            below[too_high] *= 4
        above = below.copy()
        pending, step = self._excess(above, q) < 0, self._typical()
        while pending.any():
            below[pending] = above[pending]
            with np.errstate(over="ignore"):
                above[pending] = np.minimum(above[pending] + step, high)
            pending[pending] = self._excess(above[pending], q[pending]) < 0
            step *= 4
        return below, above

    def _excess(self, x: Floats, q: Floats) -> Floats:
        """P(X <= x) - q. Each level is judged in its own tail, where the digits are."""
        upper, excess = q > 0.5, np.empty(len(x))
        excess[upper] = 1 - q[upper] - self.sf(x[upper])
        excess[~upper] = self.cdf(x[~upper]) - q[~upper]
        return excess

    def _between(self, below: Floats, above: Floats) -> Floats:
        return midpoint(below, above)

    @staticmethod
    def _evaluate(
        function: Callable[[Floats], Floats], x: ArrayLike, *, left: float, right: float
    ) -> Any:
        def extended(flat: Floats) -> Floats:
            values = np.where(flat < 0, left, right)
            finite = np.isfinite(flat)
            if finite.any():
                values[finite] = function(flat[finite])
            return values

        return vectorised(extended, points("x", x))


class CountDistribution(Distribution):
    """A distribution on 0, 1, 2, ... Its underscored methods see only such numbers."""

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x)."""
        return self._on_counts(self._pmf, x, left=0.0, right=0.0, between=0.0)

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x)."""
        return self._on_counts(self._cdf, x, left=0.0, right=1.0)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x), accurate far into the tail."""
        return self._on_counts(self._sf, x, left=1.0, right=0.0)

    @abstractmethod
    def _pmf(self, k: Floats) -> Floats: ...

    def _between(self, below: Floats, above: Floats) -> Floats:
        return np.floor(super()._between(below, above))

    def _on_counts(
        self,
        function: Callable[[Floats], Floats],
        x: ArrayLike,
        *,
        left: float,
        right: float,
        between: float | None = None,
    ) -> Any:
        def extended(flat: Floats) -> Floats:
            k = np.floor(flat)
            values = np.full(k.shape, left)
            if (k >= 0).any():
                values[k >= 0] = function(k[k >= 0])
            return values if between is None else np.where(k == flat, values, between)

        return self._evaluate(extended, x, left=left, right=right)


class RealDistribution(Distribution):
    """A distribution on the real line."""

    def pdf(self, x: ArrayLike) -> Any:
        """The density at x."""
        return self._evaluate(self._pdf, x, left=0.0, right=0.0)

    @abstractmethod
    def _pdf(self, x: Floats) -> Floats: ...
