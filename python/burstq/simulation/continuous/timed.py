"""What the plans in continuous time share: starting the engine, and reading what it gives."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from burstq._base.seeds import Words
from burstq._core.continuous import engine
from burstq._core.engine import Engine
from burstq.models.arguments import Arrivals
from burstq.simulation.continuous.length import checked_length
from burstq.simulation.continuous.setup import Setup
from burstq.simulation.plan import Plan
from burstq.simulation.request import Request
from burstq.simulation.run import Run

_TABLES = "records", "lost_records", "busy_records", "history", "survivors"


class TimedPlan(Plan):
    """A run of `n` arrivals, or until a time."""

    _setup: Setup

    def _measure(self, request: Request, sources: Mapping[str, Arrivals]) -> float:
        """Check the run's length, and give the number of arrivals to expect."""
        self._length = length = checked_length(request, sources)
        self.n, self.until, self.warmup = length.n, length.until, length.warmup
        return length.expected_arrivals(sources)

    def start(self, seed: Words) -> Engine:
        return engine(self._setup, self._length.span(), seed)

    def collect(self, outcome: dict[str, Any], seed: int, replica: int) -> Run:
        for part in (outcome, *outcome.get("stations", ())):
            if count := part.get("saturated"):
                message = f"{count} priorities or deadlines were too large to hold, and tied"
                warnings.warn(message, RuntimeWarning, stacklevel=1)
            for table in filter(None, map(part.get, _TABLES)):
                table["replica"] = np.full(len(next(iter(table.values()))), replica)
        return super().collect(outcome, seed, replica)


def common_results(outcome: dict[str, Any]) -> dict[str, Any]:
    executed = outcome["sojourn_time"].total
    return {
        name: outcome[name] for name in ("queue_length", "busy_period", "waiting", "duration")
    } | {
        "arrived": executed + outcome["abandoned"] + outcome["blocked"] + outcome["waiting"],
        "executed": executed,
        "censored_busy_periods": outcome["censored"],
        "records": outcome.get("records"),
    }
