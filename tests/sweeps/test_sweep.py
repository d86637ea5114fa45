import csv
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pandas as pd
import pytest

import burstq as bq

MODELS = [
    bq.BurstyQueue(0.3, 1, 2.5),
    bq.BurstyQueue(0.5, 0.5, 2.5),
    bq.FixedQueue(2, p=0.9),
    bq.ContinuousQueue(bq.Exponential(0.5), bq.Pareto(4)),
]
SETTINGS = {"n": 5000, "replicas": 3, "rng": 1}


class Counting(Executor):
    """Computes on submission, and counts."""

    submitted = 0

    def submit(self, function, *arguments):
        self.submitted += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


class Backwards(Executor):
    """Finishes the last piece first."""

    def __init__(self, pieces):
        self.pieces, self.held = pieces, []

    def submit(self, function, *arguments):
        self.held.append((future := Future(), function(*arguments)))
        if len(self.held) == self.pieces:
            for earlier, result in self.held[-2::-1]:
                earlier.set_result(result)
            future.set_result(self.held[-1][1])
        return future


@pytest.fixture(scope="module")
def expected():
    return bq.sweep(MODELS, **SETTINGS, threads=1)


def test_each_run_is_what_simulate_gives_for_its_seed(expected):
    assert [run.model for run in expected] == MODELS
    assert expected == [bq.simulate(r.model, 5000, replicas=3, rng=r.seed) for r in expected]
    assert bq.sweep(MODELS[::-2], **SETTINGS) == expected[::-2]
    first, second = bq.sweep(MODELS[:1] * 2, 5000)
    assert first.waiting_time != second.waiting_time


def test_the_executor_changes_nothing(expected):
    assert bq.sweep(iter(MODELS), **SETTINGS, threads=5) == expected
    processes = ProcessPoolExecutor(2, mp_context=get_context("spawn"))
    for executor in (ThreadPoolExecutor(3), processes, Backwards(12)):
        with executor:
            assert bq.sweep(MODELS, **SETTINGS, executor=executor) == expected


def computed(store, models=MODELS, **changes):
    executor = Counting()
    runs = bq.sweep(models, **(SETTINGS | changes), store=store, executor=executor)
    return executor.submitted, runs


def test_a_store_computes_only_what_is_missing(tmp_path, expected):
    assert computed(tmp_path, MODELS[1:], replicas=2)[0] == 6
    assert computed(tmp_path) == (6, expected)
    assert computed(tmp_path, n=5e3) == computed(tmp_path, rng=None) == (0, expected)


@pytest.mark.parametrize("change", [{"n": 4999}, {"rng": 2}, {"warmup": 1}, {"records": True}])
def test_other_settings_are_never_mistaken(tmp_path, change):
    computed(tmp_path)
    assert computed(tmp_path, **change) == (12, bq.sweep(MODELS, **(SETTINGS | change)))
    assert computed(tmp_path)[0] == 0


def test_a_damaged_or_misnamed_piece_is_computed_again(tmp_path, expected):
    computed(tmp_path)
    first, second, *_, last = sorted(tmp_path.glob("*.bq"))
    first.write_bytes(first.read_bytes()[:-30])
    second.write_bytes(last.read_bytes())
    with pytest.warns(RuntimeWarning, match="computing it again"):
        assert computed(tmp_path) == (2, expected)


def test_a_foreign_store_is_refused(tmp_path):
    (tmp_path / "store.json").write_text("{}")
    with pytest.raises(ValueError, match="not from burstq"):
        computed(tmp_path)
    with pytest.raises(ValueError, match="store must be a folder"):
        computed(tmp_path / "store.json")


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(2)])
def test_one_failure_loses_no_other_result(expected, executor):
    broken = bq.ControlledQueue(bq.Exponential(1), bq.Exponential(1), lambda x: 1 / 0)
    with pytest.raises(bq.SweepError, match=r"1 of 5 models failed.*ZeroDivisionError") as caught:
        bq.sweep([MODELS[0], broken, *MODELS[1:]], **SETTINGS, executor=executor)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.runs == [expected[0], None, *expected[1:]]
    assert isinstance(error.failures[1], ZeroDivisionError)


def test_the_table_is_tidy(tmp_path, expected):
    frame = pd.DataFrame(expected.columns())
    assert frame["gamma"][:2].tolist() == [2.5, 2.5]
    assert frame["executed"].tolist() == [run.executed for run in expected]
    assert frame["mean_wait"][3] == expected[3].waiting_time.mean()
    expected.to_csv(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert (rows[3]["service"], rows[3]["gamma"]) == ("Pareto(alpha=4.0)", "")
    assert [int(row["seed"]) for row in rows] == [run.seed for run in expected]
    assert pickle.loads(pickle.dumps(expected)).seed == 1


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGKILL")
def test_a_killed_sweep_goes_on_where_it_stopped(tmp_path):
    # The fourth piece never ends, so the kill always comes midway.
    code = f"""
import threading, burstq as bq
from concurrent.futures import ThreadPoolExecutor

class Stalling(ThreadPoolExecutor):
    def submit(self, function, piece):
        stalls = piece.model.lam == 0.5
        return super().submit(threading.Event().wait) if stalls else super().submit(function, piece)

models = [bq.BurstyQueue(0.3, 1, 2.5), bq.BurstyQueue(0.5, 0.5, 2.5)]
bq.sweep(models, **{SETTINGS}, store={str(tmp_path)!r}, executor=Stalling(2))
"""
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        for _ in range(6000):
            if len(list(tmp_path.glob("*.bq"))) == 3 or process.poll() is not None:
                break
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    assert process.returncode == -signal.SIGKILL
    assert computed(tmp_path, MODELS[:2]) == (3, bq.sweep(MODELS[:2], **SETTINGS))


def test_a_count_of_zero_is_not_a_missing_one():
    times = bq.Deterministic(2), bq.Deterministic(1)
    models = [bq.ContinuousQueue(*times, patience=x) for x in (bq.Deterministic(5), None)]
    assert bq.sweep(models, 10, rng=1).columns()["abandoned"] == [0, None]
