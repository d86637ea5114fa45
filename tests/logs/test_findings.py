"""What the owner of a log is told: of made-up cases, the shipped example, and public data."""

import json
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import burstq as bq
from burstq.cli import main
from logs.offices import DAY, HOUR, analysed, said
from support import ROOT

CASES = Path(__file__).with_name("cases")


def case(name, **options):
    return analysed(bq.read_log(CASES / f"{name}.csv", **options))


def test_event_rows_are_80_tickets():
    times = {"arrival": "opened", "departure": "resolved"}
    found = case("event_rows", **times, case="number")
    assert (found.tasks, round(found.waits.median / HOUR), found.distortions) == (80, 6, ())
    assert said(found, "gaps").startswith("Arrivals are no burstier than chance.")
    with pytest.warns(UserWarning, match="Rows repeat"):
        raw = case("event_rows", **times)
    assert raw.findings[0].headline.startswith("Rows repeat: the 368 rows seem to be only 80 tasks")
    assert raw.distortions[0].waits.median == found.waits.median
    assert "bursty" not in said(raw, "gaps")


def test_callers_who_hang_up_are_no_backlog():
    times = {"arrival": "queued", "departure": "left"}
    found = case("hangups", **times, abandoned_when={"outcome": "HANG"})
    assert "executed first in, first out" in said(found, "order")
    assert "peaked at 7 and ended at 0" in said(found, "backlog_history")
    assert "67 gave up" in said(found, "waits")
    misread = case("hangups", **times, done_when={"outcome": "AGENT"})
    assert "--abandoned-when" in said(misread, "backlog_history")


def test_new_tasks_with_a_departure_are_open_or_pointed_out():
    found = case("status_new")
    assert (found.waits.open, found.distortions[0].kind) == (20, "ignored_departure")
    raw = case("status_new", arrival="Created", departure="Resolved")
    assert "for 20 tasks that 'Status' calls open" in raw.findings[0].headline
    assert raw.distortions[0].waits.median == found.waits.median
    assert found.distortions[0].waits.median == raw.waits.median


def test_office_hours_are_not_called_bursts():
    found = case("office_hours")
    assert said(found, "gaps").startswith("The weekly rhythm explains")
    assert "bursty" not in str(found)


def test_a_mass_closure_comes_first():
    found = case("mass_close")
    assert "100 of 120 tasks were closed within" in found.findings[0].headline
    (closure,) = found.distortions[0].closures
    assert closure.last - closure.first < 600
    assert round(found.waits.median / DAY) == 299


def test_an_export_of_open_tasks_has_ages_and_no_waits():
    found = case("all_open")
    assert said(found, "distortions").startswith("Nothing is closed")
    assert "29 of 30 are under" in said(found, "distortions")
    assert found.distortions[0].seconds < 31 * DAY
    assert "cannot tell how long" in said(found, "waits")
    assert "keeps growing" not in str(found)


def test_the_example_is_what_its_script_makes(tmp_path):
    runpy.run_path(shutil.copy(ROOT / "examples/make_tickets.py", tmp_path), run_name="__main__")
    assert (tmp_path / "tickets.csv").read_text() == (ROOT / "examples/tickets.csv").read_text()


def test_the_example_shows_what_was_planted_and_its_command_repeats_it(monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "examples")
    options = {"sla": "8h", "hours": "Mon-Fri 9-17", "holidays": ["2025-01-20"], "rng": None}
    found = analysed(bq.read_log("tickets.csv"), **options)
    assert "on 2025-04-18" in said(found, "distortions")
    assert "Billing" in [x.label for x in found.slow_groups]
    assert main([*shlex.split(found.command)[1:], "--json"]) == 0
    again = json.loads(capsys.readouterr().out)
    for key in ("sla", "by_group", "bursts", "bins", "model_check", "findings"):
        assert again[key] == found.to_dict()[key]


def test_the_banks_calls(public):
    log = bq.read_log(
        public("bank_calls_october.tsv"),
        arrival="vru_exit",
        date="date",
        date_format="%y%m%d",
        wait="q_time",
        service="ser_time",
        abandoned_when={"outcome": "HANG"},
    )
    found = analysed(log, sla=60)
    waits = found.waits
    assert (found.tasks, waits.abandoned, waits.p90) == (32_884, 2_089, 109)
    assert (round(waits.mean, 2), round(found.sla.share, 4)) == (26.74, 0.8199)
    assert (found.backlog_history.peak, found.bursts.beyond_rhythm) == (14, False)
    week = found.rhythm.arrivals.reshape(7, 24)
    assert np.append(week[4, 15:], week[5, :17]).max() < 0.05 * week.max()


def test_the_incidents_are_closed_by_a_timer(public):
    path = public("servicenow_events.csv")
    found = analysed(bq.read_log(path))
    assert (found.tasks, found.waits.executed, found.waits.executed_median) == (890, 861, 196_080)
    (timer,) = found.distortions
    assert (timer.kind, round(timer.seconds / DAY), timer.waits) == ("timer_lag", 5, None)
    late = analysed(bq.read_log(path, departure="closed_at"))
    assert late.findings[0].headline.startswith("A timer adds about 5")
    assert late.distortions[0].waits.median == pytest.approx(late.waits.median - 5 * DAY, abs=HOUR)


def test_the_report_on_the_issues_opens_with_the_mass_closure(public, tmp_path):
    found = analysed(bq.read_log(public("fastapi_issues.json")))
    bugs = found.by_group["labels"]["bug"]
    assert (found.tasks, found.waits.open, bugs.executed + bugs.open) == (3500, 29, 117)
    bq.write_report(found, tmp_path / "report.html")
    first = (tmp_path / "report.html").read_text(encoding="utf-8").split("</li>")[0]
    assert "3,069 of 3,500 tasks were closed" in first
    assert "from 2023-02-27 to 2023-02-28" in first
