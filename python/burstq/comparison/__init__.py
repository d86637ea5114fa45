"""A run beside the exact theory of its model."""

from burstq.comparison.table import Comparison, compare

__all__ = ["Comparison", "compare"]
