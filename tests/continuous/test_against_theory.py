"""Simulated queues against exact theory.

Fixed tolerances are about twice the worst error in 20 runs of a separate implementation: some
four standard errors, or a false alarm in about 1 of 10^4 comparisons.
"""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import burstq as bq
from support import assert_mean_is

ONE = bq.Exponential(1)
SERVICES = [ONE, bq.Gamma(2, 2), bq.Deterministic(1)]
# Histograms are exact at their edges. These ones avoid the atoms of deterministic service.
TIMES = 10 ** (np.array([-3, 1, 3, 5, 7, 9, 11, 13, 15, 17]) / 10)

few_or_twenty = pytest.mark.parametrize("seeds", [2, pytest.param(20, marks=pytest.mark.verify)])


def replicas(model, seeds, n=10**6):
    return bq.simulate(model, n, rng=1, replicas=seeds, threads=1).replicas


def at_load(load, service, **options):
    rate = load * options.get("servers", 1) / service.mean()
    return bq.ContinuousQueue(bq.Exponential(rate), service, **options)


def assert_tail(histograms, exact, times, rarest):
    """Student's test wherever the exact sf is above `rarest`, sharp enough to reject half of it."""
    expected = exact.sf(times)
    times, expected = times[expected > rarest], expected[expected > rarest]
    error = assert_mean_is([histogram.sf(times) for histogram in histograms], expected)
    assert (error < expected / 2).all()


near_or_far = pytest.mark.parametrize(
    ("n", "rarest"), [(10**5, 5e-3), pytest.param(10**7, 1e-4, marks=pytest.mark.verify)]
)


@near_or_far
@pytest.mark.parametrize(
    "model",
    [
        *(at_load(0.8, service) for service in [*SERVICES, bq.Pareto(3.5)]),
        at_load(0.8, ONE, discipline="random"),
        at_load(0.8, ONE, servers=5),
    ],
    ids=repr,
)
def test_waits(model, n, rarest):
    waits = [run.waiting_time for run in replicas(model, 64, n)]
    assert_tail(waits, bq.theory.waiting_time(model), np.append(0, TIMES), rarest)


@few_or_twenty
@pytest.mark.parametrize("preemptive", [False, True])
def test_class_means(preemptive, seeds):
    classes = bq.Counts([1 / 3] * 3)
    model = at_load(0.8, ONE, discipline="priority", priority=classes, preemptive=preemptive)
    for run in replicas(model, seeds):
        for k, group in run.by_priority.items():
            wait = bq.theory.waiting_time(model, priority=k).mean()
            sojourn = bq.theory.mean_sojourn(model, priority=k)
            assert group.waiting_time.mean() == pytest.approx(wait, rel=0.05)
            assert group.sojourn_time.mean() == pytest.approx(sojourn, rel=0.05)


@near_or_far
@pytest.mark.parametrize("service", SERVICES, ids=repr)
def test_busy_periods(service, n, rarest):
    model = at_load(0.8, service)
    periods = [run.busy_period for run in replicas(model, 64, n)]
    times = np.append(TIMES[TIMES > 1], [1, 10, 100])
    assert_tail(periods, bq.theory.busy_period(model), times, rarest)
    assert assert_mean_is([histogram.mean() for histogram in periods], 5) < 0.2


def assert_mean(values, exact):
    """Student's test over replicas, with a false-alarm rate of 1e-4, of a mean known to 1%."""
    assert stats.ttest_1samp(values, exact).pvalue > 1e-4
    assert stats.sem(values) < 0.01 * exact


def test_queue_length_is_geometric():
    runs = replicas(at_load(0.7, ONE), 16, 10**5)
    for k in (0, 1, 3):
        assert_mean([run.queue_length.sf(k) for run in runs], 0.7 ** (k + 1))


def test_preemptive_lifo_is_insensitive_to_the_service_law():
    model = at_load(0.5, bq.Lognormal(-0.5, 1), discipline="lifo", preemptive=True)
    assert_mean([run.sojourn_time.mean() for run in replicas(model, 16, 10**5)], 2)


def test_no_patience_gives_erlangs_loss_formula():
    model = at_load(1, bq.Uniform(0, 2), servers=3, patience=bq.Deterministic(0))
    lost = [run.abandoned / run.arrived for run in replicas(model, 16, 20_000)]
    assert_mean(lost, 4.5 / (1 + 3 + 4.5 + 4.5))


@pytest.mark.parametrize("discipline", ["fifo", "lifo", "random"])
def test_patience_as_long_as_service_gives_a_poisson_queue_length(discipline):
    """Every task present then leaves at rate 1, as with infinitely many servers."""
    model = at_load(2, ONE, servers=2, patience=ONE, discipline=discipline)
    runs = replicas(model, 16, 20_000)
    assert_mean([run.queue_length.mean() for run in runs], 4)
    assert_mean([run.queue_length.sf(4) for run in runs], stats.poisson.sf(4, 4))


def largest_gap(measured, exact):
    x = measured.quantile(np.linspace(0.002, 0.998, 250))
    return abs(measured.cdf(x) - exact(x)).max()


@pytest.mark.parametrize(
    "deadline",
    [
        bq.Uniform(10, 50),
        pytest.param(bq.Exponential(1 / 30), marks=pytest.mark.verify),
        pytest.param(bq.Pareto(4, x_min=20), marks=pytest.mark.verify),
    ],
    ids=repr,
)
def test_lead_time_profiles(deadline):
    def profile(**rules):
        model = at_load(0.98, ONE, deadline=deadline, **rules)
        return model, bq.simulate(model, 3 * 10**6, rng=1, lead_time_at=60).lead_time(60)

    model, measured = profile(discipline="edf", preemptive=True)
    assert largest_gap(measured, bq.theory.lead_time(model, 60).cdf) < 0.08
    model, measured = profile()
    assert largest_gap(measured, bq.theory.lead_time(model, 60).cdf) < 0.05
    assert largest_gap(measured, bq.theory.lead_time(model, 60, exact=True).cdf) < 0.01


def controlled(alpha):
    return bq.ControlledQueue(ONE, ONE, bq.Power(1, -alpha, shift=1))


@pytest.mark.parametrize("until", [1e5, pytest.param(1e6, marks=pytest.mark.verify)])
def test_the_controlled_queue_reaches_the_critical_busy_period_law(until):
    run = bq.simulate(controlled(1), until=until, rng=1, replicas=100, threads=1, busy_records=True)
    durations, censored = run.busy_records["duration"], run.busy_records["censored"]

    logs = np.log(durations[~censored & (durations >= 10) & (durations <= 1000)])

    def misfit(a):
        return a * logs.mean() + math.log((10 ** (1 - a) - 1000 ** (1 - a)) / (a - 1))

    exponent = optimize.minimize_scalar(misfit, bounds=(1.1, 3)).x
    assert exponent == pytest.approx(1.5, abs=0.04)

    # About 400 periods outlast 1% of the run, so the estimate has a standard error of 5%.
    periods = stats.CensoredData.right_censored(durations, censored)
    critical = special.i0e(until / 50) + special.i1e(until / 50)
    assert stats.ecdf(periods).sf.evaluate(until / 100) == pytest.approx(critical, rel=0.17)
    assert (np.diff(run.replicas[0].load_history["load"]) > 0).all()


@pytest.mark.verify
@pytest.mark.parametrize(("alpha", "median"), [(0.25, 0.23), (0.5, 0.024), (1, 5e-4)])
def test_how_fast_the_load_rises(alpha, median):
    """The longest period's median is held within a factor of 1.6."""
    run = bq.simulate(controlled(alpha), until=10**4, rng=1, replicas=300, threads=1)
    slack = np.median([1 - replica.load_history["load"][-1] for replica in run.replicas])
    assert slack == pytest.approx(median, rel=1.6**alpha - 1)


def test_without_randomness_the_load_stalls():
    model = bq.ControlledQueue(bq.Deterministic(1), bq.Deterministic(7), bq.Power(1, -1, shift=1))
    load = bq.simulate(model, 1000).load_history["load"]
    assert load[-1] == pytest.approx((math.sqrt(5) - 1) / 2, rel=1e-12)
