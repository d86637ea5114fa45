"""Forecasting a backlog from the ages of its tasks."""

from burstq.logs.forecast.result import Forecast
from burstq.logs.forecast.running import forecast

__all__ = ["Forecast", "forecast"]
