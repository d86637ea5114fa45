"""A law: a distribution that is given by its parameters and can be sampled."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from burstq._base.checks import whole
from burstq._base.memory import check_fits
from burstq._base.seeds import RngLike, Words, resolve_seed, seed_words
from burstq.laws.distribution import Distribution
from burstq.values import Value


class Law(Value, Distribution):
    def sample(self, size: int | Sequence[int], *, rng: RngLike = None) -> NDArray[Any]:
        """An array of independent draws; `size` is its length or its shape."""
        lengths = size if isinstance(size, tuple | list) else [size]
        shape = [whole("size", length) for length in lengths]
        count = 1
        for length in shape:
            count *= length
        check_fits(8 * count, f"a sample of size {count}", "Draw it in parts")
        return self._draw(count, seed_words(resolve_seed(rng))).reshape(shape)

    @abstractmethod
    def var(self) -> float:
        """The variance; inf if it diverges."""

    @abstractmethod
    def _draw(self, count: int, seed: Words) -> NDArray[Any]: ...
