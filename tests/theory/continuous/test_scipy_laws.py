"""Frozen scipy.stats laws, some of which lose the digits of their sf in the tail."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import burstq as bq
from burstq import theory


def queue(service, **options):
    return bq.ContinuousQueue(bq.Exponential(0.7 / service.mean()), service, **options)


@pytest.mark.parametrize(
    ("frozen", "own"),
    [
        (stats.chi2(2), bq.Exponential(0.5)),
        (stats.gamma(2.5, scale=2), bq.Gamma(2.5, 0.5)),
        (stats.pareto(1.5), bq.Pareto(2.5)),
        (stats.uniform(1, 2), bq.Uniform(1, 3)),
    ],
)
def test_the_same_law_gives_the_same_answers(frozen, own):
    for question in (theory.waiting_time, theory.busy_period):
        assert_allclose(
            question(queue(frozen)).sf([7, 300]), question(queue(own)).sf([7, 300]), rtol=1e-7
        )
    first, second = theory.tail(queue(frozen)), theory.tail(queue(own))
    assert_allclose([first.exponent, first.cutoff], [second.exponent, second.cutoff])


@pytest.mark.parametrize(
    ("service", "nu", "scale"), [(stats.fisk(3), 3, 1), (stats.mielke(2, 2.5), 2.5, 0.8)]
)
def test_a_power_law_is_followed_past_the_digits_of_its_sf(service, nu, scale):
    model = queue(service)
    expected = model.interarrival.rate / 0.3 * scale * 1e12 ** (1 - nu) / (nu - 1)
    assert theory.waiting_time(model).sf(1e12) == pytest.approx(expected, rel=1e-6, abs=0)
    assert theory.tail(model).exponent == pytest.approx(nu)


@pytest.mark.parametrize(
    "service", [stats.invgauss(0.5), stats.rice(1), stats.beta(0.5, 0.5), stats.gompertz(1)]
)
def test_the_decay_rate_solves_lundbergs_equation(service):
    model = queue(service)
    rate = 1 / theory.tail(model).cutoff
    end = min(service.support()[1], 200 if service.dist.name == "invgauss" else 20)
    growth = integrate.quad(lambda x: np.expm1(rate * x) * service.pdf(x), 0, end)[0]
    assert model.interarrival.rate * growth == pytest.approx(rate, rel=1e-7)


def test_priorities_on_the_whole_line():
    population = bq.AgingPopulation(1, stats.norm(), 1, lambda a: 1)
    a = np.array([-3, 0, 5])
    assert_allclose(
        theory.population_density(population)(a), np.exp(0.5 - a) * stats.norm.cdf(a - 1)
    )
    normal, flat = (
        queue(bq.Exponential(1), discipline="priority", priority=law)
        for law in (stats.norm(), bq.Uniform(-1, 1))
    )
    assert theory.waiting_time(normal, priority=0).sf(3) == theory.waiting_time(
        flat, priority=0
    ).sf(3)
