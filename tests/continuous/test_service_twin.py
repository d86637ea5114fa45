"""Shifts, capacity, batches, classes, sharing and networks against the twin, in all combinations.

Times are a few quarters or tenths, so that ties are common. The twin computes in fractions, and
the results must be the nearest floats. Only shares of a server, such as thirds, may be rounded.
"""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import burstq as bq
from twin.network import exact, run_network
from twin.scripted import TUNINGS, tuned

OUTCOMES = "executed", "abandoned", "blocked", "waiting"
# One draw is above every sum of routes that leads backwards, so that no task circles for ever.
UNIFORM = bq.Trace([0.1, 0.6, 0.3, 0.9, 0.4, 0.2, 0.7], repeat=True)


def numbers(low, high, per_unit=1):
    return st.integers(low, high).map(lambda k: k / per_unit)


def traces(values):
    return st.lists(values, min_size=1, max_size=5).map(lambda x: bq.Trace(x, repeat=True))


def maybe(strategy):
    return st.none() | strategy


@st.composite
def schedules(draw, per_unit):
    widths = draw(st.lists(st.integers(1, 9), min_size=1, max_size=4))
    *times, period = (time / per_unit for time in accumulate(widths, initial=0))
    values = [draw(st.integers(0, 3)) for _ in times]
    return bq.Schedule(times, values, period=draw(maybe(st.just(period))))


@st.composite
def stations(draw, per_unit, discipline, *, entry):
    discipline = discipline or draw(st.sampled_from(DISCIPLINES))
    limits = traces(numbers(0, 12, per_unit) | st.just(math.inf))
    laws = {
        "service": traces(numbers(0, 12, per_unit)),
        "priority": traces(numbers(0, 3, per_unit)),
        "deadline": limits,
        "patience": st.none() if discipline == "ps" else limits,
        "aging": st.sampled_from([0, 0.1, 0.5, 3] if discipline == "priority" else [0]),
    }
    needed = {"service", "aging", {"priority": "priority", "edf": "deadline"}.get(discipline)}
    options = {name: draw(x if name in needed else maybe(x)) for name, x in laws.items()}
    preemptive = discipline not in ("fifo", "random", "ps") and draw(st.booleans())
    if names := draw(st.sampled_from(["", "", "ab", "bc"])):
        own = {name: x for name, x in laws.items() if not (preemptive and name == "aging")}
        options["classes"] = [
            bq.TaskClass(name, share, **draw(st.fixed_dictionaries({}, optional=own)))
            for name, share in zip(names, (0.25, 0.75), strict=True)
        ]
    return options | {
        "discipline": discipline,
        "preemptive": preemptive,
        "servers": draw(st.sampled_from([1, 2, 3, math.inf]) | schedules(per_unit)),
        "capacity": draw(maybe(st.integers(1, 6))),
        "batch": draw(maybe(traces(st.integers(0, 3)))) if entry else None,
    }


def gaps(per_unit):
    values = st.lists(numbers(0, 8, per_unit), max_size=4)
    return values.map(lambda x: bq.Trace([*x, 5 / per_unit], repeat=True))


@st.composite
def networks(draw, per_unit):
    names = "xyz"[: draw(st.integers(1, 3))]
    entries = draw(st.sets(st.sampled_from(names), min_size=1))
    routing = {}
    for place, name in enumerate(names):
        onwards = [{to: 1} for to in names[place + 1 :]]
        anywhere = st.dictionaries(st.sampled_from(names), st.just(0.25))
        routing[name] = draw(anywhere | st.sampled_from(onwards or [{}]))
    return bq.Network(
        {x: bq.Station(**draw(stations(per_unit, None, entry=x in entries))) for x in names},
        arrivals={name: draw(gaps(per_unit)) for name in sorted(entries)},
        routing=routing,
    )


def rows(records, names, class_names):
    kinds = [[*class_names, None][i] for i in records.get("class", [-1] * len(records["task"]))]
    return list(zip(*(records[name].tolist() for name in names), kinds, strict=True))


def assert_matches(run, history, warmup, every, fold, *, rounded):
    """Events at the very end of the warm-up belong to it."""
    stays = [x for x in history.stays if x.departure is None or x.departure > (warmup or -1)]
    names = "task", "arrival", "departure", "wait", "service"
    for records, outcomes in ((run.records, OUTCOMES[:1]), (run.lost_records, OUTCOMES[1:3])):
        expected = [
            (*(float(getattr(x, name)) for name in names), x.kind)
            for x in stays
            if x.outcome in outcomes
        ]
        found = rows(records, names, run.by_class)
        if rounded:
            found, expected = (
                [(*np.round(x[:-1], 9), x[-1]) for x in y] for y in (found, expected)
            )
        assert Counter(found) == Counter(expected)
    assert run.lost_records["blocked"].sum() == run.blocked

    for kind, group in {"all": run, **run.by_class}.items():
        own = [x for x in stays if kind in ("all", x.kind)]
        assert group.arrived == len(own)
        assert [getattr(group, x) for x in OUTCOMES] == outcomes_of(own)
        if not rounded:
            done = [x for x in own if x.outcome == "executed"]
            assert group.waiting_time == histogram(x.wait for x in done)
            assert group.sojourn_time == histogram(x.departure - x.arrival for x in done)
            if group.lateness is not None:
                late = (max(x.departure - x.arrival - x.deadline, 0) for x in done)
                assert group.lateness == histogram(late)
    if run.by_priority:
        assert sum(group.arrived for group in run.by_priority.values()) == len(stays)

    end = history.stretches[-1][1]
    time, present, waiting, busy, offered = integrals(history, warmup, end)
    assert run.duration == float(time)
    for lengths, column in ((run.queue_length, 2), (run.number_waiting, 3)):
        for k in range(4):
            above = [x for x in history.stretches if x[column] > k]
            share = sum(max(x[1], warmup) - max(x[0], warmup) for x in above) / time
            assert lengths.sf(k) == close(share)
    assert (run.queue_length.mean(), run.number_waiting.mean()) == close(
        [present / time, waiting / time]
    )
    assert run.utilization == close(busy / offered if offered else math.nan)
    if every:
        assert_periods_match(run.by_period, history, stays, warmup, every, fold)


def assert_periods_match(periods, history, stays, warmup, every, fold):
    def start_of(time):
        return (time % fold if fold else max(time, warmup)) // every * every

    end, sums = history.stretches[-1][1], {}
    cycles = [k * fold for k in range(int(end / fold) + 1)] if fold else [0]
    for cycle in cycles:
        for start in (k * every for k in range(int((fold or end) / every) + 1)):
            stop = cycle + min(start + every, fold or math.inf)
            sums[start] = sums.get(start, 0) + integrals(history, max(cycle + start, warmup), stop)
    own = {start: [x for x in stays if start_of(x.arrival) == start] for start in sums}
    seen = [start for start in sums if sums[start][0] or own[start]]
    assert periods["start"] == close(seen)
    for row, start in enumerate(seen):
        assert [periods[name][row] for name in OUTCOMES] == outcomes_of(own[start])
        waits = [x.wait for x in own[start] if x.outcome == "executed"]
        time, present, waiting, busy, offered = sums[start]
        ratios = (time, 1), (sum(waits), len(waits)), (present, time), (waiting, time)
        expected = [a / b if b else math.nan for a, b in (*ratios, (busy, offered))]
        names = "duration", "mean_wait", "mean_queue_length", "mean_number_waiting", "utilization"
        assert [periods[name][row] for name in names] == close(expected)


def integrals(history, start, end):
    """Of 1, and of the numbers present, waiting, busy and on duty."""
    totals = np.zeros(5, object)
    for then, now, *counts in history.stretches:
        if then < end and now > start and (time := min(now, end) - max(then, start)) > 0:
            totals += [time * x for x in (1, *counts)]
    return totals


def outcomes_of(stays):
    return [sum(x.outcome == outcome for x in stays) for outcome in OUTCOMES]


def histogram(values):
    return bq.LogHistogram.from_values(np.array(list(values), dtype=float))


def close(expected):
    return pytest.approx(np.array(expected, dtype=float), rel=1e-11, abs=1e-12, nan_ok=True)


def check(data, model, network, per_unit):
    until, warmup = data.draw(numbers(1, 60, per_unit)), data.draw(numbers(0, 15, per_unit))
    every = data.draw(maybe(numbers(3, 15, per_unit)))
    with tuned(data.draw(TUNINGS), UNIFORM=UNIFORM):
        tables = {"records": True, "lost_records": True, "every": every}
        run = bq.simulate(model, until=until, warmup=warmup, **tables)
    whole, parts = run_network(network, exact(warmup) + exact(until), UNIFORM)
    periods = [getattr(x.servers, "period", None) for x in network.stations.values()]
    ticks = [round(period * per_unit) for period in periods if period]
    asked = exact(warmup), every and exact(every), ticks and Fraction(math.lcm(*ticks), per_unit)
    rounded = any(station.discipline == "ps" for station in network.stations.values())
    if model is network:
        assert_matches(run, whole, *asked, rounded=rounded)
    for name, history in parts.items():
        own = run.by_station[name] if model is network else run
        assert_matches(own, history, *asked, rounded=rounded)


DISCIPLINES = ["fifo", "lifo", "priority", "edf", "sjf", "ps"]
UNITS = st.sampled_from([4, 10])
EXAMPLES = [25, pytest.param(500, marks=pytest.mark.verify)]


@pytest.mark.parametrize("examples", EXAMPLES)
@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_a_queue(discipline, examples):
    @settings(max_examples=examples)
    @given(st.data(), UNITS)
    def one_queue(data, per_unit):
        options = data.draw(stations(per_unit, discipline, entry=True))
        arrivals = data.draw(gaps(per_unit))
        alone = bq.Network({"x": bq.Station(**options)}, arrivals={"x": arrivals})
        check(data, bq.ContinuousQueue(arrivals, **options), alone, per_unit)

    one_queue()


@pytest.mark.parametrize("examples", EXAMPLES)
def test_a_network(examples):
    @settings(max_examples=2 * examples)
    @given(st.data(), UNITS)
    def one_network(data, per_unit):
        model = data.draw(networks(per_unit))
        check(data, model, model, per_unit)

    one_network()


@settings(max_examples=25)
@given(stations(4, "random", entry=True), gaps(4), TUNINGS)
def test_random_order_makes_a_schedule_that_some_priorities_would(options, arrivals, tuning):
    """No service time is zero here, so that the tasks that start together are interchangeable."""
    options["service"] = bq.Trace(options["service"].values + 0.25, repeat=True)
    classes = [replace(x, service=None, priority=None) for x in options.get("classes", ())]
    arrivals = bq.Trace(np.tile(arrivals.values, 4))
    model = bq.ContinuousQueue(arrivals, **options | {"classes": classes or None})
    with tuned(tuning, UNIFORM=UNIFORM):
        run = bq.simulate(model, until=math.inf, rng=1, records=True, lost_records=True)
    priority = np.full(run.arrived + 1, -1e9)
    priority[run.records["task"]] = -run.records["start"]
    ranked = {"discipline": "priority", "priority": bq.Trace(priority), "classes": model.classes}
    alone = bq.Network({"x": bq.Station(**options | ranked)}, arrivals={"x": arrivals})
    history = run_network(alone, exact(run.duration), UNIFORM)[1]["x"]
    assert_matches(run, history, 0, None, None, rounded=False)


PROCESSES = [
    bq.PoissonProcess(bq.Schedule([0, 1.5], [3, 0], period=2.5)),
    bq.MMPP([4, 0.5], [[-1, 1], [0.5, -0.5]]),
    bq.Hawkes(0.8, 0.6, bq.Exponential(2)),
]


@pytest.mark.parametrize("process", PROCESSES, ids=lambda process: type(process).__name__)
@settings(max_examples=10)
@given(stations(4, None, entry=True), TUNINGS, st.integers(0, 999))
def test_a_process_feeds_a_queue_as_a_trace_of_its_arrivals_would(process, options, tuning, seed):
    asked = {"until": 15, "rng": seed, "records": True, "lost_records": True}
    with tuned(tuning, UNIFORM=UNIFORM):
        bare = bq.simulate(bq.ContinuousQueue(process, bq.Deterministic(0)), **asked)
        run = bq.simulate(bq.ContinuousQueue(process, **options), **asked)
    arrivals = bq.Trace([*np.diff(bare.records["arrival"], prepend=0), math.inf])
    alone = bq.Network({"x": bq.Station(**options)}, arrivals={"x": arrivals})
    assert_matches(run, run_network(alone, 15, UNIFORM)[1]["x"], 0, None, None, rounded=True)
