"""What the laws of counts have in common."""

import warnings
from abc import abstractmethod

import numpy as np

from burstq._base.checks import INT64_MAX, Integers
from burstq._base.seeds import Words
from burstq._core.counts import CountSampler
from burstq.laws.distribution import CountDistribution
from burstq.laws.law import Law


class CountLaw(Law, CountDistribution):
    """A law on 0, 1, 2, ..."""

    @abstractmethod
    def _sampler(self) -> CountSampler:
        """The sampler that the Rust engines draw from."""

    def _draw(self, count: int, seed: Words) -> Integers:
        draws, saturated = self._sampler().sample(count, seed)
        warn_if_saturated(saturated, stacklevel=4)
        return draws.view(np.int64)


def warn_if_saturated(draws: int, *, stacklevel: int) -> None:
    if draws:
        message = f"{draws} draws exceeded the int64 maximum, {INT64_MAX}, and were set to it"
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel)
