import pickle
import signal
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare

import burstq as bq
from burstq._core import replay as core
from burstq.logs.engines import run_to_end
from twin import replay as twin

COLUMNS = {"arrival": "arrival", "departure": "departure", "priority": "priority"}

small = st.integers(0, 6)
tasks = st.lists(st.tuples(small, st.none() | small, small, small, small), min_size=1, max_size=14)


def table_of(rows):
    arrival, wait, priority, allowed, service = np.array(rows, dtype=float).T
    times = {"arrival": arrival, "departure": arrival + wait, "due": arrival + allowed}
    return times | {"priority": priority, "service": service}


def rank_under(discipline, log):
    return {
        "fifo": lambda i, now: now - log.arrival[i],
        "lifo": lambda i, now: log.arrival[i] - now,
        "priority": lambda i, now: log.priority[i],
        "aging": lambda i, now: log.priority[i] + 0.5 * (now - log.arrival[i]),
        "edf": lambda i, now: now - log.due[i],
        "sjf": lambda i, now: -log.service[i],
    }[discipline]


@settings(max_examples=settings().max_examples // 2)
@given(tasks, st.sampled_from(["fifo", "lifo", "priority", "aging", "edf"]))
def test_kept_instants_agree_with_the_twin(rows, discipline):
    log = bq.read_log(table_of(rows), **COLUMNS, due="due")
    found = bq.replay(log, discipline, aging=0.5 if discipline == "aging" else None)
    expected = twin.at_instants(log.arrival, log.departure[~log.open], rank_under(discipline, log))
    assert_array_equal(found.log.departure, np.array(expected, dtype=float))


@settings(max_examples=settings().max_examples // 2)
@given(
    tasks, st.sampled_from(["fifo", "lifo", "priority", "aging", "edf", "sjf"]), st.integers(1, 3)
)
def test_kept_service_times_agree_with_the_twin(rows, discipline, servers):
    columns = {"arrival": "arrival", "priority": "priority", "service": "service"}
    log = bq.read_log(table_of(rows), **columns, due="due")
    found = bq.replay(
        log, discipline, servers=servers, aging=0.5 if discipline == "aging" else None
    )
    started = twin.at_servers(log.arrival, log.service, servers, rank_under(discipline, log))
    assert_array_equal(found.log.wait, started - log.arrival)
    assert found.observed is None


@pytest.mark.parametrize(
    ("discipline", "aging"), [("priority", 0), ("priority", 0.01), ("fifo", 0), ("lifo", 0)]
)
@pytest.mark.parametrize(
    ("arrivals", "services"),
    [
        (bq.Batches(0.3, bq.Zeta(2.5)), bq.Bernoulli(0.8)),
        (bq.Batches(0.5, bq.Zeta(2.1)), bq.Bernoulli(0.5)),
        (bq.Poisson(2.9), bq.Poisson(3)),
    ],
    ids=["stable", "overloaded", "several a step"],
)
def test_the_original_discipline_gives_the_original_waits(arrivals, services, discipline, aging):
    model = bq.DiscreteQueue(arrivals, services, discipline=discipline, aging=aging)
    records = bq.simulate(model, 20_000, records=True, rng=1).records
    log = bq.read_log(records, **COLUMNS)
    found = bq.replay(log, discipline, aging=aging or None)
    assert_array_equal(found.log.wait, log.wait)
    assert_array_equal(np.sort(found.log.wait), np.sort(records["wait"]))
    assert found.replayed == found.observed
    other = bq.replay(log, "lifo" if discipline == "fifo" else "fifo").log.wait
    assert other.sum() == log.wait.sum()
    assert other.max() != log.wait.max()


def test_servers_are_counted_and_fifo_follows_lindley():
    rng = np.random.default_rng(1)
    arrival, service = np.cumsum(rng.exponential(1, 2000)), rng.exponential(2.7, 2000)
    free, start = np.zeros(3), []
    for came, work in zip(arrival, service, strict=True):
        start.append(max(came, free.min()))
        free[free.argmin()] = start[-1] + work
    table = {"in": arrival, "out": start + service, "work": service}
    found = bq.replay(bq.read_log(table, arrival="in", departure="out", service="work"), "fifo")
    assert found.servers == 3
    assert "3 servers" in found.assumption
    assert_allclose(found.log.wait, start - arrival, rtol=0, atol=1e-11)


@pytest.mark.parametrize("discipline", ["fifo", "lifo", "sjf"])
def test_a_queue_in_continuous_time_keeps_its_waits(discipline):
    model = bq.ContinuousQueue(
        bq.Exponential(1.8), bq.Exponential(1), discipline=discipline, servers=2
    )
    records = bq.simulate(model, 3000, records=True, rng=1).records
    table = {name: column[np.argsort(records["arrival"])] for name, column in records.items()}
    # Records lack the tasks that the run left unfinished, so stop earlier, at an empty queue.
    emptied = np.maximum.accumulate(table["departure"][:2500]) < table["arrival"][1:2501]
    table = {name: column[: np.flatnonzero(emptied)[-1] + 1] for name, column in table.items()}
    log = bq.read_log(table, arrival="arrival", departure="departure", service="service")
    assert_allclose(bq.replay(log, discipline).log.wait, table["wait"], rtol=0, atol=1e-10)


def test_open_tasks_borrow_service_times():
    table = {"in": [0, 1, 2], "out": [4, None, 8], "work": [4, None, 4]}
    found = bq.replay(bq.read_log(table, arrival="in", departure="out", service="work"), "fifo")
    assert_array_equal(found.log.departure, [4, 8, np.nan])
    assert "for open tasks: 1" in found.assumption


def test_random_order_is_uniform():
    """False-alarm rate: 0.1%."""
    arrival = np.repeat(np.arange(3000) * 10, 3)
    log = bq.read_log(np.c_[arrival, arrival + np.tile([1, 2, 3], 3000)], arrival=0, departure=1)
    wait = bq.replay(log, "random", rng=1).log.wait
    orders = Counter(map(tuple, wait.reshape(-1, 3)))
    assert len(orders) == 6
    assert chisquare(list(orders.values())).pvalue > 0.001
    assert_array_equal(bq.replay(log, "random", rng=1).log.wait, wait)
    assert (bq.replay(log, "random", rng=2).log.wait != wait).any()


def tickets(**options):
    table = {
        "arrival": [0, 1, 2, 3],
        "departure": [10, 20, 30, None],
        "priority": ["low", "", "low", "high"],
    }
    return bq.read_log(table, **COLUMNS, unit="d", **options)


def test_words_deadlines_and_what_is_left():
    log, day = tickets(priority_order=["high", "low"]), 86400

    def days(discipline, **options):
        return bq.replay(log, discipline, **options).log.departure / day

    assert_array_equal(days("priority"), [20, np.nan, 30, 10])
    assert_array_equal(days("aging", aging="2.5d"), [10, np.nan, 30, 20])
    assert_array_equal(days("edf", deadline={"High": "1d", "(none)": "1d"}), [30, 10, np.nan, 20])
    found = pickle.loads(pickle.dumps(bq.replay(log, "lifo", deadline="15d")))
    assert (found.observed_late, found.replayed_late) == (3, 3)
    assert found.replayed_by_priority["low"].open_max_age == 30 * day
    assert found.observed_by_priority["high"].open_max_age == 27 * day
    assert found.assumption in " ".join(str(found).split())


@pytest.mark.parametrize(
    ("discipline", "options", "message"),
    [
        ("FIFO", {}, "discipline must be one of"),
        ("priority", {}, "priority_order="),
        ("aging", {}, "needs a rate"),
        ("aging", {"aging": -1}, "aging must be"),
        ("fifo", {"aging": 1}, "aging must be None"),
        ("edf", {}, "needs deadlines"),
        ("edf", {"deadline": "3 moons"}, "deadline must be"),
        ("edf", {"deadline": {"urgent": 1}}, "one of 'high', 'low'"),
        ("sjf", {}, "needs service times"),
        ("fifo", {"servers": 2}, "servers must be None"),
    ],
)
def test_refusals(discipline, options, message):
    with pytest.raises(ValueError, match=message):
        bq.replay(tickets(), discipline, **options)


def test_arrivals_alone_cannot_be_replayed():
    with pytest.raises(ValueError, match="departures or service times"):
        bq.replay(bq.read_log([1, 2], arrival=0), "fifo")


def test_ctrl_c_stops_a_replay_midway():
    times = np.zeros(3_000_000)
    engine = core.replay(times, times, times, (1, 2, 3, 4))
    with pytest.raises(KeyboardInterrupt):
        run_to_end(engine, lambda _: signal.raise_signal(signal.SIGINT))
    assert engine.advance() < 1


def test_real_servers_that_rested_are_pointed_out():
    def notes(departures):
        table = {"in": [0, 1, 30], "out": departures, "work": [2, 2, 1]}
        log = bq.read_log(table, arrival="in", departure="out", service="work", unit="h")
        return bq.replay(log, "fifo").notes

    assert notes([2, 4, 31]) == ()
    assert "worked for 25% of the time" in notes([5, 10, 40])[0]


@pytest.mark.parametrize("discipline", ["fifo", "lifo"])
def test_shifts_are_inferred_and_peak_staffing_is_said_to_hide_the_waits(discipline):
    shifts = bq.Schedule([0, 36_000, 39_600], [2, 12, 2])
    rates = bq.PoissonProcess(bq.Schedule(shifts.times, [1 / 120, 1 / 20, 1 / 120]))
    model = bq.ContinuousQueue(rates, bq.Uniform(100, 300), discipline=discipline, servers=shifts)
    table = bq.simulate(model, until=86_400, records=True, rng=1).records
    log = bq.read_log(table, arrival="arrival", departure="departure", service="service")
    found, early = bq.replay(log, discipline), log.arrival < 30_000
    assert found.servers == 12
    assert_allclose(found.log.wait[early], log.wait[early], atol=1e-6)
    assert "Assuming its peak, 12 servers throughout, hides" in found.notes[0]
    assert not bq.replay(log, discipline, servers=12).log.wait[early].any()
    given = bq.replay(log, discipline, servers=shifts).log.wait
    assert_allclose(given[log.departure < 70_000], log.wait[log.departure < 70_000], atol=1e-6)


def test_a_log_of_two_servers_and_once_eight_keeps_its_waits():
    path = Path(__file__).with_name("cases") / "shifts.csv"
    log = bq.read_log(path, arrival="a", departure="e", service="s")
    found = bq.replay(log, "fifo")
    assert_array_equal(found.log.wait, log.wait)
    assert "8 servers throughout, hides all of the waiting" in found.notes[0]


def test_a_log_in_which_nothing_was_served_is_replayed_on_one_server():
    table = {"in": [0, 1, 9], "out": [None] * 3, "work": [2, 2, 2]}
    found = bq.replay(bq.read_log(table, arrival="in", departure="out", service="work"), "fifo")
    assert found.servers == 1
    assert_array_equal(found.log.wait, [0, 1, np.nan])


def test_an_aging_rate_is_kept_and_shown():
    log = tickets(priority_order=["high", "low"])
    assert [bq.replay(log, "aging", aging=x).aging for x in (0.25, "0.25", "4s")] == [0.25] * 3
    assert "one level in 2 days" in str(bq.replay(log, "priority", aging="2d"))


def test_a_deadline_for_a_priority_that_nobody_has_is_refused():
    log = bq.read_log([[0, 1, 2]], arrival=0, departure=1, priority=2)
    with pytest.raises(ValueError, match="one that a task has"):
        bq.replay(log, "edf", deadline={3: "1d"})
