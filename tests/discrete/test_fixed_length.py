"""Barabási's list and the Bak-Sneppen model against their twins."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, strategies as st

import burstq as bq
from burstq._core.fixed import scripted_engine
from support import assert_mean_is, outcome_of, rows_of
from twin import discrete as open_twin, fixed as twin

LENGTHS, STEPS, SEEDS = st.integers(1, 20), st.integers(1, 60), st.integers(0, 2**32)


def engine(length, rule, steps, uniforms, warmup=0):
    options = {"length": length, "warmup": warmup, "steps": steps, "records": True, "rule": rule}
    return outcome_of(scripted_engine(options, uniforms))


def script(seed, levels):
    return (np.random.default_rng(seed).integers(0, levels, 5000) / levels).tolist()


@given(LENGTHS, st.floats(0, 1), STEPS, st.integers(0, 9), SEEDS, st.sampled_from([4, 2**53]))
def test_highest_or_random_matches_twin(length, p, steps, warmup, seed, levels):
    uniforms = script(seed, levels)
    outcome = engine(length, {"p": p}, steps, uniforms, warmup)
    rows = list(islice(twin.highest_or_random(length, p, iter(uniforms)), warmup, warmup + steps))
    assert rows_of(outcome["records"]) == rows
    assert outcome["waiting_time"] == bq.LogHistogram.from_values([c - a for a, _, c in rows])
    assert outcome["arrived"] - outcome["executed"] == sum(outcome["backlog"]) == length


@given(st.integers(1, 9), st.sampled_from([0, 1, 2, 7, 300]), st.integers(1, 30), SEEDS)
def test_selection_by_weight_matches_twin(length, eta, steps, seed):
    # The twin's weights are exact fractions; at eta = 300 floats would underflow.
    uniforms = [u or 0.5 for u in script(seed, 2**40)]
    rows = list(islice(twin.by_weight(length, eta, iter(uniforms)), steps))
    assert rows_of(engine(length, {"eta": eta}, steps, uniforms)["records"]) == rows


@given(st.data(), LENGTHS, st.floats(0, 1), STEPS, SEEDS, st.sampled_from([4, 2**53]))
def test_bak_sneppen_matches_twin(data, size, threshold, steps, seed, levels):
    k, uniforms = data.draw(st.integers(1, size)), script(seed, levels)
    outcome = engine(size, {"k": k, "threshold": threshold}, steps, uniforms)
    rows = list(islice(twin.bak_sneppen(size, k, iter(uniforms)), k * steps))
    assert rows_of(outcome["records"]) == rows

    # After the first fitnesses, every second uniform is a new fitness and the others are picks.
    blocks = np.reshape(uniforms[size : size + steps * (2 * k - 1)], (steps, -1))
    born = (blocks[:, ::2] < threshold).sum(axis=1)
    died = np.reshape([fitness < threshold for _, fitness, _ in rows], (steps, k)).sum(axis=1)
    below = np.cumsum([sum(u < threshold for u in uniforms[:size]), *(born - died)])
    assert outcome["queue_length"] == bq.LogHistogram.from_values(below[1:])
    avalanches = np.diff(np.flatnonzero(below == 0))
    assert outcome["busy_period"] == bq.LogHistogram.from_values(avalanches)
    longer = open_twin.busy_periods(below, starts_empty=False)
    assert outcome["busy_period"].total - np.count_nonzero(avalanches == 1) == len(longer)


@pytest.mark.parametrize(
    ("model", "mean"),
    [
        (bq.FixedQueue(7, p=0.9), 7),
        (bq.FixedQueue(7, eta=0.3), 7),
        (bq.BakSneppen(30, 3), 10),
    ],
)
def test_mean_wait_is_the_length_over_the_tasks_per_step(model, mean):
    run = bq.simulate(model, 20_000, rng=1, replicas=10, warmup=5000)
    assert assert_mean_is([r.waiting_time.mean() for r in run.replicas], mean) < 0.05
    assert run.waiting_time.zeros == 0


def test_a_huge_eta_takes_the_highest_even_after_the_list_has_sunk():
    run = bq.simulate(bq.FixedQueue(5, eta=1e6), 1e5, rng=1, warmup=1000)
    assert run.waiting_time.sf(1) < 1e-3
    assert run.backlog.counts[0] >= 4
