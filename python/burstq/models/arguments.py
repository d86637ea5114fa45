"""Checks of the arguments that several models in continuous time take."""

import math
from typing import TypeAlias

import numpy as np

from burstq._base.checks import is_number, refusal, whole
from burstq.laws.counts import CountLaw, as_count_law
from burstq.laws.priorities import as_priority_law
from burstq.laws.reals import Exponential, RealLaw, as_real_law
from burstq.processes import ArrivalProcess, PoissonProcess, Schedule, Trace

# No sum of shorter times can overflow.
LONGEST_TIME = 1e250

Times: TypeAlias = RealLaw | Trace
Arrivals: TypeAlias = RealLaw | Trace | ArrivalProcess
Priorities: TypeAlias = RealLaw | CountLaw | Trace


def time_law(name: str, value: object) -> RealLaw:
    law = as_real_law(name, value)
    if law._support()[0] < 0:
        raise ValueError(refusal(name, "a law that never gives a negative time", law))
    return law


def gap_law(name: str, value: object) -> RealLaw:
    law = time_law(name, value)
    if law._support()[1] == 0:
        raise ValueError(refusal(name, "a law whose times are not all zero", law))
    return law


def as_times(name: str, value: object) -> Times:
    if not isinstance(value, Trace):
        return time_law(name, value)
    _require_times(name, value, value.values)
    return value


def as_time_limits(name: str, value: object) -> Times | None:
    """A patience or a deadline, which a task need not have."""
    if not isinstance(value, Trace):
        return None if value is None else time_law(name, value)
    _require_times(name, value, value.values[value.values != math.inf])
    return value


def as_arrivals(name: str, value: object) -> Arrivals:
    if isinstance(value, PoissonProcess) and not isinstance(value.rate, Schedule):
        return Exponential(value.rate)
    if isinstance(value, ArrivalProcess):
        return value
    if isinstance(value, Schedule):
        raise TypeError(refusal(name, "a law or a process, such as PoissonProcess(rate)", value))
    if not isinstance(value, Trace):
        return gap_law(name, value)
    ends = value.values[-1] == math.inf and not value.repeat
    _require_times(name, value, value.values[:-1] if ends else value.values)
    if value.repeat and not value.values.any():
        raise ValueError(refusal(name, "a trace whose times are not all zero", value))
    return value


def as_priorities(value: object) -> Priorities:
    if isinstance(value, Trace):
        if not np.isfinite(value.values).all():
            raise ValueError(refusal("priority", "a trace of finite numbers", value))
        return value
    return as_priority_law(value)


def as_servers(value: object) -> float | Schedule:
    if isinstance(value, Schedule):
        if not _are_counts(value):
            raise ValueError(refusal("servers", "a schedule of whole numbers up to 2^53", value))
        return value
    return math.inf if _is_infinite(value) else whole("servers", value, at_least=1)


def as_capacity(value: object) -> int | None:
    return None if value is None or _is_infinite(value) else whole("capacity", value, at_least=1)


def as_batch(value: object) -> CountLaw | Trace | None:
    if not isinstance(value, Trace):
        return None if value is None else as_count_law("batch", value)
    if not _are_counts(value):
        raise ValueError(refusal("batch", "a trace of whole numbers from 0 to 2^53", value))
    return value


def as_name(name: str, value: object) -> str:
    if not (isinstance(value, str) and value):
        kind = ValueError if isinstance(value, str) else TypeError
        raise kind(refusal(name, "a text that is not empty", value))
    return str(value)


def _is_infinite(value: object) -> bool:
    return is_number(value) and bool(value == math.inf)


def _are_counts(sequence: Schedule | Trace) -> bool:
    values = sequence.values
    return bool(((values >= 0) & (values <= 2**53) & (values == np.floor(values))).all())


def _require_times(name: str, trace: Trace, times: np.ndarray) -> None:
    if ((times < 0) | (times > LONGEST_TIME)).any():
        raise ValueError(refusal(name, f"a trace of times from 0 to {LONGEST_TIME:g}", trace))
