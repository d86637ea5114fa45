"""Stationary tails with intervals that hold under heavy tails. See docs/rare-waits.md."""

from burstq.simulation.estimation.estimating import estimate
from burstq.simulation.estimation.result import Estimate

__all__ = ["Estimate", "estimate"]
