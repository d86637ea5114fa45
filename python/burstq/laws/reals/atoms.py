"""Laws that take finitely many real values."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, real, refusal
from burstq._core.reals import RealSampler
from burstq.laws.reals.base import RealLaw, power


class AtomicLaw(RealLaw):
    """Equal mass on each of a list of values. `pdf` is inf on them and 0 elsewhere; see `pmf`."""

    @abstractmethod
    def _atoms(self) -> Floats:
        """The values in ascending order, with their repeats."""

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x)."""
        return self._evaluate(self._pmf, x, left=0.0, right=0.0)

    def var(self) -> float:
        """The variance."""
        unit = self._unit()
        return float(np.var(self._atoms() / unit)) * unit * unit

    def _unit(self) -> float:
        """A power of two in which sums of the values cannot overflow."""
        return float(np.ldexp(0.5, np.frexp(max(map(abs, self._support())))[1]))

    def _moment(self, order: int) -> float:
        unit = self._unit()
        scaled = float(np.mean((self._atoms() / unit) ** order))
        return scaled * power(unit, order) if scaled else 0.0

    def _support(self) -> tuple[float, float]:
        return float(self._atoms()[0]), float(self._atoms()[-1])

    def _pmf(self, x: Floats) -> Floats:
        atoms = self._atoms()
        return (atoms.searchsorted(x, "right") - atoms.searchsorted(x, "left")) / len(atoms)

    def _pdf(self, x: Floats) -> Floats:
        return np.where(self._pmf(x) > 0, np.inf, 0.0)

    def _cdf(self, x: Floats) -> Floats:
        return self._atoms().searchsorted(x, "right") / len(self._atoms())

    def _sf(self, x: Floats) -> Floats:
        atoms = self._atoms()
        return (len(atoms) - atoms.searchsorted(x, "right")) / len(atoms)

    def _search(self, q: Floats) -> Floats:
        atoms = self._atoms()
        return atoms[(np.arange(1, len(atoms) + 1) / len(atoms)).searchsorted(q)]

    def _sampler(self) -> RealSampler:
        return RealSampler.empirical(self._atoms())


@dataclass(frozen=True, repr=False)
class Deterministic(AtomicLaw):
    """Always `value`: the D of M/D/1.

    Examples
    --------
    >>> bq.Deterministic(2).sf([1, 2])
    array([1., 0.])
    """

    value: float

    def __post_init__(self) -> None:
        self._set(value=real("value", self.value))

    def _atoms(self) -> Floats:
        return np.array([self.value])


@dataclass(frozen=True, repr=False, init=False, eq=False)
class Empirical(AtomicLaw):
    """One of `values`, each entry equally likely: resampling with replacement.

    The attribute `values` holds them in ascending order.

    Examples
    --------
    >>> bq.Empirical([3, 1, 1, 7]).cdf(1)
    0.5
    """

    values: Floats

    def __init__(self, values: ArrayLike) -> None:
        given = points("values", values)
        if given.ndim != 1 or not given.size or not np.isfinite(given).all():
            raise ValueError(refusal("values", "a flat, non-empty list of finite numbers", values))
        ordered = np.sort(given) + 0.0  # turns -0.0 into 0.0
        ordered.flags.writeable = False
        self._set(values=ordered)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(self.values.tobytes())

    def __reduce__(self) -> tuple[type[Empirical], tuple[Floats]]:
        return Empirical, (self.values,)

    def _atoms(self) -> Floats:
        return self.values
