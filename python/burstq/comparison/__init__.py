"""A run beside the exact theory of its model."""

from burstq.comparison.comparing import compare
from burstq.comparison.table import Comparison

__all__ = ["Comparison", "compare"]
