"""Every feature of a service system is kept, pooled, swept and drawn, and none can hang a run."""

import math
import pickle
import signal
import subprocess
import sys
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import burstq as bq
from support import run_python
from twin.scripted import tuned

E, D, Q = bq.Exponential, bq.Deterministic, bq.ContinuousQueue
SHIFTS = bq.Schedule([0, 4, 6], [1, 0, 3], period=8)
KINDS = [
    bq.TaskClass("urgent", 0.25, priority=1, deadline=D(2)),
    bq.TaskClass("routine", 0.75, service=E(2), patience=E(1), aging=0.5),
]
DESK = {"discipline": "priority", "classes": KINDS, "servers": SHIFTS, "capacity": 4}
CLINIC = bq.Network(
    {"desk": bq.Station(E(1), **DESK), "lab": bq.Station(D(0.3), discipline="ps", servers=2)},
    arrivals={"lab": E(0.2), "desk": bq.PoissonProcess(bq.Schedule([0, 2], [3, 1], period=4))},
    routing={"desk": {"lab": 0.5}, "lab": {"desk": 0.25}},
)
MODELS = {
    "network": CLINIC,
    "classes": Q(bq.MMPP([3, 0], [[-2, 2], [1, -1]]), E(1), **DESK, batch=bq.Poisson(2)),
    "infinite": Q(bq.Hawkes(SHIFTS, 0.5, E(1)), E(1), servers=math.inf),
    "traces": Q(
        bq.Trace([0.5, 0, 1], repeat=True), E(1), patience=bq.Trace([math.inf, 1], repeat=True)
    ),
}
ASKED = {"until": 200, "warmup": 3, "replicas": 3, "records": True, "lost_records": True}
ASKED |= {"every": 2, "busy_records": True}
COUNTS = "executed", "abandoned", "blocked", "waiting"


@pytest.fixture(scope="module", params=MODELS)
def run(request):
    return bq.simulate(MODELS[request.param], **ASKED, rng=1)


def queues_of(run):
    return [run, *getattr(run, "by_station", {}).values()]


def test_a_run_is_saved_and_pickled_whole(run, tmp_path):
    assert hash(pickle.loads(pickle.dumps(run.model))) == hash(run.model)
    for part in queues_of(run):
        part.save(tmp_path / "run.bq")
        for copy in (bq.load(tmp_path / "run.bq"), pickle.loads(pickle.dumps(part))):
            assert (copy, copy.by_class) == (part, part.by_class)
            assert copy._repr_html_() == part._repr_html_()
    run.save(tmp_path / "run.bq")
    assert bq.simulate(bq.load(tmp_path / "run.bq").model, **ASKED, rng=1, threads=1) == run


def test_replicas_add_up_and_tasks_are_conserved(run):
    for part in queues_of(run):
        replicas, periods = part.replicas, part.by_period
        assert part.arrived == sum(getattr(part, name) for name in COUNTS) > 100
        for name in ("arrived", *COUNTS):
            total = getattr(part, name)
            assert total == sum(getattr(x, name) for x in replicas) == periods[name].sum()
            for kind, group in part.by_class.items():
                assert getattr(group, name) == sum(
                    getattr(x.by_class[kind], name) for x in replicas
                )
        assert len(part.records["task"]) == part.executed
        assert len(part.lost_records["task"]) == part.abandoned + part.blocked
        assert part.utilization == pytest.approx(np.mean([x.utilization for x in replicas]))
        means = np.average(periods["mean_number_waiting"], weights=periods["duration"])
        assert means == pytest.approx(part.number_waiting.mean())


def test_what_is_reported_does_not_change_the_run(run):
    plain = bq.simulate(run.model, until=200, warmup=3, replicas=3, rng=1)
    assert plain._task_counts() == run._task_counts()
    assert plain.sojourn_time.mean() == pytest.approx(run.sojourn_time.mean(), rel=1e-12)


def test_a_sweep_is_stored_and_tells_its_models_apart(tmp_path):
    hours = [bq.Schedule(range(24), [2] * 23 + [late], period=24) for late in (1, 2)]
    models = [*MODELS.values(), *(replace(MODELS["classes"], servers=x) for x in hours)]
    runs = bq.sweep(models, **ASKED, rng=1, store=tmp_path)
    # The base class of executors refuses all work.
    assert bq.sweep(models, **ASKED, store=tmp_path, executor=Executor()) == runs
    assert (
        len(bq.sweep(models[:1], **ASKED | {"every": 4}, store=tmp_path)[0].by_period["start"]) == 2
    )
    columns = runs.columns()
    assert columns["servers"][-1] != columns["servers"][-2]
    assert columns["stations.desk.classes.urgent.share"][0] == columns["classes.urgent.share"][1]
    assert columns["by_station.lab.utilization"][0] == runs[0].by_station["lab"].utilization
    assert columns["by_class.routine.abandoned"][1] == runs[1].by_class["routine"].abandoned


def test_plots_show_the_runs_numbers():
    run = bq.simulate(CLINIC, **ASKED, rng=1)
    periods, desk = run.by_period, run.by_station["desk"]

    def drawn(name, part=run, **options):
        return getattr(bq.plot, name)(part, Figure().add_subplot(), **options)

    times, heights = drawn("by_period", quantity="blocked").lines[0].get_data()
    assert times.tolist() == [0, 2, 4, 6, 8]
    assert heights[:-1] == pytest.approx(periods["blocked"] / periods["arrived"])
    bars = drawn("by_station", quantity="utilization").patches
    assert [x.get_width() for x in bars] == [x.utilization for x in run.by_station.values()]
    ax = drawn("by_class", desk)
    assert [x.get_text() for x in ax.get_yticklabels()] == ["urgent", "routine"]
    assert ax.patches[0].get_width() == desk.by_class["urgent"].waiting_time.mean()
    for part in (run, desk):
        lengths, shares = drawn("number_waiting", part, kind="sf").lines[0].get_data()
        assert shares == pytest.approx(part.number_waiting.sf(lengths))


@pytest.mark.parametrize("discipline", ["fifo", "ps"])
@pytest.mark.parametrize("every", [None, 1])
@pytest.mark.parametrize(
    ("servers", "executed"),
    [
        (bq.Schedule([0], [0]), 0),
        (bq.Schedule([0, 1], [0, 0], period=2), 0),
        (bq.Schedule([0, 2.5], [1, 0]), 2),
    ],
)
def test_a_schedule_that_stays_at_no_servers_ends(servers, executed, every, discipline):
    stuck = bq.Station(D(0.25), servers=servers, discipline=discipline)
    stations = {"open": bq.Station(D(0.125), servers=SHIFTS), "stuck": stuck}
    gaps = bq.Trace([1, 1, 1, 4])
    network = bq.Network(stations, arrivals={"open": gaps}, routing={"open": {"stuck": 1}})
    for model in (Q(gaps, **stuck._arguments()), network):
        for span in ({"until": math.inf}, {"until": 7}, {"n": 4}):
            run = bq.simulate(model, **span, every=every)
            assert (run.executed, run.waiting) == (executed, 4 - executed)


def test_a_journey_does_not_count_in_a_networks_utilization():
    stations = {"road": bq.Station(D(5), servers=math.inf), "desk": bq.Station(E(1), servers=4)}
    model = bq.Network(stations, arrivals={"road": E(3)}, routing={"road": {"desk": 1}})
    run = bq.simulate(model, 1000, rng=1)
    assert run.utilization == run.by_station["desk"].utilization > 0


def test_no_arrival_preempts_while_the_last_shift_is_finishing():
    """Two tasks are in service from 1 to 5, and from 2 on only one server is on duty."""
    tasks = {"service": bq.Trace([4, 4, 1]), "priority": bq.Trace([0, 0, 9])}
    order = {"discipline": "priority", "preemptive": True}
    model = Q(bq.Trace([1, 0, 2]), servers=bq.Schedule([0, 2], [2, 1]), **tasks, **order)
    records = bq.simulate(model, until=math.inf, records=True).records
    assert records["departure"].tolist() == [5, 5, 6]


def test_idle_shifts_are_skipped():
    """Each gap is 10^12 periods and half of one, so that every other task finds no server."""
    model = Q(D(2e12 + 1), D(0.5), servers=bq.Schedule([0, 1], [1, 0], period=2))
    assert bq.simulate(model, 101, records=True).records["wait"].tolist() == [1, 0] * 50


@pytest.mark.parametrize("in_network", [False, True])
def test_a_huge_batch_is_blocked_at_once_and_counted_exactly(in_network):
    def counts(size, **options):
        queue = {"service": D(0.75), "capacity": 3, "batch": bq.Trace([size, 1], repeat=True)}
        network = bq.Network({"x": bq.Station(**queue)}, arrivals={"x": D(1)})
        model = network if in_network else Q(D(1), **queue)
        run = bq.simulate(model, 10, records=True, every=1, **options)
        return run.arrived, run.records["task"].tolist(), run.by_period["blocked"].tolist()

    with tuned((1, 1, 1, 1, 1)):  # 100 tasks are now huge; with their records, none is skipped
        assert counts(100) == counts(100, lost_records=True)
    assert counts(10**15)[0] == 5 * 10**15 + 5


PRELUDE = """
import math, resource, signal, threading, burstq as bq
E, Q, none = bq.Exponential, bq.ContinuousQueue, bq.Schedule([0], [0])
def loop(station, again):
    return bq.Network({"x": station}, arrivals={"x": E(1)}, routing={"x": {"x": again}})
def cap_memory(more):
    bq.simulate(loop(bq.Station(E(9)), 0.5), 10**5, threads=1)
    pages = int(open("/proc/self/statm").read().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + more,) * 2)
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and signals")


@linux_only
def test_whatever_outgrows_memory_raises():
    result = run_python(f"""{PRELUDE}
cap_memory(2**27)
for model in [
    Q(E(1), E(1), servers=none),
    Q(E(9), E(1), servers=2),
    Q(E(1), E(1), batch=bq.Poisson(1e12), discipline="ps"),
    Q(E(1), E(1e-12), servers=math.inf),
    Q(bq.Hawkes(1, 0.99, E(1e-12)), E(9)),
    loop(bq.Station(E(1e-3), patience=E(1e-12)), 0.5),
]:
    try:
        bq.simulate(model, 1e12, rng=1)
    except MemoryError as error:
        print("Shorten the run" in str(error))
""")
    assert result.stdout.split() == ["True"] * 6, result.stderr


@linux_only
def test_ctrl_c_ends_a_run_between_any_two_arrivals():
    code = f"""{PRELUDE}
signal.signal(signal.SIGINT, signal.default_int_handler)
for model in [
    Q(E(9), E(1), servers=10),
    Q(E(1e-9), E(1e-9), servers=bq.Schedule([0, 1], [1, 2], period=2)),
    Q(E(1), batch=bq.Poisson(1e12), capacity=1, classes=[bq.TaskClass("a", 1, service=E(1))]),
    Q(bq.MMPP([1e-5, 0], [[-1, 1], [1, -1]]), E(1)),
    loop(bq.Station(bq.Deterministic(0)), 1 - 1e-7),
]:
    bq.simulate(Q(E(1), E(2)), 10)
    threading.Timer(0.1, print, ["running"], {{"flush": True}}).start()
    try:
        bq.simulate(model, 1e15, rng=1)
    except KeyboardInterrupt:
        print("stopped", flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        try:
            for _ in range(5):
                assert child.stdout.readline() == "running\n"
                child.send_signal(signal.SIGINT)
                assert child.stdout.readline() == "stopped\n"
            assert child.wait(timeout=60) == 0  # only once every worker has stopped
        finally:
            child.kill()
