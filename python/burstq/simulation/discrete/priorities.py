"""Putting a model's law of priorities, and its own rule, into the terms of the engine."""

import numbers
from collections.abc import Callable

import numpy as np

from burstq._base.checks import Floats, Integers, refusal
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw, RealLaw
from burstq.models.discrete import Rule

_MOST_CLASSES = 1024
# A class is chosen by one word of 64 random bits, so a rarer one never occurs.
_RAREST = 2.0**-64


def classes_of(law: RealLaw | CountLaw) -> list[tuple[float, float]] | None:
    """Each value and the chance of a higher one, from the highest down; None if they are many."""
    low = law._support()[0]
    if isinstance(law, AtomicLaw):
        values = np.unique(law._atoms())
    elif isinstance(law, CountLaw) and low < 2**52 and law.sf(low + _MOST_CLASSES - 1) < _RAREST:
        values = (low + np.arange(_MOST_CLASSES)).astype(np.float64)
        values = values[law.pmf(values) >= _RAREST]
    else:
        return None
    if len(values) > _MOST_CLASSES:
        return None
    higher = np.maximum.accumulate(law.sf(values[::-1]))
    return list(zip(values[::-1].tolist(), higher.tolist(), strict=True))


def checked_rule(rule: Rule) -> Callable[[Floats, Integers], int]:
    """The same rule, which refuses to return anything but the index of a waiting task."""

    def pick(priority: Floats, age: Integers) -> int:
        waiting = len(age)
        try:
            index = rule(priority, age)
        except Exception as error:
            error.add_note(f"The discipline raised this with {waiting:,} tasks waiting.")
            raise
        if isinstance(index, np.ndarray) and index.ndim == 0:
            index = index.item()
        is_whole = isinstance(index, int | numbers.Integral) and not isinstance(index, bool)
        if is_whole and 0 <= index < waiting:
            return int(index)
        allowed = f"the index of a waiting task, an integer from 0 to {waiting - 1}"
        kind = ValueError if is_whole else TypeError
        raise kind(refusal("the discipline's result", allowed, index))

    return pick
