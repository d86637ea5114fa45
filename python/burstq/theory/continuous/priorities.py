"""How a law of priorities divides the load between the tasks above and those below."""

import math

import numpy as np

from burstq._base.checks import Floats, refusal
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw, RealLaw
from burstq.numerics.quadrature import gauss
from burstq.theory.continuous.survival import atoms_of

_MOST_COUNTS = 2**20


def rank(law: RealLaw | CountLaw, priority: float) -> tuple[float, float]:
    """The shares of the tasks with a higher priority, and with this one or higher."""
    low, high = law._support()
    if isinstance(law, CountLaw | AtomicLaw):
        share = law.pmf(priority)
        if not share:
            raise ValueError(refusal("priority", f"a class that {law!r} gives", priority))
    elif not low <= priority <= high:
        raise ValueError(refusal("priority", f"between {low:g} and {high:g}", priority))
    else:
        share = 0.0
    higher = law.sf(priority)
    return higher, 1.0 if priority == low else min(higher + share, 1.0)


def all_ranks(
    law: RealLaw | CountLaw, load: float, share: float = 1.0
) -> tuple[Floats, Floats, Floats] | None:
    """Weights, and the two shares of `rank`, that sum over the tasks; None if too many.

    Only the highest `share` of the tasks is covered, which must end where a class does.
    """
    if isinstance(law, AtomicLaw):
        higher = law.sf(atoms_of(law)[0])
    elif isinstance(law, CountLaw):
        # The rarest classes at the top count as one; that errs by the cube of their share.
        first, last = law.quantile([1e-17, 1 - 1e-3])
        if last - first > _MOST_COUNTS:
            return None
        higher = law.sf(np.arange(first, last + 64))
        higher = np.append(higher[: np.count_nonzero(higher > 1e-6) + 1], 0.0)
    else:
        # The far tail belongs to the very lowest priorities.
        depth = math.ceil(math.log(300 / (1 - load * share), 4))
        nodes, weights = gauss(np.append(0, 4.0 ** np.arange(-depth, 1)), 9)
        # A node of no weight marks the end, which sets the rate of decay.
        above = share * np.append(1 - nodes, 1)
        return share * np.append(weights, 0), above, above
    bounds = np.unique(np.append(np.minimum(higher, share), share))
    return np.diff(bounds), bounds[:-1], bounds[1:]
