"""Files written by earlier releases must open, whole. Never rewrite a fixture: add new ones."""

import json
import math
import shutil
from concurrent.futures import Executor
from pathlib import Path

import pytest
from scipy import stats

import burstq as bq

FIXTURES = Path(__file__).with_name("fixtures")
VERSION_1, VERSION_2 = FIXTURES / "version-1", FIXTURES / "version-2"

# Between them these use every model, law and kind of result.
MODELS = {
    "bursty": bq.BurstyQueue(0.5, 0.5, 2.5, n_max=1000, aging=0.01, initial_tasks=2),
    "discrete": bq.DiscreteQueue(
        bq.Batches(0.2, bq.Zeta(3, n_min=2)), bq.Counts([0.3, 0.5, 0.2]), discipline="lifo"
    ),
    "scipy": bq.DiscreteQueue(stats.nbinom(1, 0.7), bq.Bernoulli(0.9)),
    "fixed": bq.FixedQueue(3, p=0.9),
    "bak-sneppen": bq.BakSneppen(20, 2),
    "continuous": bq.ContinuousQueue(
        bq.Weibull(0.8, 1),
        bq.Pareto(3, x_min=0.5, x_max=50),
        discipline="edf",
        priority=bq.Poisson(1),
        deadline=bq.Lognormal(1, 1),
        patience=bq.Empirical([2, 5, 9]),
        preemptive=True,
    ),
    "servers": bq.ContinuousQueue(bq.Deterministic(1), stats.gamma(2), servers=2),
    "controlled": bq.ControlledQueue(bq.Exponential(1), bq.Gamma(2, 2), bq.Power(1, -1, 1)),
    "population": bq.AgingPopulation(20, bq.Uniform(1, 2), bq.Power(1, 1), 2),
}

# And these, what version 2 added; each with its options for `simulate`.
E, SHIFTS = bq.Exponential, bq.Schedule([0, 5], [1, 3], period=10)
CLASSES = [
    bq.TaskClass("a", 0.3, service=E(2), priority=1),
    bq.TaskClass("b", 0.7, priority=0, aging=0.1),
]
ON_OFF = bq.Modulated([bq.Poisson(1.2), bq.Bernoulli(0)], [[0.9, 0.1], [0.1, 0.9]])
ADDED = {
    "classes": (
        bq.ContinuousQueue(
            bq.PoissonProcess(SHIFTS),
            E(1.5),
            discipline="priority",
            servers=SHIFTS,
            capacity=6,
            batch=bq.Counts([0, 0.8, 0.2]),
            patience=E(0.3),
            classes=CLASSES,
        ),
        {"every": 2.5, "lost_records": True},
    ),
    "network": (
        bq.Network(
            {
                "desk": bq.Station(bq.Trace([0.2, 0.5], repeat=True), discipline="ps"),
                "lab": bq.Station(E(1), servers=math.inf),
            },
            arrivals={
                "desk": bq.Hawkes(0.5, 0.4, E(1)),
                "lab": bq.MMPP([1, 3], [[-1, 1], [1, -1]]),
            },
            routing={"desk": {"lab": 0.5}},
        ),
        {},
    ),
    "modulated": (
        bq.DiscreteQueue(ON_OFF, bq.Bernoulli(0.9), priority=bq.Counts([0.5, 0.5]), p=0.9),
        {"above": 0.5},
    ),
}
ESTIMATED = bq.BurstyQueue(0.3, 1, 4.5)
SWEEP = {"n": 200, "replicas": 2, "warmup": 10}


def contents(value):
    """Every public attribute of a result, down to plain numbers; long columns by their sums."""
    if isinstance(value, dict):
        return {str(key): contents(x) for key, x in value.items()}
    if isinstance(value, tuple | list):
        return [contents(x) for x in value]
    if isinstance(value, bq.LogHistogram):
        moments = [value.mean(), value.sf(1), value.quantile(1)] if value.total else []
        return [value.zeros, contents(value.edges), contents(value.counts), *moments]
    if hasattr(value, "tolist"):
        total = len(set(value)) if value.dtype.kind in "UO" else sum(value.tolist())
        return [len(value), total, *value[:3].tolist()]
    if value is None or isinstance(value, int | float | str):
        return value
    names = [name for name in dir(value) if name[0] != "_" and name not in ("model", "replicas")]
    return {name: contents(x) for name in names if not callable(x := getattr(value, name))}


def assert_holds(found, expected):
    """Later versions may know more attributes, but must give each that was there."""
    if isinstance(expected, dict):
        for key in expected:
            assert_holds(found[key], expected[key])
    elif isinstance(expected, list):
        for a, b in zip(found, expected, strict=True):
            assert_holds(a, b)
    elif not isinstance(expected, float):
        assert found == expected
    else:
        assert found == pytest.approx(expected, rel=1e-12, nan_ok=True)


@pytest.fixture(scope="module")
def expected():
    """What the runs held in memory when they were saved."""
    return json.loads((VERSION_1 / "contents.json").read_text())


@pytest.mark.parametrize("name", MODELS)
def test_a_run_of_version_1_opens_whole(expected, name):
    run = bq.load(VERSION_1 / f"{name}.bq")
    assert run.model == MODELS[name]
    assert_holds([contents(x) for x in (run, *run.replicas)], expected[name])
    if name == "continuous":
        assert_holds(run.lead_time(2).mean(), expected["mean lead time"])


@pytest.mark.parametrize("name", ADDED)
def test_a_run_of_version_2_opens_whole(name):
    run = bq.load(VERSION_2 / f"{name}.bq")
    assert run.model == ADDED[name][0]
    held = json.loads((VERSION_2 / "contents.json").read_text())[name]
    assert_holds([contents(x) for x in (run, *run.replicas)], held)


def tails_of(estimate):
    tails, at = (estimate.waiting_time, estimate.queue_length), [0, 3, 10]
    return [[x.tolist() for x in (tail.sf(at), *tail.interval(at))] for tail in tails]


def test_an_estimate_of_version_1_opens_whole():
    estimate = bq.load(VERSION_2 / "estimate.bq")
    assert estimate.model == ESTIMATED
    assert_holds(
        tails_of(estimate), json.loads((VERSION_2 / "contents.json").read_text())["estimate"]
    )


def test_a_store_of_version_1_is_read_without_its_sweep(expected):
    stored = bq.load(VERSION_1 / "store")
    runs = {run.model: run for run in stored}
    assert (len(stored), stored.seed) == (len(MODELS), 1)
    assert_holds([contents(runs[model]) for model in MODELS.values()], expected["store"])


def test_a_store_of_version_1_needs_no_computing(expected, tmp_path):
    store = shutil.copytree(VERSION_1 / "store", tmp_path / "store")
    # The base class refuses all work.
    runs = bq.sweep(MODELS.values(), **SWEEP, store=store, executor=Executor())
    assert_holds([contents(run) for run in runs], expected["store"])
