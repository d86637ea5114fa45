"""Frozen scipy.stats distributions as laws."""

import sys
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, refusal
from burstq._base.seeds import Words
from burstq.laws.distribution import CountDistribution
from burstq.laws.law import Law
from burstq.laws.random_variables import as_frozen, family_of
from burstq.laws.scipy_moments import Moments


def is_frozen(law: object, family: str) -> bool:
    """Whether `law` is scipy.stats', of the family "rv_discrete" or "rv_continuous"."""
    stats = sys.modules.get("scipy.stats")
    if stats is None:
        return False
    if family_of(law) == family:
        return True
    generic: Any = getattr(law, "dist", law)
    # Those without shape parameters, such as rv_histogram, are often used unfrozen.
    is_scipys = isinstance(generic, getattr(stats, family))
    return is_scipys and (generic is not law or not getattr(generic, "numargs", 0))


@dataclass(frozen=True, repr=False, init=False)
class Frozen(Law):
    """What the adapters for counts and for reals share.

    SciPy's own distributions are known by name and parameters, and so can be stored. One that a
    user defined is known by identity.
    """

    _name: object
    _parameters: tuple[tuple[str, Any], ...]
    _law: Any = field(compare=False)

    def __init__(self, name: str, parameters: list[tuple[str, Any]]) -> None:
        import scipy.stats

        generic = getattr(scipy.stats, name)
        if not isinstance(generic, scipy.stats.rv_discrete | scipy.stats.rv_continuous):
            raise ValueError(refusal("name", "a distribution in scipy.stats", name))
        pairs = tuple((key, tuple(x) if isinstance(x, list) else x) for key, x in parameters)
        self._set(_name=name, _parameters=pairs, _law=generic(**dict(pairs)))

    @classmethod
    def _wrapping(cls, name: str, law: Any) -> Self:
        """The adapter for the argument called `name`, for which `is_frozen` holds."""
        import scipy.stats

        given = law
        if family_of(law):
            law = as_frozen(law)
        elif not hasattr(law, "dist"):
            law = law.freeze()
        low = law.support()[0]
        if np.ndim(low) or np.isnan(low):
            raise ValueError(refusal(name, "one distribution with valid parameters", given))
        known_as = str(getattr(law.dist, "name", ""))
        builtin = type(getattr(scipy.stats, known_as, None)) is type(law.dist)
        if builtin:
            keys = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
            values = dict(zip(keys, law.args, strict=False)) | law.kwds
            return cls(known_as, [(k, np.asarray(values[k]).tolist()) for k in keys if k in values])
        adapter = cls.__new__(cls)
        adapter._set(_name=given if family_of(given) else law, _parameters=(), _law=law)
        return adapter

    def _arguments(self) -> dict[str, Any]:
        return {"name": self._name, "parameters": self._parameters}

    def __repr__(self) -> str:
        if not isinstance(self._name, str):
            return f"<{type(self._law.dist).__name__} distribution>"
        return f"scipy.stats.{self._name}({', '.join(f'{k}={x}' for k, x in self._parameters)})"

    def mean(self) -> float:
        return self._moments(1)

    def var(self) -> float:
        return self._moments(2)

    @cached_property
    def _moments(self) -> Moments:
        return Moments(self._law, discrete=isinstance(self, CountDistribution))

    def _support(self) -> tuple[float, float]:
        low, high = self._law.support()
        return float(low), float(high)

    def _ask(self, method: str, x: Floats) -> Floats:
        return np.asarray(getattr(self._law, method)(x), dtype=np.float64)

    def _sf(self, x: Floats) -> Floats:
        return self._ask("sf", x)

    def _cdf(self, x: Floats) -> Floats:
        return self._ask("cdf", x)

    def _search(self, q: Floats) -> Floats:
        return self._ask("ppf", q)

    def _draw_in_scipy(self, count: int, seed: Words) -> NDArray[Any]:
        """One block of draws, as a function of the seed alone; Rust calls for it."""
        return np.asarray(self._law.rvs(size=count, random_state=np.random.default_rng(seed)))
