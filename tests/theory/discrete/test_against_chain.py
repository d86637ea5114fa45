"""Every kind of arrivals and every question, against the stepped Markov chain."""

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from theory.discrete import chain

SIZE = 80
STABLE = [
    (bq.Batches(0.3, bq.Zeta(8)), 1),
    (bq.Batches(0.3, bq.Zeta(3 + 1e-9)), 0.6),
    (bq.Batches(0.02, bq.Zeta(2.05)), 0.9),
    (bq.Batches(0.05, bq.Zeta(3.5, n_min=5)), 0.7),
    (bq.Batches(0.05, bq.Zeta(1.5, n_max=200)), 0.8),
    (bq.Batches(0.3, bq.Zeta(8, n_max=1000)), 0.5),
    (bq.Bernoulli(0.3), 0.5),
    (bq.Poisson(0.9), 1),
    (bq.Counts([0.6, 0, 0.4]), 1),
    (bq.Counts([0.85, 0, 0, 0.1, 0, 0.05]), 1),
    (bq.Batches(0.5, bq.Batches(0.1, bq.Poisson(10))), 0.8),
    (stats.nbinom(2, 0.8), 0.7),
    (stats.binom(5, 0.1), 0.7),
]
SATURATED = [
    (bq.Poisson(1), 1),
    (bq.Poisson(3), 0.5),
    (bq.Counts([0.5, 0, 0.5]), 1),
    (bq.Counts([0.4, 0, 0.6]), 1),
    (bq.Batches(0.5, bq.Zeta(2.5)), 0.5),
    (bq.Batches(0.3, bq.Zeta(0.5, n_max=20)), 0.5),
]
NEVER_EMPTY = [(bq.Bernoulli(1), 0.9), (bq.Counts([0, 0.5, 0.5]), 1), (bq.Zeta(7), 0.9)]


def queue(law, mu, discipline="priority"):
    return bq.DiscreteQueue(law, bq.Bernoulli(mu), discipline=discipline)


def named(value):
    """A frozen SciPy law prints its address, which differs between processes."""
    return f"{value.dist.name}{value.args}" if hasattr(value, "dist") else str(value)


def assert_same(found, expected):
    t = np.arange(len(expected))
    assert found.pmf(t) == pytest.approx(expected, rel=1e-6, abs=0)
    assert found.cdf(t) == pytest.approx(np.cumsum(expected), rel=0, abs=1e-8)


@pytest.mark.parametrize(("law", "mu"), STABLE, ids=named)
def test_stationary_laws(law, mu):
    model = queue(law, mu)
    law = model.arrivals
    assert_same(bq.theory.queue_length(model), chain.queue_length(law, mu, 1, SIZE))
    assert_same(bq.theory.waiting_time(queue(law, mu, "fifo")), chain.fifo_wait(law, mu, SIZE))


@pytest.mark.parametrize(("law", "mu"), STABLE + SATURATED, ids=named)
def test_laws_of_the_whole_queue(law, mu):
    model = queue(law, mu)
    law = model.arrivals
    assert_same(bq.theory.waiting_time(queue(law, mu, "lifo")), chain.lifo_wait(law, mu, SIZE))
    assert_same(bq.theory.busy_period(model), chain.busy_period(law, mu, SIZE))
    assert_same(bq.theory.first_passage(model, start=3), chain.first_passage(law, mu, 3, 1, SIZE))


@pytest.mark.parametrize(("law", "mu"), STABLE + SATURATED + NEVER_EMPTY, ids=named)
def test_laws_at_one_priority(law, mu):
    model = queue(law, mu)
    law = model.arrivals
    share = 0.7 * min(1, mu / law.mean())
    wait = bq.theory.waiting_time(model, priority=1 - share)
    assert_same(wait, chain.wait_at(law, mu, share, SIZE))
    length = bq.theory.queue_length(model, above=1 - share)
    assert_same(length, chain.queue_length(law, mu, share, SIZE))


@pytest.mark.parametrize(
    ("law", "mu"), [*STABLE[6:10], *SATURATED[:4], SATURATED[5], *NEVER_EMPTY[:2]], ids=named
)
def test_wait_over_all_priorities(law, mu):
    assert_same(bq.theory.waiting_time(queue(law, mu)), chain.priority_wait(law, mu, 24))


def test_lumps_of_large_batches_outlast_the_first_window():
    law = bq.Batches(0.02, bq.Counts([0] * 40 + [1]))
    t = np.arange(1500, 1600)
    expected = chain.busy_period(law, 0.98, 1600)[t]
    assert bq.theory.busy_period(queue(law, 0.98)).pmf(t) == pytest.approx(expected, rel=1e-6)


def test_steep_tail_up_to_n_max():
    law = bq.Batches(0.3, bq.Zeta(8, n_max=1000))
    t = np.array([100, 300, 700, 990])
    expected = chain.queue_length(law, 0.5, 1, 1000)[t]
    assert bq.theory.queue_length(queue(law, 0.5)).pmf(t) == pytest.approx(expected, 1e-6, 0)


@pytest.mark.parametrize("gamma", [2.5, 6])
def test_passage_from_a_high_start(gamma):
    law = bq.Batches(0.3, bq.Zeta(gamma))
    expected = chain.first_passage(law, 1, 300, 1, 900)
    found = bq.theory.first_passage(queue(law, 1), start=300).pmf(np.arange(900))
    peak = expected.argmax()
    assert found[peak:] == pytest.approx(expected[peak:], rel=1e-6, abs=0)
    assert found[:peak] == pytest.approx(expected[:peak], rel=0, abs=1e-6 * expected[peak])
