"""The engine on its own random numbers. Each assertion has a false-alarm rate of 1e-6."""

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from burstq._core.discrete import StepCounts, drawn_engine
from support import FALSE_ALARM, assert_counts_fit, assert_mean_is, outcome_of, reference, rows_of

WAITS = np.array([0, 1, 2, 5, 10])
# Near gamma = 2 no feasible run sees the batches that make up the mean.
ROWS = [
    row
    for row in reference("discrete")
    if row["quantity"] == "waiting_pmf" and row["params"]["gamma"] != 2.1
]


def model_of(lam, mu, gamma, discipline):
    if gamma is None:
        return bq.DiscreteQueue(bq.Bernoulli(lam), bq.Bernoulli(mu), discipline=discipline)
    return bq.BurstyQueue(lam, mu, gamma, discipline=discipline)


def check_short_waits(row, steps, widest):
    run = bq.simulate(model_of(**row["params"]), steps, rng=1, replicas=24)
    shares = [r.waiting_time.sf(WAITS - 1) - r.waiting_time.sf(WAITS) for r in run.replicas]
    error = assert_mean_is(shares, row["value"][:5])
    assert error[0] < widest * row["value"][0], "the test has too little power"


def name(row):
    return "-".join(map(str, row["params"].values()))


@pytest.mark.parametrize("row", ROWS, ids=name)
def test_short_waits(row):
    check_short_waits(row, 3e5, widest=0.25)


@pytest.mark.verify
@pytest.mark.parametrize("row", ROWS, ids=name)
def test_short_waits_closely(row):
    check_short_waits(row, 1e7, widest=0.1)


def test_all_disciplines_share_the_mean_wait():
    # With one service per step and Poisson(a) arrivals the mean length is a^2 / (2 (1 - a)).
    options = [{"discipline": d} for d in ("priority", "fifo", "lifo", "random")] + [{"aging": 0.1}]
    for option in options:
        model = bq.DiscreteQueue(bq.Poisson(0.8), bq.Bernoulli(1), **option)
        run = bq.simulate(model, 2e5, rng=2, replicas=20, warmup=1000)
        assert assert_mean_is([r.waiting_time.mean() for r in run.replicas], 2.0) < 0.2


def test_a_lazy_batch_reveals_uniform_priorities():
    model = bq.DiscreteQueue(bq.Bernoulli(0), bq.Poisson(1e5), initial_tasks=50_000)
    priorities = bq.simulate(model, 1, rng=3, records=True).records["priority"]
    assert len(priorities) == 50_000
    assert (np.diff(priorities) <= 0).all()
    assert stats.kstest(priorities, "uniform").pvalue > FALSE_ALARM


def test_small_lazy_batches_are_uniform_too():
    # In a large batch, a count that is off by one would not show.
    options = {"discipline": "priority", "aging": 0, "initial_tasks": 0, "warmup": 0}
    options |= {"steps": 5000, "records": True, "served_share": 1.0, "tuning": (100, 1, 1, 1)}
    three = StepCounts.independent(bq.Counts([0, 0, 0, 1])._sampler())
    records = outcome_of(drawn_engine(options, three, three, (1, 2, 3, 4)))["records"]
    assert stats.kstest(records["priority"], "uniform").pvalue > FALSE_ALARM


def test_the_best_of_a_huge_batch_keep_their_resolution():
    size = 10**12
    model = bq.DiscreteQueue(bq.Bernoulli(0), bq.Bernoulli(1), initial_tasks=size)
    priorities = bq.simulate(model, 5000, rng=4, records=True).records["priority"]
    assert stats.kstest(-np.diff(priorities) * size, "expon").pvalue > FALSE_ALARM


@pytest.mark.parametrize("gamma", [1.5, 2.5, 3.5])
def test_backlog_is_uniform_below_the_lowest_executed_priority(gamma):
    run = bq.simulate(bq.BurstyQueue(0.5, 0.2, gamma), 1e6, rng=5, records=True)
    untouched = run.backlog.counts[run.backlog.edges[1:] < run.records["priority"].min()]
    assert len(untouched) > 10
    assert run.backlog.total == run.waiting
    assert_counts_fit(untouched, np.full(len(untouched), 1 / len(untouched)))


def test_backlog_is_flat_up_to_the_threshold_although_the_cutoff_has_dropped_most():
    model = bq.DiscreteQueue(bq.Bernoulli(1), bq.Bernoulli(0.5))
    counts = bq.simulate(model, 2e6, rng=6).backlog.counts
    assert_counts_fit([*counts[:49], 2_000_000 - counts[:49].sum()], [0.01] * 49 + [0.51])
    assert counts[51:].sum() < 1000


@pytest.mark.parametrize("discipline", ["fifo", "lifo", "random"])
def test_other_disciplines_ignore_priorities(discipline):
    model = bq.BurstyQueue(0.5, 0.3, 3.5, discipline=discipline)
    run = bq.simulate(model, 1e5, rng=7, records=True)
    assert stats.kstest(run.records["priority"], "uniform").pvalue > FALSE_ALARM
    assert_counts_fit(run.backlog.counts, np.full(100, 0.01))


@pytest.mark.parametrize("discipline", ["priority", "lifo"])
@pytest.mark.parametrize("gamma", [1.5, 2.1, 2.5])
def test_the_reserve_changes_no_wait(discipline, gamma):
    def outcome(reserve):
        options = {"discipline": discipline, "aging": 0, "initial_tasks": 0, "warmup": 0}
        options |= {"steps": 30_000, "records": True, "served_share": 0.0}
        laws = bq.Batches(0.3, bq.Zeta(gamma)), bq.Bernoulli(0.5)
        counts = [StepCounts.independent(law._sampler()) for law in laws]
        tuned = options | {"tuning": (100, 20, reserve, 128)}
        return outcome_of(drawn_engine(tuned, *counts, (1, 2, 3, 4)))

    tiny, ample = outcome(1), outcome(10**9)
    assert rows_of(tiny["records"]) == rows_of(ample["records"])
    assert sum(tiny["backlog"]) == sum(ample["backlog"]) == ample["waiting"]


def test_a_full_fifo_queue_makes_every_task_wait_its_length():
    model = bq.DiscreteQueue(bq.Bernoulli(1), bq.Bernoulli(1), discipline="fifo", initial_tasks=7)
    run = bq.simulate(model, 100_000, rng=1, warmup=7)
    assert run.waiting_time == bq.LogHistogram.from_values([7] * 100_000) == run.queue_length
    assert (run.arrived, run.executed, run.waiting) == (100_007, 100_000, 7)


@pytest.mark.parametrize("discipline", ["priority", "fifo", "lifo", "random"])
def test_counts_beyond_int64_stay_exact(discipline):
    size = 2**63 - 1
    arrivals = bq.Zeta(2, n_min=2**52, n_max=2**52)
    model = bq.DiscreteQueue(arrivals, bq.Bernoulli(1), discipline=discipline, initial_tasks=size)
    run = bq.simulate(model, 5000, rng=1, replicas=2)
    assert run.waiting == run.backlog.total == 2 * (size + 5000 * (2**52 - 1))
    assert run.queue_length.mean() == pytest.approx(size + 2500.5 * (2**52 - 1), rel=1e-15)


def test_saturated_batches_are_reported():
    with pytest.warns(RuntimeWarning, match="int64 maximum"):
        run = bq.simulate(bq.BurstyQueue(0.5, 0.5, 1.05), 2000, rng=1)
    assert run.arrived == run.executed + run.backlog.total > 2**64
