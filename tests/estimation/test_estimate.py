"""`estimate`, against the exact theory, and against plain runs where there is none."""

import dataclasses
import math
import re
from functools import cache

import numpy as np
import pytest
import scipy.stats

import burstq as bq
from burstq.simulation.estimation.cells import cells_of
from support import FALSE_ALARM, assert_mean_is, run_python

HEAVY = bq.BurstyQueue(0.3, 1, 2.5)
STEEP = bq.BurstyQueue(0.3, 1, 4.5)
OVERLOADED = bq.BurstyQueue(0.5, 0.5, 2.5)
MG1 = bq.ContinuousQueue(bq.Exponential(0.2), bq.Pareto(2.5))


@cache
def quick(model, up_to=20):
    return bq.estimate(model, up_to=up_to, rtol=0.1, rng=1, threads=1)


def surely(tail, at):
    """Bounds that miss, at any of the points, with the chance FALSE_ALARM."""
    return dataclasses.replace(tail, confidence=1 - FALSE_ALARM / len(at)).interval(at)


def assert_holds(tail, law, rtol):
    at = np.array([0, 0.1, 0.37, 1]) * tail.up_to
    low, high = surely(tail, at)
    assert ((low <= law.sf(at)) & (law.sf(at) <= high)).all(), (low, law.sf(at), high)
    low, high = tail.interval(at)
    assert (high - low <= 2 * rtol * tail.sf(at)).all()


@pytest.mark.parametrize(
    ("model", "up_to"),
    [
        (HEAVY, 20),
        (STEEP, 300),
        (bq.BurstyQueue(0.05, 1, 2.1, discipline="fifo"), 20),
        (bq.BurstyQueue(0.2, 0.6, 3, discipline="lifo", initial_tasks=5), 20),
        (bq.BurstyQueue(1e-9, 1, 4.5), 20),
        (bq.BurstyQueue(0.3, 1, 2.5, n_max=30), 25),
        (bq.DiscreteQueue(bq.Poisson(0.6), bq.Bernoulli(0.9)), 5),
        (MG1, 20),
        (bq.ContinuousQueue(bq.Exponential(2e-4), bq.Pareto(3.5, x_min=1000)), 10),
        (bq.ContinuousQueue(bq.Exponential(0.5), bq.Exponential(1)), 6),
    ],
    ids=repr,
)
def test_the_intervals_hold_the_exact_law(model, up_to):
    found = quick(model, up_to)
    assert_holds(found.waiting_time, bq.theory.waiting_time(model), 0.1)
    assert_holds(found.queue_length, bq.theory.queue_length(model), 0.1)


def test_an_overloaded_queue_has_waits_but_no_length():
    found = quick(OVERLOADED)
    assert_holds(found.waiting_time, bq.theory.waiting_time(OVERLOADED), 0.1)
    with pytest.raises(ValueError, match="grows without bound"):
        _ = found.queue_length


def test_many_moderate_batches_are_not_missed():
    """At 60, one large batch explains a thousandth of the probability."""
    model = bq.BurstyQueue(0.45, 0.5, 9, discipline="fifo")
    found = bq.estimate(model, up_to=40, length_up_to=20, rtol=0.2, rng=1)
    assert_holds(found.waiting_time, bq.theory.waiting_time(model), 0.2)


def assert_agrees_with_a_plain_run(model, at, n, **options):
    found = bq.estimate(model, up_to=max(at), rng=1, **options)
    run = bq.simulate(model, n, rng=2, replicas=30, warmup=1000)
    for name in ("waiting_time", "queue_length"):
        low, high = surely(getattr(found, name), at)
        plain = np.array([getattr(part, name).sf(at) for part in run.replicas])
        error = scipy.stats.t.isf(FALSE_ALARM / 2 / len(at), 29) * scipy.stats.sem(plain)
        assert ((low - error <= plain.mean(axis=0)) & (plain.mean(axis=0) <= high + error)).all()
        assert error[0] < 0.05 * low[0]


UNSOLVED = [dataclasses.replace(STEEP, **x) for x in ({"discipline": "random"}, {"aging": 0.05})]
TIMES = bq.Gamma(2, 0.8), bq.Pareto(4.5)


@pytest.mark.parametrize(
    "model",
    [
        *UNSOLVED,
        bq.DiscreteQueue(bq.Zeta(4.5), bq.Poisson(2), priority=bq.Exponential(1)),
        bq.DiscreteQueue(bq.Zeta(4.5), bq.Batches(0.5, bq.Zeta(1.8))),
        bq.ContinuousQueue(*TIMES, discipline="sjf"),
        # Arrivals fall on the very times of departures.
        bq.ContinuousQueue(bq.Deterministic(3), bq.Empirical([1] * 19 + [21]), discipline="lifo"),
        bq.ContinuousQueue(*TIMES, discipline="random"),
        bq.ContinuousQueue(*TIMES, discipline="edf", deadline=bq.Uniform(0, 9)),
        bq.ContinuousQueue(*TIMES, discipline="priority", priority=bq.Bernoulli(0.5), aging=0.1),
    ],
    ids=repr,
)
def test_without_a_theory_it_agrees_with_a_plain_run(model):
    assert_agrees_with_a_plain_run(model, [0, 1, 10], 1.5e5, rtol=0.1, length_up_to=10)


@pytest.mark.verify
@pytest.mark.parametrize("model", UNSOLVED, ids=repr)
def test_random_order_and_aging_agree_with_long_runs_and_the_exact_mean(model):
    assert_agrees_with_a_plain_run(model, [0, 1, 2, 5, 10, 20], 1e7, rtol=0.01)
    # Waits above 1000 add 4e-5 of the mean.
    tails = (bq.estimate(model, up_to=1000, rtol=0.1, rng=i).waiting_time for i in range(30))
    mean = bq.theory.waiting_time(model).mean()
    assert assert_mean_is([x.sf(np.arange(1001)).sum() for x in tails], mean) < 0.03 * mean


@pytest.mark.parametrize(
    "law",
    [
        bq.Batches(0.05, bq.Zeta(2.01)),
        bq.Zeta(1.5, n_min=3, n_max=10**6),
        bq.Batches(0.5, scipy.stats.zipf(2.5)),
        bq.Pareto(2.1, x_min=0.3),
        bq.Lognormal(1, 2),
        bq.Empirical([1, 2, 5000]),
    ],
    ids=repr,
)
def test_the_cap_keeps_the_mean_and_the_strata_keep_every_cell(law):
    capped = cells_of(law).capped(3000)
    assert (capped.high.max(), capped.mass.sum()) == (3000, pytest.approx(1, abs=1e-12))
    assert capped.moment(1) == pytest.approx(law.mean(), rel=1e-5)
    assert [row for stratum in capped.strata() for row in stratum.rows()] == capped.rows()


def test_the_measured_bias_is_that_of_the_capped_law():
    model = dataclasses.replace(HEAVY, discipline="fifo")
    found = quick(model)
    sizes = np.arange(found.cap + 1)
    pmf = model.arrivals.pmf(sizes)
    pmf[-1] += (model.arrivals.mean() - pmf @ sizes) / found.cap
    pmf[0] += 1 - pmf.sum()
    capped = bq.DiscreteQueue(bq.Counts(pmf), model.services, discipline="fifo")
    exact = bq.theory.waiting_time(capped).sf(20) - bq.theory.waiting_time(model).sf(20)
    assert found.waiting_time.cap_bias(20) == pytest.approx(exact, rel=0.5)
    assert abs(exact) < np.ptp(found.waiting_time.interval(20)) / 4


@pytest.mark.parametrize("model", [HEAVY, OVERLOADED], ids=repr)
def test_one_seed_gives_one_result_on_any_number_of_threads(model):
    assert bq.estimate(model, up_to=20, rtol=0.1, rng=1, threads=3) == quick(model)


def test_a_queue_in_which_no_task_waits():
    found = bq.estimate(bq.DiscreteQueue(bq.Bernoulli(0.5), bq.Bernoulli(1)), up_to=1e9)
    assert (found.waiting_time.sf(0), found.queue_length.interval(1e9)) == (0, (0, 0))


def test_values_are_vectorised_and_end_at_up_to():
    tail = quick(HEAVY).waiting_time
    assert tail.sf([[-1, 2], [2.9, 20]]).tolist() == [[1, tail.sf(2)], [tail.sf(2), tail.sf(20)]]
    assert tail.interval(-math.inf) == (1, 1)
    with pytest.raises(ValueError, match="t must be at most 20"):
        tail.interval([1, 21])


def with_unchecked(model, **fields):
    """As a later version of the model might allow."""
    model = dataclasses.replace(model)
    model._set(**fields)
    return model


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (bq.FixedQueue(2, p=0.5), "takes a DiscreteQueue"),
        (bq.BurstyQueue(0.3, 1, 2), "infinite mean"),
        (bq.BurstyQueue(0, 1, 3), "no task arrives"),
        (bq.BurstyQueue(0.3, 0, 3), "no task is executed"),
        (bq.DiscreteQueue(bq.Poisson(0.5), bq.Bernoulli(0.5)), "load of 1"),
        (
            dataclasses.replace(OVERLOADED, discipline="lifo"),
            "under priority",
        ),
        (dataclasses.replace(OVERLOADED, aging=0.1), "without aging"),
        (bq.ContinuousQueue(bq.Exponential(1), bq.Pareto(2.5)), "its load is 3"),
        (bq.ContinuousQueue(bq.Deterministic(2), bq.Uniform(0, 1)), "no task ever waits"),
        (dataclasses.replace(MG1, servers=2), "one server"),
        (dataclasses.replace(MG1, discipline="sjf", preemptive=True), "preemption"),
        (dataclasses.replace(MG1, patience=bq.Exponential(1)), "every task to stay"),
        (dataclasses.replace(MG1, servers=math.inf), "one server"),
        (dataclasses.replace(MG1, servers=bq.Schedule([0, 1], [1, 0], period=2)), "one server"),
        (dataclasses.replace(MG1, capacity=9), "room for every task .capacity"),
        (dataclasses.replace(MG1, batch=bq.Zeta(4)), "second cause of long waits .batch"),
        (dataclasses.replace(MG1, classes=[bq.TaskClass("a", 1)]), "one law.* .classes"),
        (dataclasses.replace(MG1, discipline="ps"), "processor sharing"),
        (dataclasses.replace(MG1, service=bq.Trace([1, 2], repeat=True)), "afresh .Trace"),
        (dataclasses.replace(MG1, interarrival=bq.Hawkes(0.1, 0.2, MG1.service)), "sh .Hawkes"),
        (dataclasses.replace(MG1, interarrival=bq.MMPP([0.1], [[0]])), "afresh .MMPP"),
        (
            dataclasses.replace(MG1, interarrival=bq.PoissonProcess(bq.Schedule([0, 1], [1, 0.1]))),
            "afresh .PoissonProcess",
        ),
        (
            bq.Network({"a": bq.Station(MG1.service)}, arrivals={"a": MG1.interarrival}),
            "no Network",
        ),
        (with_unchecked(MG1, discipline="new"), "discipline must be one of"),
        (with_unchecked(MG1, interarrival=bq.Power(1, 1)), "interarrival must be a law"),
        (with_unchecked(MG1, service=None), "service must be a law"),
        (dataclasses.replace(HEAVY, discipline=max), "a function as discipline"),
        (dataclasses.replace(HEAVY, p=0.9), "random picks .p"),
        (dataclasses.replace(HEAVY, priority=bq.Bernoulli(0.5)), "never tie .priority"),
        (dataclasses.replace(HEAVY, priority=bq.Empirical([1, 2])), "never tie .priority"),
        (dataclasses.replace(HEAVY, priority=bq.Uniform(0, 2), aging=0.1), "aging needs Uniform"),
        (bq.DiscreteQueue(bq.Trace([0, 2], repeat=True), bq.Poisson(2)), "afresh .Trace"),
        (bq.DiscreteQueue(bq.Zeta(4), bq.Modulated([bq.Poisson(2)], [[1]])), "afresh .Modulated"),
        (bq.BurstyQueue((1 - 1e-9) / bq.Zeta(2.5).mean(), 1, 2.5), "too close to 1"),
        (bq.BurstyQueue(0.9999 / bq.Zeta(2.5).mean(), 1, 2.5), "too close to 1"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_a_model_that_it_cannot_handle_is_refused_with_the_reason(model, reason):
    with pytest.raises(ValueError, match=reason):
        bq.estimate(model, up_to=10, rng=1)


@pytest.mark.parametrize(
    ("model", "options", "offer"),
    [
        (HEAVY, {"up_to": 1e9}, r"up_to=\d+"),
        (OVERLOADED, {"up_to": 1e9}, r"up_to=\d+"),
        (STEEP, {"up_to": 10, "rtol": 1e-6}, r"rtol=0\.0+\d"),
        (MG1, {"up_to": 10, "length_up_to": 1e12}, r"about length_up_to=\d+"),
    ],
)
def test_a_request_that_would_take_hours_is_refused_with_an_offer(model, options, offer):
    with pytest.raises(ValueError, match=f"take too long.*It can reach.*{offer}"):
        bq.estimate(model, rng=1, **options)


def test_under_light_tails_the_offer_is_where_a_plain_run_would_end():
    model = bq.DiscreteQueue(bq.Poisson(0.5), bq.Bernoulli(1), discipline="fifo")
    with pytest.raises(ValueError, match="light tails") as refusal:
        bq.estimate(model, up_to=1000, rng=1)
    offered = float(re.search(r" up_to=(\S+)", str(refusal.value))[1])
    assert 1e-9 < bq.theory.waiting_time(model).sf(offered) < 1e-3


def test_ctrl_c_stops_it():
    code = """
import signal, threading, burstq as bq, burstq.simulation
threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
try:
    bq.estimate(bq.BurstyQueue(0.3, 1, 2.5), up_to=3e5, rng=1, threads=1)
except KeyboardInterrupt:
    print("stopped")
"""
    assert run_python(code).stdout == "stopped\n"
