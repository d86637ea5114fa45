"""Extreme arguments whose right answers are known."""

import math

import numpy as np
import pytest

import burstq as bq
from burstq import theory

SECOND, LONG = np.timedelta64(1, "s"), 10**5000
SLOW, FAST = bq.Exponential(0.5), bq.Exponential(1)
LOG = {"a": [0, 1, 3], "p": [1, 2, 1]}


def ranked(order):
    return bq.read_log(LOG, arrival="a", priority="p", priority_order=order)


@pytest.mark.parametrize(
    ("name", "attempt"),
    [
        ("mean", lambda: bq.Poisson(SECOND)),
        ("mean", lambda: bq.Poisson(np.timedelta64(5, "ns"))),
        ("n_min", lambda: bq.Zeta(2, n_min=SECOND)),
        ("rng", lambda: FAST.sample(1, rng=SECOND)),
        ("priority", lambda: bq.PriorityQueue().push(SECOND, "x")),
        ("arrival", lambda: bq.read_log(LOG, arrival=SECOND)),
        ("p", lambda: bq.Bernoulli([1, LONG])),
        ("eta", lambda: bq.FixedQueue(2, p=0.5, eta=LONG)),
        ("until", lambda: bq.simulate(bq.ContinuousQueue(SLOW, FAST), 5, until=LONG)),
        ("end", lambda: bq.read_log(LOG, arrival="a", end=LONG)),
        ("end", lambda: bq.read_log(LOG, arrival="a", end="\udc80")),
        ("items", lambda: bq.PriorityQueue().push_many([1], np.array(0.5))),
        ("models", lambda: bq.sweep(np.array(0.5), 10)),
        ("bin", lambda: bq.analyze(bq.read_log(LOG, arrival="a"), bin=np.array(0.5))),
        ("priority_order", lambda: ranked(np.array(0.5))),
        ("priority_order", lambda: ranked(LONG)),
        ("date_format", lambda: bq.read_log(LOG, arrival="a", date_format="\udc80")),
        ("priorities", lambda: bq.PriorityQueue().push_many([2**64 - 1], "a")),
        ("path", lambda: bq.load("a\0b")),
    ],
)
def test_odd_values_are_refused_by_name(name, attempt):
    with pytest.raises((TypeError, ValueError), match=rf"\b{name}( must|=)"):
        attempt()


@pytest.mark.skipif(np.finfo(np.longdouble).bits == 64, reason="long doubles are doubles here")
def test_long_doubles_do_not_become_infinite():
    with pytest.raises(ValueError, match="values must be within the range of float64"):
        bq.LogHistogram.from_values([np.finfo(np.longdouble).max])


def test_a_file_name_may_begin_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bq.simulate(bq.FixedQueue(2, p=0.5), 10).save("~draft.bq")
    assert (tmp_path / "~draft.bq").exists()


@pytest.mark.parametrize("bins", [1, 3, 10, 37])
@pytest.mark.parametrize("values", [(5e-324, 0.0), (5e-324, 1.0), (1.5e-323, 1e-322)])
def test_histograms_of_denormals_add(values, bins):
    def counted(*values):
        return bq.LogHistogram.from_values(values, bins_per_decade=bins)

    assert sum(map(counted, values)) == counted(*values)


def test_a_fit_that_reaches_the_largest_float():
    values = [1e-9, 3.0, 800.0, 1e17, np.finfo(float).max]
    for x_min in values[:3]:
        fit = bq.fit_tail(values, x_min=x_min)
        assert 0 < fit.compare("exponential").parameters["rate"] < 1e-307
    with pytest.raises(ValueError, match="fit must be of values up to 1e200"):
        bq.plot.tail_fit(fit)


def test_a_quantile_does_not_depend_on_the_other_levels():
    law, far = bq.Zeta(2.5), 1 - 1e-15
    found = law.quantile([0.3, far])[1]
    assert law.sf(found) <= 1 - far < law.sf(found - 1)


@pytest.mark.parametrize("mu", [1e-12, 1e-30, 5e-324])
def test_lifo_with_hardly_any_service(mu):
    # An executed task is the newest, so its age is geometric.
    model = bq.BurstyQueue(0.3, mu, 2.5, discipline="lifo")
    assert theory.waiting_time(model).mean() == pytest.approx(0.7 / 0.3)


def test_a_busy_period_of_rare_arrivals_and_rare_services():
    model = bq.DiscreteQueue(bq.Bernoulli(1e-300), bq.Bernoulli(1e-160))
    assert theory.busy_period(model).mean() == pytest.approx(1e160)


def test_the_variance_of_a_busy_period_at_a_low_load():
    # Borel's law has the variance load / (1 - load)^3.
    model = bq.ContinuousQueue(bq.Exponential(1e-20), bq.Deterministic(1))
    assert theory.busy_period(model).var() == pytest.approx(1e-20, rel=1e-9, abs=0)


@pytest.mark.parametrize("speed", [1e-9, 1e-13, 1e-30])
def test_aging_too_slow_to_move_a_float(speed):
    model = bq.AgingPopulation(1, bq.Deterministic(1), speed, bq.Power(1, -1, 1))
    t = np.array([1, 30, 600])
    exact = np.exp(-np.log1p(speed * t / 2) / speed)
    assert theory.waiting_time(model).sf(t) == pytest.approx(exact, rel=1e-6, abs=0)


def in_unit(unit):
    queue = bq.ContinuousQueue(bq.Exponential(0.5 / unit), bq.Deterministic(unit))
    rayleigh = bq.AgingPopulation(1, bq.Deterministic(0), 1 / unit, bq.Power(1 / unit, 1))
    return {queue: 0.5, rayleigh: math.sqrt(math.pi / 2)}


@pytest.mark.parametrize("unit", [1e-99, 1e99])
def test_the_unit_of_time_does_not_matter(unit):
    for model, mean in in_unit(unit).items():
        assert theory.waiting_time(model).mean() / unit == pytest.approx(mean)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_a_unit_whose_square_no_float_holds_is_refused(unit):
    for model in in_unit(unit):
        with pytest.raises(bq.NoTheoryError, match="another unit"):
            theory.waiting_time(model)


def test_the_heavy_traffic_density_is_never_nan():
    model = bq.ContinuousQueue(SLOW, bq.Exponential(1e99))
    assert not np.isnan(theory.approx.heavy_traffic_busy_period_pdf(model, [5e-324, 1e308])).any()


FAR = bq.AgingPopulation(1, bq.Pareto(3.5, x_min=1e300), 1, 1)
NEAR = bq.AgingPopulation(1, bq.Uniform(1, 2), 1, 1)
FLOODED = bq.DiscreteQueue(bq.Batches(0.2, bq.Poisson(1000)), bq.Bernoulli(0.9))


@pytest.mark.parametrize(
    "question",
    [
        lambda: theory.tail(FAR),
        lambda: theory.population_density(FAR),
        lambda: theory.queue_length(NEAR, above=1e300),
        lambda: theory.busy_period(FLOODED),
    ],
)
def test_what_floats_cannot_hold_has_no_theory(question):
    with pytest.raises(bq.NoTheoryError):
        question()


@pytest.mark.parametrize(("rate", "phi"), [(0.5, 1e308), (0.5, 1e200), (1e200, 0), (1e-300, 1e99)])
def test_a_controlled_queue_in_an_extreme_unit_is_refused(rate, phi):
    with pytest.raises(bq.NoTheoryError, match="another unit"):
        theory.busy_period(bq.ControlledQueue(bq.Exponential(rate), FAST, phi))
