"""Groups, the week, the trend, and tasks that abandon or that arrived before observation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import burstq as bq
from burstq.logs.labels import Labels
from burstq.logs.waits import waits_of
from logs.offices import DAY, HOUR, WEEK, analysed, exported, log_of, office, said


def uniform_arrivals(rng, tasks, weeks):
    return np.sort(rng.uniform(0, weeks * WEEK, tasks)) // 1


def test_each_label_has_the_kaplan_meier_waits_of_its_tasks():
    rng = np.random.default_rng(1)
    arrival, wait = np.arange(300.0) * 60, rng.integers(1, 4000, 300)
    cells, codes = (("bug",), ("bug", "ui"), ("ui",), ()), rng.integers(0, 4, 300)
    is_open, gave_up = arrival + wait > 18_000, rng.random(300) < 0.1
    departure = np.where(is_open, np.nan, arrival + wait)
    log = log_of(arrival, departure, gave_up=gave_up & ~is_open, end=18_000)
    groups = analysed(replace(log, groups={"labels": Labels(cells, codes)})).by_group["labels"]
    seen = np.minimum(wait, 18_000 - arrival)
    for label, of in {"bug": [0, 1], "ui": [1, 2], "(none)": [3]}.items():
        members = np.isin(codes, of)
        data = stats.CensoredData.right_censored(seen[members], (is_open | gave_up)[members])
        sf = stats.ecdf(data).sf
        assert groups[label].median == sf.quantiles[sf.probabilities <= 0.5 + 1e-9][0]
        assert groups[label].open == np.sum(is_open & members)
        assert groups[label].mean == pytest.approx(seen[members].mean())


def test_the_interval_of_a_censored_median_holds():
    """False-alarm rate: 0.1%, if it covers from 95% to 97%."""
    rng, covered, arrival = np.random.default_rng(1), 0, np.arange(200.0) * 20
    log = log_of(arrival, arrival, end=4000)
    for _ in range(400):
        departure = log.arrival + rng.exponential(1000, 200)
        censored = replace(log, departure=np.where(departure > log.end, np.nan, departure))
        low, high = waits_of(censored).median_interval
        covered += low <= 1000 * np.log(2) <= high
    assert 365 <= covered <= 398


def test_a_slow_group_by_hand():
    """The p90 is 10 s. Of 40 tasks of A 16 take longer, and of the 360 others 14."""
    team, wait = np.tile(list("ABBBBBBBBB"), 40), np.full(400, 10)
    wait[np.flatnonzero(team == "A")[np.arange(40) % 5 < 2]] = 50
    wait[np.flatnonzero(team == "B")[::26]] = 50
    arrival = np.arange(400) * 100
    found = analysed(log_of(arrival, arrival + wait, team, end=50_000))
    (slow,) = found.slow_groups
    assert (slow.column, slow.label, slow.limit, slow.tasks) == ("team", "A", 10, 40)
    assert (slow.share, slow.others_share) == (0.4, 14 / 360)
    assert (slow.share_of_tasks, slow.share_of_long_waits) == (0.1, 16 / 30)
    assert slow.share_of_waiting == pytest.approx(wait[team == "A"].sum() / wait.sum())
    exact = stats.fisher_exact([[16, 24], [14, 346]], alternative="greater").pvalue
    assert slow.p_value == pytest.approx(2 * exact, rel=1e-6)
    assert "'A': 10% of the tasks, but 53% of those that waited over 10 s" in said(
        found, "slow_groups"
    )


def test_a_small_group_is_not_judged():
    arrival, team = np.arange(400) * 100, np.where(np.arange(400) % 25, "B", "A")
    found = analysed(log_of(arrival, arrival + np.where(team == "A", 90, 10), team))
    assert (found.slow_groups, found.by_group["team"]["A"].median) == ((), 90)


def test_an_impatient_group_is_not_a_slow_one():
    rng = np.random.default_rng(1)
    arrival, team = np.arange(2000) * 100, rng.choice(["hasty", "calm"], 2000, p=[0.2, 0.8])
    wait = rng.exponential(60, 2000) // 1
    patience = np.where(team == "hasty", rng.exponential(40, 2000) // 1, np.inf)
    log = log_of(arrival, arrival + np.minimum(wait, patience), team, gave_up=patience < wait)
    assert "hasty" not in [x.label for x in analysed(log).slow_groups]


def test_tasks_that_give_up_leave_the_backlog_and_are_not_served_out_of_turn():
    """Every other caller hangs up after 3 s, behind one who is served after 8."""
    arrival = np.repeat(np.arange(100) * 5, 2) + np.tile([0, 1], 100)
    gave_up = np.tile([False, True], 100)
    found = analysed(log_of(arrival, arrival + np.where(gave_up, 3, 8), gave_up=gave_up))
    assert (found.backlog_history.peak, found.backlog_history.final) == (3, 0)
    assert (found.order.fifo_distance, found.starvation.tasks) == (0, 0)
    waits = found.waits
    assert (waits.executed, waits.open, waits.abandoned) == (100, 0, 100)
    assert (waits.median, waits.mean) == (8, 5.5)
    assert "50.0% leave unserved" in said(found, "waits")
    assert (found.model_check, found.trend.outrun) == (None, False)


small = st.integers(0, 8)


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(st.tuples(small, small, st.sampled_from("sao")), max_size=12), small)
def test_left_truncated_waits_agree_with_counting_who_is_at_risk(rows, since):
    """Each task is served, abandons or stays open. Those gone by `since` are not in the log."""
    rows = [(t, 20 - t if how == "o" else w, how) for t, w, how in [*rows, (8, 1, "s")]]
    rows = [(t, w, how) for t, w, how in rows if t + w >= since]
    departure = [np.nan if how == "o" else t + w for t, w, how in rows]
    gave_up = [how == "a" for *_, how in rows]
    log = log_of([t for t, *_ in rows], departure, gave_up=gave_up, since=since, end=20)
    waits, sf, expected = waits_of(log), 1.0, {}
    for age in range(21):
        if served := sum(w == age and how == "s" for _, w, how in rows):
            sf *= 1 - served / sum(since - t <= age <= w for t, w, _ in rows)
        expected[age] = sf
    assert_allclose(waits._sf, [expected[age] for age in waits._times], atol=1e-12)


def test_survivors_from_before_observation_do_not_lengthen_the_waits():
    """Waits have a median of 6.93 days; counted from age 0, this log's would have 11.

    False-alarm rate: under 0.01%, the tolerance being over 4 standard errors.
    """
    rng = np.random.default_rng(1)
    arrival = uniform_arrivals(rng, 20_000, 14)
    departure, since = arrival + rng.exponential(10 * DAY, 20_000), 12 * WEEK
    kept = departure >= since
    found = analysed(exported(arrival[kept], departure[kept], since=since, end=14 * WEEK))
    assert found.waits.median == pytest.approx(10 * DAY * np.log(2), rel=0.12)
    assert found.duration == 2 * WEEK
    assert found.backlog_history.sizes[0] == np.sum((arrival <= since) & (departure // 1 > since))
    assert found.trend.arrivals.sum() == np.sum(arrival >= since)
    assert "keeps growing" not in said(found, "backlog_history")


def test_the_week_is_counted_on_the_local_clock():
    """The clocks of New York go forward in the first of these weeks."""
    seconds = uniform_arrivals(np.random.default_rng(1), 3000, 3)
    times = pd.Timestamp("2024-03-04", tz="UTC") + pd.to_timedelta(seconds, "s")
    rhythm = analysed(bq.read_log({"in": times}, arrival="in", timezone="America/New_York")).rhythm

    def by_hour(instants):
        local = instants.tz_convert("America/New_York")
        return np.bincount(24 * local.day_of_week + local.hour, minlength=168)

    hours = pd.date_range(times[0].floor("h"), times[-1], freq="h")
    assert_allclose(rhythm.arrivals, by_hour(times) / by_hour(hours))
    assert (rhythm.by_hour, rhythm.by_weekday) == (False, False)  # false-alarm rate: 0.2%


def test_office_hours_are_a_rhythm_and_no_bursts():
    found = analysed(exported(*office(np.random.default_rng(1), "queue"), end=8 * WEEK))
    assert (found.rhythm.by_hour, found.rhythm.by_weekday) == (True, True)
    week = found.rhythm.arrivals.reshape(7, 24)
    assert week[:5, 9:17].sum() == pytest.approx(week.sum())
    assert found.gaps.burstiness > 0.4
    assert said(found, "gaps").startswith("The weekly rhythm explains")


def test_the_weekday_and_the_hours_of_long_waits_are_named():
    rng = np.random.default_rng(1)
    arrival = uniform_arrivals(rng, 4000, 6)
    is_slow = (arrival // DAY % 7 == 4) | (arrival % DAY // (3 * HOUR) == 5)
    wait = rng.exponential(np.where(is_slow, 4 * HOUR, HOUR)) // 1
    found = analysed(log_of(arrival, arrival + wait, end=7 * WEEK))
    day, limit = found.rhythm.slow_weekday, np.sort(wait)[3599]
    assert (day.when, found.rhythm.slow_hours.when, found.rhythm.limit) == (4, 15, limit)
    assert day.share == pytest.approx(np.mean(wait[arrival // DAY % 7 == 4] > limit))
    assert "on Fridays" in said(found, "rhythm")
    assert "between 15:00 and 18:00" in said(found, "rhythm")


@pytest.mark.parametrize(("growth", "direction"), [(4, "longer"), (1, "steady"), (0.25, "shorter")])
def test_the_trend_of_the_waits(growth, direction):
    """Recent tasks, of which only the quick have closed, must not pass for an improvement."""
    rng = np.random.default_rng(1)
    arrival = uniform_arrivals(rng, 2000, 10)
    departure = arrival + rng.exponential(4 * DAY * growth ** (arrival / arrival[-1] - 0.5))
    trend = analysed(exported(arrival, departure, end=10 * WEEK)).trend
    assert trend.direction == direction
    edges = arrival[0] + trend.edges
    assert trend.arrivals.tolist() == np.histogram(arrival, edges)[0].tolist()
    assert trend.closures.tolist() == np.histogram(departure // 1, edges)[0].tolist()


@pytest.mark.parametrize(("gap", "outrun"), [(HOUR, False), (1.5 * HOUR, True)])
def test_arrivals_outrun_closures(gap, outrun):
    arrival = np.arange(672.0) * HOUR
    found = analysed(exported(arrival, 60 + np.arange(672) * gap, end=4 * WEEK))
    assert found.trend.outrun == outrun
    assert (found.trend.recent_arrivals, found.trend.recent_closures) == (168, 168 * HOUR / gap)
    assert ("Arrivals outrun closures" in said(found, "backlog_history")) == outrun


def test_starvation_by_hand():
    """Tasks come and go each minute, but six early ones are passed over until the end."""
    arrival = np.arange(200.0) * 60
    departure = arrival + 30
    departure[:6] = np.nan
    found = analysed(log_of(arrival, departure, end=12_000))
    ages = 12_000 - arrival[:6]
    starved = found.starvation
    assert (starved.limit, starved.tasks, starved.open) == (300, 6, 6)
    assert starved.share_of_waiting == pytest.approx(ages.sum() / (ages.sum() + 194 * 30))
    assert (starved.fifo_median, starved.fifo_p99) == (390, 390)
    assert "6 of them hold 92%" in said(found, "starvation")


def test_the_share_of_waiting_that_bursts_explain():
    """Batches of 12 at load 0.3 wait (5.5 + 1.8) / 0.7 services; single arrivals 0.15 / 0.7.

    False-alarm rate: under 0.01%, the tolerance being over 5 standard errors.
    """
    arrival = np.repeat(np.cumsum(np.random.default_rng(1).exponential(40, 150)), 12)
    departure = np.maximum.accumulate(arrival - np.arange(1800)) + np.arange(1800) + 1
    table = {"in": arrival, "out": departure, "work": np.ones(1800)}
    found = analysed(bq.read_log(table, arrival="in", departure="out", service="work"))
    assert found.bursts.share_of_waiting == pytest.approx(1 - 0.15 / 7.3, abs=0.015)
    assert f"Bursts explain {found.bursts.share_of_waiting:.0%} of" in said(found, "gaps")
