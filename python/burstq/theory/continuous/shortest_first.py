"""Mean delays in M/G/1 when the shortest task goes first, in units of the mean service."""

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.reals import AtomicLaw
from burstq.numerics.panels import Piecewise
from burstq.theory.continuous.expectation import breakpoints, expectation
from burstq.theory.continuous.survival import AtomicSurvival, SmoothSurvival, Survival, atoms_of
from burstq.theory.continuous.transforms import Transforms

# Below this exponent of the service's sf, sizes past 1e150 still add over 1e-9 to SRPT's wait.
HEAVIEST_TAIL = 1.03


def _spare(shape: Survival, load: float, x: Floats) -> Floats:
    """1 - the load of the tasks of size x or less."""
    return 1 - load + load * (shape.stop_loss(x) + x * shape.sf(x))


def shortest_first_delay(service: Transforms, load: float) -> float:
    """The mean wait over the mean residual work, under shortest job first without preemption."""
    shape, law = service.shape, service.shape.law
    if isinstance(law, AtomicLaw):
        values, weights = atoms_of(law)
        spare = 1 - load * np.append(0, np.cumsum(weights * values) / shape.unit)
        return float((weights / spare[:-1] / spare[1:]).sum())

    def stretch(_: object, size: Floats) -> Floats:
        return _spare(shape, load, size / shape.unit) ** -2.0

    return float(expectation(law, stretch, np.zeros(1), np.full(1, np.inf), breakpoints(law))[0])


def shortest_remaining(shape: Survival, load: float) -> tuple[float, float]:
    """Under SRPT, the mean wait and the mean time from the first start to the departure.

    With r(x) the load of the sizes up to x, a task of size x waits load E[min(S, x)^2] /
    (2 (1 - r(x-)) (1 - r(x))), and then stays for the integral of 1 / (1 - r) from 0 to x. From
    Schrage and Miller, Oper. Res. 14, 670 (1966).
    """
    if isinstance(shape, AtomicSurvival):
        x, weights = shape.values, shape.weights
        spare = 1 - load * np.append(0, np.cumsum(weights * x))
        at_least = np.cumsum(weights[::-1])[::-1]
        half_squares = np.cumsum(at_least * np.diff(x * x, prepend=0)) / 2
        wait = load * weights @ (half_squares / spare[:-1] / spare[1:])
        return float(wait), float(at_least @ (np.diff(x, prepend=0) / spare[:-1]))
    assert isinstance(shape, SmoothSurvival)
    edges = shape.corners[shape.corners <= 1e150]
    half_squares_up_to = Piecewise(edges, shape.table.powers[: len(edges) - 1]).times_x().integral()

    def wait_of(_: object, size: Floats) -> Floats:
        x = size / shape.unit
        return np.maximum(half_squares_up_to(x), 0) / _spare(shape, load, x) ** 2

    law, last = shape.law, edges[-1:]
    wait = expectation(law, wait_of, np.zeros(1), last * shape.unit, breakpoints(law))[0]
    stay = Piecewise.fit(
        lambda x: shape.sf(x) / _spare(shape, load, x), edges, tolerance=1e-9, noise=1e-200,
        narrowest=1e-14,
    )  # fmt: skip
    return float(load * wait), float(stay.masses().sum() + shape.stop_loss(last)[0] / (1 - load))
