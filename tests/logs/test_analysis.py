import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import burstq as bq
from burstq.logs.analysis.bins import _poisson_p
from burstq.logs.analysis.gaps import gaps_of
from burstq.logs.analysis.model_check import _check
from twin import replay as twin

COLUMNS = {"arrival": "arrival", "departure": "departure", "priority": "priority"}


def analysed(source, *, bin=None, **columns):
    return bq.analyze(bq.read_log(source, **columns), bin=bin, resamples=20, rng=1)


def simulated(model, steps, rng=1):
    return bq.simulate(model, steps, records=True, rng=rng).records


def headline(analysis, topic):
    return next(finding.headline for finding in analysis.findings if finding.topic == topic)


def detail(analysis, topic):
    return next(finding.detail for finding in analysis.findings if finding.topic == topic)


def errors_in_stderrs(found, model):
    return [
        (getattr(found, name) - getattr(model, name)) / getattr(found, f"{name}_stderr")
        for name in ("lam", "mu", "gamma")
    ]


@pytest.mark.parametrize(
    ("lam", "mu", "gamma", "discipline"),
    [
        (0.3, 1.0, 2.5, "priority"),
        (0.3, 0.7, 3.0, "priority"),
        (0.2, 0.6, 2.5, "lifo"),
        (0.3, 0.5, 3.5, "random"),
        (0.5, 0.5, 2.5, "fifo"),
    ],
)
def test_a_simulated_queue_is_recovered(lam, mu, gamma, discipline):
    """False-alarm rate: 15 estimates beyond 3.5 standard errors, 0.7%."""
    model = bq.BurstyQueue(lam, mu, gamma, discipline=discipline)
    found = analysed(simulated(model, 20_000), **COLUMNS)
    assert found.calibration.step == 1
    assert np.abs(errors_in_stderrs(found.calibration, model)).max() < 3.5
    assert found.model.discipline == discipline
    assert bq.simulate(found.model, 100, rng=1).arrived > 0


@pytest.mark.verify
def test_stated_errors_and_verdicts_are_calibrated():
    """False-alarm rate: under 1% in all."""
    model = bq.BurstyQueue(0.3, 0.8, 2.8)
    found = [
        bq.analyze(bq.read_log(simulated(model, 20_000, rng), **COLUMNS), resamples=100, rng=rng)
        for rng in range(200)
    ]
    errors = np.array([errors_in_stderrs(x.calibration, model) for x in found])
    assert np.abs(errors.mean(axis=0)).max() < 3.3 / np.sqrt(200)
    assert np.abs(errors.std(axis=0) - 1).max() < 3.3 / np.sqrt(400)
    assert 165 <= sum(isinstance(x.model, bq.BurstyQueue) for x in found) <= 192
    assert sum(x.model_check.verdict != "rejected" for x in found) >= 178


def test_an_overloaded_queue_is_recovered_if_its_open_tasks_are_logged():
    """False-alarm rate: 0.15%."""
    rng, model = np.random.default_rng(1), bq.BurstyQueue(0.5, 0.5, 2.5)
    batches = (rng.random(20_000) < 0.5) * rng.zipf(2.5, 20_000)
    arrival, departure, waiting = np.repeat(np.arange(20_000), batches), {}, bq.PriorityQueue()
    priority, came = rng.random(len(arrival)), 0
    for step, batch in enumerate(batches):
        for task in range(came, came := came + batch):
            waiting.push(priority[task], task)
        if rng.random() < 0.5 and len(waiting):
            departure[waiting.pop()[1]] = step
    table = {"arrival": arrival, "priority": priority}
    table["departure"] = np.array([departure.get(i, np.nan) for i in range(len(arrival))])
    found = analysed(table, **COLUMNS)
    assert np.abs(errors_in_stderrs(found.calibration, model)).max() < 3.5
    assert "keeps growing" in headline(found, "backlog_history")


def test_a_log_that_omits_its_open_tasks_is_flagged():
    found = analysed(simulated(bq.BurstyQueue(0.5, 0.5, 2.5), 20_000), **COLUMNS)
    assert "leaves out unfinished tasks" in " ".join(str(found).split())


def test_poisson_counts_and_a_capacity_of_several():
    """False-alarm rate: the tolerance is over 5 standard errors."""
    capacity = [0.2, 0.1, 0.3, 0.4]
    model = bq.DiscreteQueue(bq.Poisson(1.5), bq.Counts(capacity), discipline="fifo")
    found = analysed(simulated(model, 40_000), **COLUMNS)
    assert "do not follow a power law" in headline(found, "bins")
    assert_allclose(
        found.model.arrivals.pmf(range(9)), stats.poisson.pmf(range(9), 1.5), atol=0.015
    )
    assert_allclose(found.model.services.pmf(range(4)), capacity, atol=0.015)
    assert "reproduces" in headline(found, "model")
    assert "not heavy-tailed" in headline(found, "wait_tail")


@pytest.mark.parametrize(
    ("delay", "verdicts"), [(100, {"rejected"}), (2000, {"rejected", "undecided"})]
)
def test_waits_that_no_queue_made_do_not_support_the_model(delay, verdicts):
    """Long delays look like a load of 1, at which the model can give almost any waits.

    Whether its few runs then enclose the log is chance, so both verdicts are right.
    """
    arrival = np.cumsum(np.random.default_rng(1).exponential(10, 3000))
    delays = np.random.default_rng(2).choice([1, delay], 3000)
    found = analysed(np.c_[arrival, arrival + delays], arrival=0, departure=1)
    assert found.model_check.verdict in verdicts
    assert "reproduces" not in headline(found, "model")
    assert "no burstier than chance" in headline(found, "gaps")


def test_a_model_whose_runs_vary_widely_is_neither_supported_nor_rejected():
    def waits(long):
        return bq.LogHistogram.from_values([1] * (100 - long) + [50] * long)

    assert _check(waits(60), [waits(20), waits(50), waits(80)], 1.0).verdict == "undecided"
    assert _check(waits(60), [waits(48), waits(50), waits(52)], 1.0).verdict == "rejected"
    assert _check(waits(51), [waits(48), waits(50), waits(52)], 1.0).verdict == "supported"


def test_pareto_waits_are_called_a_power_law():
    wait = (1 - (np.arange(2000) + 0.5) / 2000) ** (-1 / 1.5)
    found = analysed(np.c_[np.arange(2000), np.arange(2000) + wait], arrival=0, departure=1)
    assert found.wait_tail.alpha == pytest.approx(2.5, abs=0.01)
    assert "consistent with a power law" in headline(found, "wait_tail")


@pytest.mark.parametrize(("mean", "bins"), [(0.05, 20_000), (2, 500), (300, 500)])
def test_the_poisson_test_keeps_its_level(mean, bins):
    """False-alarm rate: 0.2% for each case."""
    rng, rejected = np.random.default_rng(1), 0
    for _ in range(300):
        counts = rng.poisson(mean, bins)
        rejected += _poisson_p(*np.unique(counts, return_counts=True), counts.mean()) <= 0.1
    assert 15 <= rejected <= 47
    clumped = rng.poisson(mean / 2, bins) * 2
    assert _poisson_p(*np.unique(clumped, return_counts=True), clumped.mean()) < 1e-3


def test_gaps_and_bins_by_hand():
    found = analysed([0.0, 0.0, 0.1, 0.3, 0.3, 0.35], arrival=0, bin=["100ms", 1])
    gaps = np.array([0, 0.1, 0.2, 0, 0.05])
    assert found.gaps.burstiness == pytest.approx((gaps.std() - 0.07) / (gaps.std() + 0.07))
    assert found.gaps.memory == pytest.approx(stats.pearsonr(gaps[1:], gaps[:-1]).statistic)
    fine, coarse = found.bins
    assert (fine.bins, fine.sizes.tolist(), coarse.sizes.tolist()) == (4, [1, 2, 3], [6])
    assert fine.dispersion == pytest.approx(np.var([2, 1, 0], ddof=1) / np.mean([2, 1, 0]))
    clockwork = analysed(np.arange(50) / 10, arrival=0).gaps
    assert (clockwork.burstiness, clockwork.memory) == (pytest.approx(-1), None)


def test_poisson_arrivals_with_dates_alone_are_not_bursty():
    """False-alarm rate: under 1e-4, the tolerances being over 4 standard errors."""
    days = np.cumsum(np.random.default_rng(1).exponential(0.1, 3000)) // 1
    found = analysed(days, arrival=0, unit="d")
    assert found.gaps.tick == 86400
    assert found.gaps.burstiness == pytest.approx(0.5, abs=0.03)
    assert found.gaps.chance_burstiness == pytest.approx(found.gaps.burstiness, abs=0.002)
    assert "no burstier than chance" in headline(found, "gaps")
    assert "follow" not in detail(found, "gaps")
    hourly = analysed(days, arrival=0, unit="d", bin="1h")
    assert "no burstier than chance" in headline(hourly, "gaps")
    assert "multiples of 1 day" in detail(hourly, "bins")


def test_the_burstiness_of_chance_is_that_of_rounded_poisson_arrivals():
    """False-alarm rate: the tolerance is 6 standard errors."""
    gaps = gaps_of(np.cumsum(np.random.default_rng(1).exponential(0.7, 250_000)) // 1)
    assert gaps.chance_burstiness == pytest.approx(gaps.burstiness, abs=0.006)
    assert gaps.burstiness > 0.05


def test_a_last_bin_that_is_cut_short_does_not_count_against_poisson():
    """False-alarm rate: 0.2%."""
    days = np.random.default_rng(1).uniform(0, 30.1, 30_000)
    found = analysed(days, arrival=0, unit="d", bin=["1d"])
    whole = np.bincount((days - days.min()).astype(int))[:30]
    assert found.bins[0].mean == pytest.approx(whole.mean())
    assert found.bins[0].dispersion == pytest.approx(whole.var(ddof=1) / whole.mean())
    assert found.bins[0].poisson_p_value > 0.001
    assert "clumps" not in headline(found, "gaps")


def test_a_stray_date_is_pointed_out():
    times = np.c_[np.arange(30.0), np.arange(30.0) + 0.5]
    usual = analysed(times, arrival=0, departure=1)
    assert "wrong date" not in str(usual.findings)
    assert "far date" not in str(usual.findings)
    times[0, 0], times[5, 1] = -1000, 9999
    found = analysed(times, arrival=0, departure=1)
    assert "wrong date" in detail(found, "gaps")
    assert "far date" in detail(found, "backlog_history")


def test_dates_are_given_on_the_clock_of_the_log():
    table = {"in": ["2021-03-04", "2021-07-01", "2021-07-01"], "out": [None] * 3}
    found = analysed(table, arrival="in", departure="out", timezone="Europe/Berlin")
    assert "from 2021-03-04" in repr(found)
    assert "largest on 2021-07-01" in detail(found, "backlog_history")


@pytest.mark.parametrize("timezone", ["Europe/Berlin", "Australia/Lord_Howe"])
def test_daylight_saving_does_not_change_a_log_of_dates_alone(timezone):
    days = np.sort(np.random.default_rng(1).integers(0, 700, 300))
    arrival = np.datetime64("2021-01-01") + days
    table = {"in": arrival, "out": arrival + days % 9}
    plain = analysed(table, arrival="in", departure="out")
    zoned = analysed(table, arrival="in", departure="out", timezone=timezone)
    assert zoned.gaps.tick == 86400
    assert zoned._start.date() == plain._start.date()
    for part in ("gaps", "waits", "calibration"):
        assert getattr(zoned, part).to_dict() == getattr(plain, part).to_dict()


def test_dates_alone_beside_timed_departures():
    arrival = np.datetime64("2021-01-01") + np.arange(120) // 3
    table = {"in": arrival, "out": arrival + np.timedelta64(7, "m") * np.arange(120)}
    found = analysed(table, arrival="in", departure="out")
    assert found.calibration.step == 86400
    assert "up to a day too long" in found.notes[-1]


@pytest.mark.parametrize("share", [0.05, 0.95])
def test_a_blind_choice_is_at_one_half_however_tasks_are_tied(share):
    """False-alarm rate: under 0.1%, the tolerance being over 4 standard errors."""
    rng = np.random.default_rng(1)
    arrival = np.where(rng.random(8000) < 0.9, 0, rng.random(8000))  # most came in one import
    table = np.c_[arrival, 1 + rng.permutation(8000), rng.random(8000) < share]
    found = analysed(table, arrival=0, departure=1, priority=2, bin=100)
    assert found.order.fifo_distance == pytest.approx(0.5, abs=0.05)
    assert found.order.priority_distance == pytest.approx(0.5, abs=0.05)
    assert "age hardly matters" in headline(found, "order")


def test_priorities_that_are_read_upside_down_are_pointed_out():
    records = simulated(bq.BurstyQueue(0.3, 0.6, 3), 1000)
    found = analysed(records | {"priority": 5 - (5 * records["priority"]).astype(int)}, **COLUMNS)
    assert found.order.priority_distance == 1
    assert "Lower priorities go first" in headline(found, "order")


def test_one_stuck_task_does_not_make_a_discipline():
    table = np.c_[np.arange(60), 100 + np.arange(60) * 37 % 60, np.ones(60)]
    table[30, 1:] = np.nan, 0
    found = analysed(table, arrival=0, departure=1, priority=2)
    assert found.order.priority_distance == 0
    assert "priority" not in headline(found, "order")


def test_one_wild_run_does_not_set_the_quantiles_of_the_model():
    runs = [
        bq.LogHistogram.from_values([wait] * count) for wait, count in [(2, 9), (3, 9), (16, 99)]
    ]
    check = _check(runs[0], runs, 60.0)
    assert (check.model_median, check.model_p99) == (180, 180)


small = st.integers(0, 6)


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(st.tuples(small, st.none() | small, small), min_size=1, max_size=14))
def test_small_logs_agree_with_direct_calculations(rows):
    arrival, wait, priority = np.array(rows, dtype=float).T
    departure, is_open = arrival + wait, np.isnan(wait)
    found = analysed(np.c_[arrival, departure, priority], bin=1, arrival=0, departure=1, priority=2)
    end = np.nanmax([arrival, departure])

    censored = stats.CensoredData.right_censored(np.where(is_open, end - arrival, wait), is_open)
    sf = stats.ecdf(censored).sf
    assert_allclose(found.waits._sf, sf.evaluate(found.waits._times), atol=1e-12)
    assert found.waits.median == next(iter(sf.quantiles[sf.probabilities < 0.5 + 1e-9]), None)
    assert sum(x.executed + x.open for x in found.by_priority.values()) == len(rows)

    executed = [None if np.isnan(x) else x for x in departure]
    for key, distance, first in [
        (arrival, found.order.fifo_distance, found.order.oldest_first),
        (-priority, found.order.priority_distance, found.order.highest_first),
    ]:
        shares = np.array(twin.choices(arrival, executed, key))
        if len(shares):
            assert distance == pytest.approx(shares[:, 0].sum() / shares.sum())
            assert first == np.mean(shares[:, 0] == 0)
        else:
            assert (distance, first) == (None, None)

    steps = np.arange(arrival.min(), end + 1)
    sizes = np.array([np.sum((arrival <= t) & ~(departure <= t)) for t in steps])
    assert (found.backlog_history.peak, found.backlog_history.final) == (sizes.max(), sizes[-1])
    if len(steps) > 1:
        assert found.backlog_history.mean == pytest.approx(sizes[:-1].mean())
        assert found.backlog_history.empty_share == pytest.approx(np.mean(sizes[:-1] == 0))
    busy = [t for t in steps if np.any((arrival <= t) & ~(departure < t))]
    assert found.calibration.mu == np.isin(busy, departure).mean()
    assert str(found)
    json.dumps(found.to_dict(), allow_nan=False)


extreme = st.sampled_from([0, 5e-324, 1e-300, 1e-9, 0.1, 1, 2**53, 1e18, 1e99])


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(st.tuples(extreme, st.sampled_from([1, -1]), extreme), min_size=1, max_size=5))
def test_extreme_times_give_finite_figures(rows):
    size, sign, wait = np.array(rows, dtype=float).T
    found = analysed(np.c_[size * sign, size * sign + wait], arrival=0, departure=1, unit="s")
    json.dumps(found.to_dict(), allow_nan=False)
    assert str(found)


def test_one_seed_gives_one_result():
    log = bq.read_log(simulated(bq.BurstyQueue(0.3, 0.8, 2.5), 3000), **COLUMNS)
    first = bq.analyze(log, resamples=20, threads=1)
    again = bq.analyze(log, resamples=20, threads=2, rng=first.seed)
    assert pickle.loads(pickle.dumps(again)).to_dict() == first.to_dict()
    assert {finding.topic for finding in first.findings} <= first.to_dict().keys()
    assert repr(first.calibration).startswith("<Calibration: step=1, lam=0.")


@pytest.mark.parametrize(
    "options",
    [{"bin": 0}, {"bin": "soon"}, {"bin": []}, {"bin": 1e-30}, {"resamples": 0}, {"bins": 1}],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        bq.analyze(bq.read_log([0, 1], arrival=0), **options)


@pytest.mark.parametrize(("first", "last", "grows"), [(40, 50, False), (10, 50, True)])
def test_a_slight_drift_is_not_a_growing_backlog(first, last, grows):
    arrival = np.arange(4000.0)
    departure = arrival + np.linspace(first, last, 4000)
    table = np.c_[arrival, np.where(departure < 4000, departure, np.nan)]
    found = analysed(table, arrival=0, departure=1)
    assert ("keeps growing" in headline(found, "backlog_history")) == grows
