"""Accepting a user's count law: one of burstq's, or a frozen scipy.stats distribution."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, refusal
from burstq._base.seeds import Words
from burstq._core.counts import CountSampler
from burstq.laws.counts.base import CountLaw
from burstq.laws.frozen import Frozen, is_frozen


def as_count_law(name: str, law: object) -> CountLaw:
    if isinstance(law, CountLaw):
        return law
    if is_frozen(law, "rv_discrete"):
        wrapped = ScipyCounts._wrapping(name, law)
        low = wrapped._support()[0]
        # rv_discrete(values=...) lists its own values, which need not be whole.
        listed = np.asarray(getattr(wrapped._law.dist, "xk", [0]))
        if low >= 0 and low.is_integer() and not ((listed - listed[0]) % 1).any():
            return wrapped
    raise TypeError(refusal(name, "a count law, such as Poisson or Zeta", law))


@dataclass(frozen=True, repr=False, init=False)
class ScipyCounts(Frozen, CountLaw):
    """A frozen scipy.stats distribution on 0, 1, 2, ..."""

    def _pmf(self, k: Floats) -> Floats:
        return self._ask("pmf", k)

    def _sampler(self) -> CountSampler:
        return CountSampler.external(self._draw_counts)

    def _draw_counts(self, count: int, seed: Words) -> NDArray[np.uint64]:
        draws = self._draw_in_scipy(count, seed)
        valid = (draws >= 0) & (draws < 2**63) & (draws == np.floor(draws))
        if not valid.all():
            raise ValueError(refusal(f"a draw from {self}", "a count", draws[~valid][0]))
        return draws.astype(np.uint64)
