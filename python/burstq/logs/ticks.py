"""How coarsely a log's times are stamped."""

from collections.abc import Iterable

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log

_BLOCK = 2**15


def clock_tick(log: Log) -> float:
    """The largest whole number of seconds that divides every interval; 0 if there is none."""
    ended = log._executed()
    columns = [log.arrival] if ended is None else [log.arrival, ended[~np.isnan(ended)]]
    return common_tick(times - log.arrival[0] for times in columns)


def common_tick(intervals: Iterable[Floats]) -> float:
    tick = 0
    for some in intervals:
        for first in range(0, len(some), _BLOCK):
            block = some[first : first + _BLOCK]
            if block.max() > 2**53:
                return 0.0
            # Euclid's algorithm is slow, and most blocks are multiples of the tick found so far.
            if tick and (np.floor(block / tick) * tick == block).all():
                continue
            if (block != np.floor(block)).any():
                return 0.0
            tick = int(np.gcd(tick, np.gcd.reduce(block.astype(np.int64))))
    return float(tick)
