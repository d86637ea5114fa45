"""Processes. A law gives independent draws; a process has memory or a clock."""

from burstq.processes.arrivals import MMPP, ArrivalProcess, Hawkes, PoissonProcess
from burstq.processes.modulated import Modulated
from burstq.processes.schedule import Schedule
from burstq.processes.trace import Trace

__all__ = ["MMPP", "ArrivalProcess", "Hawkes", "Modulated", "PoissonProcess", "Schedule", "Trace"]
