"""Waits and lengths in the queue with several services in a step, or with classes.

A task finds others ahead of it: the stationary number of its class or above, and some of its own
batch. It is executed when the walk of the classes above it, started there, falls below 0. With
G(z) the generating function of m plus that start less the first step's services, the wait's
generating function is the value at z = 1 of the polynomial that equals G at the m roots.

A continuous priority is a class of no width, and first in, first out is a single class.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from burstq._base.checks import Floats
from burstq.numerics.quadrature import gauss, graded
from burstq.theory.discrete.complexes import Complexes, log1p
from burstq.theory.discrete.services import BulkWalk, real_product
from burstq.theory.discrete.transforms import Transform

#: With several services a moment is a difference, which has too few digits below this share of
#: its terms.
CANCELS_BELOW = 1e-7
_NUMBERS_AT_ONCE = 2**18


class Ranks(NamedTuple):
    """One entry for each class in a mixture, the lowest class last."""

    weights: Floats
    higher: Floats
    """The share of the tasks that go first even if they arrive later."""
    at_least: Floats
    """The share of the tasks that go first if they arrive earlier."""

    @staticmethod
    def single(higher: float, at_least: float) -> "Ranks":
        return Ranks(np.ones(1), np.array([higher]), np.array([at_least]))


class _BulkTransform(Transform):
    walk: BulkWalk

    def __call__(self, w: Complexes) -> Complexes:
        return np.asarray(self.evaluate(w, 0)[0][0])

    def batch_behind(self, t: float) -> float:
        return -1.0  # rare batches are not set apart


class BulkLength(_BulkTransform):
    """The stationary walk, of which each task is counted with probability `counted`."""

    def __init__(self, walk: BulkWalk, counted: float) -> None:
        super().__init__(walk)
        self._counted, self._shares = counted, np.array([walk.share])
        self._roots = walk.stationary_roots(self._shares)

    def evaluate(self, w: Complexes, refinement: int) -> tuple[Complexes, float]:
        drop = -self._counted * np.expm1(w)
        return self.walk.drift * self.walk.stationary(drop[None], self._shares, self._roots), 0.0

    @property
    def edge(self) -> float:
        return math.log1p(-self.walk.pole / self._counted)

    @property
    def secondary_singularities(self) -> tuple[Floats, Floats]:
        w = log1p(-self.walk.secondary_poles / self._counted)
        return np.abs(w.imag), w.real - self.edge


class ClassWait(_BulkTransform):
    """The wait of a mixture of classes. `walk` counts the lowest class and all above it."""

    def __init__(self, walk: BulkWalk, ranks: Ranks) -> None:
        super().__init__(walk)
        self._ranks = ranks
        self._overtaking = walk.above(float(ranks.higher[-1]))

    @np.errstate(all="ignore")
    def evaluate(self, w: Complexes, refinement: int) -> tuple[Complexes, float]:
        weights, higher, at_least = self._mixture(w, refinement)
        stationary = self.walk.stationary_roots(at_least)
        waits = []
        for part in np.array_split(
            w, 1 + w.size * higher.size * self.walk.most**2 // _NUMBERS_AT_ONCE
        ):
            if part.size:
                drops = self._overtaking.roots(part, higher)
                start = self._start(drops, higher, at_least, stationary)
                waits.append(_interpolated(drops, start, part.imag == 0))
        return 1 - np.atleast_2d(weights) @ (1 - np.concatenate(waits, axis=1)), 0.0

    def _mixture(self, w: Complexes, refinement: int) -> Ranks:
        return self._ranks

    def _start(
        self, drops: Complexes, higher: Floats, at_least: Floats, roots: Complexes
    ) -> Complexes:
        """G at the drops, which have a row for each class."""
        flat = drops.reshape(len(higher), -1)
        start = self._queued(flat, at_least, roots) * self._own_batch(flat, higher, at_least)
        return np.asarray((start * self.walk.unused(flat)).reshape(drops.shape))

    def _queued(self, drops: Complexes, at_least: Floats, roots: Complexes) -> Complexes:
        walk = self.walk
        drift = walk.drift + walk.arrivals.mean * (walk.share - at_least)
        return np.asarray(drift[:, None] * walk.stationary(drops, at_least, roots))

    def _own_batch(self, drops: Complexes, higher: Floats, at_least: Floats) -> Complexes:
        """The mean of L'(1 - share * drop) / n over the shares that the class spans."""
        batch, low, width = self.walk.batch_anywhere, higher[:, None], (at_least - higher)[:, None]
        if not width.any():
            return batch(low * drops)[1] / self.walk.arrivals.mean
        mean = (batch((low + width) * drops)[0] - batch(low * drops)[0]) / (width * drops)
        # In a rare class that difference cancels, and Gauss's rule is exact to rounding.
        if (rare := (width < 1e-5 * low)[:, 0]).any():
            nodes, weights = gauss(np.array([0.0, 1.0]), 2)
            shares = (low + width * nodes)[rare, None]
            mean[rare] = batch(shares * drops[rare, :, None])[1] @ weights
        return np.asarray(mean / self.walk.arrivals.mean)

    @np.errstate(all="ignore")
    def mean(self) -> float:
        """From the slope at s = 1, where the principal drop is (1 - s) / drift.

        It is a difference, and NaN if its digits have cancelled.
        """
        walk, law, (weights, higher, at_least) = self.walk, self.walk.arrivals, self._ranks
        roots, drops = walk.stationary_roots(at_least), walk.stationary_roots(higher)
        queued = np.array([length.mean for length in walk.length_moments(at_least, roots)])
        spanned = (higher + at_least) / 2
        ahead = queued + np.where(spanned > 0, spanned * law.pairs / law.mean, 0)
        ahead += walk.most - walk.mu
        terms = _lagrange(drops) * self._start(drops, higher, at_least, roots) / drops
        ahead += (terms - 1 / drops).sum(axis=1).real
        rates = weights / (walk.mu - law.mean * higher)
        size = rates @ (walk.most + np.abs(terms).sum(axis=1))
        return mean if (mean := float(rates @ ahead)) > CANCELS_BELOW * size else math.nan

    @cached_property
    def singularity(self) -> tuple[float, float]:
        """The least w at which W is singular, and the exponent that it gives a light tail."""
        overtaking, pole = self._overtaking, self.walk.pole
        if overtaking.share == self.walk.share:
            return (
                self.walk.edge,
                1.5 if overtaking.share else 0.0,
            )  # the very top waits geometrically
        branch = overtaking.turning_point if overtaking.share else -math.inf
        if math.isclose(pole, branch, rel_tol=1e-11):
            return overtaking.edge, 0.5
        if pole < branch:
            return overtaking.edge, 1.5
        return float(overtaking.exponent(np.array([pole + 0j]))[0].real[0]), 0.0

    @property
    def edge(self) -> float:
        return self.singularity[0]

    @cached_property
    def secondary_singularities(self) -> tuple[Floats, Floats]:
        overtaking, w = self._overtaking, np.empty(0, dtype=complex)
        if self.walk.most > 1 and self.singularity[1] < 1.5:
            w = overtaking.exponent(self.walk.secondary_poles)[0]
        if overtaking.share:
            angles, decay = overtaking.secondary_singularities
            w = np.append(w, overtaking.edge + decay + 1j * angles)
        return np.abs(np.angle(np.exp(1j * w.imag))), w.real - self.edge


class AllPrioritiesWait(ClassWait):
    """The mean over the executed priorities; `walk` is that of the lowest."""

    def __init__(self, walk: BulkWalk) -> None:
        super().__init__(walk, Ranks.single(walk.share, walk.share))

    def _mixture(self, w: Complexes, refinement: int) -> Ranks:
        walk = self.walk
        # The lowest priorities decide the wait at times 1 / |w|; batches of size k, the top 1 / k.
        finest = min(np.abs(w.imag[w.imag > 0]).min(initial=1.0), walk.drift / walk.mu or 1.0)
        low = 1.5 + math.log1p(min(walk.arrivals.grain, 1e7))
        x, _, weights = graded(0.36 / 2**refinement, low, 1 - math.log(min(finest, 1.0)))
        return Ranks(weights, walk.share * x, walk.share * x)


class LastFirstWait(ClassWait):
    """Last in, first out: every later task goes first, and no earlier one."""

    def __init__(self, walk: BulkWalk) -> None:
        super().__init__(walk, Ranks.single(1.0, 1.0))

    def _start(
        self, drops: Complexes, higher: Floats, at_least: Floats, roots: Complexes
    ) -> Complexes:
        executed = min(self.walk.arrivals.mean, self.walk.mu)
        place = self.walk.batch_anywhere(drops)[0] / (executed * drops)
        return np.asarray(place * self.walk.unused(drops))


def _lagrange(drops: Complexes) -> Complexes:
    """The weights that take values at the drops to their polynomial's value at the drop 0."""
    same = np.eye(drops.shape[-1], dtype=bool)
    ratios = drops[..., None, :] / (drops[..., None, :] - drops[..., None] + same)
    return np.asarray(np.where(same, 1, ratios).prod(axis=-1))


def _interpolated(drops: Complexes, values: Complexes, on_cut: Any) -> Complexes:
    """The polynomial through the values, at the drop 0.

    On the cut all drops but the first come in conjugate pairs. Only the first then adds to the
    imaginary part, which is summed without the others' rounding.
    """
    first, others = drops[..., :1], drops[..., 1:]
    terms = _lagrange(others) * values[..., 1:] / (first - others)
    rest = first[..., 0] * terms.sum(axis=-1)
    paired = -(terms * others * first.imag / (first.conj() - others)).sum(axis=-1).real
    rest.imag = np.where(on_cut, paired, rest.imag)
    return np.asarray(values[..., 0] / real_product(first[..., 0], others, on_cut) + rest)
