"""Models whose list never changes length."""

from dataclasses import KW_ONLY, dataclass

from burstq._base.checks import probability, real, shown, whole
from burstq.models.model import Model

LONGEST = 2**31


@dataclass(frozen=True, repr=False)
class FixedQueue(Model):
    """Barabási's list (Nature 435, 207): each step one of `length` tasks is executed and replaced.

    Priorities are Uniform(0, 1). Waits are at least 1, with mean `length`. Give one of:

    Parameters
    ----------
    p
        Take the highest priority with probability p, otherwise a uniformly random task.
    eta
        Take a task with probability proportional to priority^eta.

    Examples
    --------
    >>> bq.FixedQueue(2, p=0.99)
    FixedQueue(length=2, p=0.99)
    """

    length: int
    _: KW_ONLY
    p: float | None = None
    eta: float | None = None

    def __post_init__(self) -> None:
        self._set(length=whole("length", self.length, at_least=1, at_most=LONGEST))
        if (self.p is None) == (self.eta is None):
            given = f"p={shown(self.p)} and eta={shown(self.eta)}"
            raise ValueError(f"give exactly one of p and eta, got {given}")
        if self.p is not None:
            self._set(p=probability("p", self.p))
        else:
            self._set(eta=real("eta", self.eta, at_least=0, at_most=1e6))


@dataclass(frozen=True, repr=False)
class BakSneppen(Model):
    """The random-neighbour Bak-Sneppen model (de Boer et al., Phys. Rev. Lett. 73, 906).

    Each step redraws the lowest of `size` Uniform(0, 1) fitnesses and k - 1 other random ones.
    Lifetimes play the part of waits, and avalanches below `threshold` that of busy periods.
    The default threshold is the critical one, 1/k. An avalanche lasts from one step that leaves no
    fitness below it to the next such step; a run's `queue_length` counts the fitnesses below it.

    Examples
    --------
    >>> bq.BakSneppen(1000, 2).threshold
    0.5
    """

    size: int
    k: int
    _: KW_ONLY
    threshold: float | None = None

    def __post_init__(self) -> None:
        size = whole("size", self.size, at_least=1, at_most=LONGEST)
        k = whole("k", self.k, at_least=1, at_most=size)
        threshold = 1 / k if self.threshold is None else probability("threshold", self.threshold)
        self._set(size=size, k=k, threshold=threshold)
