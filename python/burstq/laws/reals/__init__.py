"""Laws of real numbers: times between arrivals, service times, deadlines and priorities."""

from burstq.laws.reals.adapter import as_real_law
from burstq.laws.reals.atoms import AtomicLaw, Deterministic, Empirical
from burstq.laws.reals.base import RealLaw
from burstq.laws.reals.pareto import Pareto
from burstq.laws.reals.textbook import Exponential, Gamma, Lognormal, Uniform, Weibull

__all__ = [
    "AtomicLaw",
    "Deterministic",
    "Empirical",
    "Exponential",
    "Gamma",
    "Lognormal",
    "Pareto",
    "RealLaw",
    "Uniform",
    "Weibull",
    "as_real_law",
]
