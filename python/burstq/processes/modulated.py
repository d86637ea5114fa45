"""Counts that depend on the state of a Markov chain, in discrete time."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from burstq._base.checks import Floats, points, refusal
from burstq.laws.counts import CountLaw, as_count_law
from burstq.processes.chains import stationary
from burstq.values import Value

_MOST_STATES = 1000


@dataclass(frozen=True, repr=False, init=False)
class Modulated(Value):
    """Correlated counts: each step draws from `laws[i]` while a Markov chain is in state i.

    `transitions[i][j]` is the chance that state j follows state i, so each row sums to 1. The
    chain starts in its stationary state. It serves as `arrivals` or `services` of a
    `DiscreteQueue`; if as both, the two chains are independent.

    Examples
    --------
    >>> on, off = bq.Counts([0, 0, 1]), bq.Bernoulli(0)
    >>> bq.Modulated([on, off], [[0.25, 0.75], [0.25, 0.75]]).mean()
    0.5
    """

    laws: tuple[CountLaw, ...]
    transitions: tuple[tuple[float, ...], ...]

    def __init__(self, laws: Iterable[CountLaw], transitions: ArrayLike) -> None:
        allowed = f"a list of 1 to {_MOST_STATES} count laws"
        if not np.iterable(laws):
            raise TypeError(refusal("laws", allowed, laws))
        listed = tuple(as_count_law("each of laws", law) for law in islice(laws, _MOST_STATES + 1))
        if not 1 <= (states := len(listed)) <= _MOST_STATES:
            raise ValueError(refusal("laws", allowed, laws))
        moves = points("transitions", transitions) + 0.0
        if np.shape(moves) != (states, states):
            allowed = f"a {states} by {states} matrix, with a row for each law"
            raise ValueError(refusal("transitions", allowed, transitions))
        if ((moves < 0) | (moves > 1 + 1e-9)).any() or abs(moves.sum(axis=1) - 1).max() > 1e-9:
            allowed = "probabilities that sum to 1 in each row"
            raise ValueError(refusal("transitions", allowed, transitions))
        self._set(laws=listed, transitions=tuple(map(tuple, moves.tolist())))
        if not np.isfinite(self._stationary).all():
            allowed = "those of a chain with one stationary state"
            raise ValueError(refusal("transitions", allowed, transitions))

    def mean(self) -> float:
        """The count per step, in the long run; inf if it diverges."""
        return sum(share * law.mean() for share, law in self._recurring())

    def _recurring(self) -> list[tuple[float, CountLaw]]:
        """The share of the steps and the law of each state that occurs."""
        shares = self._stationary.tolist()
        return [(share, law) for share, law in zip(shares, self.laws, strict=True) if share]

    @cached_property
    def _stationary(self) -> Floats:
        """NaN unless there is exactly one stationary law."""
        with np.errstate(all="ignore"):
            law = stationary(np.array(self.transitions))
        return np.full(len(self.laws), np.nan) if law is None else law
