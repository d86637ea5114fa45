"""Busy periods against Takács's series in the number of services."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import burstq as bq
from burstq import theory


def busy(load, service):
    return theory.busy_period(bq.ContinuousQueue(bq.Exponential(load / service.mean()), service))


@pytest.mark.parametrize(
    ("load", "shape"),
    [(0.05, 2.5), (0.8, 0.4), pytest.param(0.8, 900, marks=pytest.mark.verify), (1, 3), (0.999, 2)],
)
def test_gamma_service(load, shape):
    x, n = np.array([1e-8, 0.01, 0.9, 2, 30.2, 200])[:, None], np.arange(1, 2000)
    series = stats.poisson.pmf(n - 1, load * x) * stats.gamma.pdf(x, n * shape, scale=1 / shape) / n
    expected, period = series.sum(axis=1), busy(load, bq.Gamma(shape, shape))
    assert_allclose(period.pdf(x[:, 0]), expected, rtol=1e-7, atol=1e-250)


@pytest.mark.parametrize("load", [0.01, 0.8])
def test_exponential_service_far_out(load):
    x, n = np.array([1e-7, 1, 50, 600]), np.arange(1, 5000)[:, None]
    shares = special.gammaln(2 * n - 1) - special.gammaln(n) - special.gammaln(n + 1)
    shares = np.exp(shares + (n - 1) * np.log(load) - (2 * n - 1) * np.log1p(load))
    expected = (shares * special.gammaincc(2 * n - 1, (1 + load) * x)).sum(axis=0)
    assert_allclose(busy(load, bq.Exponential(1)).sf(x), expected, rtol=1e-8)


def test_the_critical_load_at_any_distance():
    x = np.geomspace(1e-3, 1e60, 22)
    period = busy(1, bq.Exponential(1))
    assert_allclose(period.sf(x), special.i0e(2 * x) + special.i1e(2 * x), rtol=1e-8)
    assert period.mean() == period.moment(4) == np.inf


def test_uniform_service_on_its_corners_and_in_its_gaps():
    x = np.array([0.5, 0.9, 1.2, 1.5, 1.6, 2, 2.4, 3, 9.3])
    terms = [
        stats.poisson.pmf(n - 1, 0.7 * x) * stats.irwinhall(n, loc=0.8 * n, scale=0.4).pdf(x) / n
        for n in range(2, 14)
    ]
    service = bq.Uniform(0.8, 1.2)
    expected = np.exp(-0.7 * x) * service.pdf(x) + np.sum(terms, axis=0)
    assert_allclose(busy(0.7, service).pdf(x), expected, rtol=1e-6, atol=1e-8)


def test_service_on_a_lattice():
    steps = np.zeros(8)
    steps[[0, 3, 7]] = 0.25, 0.5, 0.25
    k, lam = np.arange(2000), 0.5 / 0.325
    pmf, summed = np.zeros(2000), np.eye(1, 2000)[0]
    for n in range(1, 800):
        summed = np.convolve(summed, steps)[:2000]
        pmf += (
            np.exp(special.xlogy(n - 1, lam * k / 10) - lam * k / 10 - special.gammaln(n + 1))
            * summed
        )
    period = busy(0.5, bq.Empirical([0, 0.3, 0.3, 0.7]))
    assert_allclose(period.pmf(k[:600] / 10), pmf[:600], rtol=1e-7, atol=1e-12)
    assert_allclose(period.sf(k[:600] / 10 + 0.03), np.cumsum(pmf[::-1])[::-1][1:601], rtol=1e-8)
    assert period.pmf(0.35) == 0
    assert_allclose(period.quantile([0.1, 0.9]), np.cumsum(pmf).searchsorted([0.1, 0.9]) / 10)
    with pytest.raises(bq.NoTheoryError, match="no density"):
        period.pdf(1)


def test_deterministic_service_at_the_critical_load():
    period, n = busy(1, bq.Deterministic(1)), np.arange(1, 100_001)
    pmf = stats.poisson.pmf(n - 1, n) / n
    assert_allclose(period.pmf(n), pmf, rtol=1e-8)
    assert_allclose(period.sf([1, 777, 1e5]), 1 - np.cumsum(pmf)[[0, 776, -1]], rtol=1e-7)


def test_many_unrelated_service_times_are_close_to_the_law_that_they_follow():
    law, x = bq.Gamma(2, 2), [0.3, 1, 5, 40]
    sample = bq.Empirical(law.quantile((np.arange(20_000) + 0.5) / 20_000))
    assert_allclose(busy(0.6, sample).sf(x), busy(0.6, law).sf(x), rtol=1e-3)


def test_few_unrelated_service_times_give_moments_only():
    period = busy(0.5, bq.Empirical([1, np.pi]))
    assert period.mean() == pytest.approx(1 + np.pi)
    with pytest.raises(bq.NoTheoryError, match="Round them"):
        period.sf(3)


@pytest.mark.parametrize("alpha", [2.5, 3.5, 7])
def test_a_long_period_is_one_long_service(alpha):
    service = bq.Pareto(alpha)
    period = busy(0.6, service)
    assert period.sf(1e18) == pytest.approx(service.sf(0.4e18) / 0.4, rel=1e-6, abs=0)
    assert period.pdf(1e18) == pytest.approx(service.pdf(0.4e18), rel=1e-5, abs=0)
    assert [np.isfinite(period.moment(k)) for k in (1, 2, 3, 4)] == [
        k < alpha - 1 for k in (1, 2, 3, 4)
    ]


@pytest.mark.parametrize(
    "phi", [bq.Power(1, -1, shift=1), lambda x: np.exp(-x), lambda x: (1 + x) ** -0.25]
)
def test_a_controlled_queue_tends_to_the_critical_law(phi):
    model = bq.ControlledQueue(bq.Exponential(2), bq.Exponential(7), phi)
    assert theory.busy_period(model).sf(5) == pytest.approx(special.i0e(20) + special.i1e(20))
    with pytest.raises(bq.NoTheoryError, match="unstable"):
        theory.waiting_time(model)


def test_a_controlled_queue_with_a_steady_margin_is_an_ordinary_one():
    model = bq.ControlledQueue(bq.Exponential(2), bq.Exponential(7), lambda x: 0.5 + 1 / (1 + x))
    assert theory.busy_period(model).mean() == pytest.approx(2)
    assert theory.waiting_time(model).sf(3) == pytest.approx(0.8 * np.exp(-1.5))
    assert theory.queue_length(model).pmf(3) == pytest.approx(0.2 * 0.8**3)
    assert theory.tail(model).cutoff == pytest.approx(1 / (2.5**0.5 - 2**0.5) ** 2)


@pytest.mark.parametrize("margin", [bq.Power(1, -1, shift=1), 1], ids=str)
@pytest.mark.parametrize("service", [bq.Exponential(1), bq.Pareto(2.5)], ids=str)
def test_the_tail_of_a_controlled_queue_is_its_busy_periods(service, margin):
    model = bq.ControlledQueue(bq.Exponential(1), service, margin)
    tail = theory.tail(model)
    x = min(250 * tail.cutoff, 1e9) * np.array([1, 2])
    near, far = np.log(theory.busy_period(model).pdf(x)) + x / tail.cutoff
    assert (near - far) / np.log(2) == pytest.approx(tail.exponent, abs=0.01)
    assert tail.regime == ("stable" if margin == 1 else "critical")
