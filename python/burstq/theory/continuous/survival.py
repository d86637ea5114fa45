"""What theory needs of a law of times: its kind of tail, and the integrals of its sf."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.laws.reals import AtomicLaw, Exponential, Pareto, RealLaw, Weibull
from burstq.numerics.panels import Piecewise
from burstq.numerics.quadrature import gauss


def is_exponential(law: RealLaw) -> bool:
    """Whether the law is exponential under any name, such as Gamma(1, r) or scipy's chi2(2)."""
    if isinstance(law, Exponential):
        return law.mean() < 1e305
    if law._support() != (0, math.inf) or not 0 < law.mean() < 1e305:
        return False
    x = np.geomspace(1e-3, 30, 24)
    return bool(np.allclose(law.sf(x * law.mean()), np.exp(-x), rtol=1e-12, atol=0))


def atoms_of(law: AtomicLaw) -> tuple[Floats, Floats]:
    """The distinct values in ascending order, and their probabilities."""
    values, counts = np.unique(law._atoms(), return_counts=True)
    return values, counts / counts.sum()


class Survival(ABC):
    """The sf of X / unit, for a law that gives no negative X."""

    light = True
    """Whether the tail falls exponentially or faster."""
    power = math.inf
    """The exponent of the sf, if its tail is a power law."""
    whole = True
    """Whether nothing that matters lies past `end`."""
    end: float
    """Where the sf reaches 0 or underflows."""
    corners: Floats
    """Points between which the sf is smooth."""

    def __init__(self, law: RealLaw, unit: float) -> None:
        self.law, self.unit = law, unit

    def sf(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self.law.sf(x * self.unit))

    def stop_loss(self, x: Floats) -> Floats:
        """H(x) = E[max(X - x, 0)]."""
        return np.asarray(np.maximum(self._stop_loss(np.maximum(x, 0)), 0) + np.maximum(-x, 0))

    @abstractmethod
    def _stop_loss(self, x: Floats) -> Floats: ...

    @abstractmethod
    def limited_mean(self, x: Floats) -> Floats:
        """E[min(X, x)] for x >= 0."""

    @abstractmethod
    def stop_loss_area(self, x: float) -> float:
        """The integral of H from x >= 0 upwards."""

    def mean_sf(self, x: Floats, width: float) -> Floats:
        """The average of the sf from x to x + width."""
        return (self.stop_loss(x) - self.stop_loss(x + width)) / width


def survival(law: RealLaw, unit: float = 1.0) -> Survival:
    return AtomicSurvival(law, unit) if isinstance(law, AtomicLaw) else SmoothSurvival(law, unit)


class AtomicSurvival(Survival):
    def __init__(self, law: AtomicLaw, unit: float) -> None:
        super().__init__(law, unit)
        values, self.weights = atoms_of(law)
        self.values = self.corners = values / unit
        self.end = float(self.values[-1])
        self._from = np.cumsum(self.weights[::-1])[::-1]
        self._at_atoms = np.append(
            np.cumsum((self._from[1:] * np.diff(self.values))[::-1])[::-1], 0
        )

    def _stop_loss(self, x: Floats) -> Floats:
        following = np.minimum(self.values.searchsorted(x), len(self.values) - 1)
        gap = self.values[following] - x
        return np.asarray(self._at_atoms[following] + self._from[following] * gap)

    def limited_mean(self, x: Floats) -> Floats:
        passed = self.values.searchsorted(x, "right")
        shorter = np.append(0, np.cumsum(self.weights * self.values))[passed]
        return np.asarray(shorter + np.append(self._from, 0)[passed] * x)

    def stop_loss_area(self, x: float) -> float:
        return float(self.weights @ np.maximum(self.values - x, 0) ** 2) / 2


class SmoothSurvival(Survival):
    """The sf as polynomials on panels that double in width, out to where it underflows."""

    def __init__(self, law: RealLaw, unit: float) -> None:
        super().__init__(law, unit)
        self._mean = law.mean() / unit
        low, high = (bound / unit for bound in law._support())
        typical = law.quantile(0.5) / unit
        finest = 1e-17 * (self._mean if math.isfinite(self._mean) else typical)
        first, last = max(typical - low, finest), min(high, 1e290 / max(unit, 1))
        self._rebuilt: Piecewise | None = None
        try:
            edges = np.union1d(0, _doubling_edges(self.sf, low, first, last, 1e-290))
            table = Piecewise.fit(self.sf, edges, narrowest=finest, most_panels=500)
        except NoTheoryError:
            # Many of scipy's laws give 1 - cdf, or another sf that loses its digits in the tail.
            singular = (
                math.isfinite(high)
                and law.pdf((high - 1e-9 * (high - low)) * unit) * unit * (high - low) > 100
            )
            if not singular:
                self._rebuilt = self._tail_from_density(law.quantile(0.9) / unit, first, last)
                edges = np.union1d(edges[edges < self._rebuilt.edges[0]], self._rebuilt.edges)
            noise = 1e-13 if singular else 1e-300
            table = Piecewise.fit(self.sf, edges, tolerance=1e-12, noise=noise, narrowest=finest)
        kept = np.count_nonzero(self.sf(table.edges[:-1]) > 1e-290)
        self.table = Piecewise(table.edges[: kept + 1], table.powers[:kept])
        self.corners, self.end = self.table.edges, float(self.table.edges[-1])
        self._left_out = 0.0
        if math.isinf(high):
            self._classify()
            missing = self._mean - float(self.table.masses().sum())
            if 1 < self.power < math.inf:
                self._left_out = float(self._beyond(np.array([self.end]))[0])
            elif not self.light and 1e-9 * self._mean < missing < math.inf:
                self._left_out = missing
            self.whole = self._left_out < 1e-270

    def sf(self, x: Floats) -> Floats:
        if self._rebuilt is None:
            return super().sf(x)
        start, end = self._rebuilt.edges[[0, -1]]
        tail = np.maximum(self._rebuilt(x), 0) * (end / np.maximum(x, end)) ** self.power
        return np.where(x < start, super().sf(np.minimum(x, start)), tail)

    def _tail_from_density(self, start: float, first: float, last: float) -> Piecewise:
        def density(x: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return np.asarray(self.law.pdf(x * self.unit) * self.unit)

        bounded = math.isfinite(self.law._support()[1])
        edges, beyond = _doubling_edges(density, start, first, last, -1 if bounded else 1e-280), 0.0
        if not bounded:
            for _ in range(4):  # Close in on where the density underflows.
                x = np.linspace(edges[-2], edges[-1], 17)
                alive = min(int(np.count_nonzero(density(x) > 1e-280)), 16)
                edges = np.union1d(edges[:-1], x[alive - 1 : alive + 1])
            edges = edges[:-1]
            before, final = density(edges[-1] * np.array([0.99, 1]))
            beyond = final * edges[-1] / max(math.log(final / before) / math.log(0.99) - 1, 1e-3)
        return Piecewise.fit(density, edges, tolerance=1e-12).above(beyond)

    def _classify(self) -> None:
        edges = self.table.edges
        far = edges[self.sf(edges) > 1e-290][-1]
        before, after = -np.diff(np.log(self.sf(far / np.array([4, 2, 1]))))
        self.light = bool(after > 1.99 * before)
        if isinstance(self.law, Pareto):
            self.light, self.power = False, self.law.alpha - 1
        elif isinstance(self.law, Weibull):
            self.light = self.law.shape >= 1
        elif abs(after - before) < 1e-6 * after:
            self.power = round(float(after) / math.log(2), 10)

    def _beyond(self, x: Floats) -> Floats:
        """H past the table, where only a power law has any."""
        return self.sf(x) * x / (self.power - 1)

    @cached_property
    def stop_loss_table(self) -> Piecewise:
        return self.table.above(self._left_out)

    def _stop_loss(self, x: Floats) -> Floats:
        values = self.stop_loss_table(x)
        values[x > self.end] = self._beyond(x[x > self.end])
        return values

    def limited_mean(self, x: Floats) -> Floats:
        return self.table.integral()(x)

    def stop_loss_area(self, x: float) -> float:
        if math.isinf(self.law._moment(2)):
            return math.inf
        end = np.array([max(self.end, x)])
        beyond = float((self._stop_loss(end) * end)[0]) / (self.power - 2)
        return float(self.stop_loss_table.above(beyond)(np.array([x]))[0])

    def mean_sf(self, x: Floats, width: float) -> Floats:
        if math.isfinite(self._mean) and self.power > 1.5:
            values = super().mean_sf(x, width)
        else:
            values = (
                self.limited_mean(x + width) - self.limited_mean(x) + np.clip(-x, 0, width)
            ) / width
        # The differences cancel over a short stretch; within a panel the sf is smooth.
        short = (x > 0) & (self.table.panel_of(x) == self.table.panel_of(x + width))
        short = (short & (x + width < self.end)) | (x > 1e7 * width)
        nodes, weights = gauss(np.array([0, width]), 10)
        values[short] = self.sf(x[short, None] + nodes) @ weights / width
        return values


def _doubling_edges(
    function: Callable[[Floats], Floats], start: float, first: float, last: float, tiny: float
) -> Floats:
    """Steps that double, from `start` to the first point where a function is tiny, or to `last`."""
    edges = np.array([start])
    while edges[-1] < last:
        more = np.minimum(start + first * 2.0 ** np.arange(8), last)
        alive = np.append(function(more) > tiny, False).argmin()
        edges, first = np.append(edges, more[: alive + 1]), first * 256
        if alive < len(more):
            break
    return np.unique(edges)
