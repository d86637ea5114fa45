"""The arrival processes against their formulas, and service systems against reference values.

Each `assert_mean_is` has the false-alarm rate of tests/support.py.
"""

import math

import numpy as np
import pytest
from scipy import linalg, stats

import burstq as bq
from support import FALSE_ALARM, assert_mean_is, reference

E, Q = bq.Exponential, bq.ContinuousQueue
RUSH = bq.Schedule([0, 1, 3, 4], [2, 0, 7, 0.5], period=5.5)


def counts(process, every, until, *, replicas=32, warmup=0):
    """The arrivals in each stretch, with a row for each replica."""
    model = Q(process, bq.Deterministic(0), servers=math.inf)
    run = bq.simulate(model, until=until, warmup=warmup, replicas=replicas, rng=1, records=True)
    edges = warmup + every * np.arange(round(until / every) + 1)
    return np.array([np.histogram(x.records["arrival"], edges)[0] for x in run.replicas])


def assert_close(samples, expected, within):
    """The test must also be sharp enough to notice a relative error of `within`."""
    assert np.all(assert_mean_is(samples, expected) <= within * np.asarray(expected))


def test_a_scheduled_rate_gives_poisson_counts_in_each_stretch():
    found = counts(bq.PoissonProcess(RUSH), 0.5, 5.5 * 600).reshape(32, 600, 11)
    expected = 0.5 * np.array([2, 2, 0, 0, 0, 0, 7, 7, 0.5, 0.5, 0.5])
    assert_close(found.mean(axis=1), expected, 0.15)
    assert_close(found.var(axis=1, ddof=1), expected, 0.2)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_the_integral_of_the_rate_between_arrivals_is_exponential(scale):
    """At the low rate most gaps skip whole periods."""
    rate = bq.Schedule(RUSH.times, scale * RUSH.values, period=RUSH.period)
    model = Q(bq.PoissonProcess(rate), bq.Deterministic(0))
    cycles, rest = np.divmod(
        bq.simulate(model, 50_000, rng=1, records=True).records["arrival"], 5.5
    )
    integral = scale * (9.75 * cycles + np.interp(rest, [0, 1, 3, 4, 5.5], [0, 2, 2, 9, 9.75]))
    assert stats.kstest(np.diff(integral, prepend=0), "expon").pvalue > FALSE_ALARM


def test_a_rate_without_a_period_keeps_its_last_value():
    ending = counts(bq.PoissonProcess(bq.Schedule([0, 1, 2], [100, 300, 0])), 1, 4)
    assert_close(ending, [100, 300, 0, 0], 0.2)


def test_an_mmpp_is_stationary_from_the_start_and_has_its_variance():
    rates, generator = np.array([6, 0, 1]), np.array([[-2, 1.5, 0.5], [0, -1, 1], [0.3, 0, -0.3]])
    state = linalg.null_space(generator.T)[:, 0]
    state /= state.sum()
    mean, process = state @ rates, bq.MMPP(rates, generator)
    assert process.mean_rate() == pytest.approx(mean)
    # Over a time t: the mean, plus twice the integral of (t - u) times the covariance at lag u.
    lags = (np.arange(2000) + 0.5) / 1000
    covariance = [(state * rates) @ linalg.expm(generator * u) @ rates - mean**2 for u in lags]
    variance = 2 * mean + 2 * np.sum((2 - lags) * covariance) / 1000
    found = counts(process, 2, 8000)
    assert_close(found.mean(axis=1), 2 * mean, 0.03)
    assert_close(((found - 2 * mean) ** 2).mean(axis=1), variance, 0.06)

    slow = bq.MMPP([50, 0], [[-3e-9, 3e-9], [1e-9, -1e-9]])
    began_on = counts(slow, 1, 1, replicas=300)[:, 0] > 0
    assert stats.binomtest(began_on.sum(), 300, 0.25).pvalue > FALSE_ALARM


@pytest.mark.parametrize("delay", [E(20), bq.Deterministic(0.01), bq.Deterministic(0)], ids=repr)
def test_the_rate_and_the_dispersion_of_a_hawkes_process(delay):
    """Stretches are 400 delays long or more, which lowers the dispersion by under 0.4%."""
    found = counts(bq.Hawkes(0.4, 0.5, delay), 20, 40_000, warmup=20)
    assert_close(found.mean(axis=1) / 20, 0.4 / (1 - 0.5), 0.03)
    assert_close(((found - 16) ** 2).mean(axis=1) / 16, 1 / (1 - 0.5) ** 2, 0.08)


def test_a_hawkes_process_starts_with_no_past_and_follows_its_schedule():
    """With a fixed delay of 1, the rate in each stretch adds half of the one before."""
    process = bq.Hawkes(bq.Schedule([0, 2], [800, 0]), 0.5, bq.Deterministic(1))
    assert_close(counts(process, 1, 4), [800, 1200, 600, 300], 0.12)


def shifts(rates, servers, width, patience_rate):
    times, period = width * np.arange(len(rates)), width * len(rates)
    arrivals = bq.PoissonProcess(bq.Schedule(times, rates, period=period))
    servers = bq.Schedule(times, servers, period=period)
    return Q(arrivals, E(1), servers=servers, patience=E(patience_rate))


def birth_death(rate, servers, capacity=None, patience_rate=None):
    patience = patience_rate and E(patience_rate)
    return Q(E(rate), E(1), servers=servers, capacity=capacity, patience=patience)


def accumulating(rates, service_rates, aging):
    classes = [
        bq.TaskClass(str(k), rate / sum(rates), service=E(service_rates[k]), aging=aging[k])
        for k, rate in enumerate(rates)
    ]
    return Q(E(sum(rates)), discipline="priority", classes=classes)


BUILDERS = {
    "shifts": shifts,
    "birth_death": birth_death,
    "mmpp": lambda rates, generator: Q(bq.MMPP(rates, generator), E(1)),
    "accumulating": accumulating,
}
MEASURES = {
    "mean_present": lambda run: run.queue_length.mean(),
    "abandoned_share": lambda run: run.abandoned / run.arrived,
    "blocked_share": lambda run: run.blocked / run.arrived,
    "mean_waits": lambda run: [x.waiting_time.mean() for x in run.by_class.values()],
}


@pytest.mark.parametrize(
    ("n", "within"), [(60_000, 0.12), pytest.param(2_000_000, 0.02, marks=pytest.mark.verify)]
)
@pytest.mark.parametrize(
    "case", [x for x in reference("queues") if x["model"] in BUILDERS], ids=lambda x: x["model"]
)
def test_reference_values(case, n, within):
    model = BUILDERS[case["model"]](**case["params"])
    runs = bq.simulate(model, n, warmup=2000, replicas=32, rng=1).replicas
    for name in case.keys() - {"model", "params"}:
        assert_close([MEASURES[name](run) for run in runs], case[name], within)
