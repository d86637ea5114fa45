"""`staff`: its plans are tried in the true model, on arrivals that it never saw."""

import csv
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from burstq.cli import main
from burstq.logs.backtest import judged
from burstq.logs.staffing.queue import StaffedQueue
from logs import call_centres as centres
from logs.call_centres import DAY, HOUR, WEEK, log_of, table_of
from support import FALSE_ALARM


@cache
def plan_for(name, seed=1, interval="2h"):
    log = log_of(table_of(getattr(centres, name), 2 * WEEK, seed))
    return bq.staff(log, within="30s", share=0.8, interval=interval, rng=1)


def check_plan(name, plan):
    model, runs = replace(getattr(centres, name), servers=plan.schedule), range(50, 58)
    for more, side in ((0, 1), (-1, -1)):
        shares = centres.figures(centres.with_more_servers(model, more), 30, runs)[:, -1]
        # The target must lie outside the whole interval, so chance cannot make this pass.
        assert side * (shares.mean() - 0.8) > stats.t.isf(0.01, len(runs) - 1) * stats.sem(shares)


def test_a_plan_meets_its_target_and_misses_it_with_one_server_fewer():
    check_plan("SHIFTS", plan := plan_for("SHIFTS"))
    assert plan.one_fewer_share < 0.8 < plan.predicted_share


@pytest.mark.verify
@pytest.mark.parametrize("seed", [2, 3, 4])
@pytest.mark.parametrize("name", ["STEADY", "IMPATIENT", "SHIFTS"])
def test_so_do_hourly_plans_from_other_logs(name, seed):
    check_plan(name, plan_for(name, seed, "1h"))


def test_a_steady_queue_gets_erlangs_answer():
    """At 4 erlangs, 6 servers answer 77.8% within an eighth of a service, and 7 answer 90.7%."""
    plan = plan_for("STEADY", interval="1w")
    assert plan.intervals["servers"].tolist() == plan.intervals["erlang_c"].tolist() == [7]
    assert plan.intervals["today"].tolist() == [5]
    # The rate and the mean service are each from 20,000 calls; 1% more load costs 0.5 points.
    error = stats.norm.isf(FALSE_ALARM / 2) * 0.005
    assert plan.predicted_share == pytest.approx(0.907, abs=error)
    assert plan.server_hours == {"plan": 7 * 168, "today": 5 * 168, "erlang_c": 7 * 168}


def test_todays_servers_and_the_arrivals_are_those_of_the_model():
    columns = plan_for("SHIFTS").intervals
    mornings = columns["start"] % DAY == 8 * HOUR
    assert np.round(columns["today"][mornings]).tolist() == [7] * 7
    error = stats.norm.isf(FALSE_ALARM / 2) / np.sqrt(14 * 220)
    assert columns["arrivals"][mornings].mean() == pytest.approx(220, rel=error)


def test_hours_without_arrivals_get_no_servers():
    table = table_of(centres.STEADY, 2 * WEEK, 1)
    is_open = (table["arrival"] % DAY // (6 * HOUR) == 1) & (table["arrival"] % WEEK < 5 * DAY)
    log = log_of({name: x[is_open] for name, x in table.items()})
    plan = bq.staff(log, within=60, share=0.8, interval="6h", rng=1)
    assert (plan.intervals["servers"] > 0).tolist() == [False, True, False, False] * 5 + [False] * 8


def test_a_plan_is_written_and_read_back_as_a_schedule(tmp_path, capsys, saved):
    rows = "".join(f"{600 * i},{600 * i + 900},900\n" for i in range(300))
    log = f"{saved('in,out,talk' + chr(10) + rows)} --arrival in --departure out --service talk"
    words = (
        f"staff {log} --within 1min --share 0.5 --interval 1d --seed 1 --out {tmp_path}/plan.csv"
    )
    assert main([*words.split(), "--json", "--plot", str(tmp_path / "plan.svg")]) == 0
    plan = json.loads(capsys.readouterr().out)
    with (tmp_path / "plan.csv").open() as file:
        assert [int(x["servers"]) for x in csv.DictReader(file)] == plan["intervals"]["servers"]
    assert "too short to show a whole week" in plan["warnings"][-1]
    (tmp_path / "plan.csv").write_text("day,start,servers\nMon,0,1\nTue,86400,4\n")
    assert main(f"replay {log} --discipline fifo --servers {tmp_path}/plan.csv --json".split()) == 0
    [replay] = json.loads(capsys.readouterr().out)["replays"]
    assert replay["staffing"]["servers"][:2] == [1, 4]
    assert replay["staffing"]["time"][:2] == [0, DAY]


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"interval": "5h"}, "divide a week"), ({"share": 80}, "share"), ({"within": -1}, "within")],
)
def test_a_bad_target_is_refused(options, cause):
    log = log_of(table_of(centres.STEADY, HOUR, 1))
    with pytest.raises(ValueError, match=cause):
        bq.staff(log, **{"within": 30, "share": 0.8} | options)


@pytest.mark.parametrize(("held", "is_doubted"), [(3, True), (7, False)])
def test_bands_that_hold_too_seldom_are_a_reason_for_doubt(held, is_doubted):
    # Of 11 bands that hold with chance 0.8, 3 or fewer do once in 4,000, and 7 or fewer once in 6.
    bands, actual = np.tile([0.7, 0.8, 0.9], 11), np.repeat([0.8, 0.95], [held, 11 - held])
    backtest = judged("the share", np.arange(11.0), bands, actual, {}, 0.8)
    log = bq.read_log({"a": [0, 1], "w": [0, 1], "s": [2, 2]}, arrival="a", wait="w", service="s")
    warnings = " ".join(StaffedQueue(log, "staff", 1).warnings(backtest))
    assert ("above its 80% band in 8 of 11 stretches, and below it in 0" in warnings) == is_doubted
    assert bool(warnings) == is_doubted
