"""The far tails of the discrete queue, with the amplitude of each that is a power law.

Batches have P(k) ~ c k^-gamma. Below the critical load one large batch makes a long wait: it is
either the task's own, or still in the queue. Kim, Masuda & Kahng's eq. 15 has only the second.
From the critical load up the tail comes from the singularity at s = 1, as in their eqs. 17 and 18.
"""

import math

from burstq.numerics.quadrature import graded
from burstq.theory.discrete import transforms
from burstq.theory.discrete.services import as_bulk
from burstq.theory.discrete.tagged import ClassWait, Ranks
from burstq.theory.discrete.walk import Walk
from burstq.theory.solution import Tail


def queue_length(walk: Walk, counted: float) -> Tail:
    """Of the stationary walk, of which each task is counted with probability `counted`."""
    if not walk.heavy:
        return Tail(0.0, 1 / transforms.QueueLength(walk, counted).edge, "stable")
    thinning = counted ** (walk.arrivals.gamma - 2)
    return _one_large_batch(walk, thinning * _queued(walk, walk.share, walk.drift))


def ranked_wait(walk: Walk, ranks: Ranks) -> Tail:
    """At one priority, or over classes; `walk` counts the lowest of them and all above."""
    if not walk.heavy:
        edge, exponent = ClassWait(as_bulk(walk), ranks).singularity
        return Tail(exponent, 1 / edge, "stable")
    classes = zip(*(column.tolist() for column in ranks), strict=True)
    return _one_large_batch(walk, sum(w * _in_class(walk, *shares) for w, *shares in classes))


def priority_wait(walk: Walk, regime: str) -> Tail:
    """Over continuous priorities; `walk` is that of the lowest that is executed."""
    law = walk.arrivals
    if not walk.drift:
        index = min(law.gamma - 1, 2)
        return _critical(walk, regime, index * index / ((index - 1) * (2 * index - 1)))
    if not walk.heavy:
        return Tail(2.5, 1 / walk.edge, regime)
    # The integrand rises as (share / drift)^gamma, which sets the step and the depth.
    depth = 2 + math.log(law.gamma * walk.mu / walk.drift)
    shares, _, (weights, _) = graded(0.4 / math.sqrt(law.gamma), 2.0, depth)
    return _one_large_batch(walk, weights @ [_in_class(walk, u, u) for u in shares.tolist()])


def lifo_wait(walk: Walk) -> Tail:
    law = walk.arrivals
    if not walk.drift:
        return _critical(walk, walk.regime, 1.0)
    if walk.drift < 0 or not walk.heavy:
        return Tail(1.5, 1 / walk.edge, walk.regime)
    own_batch = law.amplitude / ((law.gamma - 1) * law.mean)
    return _one_large_batch(walk, own_batch * _power(walk.drift, 2 - law.gamma))


def _one_large_batch(walk: Walk, amplitude: float) -> Tail:
    known = float(amplitude) if 0 < amplitude < math.inf else None
    return Tail(walk.arrivals.gamma - 1, math.inf, "stable", known)


def _queued(walk: Walk, share: float, drift: float) -> float:
    """The amplitude of the number queued: a large batch is worked off at the rate `drift`."""
    law = walk.arrivals
    return float(law.amplitude * share ** (law.gamma - 1) / ((law.gamma - 1) * drift))


def _in_class(walk: Walk, higher: float, at_least: float) -> float:
    """The amplitude of the wait: k tasks ahead take k / (the drift of the higher classes) steps."""
    law, power = walk.arrivals, walk.arrivals.gamma - 1
    # The mean of (share / at_least)^(gamma - 2) over the shares that the class spans.
    mean, width = 1.0, (at_least - higher) / at_least
    if width:
        mean = (-math.expm1(power * math.log1p(-width)) if width < 1 else 1) / (power * width)
    own_batch = law.amplitude * at_least ** (power - 1) * mean / law.mean
    queued = _queued(walk, at_least, walk.drift + law.mean * (walk.share - at_least))
    return float(queued + own_batch) * _power(
        walk.drift + law.mean * (walk.share - higher), 1 - power
    )


def _critical(walk: Walk, regime: str, factor: float) -> Tail:
    """`factor` times the tail under LIFO. The passage's drop v solves 1 - s = curvature v^index."""
    law = walk.arrivals
    if law.gamma == 3:  # a logarithm stands where the amplitude would
        return Tail(1.5, math.inf, regime)
    arrive = law.mean * walk.share
    variance = law.pairs * walk.share**2 + arrive * (1 - arrive) + walk.service_variance
    index, curvature, exponent = 2.0, variance / 2, 1.5
    if law.gamma < 3:
        index, exponent = law.gamma - 1, (2 * law.gamma - 3) / (law.gamma - 1)
        curvature = law.amplitude * math.gamma(-index) * walk.share**index
    amplitude = curvature ** (1 / index) / walk.mu * (exponent - 1) / math.gamma(2 - exponent)
    return Tail(exponent, math.inf, regime, factor * amplitude)


def _power(x: float, exponent: float) -> float:
    """inf, where `**` would raise."""
    return math.inf if exponent * math.log(x) > 709 else float(x**exponent)
