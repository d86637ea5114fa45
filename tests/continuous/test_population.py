"""The aging population: lifetimes against independent integrals, and snapshots against theory."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import burstq as bq
from burstq.simulation.continuous.lifetimes import Aging

UNIT = bq.Uniform(0, 1)
GROWTH = bq.AgingPopulation(2e5, bq.Uniform(1, 2), bq.Power(1, 1), 2)
FADING = bq.AgingPopulation(2e5 / 1.5, UNIT, 1, bq.Power(3, -1, shift=1))

INITIAL = np.array([0.0, 1e-3, 0.3, 0.9, 0.5, 0.7])
THRESHOLDS = np.array([1.0, 0.5, 1e-6, 2.0, 7.0, 0.1])
HORIZON = 50.0


def course(aging, hazard):
    return Aging(bq.AgingPopulation(1, UNIT, aging, hazard))


def solved(aging, hazard, initial, threshold):
    def executed(_, state):
        return state[1] - threshold

    executed.terminal = True
    solution = integrate.solve_ivp(
        lambda _, state: [aging(state[0]), hazard(state[0])],
        (0, HORIZON),
        [initial, 0],
        method="DOP853",
        events=executed,
        rtol=1e-12,
        atol=1e-14,
    )
    return solution.t[-1], solution.y[0, -1]


@pytest.mark.parametrize(
    ("aging", "hazard"),
    [
        (bq.Power(1, 1), bq.Power(2, 0)),
        (bq.Power(0.5, 1), bq.Power(2, 1)),
        (bq.Power(2, 0), bq.Power(3, -1, 1)),
        (bq.Power(1, 0), bq.Power(1, 2)),
        (bq.Power(1, 0), bq.Power(1, -2, 1)),
        (bq.Power(1, 0.5, 2), bq.Power(1, -0.5, 2)),
        (bq.Power(1, -1, 1), bq.Power(0.5, 1, 1)),
        (bq.Power(1, 2, 1), bq.Power(3, 1.5, 1)),
        (bq.Power(1, 0.5, 1), bq.Power(1, 1, 3)),
        (bq.Power(0, 0), bq.Power(1, 1)),
        (bq.Power(1, 0), bq.Power(0, 0)),
        (lambda a: a * (1 - a), lambda a: 0.1 + a**2),
        (lambda a: math.exp(-a), lambda a: 1 + math.sin(a)),
    ],
)
def test_lifetimes_and_priorities_match_scipys_solver(aging, hazard):
    expected = np.array([solved(aging, hazard, *x) for x in zip(INITIAL, THRESHOLDS, strict=True)])
    for life in (course(aging, hazard), course(lambda a: aging(a), lambda a: hazard(a))):
        ages = life.lifetimes(INITIAL, THRESHOLDS, HORIZON)
        assert ages == pytest.approx(expected[:, 0], rel=1e-7, abs=1e-9)
        assert life.priorities(INITIAL, ages) == pytest.approx(expected[:, 1], rel=1e-7)


def test_aging_that_starts_infinitely_fast():
    """a = sqrt(2 t), and the cumulative hazard is (2 t)^(3/2) / 3."""
    life = course(bq.Power(1, -1), bq.Power(1, 1))
    assert life.lifetimes(np.zeros(1), np.array([9.0]), HORIZON) == pytest.approx(4.5)
    assert life.priorities(np.zeros(1), np.array([4.5])) == pytest.approx(3)


def test_a_very_steep_hazard():
    """The cumulative hazard is (a^1001 - initial^1001) / 1001."""
    lives = course(1, bq.Power(1, 1000)).lifetimes(INITIAL, THRESHOLDS, HORIZON)
    assert lives == pytest.approx((1001 * THRESHOLDS) ** (1 / 1001) - INITIAL, rel=1e-12)


def test_a_hazard_that_acts_only_in_a_window():
    life = course(1, lambda a: 2.0 if 10 < a < 12 else 0.0)
    expected = np.where(THRESHOLDS < 4, 10 - INITIAL + THRESHOLDS / 2, HORIZON)
    assert life.lifetimes(INITIAL, THRESHOLDS, HORIZON) == pytest.approx(expected, rel=1e-8)


def test_aging_that_stops_at_a_ceiling():
    life = course(lambda a: np.where(a < 2, 1.0, 0.0), lambda a: a / 100)
    ages = life.lifetimes(INITIAL, np.ones(6), 1e6)
    assert ages == pytest.approx(2 - INITIAL + (100 - (4 - INITIAL**2) / 2) / 2, rel=1e-7)


def test_a_function_that_reduces_arrays_is_called_with_numbers():
    lives = course(0, lambda a: np.max(a) + 1).lifetimes(INITIAL, THRESHOLDS, HORIZON)
    assert lives == pytest.approx(THRESHOLDS / (INITIAL + 1))


@pytest.mark.parametrize(
    ("model", "until", "edges", "shift", "exponent"),
    [
        (GROWTH, 6, [1, 1.5, 2, 3, 6], 0, 3),
        pytest.param(FADING, 100, [0, 0.5, 1, 2, 5], 1, 3, marks=pytest.mark.verify),
    ],
)
def test_a_snapshot_of_100_000_survivors(model, until, edges, shift, exponent):
    """The bins' standard errors are under 1%, and the exponent's is 0.009."""
    priorities = bq.simulate(model, until=until, rng=1).survivors["priority"]
    assert len(priorities) == pytest.approx(1e5, rel=0.02)
    density = bq.theory.population_density(model)
    expected = [integrate.quad(density, *bin_)[0] for bin_ in pairwise(edges)]
    assert np.histogram(priorities, edges)[0] == pytest.approx(expected, rel=0.04)
    tail = (priorities + shift)[priorities + shift > 2]
    assert 1 + 1 / np.log(tail / 2).mean() == pytest.approx(exponent, abs=0.04)


def test_the_density_at_a_finite_time():
    """Counts are Poisson. False-alarm rate 1e-4."""
    model, edges = bq.AgingPopulation(2e4, UNIT, 1, FADING.hazard), np.arange(0, 3.1, 0.5)
    counts = np.histogram(bq.simulate(model, until=2, rng=1).survivors["priority"], edges)[0]
    density = bq.theory.population_density(model, time=2)
    expected = np.array([integrate.quad(density, low, low + 0.5)[0] for low in edges[:-1]])
    assert stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), 6) > 1e-4


@pytest.mark.parametrize(
    ("aging", "hazard", "sf"),
    [
        (bq.Power(1, 1), 2, lambda t: np.exp(-2 * t)),
        (1, FADING.hazard, lambda t: (1.5 / (1.5 + t)) ** 3),
        (lambda a: 1, lambda a: 3 / (1 + a), lambda t: (1.5 / (1.5 + t)) ** 3),
    ],
)
def test_waits_and_the_size_of_the_population(aging, hazard, sf):
    """False-alarm rate 1e-4; the mean size has a standard error of 1%."""
    model = bq.AgingPopulation(4, bq.Deterministic(0.5), aging, hazard)
    run = bq.simulate(model, 30_000, warmup=1000, rng=1, records=True)
    assert stats.kstest(run.records["wait"], lambda t: 1 - sf(t)).pvalue > 1e-4
    assert run.queue_length.mean() == pytest.approx(4 * integrate.quad(sf, 0, np.inf)[0], rel=0.05)


def test_tasks_that_are_never_executed_stay():
    """From priority 0 the hazard (1 + a)^-2 adds up to 1. False-alarm rate 1e-4."""
    model = bq.AgingPopulation(1e-3, bq.Deterministic(0), 1, bq.Power(1, -2, shift=1))
    run = bq.simulate(model, 10_000, rng=1)
    assert stats.binomtest(run.waiting, 10_000, math.exp(-1)).pvalue > 1e-4
    assert (run.survivors["priority"] == run.survivors["age"]).all()


def test_priorities_past_the_largest_float_saturate_with_a_warning():
    model = bq.AgingPopulation(1, bq.Uniform(1, 2), bq.Power(1, 1), 1e-3)
    with pytest.warns(RuntimeWarning, match="priorities exceeded the largest float"):
        assert np.isfinite(bq.simulate(model, 2000, rng=1).survivors["priority"]).all()
