import math

import pytest
from scipy import integrate

import burstq as bq
from burstq.theory.approx.diffusion import diffusion_waiting_pdf


def single(lam, mu):
    return bq.DiscreteQueue(bq.Bernoulli(lam), bq.Bernoulli(mu))


def printed(x, p, t, lam, mu):
    """The integrand of the paper's eq. 14."""
    a, b = mu * (1 - lam * (1 - p)), lam * (1 - p) * (1 - mu)
    h = (1 - b / a) / math.sqrt(2 * math.pi * (a + b))
    j = ((a - b) * t - x) ** 2 / (2 * (a + b) * t**2) - x / t * math.log(b / a)
    return x * h * t**-1.5 * math.exp(-t * j)


@pytest.mark.parametrize(("lam", "mu"), [(0.3, 0.5), (0.5, 0.5), (0.6, 0.3)])
def test_it_is_the_papers_integral(lam, mu):
    lowest, t = max(0, 1 - mu / lam), 20
    total = integrate.dblquad(printed, lowest, 1, 0, 80, args=(t, lam, mu), epsabs=1e-10)[0]
    assert diffusion_waiting_pdf(single(lam, mu), t) == pytest.approx(total / (1 - lowest))
    at = integrate.quad(printed, 0, 80, args=(0.7, t, lam, mu))[0]
    assert diffusion_waiting_pdf(single(lam, mu), [t], priority=0.7) == pytest.approx([at])


def test_it_becomes_exact_at_the_critical_point():
    model = single(0.5, 0.5)
    exact = bq.theory.waiting_time(model).pmf(1e8)
    assert diffusion_waiting_pdf(model, 1e8) == pytest.approx(exact, rel=1e-3, abs=0)


@pytest.mark.parametrize("model", [bq.BurstyQueue(0.3, 0.5, 2.5), single(0.3, 1), single(0, 0.5)])
def test_other_models_are_refused(model):
    with pytest.raises(bq.NoTheoryError):
        diffusion_waiting_pdf(model, 5)
