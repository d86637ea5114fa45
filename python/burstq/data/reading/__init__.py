"""Reading logs and columns of numbers from files and data frames, as people really save them."""

from burstq.data.reading.values import read_values

__all__ = ["read_values"]
