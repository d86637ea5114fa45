"""The engines against the twin, and against laws that any schedule obeys.

Times are multiples of 1/4, so that floats are exact, ties are common, and results must be equal.
"""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import burstq as bq
from twin.continuous import Task, controller, run_queue
from twin.scripted import TUNINGS, Script, by_task, scripted_queue, tuned

RANKED = ["lifo", "priority", "edf", "sjf"]
RULES = [("fifo", False), *((name, preemptive) for name in RANKED for preemptive in (False, True))]


def quarters(most):
    return st.integers(0, 4 * most).map(lambda k: k / 4)


@st.composite
def workloads(draw, *, plain=False, patient=False):
    row = st.tuples(quarters(2), quarters(4), st.integers(0, 3), quarters(6), quarters(5))
    gaps, services, *others = zip(*draw(st.lists(row, min_size=1, max_size=30)), strict=True)
    columns = dict(zip(["priority", "deadline", "patience"], others, strict=True))
    if patient or draw(st.booleans()):
        del columns["patience"]
    return gaps, services, {} if plain else columns


def tasks_of(gaps, services, columns, number=float):
    arrivals = accumulate(map(number, gaps))
    return [
        Task(i, arrival, number(services[i]), **{k: number(x[i]) for k, x in columns.items()})
        for i, arrival in enumerate(arrivals)
    ]


def histogram(values):
    return bq.LogHistogram.from_values(np.array(list(values), dtype=float))


def assert_matches(run, history, warmup=-1):
    """Events at the very end of the warm-up belong to it."""
    done = [t for t in history.tasks if t.departure is not None and t.departure > warmup]
    lost = [t for t in history.tasks if t.abandoned is not None and t.abandoned > warmup]
    left = [t for t in history.tasks if t.departure is None and t.abandoned is None]
    for column in ("arrival", "start", "departure", "service"):
        assert by_task(run, column) == {t.index: getattr(t, column) for t in done}
    assert (run.executed, run.abandoned, run.waiting) == (len(done), len(lost), len(left))
    assert run.arrived == len(done) + len(lost) + len(left)
    assert run.backlog.total == len(left)
    assert run.waiting_time == histogram(t.start - t.arrival for t in done)
    assert run.sojourn_time == histogram(t.departure - t.arrival for t in done)
    if run.lateness is not None:
        assert run.lateness == histogram(max(t.departure - t.arrival - t.deadline, 0) for t in done)

    end = history.stretches[-1][1]
    periods = [(start, stop - start) for start, stop in history.periods if stop > warmup]
    cut = [] if history.open_since is None else [(history.open_since, end - history.open_since)]
    assert run.busy_period == histogram(duration for _, duration in periods)
    assert run.censored_busy_periods.tolist() == [duration for _, duration in cut]
    listed = run.busy_records
    assert list(zip(listed["start"], listed["duration"], strict=True)) == periods + cut
    assert listed["censored"].tolist() == [False] * len(periods) + [True] * len(cut)

    times = history.time_at_length(after=max(warmup, 0))
    assert run.duration == run.queue_length.total == end - max(warmup, 0)
    assert run.queue_length.zeros == times[0]
    edges = run.queue_length.edges
    for low, high, time in zip(edges, edges[1:], run.queue_length.counts, strict=False):
        assert time == sum(t for length, t in times.items() if low <= length < high)
    servers = getattr(run.model, "servers", 1)
    busy = sum(min(length, servers) * t for length, t in times.items())
    if run.duration:
        assert run.utilization == busy / (servers * run.duration)
        assert (
            run.number_waiting.mean()
            == (sum(k * t for k, t in times.items()) - busy) / run.duration
        )
        assert run.queue_length.mean() == sum(k * t for k, t in times.items()) / run.duration


def check(workload, until, warmup=0.0, tuning=None, **rules):
    gaps, services, columns = workload
    model = scripted_queue(gaps, services, **columns, **rules)
    with tuned(tuning):
        run = bq.simulate(model, until=until, warmup=warmup, records=True, busy_records=True)
    history = run_queue(tasks_of(*workload), warmup + until, **rules)
    assert_matches(run, history, warmup or -1)
    return run


UNTIL = quarters(40).filter(bool)
WARMUP = st.just(0.0) | quarters(10)


@pytest.mark.parametrize(("discipline", "preemptive"), RULES)
@settings(max_examples=settings().max_examples // 3)
@given(workloads(), UNTIL, WARMUP, TUNINGS, st.integers(1, 3), st.sampled_from([0, 0.5, 3]))
def test_disciplines(discipline, preemptive, workload, until, warmup, tuning, servers, aging):
    rules = {"discipline": discipline, "preemptive": preemptive, "servers": servers}
    check(workload, until, warmup, tuning, aging=aging * (discipline == "priority"), **rules)


@given(workloads(plain=True), UNTIL, WARMUP, TUNINGS)
def test_lindley_engine(workload, until, warmup, tuning):
    check(workload, until, warmup, tuning)


@given(workloads(), UNTIL, WARMUP, TUNINGS, st.integers(1, 9))
def test_kiefer_wolfowitz_engine(workload, until, warmup, tuning, servers):
    gaps, services, columns = workload
    services = [service * (1 + servers // 2) for service in services]
    patience = {name: x for name, x in columns.items() if name == "patience"}
    check((gaps, services, patience), until, warmup, tuning, servers=servers)


@given(workloads(), UNTIL, WARMUP, TUNINGS)
def test_infinite_servers(workload, until, warmup, tuning):
    check(workload, until, warmup, tuning, servers=np.inf)


@given(workloads(plain=True) | workloads(), st.data())
def test_a_run_of_n_arrivals_ends_at_the_last_of_them(workload, data):
    gaps, services, columns = workload
    gaps = [gap or 0.25 for gap in gaps]
    warmup = data.draw(st.integers(0, len(gaps) - 1))
    model = scripted_queue(gaps, services, **columns)
    run = bq.simulate(model, len(gaps) - warmup, warmup=warmup, records=True, busy_records=True)
    history = run_queue(tasks_of(gaps, services, columns), sum(gaps))
    assert_matches(run, history, sum(gaps[:warmup]))


def long_workload(size, servers, seed, *, patience=None):
    """Calm, then overloaded, then draining: the queue passes every size at which engines switch."""
    rng = np.random.default_rng(seed)
    load = np.repeat([0.8, 2.0, 0.4], [size // 4, size // 4, size // 2])
    gaps = np.round(4 * rng.exponential(1 / load)) / 4
    services = np.round(4 * rng.exponential(servers, size)) / 4
    columns = {"priority": rng.integers(0, 200, size), "deadline": rng.integers(0, 100, size)}
    if patience:
        columns["patience"] = rng.integers(0, patience, size)
    return gaps, services, columns


@pytest.mark.parametrize(("discipline", "preemptive"), RULES)
@pytest.mark.parametrize(("servers", "patience"), [(1, None), (1, 400), (5, 400)])
def test_long_queues(discipline, preemptive, servers, patience):
    workload = long_workload(1600, servers, 1, patience=patience)
    rules = {"discipline": discipline, "preemptive": preemptive, "servers": servers}
    run = check(workload, workload[0].sum(), 100.0, **rules)
    assert run.queue_length.quantile(1) > 50


@pytest.mark.parametrize(("discipline", "preemptive"), RULES[1:])
def test_the_fast_path_across_windows_and_up_to_a_full_line(discipline, preemptive):
    """No service time is zero here, since one ends the fast path. The burst overfills its line."""
    rng, size = np.random.default_rng(4), 1500
    gaps, services = np.ceil(rng.exponential([[16], [12]], (2, size))) / 16
    gaps[1000:1150] = 0
    columns = {"priority": rng.integers(0, 9, size), "deadline": rng.integers(0, 30, size)}
    rules = {"discipline": discipline, "preemptive": preemptive}
    check((gaps, services, columns), gaps.sum(), aging=0.5 * (discipline == "priority"), **rules)


def test_long_queue_in_the_lindley_engine():
    gaps, services, _ = long_workload(6000, 1, 2)
    for until in (gaps[:2900].sum(), gaps.sum()):
        assert check((gaps, services, {}), until, 300.25).queue_length.quantile(1) > 500


@pytest.mark.parametrize(("servers", "patience"), [(1, 400), (5, None), (70, 40)])
def test_long_queue_in_the_kiefer_wolfowitz_engine(servers, patience):
    gaps, services, columns = long_workload(1600, servers, 2, patience=patience)
    workload = gaps, services, {"patience": columns["patience"]} if patience else {}
    assert check(workload, gaps.sum(), 100.25, servers=servers).queue_length.quantile(1) > 70


@given(workloads(), st.integers(1, 3), TUNINGS)
def test_random_order_makes_a_schedule_that_some_priorities_would(workload, servers, tuning):
    gaps, services, columns = workload
    services = [service or 0.25 for service in services]
    model = scripted_queue(gaps, services, discipline="random", servers=servers, **columns)
    with tuned(tuning):
        run = bq.simulate(model, until=1000, rng=1, records=True, busy_records=True)
    starts = by_task(run, "start")
    columns["priority"] = [-starts.get(i, np.inf) for i in range(len(gaps))]
    tasks = tasks_of(gaps, services, columns)
    history = run_queue(tasks, 1000, discipline="priority", servers=servers)
    assert_matches(run, history)


@given(workloads(plain=True), UNTIL, WARMUP, TUNINGS)
def test_controlled_queue(workload, until, warmup, tuning):
    def phi(longest):  # the service rate is 8, 4, 2 or 1, so that times stay exact
        return 2.0 ** max(3 - int(2 * longest), 0) - 1

    gaps, services, _ = workload
    model = bq.ControlledQueue(Script(gaps), Script(services), phi)
    with tuned(tuning):
        run = bq.simulate(model, until=until, warmup=warmup, records=True, busy_records=True)
    history = run_queue(tasks_of(*workload), warmup + until, adapt=controller(1, phi))
    assert_matches(run, history, warmup or -1)

    expected = [(0, 0)]
    for start, end in history.periods:
        expected += [(end, end - start)] * (end - start > expected[-1][1])
    changes = run.load_history
    assert list(zip(changes["time"], changes["longest"], strict=True)) == expected
    assert changes["load"].tolist() == [1 / (1 + phi(longest)) for _, longest in expected]


ANY_RULES = st.sampled_from([*RULES, ("random", False)])


def finished(workload, rules, servers):
    gaps, services, columns = workload
    discipline, preemptive = rules
    options = {"discipline": discipline, "preemptive": preemptive, "servers": servers}
    model = scripted_queue(gaps, services, **columns, **options)
    run = bq.simulate(model, until=1000, rng=1, records=True)
    assert run.executed == len(gaps)
    return run


@given(workloads(patient=True), ANY_RULES, st.integers(1, 3))
def test_littles_law_and_conservation_of_work(workload, rules, servers):
    run = finished(workload, rules, servers)
    lengths = run.queue_length
    assert lengths.mean() * run.duration == pytest.approx(run.records["sojourn"].sum(), rel=1e-14)
    # Server k works exactly while at least k tasks are present: none idles while a task waits.
    worked = sum(lengths.sf(k) for k in range(servers)) * run.duration
    assert worked == pytest.approx(sum(workload[1]), rel=1e-14)


@given(workloads(patient=True), ANY_RULES, st.integers(1, 3))
def test_a_task_waits_only_while_every_server_is_taken(workload, rules, servers):
    records = finished(workload, rules, servers).records
    for arrival, start in zip(records["arrival"], records["start"], strict=True):
        for moment in np.arange(arrival, start, 0.25):
            begun = (records["start"] <= moment) & (moment < records["departure"])
            assert begun.sum() >= servers


@given(workloads(patient=True), ANY_RULES)
def test_the_busy_periods_of_one_server_do_not_depend_on_the_discipline(workload, rules):
    gaps, services, columns = workload
    services = [service or 0.25 for service in services]
    in_order = finished((gaps, services, {}), ("fifo", False), 1)
    assert finished((gaps, services, columns), rules, 1).busy_period == in_order.busy_period


@given(workloads(plain=True), st.sampled_from(["priority", "edf", "sjf"]), st.integers(1, 3))
def test_ties_go_in_order_of_arrival(workload, discipline, servers):
    gaps = workload[0]
    tied = {"priority": [1] * len(gaps), "deadline": [100 - x for x in accumulate(gaps)]}
    services = [3] * len(gaps)
    in_order = finished((gaps, services, {}), ("fifo", False), servers)
    for preemptive in (False, True):
        run = finished((gaps, services, tied), (discipline, preemptive), servers)
        assert by_task(run, "departure") == by_task(in_order, "departure")


@pytest.mark.parametrize(
    ("discipline", "preemptive", "servers", "blocker"),
    [
        ("fifo", False, 1, 0),
        ("fifo", False, 2, 0),
        ("edf", False, np.inf, 2e15),
        ("edf", True, 1, 2e15),
        ("edf", True, 2, 2e15),
        ("edf", False, 3, 2e15),
    ],
)
def test_precision_does_not_decay_as_the_clock_grows(discipline, preemptive, servers, blocker):
    """At time 1e15 floats are 1/8 apart. One long task keeps the queue from emptying till then."""
    rng = np.random.default_rng(3)
    gaps = [1, 1e15, *rng.exponential(1e-3, 300)]
    services = [blocker, *rng.exponential(5e-4, 301)]
    columns = {"deadline": [1e16, *rng.exponential(1e-2, 301)]} if blocker else {}
    rules = {"discipline": discipline, "preemptive": preemptive, "servers": servers}
    run = bq.simulate(scripted_queue(gaps, services, **columns, **rules), len(gaps), records=True)

    tasks = tasks_of(gaps, services, columns, Fraction)
    done = [t for t in run_queue(tasks, tasks[-1].arrival, **rules).tasks if t.departure]
    assert len(done) > 290
    sojourns = {t.index: float(t.departure - t.arrival) for t in done}
    assert by_task(run, "sojourn") == pytest.approx(sojourns, rel=0, abs=1e-14)


def test_queue_lengths_keep_their_times_behind_an_enormous_task():
    run = bq.simulate(scripted_queue([1] * 10, [1e40] + [1] * 9), until=10.5)
    assert (run.queue_length.total, run.queue_length.mean()) == (10.5, 50 / 10.5)
    assert run.censored_busy_periods.tolist() == [9.5]
