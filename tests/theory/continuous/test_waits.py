"""Waits and queue lengths against routes that share nothing with the code."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, optimize, special, stats

import burstq as bq
from burstq import theory


def queue(load, service, **options):
    lam = load * options.get("servers", 1) / service.mean()
    return bq.ContinuousQueue(bq.Exponential(lam), service, **options)


def rule(edges, order=16):
    nodes, weights = np.polynomial.legendre.leggauss(order)
    edges = np.unique(edges)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def test_deterministic_service_follows_its_poisson_series_through_kinks_and_far_out():
    x = np.array([0, 1e-12, 1e-5, 0.999, 1, 1.001, 2, 2.5, 3, 7.3, 60, 900])
    k = np.floor(x)[:, None] + np.arange(1, 30_000)
    expected = 0.2 * stats.poisson.pmf(k, 0.8 * (k - x[:, None])).sum(axis=1)
    wait = theory.waiting_time(queue(0.8, bq.Deterministic(1)))
    assert_allclose(wait.sf(x), expected, rtol=3e-7)
    assert_allclose(wait.pdf(x), 0.8 * (wait.sf(x - 1) - expected), rtol=1e-4)


@pytest.mark.parametrize(
    ("service", "points"),
    [
        (bq.Uniform(0.5, 2), [0.5, 2, 3.1, 40]),
        (bq.Pareto(2.05), [1, 7, 1e9]),
        (bq.Pareto(5.5), [2, 300]),
        pytest.param(bq.Pareto(5.5), [1e7], marks=pytest.mark.verify),
        (bq.Pareto(2.5, x_max=50), [1, 50, 400]),
        (bq.Lognormal(0, 1), [0.1, 30]),
        pytest.param(bq.Lognormal(0, 1), [1e5], marks=pytest.mark.verify),
        (bq.Lognormal(0, 0.2), [1, 40]),
        pytest.param(bq.Weibull(0.5, 1), [0.01, 20, 2000], marks=pytest.mark.verify),
        (bq.Weibull(3, 1), [1, 30]),
        (bq.Gamma(0.3, 2), [0.01, 5, 200]),
    ],
    ids=str,
)
def test_fifo_wait_solves_the_renewal_equation(service, points):
    """sf(x) = lam (H(x) + the convolution of sf with the service's sf)."""
    lam = 0.7 / service.mean()
    wait = theory.waiting_time(queue(0.7, service))
    corners = np.array([c for c in service.quantile([0, 1]) if 0 < c < np.inf])
    corners = np.concatenate([corners, 2 * corners, [corners.sum()]])
    for x in points:
        graded = np.geomspace(1e-6, x / 2, 50)
        y, w = rule(np.clip([0, *graded, *corners, *(x - corners)], 0, x / 2))
        convolution = w @ (wait.sf(x - y) * service.sf(y) + wait.sf(y) * service.sf(x - y))
        beyond = np.append(np.geomspace(1e-3, 1e270, 3000), np.maximum(corners - x, 0))
        y, w = rule([0, *beyond])
        assert wait.sf(x) == pytest.approx(
            lam * (w @ service.sf(x + y) + convolution), rel=2e-7, abs=0
        )


@pytest.mark.parametrize("discipline", ["fifo", "lifo"])
@pytest.mark.parametrize("size", [3, 1000])
@pytest.mark.verify
def test_empirical_service_gives_the_known_moments(discipline, size):
    values = np.random.default_rng(size).gamma(2, size=size)
    values = np.append(0, np.ceil(values[1:]) if size == 3 else values[1:])
    lam, b2, b3 = 0.5 / values.mean(), np.mean(values**2), np.mean(values**3)
    second = 2 * (lam * b2) ** 2 + lam * b3 / 1.5
    wait = theory.waiting_time(queue(0.5, bq.Empirical(values), discipline=discipline))
    x, w = rule([0.5, *range(250)], 5)  # whole values put every kink on an edge
    assert wait.mean() == pytest.approx(lam * b2)
    assert w @ wait.sf(x) == pytest.approx(lam * b2, rel=1e-5)
    assert 2 * w @ (x * wait.sf(x)) == pytest.approx(
        second * (1 + (discipline == "lifo")), rel=1e-5
    )


@pytest.mark.parametrize("load", [0.01, 0.5, 0.9])
def test_random_order_follows_the_tagged_task_chain(load):
    n = np.arange(300)
    generator = (
        np.diag(np.full(299, load), 1) + np.diag((n / (n + 1))[1:], -1) - (load + 1) * np.eye(300)
    )
    wait = theory.waiting_time(queue(load, bq.Exponential(1), discipline="random"))
    for t in (0, 0.3, 12):
        waiting = linalg.expm(generator * t).sum(axis=1)
        weights = load * (1 - load) * load**n
        assert wait.sf(t) == pytest.approx(weights @ waiting, rel=1e-9, abs=0)
        assert wait.pdf(t) == pytest.approx(-weights @ generator @ waiting, rel=1e-9, abs=0)


@pytest.mark.parametrize("load", [1e-9, 0.3, 0.999, 1 - 1e-9])
def test_random_order_keeps_the_mean_and_the_chance_of_waiting(load):
    wait = theory.waiting_time(queue(load, bq.Exponential(1), discipline="random"))
    assert_allclose([wait.sf(0), wait.mean()], [load, load / (1 - load)], rtol=1e-6)


def class_transform(s, load, higher, own, preemptive):
    """The textbook transform of a class's wait, for exponential service of rate 1."""
    busy = (
        1
        + higher
        + s
        - mpmath.sqrt(s + (1 - higher**0.5) ** 2) * mpmath.sqrt(s + (1 + higher**0.5) ** 2)
    ) / 2
    z = s + higher - busy
    lower = 0 if preemptive else min(load, 1) - higher - own
    return ((1 - higher - own - lower) * z + lower * z / (1 + z)) / (s - own + own / (1 + z))


@pytest.mark.parametrize("preemptive", [False, True])
@pytest.mark.parametrize(("load", "priority"), [(0.9, 0), (0.9, 1), (0.9, 2), (1.5, 1)])
def test_a_class_waits_as_its_transform_says(load, priority, preemptive):
    shares = [0.5, 0.3, 0.2]
    model = queue(
        load,
        bq.Exponential(1),
        discipline="priority",
        priority=bq.Counts(shares),
        preemptive=preemptive,
    )
    higher, own = load * sum(shares[priority + 1 :]), load * shares[priority]
    wait = theory.waiting_time(model, priority=priority)
    for x in (0.2, 15):
        sf = mpmath.invertlaplace(
            lambda s: (1 - class_transform(s, load, higher, own, preemptive)) / s, x
        )
        assert wait.sf(x) == pytest.approx(float(sf), rel=1e-8, abs=0)
        assert wait.pdf(x) == pytest.approx(
            (wait.sf(x - 1e-4) - wait.sf(x + 1e-4)) / 2e-4, rel=1e-6, abs=0
        )


@pytest.mark.verify
def test_all_priorities_together_are_the_mixture_of_each():
    model = queue(0.9, bq.Exponential(1), discipline="priority", priority=bq.Uniform(0, 1))
    x = np.array([0.5, 20, 3000])
    priorities, weights = rule([0, 0.003, 0.01, 0.03, 0.1, 0.3, 1], 8)
    each = [theory.waiting_time(model, priority=p).sf(x) for p in priorities]
    wait = theory.waiting_time(model)
    assert_allclose(wait.sf(x), weights @ each, rtol=1e-6)
    assert wait.mean() == pytest.approx(9)


@pytest.mark.parametrize(
    "law", [bq.Poisson(3), bq.Zeta(2.5), bq.Zeta(1.1), bq.Empirical([-1, 4, 4])], ids=str
)
def test_classes_conserve_the_mean_wait(law):
    model = queue(0.8, bq.Gamma(2, 2), discipline="priority", priority=law)
    assert theory.waiting_time(model).mean() == pytest.approx(3)


def test_preemptive_sojourns():
    model = queue(
        0.6, bq.Deterministic(2), discipline="priority", priority=bq.Bernoulli(0.5), preemptive=True
    )
    high, low = 2 + 0.3 / 0.7, 2 / 0.7 + 0.6 / (0.7 * 0.4)
    found = [theory.mean_sojourn(model, priority=k) for k in (1, 0, None)]
    assert_allclose(found, [high, low, (high + low) / 2])
    assert theory.mean_sojourn(
        queue(0.6, bq.Pareto(2.5), discipline="lifo", preemptive=True)
    ) == pytest.approx(7.5)


def test_shortest_job_first_has_phipps_mean():
    expected = integrate.quad(
        lambda x: 0.8 * math.exp(-x) / (1 - 0.8 * special.gammainc(2, x)) ** 2, 0, 60
    )[0]
    wait = theory.waiting_time(queue(0.8, bq.Exponential(1), discipline="sjf"))
    assert wait.mean() == pytest.approx(expected, rel=1e-8)
    two = theory.waiting_time(queue(0.8, bq.Empirical([1, 3]), discipline="sjf"))
    assert two.mean() == pytest.approx((1 / 0.8 + 1 / (0.8 * 0.2)) / 2)


def test_regular_arrivals_at_an_exponential_server():
    root = optimize.brentq(lambda y: y - math.exp(-1.25 * (1 - y)), 0, 0.99, xtol=1e-15)
    model = bq.ContinuousQueue(bq.Deterministic(1.25), bq.Exponential(1))
    assert theory.waiting_time(model).sf(3) == pytest.approx(root * math.exp(-3 * (1 - root)))
    assert theory.queue_length(model).pmf(2) == pytest.approx(0.8 * root * (1 - root))
    assert theory.tail(model).cutoff == pytest.approx(1 / (1 - root))


@pytest.mark.parametrize(("lam", "servers"), [(0.5, 1), (2.5, 3), (6, 3), (1, 4)])
def test_exponential_patience_follows_the_birth_death_chain(lam, servers):
    n = np.arange(1, 200)
    state = np.append(
        1, np.cumprod(lam / (np.minimum(n, servers) + 0.4 * np.maximum(n - servers, 0)))
    )
    # A task that finds k others waiting passes k + 1 stages, and may abandon in each.
    forward = servers + 0.4 * np.arange(200 - servers)
    served = state[servers:] * np.cumprod(forward / (forward + 0.4))
    total = state[:servers].sum() + served.sum()
    model = bq.ContinuousQueue(
        bq.Exponential(lam), bq.Exponential(1), servers=servers, patience=bq.Exponential(0.4)
    )
    wait = theory.waiting_time(model)
    assert wait.sf(0) == pytest.approx(served.sum() / total, rel=1e-9)
    assert wait.mean() == pytest.approx(served @ np.cumsum(1 / (forward + 0.4)) / total, rel=1e-9)


def test_fixed_patience_truncates_the_wait():
    wait = theory.waiting_time(queue(1, bq.Exponential(1), patience=bq.Deterministic(3)))
    assert_allclose(wait.sf([0, 1, 3, 4]), [0.75, 0.5, 0, 0], atol=1e-12)


def test_queue_length_follows_the_embedded_chain_far_out():
    more = stats.poisson.sf(np.arange(400), 0.8)
    pmf = [0.2]
    for n in range(1, 400):
        pmf.append((pmf[0] * more[n - 1] + np.dot(pmf[1:], more[1:n][::-1])) / (1 - more[0]))
    length = theory.queue_length(queue(0.8, bq.Deterministic(3), discipline="lifo"))
    assert_allclose(length.pmf(np.arange(400)), pmf, rtol=1e-8)
    assert_allclose(length.sf(np.arange(300)), np.cumsum(pmf[::-1])[::-1][1:301], rtol=1e-8)
    assert length.mean() == pytest.approx(np.arange(400) @ pmf)


def test_a_long_queue_is_a_long_wait_under_heavy_tails():
    model = queue(0.5, bq.Pareto(4.5))
    expected = theory.waiting_time(model).sf(1e8 / model.interarrival.rate)
    assert theory.queue_length(model).sf(1e8) == pytest.approx(expected, rel=1e-6, abs=0)


def test_many_servers():
    state = np.append(1, np.cumprod(380 / np.minimum(np.arange(1, 2000), 400)))
    state /= state.sum()
    model = queue(0.95, bq.Exponential(2), servers=400)
    length = theory.queue_length(model)
    assert_allclose(length.pmf([0, 300, 400, 900]), state[[0, 300, 400, 900]], rtol=1e-10)
    assert_allclose(length.sf([350, 500]), [state[351:].sum(), state[501:].sum()], rtol=1e-10)
    assert theory.waiting_time(model).sf(0.1) == pytest.approx(state[400:].sum() * math.exp(-4))
    assert theory.mean_sojourn(model) == pytest.approx(np.arange(2000) @ state / 760)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_time_is_immaterial(unit):
    plain, scaled = (
        theory.waiting_time(queue(0.7, bq.Gamma(2, 1 / u), discipline="lifo")) for u in (1, unit)
    )
    assert scaled.sf(9 * unit) == pytest.approx(plain.sf(9), rel=1e-9)
    assert scaled.quantile(0.9) == pytest.approx(plain.quantile(0.9) * unit, rel=1e-8, abs=0)


def test_quantiles_extremes_and_pickling():
    wait = pickle.loads(pickle.dumps(theory.waiting_time(queue(0.6, bq.Lognormal(0, 1)))))
    q = np.array([0.41, 0.9, 1 - 1e-9])
    assert_allclose(wait.sf(wait.quantile(q)), 1 - q, rtol=1e-6)
    assert list(wait.quantile([0, 0.39, 1])) == [0, 0, np.inf]
    assert_allclose(wait.sf([-np.inf, -1, 0, 5e-324, 1e308, np.inf]), [1, 1, 0.6, 0.6, 0, 0])


@pytest.mark.parametrize(
    "service", [bq.Pareto(5e7), bq.Weibull(1e7, 1), bq.Uniform(1, 1 + 1e-12)], ids=str
)
def test_a_narrow_service_is_a_deterministic_one(service):
    narrow, fixed = (theory.waiting_time(queue(0.5, law)) for law in (service, bq.Deterministic(1)))
    assert_allclose(narrow.sf([0.5, 5]), fixed.sf([0.5, 5]), rtol=1e-5)


def test_a_value_out_of_reach_is_refused():
    with pytest.raises(bq.NoTheoryError, match="relative error"):
        theory.waiting_time(queue(0.8, bq.Weibull(0.5, 1))).sf(1e5)


@pytest.mark.parametrize(
    "service",
    [bq.Gamma(3, 3), bq.Pareto(2.5, x_min=1 / 3), bq.Empirical(np.linspace(0, 2, 40) ** 0.9)],
    ids=lambda law: type(law).__name__,
)
def test_many_classes_together_are_the_mean_of_each_alone(service):
    shares, x = np.array([0.4, 0.3, 0.2, 0.1]), [0.1, 30]
    model = bq.ContinuousQueue(
        bq.Exponential(0.8), service, discipline="priority", priority=bq.Counts(shares)
    )
    alone = [theory.waiting_time(model, priority=k).sf(x) for k in range(4)]
    assert theory.waiting_time(model).sf(x) == pytest.approx(shares @ alone, rel=1e-9)
