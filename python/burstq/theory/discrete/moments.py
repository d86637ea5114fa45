"""Means and variances in the discrete queue.

Every time here is a sum of independent passages, or services, one for each task ahead.
"""

import math
from typing import NamedTuple

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.counts import CountLaw
from burstq.numerics.quadrature import graded
from burstq.theory.discrete.walk import Walk


class Moments(NamedTuple):
    mean: float
    #: NaN where it is not known.
    var: float


DIVERGING = Moments(math.inf, math.inf)


def _count(mean: float, pairs: float) -> Moments:
    """Of a count k, from E[k] and E[k (k - 1)]."""
    if math.isinf(pairs):
        return Moments(mean, math.inf)
    return Moments(mean, max(pairs + mean * (1 - mean), 0.0))


def _sum(*parts: Moments) -> Moments:
    return Moments(sum(part.mean for part in parts), sum(part.var for part in parts))


def _repeated(count: Moments, each: Moments) -> Moments:
    """Of the sum of a random number of independent terms."""
    if math.isinf(count.mean) or math.isinf(each.mean):
        return DIVERGING
    return Moments(
        count.mean * each.mean, count.mean * each.var + count.var * each.mean * each.mean
    )


def _bernoulli(p: float) -> Moments:
    return Moments(p, p * (1 - p))


def _arrivals(walk: Walk) -> tuple[float, float, float]:
    """The first three factorial moments of the arrivals that the walk counts."""
    law, u = walk.arrivals, walk.share
    return (law.mean * u, law.pairs * u * u, law.triples * u * u * u) if u else (0.0, 0.0, 0.0)


def _fall(walk: Walk) -> Moments:
    """The passage from 1 to 0."""
    if walk.drift <= 0:
        return DIVERGING
    step = _sum(_count(*_arrivals(walk)[:2]), _bernoulli(walk.mu))
    return Moments(1 / walk.drift, step.var / walk.drift / walk.drift / walk.drift)


def _batch_ahead(walk: Walk) -> Moments:
    """The tasks before a given one in its batch, if the order is arbitrary."""
    law = walk.arrivals
    return _count(law.pairs / law.mean / 2, law.triples / law.mean / 3)


def queue_length(walk: Walk, counted: float = 1.0) -> Moments:
    if walk.drift <= 0:
        return DIVERGING
    single, pairs, triples = _arrivals(walk)
    if math.isinf(pairs):
        return DIVERGING
    mean = (2 * (1 - walk.mu) * single + pairs) / (2 * walk.drift)
    var = mean * (1 + mean) + (3 * (1 - walk.mu) * pairs + triples) / (3 * walk.drift)
    return thinned(Moments(mean, var), counted)


def thinned(count: Moments, share: float) -> Moments:
    """Of a count whose tasks are each kept with the probability `share`."""
    return _repeated(count, _bernoulli(share))


def mixture(weights: Floats, parts: list[Moments]) -> Moments:
    means, variances = np.array(parts).T
    if math.isinf(mean := float(weights @ means)):
        return DIVERGING
    return Moments(mean, float(weights @ (variances + (means - mean) ** 2)))


def passage(walk: Walk, start: int) -> Moments:
    return _repeated(Moments(start, 0.0), _fall(walk))


def _all_but_one(arrivals: CountLaw, mean: float, pairs: float) -> tuple[float, float]:
    """E[j] and E[j (j - 1)], where j is max(k - 1, 0) and k has this mean and these pairs."""
    rest = mean - arrivals.sf(0)
    if rest < 1e-4 * mean:  # Batches are nearly all single, so the difference has cancelled.
        above = arrivals.sf(np.arange(1, 2**12))
        if above[-1] <= 1e-20 * above[0]:
            return float(above.sum()), 2 * float(np.arange(len(above)) @ above)
    return max(rest, arrivals.sf(1)), max(pairs - 2 * rest, 0.0)


def busy_period(walk: Walk, arrivals: CountLaw, begins: float) -> Moments:
    """One step, which leaves tasks with the probability `begins`, and then their passage."""
    mu, (single, pairs, _) = walk.mu, _arrivals(walk)
    left, left_pairs = _all_but_one(arrivals, single, pairs)
    if mu < 1:
        left, left_pairs = mu * left + (1 - mu) * single, mu * left_pairs + (1 - mu) * pairs
    rest = _repeated(_count(left / begins, left_pairs / begins), _fall(walk))
    return Moments(1 + rest.mean, rest.var)


def fifo_wait(walk: Walk) -> Moments:
    mu = walk.mu
    service = Moments(1 / mu, (1 - mu) / mu / mu)
    before = _repeated(_sum(queue_length(walk), _batch_ahead(walk)), service)
    return _sum(before, Moments((1 - mu) / mu, service.var))


def lifo_wait(walk: Walk) -> Moments:
    if walk.drift >= 0:
        return _repeated(_sum(_batch_ahead(walk), _bernoulli(1 - walk.mu)), _fall(walk))
    # W'(1), where W = (1 - (1 - mu) drop - F / s) / (mu drop) and F(1) is below 1.
    drop, mu = walk.never, walk.mu
    gap, slope = (float(x.real[0]) for x in walk.batch(np.array([drop + 0j])))
    served = 1 - (1 - mu) * drop
    rise = (1 - gap) / (gap + mu * (1 - gap) - served * slope)
    return Moments(rise * (served * (1 / drop - slope / gap) + 1 - mu), math.nan)


def ranked_wait(walk: Walk, higher: float) -> Moments:
    """In the class between the shares `higher` and `walk.share`, which are equal at one priority.

    A task's place in its batch is that of a uniform priority between the two.
    """
    law, low, high = walk.arrivals, higher, walk.share
    own_batch = Moments(0.0, 0.0)
    if high:
        mean, square = (low + high) / 2, (low * low + low * high + high * high) / 3
        own_batch = _count(law.pairs / law.mean * mean, law.triples / law.mean * square)
    ahead = _sum(queue_length(walk), own_batch, _bernoulli(1 - walk.mu))
    return _repeated(ahead, _fall(walk.above(higher)))


def mean_wait(walk: Walk) -> float:
    """Little's law, which holds under every discipline."""
    return queue_length(walk).mean / walk.arrivals.mean


def priority_wait(walk: Walk) -> Moments:
    mean = mean_wait(walk)
    if math.isinf(mean):
        return DIVERGING
    shares, _, (weights, _) = graded(0.3, 2.0, 2 + math.log(walk.mu / walk.drift))
    waits = [ranked_wait(walk.above(u), u) for u in shares.tolist()]
    return Moments(mean, mixture(weights, waits).var)
