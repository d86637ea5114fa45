"""Figures computed independently from SNAP's messages and GitBugs' tickets."""

import shlex

import numpy as np
import pytest

import burstq as bq
from logs.reading_checks import by_flags, read


@pytest.mark.parametrize(
    ("name", "receiver", "events", "burstiness", "memory", "gamma", "p"),
    [
        ("CollegeMsg.txt", 1624, 558, 0.563235, 0.138003, 2.4455, 0.02),
        ("email-Eu-core-temporal-Dept3.txt", 54, 615, 0.792141, 0.003062, 4.0930, 0.07),
    ],
)
def test_messages(public, name, receiver, events, burstiness, memory, gamma, p):
    found = bq.analyze(bq.read_log(public(name), arrival=2, where={1: receiver}), bin=1000, rng=1)
    assert found.tasks == events
    assert (round(found.gaps.burstiness, 6), round(found.gaps.memory, 6)) == (burstiness, memory)
    assert round(found.bins[0].gamma, 4) == gamma
    # CollegeMsg's p is 0.020 ± 0.001 by 20,000 resamples in SciPy.
    # The rounding of p, and 3 standard errors of 1000 resamples: a false-alarm rate under 0.3%.
    assert found.bins[0].power_law_p_value == pytest.approx(p, abs=0.005 + 3 * (p / 1000) ** 0.5)
    assert "do not follow a power law" in str(found)
    assert isinstance(found.model.arrivals.size, bq.Counts)


def test_hadoop_tickets(public):
    log = bq.read_log(public("gitbugs_hadoop_times.csv"), arrival="Created", departure="Resolved")
    found = bq.analyze(log, resamples=20, rng=1)
    assert (found.tasks, found.waits.executed, found.waits.open) == (2503, 1733, 770)
    assert (found.waits.executed_median, found.waits.median) == (1_059_180, 4_086_300)
    assert (round(found.gaps.burstiness, 6), round(found.gaps.memory, 6)) == (0.133050, 0.050575)


def test_seamonkey_tickets_are_open_by_status(public):
    path, times = (
        public("gitbugs_seamonkey_times.csv"),
        {"arrival": "Created", "departure": "Resolved"},
    )
    assert not bq.read_log(path, **times).open.any()
    log = bq.read_log(path, **times, done_when={"Status": ["RESOLVED", "VERIFIED"]})
    assert (len(log), (~log.open).sum()) == (1076, 509)


@pytest.mark.parametrize(
    ("name", "tasks", "done", "still_open", "median"),
    [
        ("gitbugs_hadoop_times.csv", 2503, 1733, 770, 1_059_180),
        ("gitbugs_seamonkey_times.csv", 1076, 509, 567, None),
        ("servicenow_events.csv", 890, 861, 0, 196_080),
        ("fastapi_issues.json", 3500, 3471, 29, None),
    ],
)
def test_exports_need_no_options(public, name, tasks, done, still_open, median):
    log = read(public(name))
    waits = log.wait[~log.open & ~log.abandoned]
    assert (len(log), len(waits), log.open.sum()) == (tasks, done, still_open)
    assert median in (None, np.median(waits))


def test_labels_and_closures_of_the_issues(public):
    log = bq.read_log(public("fastapi_issues.json"))
    assert log.groups["labels"].counts()["bug"] == 117
    days = (log.origin + log.departure[~log.open]).astype("M8[s]").astype("M8[D]").astype(str)
    assert np.isin(days, ["2023-02-27", "2023-02-28"]).sum() == 3069


def test_the_calls_are_read_by_the_command_that_is_suggested(public):
    with pytest.raises(ValueError, match="Try: ") as error:
        bq.read_log(path := public("bank_calls_october.tsv"))
    log = by_flags(path, shlex.split(str(error.value).partition("Try: ")[2])[3:])
    assert (len(log), log.abandoned.sum(), round(log.wait.mean(), 2)) == (32_884, 2089, 26.74)
    assert round(np.mean((log.wait <= 60) & ~log.abandoned), 4) == 0.8199
