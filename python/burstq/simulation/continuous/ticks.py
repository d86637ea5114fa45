"""Finding a tick, such as a tenth, in which a model's fixed times are whole numbers.

In floats 0.3 + 0.3 + 0.3 is not 0.9, and so rounding would decide which of two simultaneous events
comes first. The engine therefore counts in ticks, which add exactly.
"""

from collections.abc import Iterable

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.reals import AtomicLaw
from burstq.processes import Hawkes, Schedule, Trace

# Decimals, and then also the seconds, minutes, hours and days of any unit up to a week.
_CANDIDATES = [10.0**k for k in range(23)] + [604_800 * 10.0**k for k in range(17)]
# With more ticks than this, a number would pass for whole by chance.
_MOST_TICKS = 1e13
# As in the engine's ticks.rs.
_TOLERANCE = 4 * np.finfo(np.float64).eps
# Multiples of this add exactly as they are.
_EXACT_STEP = 2.0**-10


def fixed_values(value: object) -> Floats:
    """The numbers that a part of a model takes with a probability above 0."""
    match value:
        case AtomicLaw():
            return value._atoms()
        case Trace():
            return value.values
        case Schedule():
            return np.append(value.times, value.period or 0)
        case Hawkes():
            return fixed_values(value.delay)
        case float():
            return np.array([value])
    return np.empty(0)


def ticks_per_unit(groups: Iterable[Floats]) -> float | None:
    """The coarsest tick for these groups of numbers; None if they need none.

    A group that fits no tick which the earlier groups fit is passed over.
    """
    candidates, needed = _CANDIDATES, False
    for values in groups:
        fractions = np.abs(values[values != np.floor(values)])
        if not fractions.size:
            continue
        # A few values rule out most candidates, quickly.
        fitting = [x for x in candidates if _fits(fractions[:16], x) and _fits(fractions, x)]
        if fitting:
            candidates, needed = fitting, needed or bool((fractions % _EXACT_STEP).any())
    return candidates[0] if needed else None


def in_ticks(values: Floats, per_unit: float | None) -> Floats:
    if per_unit is None:
        return values
    ticks = values * per_unit
    return np.where(_is_whole(ticks), np.rint(ticks), ticks)


def _fits(values: Floats, per_unit: float) -> bool:
    return values.max() * per_unit <= _MOST_TICKS and bool(_is_whole(values * per_unit).all())


def _is_whole(ticks: Floats) -> np.ndarray:
    whole = np.rint(ticks)
    return np.abs(ticks - whole) <= _TOLERANCE * np.abs(whole)
