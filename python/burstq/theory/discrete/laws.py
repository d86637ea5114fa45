"""Each law of the discrete queue, from the transform that suits its services and its classes.

One service in a step has closed forms. Several services, and classes, need the roots of `tagged`.
"""

import math

import numpy as np

from burstq.theory.discrete import moments, transforms
from burstq.theory.discrete.moments import DIVERGING, Moments
from burstq.theory.discrete.results import Inverted, Summed
from burstq.theory.discrete.services import BulkWalk, as_bulk
from burstq.theory.discrete.tagged import (
    CANCELS_BELOW,
    AllPrioritiesWait,
    BulkLength,
    ClassWait,
    LastFirstWait,
    Ranks,
)
from burstq.theory.discrete.walk import Walk
from burstq.theory.results import CountResult


def queue_length(name: str, walk: Walk, counted: float) -> CountResult:
    if not isinstance(walk, BulkWalk):
        transform = transforms.QueueLength(walk, counted)
        return Inverted(name, transform, moments.queue_length(walk, counted))
    return Summed(name, BulkLength(walk, counted), moments.thinned(_length(walk), counted))


def mean_wait(walk: Walk) -> float:
    """Little's law, which holds under every discipline; NaN if its digits have cancelled."""
    if not isinstance(walk, BulkWalk):
        return moments.mean_wait(walk)
    return _length(walk).mean / walk.arrivals.mean


def fifo_wait(name: str, walk: Walk) -> CountResult:
    if not isinstance(walk, BulkWalk):
        return Inverted(name, transforms.FifoWait(walk), moments.fifo_wait(walk))
    return Summed(name, ClassWait(walk, Ranks.single(0.0, 1.0)), _wait(walk, mean_wait(walk)))


def lifo_wait(name: str, walk: Walk) -> CountResult:
    if not isinstance(walk, BulkWalk):
        return Inverted(name, transforms.LifoWait(walk), moments.lifo_wait(walk))
    known = _wait(walk, mean_wait(walk)) if walk.drift >= 0 else Moments(math.nan, math.nan)
    return Summed(name, LastFirstWait(walk), known)


def priority_wait(name: str, walk: Walk) -> CountResult:
    """Over continuous priorities; `walk` is that of the lowest that is executed."""
    if not isinstance(walk, BulkWalk):
        return Inverted(name, transforms.PriorityWait(walk), moments.priority_wait(walk))
    return Summed(name, AllPrioritiesWait(walk), _wait(walk, mean_wait(walk)))


def ranked_wait(name: str, walk: Walk, ranks: Ranks) -> CountResult:
    """At one priority, or over classes; `walk` counts the lowest of them and all above."""
    if isinstance(walk, BulkWalk):
        transform = ClassWait(walk, ranks)
        return Summed(name, transform, _wait(walk, transform.mean()))
    if (ranks.higher == ranks.at_least).all():
        return Inverted(
            name, transforms.WaitAtPriority(walk), moments.ranked_wait(walk, walk.share)
        )
    parts = [
        moments.ranked_wait(walk.above(at_least), higher)
        for higher, at_least in zip(ranks.higher.tolist(), ranks.at_least.tolist(), strict=True)
    ]
    return Inverted(name, ClassWait(as_bulk(walk), ranks), moments.mixture(ranks.weights, parts))


def _length(walk: BulkWalk) -> Moments:
    if walk.drift <= 0:
        return DIVERGING
    shares = np.array([walk.share])
    mean, var = walk.length_moments(shares, walk.stationary_roots(shares))[0]
    least = CANCELS_BELOW * walk.most
    return Moments(mean if mean > least else math.nan, var if var > least * walk.most else math.nan)


def _wait(walk: Walk, mean: float) -> Moments:
    diverges = math.isinf(mean) or (walk.heavy and math.isinf(walk.arrivals.triples))
    return Moments(mean, math.inf if diverges else math.nan)
