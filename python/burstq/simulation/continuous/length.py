"""How long a run in continuous time lasts, and whether its arrivals last that long."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from burstq._base.checks import is_number, real, refusal, shown, whole
from burstq.models.arguments import LONGEST_TIME, Arrivals
from burstq.processes import ArrivalProcess, Hawkes, PoissonProcess, Schedule, Trace
from burstq.simulation.request import LONGEST_RUN, Request

# The user's sum of a trace's gaps may differ from ours by rounding.
_SLACK = 1e-9


@dataclass(frozen=True)
class Length:
    """`n` arrivals, or else the time `until`, after a warm-up in the same unit."""

    n: int | None
    until: float | None
    warmup: float

    def span(self) -> tuple[float, float]:
        """For the engine, which tells arrivals from times by their type."""
        return self.warmup, self.n or self.until or 0.0

    def expected_arrivals(self, sources: Mapping[str, Arrivals]) -> float:
        """After the warm-up."""
        if self.n is not None:
            return self.n
        end = sum(self.span())
        return sum(_expected(x, end) - _expected(x, self.warmup) for x in sources.values())

    def expected_time(self, sources: Mapping[str, Arrivals]) -> float:
        """After the warm-up; 0 if it cannot be told."""
        if self.until is not None:
            ends = (_end_of(x) for x in sources.values() if isinstance(x, Trace))
            return self.until if self.until < math.inf else max(ends)
        rate = sum(map(mean_rate, sources.values()))
        return self.span()[1] / rate if rate else 0.0

    def require_values(self, name: str, trace: object, gaps: Arrivals) -> None:
        """Refuse now a trace with one value for each arrival that is sure to run out."""
        if isinstance(trace, Trace) and not trace.repeat:
            needed = sum(self.span())
            if self.n is None:
                needed = _expected(gaps, needed * (1 - _SLACK)) if _is_finite(gaps) else 0
            _require_values(name, trace, int(needed))


def checked_length(request: Request, sources: Mapping[str, Arrivals]) -> Length:
    """`sources` has each stream of arrivals under the name of its argument."""
    if (request.n is None) == (request.until is None):
        raise TypeError(
            "simulate() needs exactly one of n (a number of arrivals) and until (a time), "
            f"got n={shown(request.n)} and until={shown(request.until)}"
        )
    traces = {name: x for name, x in sources.items() if isinstance(x, Trace) and not x.repeat}
    # A trace whose last gap is infinite says that nothing follows, and so cannot be outlasted.
    open_ended = {name: x for name, x in traces.items() if x.values[-1] < math.inf}
    if request.until is None:
        n = whole("n", request.n, at_least=1, at_most=LONGEST_RUN)
        warmup = whole("warmup", request.warmup, at_most=LONGEST_RUN)
        for name, trace in open_ended.items():
            _require_values(name, trace, warmup + n)
        return Length(n, None, warmup)
    rate = sum(mean_rate(x) for name, x in sources.items() if name not in traces)
    longest = min(LONGEST_RUN / rate, LONGEST_TIME) if rate else LONGEST_TIME
    if is_number(request.until) and request.until == math.inf and len(traces) == len(sources):
        return Length(None, math.inf, real("warmup", request.warmup, at_least=0, at_most=longest))
    until = real("until", request.until, above=0, at_most=longest)
    start = real("warmup", request.warmup, at_least=0, at_most=longest)
    for name, trace in open_ended.items():
        if start + until > (end := _end_of(trace)) * (1 + _SLACK):
            raise ValueError(
                f"the run lasts until {start + until:g}, but the Trace of {name} ends at {end:g}. "
                "Shorten the run, let the trace repeat, or let the queue drain: with until=inf, "
                "or with a last gap of inf"
            )
    return Length(None, until, start)


def mean_rate(source: Arrivals) -> float:
    if isinstance(source, ArrivalProcess):
        return source.mean_rate()
    return 1 / gap if (gap := source.mean()) else math.inf


def _require_values(name: str, trace: Trace, needed: int) -> None:
    if len(trace.values) < needed:
        allowed = f"a Trace that repeats, or has a value for each of the run's {needed:,} arrivals"
        raise ValueError(refusal(name, allowed, trace))


def _is_finite(source: Arrivals) -> bool:
    return isinstance(source, Trace) and not source.repeat


def _end_of(gaps: Trace) -> float:
    return float(np.sum(gaps.values, where=np.isfinite(gaps.values)))


def _expected(source: Arrivals, time: float) -> float:
    """The number of arrivals by `time`."""
    if isinstance(source, Trace) and not source.repeat:
        times = np.cumsum(source.values)
        return float(np.count_nonzero((times <= time) & np.isfinite(times)))
    if isinstance(source, PoissonProcess | Hawkes) and isinstance(source.rate, Schedule):
        branching = source.branching if isinstance(source, Hawkes) else 0
        return source.rate._integral(time) / (1 - branching)
    return time * mean_rate(source) if time else 0.0
