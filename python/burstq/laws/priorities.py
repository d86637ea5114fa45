"""The law of a task's priority: a real law, or a count law for classes."""

from burstq.laws.counts import CountLaw, as_count_law
from burstq.laws.frozen import is_frozen
from burstq.laws.reals import RealLaw, as_real_law


def as_priority_law(value: object) -> RealLaw | CountLaw:
    if isinstance(value, CountLaw) or is_frozen(value, "rv_discrete"):
        return as_count_law("priority", value)
    return as_real_law("priority", value)
