"""Dividing priorities into the groups by which results are reported."""

import math
from functools import lru_cache

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw, Empirical, RealLaw
from burstq.models.queue_options import QueueOptions
from burstq.processes import Trace

_MOST_CLASSES = 1024
_BANDS = 10


def edges_of(queue: QueueOptions) -> Floats:
    """The edges of the groups of all the queue's classes together."""
    if not queue._has("priority"):
        return group_edges(None)
    parts = []
    for law in queue._of_each_class("priority"):
        if isinstance(law, RealLaw | CountLaw):
            parts.append(group_edges(law))
        else:
            # A trace is not cached, since it may be large.
            values = law.values if isinstance(law, Trace) else [law or 0.0]
            parts.append(group_edges.__wrapped__(Empirical(values)))
    lows = np.unique(np.concatenate([edges[:-1] for edges in parts]))
    return np.append(lows, max(edges[-1] for edges in parts))


@lru_cache(maxsize=16)
def group_edges(law: RealLaw | CountLaw | None) -> Floats:
    """Group i is [edges[i], edges[i + 1]): a class if the law has few values, else a decile."""
    if law is None:
        return np.array([0.0, 1.0])
    low, high = law._support()
    edges = None
    if isinstance(law, CountLaw) and law.sf(low + _MOST_CLASSES - 1) < 0.5:
        # Past the classes of an unbounded law come bands, each twice as wide as the last.
        offsets = np.append(np.arange(_MOST_CLASSES), _MOST_CLASSES * 2.0 ** np.arange(53))
        edges = (low + offsets)[offsets <= high - low]
    elif isinstance(law, AtomicLaw) and len(values := np.unique(law._atoms())) <= _MOST_CLASSES:
        edges = values
    if edges is None:
        edges = np.unique(law.quantile(np.arange(_BANDS) / _BANDS))
    if isinstance(law, CountLaw | AtomicLaw):
        high = max(high + isinstance(law, CountLaw), math.nextafter(high, math.inf))
    return np.append(edges[edges < high], high)
