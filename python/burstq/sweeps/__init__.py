"""Many models at once, on threads or on any executor."""

from burstq.sweeps.loading import load
from burstq.sweeps.results import Sweep, SweepError
from burstq.sweeps.running import sweep

__all__ = ["Sweep", "SweepError", "load", "sweep"]
