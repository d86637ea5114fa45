"""Fitting a power law to the tail of a sample, and asking whether it is one."""

from burstq.data.fit.comparison import ALTERNATIVES, TailComparison
from burstq.data.fit.goodness import GoodnessOfFit
from burstq.data.fit.tail import TailFit, fit_tail

__all__ = ["ALTERNATIVES", "GoodnessOfFit", "TailComparison", "TailFit", "fit_tail"]
