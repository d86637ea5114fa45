"""Figures computed independently from SNAP's messages and GitBugs' tickets."""

import pytest

import burstq as bq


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
