"""Fitting a power law to the tail of a sample, and asking whether it is one."""

from burstq.tails.comparison import ALTERNATIVES, TailComparison
from burstq.tails.goodness import GoodnessOfFit
from burstq.tails.tail import TailFit, fit_tail

__all__ = ["ALTERNATIVES", "GoodnessOfFit", "TailComparison", "TailFit", "fit_tail"]
