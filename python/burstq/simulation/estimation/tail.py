"""The estimated law of one quantity."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, refusal
from burstq.laws.distribution import vectorised
from burstq.numerics.intervals import ratio_interval


@dataclass(frozen=True, eq=False, repr=False)
class EstimatedTail:
    """P(X > t) with its confidence interval, for every t up to `up_to`. All are vectorised."""

    up_to: float
    discrete: bool
    confidence: float
    _points: Floats
    # Each replica's share above each point, and the weight of all that it counted.
    _shares: Floats
    _totals: Floats
    _bias: Floats

    def __post_init__(self) -> None:
        shape = len(self._totals), len(self._points)
        if self._shares.shape != shape or self._bias.shape != self._points.shape:
            raise ValueError("an estimate must have a share for each replica and point")
        # Sums round differently in another layout, and a loaded estimate must repeat every digit.
        object.__setattr__(self, "_shares", np.ascontiguousarray(self._shares))

    def sf(self, t: ArrayLike) -> Any:
        """P(X > t)."""
        return self._at(t, self._sf, below_zero=1.0)

    def interval(self, t: ArrayLike) -> tuple[Any, Any]:
        """The (low, high) bounds on `sf(t)`. They include the cap's bias."""
        low, high = self._bounds
        return self._at(t, low, below_zero=1.0), self._at(t, high, below_zero=1.0)

    def cap_bias(self, t: ArrayLike) -> Any:
        """What the cap adds to `sf(t)`, as measured against a lower cap. It is mostly negative."""
        return self._at(t, self._bias, below_zero=0.0)

    @cached_property
    def _sf(self) -> Floats:
        return np.asarray(np.minimum(self._totals @ self._shares / self._totals.sum(), 1.0))

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        return self._interval_of(self._shares, self._bias, self.confidence)

    def _interval_of(
        self, shares: Floats, bias: Floats, confidence: float
    ) -> tuple[Floats, Floats]:
        if not self._shares.any():  # a queue in which no task can wait
            return np.zeros(len(bias)), np.zeros(len(bias))
        low, high = ratio_interval(shares, self._totals, len(self._totals), confidence, skewed=True)
        return np.maximum(low - np.maximum(bias, 0), 0), np.minimum(high - np.minimum(bias, 0), 1)

    def _between(self, edges: Floats) -> tuple[Floats, Floats, Floats]:
        """The share above each edge and up to the next, and its bounds."""
        shares = -np.diff([self._at(edges, x, below_zero=1.0) for x in self._shares])
        bias = -np.diff(self.cap_bias(edges))
        pooled = self._totals @ shares / self._totals.sum()
        return pooled, *self._interval_of(shares, bias, self.confidence)

    def _at(self, t: ArrayLike, values: Floats, *, below_zero: float) -> Any:
        x = points("t", t)
        if (x > self.up_to).any():
            raise ValueError(refusal("t", f"at most {self.up_to:.15g}, the estimate's up_to", t))

        def interpolated(flat: Floats) -> Floats:
            inside = np.maximum(np.floor(flat) if self.discrete else flat, 0)
            if self.discrete and (values > 0).all():
                # Under overload the points are a tenth of a decade apart, so follow a power law.
                logs = np.interp(np.log1p(inside), np.log1p(self._points), np.log(values))
                return np.where(flat < 0, below_zero, np.exp(logs))
            return np.where(flat < 0, below_zero, np.interp(inside, self._points, values))

        return vectorised(interpolated, x)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, EstimatedTail):
            return NotImplemented
        names = (field.name for field in dataclasses.fields(self))
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def __repr__(self) -> str:
        low, high = self.interval(self.up_to)
        return (
            f"<Estimated tail: sf({self.up_to:g}) = {self.sf(self.up_to):.4g}, "
            f"from {low:.4g} to {high:.4g}>"
        )
