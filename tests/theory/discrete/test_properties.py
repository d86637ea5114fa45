"""What must hold anywhere in the parameter space."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import burstq as bq

OFFSETS = st.sampled_from([0, 1e-13, -1e-9, 1e-9, -1e-4, 0.01])
NEAR_INTEGERS = st.builds(lambda n, offset: min(n + offset, 8), st.integers(3, 8), OFFSETS)
GAMMAS = st.floats(2.05, 8) | NEAR_INTEGERS
STABLE = st.floats(0.02, 0.98) | st.sampled_from([0.999, 1 - 1e-6])
LOADS = STABLE | st.floats(1.02, 4) | st.sampled_from([1, 1 - 2e-16, 1 + 1e-9, 1.001])


@st.composite
def models(draw, gammas=GAMMAS, loads=LOADS, disciplines=("priority", "priority", "lifo", "fifo")):
    gamma, load, mu = draw(gammas), draw(loads), draw(st.floats(0.1, 1) | st.just(1.0))
    lam = min(load * mu * special.zeta(gamma) / special.zeta(gamma - 1), 0.999)
    discipline = draw(st.sampled_from(disciplines)) if load < 1 - 1e-9 else "priority"
    return bq.BurstyQueue(lam, mu, gamma, discipline=discipline)


def examples(count):
    """This many under the default profile, and more under a thorough one."""
    return settings(max_examples=count * settings().max_examples // 100)


@examples(25)
@given(models(), st.floats(1.5, 9))
def test_pmf_and_sf_agree(model, decade):
    wait = bq.theory.waiting_time(model)
    t = np.arange(40)
    pmf, sf = wait.pmf(t), wait.sf(t)
    assert (pmf >= 0).all()
    assert pmf == pytest.approx(-np.diff(sf, prepend=1), rel=1e-6, abs=1e-13)
    # Far out a difference of neighbours is lost in rounding, so sum the pmf over an octave.
    start = round(10**decade)
    if start < 2000:
        total = wait.pmf(np.arange(start + 1, 2 * start + 1)).sum()
    else:
        x, weights = special.roots_sh_legendre(60)
        points = start + 0.5 + start * x
        below, part = np.floor(points), points % 1
        at = [wait.pmf(below + i) for i in (-1, 0, 1)]
        smooth = (
            at[1] + part * (at[2] - at[0]) / 2 + (part**2 - 1 / 12) * np.diff(at, 2, axis=0)[0] / 2
        )
        assert (smooth > 0).all()
        total = start * smooth @ weights
    first, second = wait.sf([start, 2 * start])
    assert sf[30] >= first * (1 - 1e-9) > second > 0
    assert total == pytest.approx(first - second, rel=1e-5, abs=0)


def mean_by_summing(law):
    """The sum of sf: term by term at first, then as an integral in log t."""
    head = 2000
    x, weights = special.roots_sh_legendre(64)
    span = math.log(1e9 / head)
    t = (head - 0.5) * np.exp(span * x)
    sf = law.sf(t) * (1 - t % 1) + law.sf(t + 1) * (t % 1)
    return law.sf(np.arange(head)).sum() + span * (t * sf) @ weights


@examples(4)
@given(models(gammas=GAMMAS.filter(lambda gamma: gamma > 3.9), loads=st.floats(0.05, 0.9)))
def test_littles_law(model):
    wait, length = bq.theory.waiting_time(model), bq.theory.queue_length(model)
    mean_wait, mean_length = mean_by_summing(wait), mean_by_summing(length)
    assert mean_length == pytest.approx(model.arrivals.mean() * mean_wait, rel=1e-6)
    assert (wait.mean(), length.mean()) == pytest.approx((mean_wait, mean_length), rel=1e-6)


@pytest.mark.parametrize(
    "law",
    [
        bq.theory.waiting_time(bq.BurstyQueue(0.5, 0.5, 2.5, n_max=9), priority=0.7),
        bq.theory.waiting_time(bq.BurstyQueue(0.5, 0.5, 2.5, discipline="lifo")),
        bq.theory.queue_length(bq.BurstyQueue(0.2, 0.5, 2, n_max=9, discipline="fifo"), above=0.4),
        bq.theory.busy_period(bq.DiscreteQueue(bq.Poisson(0.4), bq.Bernoulli(0.7))),
        bq.theory.first_passage(bq.BurstyQueue(0.5, 0.5, 2, n_max=9), start=4, above=0.7),
    ],
    ids=["priority", "overloaded lifo", "fifo above", "busy", "passage"],
)
def test_closed_form_means(law):
    assert law.mean() == pytest.approx(law.sf(np.arange(2500)).sum(), rel=1e-7)


def assert_replicas_agree(measured, exact):
    """Each comparison raises a false alarm with probability 1e-5 if the replicas are normal."""
    measured = np.array(measured)
    error = stats.sem(measured, axis=0) * stats.t.isf(0.5e-5, len(measured) - 1)
    assert (np.abs(measured.mean(axis=0) - exact) <= error).all()


def check_engine(model, steps):
    run = bq.simulate(model, steps, rng=1, replicas=16, warmup=steps // 5, threads=1)
    t = np.array([0, 1, 3, 8])
    questions = ["waiting_time"]
    if bq.theory.tail(model).regime == "stable":
        questions += ["queue_length", "busy_period"]
    for name in questions:
        exact = getattr(bq.theory, name)(model).sf(t)
        seen = (exact > 2e-3) & (exact < 1)
        assert_replicas_agree([getattr(r, name).sf(t[seen]) for r in run.replicas], exact[seen])


@examples(12)
@given(
    models(gammas=GAMMAS.filter(lambda g: g >= 2.99), loads=st.floats(0.2, 0.8) | st.floats(1.2, 3))
)
def test_engine_against_theory(model):
    """About 100 comparisons: a false alarm once in 1,000 seeds."""
    check_engine(model, 200_000)


@pytest.mark.verify
@examples(40)
@given(models(loads=st.floats(0.2, 0.9) | st.floats(1, 3)))
def test_engine_against_theory_for_any_gamma(model):
    """Below gamma = 3 no run sees the batches that make up the mean, so they are cut off."""
    n_max = 300 if model.gamma < 3 else None
    arguments = {"n_max": n_max, "discipline": model.discipline}
    check_engine(bq.BurstyQueue(model.lam, model.mu, model.gamma, **arguments), 4_000_000)
