"""Every distribution that theory returns has one shape, and moments that agree with its curve."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from burstq import theory

M, UNIT = bq.Exponential(1), bq.Uniform(0, 1)
CLASSES = {"discipline": "priority", "priority": bq.Counts([0.6, 0.4])}


def steps(arrivals=None, **options):
    return bq.DiscreteQueue(arrivals or bq.Counts([0.8, 0.1, 0, 0.1]), bq.Bernoulli(0.9), **options)


def queue(lam=0.5, service=M, **options):
    return bq.ContinuousQueue(bq.Exponential(lam), service, **options)


def result(question, model, *arguments, **options):
    return pytest.param(
        lambda: question(model, *arguments, **options),
        id=f"{question.__name__}-{model}-{arguments}-{options}",
    )


DUE = {"deadline": bq.Uniform(10, 50)}
COUNTS = [
    result(theory.waiting_time, steps()),
    result(theory.waiting_time, steps(), priority=0.3),
    result(theory.waiting_time, steps(), priority=1),
    result(theory.waiting_time, steps(bq.Poisson(0.4), discipline="fifo")),
    result(theory.waiting_time, steps(stats.binom(4, 0.1), discipline="lifo")),
    result(theory.waiting_time, bq.BurstyQueue(0.3, 0.9, 9, discipline="fifo")),
    result(theory.queue_length, bq.BurstyQueue(0.1, 0.9, 3, n_max=140), above=0.5),
    result(theory.queue_length, steps(discipline="fifo"), above=0.25),
    result(theory.busy_period, steps()),
    result(theory.first_passage, steps(), start=3, above=0.2),
    result(theory.waiting_time, bq.FixedQueue(2, p=0.8)),
    result(theory.waiting_time, bq.FixedQueue(7, p=0)),
    result(theory.queue_length, bq.FixedQueue(7, p=0)),
    result(theory.busy_period, bq.BakSneppen(1000, 3, threshold=0.2)),
    result(theory.queue_length, queue(2, servers=3)),
    result(theory.queue_length, queue(service=bq.Deterministic(1.2))),
    result(theory.queue_length, bq.ContinuousQueue(bq.Deterministic(2), M)),
    result(theory.queue_length, queue(**CLASSES), above=1),
    result(theory.queue_length, bq.AgingPopulation(3, UNIT, 1, 2)),
]
TIMES = [
    result(theory.waiting_time, queue(2, servers=3, discipline="random")),
    result(theory.waiting_time, queue(discipline="lifo")),
    result(theory.waiting_time, queue(discipline="lifo", preemptive=True)),
    result(theory.waiting_time, queue(0.25, bq.Gamma(2, 1))),
    result(theory.waiting_time, queue(**CLASSES, preemptive=True)),
    result(theory.waiting_time, queue(3, servers=2, patience=M)),
    result(theory.busy_period, queue()),
    result(theory.waiting_time, bq.AgingPopulation(1, bq.Deterministic(1), 1, bq.Power(1, 1))),
    result(theory.lead_time, queue(discipline="edf", **DUE), 20),
    result(theory.lead_time, queue(**DUE), 20),
    result(theory.lead_time, queue(**DUE), 5, exact=True),
]


def assert_shape(law, own):
    public = {name for name in dir(law) if not name.startswith("_")}
    assert public - {"moment"} == {own, "cdf", "sf", "quantile", "mean", "var"}
    assert repr(law).startswith("<")
    assert "Queue(" in repr(law) or "Sneppen(" in repr(law) or "Population(" in repr(law)
    assert pickle.loads(pickle.dumps(law)).sf(2) == pytest.approx(law.sf(2), rel=1e-9)


@pytest.mark.parametrize("make", COUNTS)
def test_counts(make):
    law, k = make(), np.arange(680.0)
    assert_shape(law, "pmf")
    sf = law.sf(k)
    assert law.mean() == pytest.approx(sf.sum(), rel=1e-5)
    assert law.var() == pytest.approx((2 * k + 1) @ sf - sf.sum() ** 2, rel=1e-5)


@pytest.mark.parametrize("make", TIMES)
def test_times(make):
    law = make()
    assert_shape(law, "pdf")
    start = -60 if law.cdf(-1e-9) else 0
    edges = np.concatenate([np.arange(0, 10, 0.5), np.arange(10, 120, 5), [120, 180, 250]])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    y, weights = (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()
    areas = weights * law.sf(start + y)
    assert law.mean() == pytest.approx(start + areas.sum(), rel=1e-5)
    assert law.var() == pytest.approx(2 * y @ areas - areas.sum() ** 2, rel=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        result(theory.waiting_time, bq.BurstyQueue(0.3, 1, 4)),
        result(theory.waiting_time, bq.BurstyQueue(0.3, 1, 4, discipline="fifo")),
        result(theory.queue_length, bq.BurstyQueue(0.3, 1, 3.5)),
        result(theory.busy_period, bq.BurstyQueue(0.3, 1, 3)),
        result(theory.waiting_time, queue(0.3, bq.Pareto(4))),
        result(theory.queue_length, queue(0.3, bq.Pareto(4))),
        result(theory.lead_time, queue(discipline="edf", deadline=bq.Pareto(4)), 5),
        result(
            theory.waiting_time,
            bq.AgingPopulation(1, bq.Deterministic(1), 1, bq.Power(2, -1)),
        ),
    ],
)
def test_a_variance_diverges_before_the_mean(make):
    law = make()
    assert law.mean() < law.var() == math.inf


@pytest.mark.parametrize(
    ("model", "mean"),
    [
        (steps(bq.Bernoulli(0.5), discipline="random"), 0.1 / 0.4),
        (steps(bq.Bernoulli(0.5), aging=0.1), 0.1 / 0.4),
        (queue(service=bq.Deterministic(1), discipline="random"), 0.5),
    ],
    ids=str,
)
def test_a_wait_of_which_only_the_mean_is_known(model, mean):
    wait = theory.waiting_time(model)
    assert wait.mean() == pytest.approx(mean)
    for question in (wait.var, lambda: wait.sf(1), lambda: wait.quantile(0.5)):
        with pytest.raises(bq.NoTheoryError, match="only the mean"):
            question()


def test_moments_keep_their_digits_when_batches_are_nearly_all_single():
    steep = bq.BurstyQueue(0.3, 1, 60)
    assert theory.waiting_time(steep).mean() == pytest.approx(2**-60 / 0.7, rel=1e-6, abs=0)
    # A busy period then begins with one task left, and lasts for a geometric number of steps more.
    for model, lam in ((steep, 0.3), (bq.DiscreteQueue(bq.Poisson(1e-13), bq.Bernoulli(1)), 0)):
        period = theory.busy_period(model)
        assert period.mean() == pytest.approx(1 + 1 / (1 - lam))
        assert period.var() == pytest.approx(lam / (1 - lam) ** 2)


def test_a_mean_diverges_at_any_load():
    assert theory.queue_length(queue(1e-200, bq.Pareto(2.5))).mean() == math.inf


def test_tasks_that_outlive_a_fading_hazard_wait_for_ever():
    wait = theory.waiting_time(bq.AgingPopulation(1, bq.Deterministic(1), 1, bq.Power(1, -2)))
    # P(wait > t) = exp(-t / (1 + t)).
    assert wait.quantile([0.5, 0.7]) == pytest.approx([1 / (1 / math.log(2) - 1), math.inf])
