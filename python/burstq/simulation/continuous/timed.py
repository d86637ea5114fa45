"""What the plans in continuous time share: the run's length, and the engine's setup."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from burstq._base.checks import Floats, real, shown, whole
from burstq._base.seeds import Words
from burstq._core.continuous import engine
from burstq._core.counts import CountSampler
from burstq._core.engine import Engine
from burstq._core.reals import RealSampler
from burstq.laws.reals import RealLaw
from burstq.simulation.plan import Plan
from burstq.simulation.request import LONGEST_RUN, Request
from burstq.simulation.run import Run

# No sum of shorter times can overflow.
LONGEST_TIME = 1e250


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What the Rust engine reads."""

    interarrival: RealSampler
    service: RealSampler
    priority: RealSampler | CountSampler | None = None
    deadline: RealSampler | None = None
    patience: RealSampler | None = None
    lifetimes: Callable[[Floats, Floats], Floats] | None = None
    discipline: str = "fifo"
    aging: float = 0.0
    preemptive: bool = False
    servers: int = 1
    control: tuple[float, float, Callable[[float], float]] | None = None
    records: bool
    busy_records: bool = False
    survivors: bool = False
    groups: list[float] = field(default_factory=list)
    lead_time_at: list[int] = field(default_factory=list)
    inspection_gap: float = 0.0


class TimedPlan(Plan):
    """A run of `n` arrivals, or until a time."""

    _setup: Setup
    _span: tuple[int, int] | tuple[float, float]

    def _measure(self, request: Request, interarrival: RealLaw) -> float:
        """Check the run's length, and give the number of arrivals to expect."""
        if (request.n is None) == (request.until is None):
            raise TypeError(
                "simulate() needs exactly one of n (a number of arrivals) and until (a time), "
                f"got n={shown(request.n)} and until={shown(request.until)}"
            )
        if request.until is None:
            self.n = whole("n", request.n, at_least=1, at_most=LONGEST_RUN)
            self.warmup = whole("warmup", request.warmup, at_most=LONGEST_RUN)
            self._span = self.warmup, self.n
            return self.n
        longest = min(LONGEST_RUN * interarrival.mean(), LONGEST_TIME)
        self.until = real("until", request.until, above=0, at_most=longest)
        self.warmup = real("warmup", request.warmup, at_least=0, at_most=longest)
        self._span = self.warmup, self.until
        return self.until / interarrival.mean()

    def start(self, seed: Words) -> Engine:
        return engine(self._setup, self._span, seed)

    def collect(self, outcome: dict[str, Any], seed: int, replica: int) -> Run:
        for name in ("busy_records", "history", "survivors"):
            if table := outcome.get(name):
                table["replica"] = np.full(len(next(iter(table.values()))), replica)
        return super().collect(outcome, seed, replica)

    def _common(self, outcome: dict[str, Any]) -> dict[str, Any]:
        if count := outcome["saturated"]:
            message = f"{count} priorities or deadlines were too large to hold, and tied"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        names = "queue_length", "busy_period", "arrived", "waiting", "duration"
        return {name: outcome[name] for name in names} | {
            "executed": outcome["sojourn_time"].total,
            "censored_busy_periods": outcome["censored"],
            "records": outcome.get("records"),
        }
