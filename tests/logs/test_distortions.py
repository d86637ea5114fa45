"""What distorts a log's figures, and the figures without it."""

import numpy as np
import pytest

import burstq as bq
from logs.offices import DAY, HOUR, WEEK, analysed, exported, log_of, said


def median(waits):
    return np.sort(waits)[(len(waits) - 1) // 2]


@pytest.fixture
def tasks():
    """600 arrivals over ten weeks, and waits of some hours."""
    rng = np.random.default_rng(1)
    arrival = np.sort(rng.choice(10 * WEEK, 600, replace=False))
    return arrival, rng.lognormal(np.log(5 * HOUR), 1, 600) // 1


def test_a_mass_closure_is_named_and_left_out_of_groups_and_order(tasks):
    arrival, wait = tasks
    swept = np.arange(600) % 3 > 0
    departure = np.where(swept, 20 * WEEK + 12 * HOUR + np.arange(600), arrival + wait)
    team = np.where(swept | (np.arange(600) % 2 == 0), "A", "B")
    found = analysed(log_of(arrival, departure, team))
    (closure,) = found.distortions
    assert (closure.kind, closure.tasks) == ("mass_closure", 400)
    assert closure.waits.median == median(wait[~swept])
    waited = departure - arrival
    assert closure.share_of_waiting == pytest.approx(waited[swept].sum() / waited.sum())
    assert found.waits.median == median(waited)
    assert found.findings[0].headline.endswith(
        "400 of 600 tasks were closed within 9.97 min, on 2024-07-22."
    )
    assert (found.slow_groups, said(found, "starvation")) == ((), "")
    assert found.order.choices < 200
    assert "median without mass closures" in str(found)
    assert "Mass closures closed 400" in bq.replay(log_of(arrival, departure), "fifo").assumption


def test_neither_a_weekly_batch_nor_a_burst_served_at_once_is_a_mass_closure(tasks):
    arrival, wait = tasks
    on_fridays = (arrival // WEEK + 1) * WEEK + 4 * DAY + 16 * HOUR + wait % 600
    assert not analysed(log_of(arrival, on_fridays))._distortion("mass_closure")
    burst = 5 * WEEK + np.arange(200)
    log = log_of(np.append(arrival, burst), np.append(arrival + wait, burst + 300))
    assert not analysed(log)._distortion("mass_closure")


def test_a_timer_that_closes_at_one_age(tasks):
    arrival, wait = tasks
    timed = np.arange(600) % 4 == 0
    (timer,) = analysed(log_of(arrival, arrival + np.where(timed, 30 * DAY, wait))).distortions
    assert (timer.kind, timer.tasks, timer.seconds) == ("timer_age", 150, 30 * DAY)
    assert timer.waits.median == median(wait[~timed])


def test_callers_who_are_cut_off_at_one_age_were_not_closed_by_a_timer(tasks):
    arrival, wait = tasks
    log = log_of(arrival, arrival + np.minimum(wait, 9 * HOUR), gave_up=wait >= 9 * HOUR)
    assert analysed(log).distortions == ()


def test_a_timer_that_closes_at_one_time_of_day(tasks):
    arrival, wait = tasks
    timed = np.arange(600) % 4 == 0
    nightly = (arrival // DAY + 6 + np.arange(600) % 23) * DAY + 3 * HOUR + 90
    found = analysed(log_of(arrival, np.where(timed, nightly, arrival + wait)))
    (timer,) = found.distortions
    assert (timer.kind, timer.tasks, timer.waits.median) == (
        "timer_clock",
        150,
        median(wait[~timed]),
    )
    assert "at about 03:01" in said(found, "distortions")


def test_an_export_of_closed_tasks_only(tasks):
    """By Little's law, 60 tasks a week that take 1.65 weeks leave about 100 open."""
    arrival, wait = tasks
    departure = arrival + wait / (5 * HOUR) * WEEK
    assert analysed(exported(arrival, departure, end=10 * WEEK)).distortions == ()
    assert analysed(log_of(arrival, departure // 1)).distortions == ()  # followed to their end
    done = departure <= 10 * WEEK
    found = analysed(exported(arrival[done], departure[done], end=10 * WEEK))
    (missing,) = found.distortions
    assert missing.kind == "only_closed"
    assert 50 < missing.tasks <= np.sum(~done)
    assert found.waits.median < missing.waits.median
    assert found.findings[0].headline == "The log seems to hold only closed tasks."
