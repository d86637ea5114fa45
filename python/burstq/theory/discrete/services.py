"""The number of tasks above a priority, as a walk that falls by up to m a step.

With a(z) the generating function of the arrivals that the walk counts and S(z) that of the
services, one step has the generating function a(z) S(1/z). By Rouché's theorem

    z^m = s a(z) R(z),  where R(z) = z^m S(1/z),

has m roots inside the circle on which a(z) S(1/z) is least. They give the stationary law, as in
Bailey's bulk-service queue (J. R. Stat. Soc. B 16, 80, 1954), and every passage time. As in
`walk`, z is carried as its `drop` 1 - z, and s is e^w.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.counts import CountLaw
from burstq.numerics.quadrature import gauss
from burstq.theory.discrete.complexes import Complexes, horner, log1p
from burstq.theory.discrete.generating import GeneratingFunction
from burstq.theory.discrete.moments import DIVERGING, Moments
from burstq.theory.discrete.walk import Walk

#: The work grows as the square of the number of roots.
MOST_SERVICES = 64
#: The roots are followed from no arrivals to all of them, in steps of this much load.
_LOAD_STEP = 0.125
_MOST_ITERATIONS = 300
#: An unbounded law of services is cut where no float can tell its cdf from 1.
_UNSEEN = 1e-17


def service_table(law: CountLaw) -> Floats | None:
    """The chances of 0, 1, 2, ... services; None if they go past `MOST_SERVICES`."""
    k = np.arange(MOST_SERVICES + 1)
    beyond = law.sf(k)
    ends = np.flatnonzero(beyond <= _UNSEEN * law.sf(1))
    return np.asarray(law.pmf(k[: ends[0] + 1])) if ends.size else None


class BulkWalk(Walk):
    """`services[k]` is the chance of k services in a step, and `mu` their mean."""

    def __init__(self, arrivals: GeneratingFunction, services: Floats, share: float) -> None:
        k = np.arange(len(services))
        super().__init__(arrivals, float(k @ services), share)
        self.services, self.most, self.span = services, len(services) - 1, 1
        self.service_variance = float((k - self.mu) ** 2 @ services)
        self._fewest = int(np.flatnonzero(services)[0])
        self._reversed = services[self._fewest :][::-1]
        # T(z) = (R(z) - z^m) / (1 - z), whose coefficients are the chances of k or more services.
        self._at_least = np.cumsum(services[:0:-1])

    def above(self, share: float) -> "BulkWalk":
        return BulkWalk(self.arrivals, self.services, share)

    def unused(self, drop: Complexes) -> Complexes:
        """R(z), the generating function of m less the services."""
        return horner(self._reversed, 1 - drop)

    @np.errstate(all="ignore")
    def exponent(self, drop: Complexes) -> tuple[Complexes, Complexes]:
        gap, slope = self.batch(drop)
        y, further = 1 / (1 - drop), self.services[self._fewest :]
        served = horner(further, y)
        excess = drop * y * horner(np.cumsum(further[:0:-1])[::-1], y)  # served - 1
        logarithm = np.where(np.abs(excess) < 0.5, log1p(excess), np.log(served))
        rate = self._fewest + horner(np.arange(len(further)) * further, y) / served
        w = self._fewest * log1p(-drop) - logarithm - log1p(-gap)
        return w, rate - (1 - drop) * self.share * slope / (1 - gap)

    def batch_anywhere(self, v: Complexes) -> tuple[Complexes, Complexes]:
        """1 - L and L' at 1 - v, in either half-plane."""
        lower, idle = v.imag > 0, v == 0
        gap, slope = np.zeros_like(v), np.full_like(v, self.arrivals.mean)
        if not idle.all():
            gap[~idle], slope[~idle] = self.arrivals(np.where(lower, v.conj(), v)[~idle])
        return np.where(lower, gap.conj(), gap), np.where(lower, slope.conj(), slope)

    def _residual(self, drop: Complexes, w: Any, share: Any) -> tuple[Complexes, Complexes]:
        """z^m - s a(z) R(z), and its derivative by the drop."""
        m, s, z = self.most, np.exp(w), 1 - drop
        gap, slope = self.batch_anywhere(share * drop)
        batch, unused, power = (
            self.arrivals.value(share * drop, gap),
            self.unused(drop),
            z ** (m - 1),
        )
        near = unused * (s * gap - np.expm1(w)) - drop * horner(self._at_least, z)
        value = np.where(m * np.abs(drop) < 1, near, power * z - s * unused * batch)
        rise = horner((np.arange(len(self._reversed)) * self._reversed)[1:], z)
        return value, s * (rise * batch + unused * share * slope) - m * power

    @np.errstate(all="ignore")
    def roots(self, w: Complexes, shares: Floats) -> Complexes:
        """The m drops for each share, up to the walk's own, and each w; NaN where not found.

        The first is the principal one, which is 0 at w = 0.
        """
        count = max(math.ceil(self.arrivals.mean * shares.max() / self.mu / _LOAD_STEP), 1)
        stages = shares.max() * np.arange(count) / count
        radius = 1 - self.turning_point if w.real.max() > 0 else 1.0
        followed = [self._refined(self._without_arrivals(w), w, np.zeros(len(w)), radius)]
        for share in stages[1:]:
            followed.append(self._refined(followed[-1], w, np.full(len(w), share), radius))
        starts = np.array(followed)[stages.searchsorted(shares, "right") - 1]
        drops = self._refined(
            starts.reshape(-1, self.most), np.tile(w, len(shares)), shares.repeat(len(w)), radius
        )
        return drops.reshape(starts.shape)

    def _without_arrivals(self, w: Complexes) -> Complexes:
        """The equation is then a polynomial, whose roots are its companion's eigenvalues."""
        s, m = np.exp(w)[:, None], self.most
        companion = np.zeros((len(w), m, m), dtype=complex)
        companion[:, np.arange(1, m), np.arange(m - 1)] = 1
        companion[:, 0] = s * self.services[1:] / (1 - s * self.services[0])
        drops = _principal_first(1 - np.linalg.eigvals(np.nan_to_num(companion)))
        drops[w.imag == 0, 0] = drops[w.imag == 0, 0].real
        drops[np.abs(w) < 1e-8 * self.mu, 0] = -w[np.abs(w) < 1e-8 * self.mu] / self.mu
        return drops

    def _refined(self, start: Complexes, w: Complexes, shares: Floats, radius: float) -> Complexes:
        """Newton's method on each row, with its roots kept apart: Aberth, Math. Comp. 27, 339."""
        # Two real roots that have to become a complex pair could not leave the axis by themselves.
        drops = np.where(start.real > 1, start + 1e-4j * (1 - start), start)
        apart = np.where(np.eye(self.most), np.inf, 0)
        # Along the cut, a step after the real part has settled brings in a tiny imaginary one.
        active, settled = np.arange(len(w)), w.imag != 0
        for iteration in range(_MOST_ITERATIONS):
            x = drops[active]
            value, change = self._residual(x, w[active, None], shares[active, None])
            step, distances = (
                np.where(value == 0, 0, value / change),
                x[:, :, None] - x[:, None] + apart,
            )
            repulsion = step * (1 / distances).sum(axis=2)
            step = np.where(np.abs(repulsion) > 1e-6, step / (1 - repulsion), step)
            drops[active] = x = self._confined(x - step, radius)
            size = np.abs(x)
            rounding = 1e-15 * (1 + (self.most * size < 1) * 4 * self.mu / np.abs(change + 1e-300))
            # Convergence is quadratic, except at a multiple root, where rounding ends it early.
            allowed = 1e-8 * np.minimum(size, np.abs(distances).min(axis=2))
            allowed += size * (rounding + 1e-10 * (iteration > 60))
            close = ~(np.abs(step) > allowed).any(axis=1)
            done = close & settled[active]
            settled[active] |= close
            if not (active := active[~done]).size:
                break
        drops[active] = np.nan
        return _principal_first(drops)

    def _confined(self, drops: Complexes, radius: float) -> Complexes:
        """Steps that went towards an outer root, or through a power law's cut, turned back."""
        z = 1 - drops
        crossed = (drops.real < 0) & (drops.imag > 0) & (drops.imag < z.real / self.most)
        drops = np.where(crossed, drops.conj(), drops)
        outside = np.abs(z) > radius * (1 + 1e-12 + self.heavy * 0.3 * (radius - 1))
        return np.where(outside, 1 - radius * (1 - drops) / np.abs(z), drops)

    def stationary_roots(self, shares: Floats) -> Complexes:
        """The m - 1 roots at s = 1, other than z = 1, for each share."""
        if self.most == 1:
            return np.empty((len(shares), 0), dtype=complex)
        return self.roots(np.zeros(1, dtype=complex), shares)[:, 0, 1:]

    @np.errstate(all="ignore")
    def stationary(self, drop: Complexes, shares: Floats, roots: Complexes) -> Complexes:
        """The stationary law's generating function over the drift; a row of `drop` for each share.

        It is (z - 1) times the product of (z - root) / (1 - root), over z^m - a(z) R(z).
        """
        share, roots = (
            shares[:, None],
            np.broadcast_to(roots[:, None], (*drop.shape, self.most - 1)),
        )
        residual = self._residual(drop, 0.0, share)[0]
        values = real_product(drop, roots) / (-residual / drop)
        if self.most == 1:
            return values
        # Near a root both vanish, and their ratio is a mean of the derivative between the two.
        nearest = np.abs(drop[..., None] - roots).argmin(axis=2)
        root = np.take_along_axis(roots, nearest[..., None], axis=2)[..., 0]
        scale = np.minimum(1 / (self.most + self.arrivals.grain * share), np.abs(root))
        if (near := np.abs(drop - root) < 1e-2 * scale).any():
            x, root, (nodes, weights) = drop[near], root[near], gauss(np.array([0.0, 1.0]), 4)
            between = root[:, None] + (x - root)[:, None] * nodes
            change = self._residual(between, 0.0, np.broadcast_to(share, near.shape)[near, None])[1]
            factors = 1 - x[:, None] / roots[near]
            factors[np.arange(len(x)), nearest[near]] = 1
            values[near] = factors.prod(axis=1) * x / root / (change @ weights)
        return values

    def length_moments(self, shares: Floats, roots: Complexes) -> list[Moments]:
        """Of the stationary law, from its logarithm's derivatives at z = 1."""
        law, k = self.arrivals, np.arange(self.most + 1.0)
        found = []
        for u, inverse in zip(shares.tolist(), 1 / roots, strict=True):
            if u and math.isinf(law.pairs):
                found.append(DIVERGING)
                continue
            n, pairs, triples = (
                x * u**i if u else 0.0 for i, x in enumerate((law.mean, law.pairs, law.triples), 1)
            )
            # The derivatives of a(z) S(1/z) at 1.
            second, third = (k * (k + 1)) @ self.services, (k * (k + 1) * (k + 2)) @ self.services
            drift, bend = self.mu - n, pairs - 2 * n * self.mu + second
            twist = triples - 3 * pairs * self.mu + 3 * n * second - third
            mean = bend / (2 * drift) - self.most + inverse.sum().real
            curvature = twist / (3 * drift) + (bend / (2 * drift)) ** 2 + self.most
            found.append(Moments(mean, curvature - (inverse**2).sum().real + mean))
        return found

    @cached_property
    def secondary_poles(self) -> Complexes:
        """The drops, as far out as the pole, near which the stationary law may have others."""
        drops = self.peaks(self.pole)
        return np.asarray(drops[self.exponent(drops)[0].real < 0.6])


def as_bulk(walk: Walk) -> BulkWalk:
    if isinstance(walk, BulkWalk):
        return walk
    return BulkWalk(walk.arrivals, np.array([1 - walk.mu, walk.mu]), walk.share)


def _principal_first(drops: Complexes) -> Complexes:
    order = np.argsort(np.abs(np.angle(1 - drops)) + 4 * (np.abs(1 - drops) < 1e-8), axis=-1)
    return np.take_along_axis(drops, order, axis=-1)


def real_product(drop: Complexes, roots: Complexes, paired: Any = True) -> Complexes:
    """The product of 1 - drop / root over the last axis.

    Where the roots are `paired` with their conjugates, a tiny imaginary part keeps its digits.
    """
    product = (1 - drop[..., None] / roots).prod(axis=-1)
    slopes = drop.imag[..., None] / (drop.real[..., None] - roots)
    tiny = paired & (np.abs(slopes) < 1e-3).all(axis=-1)
    phase = np.arctan(slopes[tiny]).sum(axis=-1).real
    product[tiny] = product[tiny].real * (1 + 1j * np.tan(phase))
    return np.asarray(product)
