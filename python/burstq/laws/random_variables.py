"""SciPy's newer random variables, such as `stats.Normal()`, in the form of its frozen ones."""

from typing import Any

import numpy as np

_FAMILIES = {
    "ContinuousDistribution": "rv_continuous",
    "Mixture": "rv_continuous",
    "DiscreteDistribution": "rv_discrete",
}
_RENAMED = {"sf": "ccdf", "ppf": "icdf", "var": "variance"}
_SAME = ("support", "mean", "moment", "cdf", "pdf", "logpdf", "pmf", "logpmf")


def family_of(law: object) -> str | None:
    """The classic family that a random variable belongs to; None for anything else."""
    # SciPy exports no base class to test against.
    bases = (x.__name__ for x in type(law).__mro__ if x.__module__.startswith("scipy.stats"))
    return next((_FAMILIES[name] for name in bases if name in _FAMILIES), None)


def as_frozen(variable: Any) -> Any:
    """The same distribution under its classic name, which can be stored, or else an adapter."""
    from scipy import stats

    kind = type(variable)
    match kind.__name__ if kind.__module__.startswith("scipy.stats") else None:
        case "StandardNormal":
            return stats.norm()
        case "Normal":
            return stats.norm(variable.mu, variable.sigma)
        case "Uniform":
            return stats.uniform(variable.a, variable.b - variable.a)
        case "Logistic":
            return stats.logistic()
        case "Binomial" if np.ndim(variable.n) == 0 and np.isfinite(variable.n):
            return stats.binom(int(variable.n), variable.p)
    return RandomVariable(variable)


class RandomVariable:
    """Answers to the names of a frozen distribution's methods."""

    def __init__(self, variable: Any) -> None:
        self.dist = variable

    def __getattr__(self, name: str) -> Any:
        if name not in _RENAMED and name not in _SAME:
            raise AttributeError(name)
        return getattr(self.dist, _RENAMED.get(name, name))

    def rvs(self, size: int, random_state: np.random.Generator) -> Any:
        return self.dist.sample(size, rng=random_state)
