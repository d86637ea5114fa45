"""Long times, against closed forms and asymptotes."""

import math

import numpy as np
import pytest
from scipy import special, stats

import burstq as bq


def queue(law, mu, discipline="priority"):
    return bq.DiscreteQueue(law, bq.Bernoulli(mu), discipline=discipline)


@pytest.mark.parametrize("gamma", [4, 5 - 1e-9, 6.5, 8])
@pytest.mark.parametrize("n_max", [None, 10**15])
def test_a_steep_tail_is_one_large_batch(gamma, n_max):
    """A batch of k > mu t tasks leaves k - mu t of them waiting beyond t, over a time 1 / drift."""
    lam, mu, t = 0.3, 0.6, 1e9
    model = bq.BurstyQueue(lam, mu, gamma, n_max=n_max, discipline="fifo")
    n = model.arrivals.mean()
    sf = lam / special.zeta(gamma) * (mu * t) ** (2 - gamma) / ((gamma - 1) * (gamma - 2))
    sf *= 1 / n + 1 / (mu - n)
    wait = bq.theory.waiting_time(model)
    assert wait.sf(t) == pytest.approx(sf, rel=1e-6, abs=0)
    assert wait.pmf(t) == pytest.approx(sf * (gamma - 2) / t, rel=1e-6, abs=0)


@pytest.mark.parametrize("n_max", [None, pytest.param(10**11, marks=pytest.mark.verify)])
def test_a_steep_priority_tail(n_max):
    """A batch of k puts k u tasks above priority 1 - u, which take k u / drift steps to clear."""
    lam, mu, gamma, t = 0.3, 0.6, 8, 1e9
    model = bq.BurstyQueue(lam, mu, gamma, n_max=n_max)
    n = model.arrivals.mean()
    u, weights = special.roots_sh_legendre(40)
    drift = mu - n * u
    each = (drift * t / u) ** (2 - gamma) / (gamma - 2) * (1 / n + u / drift / (gamma - 1))
    sf = lam / special.zeta(gamma) * each @ weights
    assert bq.theory.waiting_time(model).sf(t) == pytest.approx(sf, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("gamma", "sf"), [(2.5, 9.364228585153e-07), (4, 2.816770492060e-25), (8, 1.618856492335e-73)]
)
def test_the_far_priority_tail_keeps_its_digits(gamma, sf):
    """From mpmath at 60 digits: the mean over the priorities, integrated along the cut."""
    wait = bq.theory.waiting_time(bq.BurstyQueue(0.3, 1, gamma))
    assert wait.sf(1e12) == pytest.approx(sf, rel=1e-10, abs=0)


@pytest.mark.parametrize("parameters", [(0.3, 1, 2.5), (0.5, 0.3, 3.5)])
def test_a_value_is_the_same_alone_and_in_a_curve(parameters):
    model, t = bq.BurstyQueue(*parameters), 2.0 ** np.arange(6, 18)
    alone = [bq.theory.waiting_time(model).sf(x) for x in t]
    assert bq.theory.waiting_time(model).sf(t) == pytest.approx(alone, rel=1e-12, abs=0)


@pytest.mark.parametrize(("lam", "mu"), [(0.4, 0.5), (0.01, 0.99), (0.4999, 0.5)])
def test_fifo_with_single_arrivals_is_geometric(lam, mu):
    model, r = queue(bq.Bernoulli(lam), mu, "fifo"), (1 - mu) / (1 - lam)
    t = np.round(np.geomspace(0.1, 600 / -math.log(r), 12))
    wait = bq.theory.waiting_time(model)
    assert wait.pmf(t) == pytest.approx((1 - r) * r**t, rel=1e-6, abs=0)
    assert wait.sf(t) == pytest.approx(r ** (t + 1), rel=1e-6, abs=0)
    assert wait.sf(1e9) == 0
    assert bq.theory.tail(model).cutoff == pytest.approx(-1 / math.log(r))


@pytest.mark.parametrize(
    ("mean", "start", "t"),
    [
        (0.9, 1, [1, 50, 3000, 10**5]),
        (1.0, 1, [10**3, 10**6, 10**9]),
        (1.2, 4, [4, 100, 30000]),
        (0.5, 10**4, [19500, 20000, 21000, 24000]),
    ],
)
def test_poisson_passage_is_borel_tanner(mean, start, t):
    t = np.array(t)
    expected = [start / n * bq.Poisson(mean * n).pmf(n - start) for n in t]
    law = bq.theory.first_passage(queue(bq.Poisson(mean), 1), start=start)
    assert law.pmf(t) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("batch", [2, 3])
def test_a_lattice_stays_periodic(batch):
    law = bq.theory.first_passage(
        queue(bq.Counts([1 - 1 / batch, *[0] * (batch - 1), 1 / batch]), 1)
    )
    for count in (10, 10**4, 10**8):
        t = batch * count + 1
        expected = stats.binom.pmf(count, t, 1 / batch) / t
        assert law.pmf([t, t + 1]) == pytest.approx([expected, 0], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("model", "exponent", "regime"),
    [
        (bq.BurstyQueue(0.3, 1, 2.5), 1.5, "stable"),
        (bq.BurstyQueue(0.3, 1, 4, discipline="lifo"), 3, "stable"),
        (bq.BurstyQueue(0.5, 0.5, 2.5), 4 / 3, "overloaded"),
        (bq.BurstyQueue(0.4, 0.7789489865267826, 2.5), 4 / 3, "critical"),
        (bq.BurstyQueue(0.4, 0.7789489865267826, 2.5, discipline="lifo"), 4 / 3, "critical"),
        (bq.BurstyQueue(0.5, 0.3, 4), 1.5, "overloaded"),
        (bq.BurstyQueue(0.5, 0.5, 2.5, n_max=10), 1.5, "overloaded"),
        (queue(bq.Bernoulli(0.3), 0.5), 2.5, "stable"),
        (queue(bq.Poisson(0.8), 1, "lifo"), 1.5, "stable"),
        (queue(bq.Poisson(0.8), 0.5, "lifo"), 1.5, "overloaded"),
        (queue(bq.Poisson(0.8), 1, "fifo"), 0, "stable"),
    ],
    ids=str,
)
def test_tail_describes_the_exact_law(model, exponent, regime):
    tail = bq.theory.tail(model)
    assert (tail.exponent, tail.regime) == (pytest.approx(exponent), regime)
    t = round(min(250 * tail.cutoff, 1e9))
    first, second = bq.theory.waiting_time(model).pmf([t, 2 * t])
    assert (math.log(first / second) - t / tail.cutoff) / math.log(2) == pytest.approx(
        exponent, abs=0.02
    )


def test_cutoff_with_single_arrivals():
    expected = -1 / (2 * math.log(math.sqrt(0.3 * 0.5) + math.sqrt(0.7 * 0.5)))
    assert bq.theory.tail(queue(bq.Bernoulli(0.3), 0.5)).cutoff == pytest.approx(expected, 1e-12)


def test_what_cannot_be_computed_is_refused():
    law = bq.theory.queue_length(bq.BurstyQueue(0.3, 0.5, 8, n_max=1000))
    with pytest.raises(bq.NoTheoryError, match=r"sf\(1100\).*relative accuracy of 1e-06.*below"):
        law.sf([5, 1100])
