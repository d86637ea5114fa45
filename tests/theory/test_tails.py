"""Every `tail` against the slope of the exact curve, in each regime and on its boundaries."""

import math

import numpy as np
import pytest

import burstq as bq
from burstq import theory

E, Q, B = bq.Exponential, bq.ContinuousQueue, bq.Bernoulli
FADING = bq.Power(3, -1, shift=1)


def classes(high, service=None, **options):
    rate = 0.5 * options.get("servers", 1)
    return Q(E(rate), service or E(1), discipline="priority", priority=high, **options)


def bursty(load, gamma, discipline):
    return bq.BurstyQueue(load * 0.5 / bq.Zeta(gamma).mean(), 0.5, gamma, discipline=discipline)


def slow(*models):
    return [pytest.param(model, marks=pytest.mark.verify) for model in models]


def exact_exponent(model, cutoff):
    """Between t and 2 t, with the cutoff taken out: a wrong cutoff spoils the slope too."""
    of_periods = isinstance(model, bq.BakSneppen | bq.ControlledQueue)
    law = (theory.busy_period if of_periods else theory.waiting_time)(model)
    t = np.round(np.array([1, 2]) * (250 * cutoff if math.isfinite(cutoff) else 1e12))
    curve = law.pdf(t) if hasattr(law, "pdf") else law.pmf(t)
    return -np.diff(np.log(curve) + t / cutoff)[0] / math.log(t[1] / t[0])


MODELS = [
    *(classes(B(p), preemptive=x) for p in (0.3, 0.5, 0.9) for x in (False, True)),
    classes(B(0.5), servers=3),
    classes(bq.Counts([0.5, 0.2, 0.3])),
    classes(bq.Uniform(0, 1)),
    Q(E(0.5), E(1), discipline="lifo"),
    Q(E(0.5), bq.Gamma(2, 2)),
    Q(bq.Gamma(2, 1), E(1)),
    *slow(*(Q(E(0.2), bq.Pareto(a), discipline=d) for a in (2.5, 3) for d in ("fifo", "lifo"))),
    *slow(classes(B(0.5), bq.Pareto(3.5, x_min=0.5))),
    *(
        bq.DiscreteQueue(B(lam), B(0.5), discipline=d)
        for d in ("priority", "lifo")
        for lam in (0.3, 0.5, 0.7)
    ),
    bq.DiscreteQueue(B(0.3), B(0.5), discipline="fifo"),
    *(bursty(x, g, d) for x in (0.5, 1, 1.5) for g in (2.5, 3, 3.5) for d in ("priority", "lifo")),
    *(bursty(0.5, g, "fifo") for g in (2.5, 3)),
    *(bq.BurstyQueue(0.2, 0.5, 2.5, n_max=5, discipline=d) for d in ("priority", "fifo", "lifo")),
    bq.FixedQueue(2, p=0.9),
    bq.FixedQueue(5, p=0),
    *(bq.BakSneppen(1000, k=k, threshold=f) for k, f in ((1, 0.5), (2, 0.3), (2, 0.5), (2, 0.7))),
    *(bq.ControlledQueue(E(1), E(1), phi) for phi in (FADING, 1)),
    *slow(*(bq.ControlledQueue(E(1), bq.Pareto(a), x) for a in (2.5, 3) for x in (FADING, 1))),
    *(
        bq.AgingPopulation(1, x, 1, FADING)
        for x in (bq.Uniform(0, 1), bq.Pareto(2.5), bq.Pareto(4))
    ),
    bq.AgingPopulation(1, bq.Uniform(1, 2), bq.Power(1, 1), 2),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_tail_is_the_slope_of_the_exact_curve(model):
    tail = theory.tail(model)
    # On a boundary between two power laws a factor ln t shifts the slope by 1 / ln t = 0.036.
    assert exact_exponent(model, tail.cutoff) == pytest.approx(tail.exponent, abs=0.04)


@pytest.mark.parametrize("preemptive", [False, True])
@pytest.mark.parametrize("load", [0.1, 0.5, 0.7, 0.99])
def test_the_lowest_class_where_the_higher_load_is_the_square_of_the_whole(load, preemptive):
    def exponent(high):
        options = {"discipline": "priority", "priority": B(high), "preemptive": preemptive}
        return theory.tail(Q(E(load), E(1), **options)).exponent

    assert [exponent(load * x) for x in (1 - 1e-6, 1, 1 + 1e-6)] == [0, 0.5, 1.5]


def test_random_order_has_a_stretched_exponential_factor():
    model = Q(E(0.5), E(1), discipline="random")
    tail, t = theory.tail(model), np.geomspace(500, 6000, 10)
    logs = np.log(theory.waiting_time(model).pdf(t)) + t / tail.cutoff
    # The rest is a series in t^(-1/3), which converges slowly: seven corrections are fitted.
    terms = np.column_stack([-np.log(t), *(np.cbrt(t / 500) ** -j for j in range(-1, 8))])
    assert np.linalg.solve(terms, logs)[0] == pytest.approx(tail.exponent, abs=0.1)
