"""The stationary law of a queue's length together with the state of its MMPP.

Rates are in units of one server's. A law has a row for each length and a column for each state.
Its rows obey p[n] = p[n - 1] @ R[n], and the matrices R are found from the top down: the linear
level reduction of Gaver, Jacobs and Latouche, Adv. Appl. Prob. 16, 715 (1984).
"""

import math
from functools import lru_cache

import numpy as np

from burstq._base.checks import Floats
from burstq.processes import MMPP
from burstq.processes.chains import stationary

# Each R costs one inversion and is kept: these take a few seconds, or 130 MB.
_MOST_RATIOS, _MOST_ENTRIES = 2**15, 2**24
_MOST_PROBABILITIES = 2**22
# The law is cut at a length that is this unlikely, which is close to underflow.
_NEGLIGIBLE = 1e-300


@lru_cache(maxsize=2)
def joint_law(
    process: MMPP, mean_service: float, servers: float, capacity: float, reneging: float
) -> Floats | None:
    """None if it is too large. Without a capacity or reneging, the queue must be stable."""
    rates, moves = (np.array(x) * mean_service for x in (process.rates, process.generator))
    most = min(_MOST_RATIOS, _MOST_ENTRIES / moves.size)
    if math.isinf(capacity) and not reneging:
        if servers > most:
            return None
        ratio = _ratio_while_all_are_busy(rates, moves, servers)
        law = _up_to_a_length(rates, moves, np.arange(servers + 1.0), servers * ratio)
        return _with_geometric_tail(law, ratio)
    longest = 128
    while longest <= most:
        n = np.arange(min(longest, capacity) + 1.0)
        law = _up_to_a_length(
            rates, moves, np.minimum(n, servers) + reneging * (n - servers).clip(0)
        )
        if longest >= capacity or not law[-1].sum() >= _NEGLIGIBLE:
            return law
        longest *= 4
    return None


def _up_to_a_length(
    rates: Floats, moves: Floats, leaving: Floats, returns: Floats | float = 0.0
) -> Floats:
    """Tasks leave the length n at the rate `leaving[n]`, and `returns` come from above the last."""
    states = len(rates)
    ratios, identity = np.empty((len(leaving), states, states)), np.eye(states)
    # The rates of changing state at one length, directly or by a trip to greater lengths.
    changes = (moves + returns) * (between := 1 - identity)
    for n in range(len(leaving) - 1, 0, -1):
        ratios[n] = _ratio(rates, changes, leaving[n])
        changes = (moves + leaving[n] * ratios[n]) * between
    # Each row is kept at a sum of 1 and its scale as a logarithm, so that none overflows.
    rows, growth = np.zeros((len(leaving), states)), np.ones(len(leaving))
    rows[0] = stationary(changes)
    for n in range(1, len(leaving)):
        row = rows[n - 1] @ ratios[n]
        growth[n] = row.sum()
        rows[n] = row / growth[n]
    logs = np.cumsum(np.log(growth))
    weights = np.exp(logs - logs.max())
    return np.asarray(rows * (weights / weights.sum())[:, None])


def _ratio(rates: Floats, changes: Floats, leaving: float) -> Floats:
    # The diagonal comes from the rows' sums, since subtraction would lose its digits.
    outflow = np.diag(leaving + changes.sum(axis=1)) - changes
    return np.asarray(rates[:, None] * np.maximum(np.linalg.inv(outflow), 0))


def _ratio_while_all_are_busy(rates: Floats, moves: Floats, servers: float) -> Floats:
    """By the logarithmic reduction of Latouche and Ramaswami, J. Appl. Prob. 30, 650 (1993)."""
    identity = np.eye(len(rates))
    stay = np.linalg.inv(np.diag(rates + servers) - moves)
    up, down = stay * rates, stay * servers
    # `descent` becomes the law of the state in which the length first falls by one.
    descent, climb = down, up
    for _ in range(64):  # Each round doubles the height of the paths that are counted.
        stay = np.linalg.inv(identity - up @ down - down @ up)
        up, down = stay @ up @ up, stay @ down @ down
        descent, climb = descent + climb @ down, climb @ up
        if not climb.max() > 1e-17:
            break
    return _ratio(rates, (moves + rates[:, None] * descent) * (1 - identity), servers)


def _with_geometric_tail(law: Floats, ratio: Floats) -> Floats | None:
    tail = law[-1:] @ ratio
    while tail[-1].sum() >= _NEGLIGIBLE:
        if tail.size >= _MOST_PROBABILITIES:
            return None
        tail, ratio = np.vstack([tail, tail @ ratio]), ratio @ ratio
    whole = np.vstack([law, tail[tail.sum(axis=1) >= _NEGLIGIBLE]])
    return np.asarray(whole / whole.sum())
