import pickle

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from support import FALSE_ALARM

LIGHT = bq.BurstyQueue(0.3, 1, 4.5)


def test_rows_hold_the_measurement_and_the_known_law():
    # Single arrivals under FIFO wait a geometric time: P(W > t) = r^(t + 1).
    model = bq.DiscreteQueue(bq.Bernoulli(0.4), bq.Bernoulli(0.5), discipline="fifo")
    run = bq.simulate(model, 1e5, rng=1, replicas=12, records=True)
    comparison = bq.compare(run, at=[0, 10, 21])
    *rows, mean = comparison.rows
    for row in rows:
        assert row.exact == pytest.approx((5 / 6) ** (row.at + 1))
        assert row.low < row.measured < row.high
    assert rows[1].measured == np.mean(run.records["wait"] > 10)
    assert [row.note for row in rows] == ["", "", "interpolated"]
    assert (mean.at, mean.exact) == (None, pytest.approx(5))
    assert mean.measured == pytest.approx(run.records["wait"].mean())
    assert comparison.columns()["at"] == [0, 10, 21, None]
    assert pickle.loads(pickle.dumps(comparison)) == comparison
    assert "P(wait > 10)" in str(comparison)
    assert "P(wait &gt; 10)" in comparison._repr_html_()


def test_with_equal_replicas_the_interval_is_students():
    run = bq.simulate(bq.FixedQueue(4, p=0), 1e6, rng=2, replicas=10)
    row = bq.compare(run, at=[2], confidence=0.9).rows[0]
    shares = [replica.waiting_time.sf(2) for replica in run.replicas]
    low, high = stats.t.interval(0.9, 9, np.mean(shares), stats.sem(shares))
    assert row.high - row.low == pytest.approx(high - low, rel=1e-4)
    assert row.low == pytest.approx(low, abs=1e-3 * (high - low))


def coverage(model, steps, experiments, **options):
    """For each row that carries no warning: the intervals given, and those that cover."""
    given, covering = np.zeros((2, 6), dtype=int)
    for seed in range(experiments):
        run = bq.simulate(model, steps, rng=seed, replicas=10, threads=1, **options)
        rows = bq.compare(run, at=[0, 1, 2, 5, 10]).rows
        given += [not row.note for row in rows]
        covering += [not row.note and row.low <= row.exact <= row.high for row in rows]
    return given, covering


@pytest.mark.parametrize(
    "experiments", [pytest.param(100), pytest.param(1000, marks=pytest.mark.verify)]
)
def test_intervals_cover_about_95_percent(experiments):
    """False alarms under 1e-6 if each row's true coverage lies between 93% and 96%."""
    given, covering = coverage(LIGHT, 1e5, experiments)
    assert (given[:4] == experiments).all()
    assert (stats.binom.cdf(covering, given, 0.93) > FALSE_ALARM / 12).all(), covering
    assert (stats.binom.sf(covering - 1, given, 0.96) > FALSE_ALARM / 12).all(), covering


@pytest.mark.parametrize(("replicas", "words"), [(1, "No intervals"), (3, "Too few replicas (3)")])
def test_too_few_replicas_are_named(replicas, words):
    comparison = bq.compare(bq.simulate(LIGHT, 1e4, rng=1, replicas=replicas))
    assert words in str(comparison)
    assert (comparison.rows[0].low is None) == (replicas == 1)


def test_long_waits_are_marked():
    run = bq.simulate(bq.BurstyQueue(0.5, 0.3, 4.5), 1e5, rng=1, replicas=10)
    notes = [row.note for row in bq.compare(run, at=[1, 10**4, 10**6]).rows]
    assert notes == ["", "run too short", "run too short", "diverges"]


def test_an_overloaded_queue_is_told_to_warm_up():
    def advice(warmup):
        run = bq.simulate(bq.BurstyQueue(0.5, 0.3, 4.5), 1e4, rng=1, warmup=warmup)
        return any("warm-up" in note for note in bq.compare(run, at=0).notes)

    assert (advice(0), advice(1000)) == (True, False)


def test_near_gamma_two_every_row_is_marked():
    comparison = bq.compare(bq.simulate(bq.BurstyQueue(0.5, 0.5, 2.1), 1e5, rng=1, replicas=10))
    assert {row.note for row in comparison.rows[:-1]} == {"run too short"}
    assert "biases every row" in " ".join(comparison.notes)


MM1 = bq.ContinuousQueue(bq.Exponential(0.5), bq.Exponential(1))


@pytest.mark.parametrize(
    ("model", "quantity"),
    [
        (LIGHT, "queue_length"),
        (LIGHT, "busy_period"),
        (bq.FixedQueue(2, p=0.9), None),
        (MM1, None),
        (MM1, "queue_length"),
        (MM1, "busy_period"),
        (bq.ContinuousQueue(bq.Exponential(0.5), bq.Deterministic(1)), "busy_period"),
        (bq.AgingPopulation(1, bq.Uniform(1, 2), bq.Power(1, 1), 2), None),
    ],
    ids=repr,
)
def test_every_family_agrees_with_its_theory(model, quantity):
    run = bq.simulate(model, 5e4, rng=3, replicas=20, warmup=1000)
    rows = bq.compare(run, quantity, confidence=1 - FALSE_ALARM / 10).rows
    trusted = [row for row in rows if not row.note and row.low is not None]
    assert len(trusted) >= 3
    assert all(row.low <= row.exact <= row.high for row in trusted), trusted


def test_refusals():
    with pytest.raises(bq.NoTheoryError, match="aging"):
        bq.compare(bq.simulate(bq.BurstyQueue(0.3, 1, 3, aging=0.1), 100, rng=1))
    with pytest.raises(ValueError, match="nothing to compare"):
        bq.compare(bq.simulate(bq.BurstyQueue(1e-12, 1, 3), 100, rng=1))
    with pytest.raises(TypeError, match="run must be"):
        bq.compare(LIGHT)


def test_where_only_the_mean_is_known_the_note_says_so():
    model = bq.DiscreteQueue(bq.Bernoulli(0.3), bq.Bernoulli(0.5), discipline="random")
    comparison = bq.compare(bq.simulate(model, 1e4, rng=1))
    assert comparison.rows[-1].exact == pytest.approx(2.5)  # as under FIFO: (1 - mu) / (mu - lam)
    assert "Theory gives only the mean" in " ".join(comparison.notes)


@pytest.mark.parametrize(
    ("model", "warned"),
    [
        (bq.BurstyQueue(0.3, 1, 3), True),
        (bq.BurstyQueue(0.3, 1, 3.1), False),
        (bq.ContinuousQueue(bq.Exponential(0.1), bq.Pareto(2.9)), True),
        (MM1, False),
    ],
)
def test_intervals_come_with_a_warning_under_infinite_variance(model, warned):
    notes = bq.compare(bq.simulate(model, 1000, rng=1, replicas=2), at=1).notes
    assert ("infinite variance" in " ".join(notes)) == warned
