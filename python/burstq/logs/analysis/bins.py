"""Arrivals per bin, against a Poisson law and a power law."""

from dataclasses import dataclass, field

import numpy as np

from burstq._base.checks import Integers
from burstq.logs.analysis.trials import Trials
from burstq.logs.sorted_arrays import run_starts
from burstq.results import Result
from burstq.tails import fit_tail

_FEWEST_FILLED = 10
_FEWEST_EXPECTED = 5


@dataclass(frozen=True, repr=False, kw_only=True)
class BinnedArrivals(Result):
    """How many tasks arrive in a bin of `width` seconds, as in Fig. 1 of Kim, Masuda and Kahng.

    A figure is None where there are too few bins, or too few distinct counts, to compute it.

    Attributes
    ----------
    bins, filled
        How many bins lie from the first arrival to the last, and how many hold any.
    mean, dispersion, largest
        Of the counts. The dispersion is variance over mean, which is 1 for a Poisson law.
    poisson_p_value
        Of Pearson's chi-squared test against the Poisson law of that mean. This, the mean and the
        dispersion leave out the last bin of several, which the log covers only in part.
    gamma, gamma_stderr
        The power law n^-gamma / zeta(gamma), fitted to the filled bins from n = 1.
    power_law_p_value, power_law_plausible, resamples
        Its goodness of fit, and whether that is above 0.1.
    sizes, frequencies
        Each count above 0 that occurs, and in how many bins.
    """

    width: float
    bins: int
    filled: int
    mean: float
    dispersion: float | None
    largest: int
    poisson_p_value: float | None
    gamma: float | None = None
    gamma_stderr: float | None = None
    power_law_p_value: float | None = None
    power_law_plausible: bool = False
    resamples: int = 0
    sizes: Integers = field(repr=False, compare=False)
    frequencies: Integers = field(repr=False, compare=False)


def binned_arrivals(numbers: Integers, width: float, trials: Trials) -> BinnedArrivals:
    """`numbers` holds each arrival's bin, in order."""
    counts = np.diff(run_starts(numbers), append=len(numbers))
    sizes, frequencies = _tally(counts)
    bins = int(numbers[-1]) + 1
    mean, dispersion, poisson_p_value = (
        _against_poisson(counts[:-1], bins - 1) if bins > 1 else (float(len(numbers)), None, None)
    )
    power_law = {}
    if len(sizes) > 1 and len(counts) >= _FEWEST_FILLED:
        fit = fit_tail(
            sizes,
            counts=frequencies,
            x_min=1,
            discrete=True,
            threads=trials.threads,
            progress=False,
        )
        goodness = trials.goodness_of(fit)
        power_law = {"gamma": fit.alpha, "gamma_stderr": fit.stderr}
        if goodness is not None:
            power_law |= {"power_law_p_value": goodness.p_value, "resamples": goodness.resamples}
            power_law["power_law_plausible"] = goodness.plausible
    return BinnedArrivals(
        width=width,
        bins=bins,
        filled=len(counts),
        mean=mean,
        dispersion=dispersion,
        largest=int(sizes[-1]),
        poisson_p_value=poisson_p_value,
        sizes=sizes,
        frequencies=frequencies,
        **power_law,  # type: ignore[arg-type]
    )


def _tally(counts: Integers) -> tuple[Integers, Integers]:
    """Each count that occurs, and how often, without the sort that `np.unique` would make."""
    frequencies = np.bincount(counts)
    sizes = np.flatnonzero(frequencies)
    return sizes, frequencies[sizes]


def _against_poisson(counts: Integers, bins: int) -> tuple[float, float | None, float | None]:
    """The mean, the dispersion and p, from the `counts` of those `bins` that are filled."""
    sizes, frequencies = _tally(counts)
    sizes, frequencies = np.append(0, sizes), np.append(bins - len(counts), frequencies)
    mean = float(counts.sum() / bins)
    squares = float(frequencies @ (sizes - mean) ** 2)
    dispersion = squares / (bins - 1) / mean if bins > 1 else None
    return mean, dispersion, _poisson_p(sizes, frequencies, mean)


def _poisson_p(sizes: Integers, frequencies: Integers, mean: float) -> float | None:
    from scipy.special import chdtrc, pdtr, pdtrc

    bins = int(frequencies.sum())
    # Neighbouring counts are pooled until each cell expects enough bins.
    candidates = np.unique(np.floor(mean + np.linspace(-8, 8, 65) * max(mean, 1) ** 0.5))
    tops, below = [], 0.0
    for top in candidates[candidates >= 0]:
        if min(pdtr(top, mean) - below, pdtrc(top, mean)) * bins >= _FEWEST_EXPECTED:
            tops.append(top)
            below = float(pdtr(top, mean))
    if len(tops) >= 2:
        expected = -bins * np.diff([1, *pdtrc(tops, mean), 0])
        observed = np.bincount(np.searchsorted(tops, sizes), frequencies, len(expected))
        return float(chdtrc(len(tops) - 1, np.sum((observed - expected) ** 2 / expected)))
    if mean > 0.5 or frequencies[1:].sum() < _FEWEST_FILLED:
        return None
    # Arrivals seldom share a bin, so the number that do is itself nearly Poisson.
    sharing = float(frequencies[1:] @ (sizes[1:] - 1))
    usual = bins * (mean + np.expm1(-mean))
    at_least = pdtrc(sharing - 1, usual) if sharing else 1.0
    return float(min(1.0, 2 * min(at_least, pdtr(sharing, usual))))
