"""Accepting a user's law: one of burstq's, or a frozen scipy.stats distribution."""

from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats, refusal
from burstq._base.seeds import Words
from burstq._core.reals import RealSampler
from burstq.laws.frozen import Frozen, is_frozen
from burstq.laws.reals.base import RealLaw


def as_real_law(name: str, law: object) -> RealLaw:
    if isinstance(law, RealLaw):
        return law
    if is_frozen(law, "rv_continuous"):
        return ScipyReals._wrapping(name, law)
    allowed = (
        "a real law, such as Exponential(rate), Deterministic(value), Empirical(values) "
        "or a continuous scipy.stats distribution"
    )
    raise TypeError(refusal(name, allowed, law))


@dataclass(frozen=True, repr=False, init=False)
class ScipyReals(Frozen, RealLaw):
    """A frozen continuous scipy.stats distribution."""

    def _moment(self, order: int) -> float:
        if order != 2:
            return self._moments(order)
        return self.var() + self.mean() * self.mean()

    def _pdf(self, x: Floats) -> Floats:
        return self._ask("pdf", x)

    def _sampler(self) -> RealSampler:
        return RealSampler.external(self._draw_reals)

    def _draw_reals(self, count: int, seed: Words) -> Floats:
        with np.errstate(over="ignore"):
            draws = np.ascontiguousarray(self._draw_in_scipy(count, seed), dtype=np.float64)
        low, high = self._support()
        valid = ~np.isnan(draws) & (draws >= 0 if low >= 0 else True)
        if not valid.all():
            allowed = f"a number from {low} to {high}"
            raise ValueError(refusal(f"a draw from {self}", allowed, draws[~valid][0]))
        return draws
