"""Degenerate models, refusals and the distributions' interface."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import burstq as bq

theory = bq.theory
BURSTY = bq.BurstyQueue(0.3, 1, 2.5)


def single(lam, mu, **options):
    return bq.DiscreteQueue(bq.Bernoulli(lam), bq.Bernoulli(mu), **options)


@pytest.mark.parametrize(
    ("law", "value"),
    [
        (theory.waiting_time(single(0.4, 1)), 0),
        (theory.waiting_time(single(1, 1)), 0),
        (theory.waiting_time(single(1, 1, discipline="fifo", initial_tasks=7)), 7),
        (theory.waiting_time(single(1, 1, discipline="lifo", initial_tasks=7)), 0),
        (theory.waiting_time(single(1, 0.5, discipline="lifo")), 0),
        (theory.waiting_time(BURSTY, priority=1), 0),
        (theory.queue_length(single(1, 1, initial_tasks=7)), 7),
        (theory.queue_length(single(0, 0, initial_tasks=7)), 7),
        (theory.queue_length(bq.BurstyQueue(0, 0.5, 1.5)), 0),
        (theory.queue_length(BURSTY, above=1), 0),
        (theory.first_passage(single(0, 1), start=5), 5),
        (theory.first_passage(single(0.5, 0)), math.inf),
        (theory.first_passage(single(1, 1)), math.inf),
        (theory.busy_period(single(0.5, 0)), math.inf),
    ],
    ids=str,
)
def test_certain_values(law, value):
    assert law.mean() == law.quantile(0.3) == value
    assert law.pmf(min(value, 99)) == law.cdf(99) == math.isfinite(value)


def test_without_rivals_only_service_takes_time():
    t = np.array([0, 3, 4, 30, 500])
    passage = theory.first_passage(single(0, 0.3), start=3)
    assert passage.pmf(t) == pytest.approx(stats.nbinom.pmf(t - 3, 3, 0.3), rel=1e-6, abs=0)
    wait = theory.waiting_time(bq.BurstyQueue(0.5, 0.3, 2.5), priority=1)
    assert wait.sf(t) == pytest.approx(0.7 ** (t + 1), rel=1e-6, abs=0)
    assert wait.mean() == pytest.approx(0.7 / 0.3)


@pytest.mark.parametrize(
    ("question", "model", "reason"),
    [
        (theory.waiting_time, bq.BurstyQueue(0.3, 1, 2), "infinite"),
        (theory.tail, bq.BurstyQueue(0.3, 1, 1.5), "infinite"),
        (theory.waiting_time, bq.BurstyQueue(0.3, 1, 2.5, aging=0.1), "without aging"),
        (theory.waiting_time, single(0.5, 0.3, discipline="random"), "fifo and lifo"),
        (theory.waiting_time, single(0.5, 0.5, discipline="fifo"), "without bound"),
        (theory.waiting_time, single(0, 0.5), "no task arrives"),
        (theory.waiting_time, single(0.5, 0), "no task is executed"),
        (theory.waiting_time, single(1, 1, initial_tasks=1), "no stationary state"),
        (theory.queue_length, single(0.5, 0.5), "without bound"),
        (theory.busy_period, single(0.5, 1), "ever left"),
        (theory.busy_period, bq.DiscreteQueue(bq.Poisson(1), bq.Poisson(2)), "more than one"),
        (theory.threshold, single(0.6, 0.5, discipline="fifo"), "priority alone"),
        (theory.first_passage, bq.DiscreteQueue(bq.Poisson(50), bq.Bernoulli(1)), "surely"),
        (theory.tail, bq.DiscreteQueue(stats.yulesimon(3), bq.Bernoulli(1)), "not known"),
        (lambda model: theory.waiting_time(model, priority=0.2), single(0.6, 0.3), "above 0.5"),
    ],
)
def test_refusals_give_the_reason(question, model, reason):
    with pytest.raises(bq.NoTheoryError, match=reason):
        question(model)


def test_priorities_lie_in_the_unit_interval():
    with pytest.raises(ValueError, match=r"priority must be .* at most 1, got 1.5"):
        theory.waiting_time(BURSTY, priority=1.5)
    with pytest.raises(ValueError, match=r"above must be .* at least 0"):
        theory.queue_length(BURSTY, above=-0.1)


@pytest.mark.parametrize(
    "services", [bq.Counts([0.4, 0.6]), bq.Batches(0.6, bq.Zeta(3, n_max=1)), stats.bernoulli(0.6)]
)
def test_services_that_are_bernoulli_in_law(services):
    model = bq.DiscreteQueue(bq.Bernoulli(0.2), services, discipline="fifo")
    assert theory.waiting_time(model).sf(3) == pytest.approx(0.5**4)


def test_scipy_zipf_is_zeta():
    model = bq.DiscreteQueue(bq.Batches(0.3, stats.zipf(2.5)), bq.Bernoulli(1))
    assert theory.waiting_time(model).sf(1e9) == pytest.approx(2.961229075e-05, rel=1e-6)


def test_threshold():
    assert theory.threshold(single(0.6, 0.3)) == pytest.approx(0.5)
    assert theory.threshold(bq.DiscreteQueue(bq.Poisson(4), bq.Poisson(3))) == pytest.approx(0.25)
    assert theory.threshold(BURSTY) == theory.threshold(single(0, 0)) == 0


def test_the_whole_queue_ignores_the_discipline():
    ratio = 0.3 * 0.5 / (0.7 * 0.5)
    for options in ({"discipline": "random"}, {"aging": 0.1}):
        assert theory.queue_length(single(0.3, 0.5, **options)).sf(4) == pytest.approx(ratio**5)


def test_an_overloaded_passage_may_never_end():
    law, ends = theory.first_passage(single(0.6, 0.4), start=2), (0.4 * 0.4 / (0.6 * 0.6)) ** 2
    assert law.cdf(1e9) == pytest.approx(ends)
    assert law.sf(1e9) == pytest.approx(1 - ends)
    assert law.mean() == law.quantile(ends * 1.01) == math.inf
    assert law.quantile(0.02) == 2


def test_diverging_means():
    for model in (BURSTY, bq.BurstyQueue(0.3, 1, 3), single(0.5, 0.5), single(0.6, 0.3)):
        assert theory.waiting_time(model).mean() == math.inf


def test_quantiles_invert_the_cdf():
    wait, q = theory.waiting_time(BURSTY), np.array([0.1, 0.5, 0.9, 0.999])
    t = wait.quantile(q)
    assert (wait.cdf(t - 1) < q).all()
    assert (q <= wait.cdf(t)).all()


def test_shapes_and_pickling():
    wait = theory.waiting_time(BURSTY)
    expected = np.array([[1, wait.sf(0)], [wait.sf(0), 0]])
    assert wait.sf([[-1, 0.5], [0, np.inf]]) == pytest.approx(expected)
    assert wait.pmf(0.5) == 0
    assert pickle.loads(pickle.dumps(wait)).sf(50) == wait.sf(50)
    assert "BurstyQueue(lam=0.3" in repr(wait)
