"""Many models at once, on threads or on any executor."""

from burstq.sweeps.results import Sweep, SweepError
from burstq.sweeps.running import sweep

__all__ = ["Sweep", "SweepError", "sweep"]
