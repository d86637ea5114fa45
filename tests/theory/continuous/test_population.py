"""The aging population against closed forms."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

import burstq as bq
from burstq import theory

FADING = bq.Power(3, -1, shift=1)
T = np.array([0, 1e-3, 0.7, 3, 20])


@pytest.mark.parametrize(
    ("initial", "aging", "hazard", "sf"),
    [
        (bq.Deterministic(0), 1, bq.Power(2, 1), lambda t: np.exp(-t * t)),
        (bq.Exponential(1), 1, bq.Power(1, 1), lambda t: np.exp(-t * t / 2) / (1 + t)),
        (bq.Gamma(0.2, 1), 0, bq.Power(1, 1), lambda t: (1 + t) ** -0.2),
        (bq.Gamma(2, 1), bq.Power(1, 1), bq.Power(1, 1), lambda t: np.exp(-2 * t)),
        (
            bq.Empirical([0, 1]),
            bq.Power(1, 1),
            lambda a: 1 + a,
            lambda t: np.exp(-t) * (1 + np.exp(-np.expm1(t))) / 2,
        ),
        (bq.Deterministic(0), bq.Power(2, 0.5), bq.Power(3, 1), lambda t: np.exp(-(t**3))),
        (
            bq.Uniform(0, 1),
            1,
            bq.Power(2, -1),
            lambda t: 1 + t / (1 + t) - 2 * special.xlog1py(t, 1 / (t + 1e-300)),
        ),
        (bq.Deterministic(1), bq.Power(1, 2), bq.Power(1, 1), lambda t: np.maximum(1 - t, 0)),
        (bq.Deterministic(0.5), lambda a: a * (1 - a), lambda a: a, lambda t: 2 / (1 + np.exp(t))),
        (
            bq.Deterministic(0),
            lambda a: 1 if a < 2 else 0,
            lambda a: a,
            lambda t: np.exp(np.where(t < 2, -t * t / 2, 2 - 2 * t)),
        ),
        (bq.Deterministic(0), 1, lambda a: math.exp(a), lambda t: np.exp(-np.expm1(t))),
        (
            bq.Uniform(-1, 0),
            1,
            lambda a: 1.0 * (a > 0),
            lambda t: np.where(t < 1, 2 - t - np.exp(-t), np.exp(-t) * (np.e - 1)),
        ),
        (bq.Uniform(1, 2), bq.Power(1, 1), lambda a: 2, lambda t: np.exp(-2 * t)),
    ],
)
def test_waiting_times(initial, aging, hazard, sf):
    wait = theory.waiting_time(bq.AgingPopulation(1, initial, aging, hazard))
    assert_allclose(wait.sf(T), sf(T), rtol=1e-6, atol=1e-200)
    assert wait.pdf(0.7) == pytest.approx((sf(0.7 - 1e-6) - sf(0.7 + 1e-6)) / 2e-6, rel=1e-5)


def test_priorities_that_approach_a_ceiling():
    model = bq.AgingPopulation(1, bq.Uniform(0, 1), lambda a: a * (1 - a), lambda a: a)
    wait, t = theory.waiting_time(model), np.array([0.5, 50])
    assert_allclose(wait.sf(t), t / np.expm1(t), rtol=1e-6)
    assert wait.mean() == pytest.approx(np.pi**2 / 6)


def test_a_true_power_law():
    model = bq.AgingPopulation(2, bq.Uniform(0, 1), 1, FADING)
    wait = pickle.loads(pickle.dumps(theory.waiting_time(model)))
    assert wait.sf(1e30) == pytest.approx(3.75e-90, rel=1e-6, abs=0)
    assert wait.mean() == pytest.approx(0.75)
    assert wait.sf(wait.quantile(0.99)) == pytest.approx(0.01)
    assert theory.waiting_time(model, priority=0.5).sf(4) == pytest.approx((1.5 / 5.5) ** 3)
    assert theory.queue_length(model).pmf(0) == pytest.approx(math.exp(-1.5))
    assert theory.queue_length(model, above=4).mean() == pytest.approx(2 * 3.75 / 50)


@pytest.mark.parametrize(
    ("k", "mean", "regime"),
    [(1.02, 50, "stable"), (1, np.inf, "critical"), (0.5, np.inf, "overloaded")],
)
def test_the_population_is_finite_only_if_the_hazard_fades_slowly(k, mean, regime):
    model = bq.AgingPopulation(1, bq.Deterministic(0), 1, lambda a: k / (1 + a))
    assert theory.population_density(model).total() == pytest.approx(mean)
    assert theory.tail(model).regime == regime
    assert theory.tail(model).exponent == pytest.approx(k + 1)


@pytest.mark.parametrize(
    ("initial", "aging", "hazard", "exponent"),
    [
        (bq.Exponential(1), 2, FADING, 2.5),
        (bq.Pareto(2.5), 1, FADING, 2.5),
        (bq.Uniform(1, 2), bq.Power(1, 0.5), bq.Power(2, -0.5), 5),
    ],
)
def test_the_tail_exponent_is_that_of_the_density(initial, aging, hazard, exponent):
    model = bq.AgingPopulation(1, initial, aging, hazard)
    near, far = theory.waiting_time(model).pdf([1e14, 1e15])
    assert theory.tail(model).exponent == pytest.approx(exponent)
    assert np.log10(near / far) == pytest.approx(exponent)


def test_a_constant_hazard_gives_an_exponential_tail_under_a_power_law_density():
    model = bq.AgingPopulation(1, bq.Uniform(1, 2), bq.Power(1, 1), lambda a: 2)
    assert (theory.tail(model).exponent, theory.tail(model).cutoff) == (0, 0.5)
    assert theory.population_density(model)(1e20) == pytest.approx(7 / 3 * 1e-60, rel=1e-6, abs=0)


@pytest.mark.verify
def test_a_wait_outlasts_the_largest_priority():
    model = bq.AgingPopulation(1, bq.Uniform(1, 2), bq.Power(1, 1), lambda a: 2)
    assert theory.waiting_time(model).sf(360) == pytest.approx(math.exp(-720), rel=1e-6, abs=0)


def test_the_density_at_a_finite_time():
    model = bq.AgingPopulation(3, bq.Uniform(0, 1), 1, FADING)
    a = np.array([-1, 0.5, 1.5, 2.4, 2.999, 3.1, np.inf])
    first, last = np.clip(a - 2, 0, 1), np.clip(a, 0, 1)
    expected = 0.75 * ((1 + last) ** 4 - (1 + first) ** 4) / (1 + np.maximum(a, 0)) ** 3
    density = theory.population_density(model, time=2)
    assert_allclose(density(a), expected, rtol=1e-9)
    assert density.total() == pytest.approx(integrate.quad(density, 0, 3, points=[1, 2])[0])
    assert theory.population_density(model, time=0)(0.5) == 0


@pytest.mark.parametrize(
    ("initial", "aging", "hazard", "density"),
    [
        (bq.Exponential(1), 1, 2, lambda a: np.exp(-a) - np.exp(-2 * a)),
        (bq.Exponential(1), 0, bq.Power(1, 1), lambda a: np.exp(-a) / a),
        (bq.Empirical([0, 1]), 1, 1, lambda a: np.exp(-a) * (1 + np.e * (a >= 1)) / 2),
        (bq.Uniform(0, 1), bq.Power(1, 1), 2, lambda a: np.minimum(a, 1) ** 3 / (3 * a**3)),
        (bq.Gamma(0.3, 1), 1, 1, lambda a: np.exp(-a) * a**0.3 / special.gamma(1.3)),
    ],
)
def test_stationary_densities(initial, aging, hazard, density):
    a = np.array([1e-4, 0.5, 1, 7, 200])
    found = theory.population_density(bq.AgingPopulation(1, initial, aging, hazard))(a)
    assert_allclose(found, density(a), rtol=1e-8)


def test_a_fault_in_a_function_reaches_its_author():
    def broken(a):
        raise TypeError("mine")

    with pytest.raises(TypeError, match="mine"):
        theory.waiting_time(bq.AgingPopulation(1, bq.Uniform(0, 1), 1, broken)).sf(1)
    with pytest.raises(ValueError, match=r"hazard\(.*at least 0"):
        theory.waiting_time(bq.AgingPopulation(1, bq.Uniform(0, 1), 1, lambda a: 2 - a)).sf(5)
    with pytest.raises(ValueError, match=r"aging\(.*at least 0"):
        theory.waiting_time(bq.AgingPopulation(1, bq.Uniform(0, 1), lambda a: -1, FADING)).sf(5)
