"""Arrivals that vary or cluster, in continuous time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, real, refusal
from burstq.laws.reals import RealLaw, as_real_law
from burstq.processes.arrays import frozen_array
from burstq.processes.chains import stationary
from burstq.processes.schedule import Schedule, as_rate, mean_of
from burstq.values import Value

_MOST_STATES = 1000
# Ratios and sums of rates in this range stay within that of floats.
_SLOWEST, _FASTEST = 1e-100, 1e100


class ArrivalProcess(Value, ABC):
    """What `interarrival` takes besides a law or a trace."""

    @abstractmethod
    def mean_rate(self) -> float:
        """Arrivals per unit of time, in the long run."""


@dataclass(frozen=True, repr=False)
class PoissonProcess(ArrivalProcess):
    """Independent arrivals at a `rate`: a number, or a `Schedule` for rush hours.

    A model reads a constant rate as `Exponential(rate)`, which is the same process.

    Examples
    --------
    >>> bq.PoissonProcess(bq.Schedule([0, 6], [1, 5], period=8)).mean_rate()
    2.0
    """

    rate: float | Schedule

    def __post_init__(self) -> None:
        self._set(rate=as_rate("rate", self.rate))

    def mean_rate(self) -> float:
        """Arrivals per unit of time, in the long run."""
        return mean_of(self.rate)


@dataclass(frozen=True, repr=False, init=False)
class MMPP(ArrivalProcess):
    """The Markov-modulated Poisson process: arrivals at `rates[i]` while a chain is in state i.

    `generator[i][j]` is the rate at which the chain moves from i to j, and each row sums to 0.
    The chain starts in its stationary state.

    Examples
    --------
    >>> bq.MMPP([3, 0], [[-2, 2], [1, -1]]).mean_rate()
    1.0
    """

    rates: tuple[float, ...]
    generator: tuple[tuple[float, ...], ...]

    def __init__(self, rates: ArrayLike, generator: ArrayLike) -> None:
        levels, moves = frozen_array("rates", rates), points("generator", generator) + 0.0
        states, in_range = len(levels), f"0 or from {_SLOWEST:g} to {_FASTEST:g}"
        if states > _MOST_STATES or not _are_rates(levels):
            raise ValueError(refusal("rates", f"at most {_MOST_STATES}, each {in_range}", rates))
        if np.shape(moves) != (states, states):
            allowed = f"a {states} by {states} matrix, with a row for each rate"
            raise ValueError(refusal("generator", allowed, generator))
        others = np.where(np.eye(states, dtype=bool), 0, moves)
        if not _are_rates(others):
            raise ValueError(refusal("generator", f"{in_range} off the diagonal", generator))
        if not np.allclose(-moves.diagonal(), others.sum(axis=1), rtol=1e-9, atol=0):
            raise ValueError(refusal("generator", "a matrix whose rows sum to 0", generator))
        self._set(rates=tuple(levels.tolist()), generator=tuple(map(tuple, moves.tolist())))
        if not self.mean_rate() > 0:
            raise ValueError(refusal("rates", "above 0 in a state that recurs", rates))

    def mean_rate(self) -> float:
        """Arrivals per unit of time, in the long run."""
        return float(self._stationary() @ self.rates)

    def _stationary(self) -> Floats:
        with np.errstate(all="ignore"):
            law = stationary(np.array(self.generator))
        if law is None or not np.isfinite(law).all():
            allowed = "that of a chain with one stationary state"
            raise ValueError(refusal("generator", allowed, self.generator))
        return law


@dataclass(frozen=True, repr=False)
class Hawkes(ArrivalProcess):
    """Self-exciting arrivals: each causes a Poisson number of further ones.

    It starts with no past, so use a warm-up of many delays.

    Parameters
    ----------
    rate
        Of the arrivals that nothing caused: a number or a `Schedule`.
    branching
        How many arrivals each one causes on average; below 1.
    delay
        The real law of the time from an arrival to each one that it causes.

    Examples
    --------
    >>> bq.Hawkes(1, 0.75, bq.Exponential(2)).mean_rate()
    4.0
    """

    rate: float | Schedule
    branching: float
    delay: RealLaw

    def __post_init__(self) -> None:
        self._set(
            rate=as_rate("rate", self.rate),
            branching=real("branching", self.branching, at_least=0, below=1),
            delay=as_real_law("delay", self.delay),
        )
        if self.delay._support()[0] < 0:
            raise ValueError(refusal("delay", "a law that never gives a negative time", self.delay))

    def mean_rate(self) -> float:
        """Arrivals per unit of time, in the long run."""
        return mean_of(self.rate) / (1 - self.branching)


def _are_rates(values: Floats) -> bool:
    return bool(((values == 0) | ((values >= _SLOWEST) & (values <= _FASTEST))).all())
