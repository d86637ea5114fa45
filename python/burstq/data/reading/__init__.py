"""Reading logs and columns of numbers from files and data frames, as people really save them."""

from burstq.data.log import Log
from burstq.data.reading.logs import read_log
from burstq.data.reading.values import read_values

__all__ = ["Log", "read_log", "read_values"]
