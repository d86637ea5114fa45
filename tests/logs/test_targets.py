"""`sla`, working hours and holidays, against counts by hand and a minute-by-minute clock."""

import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from burstq.logs.shares import share_interval
from burstq.logs.working_hours import working_hours
from logs.offices import DAY, HOUR, analysed, first_in_first_out, log_of, said

NAN = np.nan
OFFICE = "Mon-Fri 09:00-17:00"


def test_open_and_abandoned_tasks_miss_or_are_pending():
    tasks = [
        (0, 59, False),  # met
        (10, 70, False),  # met, on the limit
        (20, 81, False),  # missed
        (30, 35, True),  # gave up within the limit: missed
        (40, NAN, False),  # open past the limit: missed
        (140, NAN, False),  # open, and as old as the limit: pending
        (150, 160, False),  # met
        (190, NAN, False),  # pending
    ]
    arrival, departure, gave_up = zip(*tasks, strict=True)
    found = analysed(log_of(arrival, departure, gave_up=gave_up, end=200), sla="1min")
    level = found.sla
    assert (level.met, level.missed, level.pending, level.share) == (3, 3, 2, 0.5)
    wilson = stats.binomtest(3, 6).proportion_ci(method="wilson")
    assert level.interval == pytest.approx(wilson, abs=1e-4)
    assert said(found, "sla").startswith("50.0% of tasks are served within 1 min.")


def test_each_priority_has_its_own_target():
    log = log_of([0, 1, 2, 3, 4], [30, 91, 92, 303, 9999], priority=[2, 2, 1, 1, 0])
    found = analysed(log, sla={2: "1min", "1": "2min"})
    assert (found.sla.met, found.sla.missed, found.sla.limit) == (2, 2, {"2": 60, "1": 120})
    assert {k: x.sla.share for k, x in found.by_priority.items()} == {"2": 0.5, "1": 0.5, "0": None}
    assert "--sla 2=1min,1=2min" in found.command


def test_tasks_from_before_observation_are_not_judged():
    log = log_of([0, 110, 120], [500, 115, 400], since=100)
    level = analysed(log, sla=60).sla
    assert (level.met, level.missed, level.pending) == (1, 1, 0)


@pytest.mark.parametrize(("holidays", "hours", "share"), [(None, 10, 0.5), (["2024-03-11"], 2, 1)])
def test_the_clock_stops_for_nights_weekends_and_holidays(holidays, hours, share):
    """One task waits from Friday 16:00 to Tuesday 10:00, and one from 20:00 to 06:00."""
    log = log_of([20 * HOUR, 4 * DAY + 16 * HOUR], [30 * HOUR, 8 * DAY + 10 * HOUR])
    found = analysed(log, sla="4h", hours=OFFICE, holidays=holidays)
    assert (found.working_waits.median, found.working_waits.p99) == (0, hours * HOUR)
    assert (found.waits.median, found.waits.p99) == (10 * HOUR, 90 * HOUR)
    assert (found.sla.share, found.sla.calendar_share) == (share, 0)


def test_a_task_that_is_open_over_the_weekend_has_working_time_left():
    log = log_of([10 * HOUR, 4 * DAY + 16 * HOUR], [11 * HOUR, NAN], end=6 * DAY)
    level = analysed(log, sla="4h", hours=OFFICE).sla
    assert (level.pending, level.share, level.calendar_share) == (1, 1, 0.5)


@pytest.mark.parametrize(
    ("hours", "is_open"),
    [
        (OFFICE, lambda day, hour: day < 5 and 9 <= hour < 17),
        ("Sun-Thu 7-24", lambda day, hour: day not in (4, 5) and hour >= 7),
        ("22:00-06:00", lambda day, hour: not 6 <= hour < 22),
        (
            "Mon,Wed 9-12,13-17:30; Sat 9-12",
            lambda day, hour: (
                (day in (0, 2, 5) and 9 <= hour < 12) or (day in (0, 2) and 13 <= hour < 17.5)
            ),
        ),
        ("Mon 9-14; Mon 10-11,12-17", lambda day, hour: day == 0 and 9 <= hour < 17),
    ],
)
@pytest.mark.parametrize("first", ["2024-03-25", "2024-10-21"])
def test_working_time_agrees_with_counting_across_a_change_of_the_clocks(hours, is_open, first):
    zone = ZoneInfo("Europe/Berlin")
    start = datetime.datetime.fromisoformat(first).replace(tzinfo=datetime.UTC)
    instants = [start + datetime.timedelta(minutes=30 * i) for i in range(48 * 10)]
    local = [x.astimezone(zone) for x in instants]
    worked = np.cumsum([0] + [1800 * is_open(x.weekday(), x.hour + x.minute / 60) for x in local])
    log = bq.read_log({"in": instants}, arrival="in", timezone="Europe/Berlin")
    clock = working_hours(hours, None).clock(log)(log.arrival)
    np.testing.assert_allclose(clock - clock[0], worked[:-1])


def test_the_interval_allows_for_neighbours_in_a_queue():
    """In M/M/1 at load 0.7, P(sojourn <= 5) = 1 - exp(-1.5). Independence would cover about 45%.

    False-alarm rate: 0.1%, if the interval covers 93%.
    """
    rng, covered = np.random.default_rng(1), 0
    for _ in range(100):
        arrival = np.cumsum(rng.exponential(1 / 0.7, 3000))
        departure = first_in_first_out(arrival.tolist(), rng.exponential(1, 3000).tolist(), 1)
        low, high = share_interval(departure - arrival <= 5)
        covered += low <= 1 - np.exp(-1.5) <= high
    assert covered >= 84


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"sla": "soon"}, "sla"),
        ({"sla": 0}, "sla"),
        ({"sla": {"High": "1h"}}, "without priorities"),
        ({"hours": "9-5"}, "hours"),
        ({"hours": "Mon-Fri"}, "hours"),
        ({"hours": "S 9-17"}, "hours"),
        ({"hours": "Mon-Fri 9-25"}, "hours"),
        ({"holidays": ["2024-12-25"]}, "hours"),
        ({"hours": OFFICE, "holidays": ["2024-02-30"]}, "holidays"),
        ({"hours": OFFICE, "holidays": ["Christmas"]}, "holidays"),
    ],
    ids=str,
)
def test_bad_targets_and_hours_are_named(options, named):
    with pytest.raises(ValueError, match=named):
        analysed(log_of([0, 1], [2, 3]), **options)


def test_a_target_needs_departures_and_hours_need_dates():
    with pytest.raises(ValueError, match="without departures"):
        bq.analyze(bq.read_log([0, 1], arrival=0), sla=1)
    with pytest.raises(ValueError, match="without dates"):
        bq.analyze(bq.read_log({"a": [0], "d": [1]}, arrival="a", departure="d"), hours=OFFICE)


def test_a_replay_reports_by_group_and_by_target():
    """Closures at 100, 110 and 120 went newest first. The caller who left at 50 took none."""
    log = log_of([0, 10, 20, 90], [120, 110, 50, 100], list("AABB"), gave_up=[0, 0, 1, 0])
    replay = bq.replay(log, "fifo", sla=100)
    assert replay.log.wait.tolist() == [100, 100, 30, 30]
    assert replay.log.abandoned.tolist() == [False, False, True, False]
    assert (replay.observed.sla.share, replay.replayed.sla.share) == (0.5, 0.75)
    before, after = replay.observed_by_group["team"], replay.replayed_by_group["team"]
    assert [before[x].sla.share for x in "AB"] == [0.5, 0.5]
    assert [after[x].sla.share for x in "AB"] == [1, 0.5]
    assert (before["B"].executed_median, after["B"].executed_median) == (10, 30)
    assert replay.to_dict()["replayed_by_group"]["team"]["B"]["abandoned"] == 1
    rows = [line.split() for line in str(replay).splitlines()]
    assert next(row for row in rows if row[:2] == ["team:", "A"])[-1] == "50.0%"


def test_a_replay_judges_in_working_time():
    log = log_of([16 * HOUR, 33 * HOUR], [35 * HOUR, 34 * HOUR])
    replay = bq.replay(log, "fifo", sla="2h", hours=OFFICE)
    assert (replay.observed.sla.share, replay.replayed.sla.share) == (0.5, 1)
    assert replay.replayed.sla.calendar_share == 0.5


def test_a_replay_changes_nothing_before_observation_began():
    log = log_of([0, 10, 105], [130, 110, 120], since=100)
    assert bq.replay(log, "fifo").log.wait.tolist() == [110, 110, 25]
