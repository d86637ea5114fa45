import math

import mpmath
import numpy as np
import pytest
from scipy import stats

import burstq as bq
from theory.discrete.test_properties import assert_replicas_agree


@pytest.mark.parametrize("p", [1e-12, 0.3, 0.99, 1 - 1e-9])
@mpmath.workdps(40)
def test_length_two(p):
    wait, exact = bq.theory.waiting_time(bq.FixedQueue(2, p=p)), mpmath.mpf(p)
    weight, a, b = (1 - exact**2) / (4 * exact), (1 + exact) / 2, (1 - exact) / 2
    assert wait.pmf([0, 1]) == pytest.approx([0, float(1 - weight * mpmath.log(a / b))])
    for t in (2, 7, 300):
        pmf = weight * (a ** (t - 1) - b ** (t - 1)) / (t - 1)
        assert wait.pmf(t) == pytest.approx(float(pmf), rel=1e-11, abs=0)
    for t in (1, 7, 300):
        with mpmath.workdps(160):
            head = mpmath.fsum((a**j - b**j) / j for j in range(1, t))
            sf = weight * (mpmath.log((1 - b) / (1 - a)) - head)
        assert wait.sf(t) == pytest.approx(float(sf), rel=1e-9, abs=0)
    tail = bq.theory.tail(bq.FixedQueue(2, p=p))
    assert (tail.exponent, tail.cutoff) == pytest.approx((1, float(-1 / mpmath.log(a))))


def test_the_mean_wait_is_the_length():
    for model in (bq.FixedQueue(1, p=1), bq.FixedQueue(2, p=0.9), bq.FixedQueue(9, eta=0)):
        wait = bq.theory.waiting_time(model)
        assert wait.sf(np.arange(2000)).sum() == pytest.approx(model.length)
        assert wait.mean() == model.length


def test_what_is_unknown():
    for model in (
        bq.FixedQueue(2, p=1),
        bq.FixedQueue(10**6 + 1, p=0.5),
        bq.FixedQueue(9, eta=0.5),
    ):
        with pytest.raises(bq.NoTheoryError, match="simulate"):
            bq.theory.waiting_time(model)
    assert bq.theory.tail(bq.FixedQueue(9, eta=0.5)).exponent == 3


@pytest.mark.parametrize(("k", "f"), [(1, 0.5), (2, 0.5), (2, 0.3), (3, 0.5), (10**6, 1e-6)])
def test_avalanche_sizes(k, f):
    model, s = bq.BakSneppen(10**7, k, threshold=f), np.array([1, 2, 9, 700, 10**6, 10**9])
    sizes = bq.theory.busy_period(model)
    assert sizes.pmf(s) == pytest.approx(stats.binom.pmf(s - 1, k * s, f) / s, rel=1e-6, abs=0)
    assert sizes.mean() == (pytest.approx(1 / (1 - k * f)) if k * f < 1 else math.inf)


def test_avalanche_tail():
    assert bq.theory.tail(bq.BakSneppen(99, 3)) == bq.theory.solution.Tail(
        1.5, math.inf, "critical"
    )
    below = bq.theory.tail(bq.BakSneppen(99, 2, threshold=0.3))
    assert below.cutoff == pytest.approx(-1 / math.log(4 * 0.3 * 0.7))


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (bq.FixedQueue(2, p=0.9), "waiting_time"),
        (bq.FixedQueue(7, p=0), "waiting_time"),
        (bq.BakSneppen(5000, 3, threshold=0.25), "busy_period"),
    ],
    ids=str,
)
def test_engines_against_theory(model, name):
    """Twelve comparisons: a false alarm once in 8,000 seeds."""
    run = bq.simulate(model, 100_000, rng=1, replicas=16, warmup=100_000, threads=1)
    t = [1, 2, 5, 16]
    measured = [getattr(replica, name).sf(t) for replica in run.replicas]
    assert_replicas_agree(measured, getattr(bq.theory, name)(model).sf(t))
