"""Generating functions L(y) of the count laws, carried as 1 - L at v = 1 - y."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property, singledispatch

import numpy as np
from scipy import special

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.laws.counts import Batches, CountLaw, Counts, Poisson, ScipyCounts, Zeta
from burstq.laws.power_sums import power_sum
from burstq.theory.discrete.complexes import Complexes, horner, log1p, terms_needed
from burstq.theory.discrete.polylog import LARGEST_REAL_PART, PowerTail

_LONGEST_TABLE = 2**16
_STEEPEST = 200


class GeneratingFunction(ABC):
    mean: float
    #: E[k (k - 1)].
    pairs: float
    #: E[k (k - 1) (k - 2)].
    triples: float
    #: The largest batch size at which the law has a feature, such as a peak or an edge.
    grain: float
    #: The exponent of a power-law tail, which cuts the plane along y > 1; otherwise inf.
    gamma = math.inf
    #: Under a power law, c in P(k) ~ c k^-gamma.
    amplitude = 0.0
    #: The greatest common divisor of the batch sizes.
    span = 1

    @property
    def reach(self) -> float:
        """The largest y - 1 at which the function may be evaluated."""
        return math.expm1(LARGEST_REAL_PART) if math.isfinite(self.gamma) else 1e30

    @cached_property
    def empty(self) -> float:
        """L(0), the probability of no arrival."""
        return float(1 - self(np.ones(1, dtype=complex))[0].real[0])

    @abstractmethod
    def __call__(self, v: Complexes) -> tuple[Complexes, Complexes]:
        """1 - L(y) and L'(y), for y = 1 - v in the upper half-plane."""

    def value(self, v: Complexes, gap: Complexes) -> Complexes:
        """L(y), given 1 - L(y). Laws that can do so keep the digits of a tiny one."""
        return 1 - gap

    def split(self, size: float) -> "Parts | None":
        """The law's batches up to this size and those above it, if it is bounded and has both."""
        return None


Parts = tuple[GeneratingFunction, GeneratingFunction]


class _Poisson(GeneratingFunction):
    def __init__(self, mean: float) -> None:
        self.mean, self.pairs, self.grain = mean, mean * mean, mean + 1
        self.triples = self.pairs * mean

    def __call__(self, v: Complexes) -> tuple[Complexes, Complexes]:
        return -np.expm1(-self.mean * v), self.mean * np.exp(-self.mean * v)

    def value(self, v: Complexes, gap: Complexes) -> Complexes:
        return np.exp(-self.mean * v)


class Binomial(GeneratingFunction):
    def __init__(self, trials: int, p: float) -> None:
        self._trials, self._p = trials, p
        self.mean, self.pairs = trials * p, trials * (trials - 1) * p**2
        self.triples = self.pairs * max(trials - 2, 0) * p
        self.grain = self.mean + 1

    def __call__(self, v: Complexes) -> tuple[Complexes, Complexes]:
        each = log1p(-self._p * v)
        return -np.expm1(self._trials * each), self.mean * np.exp((self._trials - 1) * each)

    def value(self, v: Complexes, gap: Complexes) -> Complexes:
        return np.asarray(np.exp(self._trials * log1p(-self._p * v)))


class _Thinned(GeneratingFunction):
    def __init__(self, p: float, size: GeneratingFunction) -> None:
        self._p, self._size = p, size
        self.mean, self.pairs, self.triples = p * size.mean, p * size.pairs, p * size.triples
        self.grain, self.gamma, self.span = size.grain, size.gamma, size.span
        self.amplitude = p * size.amplitude

    def __call__(self, v: Complexes) -> tuple[Complexes, Complexes]:
        gap, slope = self._size(v)
        return self._p * gap, self._p * slope

    def split(self, size: float) -> Parts | None:
        parts = self._size.split(size)
        return parts and (_Thinned(self._p, parts[0]), _Thinned(self._p, parts[1]))


class _Bounded(GeneratingFunction):
    """A law with a largest value. Near y = 1 it is summed as a series in its moments."""

    ORDERS = 32

    def __init__(self, largest: float, moments: Floats) -> None:
        """`moments[i]` is the mean of (k / largest)^i."""
        self.grain, self.mean = largest, largest * float(moments[1])
        self._moments = moments[1:] / special.factorial(np.arange(self.ORDERS - 1))

    def __call__(self, v: Complexes) -> tuple[Complexes, Complexes]:
        w = _log(v)
        near = np.abs(w) * self.grain <= 3
        gap, slope = np.empty_like(v), np.empty_like(v)
        z = self.grain * w[near]
        series = self._moments[: terms_needed(z, 2.0)]
        gap[near] = -z * horner(series / np.arange(1, len(series) + 1), z)
        slope[near] = self.grain * horner(series, z) / (1 - v[near])
        if not near.all():
            gap[~near], slope[~near] = self._far(v[~near], w[~near])
        return gap, slope

    @abstractmethod
    def _far(self, v: Complexes, w: Complexes) -> tuple[Complexes, Complexes]: ...


class Table(_Bounded):
    def __init__(self, pmf: Floats, first: float = 0.0) -> None:
        """`pmf[i]` is the probability of first + i."""
        k = first + np.arange(len(pmf))
        largest = max(float(k[-1]), 1.0)
        super().__init__(largest, (k / largest) ** np.arange(self.ORDERS)[:, None] @ pmf)
        self.pairs, self.triples = float(k * (k - 1) @ pmf), float(k * (k - 1) * (k - 2) @ pmf)
        self.span = max(int(np.gcd.reduce(k[pmf > 0].astype(np.int64))), 1)
        self._first, self._pmf = first, pmf
        self._above = np.cumsum(pmf[:0:-1])[::-1]
        self._slopes = (k * pmf)[0 if first else 1 :]

    def __call__(self, v: Complexes) -> tuple[Complexes, Complexes]:
        return self._polynomials(v) if self.grain <= 32 and not self._first else super().__call__(v)

    def value(self, v: Complexes, gap: Complexes) -> Complexes:
        values = 1 - gap
        if (tiny := np.abs(values) < 1e-2).any():
            y = 1 - v[tiny]
            values[tiny] = y**self._first * horner(self._pmf, y)
        return values

    def split(self, size: float) -> Parts | None:
        count = max(int(size + 1 - self._first), 0)
        small, large = self._pmf[:count], self._pmf[count:]
        if not (small.any() and large.any()):
            return None
        return (
            _Thinned(small.sum(), Table(small / small.sum(), self._first)),
            _Thinned(large.sum(), Table(large / large.sum(), self._first + count)),
        )

    def _polynomials(self, v: Complexes) -> tuple[Complexes, Complexes]:
        return v * horner(self._above, 1 - v), horner(self._slopes, 1 - v)

    def _far(self, v: Complexes, w: Complexes) -> tuple[Complexes, Complexes]:
        gap, slope = self._polynomials(v)
        if not self._first:
            return gap, slope
        lead = np.exp((self._first - 1) * w)
        return (1 - v) * lead * gap - np.expm1(self._first * w), lead * slope


class _Zeta(GeneratingFunction):
    def __init__(self, law: Zeta) -> None:
        self.gamma, self.grain, self.mean = law.gamma, law.n_min, law.mean()
        self.pairs, self.triples = _falling_moments(law)
        self._sum = PowerTail(law.gamma, law.n_min)
        self._total = float(power_sum(law.gamma, law.n_min, np.inf, law.n_min)[0])
        with np.errstate(over="ignore"):
            self.amplitude = float(np.float64(law.n_min) ** law.gamma / self._total)

    def __call__(self, v: Complexes) -> tuple[Complexes, Complexes]:
        w = _log(v)
        change, slope = self._sum(w)
        slope = slope * (1 / self._total) / (1 - v)
        origin = w.real < -8  # where 1 - v may be 0
        if origin.any():
            k = self.grain + np.arange(8)
            terms = k * (k / self.grain) ** -self.gamma / self._total
            slope[origin] = np.exp((self.grain - 1) * w[origin]) * horner(terms, 1 - v[origin])
        return change * (-1 / self._total), slope


class _TruncatedZeta(_Bounded):
    def __init__(self, law: Zeta) -> None:
        gamma, (first, last) = law.gamma, law._support()
        mode = law._mode()
        total = float(power_sum(gamma, first, last, mode)[0])
        # Each sum is scaled at its largest term, so that none overflows.
        peaks = [first if i < gamma else last for i in range(self.ORDERS)]
        moments = [
            float(power_sum(gamma - i, first, last, peak)[0])
            * ((peak / last) ** i * (peak / mode) ** -gamma / total)
            for i, peak in enumerate(peaks)
        ]
        super().__init__(last, np.array(moments))
        self.pairs, self.triples = _falling_moments(law)
        self._ends = [
            (sign * (k / mode) ** -gamma / total, PowerTail(gamma, k))
            for sign, k in ((1, first), (-1, last + 1))
        ]
        # The constants sum to the whole law, except where a pole was taken out of them.
        self._offset = 0.0
        if abs(gamma - 1) < 0.25:
            self._offset = 1 - sum(weight * tail.constant for weight, tail in self._ends)
        self._law, self._head = law, Table(law.pmf(first + np.arange(8)), first)

    def split(self, size: float) -> Parts | None:
        law = self._law
        if not law.n_min <= size < min(self.grain, 2**52):
            return None
        return (
            _Thinned(law.cdf(size), generating_function(replace(law, n_max=int(size)))),
            _Thinned(law.sf(size), generating_function(replace(law, n_min=int(size) + 1))),
        )

    def _far(self, v: Complexes, w: Complexes) -> tuple[Complexes, Complexes]:
        gap, slope = np.full_like(v, self._offset), np.zeros_like(v)
        for weight, tail in self._ends:
            change, rate = tail(w)
            gap -= weight * change
            slope += weight * rate
        slope /= 1 - v
        origin = w.real < -8
        if origin.any():
            slope[origin] = self._head._far(v[origin], w[origin])[1]
        return gap, slope


def _falling_moments(law: Zeta) -> tuple[float, float]:
    """E[k (k - 1)] and E[k (k - 1) (k - 2)], summed without the sizes that would only cancel."""
    two_up, three_up = (replace(law, n_min=max(law.n_min, least)) for least in (2, 3))
    if math.isinf(square := two_up._moment(2)):
        return math.inf, math.inf
    pairs = law.sf(1) * (square - two_up.mean())
    if math.isinf(cube := three_up._moment(3)):
        return pairs, math.inf
    return pairs, law.sf(2) * (cube - 3 * three_up._moment(2) + 2 * three_up.mean())


def _log(v: Complexes) -> Complexes:
    """log(1 - v), on the upper side of the cuts."""
    w = log1p(-v)
    w.imag = np.abs(w.imag)
    return w


@singledispatch
def generating_function(law: CountLaw) -> GeneratingFunction:
    """Any law is a table, if nothing but a short one is left above the smallest float."""
    first, last = law._support()
    first = first if first > 32 else 0.0
    pmf = law.pmf(np.arange(first, min(last + 1, first + _LONGEST_TABLE)))
    if last - first >= _LONGEST_TABLE and (pmf[-1] or abs(pmf.sum() - 1) > 1e-12):
        raise NoTheoryError(
            f"the generating function of {law!r} is not known, and its values are too many to "
            "tabulate. Measure the model with burstq.simulate."
        )
    return Table(np.trim_zeros(pmf, "b"), first)


@generating_function.register
def _(law: Counts) -> GeneratingFunction:
    return Table(law._probabilities())


@generating_function.register
def _(law: ScipyCounts) -> GeneratingFunction:
    given = dict(law._parameters)
    match None if given.get("loc") else law._name:
        case "poisson":
            return _Poisson(given["mu"])
        case "binom":
            return Binomial(int(given["n"]), given["p"])
        case "zipf":
            return generating_function(Zeta(given["a"]))
        case "zipfian":
            return generating_function(Zeta(given["a"], n_max=int(given["n"])))
    return generating_function.dispatch(CountLaw)(law)


@generating_function.register
def _(law: Poisson) -> GeneratingFunction:
    return _Poisson(law.mean())


@generating_function.register
def _(law: Batches) -> GeneratingFunction:
    return _Thinned(law.p, generating_function(law.size)) if law.p else Table(np.ones(1))


@generating_function.register
def _(law: Zeta) -> GeneratingFunction:
    first, last = law._support()
    if last - first < 128 or abs(law.gamma) > _STEEPEST:
        return generating_function.dispatch(CountLaw)(law)
    return _Zeta(law) if law.n_max is None else _TruncatedZeta(law)
