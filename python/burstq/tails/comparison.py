"""Likelihood-ratio tests between a power law and its alternatives."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from burstq._base.checks import choice
from burstq._base.text import Table
from burstq.results import Result
from burstq.tails import alternatives
from burstq.tails.sample import Sample

_FITTERS = {
    "exponential": alternatives.exponential,
    "lognormal": alternatives.lognormal,
    "stretched_exponential": alternatives.stretched_exponential,
    "power_law_with_cutoff": alternatives.power_law_with_cutoff,
}
ALTERNATIVES = tuple(_FITTERS)

# Clauset, Shalizi and Newman's rule.
_DECIDED_BELOW = 0.1
# A difference in log-likelihood per value that the fits cannot resolve.
_RESOLUTION = 1e-12


@dataclass(frozen=True, repr=False, kw_only=True)
class TailComparison(Result):
    """The result of `TailFit.compare`. Print it for a summary.

    Attributes
    ----------
    alternative, parameters
        The other law, as fitted to the tail. `parameters` is empty where its best fit is the
        power law itself, which every alternative but the exponential has as a limit.
    log_likelihood_ratio
        R, positive where the power law is likelier.
    normalized_ratio
        Vuong's statistic: R over its standard deviation.
    p_value
        The chance of so large an |R| if neither law were better.
    favoured
        "power_law" or the alternative's name if p is below 0.1, and otherwise None.
    """

    alternative: str
    parameters: dict[str, float]
    log_likelihood_ratio: float
    normalized_ratio: float
    p_value: float
    favoured: str | None

    def __str__(self) -> str:
        return str(comparison_table([self]))

    def _repr_html_(self) -> str:
        return comparison_table([self])._repr_html_()


def comparison_table(comparisons: Iterable[TailComparison]) -> Table:
    rows = [
        (
            one.alternative.replace("_", " "),
            one.log_likelihood_ratio,
            one.normalized_ratio,
            one.p_value,
            (one.favoured or "inconclusive").replace("_", " "),
        )
        for one in comparisons
    ]
    header = ("alternative", "R", "normalized", "p_value", "favoured")
    return Table(header, rows, "Log-likelihood ratios R, positive where the power law is likelier")


def compare(tail: Sample, alpha: float, x_min: float, alternative: str) -> TailComparison:
    name = choice("alternative", alternative, ALTERNATIVES)
    if tail.ends is not None:
        tail = tail.cells(np.flatnonzero(tail.counts))
    size = float(tail.counts.sum())
    with np.errstate(under="ignore"):
        likelihood = alternatives.Likelihood(tail, float(x_min))
        other = _FITTERS[name](likelihood)
        gains = alternatives.power_law(likelihood, alpha).log_likelihoods - other.log_likelihoods
    mean, parameters = float(likelihood.shares @ gains), other.parameters
    if name != "exponential" and mean > -_RESOLUTION:
        mean, parameters = 0.0, {}
    normalized = 0.0
    if abs(mean) > _RESOLUTION:
        deviation = math.sqrt(likelihood.shares @ (gains - mean) ** 2)
        normalized = math.sqrt(size) * mean / max(deviation, _RESOLUTION)
    nested = name == "power_law_with_cutoff"
    p_value = math.erfc(math.sqrt(-size * mean) if nested else abs(normalized) / math.sqrt(2))
    return TailComparison(
        alternative=name,
        parameters={key: float(value) for key, value in parameters.items()},
        log_likelihood_ratio=size * mean,
        normalized_ratio=normalized,
        p_value=p_value,
        favoured=("power_law" if mean > 0 else name) if p_value < _DECIDED_BELOW else None,
    )
