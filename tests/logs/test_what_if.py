"""`what_if`, on logs of known queues and of a real one."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from burstq.cli import main
from logs import call_centres as centres
from logs.call_centres import DAY, HOUR, WEEK, log_of, table_of
from support import FALSE_ALARM

TIMES = "arrival", "wait", "service"
FIGURES = "mean_wait", "abandoned_share", "served_within_share"
CHANGES = {
    "one more server": ({"add_servers": 1}, lambda model: centres.with_more_servers(model, 1)),
    "more arrivals": ({"arrivals": 1.2}, lambda model: centres.with_more_arrivals(model, 1.2)),
}


def three_calls():
    calls = {"in": [0, 1, 2], "out": [4, 8, 12], "talk": [4, 4, 4]}
    return bq.read_log(calls, arrival="in", departure="out", service="talk")


@pytest.mark.parametrize(
    ("change", "waits"),
    [
        ({}, [0, 3, 6]),
        ({"add_servers": 1}, [0, 0, 2]),
        ({"servers": 3}, [0, 0, 0]),
        ({"servers": bq.Schedule([0, 3], [0, 3])}, [3, 2, 1]),
        ({"service": 0.5}, [0, 1, 2]),
        ({"discipline": "lifo"}, [0, 7, 2]),
    ],
)
def test_changes_worked_by_hand(change, waits):
    found = bq.what_if(three_calls(), **change, within=2, rng=1)
    assert found.observed.mean_wait == found.unchanged.mean_wait == 3
    assert found.predicted.mean_wait == pytest.approx(np.mean(waits))
    assert found.predicted.served_within_share == pytest.approx(np.mean(np.less_equal(waits, 2)))
    assert "too short" in str(found).splitlines()[0]


def true_effect(model, change, replicas):
    before, after = (centres.figures(x, 60, range(replicas)) for x in (model, change(model)))
    return (after - before).mean(axis=0), stats.sem(after - before)


def standard_errors(found):
    """The jackknife's, on 19 degrees of freedom."""
    widths = [found.differences[x].high - found.differences[x].value for x in FIGURES]
    return np.array(widths) / stats.t.isf(0.025, 19)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", ["IMPATIENT", "SHIFTS"])
def test_an_effect_is_that_in_the_true_model(name, change):
    model, (options, changed) = getattr(centres, name), CHANGES[change]
    found = bq.what_if(log_of(table_of(model, WEEK, 100)), **options, within=60, rng=1)
    truth, error = true_effect(model, changed, 6)
    allowed = stats.t.isf(FALSE_ALARM / 6, 19) * np.hypot(standard_errors(found), error)
    predicted = np.array([found.differences[x].value for x in FIGURES])
    assert (np.abs(predicted - truth) < allowed).all()
    assert (allowed < np.abs(truth)).all()  # so that no effect, or twice the effect, would fail


@pytest.mark.verify
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", ["STEADY", "IMPATIENT", "SHIFTS"])
def test_intervals_of_an_effect_hold_the_true_one(name, change):
    model, (options, changed) = getattr(centres, name), CHANGES[change]
    if name == "STEADY":  # more arrivals must leave it stable by a margin
        model = replace(model, servers=6)
    truth, held, logs = true_effect(model, changed, 60)[0], np.zeros(len(FIGURES)), 30
    for seed in range(100, 100 + logs):
        found = bq.what_if(log_of(table_of(model, WEEK, seed)), **options, within=60, rng=seed)
        intervals = map(found.differences.get, FIGURES)
        held += [x.low <= value <= x.high for x, value in zip(intervals, truth, strict=True)]
    assert held.min() >= stats.binom.ppf(FALSE_ALARM / 3, logs, 0.95)


def test_shifts_and_patience_are_inferred():
    table = table_of(centres.SHIFTS, WEEK, 1)
    log = log_of(table)
    found = bq.what_if(log, rng=1)
    steps = np.searchsorted(found.staffing["time"], log.arrival, side="right") - 1
    is_right = found.staffing["servers"][steps] == centres.SHIFTS.servers(log.arrival + log.origin)
    assert is_right[log.wait > 0].mean() > 0.99
    assert found.discipline == "fifo"
    lost = found.observed.abandoned_share * len(log)
    # The count that gives up is about Poisson, with twice the variance since waits come in runs.
    error = stats.norm.isf(FALSE_ALARM / 2) * np.sqrt(2 / lost)
    assert found.unchanged.abandoned_share == pytest.approx(lost / len(log), rel=error)
    assert not found.warnings


@pytest.mark.parametrize("discipline", ["fifo", "lifo", "sjf", "priority"])
def test_the_order_of_service_is_recognised_and_the_log_given_back(discipline):
    priority = {"priority": bq.Empirical([0, 1, 2])} if discipline == "priority" else {}
    model = replace(centres.STEADY, discipline=discipline, **priority)
    table = table_of(model, DAY, 2)
    # The records lack the tasks present at the end, so stop where nobody was waiting.
    last = table["arrival"][(table["wait"] == 0) & (table["arrival"] < DAY - HOUR)].max()
    log = log_of({name: x[table["arrival"] < last] for name, x in table.items()})
    found = bq.what_if(log, rng=1)
    assert found.discipline == discipline
    assert found.unchanged.mean_wait == pytest.approx(found.observed.mean_wait)


def test_a_fixed_pause_after_each_task_is_found():
    table = table_of(replace(centres.STEADY, service=bq.Uniform(100, 380)), 2 * DAY, 3)
    table["service"] -= 45
    found = bq.what_if(log_of(table), rng=1)
    assert found.time_lost == pytest.approx(45)
    assert found.staffing["servers"].tolist() == [5]
    assert found.unchanged.mean_wait == pytest.approx(found.observed.mean_wait)


def test_times_rounded_to_seconds_add_no_server():
    table = table_of(centres.STEADY, 2 * DAY, 7)
    found = bq.what_if(log_of(table | {x: np.round(table[x]) for x in TIMES}), rng=1)
    assert found.staffing["servers"].max() == 5
    assert found.time_lost < 1


def test_hours_in_which_nobody_is_present_are_not_counted_as_worked():
    table = table_of(centres.STEADY, 3 * DAY, 8)
    is_open = table["arrival"] % DAY < 8 * HOUR
    found = bq.what_if(log_of({name: x[is_open] for name, x in table.items()}), rng=1)
    assert 5 * 24 - 1 < found.observed.server_hours < 5 * 26


def test_scenarios_share_their_random_numbers():
    log = log_of(table_of(centres.IMPATIENT, DAY, 4))
    found = bq.what_if(log, servers=5, rng=1)
    assert found.predicted == found.unchanged
    assert found.differences["mean_wait"].to_dict() == {"value": 0, "low": 0, "high": 0}
    assert found.to_dict() == bq.what_if(log, servers=5, rng=found.seed).to_dict()


def test_the_backtest_is_fitted_without_the_half_that_it_is_judged_on():
    table = table_of(centres.STEADY, 4 * DAY, 5)
    table["service"][table["arrival"] > 2 * DAY] *= 0.75
    # Servers began to rest only in the second half, so its waits must be underestimated.
    found = bq.what_if(log_of(table), rng=1)
    assert found.backtest_predicted.mean_wait < found.backtest_observed.mean_wait / 2


def test_a_queue_that_cannot_keep_up_is_pointed_out():
    found = bq.what_if(log_of(table_of(centres.STEADY, DAY, 6)), add_servers=-2, rng=1)
    assert "does not keep up" in str(found).splitlines()[0]


@pytest.mark.parametrize("question", [bq.what_if, lambda log: bq.staff(log, within=1, share=0.8)])
@pytest.mark.parametrize(("given", "missing"), [("departure", "service"), ("service", "departure")])
def test_a_missing_column_is_named(question, given, missing):
    with pytest.raises(ValueError, match=f"--{missing}"):
        question(bq.read_log({"in": [0, 1], "x": [2, 3]}, arrival="in", **{given: "x"}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"add_servers": -1}, "add_servers must be above -1"),
        ({"servers": bq.Schedule([0], [1.5])}, "whole numbers"),
        ({"discipline": "priority"}, "--priority"),
        ({"aging": "1h"}, "aging must be None"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        bq.what_if(three_calls(), **options)


def test_a_schedule_follows_the_local_clock_from_monday():
    """Both calls come at 8:30 in Paris, on the Fridays before and after the clocks change."""
    calls = {"in": ["2024-03-29 08:30", "2024-04-05 08:30"], "talk": [60, 60]}
    calls["out"] = ["2024-03-29 08:31", "2024-04-05 12:00"]
    log = bq.read_log(calls, arrival="in", departure="out", service="talk", timezone="Europe/Paris")
    fridays = bq.Schedule([0, 4 * DAY + 9 * HOUR, 5 * DAY], [0, 1, 0], period=WEEK)
    predicted = bq.what_if(log, servers=fridays, rng=1).predicted
    assert predicted.mean_wait == predicted.p90_wait == 1800


def test_the_command_prints_and_draws(tmp_path, capsys, saved):
    path = saved("in,out,talk\n0,4,4\n1,8,4\n2,12,4\n")
    words = f"what-if {path} --arrival in --departure out --service talk --json".split()
    more = ["--servers", "schedule([0, 3], [0, 3])", "--plot", str(tmp_path / "waits.png")]
    assert main([*words, *more, "--html", str(tmp_path / "r.html")]) == 0
    assert json.loads(capsys.readouterr().out)["predicted"]["mean_wait"] == 2
    assert (tmp_path / "waits.png").read_bytes().startswith(b"\x89PNG")
    assert ">What if</h2>" in (tmp_path / "r.html").read_text()


def test_the_banks_second_half_is_predicted_from_its_first(public):
    log = bq.read_log(
        public("bank_calls_october.tsv"),
        date="date",
        date_format="%y%m%d",
        arrival="vru_exit",
        wait="q_time",
        service="ser_time",
        abandoned_when={"outcome": "HANG"},
    )
    found = bq.what_if(log, within=60, rng=1)
    assert found.observed.mean_wait == pytest.approx(26.74, abs=0.005)
    assert found.observed.served_within_share == pytest.approx(0.8199, abs=5e-5)
    predicted, observed = found.backtest_predicted, found.backtest_observed
    assert predicted.mean_wait == pytest.approx(observed.mean_wait, rel=0.15)
    assert predicted.abandoned_share == pytest.approx(observed.abandoned_share, rel=0.15)
    assert found.backtest.error <= 0.03
