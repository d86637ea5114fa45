"""Frozen scipy.stats distributions as laws."""

import math
import sys
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, refusal
from burstq._base.seeds import Words
from burstq.laws.law import Law


def is_frozen(law: object, family: str) -> bool:
    """Whether `law` is scipy.stats', of the family "rv_discrete" or "rv_continuous"."""
    stats = sys.modules.get("scipy.stats")
    if stats is None:
        return False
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
    _parameters: tuple[tuple[str, float], ...]
    _law: Any = field(compare=False)

    def __init__(self, name: str, parameters: list[tuple[str, float]]) -> None:
        import scipy.stats

        generic = getattr(scipy.stats, name)
        if not isinstance(generic, scipy.stats.rv_discrete | scipy.stats.rv_continuous):
            raise ValueError(refusal("name", "a distribution in scipy.stats", name))
        pairs = tuple((key, value) for key, value in parameters)
        self._set(_name=name, _parameters=pairs, _law=generic.freeze(**dict(pairs)))

    @classmethod
    def _wrapping(cls, name: str, law: Any) -> Self:
        """The adapter for the argument called `name`, for which `is_frozen` holds."""
        import scipy.stats

        law = law if hasattr(law, "dist") else law.freeze()
        low = law.support()[0]
        if np.ndim(low) or np.isnan(low):
            raise ValueError(refusal(name, "one distribution with valid parameters", law))
        keys = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(keys, law.args, strict=False)) | law.kwds
        builtin = type(getattr(scipy.stats, str(law.dist.name), None)) is type(law.dist)
        if builtin and all(np.isfinite(x).all() and not np.ndim(x) for x in given.values()):
            parameters = [(key, np.asarray(given[key]).item()) for key in keys if key in given]
            return cls(law.dist.name, parameters)
        adapter = cls.__new__(cls)
        adapter._set(_name=law, _parameters=(), _law=law)
        return adapter

    def _arguments(self) -> dict[str, Any]:
        return {"name": self._name, "parameters": self._parameters}

    def __repr__(self) -> str:
        if not isinstance(self._name, str):
            return f"<{type(self._law.dist).__name__} distribution>"
        return f"scipy.stats.{self._name}({', '.join(f'{k}={x}' for k, x in self._parameters)})"

    def mean(self) -> float:
        return self._statistic("mean")

    def var(self) -> float:
        return self._statistic("var")

    def _statistic(self, method: str) -> float:
        # SciPy reports some diverging moments as NaN.
        with np.errstate(all="ignore"):
            value = float(getattr(self._law, method)())
        return math.inf if math.isnan(value) else value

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
