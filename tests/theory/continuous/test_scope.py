"""Which models have an answer, the tails, and the asymptotes."""

import math

import numpy as np
import pytest

import burstq as bq
from burstq import theory
from burstq.theory.approx import (
    flatto_sf,
    heavy_tail_sf,
    heavy_traffic_busy_period_pdf,
    random_order_factor,
)

M, D = bq.Exponential(1), bq.Deterministic(1)
GRADED = {"discipline": "priority", "priority": bq.Uniform(0, 1)}
CLASSES = {"discipline": "priority", "priority": bq.Bernoulli(0.5)}


def queue(lam=0.8, service=M, **options):
    return bq.ContinuousQueue(bq.Exponential(lam), service, **options)


@pytest.mark.parametrize(
    "question",
    [
        theory.waiting_time,
        theory.queue_length,
        theory.busy_period,
        theory.tail,
        theory.erlang_c,
        theory.mean_sojourn,
        lambda m: theory.lead_time(m, 5),
    ],
)
@pytest.mark.parametrize("service", [bq.Exponential(0.5), bq.Pareto(1.5)], ids=str)
def test_an_unstable_queue_says_so(question, service):
    with pytest.raises(bq.NoTheoryError, match="unstable"):
        question(queue(service=service, deadline=M))


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (queue(1), "unstable"),
        (bq.ContinuousQueue(bq.Uniform(1, 2), D), "not Poisson"),
        (queue(service=D, servers=2), "several servers"),
        (queue(service=D, patience=M), "abandonment"),
        (queue(discipline="edf", deadline=M, preemptive=True), "'edf'"),
        (queue(**CLASSES, preemptive=True, servers=2), "one server"),
        (queue(**CLASSES, aging=1), "only the mean"),
        (queue(service=D, discipline="random"), "only the mean"),
    ],
    ids=str,
)
def test_refusals_give_their_reason(model, reason):
    with pytest.raises(bq.NoTheoryError, match=reason):
        theory.waiting_time(model).sf(1)


def test_a_refusal_names_what_was_asked():
    with pytest.raises(bq.NoTheoryError, match="sojourn time"):
        theory.mean_sojourn(queue(discipline="sjf", preemptive=True, servers=2))
    with pytest.raises(bq.NoTheoryError, match="give a priority above"):
        theory.waiting_time(queue(2, **CLASSES))
    stopping = bq.AgingPopulation(1, bq.Uniform(0, 1), lambda a: 1 - a, 1)
    with pytest.raises(bq.NoTheoryError, match="gather where aging stops"):
        theory.queue_length(stopping, above=0.5)


@pytest.mark.parametrize("alias", [bq.Gamma(1, 1), bq.Weibull(1, 1)], ids=str)
def test_an_exponential_law_is_known_under_any_name(alias):
    named = theory.waiting_time(bq.ContinuousQueue(alias, alias, servers=2, discipline="random"))
    assert named.sf(2) == pytest.approx(
        theory.waiting_time(queue(1, servers=2, discipline="random")).sf(2)
    )
    with pytest.raises(bq.NoTheoryError, match="not Poisson"):
        theory.erlang_c(bq.ContinuousQueue(bq.Gamma(1 + 1e-9, 1), M, servers=2))


@pytest.mark.parametrize(
    "options",
    [
        {"discipline": "edf", "deadline": D, "preemptive": True},
        {"discipline": "priority", "priority": D, "aging": 1},
    ],
)
def test_equals_go_in_order_of_arrival(options):
    assert theory.waiting_time(queue(**options)).sf(5) == pytest.approx(0.8 / math.e)


def test_a_priority_must_exist():
    for model, priority in ((queue(), 1), (queue(**CLASSES), 2), (queue(**GRADED), -1)):
        with pytest.raises(ValueError, match="priority must be"):
            theory.waiting_time(model, priority=priority)


def test_overload_starves_the_priorities_below_the_threshold():
    model = queue(4, **GRADED, preemptive=True)
    assert theory.threshold(model) == 0.75
    assert theory.threshold(queue(**GRADED)) == 0
    assert theory.queue_length(model, above=0.875).mean() == pytest.approx(1)
    assert theory.waiting_time(model, priority=0.875).mean() == pytest.approx(2)
    assert (theory.tail(model).exponent, theory.tail(model).regime) == (1.5, "overloaded")
    with pytest.raises(bq.NoTheoryError, match="unstable"):
        theory.waiting_time(model, priority=0.7)


@pytest.mark.parametrize(
    "model",
    [
        queue(service=D),
        queue(0.3, bq.Gamma(2, 1), discipline="lifo"),
        queue(1.2, servers=3, discipline="lifo"),
        queue(0.3, **CLASSES),
        queue(0.9, **CLASSES),
        queue(0.5, **GRADED),
        queue(0.2, bq.Pareto(2.5)),
        queue(0.2, bq.Pareto(3.5), discipline="lifo"),
        queue(0.2, bq.Pareto(2.5, x_max=30)),
    ],
    ids=str,
)
def test_the_tail_describes_the_density(model):
    tail = theory.tail(model)
    x = min(250 * tail.cutoff, 1e12) * np.array([1, 2])
    near, far = np.log(theory.waiting_time(model).pdf(x)) + x / tail.cutoff
    assert (near - far) / math.log(2) == pytest.approx(tail.exponent, abs=0.1)


@pytest.mark.parametrize("service", [bq.Lognormal(0, 0.1), bq.Weibull(0.995, 1)], ids=str)
def test_a_tail_of_neither_form_is_refused(service):
    with pytest.raises(bq.NoTheoryError, match="slower than any exponential"):
        theory.tail(queue(0.5, service))


def test_flatto_is_approached_slowly():
    model, x = queue(1, bq.Exponential(2), discipline="random"), np.array([10, 100])
    assert theory.waiting_time(model).sf(x) / flatto_sf(model, x) == pytest.approx(
        [0.027, 0.30], rel=0.02
    )
    assert theory.tail(model).cutoff == pytest.approx(1 / (math.sqrt(2) - 1) ** 2)


def test_the_heavy_tailed_asymptote():
    fifo, random = (queue(0.25, bq.Pareto(2.5), discipline=name) for name in ("fifo", "random"))
    assert heavy_tail_sf(fifo, 1e16) == pytest.approx(
        theory.waiting_time(fifo).sf(1e16), rel=1e-6, abs=0
    )
    assert heavy_tail_sf(random, 50) == pytest.approx(random_order_factor(0.75, 2.5) * 2 / 50**0.5)


def test_the_limits_of_the_factor_h():
    assert [random_order_factor(0.6, alpha) for alpha in (2, 3)] == pytest.approx([1, 1])
    assert random_order_factor(1 - 1e-12, 2.5) == pytest.approx(math.gamma(1.5))


def test_heavy_traffic_meets_the_exact_density():
    model = queue(3, bq.Gamma(2, 6))
    exact = theory.busy_period(model).pdf(1e6)
    assert heavy_traffic_busy_period_pdf(model, 1e6) == pytest.approx(exact, rel=1e-5, abs=0)
    with pytest.raises(ValueError, match="x must be above 0"):
        heavy_traffic_busy_period_pdf(model, 0)
