"""Blanchard & Hongler's overloaded, controlled and aging queues.

Each comparison with the engine raises a false alarm once in 10^6.
"""

import math

import numpy as np
import pytest
from scipy import integrate, special

import burstq as bq
from burstq import theory
from support import assert_mean_is, seeds

approx = pytest.approx
M, UNIT, PHI = bq.Exponential(1), bq.Uniform(0, 1), bq.Power(1, -1, shift=1)


def overloaded(load, service=M, **options):
    gaps = bq.Exponential(load * options.get("servers", 1) / service.mean())
    return bq.ContinuousQueue(gaps, service, discipline="priority", priority=UNIT, **options)


@seeds(2, 12)
def test_overloaded_waits_agree_with_the_engine(seed):
    rng = np.random.default_rng(seed)
    options = [{"preemptive": True}, {"servers": 3}, {}][seed % 3]
    service = bq.Exponential(2) if "servers" in options else bq.Gamma(rng.uniform(1, 3), 0.5)
    model, t = overloaded(rng.uniform(1.2, 2), service, **options), [1.0, 10.0]
    runs = bq.simulate(model, 5e4, warmup=2e5, rng=seed, replicas=12).replicas
    assert_mean_is([run.waiting_time.sf(t) for run in runs], theory.waiting_time(model).sf(t))


@pytest.mark.parametrize("load", [1, 3])
def test_the_overloaded_tail_is_that_of_the_exact_curve(load):
    model = overloaded(load, bq.Gamma(2, 3))
    wait, tail = theory.waiting_time(model), theory.tail(model)
    assert (tail.exponent, wait.mean()) == (1.5, math.inf)
    assert wait.sf(1e10) == approx(2e-5 * tail.amplitude, rel=1e-4)


@pytest.mark.verify
def test_infinite_variance_flattens_the_overloaded_tail():
    model = overloaded(1.5, bq.Pareto(2.5))
    near, far = theory.waiting_time(model).sf([1e12, 1e13])
    assert theory.tail(model).exponent == approx(4 / 3)
    assert math.log10(near / far) == approx(1 / 3, abs=0.002)


def test_the_controlled_markov_queue_has_the_amplitude_of_bessels_function():
    tail = theory.tail(bq.ControlledQueue(bq.Exponential(4), M, PHI))
    assert tail.amplitude * 1e8**-1.5 == approx(special.i1e(8e8) / 1e8, rel=1e-6, abs=0)


@pytest.mark.parametrize("gaps", [bq.Deterministic(1), bq.Gamma(0.5, 0.5)], ids=str)
def test_the_controlled_general_queue_agrees_with_the_engine(gaps):
    model = bq.ControlledQueue(gaps, M, bq.Power(1, -3, shift=1))
    tail = theory.tail(model)
    assert (tail.exponent, tail.regime) == (1.5, "critical")
    assert theory.busy_period(model).mean() == math.inf
    periods = [
        run.busy_period for run in bq.simulate(model, until=3e4, rng=1, replicas=150).replicas
    ]
    share = 2 * tail.amplitude * (10**-0.5 - 100**-0.5)
    # Each finished period adds 0 on average, so by Wald's identity a replica's sum does too.
    excess = [x.total * (x.sf(10) - x.sf(100) - share) for x in periods if x.total]
    assert assert_mean_is(excess, 0) < 0.3 * share * np.mean([x.total for x in periods])


def test_a_load_that_stalls_is_refused():
    regular = bq.Deterministic(1)
    with pytest.raises(bq.NoTheoryError, match="stalls"):
        theory.tail(bq.ControlledQueue(regular, regular, PHI))
    # The first services are all shorter than a gap; after one of them they no longer are.
    assert theory.tail(bq.ControlledQueue(regular, bq.Uniform(1, 19), PHI)).exponent == 1.5


@pytest.mark.parametrize(("e", "m"), [(0, -0.5), (0.5, -0.25), (0, 1)])
def test_stretched_exponentials_are_those_of_the_exact_curves(e, m):
    model = bq.AgingPopulation(1, bq.Uniform(1, 2), bq.Power(2, e), bq.Power(0.3, m))
    density, wait = theory.tail(model, "population_density"), theory.tail(model)
    assert (density.stretch, wait.stretch) == approx((m - e + 1, (m - e + 1) / (1 - e)))

    def remainder(tail, curve):
        x = tail.cutoff * np.array([100, 400]) ** (1 / tail.stretch)
        return np.diff(
            np.log(curve(x)) + (x / tail.cutoff) ** tail.stretch + tail.exponent * np.log(x)
        )

    assert remainder(density, theory.population_density(model)) == approx(0, abs=1e-6)
    if m < 0:  # otherwise the tail holds only for the logarithm, to leading order
        assert remainder(wait, theory.waiting_time(model).pdf) == approx(0, abs=0.02)


def test_the_density_follows_a_power_law_only_if_the_start_is_lighter():
    def tail(start):
        return theory.tail(bq.AgingPopulation(1, start, bq.Power(1, 1), 2), "population_density")

    assert tail(bq.Uniform(1, 2)).exponent == tail(bq.Pareto(5)).exponent == 3
    with pytest.raises(bq.NoTheoryError, match="heavy enough"):
        tail(bq.Pareto(2.5))


RUSH = bq.Schedule([0, 1, 1.5], [40, 0, 300], period=2)


@pytest.mark.parametrize("aging", [0, 1])
def test_a_varying_inflow_is_weighted_by_its_survivors(aging):
    model, time = bq.AgingPopulation(RUSH, UNIT, aging, 0.7), 5.2

    def survivors(young, old):
        ends = [age for age in time - np.arange(0, 6, 0.5) if young < age < old]
        return integrate.quad(
            lambda x: RUSH(time - x) * math.exp(-0.7 * x), young, old, points=ends
        )[0]

    density, a = theory.population_density(model, time=time), [0.4, 2.5, 5.6] if aging else [0.4]
    expected = [survivors(max(x - 1, 0), min(x, time)) if aging else survivors(0, time) for x in a]
    assert density(a) == approx(expected, rel=1e-7)
    assert theory.queue_length(model, time=time).mean() == approx(survivors(0, time), rel=1e-7)


@seeds(1, 8)
def test_a_varying_inflow_agrees_with_the_engine(seed):
    rng = np.random.default_rng(seed)
    inflow = bq.Schedule([0, 1, 2], rng.uniform(0, 300, 3), period=3 if seed % 2 else None)
    hazard, time = bq.Power(rng.uniform(1, 3), -1, shift=1), rng.uniform(2, 8)
    model = bq.AgingPopulation(inflow, UNIT, bq.Power(1, 0.5, shift=1), hazard)
    runs = bq.simulate(model, until=time, rng=seed, replicas=30).replicas
    counts = [[np.sum(run.survivors["priority"] > a) for a in (0, 2)] for run in runs]
    assert_mean_is(counts, [theory.queue_length(model, time=time, above=a).mean() for a in (0, 2)])


def test_only_an_inflow_that_settles_has_a_stationary_state():
    settling = bq.AgingPopulation(bq.Schedule([0, 5], [1, 6]), UNIT, 1, 2)
    assert theory.queue_length(settling).mean() == approx(3)
    periodic = bq.AgingPopulation(RUSH, UNIT, 1, 2)
    assert theory.waiting_time(periodic).mean() == 0.5
    with pytest.raises(bq.NoTheoryError, match="give a time"):
        theory.population_density(periodic)
    with pytest.raises(bq.NoTheoryError, match="10,000 changes"):
        theory.population_density(periodic, time=1e9)
