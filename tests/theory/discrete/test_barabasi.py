"""Barabási's list at any length."""

import numpy as np
import pytest

import burstq as bq
from burstq import theory
from burstq.theory.barabasi import ListWait
from burstq.theory.discrete.results import Inverted
from support import assert_mean_is, reference, seeds


@pytest.mark.parametrize("row", [x for x in reference("queues") if x["model"] == "barabasi"])
def test_the_reference_holds_to_six_digits(row):
    given = row["params"]
    wait = theory.waiting_time(bq.FixedQueue(given["length"], p=given["p"]))
    assert wait.sf(given["at"]) == pytest.approx(row["sf"], rel=1e-6, abs=0)


@pytest.mark.parametrize("p", [0.01, 0.6, 0.9999])
def test_length_two_is_the_closed_form(p):
    series, closed = ListWait(2, p), theory.waiting_time(bq.FixedQueue(2, p=p))
    wait, t = Inverted("", series, series.moments(), 1), np.round([1, 2, 9, 50 / (1 - p)])
    assert [*wait.sf(t), wait.var()] == pytest.approx(
        [*closed.sf(t), closed.var()], rel=1e-6, abs=0
    )


def test_the_mean_is_the_length():
    wait, t = theory.waiting_time(bq.FixedQueue(12, p=0.5)), np.arange(600)
    sf = wait.sf(t)
    assert [sf.sum(), (2 * t + 1) @ sf - 144] == pytest.approx([12, wait.var()])


@pytest.mark.parametrize("length", [3, 4])
def test_the_tail_is_that_of_the_exact_curve(length):
    model = bq.FixedQueue(length, p=0.9)
    tail = theory.tail(model)
    t = np.round(tail.cutoff * np.array([100, 150, 400, 600]))
    logs = np.log(theory.waiting_time(model).sf(t)) + t / tail.cutoff
    near, far = -(np.diff(logs) / np.diff(np.log(t)))[::2]
    # The local exponent nears its limit as t^(-1 / (length - 1)), which is extrapolated away.
    limit = far + (far - near) / (4 ** (1 / (length - 1)) - 1)
    assert limit == pytest.approx(tail.exponent, abs=0.02)


@seeds(2, 20)
def test_random_lists_agree_with_the_engine(seed):
    """A false alarm comes once in 10^6. The first list has the length 1,000."""
    rng = np.random.default_rng(seed)
    model = bq.FixedQueue(int(rng.integers(3, 60)) if seed else 1000, p=rng.uniform(0.1, 0.95))
    runs, t = bq.simulate(model, 10**5, warmup=10**5, rng=seed, replicas=20).replicas, [1, 2, 10]
    assert_mean_is([run.waiting_time.sf(t) for run in runs], theory.waiting_time(model).sf(t))
