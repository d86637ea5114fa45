"""Expected values come from SciPy's own densities, maximised by Nelder and Mead's method."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import burstq as bq
from burstq.tails import ALTERNATIVES

LOG_DENSITIES = {
    "exponential": lambda x, rate: -rate * x,
    "lognormal": lambda x, mu, sigma: -np.log(x) - (np.log(x) - mu) ** 2 / (2 * sigma**2),
    "stretched_exponential": lambda x, shape, rate: (
        np.log(x ** (shape - 1)) - rate * (x / 10) ** shape
    ),
    "power_law_with_cutoff": lambda x, alpha, rate: -alpha * np.log(x) - rate * x,
}


def log_likelihoods(log_density, values, fit, histogram):
    """Of each value in the tail, or of its bin."""

    def mass(low, end):
        if fit.discrete:
            return np.exp(log_density(np.arange(low, min(end, 3000.0)))).sum()
        return integrate.quad(lambda x: np.exp(log_density(x)), low, end, epsabs=0)[0]

    end = np.inf if fit.x_max is None else fit.x_max + fit.discrete
    tail = values[(values >= fit.x_min) & (values < end)]
    if histogram is None:
        return log_density(tail), mass(fit.x_min, end)
    bins, which = np.unique(np.searchsorted(histogram.edges, tail, "right"), return_inverse=True)
    masses = [mass(*histogram.edges[i - 1 : i + 1]) for i in bins]
    return np.log(masses)[which], mass(fit.x_min, end)


@pytest.mark.parametrize("name", ALTERNATIVES)
@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("binned", [False, True])
@pytest.mark.parametrize("x_max", [None, 100])
def test_ratios_against_direct_maximisation(name, discrete, binned, x_max):
    values = np.random.default_rng(1).lognormal(2, 1, 1500)
    values = values.astype(int) if discrete else values
    histogram = bq.LogHistogram.from_values(values) if binned else None
    fit = bq.fit_tail(histogram or values, x_min=10, x_max=x_max)
    found = fit.compare(name)

    def other(parameters):
        logs, total = log_likelihoods(
            lambda x: LOG_DENSITIES[name](x, *parameters), values, fit, histogram
        )
        return logs - np.log(total)

    logs, total = log_likelihoods(lambda x: -fit.alpha * np.log(x), values, fit, histogram)
    if discrete and x_max is None:
        total = special.zeta(fit.alpha, 10)
    best = np.array(list(found.parameters.values()))
    gains = logs - np.log(total) - other(best)
    assert found.log_likelihood_ratio == pytest.approx(gains.sum(), abs=1e-5)
    z = gains.sum() / math.sqrt(len(gains)) / gains.std()
    assert found.normalized_ratio == pytest.approx(z, abs=1e-5)
    nested = name == "power_law_with_cutoff"
    p = stats.chi2.sf(-2 * gains.sum(), 1) if nested else 2 * stats.norm.sf(abs(z))
    assert found.p_value == pytest.approx(p, rel=1e-4)
    search = optimize.minimize(
        lambda t: -other(t).sum(), best, method="Nelder-Mead", options={"maxfev": 50}
    )
    assert -search.fun < other(best).sum() + 1e-6


@pytest.mark.parametrize("name", ALTERNATIVES)
def test_the_true_law_is_favoured_and_recovered(name):
    rng = np.random.default_rng(1)
    values, parameters = {
        "exponential": (rng.exponential(4, 10**5), {"rate": 0.25}),
        "lognormal": (rng.lognormal(1, 2, 10**5), {"mu": 1, "sigma": 2}),
        "stretched_exponential": (3 * rng.weibull(0.5, 10**5), {"shape": 0.5, "rate": 6**-0.5}),
        "power_law_with_cutoff": (rng.gamma(0.5, 50, 10**5), {"alpha": 0.5, "rate": 0.02}),
    }[name]
    found = bq.fit_tail(values, x_min=0.5).compare(name)
    assert found.favoured == name
    assert found.parameters == pytest.approx(parameters, rel=0.1)


@pytest.mark.parametrize("name", ALTERNATIVES[1:])
def test_a_tail_heavier_than_a_power_law_ends_at_the_limit(name):
    values = np.exp(np.random.default_rng(1).weibull(0.7, 2000) / 8)
    found = bq.fit_tail(values, x_min=1).compare(name)
    assert (found.log_likelihood_ratio, found.p_value) == (0, 1)
    assert (found.favoured, found.parameters) == (None, {})
    assert "inconclusive" in str(found)


@pytest.mark.parametrize(
    ("values", "x_max"),
    [([19, 1569654], None), ([2, 4, 53011, 16318241, 3873394594460429], 3873394594460429)],
)
def test_counts_far_apart_against_the_geometric_law(values, x_max):
    fit = bq.fit_tail(values, x_min=values[0], x_max=x_max)
    found = fit.compare("exponential")
    rate, steps = found.parameters["rate"], np.array(values) - values[0]
    inside = 1 if x_max is None else -math.expm1(-rate * (steps[-1] + 1))
    geometric = math.log(-math.expm1(-rate) / inside) - rate * steps
    expected = np.sum(np.log(fit.law.pmf(values)) - geometric)
    assert found.log_likelihood_ratio == pytest.approx(expected, rel=1e-9)


def test_an_unknown_alternative_lists_the_known_ones(counts):
    with pytest.raises(ValueError, match=r"alternative must be one of .*'lognormal'"):
        bq.fit_tail(counts).compare("normal")
