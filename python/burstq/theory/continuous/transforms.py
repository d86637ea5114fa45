"""Laplace transforms of a law of times, in units of its mean.

Theory is written in the transforms of sf(x), of the stop-loss H(x) and of x sf(x). Unlike the
law's own transform, 1 - s L[sf](s), they lose no digits near s = 0.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import factorial, perm

from burstq._base.checks import Floats
from burstq.laws.reals import RealLaw
from burstq.numerics.quadrature import gauss
from burstq.theory.continuous.jets import Jet
from burstq.theory.continuous.survival import (
    AtomicSurvival,
    SmoothSurvival,
    Survival,
    is_exponential,
    survival,
)

_ORDERS = np.arange(30)
_TAYLOR_REACH = 3.0


class Transformed(NamedTuple):
    sf: Any
    stop_loss: Any
    x_sf: Any


class Transforms(ABC):
    most_terms = 2**15
    """How many values one inversion can afford."""
    expands = False
    """Whether jets are accepted."""
    costly = False
    """Whether a value takes much longer than a short Taylor series."""

    def __init__(self, shape: Survival) -> None:
        self.shape = shape
        self.leftmost = -(690 - math.log(shape.end)) / shape.end if shape.whole else 0.0
        """The lowest real part at which the transforms can be taken."""

    def __call__(self, s: Any) -> Transformed:
        if isinstance(s, Jet):
            return self.around(s.rows[0], len(s.rows) - 1)(s)
        values = np.empty((3, len(s)), dtype=complex)
        # Arguments of a like size share their scaled Taylor coefficients.
        sizes = np.frexp(np.abs(s) + 1e-305)[1] // 8
        for size in np.unique(sizes):
            alike = np.flatnonzero(sizes == size)
            for part in np.array_split(alike, len(alike) // 1024 + 1):
                values[:, part] = self._evaluate(s[part].astype(complex))
        return Transformed(*values)

    def real(self, s: float) -> Transformed:
        return Transformed(*np.real(self._evaluate(np.array([complex(s)])))[:, 0].tolist())

    def around(self, s: Any, order: int) -> Callable[[Jet], Transformed]:
        """The transforms of any jet whose constant term is s."""
        raise NotImplementedError

    def moment(self, order: int) -> float:
        return math.prod([1 / self.shape.unit] * order, start=self.shape.law._moment(order))

    @abstractmethod
    def _evaluate(self, s: Any) -> Any: ...

    @cached_property
    def resonances(self) -> tuple[Floats, Floats]:
        """Frequencies at which sums of draws stay nearly periodic, and their damping per draw."""
        step = 0.25 / math.sqrt(min(self.moment(2), 4.0))

        def damping(frequency: Floats) -> Floats:
            s = 1e-9 + 1j * frequency.ravel()
            return np.asarray((s * self(s).sf).real.reshape(frequency.shape))

        grid: Floats = np.linspace(step, 512 * step, 512, dtype=np.float64)
        level = damping(grid)
        peaks = grid[1:-1][(level[1:-1] < np.minimum(level[:-2], level[2:])) & (level[1:-1] < 0.7)]
        for zoom in (1, 1 / 4, 1 / 16, 1 / 64, 1 / 256):
            nearby = peaks[:, None] + step * zoom * np.linspace(-1, 1, 9)
            peaks = nearby[np.arange(len(peaks)), damping(nearby).argmin(axis=1)]
        return peaks, damping(peaks)


def transforms(law: RealLaw) -> Transforms:
    """The transforms of a law with a finite mean above 0."""
    shape = survival(law, law.mean())
    if isinstance(shape, AtomicSurvival):
        return AtomicTransforms(shape)
    assert isinstance(shape, SmoothSurvival)
    return ExponentialTransforms(shape) if is_exponential(law) else SmoothTransforms(shape)


class ExponentialTransforms(Transforms):
    def __init__(self, shape: Survival) -> None:
        super().__init__(shape)
        self.leftmost = -1 + 1e-15

    def __call__(self, s: Any) -> Transformed:
        return Transformed(*self._evaluate(s))

    def _evaluate(self, s: Any) -> Any:
        value = 1 / (1 + s)
        return value, value, value * value


class AtomicTransforms(Transforms):
    def __init__(self, shape: AtomicSurvival) -> None:
        super().__init__(shape)
        self._values, self._weights = shape.values, shape.weights
        self.most_terms = (
            2**16 if len(shape.values) <= 16 else 2**14 if len(shape.values) <= 256 else 2**12
        )
        self.costly = len(shape.values) > 16
        scaled = shape.values / shape.end
        moments = np.array([shape.weights @ scaled**k for k in range(len(_ORDERS) + 2)])
        series = moments / factorial(np.arange(len(moments)))
        self._series = np.column_stack(
            [
                series[1:-1] * shape.end,
                series[2:] * shape.end**2,
                series[2:] * (_ORDERS + 1) * shape.end**2,
            ]
        )
        self._cells: dict[int, tuple[Floats, Floats]] = {}

    def __call__(self, s: Any) -> Transformed:
        return super().__call__(s) if self.costly else Transformed(*self._evaluate(s + 0j))

    def _evaluate(self, s: Any) -> Any:
        small = np.abs(s) * self.shape.end <= _TAYLOR_REACH
        if not small.any():
            plain, weighted = self._sums(s)
            inverse = 1 / s
            sf = (1 - plain) * inverse
            return sf, (1 - sf) * inverse, (sf - weighted) * inverse
        values = np.empty((3, len(s)), dtype=complex)
        values[:, small] = polyval(-s[small] * self.shape.end, self._series)
        if not small.all():
            values[:, ~small] = self._evaluate(s[~small])
        return values

    def _sums(self, s: Any) -> Any:
        """E[exp(-s X)] and E[X exp(-s X)]."""
        reach = 60 / max(s.real.min(), 1e-300)
        count = self._values.searchsorted(reach)
        level = math.floor(math.log2(4 / np.abs(s).max()))
        if count <= max(64, min(reach, self.shape.end) / 2.0**level):
            values, weights = self._values[:count], self._weights[:count]
            return _exponential_sums(s, values, np.column_stack([weights, weights * values])).T
        if level not in self._cells:
            self._cells[level] = self._gathered(2.0**level)
        centres, moments = self._cells[level]
        sums = _exponential_sums(s, centres[centres < reach], moments[centres < reach])
        series = sums.reshape(len(s), -1, 2).transpose(1, 2, 0)
        return polyval(-s * 2.0**level, series, tensor=False)

    def _gathered(self, width: float) -> tuple[Floats, Floats]:
        """Cells of one width, and the Taylor coefficients of their atoms about their centres."""
        cell = np.floor(self._values / width)
        cells, starts = np.unique(cell, return_index=True)
        term = np.column_stack([self._weights, self._weights * self._values])
        offset, columns = (self._values / width - cell - 0.5)[:, None], []
        for k in range(24):
            columns.append(np.add.reduceat(term, starts))
            term = term * offset / (k + 1)
        return (cells + 0.5) * width, np.hstack(columns)


class SmoothTransforms(Transforms):
    """Each panel's polynomial is transformed exactly, however fast exp(-s x) oscillates on it."""

    expands = costly = True

    def __init__(self, shape: SmoothSurvival) -> None:
        super().__init__(shape)
        self._tables = shape.table, shape.stop_loss_table, shape.table.times_x()
        self._edges, self._halves = shape.table.edges, shape.table.halves
        padded = np.pad(shape.table.powers, ((0, 0), (0, 1)))
        powers = np.stack([padded, self._tables[1].powers, self._tables[2].powers], axis=2)
        self._sizes = np.abs(powers[:, 0]) + 1e-305
        powers = powers / self._sizes[:, None]
        degrees = np.arange(powers.shape[1])
        total = _ORDERS[:, None] + degrees
        self._moments = (2 * (1 - total % 2) / (total + 1) / factorial(_ORDERS)[:, None]) @ powers
        slopes = perm(degrees, degrees[:, None])
        self._right = slopes @ powers
        self._left = (slopes * (-1.0) ** (degrees - degrees[:, None])) @ powers

    def _count(self, real_part: float) -> int:
        """How many panels matter."""
        with np.errstate(over="ignore"):
            logs = (
                np.log(self._sizes) + (np.log(self._halves) - real_part * self._edges[:-1])[:, None]
            )
        return int(np.flatnonzero((logs > logs.max(axis=0) - 45).any(axis=1))[-1]) + 1

    def _evaluate(self, s: Any) -> Any:
        count, unit = self._count(s.real.min()), np.abs(s).max() + 1e-305
        edges, halves = self._edges[: count + 1], self._halves[:count]
        slow = np.outer(halves, np.abs(s)) <= _TAYLOR_REACH
        values = np.zeros((3, len(s)), dtype=complex)

        def summed(kernel: Any, table: Floats, among: Any, ratio: Floats, variable: Any) -> Any:
            terms = table.shape[1]
            table = table[among] * np.vander(ratio, terms, increasing=True)[:, :, None]
            table[np.abs(table) < 1e-70] = 0  # Denormal products are slow.
            parts = kernel.view(np.float64)
            total = np.zeros((3, len(s)), dtype=complex)
            for i, row in enumerate(total):
                series = table[:, :, i].T @ (parts * self._sizes[among, i, None])
                for coefficient in series.view(complex)[::-1]:  # Horner's rule, in place
                    row *= variable
                    row += coefficient
            return total

        # Taylor's series about the centre where the kernel turns slowly, else integration by parts.
        if (among := np.flatnonzero(slow.any(axis=1))).size:
            kernel = _exp_where(slow[among], np.outer(edges[among] + halves[among], -s))
            scaled = kernel * halves[among, None]
            values += summed(scaled, self._moments, among, halves[among] * unit, -s / unit)
        if (among := np.flatnonzero(~slow.all(axis=1))).size:
            needed = np.zeros((count + 1, len(s)), dtype=bool)  # Neighbours share an edge.
            needed[:-1] = ~slow
            needed[1:] |= ~slow
            first = among[0]
            at_edges = _exp_where(needed[first:], np.outer(edges[first:], -s))
            for sign, side, table in ((1, 0, self._left), (-1, 1, self._right)):
                kernel = at_edges[among - first + side] * ~slow[among]
                values += (
                    sign * summed(kernel, table, among, 1 / (halves[among] * unit), unit / s) / s
                )
        return values

    def around(self, s: Any, order: int) -> Callable[[Jet], Transformed]:
        unit = 1 / s.real.min()
        end = min((45 + 2 * order) * unit, self._edges[-1])
        pieces = min(int(np.abs(s).max() * end / 28), 2**14) + 2
        edges = np.union1d(self._edges[self._edges < end], np.linspace(0, end, pieces))
        nodes, weights = gauss(edges, 24)
        orders = np.arange(order + 1)
        powers = weights[:, None] * (-nodes[:, None] / unit) ** orders / factorial(orders)
        columns = np.hstack([powers * table(nodes)[:, None] for table in self._tables])
        series = _exponential_sums(s, nodes, columns).T.reshape(3, order + 1, -1)
        if pieces > 2**14:
            series[:] = np.nan
        return lambda jet: Transformed(*((jet * unit).into(rows) for rows in series))


def _exp_where(needed: Any, exponents: Any) -> Any:
    """0 elsewhere. Complex exponentials are most of a transform's cost."""
    return np.exp(exponents, out=np.zeros_like(exponents), where=needed)


def _exponential_sums(s: Any, points: Floats, columns: Floats) -> Any:
    """exp(-s points) @ columns, in blocks that fit the cache."""
    total = np.zeros((columns.shape[1], 2 * len(s)))
    block = 2**15 // len(s) + 1
    for i in range(0, len(points), block):
        kernel = np.exp(np.outer(points[i : i + block], -s))
        total += columns[i : i + block].T @ kernel.view(np.float64)  # half a complex product's work
    return total.view(complex).T
