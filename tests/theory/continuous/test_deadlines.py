"""Lead-time profiles against quadrature of their definitions."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import burstq as bq
from burstq import theory

LAWS = [
    bq.Deterministic(0),
    bq.Deterministic(30),
    bq.Empirical([5, 20, 20, 70]),
    bq.Uniform(10, 50),
    bq.Gamma(0.5, 0.02),
    bq.Lognormal(3, 0.8),
    bq.Weibull(2, 30),
    bq.Pareto(4.2, x_min=20),
    bq.Pareto(1.5, x_min=5, x_max=70),
]


def model(deadline, discipline):
    return bq.ContinuousQueue(
        bq.Exponential(0.8), bq.Exponential(1), discipline=discipline, deadline=deadline
    )


def area(function, low, high):
    edges = np.unique(np.clip([low, 0, 5, 10, 20, 30, 50, 70, 300, high], low, high))
    return sum(integrate.quad(function, a, b, epsabs=1e-11)[0] for a, b in pairwise(edges))


@pytest.mark.parametrize("deadline", LAWS, ids=str)
@pytest.mark.parametrize("length", [4, 40])
def test_heavy_traffic_profiles(deadline, length):
    span = length / 0.8
    edf, fifo = (theory.lead_time(model(deadline, name), length) for name in ("edf", "fifo"))
    frontier = theory.frontier(model(deadline, "edf"), length)
    assert area(deadline.sf, frontier, np.inf) == pytest.approx(span)
    assert edf.mean() == pytest.approx(area(lambda x: x * deadline.sf(x), frontier, np.inf) / span)
    for x in (-60, -3, 12, 44):
        assert edf.sf(x) == pytest.approx(min(1, area(deadline.sf, x, np.inf) / span))
        assert fifo.sf(x) == pytest.approx(area(deadline.sf, x, x + span) / span)
    for profile in (edf, fifo):
        x = profile.quantile([0.13, 0.93])
        assert_allclose(profile.cdf(x), [0.13, 0.93])
        assert_allclose(
            profile.pdf(x), (profile.cdf(x + 1e-6) - profile.cdf(x - 1e-6)) / 2e-6, rtol=1e-5
        )


def test_pareto_deadlines_leave_edf_one_power_heavier():
    deadline = bq.Pareto(2.01, x_min=20)
    edf, fifo = (theory.lead_time(model(deadline, name), 4000) for name in ("edf", "fifo"))
    assert edf.sf(1e40) == pytest.approx(2000 * (20 / 1e40) ** 0.01 / 5000)
    assert fifo.sf(1e40) == pytest.approx(deadline.sf(1e40), rel=1e-6, abs=0)
    assert edf.mean() == np.inf


def test_an_infinite_mean_deadline_has_only_a_fifo_profile():
    deadline = bq.Pareto(1.5, x_min=10)
    profile = theory.lead_time(model(deadline, "fifo"), 40)
    assert profile.sf(-5) == pytest.approx(area(deadline.sf, -5, 45) / 50)
    with pytest.raises(bq.NoTheoryError, match="infinite"):
        theory.lead_time(model(deadline, "edf"), 40)


def test_lateness_starts_at_the_critical_length():
    edf = model(bq.Uniform(10, 50), "edf")
    assert theory.critical_queue_length(edf) == pytest.approx(24)
    assert theory.frontier(edf, 24) == pytest.approx(0, abs=1e-12)


def test_the_exact_fifo_profile():
    stages = stats.gamma(np.arange(1, 8))
    fixed = theory.lead_time(model(bq.Deterministic(5), "fifo"), 7, exact=True)
    spread = theory.lead_time(model(bq.Uniform(10, 50), "fifo"), 7, exact=True)
    for x in (-9, 2, 11):
        assert fixed.cdf(x) == pytest.approx(stages.sf(5 - x).mean())
        assert fixed.pdf(x) == pytest.approx(stages.pdf(5 - x).mean())
        assert spread.sf(x) == pytest.approx(
            area(lambda d, x=x: stages.cdf(d - x).mean(), 10, 50) / 40
        )
    assert fixed.cdf(fixed.quantile(0.01)) == pytest.approx(0.01)
