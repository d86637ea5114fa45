"""Diagnosing a log: its arrivals, waits, backlog and order, and the model that is most like it."""

from burstq.logs.analysis.diagnosis import analyze
from burstq.logs.analysis.result import Analysis

__all__ = ["Analysis", "analyze"]
