"""The queue length after a number of steps."""

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from burstq import theory
from support import assert_counts_fit, seeds
from theory.discrete import bulk_chain
from theory.discrete.test_several_services import random_model, tables

SIZE = 150
K = np.arange(SIZE)


@pytest.mark.parametrize("above", [0, 0.4])
@pytest.mark.parametrize(
    "laws",
    [
        (bq.Poisson(0.9), bq.Bernoulli(0.5)),
        (bq.Counts([0.7, 0, 0, 0.3]), bq.Counts([0.2, 0.3, 0.5])),
    ],
    ids=str,
)
def test_it_is_a_power_of_the_transition_matrix(laws, above):
    arrivals, services = tables(*laws)
    step = bulk_chain.transitions(bulk_chain.thinned(arrivals, 1 - above, SIZE), services, SIZE)
    moves = np.linalg.matrix_power(step, 25)
    model = bq.DiscreteQueue(*laws, initial_tasks=9)
    for start, exact in ((4, moves[4]), (None, stats.binom.pmf(K, 9, 1 - above) @ moves)):
        law = theory.queue_length(model, time=25, start=start, above=above)
        assert law.pmf(K[:40]) == pytest.approx(exact[:40], rel=1e-9, abs=0)
        assert (law.mean(), law.var()) == pytest.approx(
            (K @ exact, K**2 @ exact - (K @ exact) ** 2)
        )


def test_one_step_under_batches_of_infinite_mean():
    model = bq.BurstyQueue(0.3, 0.5, 1.5)
    law = theory.queue_length(model, time=1, start=1)
    exact = (model.arrivals.sf(K) + model.arrivals.sf(K - 1)) / 2
    assert law.sf(K) == pytest.approx(exact, rel=1e-12)
    assert law.mean() == np.inf


def test_it_settles_at_the_stationary_law():
    model = bq.BurstyQueue(0.2, 0.9, 6)
    late, stationary = theory.queue_length(model, time=400, start=9), theory.queue_length(model)
    assert late.sf(K[:4]) == pytest.approx(stationary.sf(K[:4]), rel=1e-5)
    assert (late.mean(), late.var()) == pytest.approx(
        (stationary.mean(), stationary.var()), rel=1e-3
    )


@seeds(1, 10)
def test_random_models_agree_with_the_engine(seed):
    """A false alarm comes once in 10^6."""
    model = random_model(np.random.default_rng(seed), initial_tasks=6)
    left = [run.waiting for run in bq.simulate(model, 7, rng=seed, replicas=600).replicas]
    law = theory.queue_length(model, time=7)
    assert_counts_fit(
        np.bincount(np.minimum(left, 12), minlength=13), [*law.pmf(K[:12]), law.sf(11)]
    )


@pytest.mark.parametrize(
    ("options", "error", "reason"),
    [
        ({"start": 3}, ValueError, "unless a time"),
        ({"time": 2.5}, ValueError, "time must be"),
        ({"time": 10**6 + 1}, ValueError, "time must be"),
        ({"time": 10**6}, bq.NoTheoryError, "too much work"),
    ],
)
def test_refusals(options, error, reason):
    with pytest.raises(error, match=reason):
        theory.queue_length(bq.BurstyQueue(0.3, 1, 2.5), **options).sf(3)
