"""How a law of priorities divides the load between the tasks above and those below."""

import math

import numpy as np

from burstq._base.checks import Floats, refusal
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw, RealLaw
from burstq.numerics.quadrature import gauss
from burstq.theory.continuous.expectation import breakpoints, expectation
from burstq.theory.continuous.survival import atoms_of
from burstq.theory.continuous.transforms import Transforms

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


def all_ranks(law: RealLaw | CountLaw, load: float) -> tuple[Floats, Floats, Floats] | None:
    """Weights, and the two shares of `rank`, that average over every task; None if too many."""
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
        depth = math.ceil(math.log(300 / (1 - load), 4))
        nodes, weights = gauss(np.append(0, 4.0 ** np.arange(-depth, 1)), 9)
        # A node of no weight marks the end, which sets the rate of decay.
        return np.append(weights, 0), np.append(1 - nodes, 1), np.append(1 - nodes, 1)
    bounds = np.unique(np.append(higher, 1.0))
    return np.diff(bounds), bounds[:-1], bounds[1:]


def shortest_first_delay(service: Transforms, load: float) -> float:
    """The mean wait over the mean residual work, under shortest job first without preemption."""
    shape, law = service.shape, service.shape.law
    if isinstance(law, AtomicLaw):
        values, weights = atoms_of(law)
        spare = 1 - load * np.append(0, np.cumsum(weights * values) / shape.unit)
        return float((weights / spare[:-1] / spare[1:]).sum())

    def stretch(_: object, size: Floats) -> Floats:
        x = size / shape.unit
        return (1 - load + load * (shape.stop_loss(x) + x * shape.sf(x))) ** -2.0

    return float(expectation(law, stretch, np.zeros(1), np.full(1, np.inf), breakpoints(law))[0])
