"""What a run in continuous time reports, and what must not change it."""

import _thread
import dataclasses
import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from twin.scripted import by_task, scripted_queue

MM1 = bq.Exponential(0.9), bq.Exponential(1)
EVERYTHING = bq.ContinuousQueue(
    bq.Exponential(1.9),
    stats.gamma(2, scale=0.5),
    discipline="priority",
    priority=bq.Poisson(1),
    deadline=bq.Uniform(1, 9),
    patience=bq.Pareto(2.5, x_min=3),
    aging=0.1,
    preemptive=True,
    servers=2,
)
MODELS = {
    "fifo": (bq.ContinuousQueue(*MM1), {"busy_records": True}),
    "random": (bq.ContinuousQueue(*MM1, discipline="random", priority=bq.Lognormal(0, 1)), {}),
    "edf": (bq.ContinuousQueue(*MM1, discipline="edf", deadline=MM1[0], preemptive=True), {}),
    "everything": (EVERYTHING, {"lead_time_at": [2, 5], "busy_records": True}),
    "controlled": (bq.ControlledQueue(*MM1, bq.Power(1, -0.3, shift=1)), {}),
    "population": (bq.AgingPopulation(5, bq.Uniform(0, 1), 1, bq.Power(3, -1, shift=1)), {}),
}
each_model = pytest.mark.parametrize(("model", "options"), MODELS.values(), ids=MODELS)


def test_unfinished_tasks_are_reported():
    for discipline in ("fifo", "sjf"):
        model = bq.ContinuousQueue(
            bq.Deterministic(1), bq.Deterministic(2.25), discipline=discipline
        )
        run = bq.simulate(model, until=10.5, records=True)
        assert (run.arrived, run.executed, run.waiting) == (10, 4, 6)
        assert run.records["departure"].tolist() == [3.25, 5.5, 7.75, 10]


def test_the_server_never_idles_for_an_urgent_task_to_come():
    model = scripted_queue([1, 1, 3], [3, 2, 1], discipline="priority", priority=[0, 0, 9])
    assert by_task(bq.simulate(model, until=20, records=True), "start") == {0: 1, 1: 4, 2: 6}


def test_nobody_is_preempted_while_a_server_is_free():
    options = {"discipline": "priority", "priority": [0, 0, 9], "preemptive": True, "servers": 3}
    run = bq.simulate(scripted_queue([1, 1, 1], [5, 5, 5], **options), until=20, records=True)
    assert by_task(run, "departure") == {0: 6, 1: 7, 2: 8}


def test_an_arrival_at_the_very_end_counts():
    model = bq.ContinuousQueue(bq.Deterministic(0.1), bq.Deterministic(0.1))
    run = bq.simulate(model, until=1000)
    assert (run.arrived, run.executed, run.waiting_time.zeros) == (10_000, 9999, 9999)


def test_a_run_may_end_before_the_first_arrival():
    run = bq.simulate(bq.ContinuousQueue(bq.Deterministic(5), bq.Deterministic(1)), until=2)
    assert (run.arrived, run.queue_length.zeros, run.censored_busy_periods.size) == (0, 2, 0)


@each_model
@pytest.mark.parametrize("length", [{"n": 3000, "warmup": 50}, {"until": 2000, "warmup": 7.5}])
def test_one_seed_gives_one_result(model, options, length):
    def run(**more):
        return bq.simulate(model, **length, **options, replicas=3, **({"rng": 1} | more))

    plain, recorded = run(threads=1), run(threads=2, records=True)
    for a, b in zip(plain.replicas, recorded.replicas, strict=True):
        assert a == dataclasses.replace(b, records=None)
        assert a.waiting_time.mean() == b.waiting_time.mean()
    assert plain.waiting_time != run(rng=2).waiting_time
    assert plain.replicas[0].waiting_time != plain.replicas[1].waiting_time
    assert recorded.waiting_time == bq.LogHistogram.from_values(recorded.records["wait"])
    assert plain.arrived == plain.executed + plain.waiting + getattr(plain, "abandoned", 0)
    assert plain.backlog.total == plain.waiting
    assert plain.queue_length.total == pytest.approx(plain.duration, rel=1e-12)


@each_model
def test_runs_are_saved_and_pickled_whole(model, options, tmp_path):
    run = bq.simulate(model, 2000, rng=1, replicas=2, records=True, **options)
    run.save(tmp_path / "run.bq")
    assert bq.load(tmp_path / "run.bq") == run == pickle.loads(pickle.dumps(run))
    assert "waiting time" in run._repr_html_()


def test_one_seed_gives_every_discipline_the_same_tasks():
    ranked = bq.ContinuousQueue(*MM1, discipline="edf", deadline=bq.Exponential(0.1))
    a, b = (bq.simulate(m, 5000, rng=1, records=True) for m in (bq.ContinuousQueue(*MM1), ranked))
    services, others = by_task(a, "service"), by_task(b, "service")
    assert all(services[task] == others[task] for task in range(4000))
    assert a.busy_period == b.busy_period


@pytest.mark.parametrize(
    ("priority", "keys"),
    [
        (bq.Counts([0.5, 0, 0.5]), [0, 2]),
        (stats.randint(1, 4), [1, 2, 3]),
        (bq.Empirical([-1.5, 0.25]), [-1.5, 0.25]),
        (bq.Uniform(0, 10), pytest.approx(range(10))),
        (stats.norm(), pytest.approx(stats.norm.ppf(np.arange(10) / 10).tolist())),
        (bq.Zeta(1.3), None),
        (bq.Poisson(1e6), None),
    ],
)
def test_results_by_priority(priority, keys):
    model = dataclasses.replace(EVERYTHING, priority=priority)
    run = bq.simulate(model, 1500, rng=1, replicas=2, records=True)
    groups, records = run.by_priority, run.records
    assert len(groups) >= 10 if keys is None else list(groups) == keys
    for name in ("arrived", "executed", "abandoned", "waiting"):
        assert sum(getattr(group, name) for group in groups.values()) == getattr(run, name)
    for group in groups.values():
        own = (group.low <= records["priority"]) & (records["priority"] < group.high)
        assert group.waiting_time == bq.LogHistogram.from_values(records["wait"][own])
        late = np.maximum(records["sojourn"] - records["deadline"], 0)[own]
        assert group.lateness == bq.LogHistogram.from_values(late)


def test_lead_times_are_those_of_the_tasks_present():
    """Two tasks are present from time 2 to 1001, due at 11 and 32; a third abandons at once."""
    model = scripted_queue(
        [1, 1, 1], [1000, 1000, 1], deadline=[10, 30, 500], patience=[2000, 2000, 0]
    )
    run = bq.simulate(model, until=3000, rng=1, lead_time_at=[2, 3])
    first, second = np.sort(run._lead_times[2].reshape(-1, 2)).T
    assert second - first == pytest.approx(21)
    assert stats.kstest(11 - first, stats.uniform(2, 999).cdf).pvalue > 1e-4
    with pytest.raises(ValueError, match="no inspection found exactly 3"):
        run.lead_time(3)
    with pytest.raises(ValueError, match=r"lead_time_at, \[2, 3\]"):
        run.lead_time(4)


def test_lead_times_are_thinned_without_bias():
    """One task is present for 1e9 inspection gaps. False-alarm rate 1e-4."""
    model = scripted_queue([1], [1e9], deadline=[0])
    leads = bq.simulate(model, until=2e9, rng=1, lead_time_at=1).lead_time(1).values
    assert 2**17 < len(leads) <= 2**19
    assert stats.kstest(leads, stats.uniform(-1e9, 1e9).cdf).pvalue > 1e-4


@each_model
def test_ctrl_c_raises(model, options):
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        bq.simulate(model, 10**15, rng=1)
    for thread in threading.enumerate():
        if thread.name == "burstq":
            thread.join(20)
            assert not thread.is_alive()


PEAK_GROWTH = """
import burstq as bq
E = bq.Exponential
models = [
    bq.ContinuousQueue(E(0.9), E(1)),
    bq.ContinuousQueue(E(2), E(1), discipline="lifo", patience=E(0.1)),
    bq.ContinuousQueue(E(0.9), E(1), patience=bq.Empirical([1e12, 1e12, 50])),
]
peaks = []
for n in (10**4, 3 * 10**6):
    for model in models:
        bq.simulate(model, n, rng=1)
    peaks.append(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
print(peaks[1] - peaks[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's peak memory, in kB")
def test_memory_follows_the_queue_and_not_the_run():
    """Keeping anything per task, the tickets of those who left included, would take 24 MB."""
    assert int(subprocess.check_output([sys.executable, "-c", PEAK_GROWTH], timeout=120)) < 8000
