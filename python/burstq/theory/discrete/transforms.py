"""Generating functions W(s) of waits, queue lengths and passage times, at s = e^w."""

import copy
import math
from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from burstq._base.checks import Floats
from burstq.numerics.quadrature import graded
from burstq.numerics.roots import last_where
from burstq.theory.discrete.complexes import Complexes, log1p
from burstq.theory.discrete.walk import Walk

_COARSE_GRAIN = 16


class Series(ABC):
    """W(s) of a proper law on 0, 1, 2, ..., for s in the upper half-plane."""

    @abstractmethod
    def __call__(self, w: Complexes) -> Complexes: ...

    def evaluate(self, w: Complexes, refinement: int) -> tuple[Complexes, float]:
        """W over e^scale, and the scale. If W is an integral, a second row is a rougher value."""
        return self(w)[None], 0.0

    @property
    @abstractmethod
    def edge(self) -> float:
        """W is analytic, but for a cut along w > 0, up to this real part of w."""

    def tilt(self, t: float) -> float:
        """The w, up to `edge`, under which the law is centred nearest to t."""
        return self.edge

    @property
    def lattice(self) -> tuple[int, int]:
        """A span, and the remainder that every possible value leaves when divided by it."""
        return 1, 0

    @property
    def has_cut(self) -> bool:
        return False

    @property
    def is_costly(self) -> bool:
        """Whether values are slow to compute but smooth, so that octaves should share a few."""
        return False

    @property
    def gamma(self) -> float:
        """The exponent of the batches that cause the cut."""
        return math.inf

    @property
    def secondary_singularities(self) -> tuple[Floats, Floats]:
        return np.empty(0), np.empty(0)


class Transform(Series):
    """A series that comes from a walk."""

    def __init__(self, walk: Walk) -> None:
        self.walk = walk

    @property
    def edge(self) -> float:
        return self.walk.edge

    def on(self, walk: Walk) -> Self:
        """The same question about another walk."""
        other = copy.copy(self)
        other.walk = walk
        return other

    def batch_behind(self, t: float) -> float:
        """The size of a batch that alone brings about the value t."""
        return t * self.walk.drift / self.walk.share

    @property
    def has_cut(self) -> bool:
        return self.walk.heavy and self.walk.drift > 0

    @property
    def gamma(self) -> float:
        return self.walk.arrivals.gamma

    @property
    def secondary_singularities(self) -> tuple[Floats, Floats]:
        return self.walk.secondary_singularities


class WaitAtPriority(Transform):
    def __call__(self, w: Complexes) -> Complexes:
        walk = self.walk
        drop = walk.passage(w)
        gap, slope = walk.batch(drop)
        return np.asarray(
            walk.drift * (drop / -np.expm1(w)) * slope / (walk.arrivals.mean * (1 - gap))
        )


class PriorityWait(Transform):
    """The mean of `WaitAtPriority` over the executed priorities; `walk` is that of the lowest."""

    @property
    def is_costly(self) -> bool:
        return self.walk.arrivals.grain <= _COARSE_GRAIN

    def __call__(self, w: Complexes) -> Complexes:
        return np.asarray(self.evaluate(w, 0)[0][0])

    def evaluate(self, w: Complexes, refinement: int) -> tuple[Complexes, float]:
        end = self.walk.share * self.walk.passage(w)
        # The path in v may replace the priorities only if no pole can lie between the two.
        arrivals = self.walk.arrivals
        span = arrivals.mean * np.abs(end).max()
        clear = span < 0.5 or (w.real.max() < 0 and (span < 0.9 or arrivals.empty > 0.5))
        # Along the cut both keep near the real axis, which has no pole up to the walk's edge.
        is_direct = clear | (self.has_cut & (w.imag == 0))
        values = np.empty((2, w.size), dtype=complex)
        for direct in np.unique(is_direct):
            among = is_direct == direct
            values[:, among] = self._mean(w[among], end[among], refinement, direct=direct)
        return values, 0.0

    def _mean(self, w: Complexes, end: Complexes, refinement: int, *, direct: bool) -> Complexes:
        """By a fine and a coarse rule, along the path in v if `direct`."""
        walk, step = self.walk, 0.36 / 2**refinement
        low = math.log(np.nanmax(walk.arrivals.mean * np.abs(end / np.expm1(w)), initial=1.0))
        high = -math.log(min(np.abs(w.imag[w.imag > 0]).min(initial=1.0), 1.0))
        # Batches of size k leave their mark within 1 / k of either end of the path.
        fine = math.log1p(min(walk.arrivals.grain * np.nanmax(np.abs(end), initial=0.0), 1e7))
        if not direct:
            rule = graded(step, 1.5 + fine, 1.0 + high)
        elif walk.arrivals.grain > _COARSE_GRAIN:
            near_rim = walk.arrivals.grain * end.real.min() < 30
            rule = graded(0.7 * step, 1.5 + max(low, fine), 1.0 + near_rim * min(fine, 6))
        else:
            # Im W on the cut gathers as x^gamma, that is, near the end of the path.
            steep = math.log(self.gamma / 2) if self.has_cut else 0.0
            rule = graded(step, 1.5 + low, max(1.0, steep))
        chunks = np.array_split(np.arange(w.size), 1 + w.size * rule[0].size // 2**13)
        parts = [
            self._along_path(w[i, None], end[i, None], *rule[:2])
            if direct
            else self._over_priorities(w[i, None], rule[0])
            for i in chunks
        ]
        return np.asarray(1 - rule[2] @ np.concatenate(parts).T)

    def _along_path(self, w: Complexes, end: Complexes, x: Floats, rest: Floats) -> Complexes:
        """With v = share (1 - F) as the variable, F and the share are explicit."""
        walk, mu, n = self.walk, self.walk.mu, self.walk.arrivals.mean
        v, speed = x * end, end
        if walk.arrivals.grain > _COARSE_GRAIN:
            # Leave and arrive along the real axis, where large batches die out and do not ring.
            v = x * (end.real + end.imag * (1j * x * (3 - 2 * x) - 1.5 * rest))
            speed = end.real + end.imag * (6j * x * rest - 1.5 * (rest - x))
        gap, slope = walk.batch(v, 1.0)
        s, d = np.exp(w), -np.expm1(w)
        missing = d + s * gap
        below = mu + (1 - mu) * missing
        inverse = 1 / missing  # a complex division costs several products
        stretch = v * inverse
        wait = (mu / n - stretch * below) * (missing * (1 / d)) * slope / (below * (1 - gap))
        return np.asarray(
            (1 - wait) * (below - mu * s * stretch * slope) * (speed / walk.share * inverse)
        )

    def _over_priorities(self, w: Complexes, x: Floats) -> Complexes:
        walk, n = self.walk, self.walk.arrivals.mean
        shares = walk.share * x
        drop = walk.passage(w, shares)
        gap, slope = walk.batch(drop, shares)
        return np.asarray(
            1 - (walk.mu - n * shares) * (drop / -np.expm1(w)) * slope / (n * (1 - gap))
        )


class LifoWait(Transform):
    def __call__(self, w: Complexes) -> Complexes:
        walk = self.walk
        drop = walk.passage(w)
        executed = min(walk.arrivals.mean, walk.mu)
        return walk.batch(drop)[0] / drop * (1 - (1 - walk.mu) * drop) / executed


class Passage(Transform):
    """The time to fall by `start`, given that the walk does."""

    def __init__(self, walk: Walk, start: int) -> None:
        super().__init__(walk)
        self._start = float(start)

    def __call__(self, w: Complexes) -> Complexes:
        return np.exp(self._logarithm(w))

    @property
    def lattice(self) -> tuple[int, int]:
        return self.walk.span, int(self._start) % self.walk.span

    def _logarithm(self, w: Complexes) -> Complexes:
        never = self.walk.never
        return self._start * log1p((never - self.walk.passage(w)) / (1 - never))

    def evaluate(self, w: Complexes, refinement: int) -> tuple[Complexes, float]:
        logarithm = self._logarithm(w)
        scale = max(float(logarithm.real.max()), 0.0)
        return np.exp(logarithm - scale)[None], scale

    def batch_behind(self, t: float) -> float:
        return super().batch_behind(t) - self._start / self.walk.share

    def tilt(self, t: float) -> float:
        walk = self.walk
        if self._start == 1 or not self.edge:
            return self.edge

        def early(excess: Floats) -> object:
            return t * walk.exponent(walk.never - excess + 0j)[1].real > self._start

        excess = last_where(early, walk.never - walk.turning_point)
        return max(float(walk.exponent(np.array([walk.never - excess + 0j]))[0].real[0]), 0.0)


class BusyPeriod(Transform):
    """The time between empty ends of step, given that it exceeds 1 and is finite."""

    def __init__(self, walk: Walk, empty: float, begins: float) -> None:
        """`empty` is P(no arrival) and `begins` is P(an empty queue is not so a step later)."""
        super().__init__(walk)
        self._empty, self._begins = empty, begins
        lost = walk.mu * empty * walk.never / (1 - walk.never)
        #: The probability that a busy period ends.
        self.mass = 1 - lost / begins

    @property
    def lattice(self) -> tuple[int, int]:
        return self.walk.span, 0

    def __call__(self, w: Complexes) -> Complexes:
        walk = self.walk
        drop, s = walk.passage(w), np.exp(w)
        pending = walk.mu * self._empty * s * drop / (1 - drop)
        return np.asarray((s - (np.expm1(w) + pending) / self._begins) / self.mass)


class QueueLength(Transform):
    """The stationary walk, of which each task is counted with probability `counted`."""

    def __init__(self, walk: Walk, counted: float = 1.0) -> None:
        super().__init__(walk)
        self._counted = counted

    def __call__(self, w: Complexes) -> Complexes:
        drop = -self._counted * np.expm1(w)
        return self._stationary(drop, self.walk.batch(drop)[0] / drop)

    def batch_behind(self, t: float) -> float:
        return t / (self.walk.share * self._counted)

    def _stationary(self, drop: Complexes, ratio: Complexes) -> Complexes:
        mu = self.walk.mu
        return self.walk.drift / (mu - ratio * (1 - (1 - mu) * drop))

    @property
    def edge(self) -> float:
        return math.log1p(-self.walk.pole / self._counted)

    @property
    def secondary_singularities(self) -> tuple[Floats, Floats]:
        return np.empty(0), np.empty(0)


class FifoWait(QueueLength):
    def __call__(self, w: Complexes) -> Complexes:
        mu, d = self.walk.mu, -np.expm1(w)
        below = mu + (1 - mu) * d
        drop = d / below
        ratio = self.walk.batch(drop)[0] / drop
        return self._stationary(drop, ratio) * ratio / self.walk.arrivals.mean * mu / below

    def batch_behind(self, t: float) -> float:
        return t * self.walk.mu

    @property
    def edge(self) -> float:
        mu, excess = self.walk.mu, -self.walk.pole
        return math.log1p(mu * excess / (1 + (1 - mu) * excess))
