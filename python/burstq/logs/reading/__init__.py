"""Reading logs and columns of numbers from files and data frames, as people really save them."""

from burstq.logs.log import Log
from burstq.logs.reading.logs import read_log
from burstq.logs.reading.values import read_values

__all__ = ["Log", "read_log", "read_values"]
