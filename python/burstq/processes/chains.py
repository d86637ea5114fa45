"""Finite Markov chains."""

import numpy as np

from burstq._base.checks import Floats


def reachable(moves: Floats) -> Floats:
    """1 where a path of zero or more positive `moves` leads from the row to the column, else 0."""
    reach = ((moves > 0) | np.eye(len(moves), dtype=bool)).astype(np.float64)
    while not np.array_equal(further := np.sign(reach @ reach), reach):
        reach = further
    return reach


def stationary(moves: Floats) -> Floats | None:
    """The stationary law, given rates or probabilities off the diagonal; None if there are several.

    By the state reduction of Grassmann, Taksar and Heyman, which never subtracts, and so keeps
    its digits when some moves are far rarer than others.
    """
    recurrent = np.flatnonzero(reachable(moves).all(axis=0))
    if not recurrent.size:
        return None
    reduced = moves[np.ix_(recurrent, recurrent)]
    for k in range(len(reduced) - 1, 0, -1):
        reduced[:k, k] /= reduced[k, :k].sum()
        reduced[:k, :k] += np.outer(reduced[:k, k], reduced[k, :k])
    weights = np.ones(len(reduced))
    for k in range(1, len(reduced)):
        weights[k] = weights[:k] @ reduced[:k, k]
    law = np.zeros(len(moves))
    law[recurrent] = weights / weights.sum()
    return law
