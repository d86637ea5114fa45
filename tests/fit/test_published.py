"""Clauset, Shalizi and Newman, SIAM Review 51, 661 (2009)."""

import math

import pytest

import burstq as bq

# discrete, x_min, n_tail, alpha (as igraph gives it), p (for words, as other tools give it)
FITS = {
    "words": (True, 7, 2958, 1.952728, 0.67),
    "terrorism": (True, 12, 547, 2.369947, 0.68),
    "blackouts": (False, 230000, 59, 2.272637, 0.62),
    "cities": (False, 52457, 580, 2.369952, 0.76),
    "flares": (False, 323, 1711, 1.788407, 1.00),
}


@pytest.mark.parametrize("name", FITS)
def test_fits(published, name):
    discrete, x_min, n_tail, alpha, _ = FITS[name]
    fit = bq.fit_tail(published(name), discrete=discrete)
    assert (fit.x_min, fit.n_tail) == (x_min, n_tail)
    assert fit.alpha == pytest.approx(alpha, abs=1e-6)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.verify] * (name == "cities")) for name in FITS]
)
def test_p_values(published, name):
    """Both p-values come from 1000 resamples or more. False alarms: 1 in 2000 for each."""
    discrete, *_, p = FITS[name]
    found = bq.fit_tail(published(name), discrete=discrete).goodness_of_fit(1000, rng=1)
    assert abs(found.p_value - p) <= 0.005 + 3.5 * math.sqrt(2) * found.p_stderr


@pytest.mark.parametrize("name", ["words", "terrorism"])
def test_verdicts(published, name):
    fit = bq.fit_tail(published(name))
    assert fit.compare("lognormal").favoured is None
    assert fit.compare("exponential").favoured == "power_law"
