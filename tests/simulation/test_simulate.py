import math
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from support import run_python

BURSTY = bq.BurstyQueue(0.5, 0.5, 2.5)
MODELS = [
    BURSTY,
    bq.BurstyQueue(0.5, 0.5, 1.5, discipline="random"),
    bq.BurstyQueue(0.5, 0.5, 2.5, aging=0.01, initial_tasks=3),
    bq.DiscreteQueue(stats.nbinom(1, 0.5), bq.Zeta(3), discipline="fifo"),
    bq.DiscreteQueue(bq.Poisson(2), bq.Counts([0.5, 0, 0, 0.5]), discipline="lifo"),
    bq.FixedQueue(5, p=0.9),
    bq.BakSneppen(50, 2),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_one_seed_gives_one_result(model):
    def run(**options):
        return bq.simulate(model, 20_000, rng=7, replicas=3, warmup=100, **options)

    plain, recorded = run(threads=1), run(records=True)
    assert plain == run(threads=3, progress=True) == pickle.loads(pickle.dumps(plain))
    for name in ("waiting_time", "queue_length", "busy_period", "arrived", "backlog"):
        assert getattr(plain, name) == getattr(recorded, name)
    assert plain.records is None
    assert bq.LogHistogram.from_values(recorded.records["wait"]) == plain.waiting_time
    assert plain.arrived == plain.executed + plain.waiting
    assert (plain.executed, plain.waiting) == (plain.waiting_time.total, plain.backlog.total)
    assert plain.queue_length.total == 60_000


def test_replicas_are_independent_and_add_up():
    run = bq.simulate(BURSTY, 5000, rng=1, replicas=3, records=True)
    first, second, _ = run.replicas
    assert first == bq.simulate(BURSTY, 5000, rng=1, records=True)
    assert first.waiting_time != second.waiting_time
    assert sum(replica.waiting_time for replica in run.replicas) == run.waiting_time
    assert np.bincount(run.records["replica"]).tolist() == [r.executed for r in run.replicas]
    assert (run.records["wait"][run.records["replica"] == 1] == second.records["wait"]).all()


@pytest.mark.parametrize(
    "rng", [None, 2**200, np.int8(3), [1, 2], np.random.SeedSequence(1), np.random.default_rng(1)]
)
def test_the_kept_seed_repeats_the_run(rng):
    run = bq.simulate(BURSTY, 1e3, rng=rng)
    assert run == bq.simulate(BURSTY, 1000, rng=run.seed)


@pytest.mark.parametrize(
    ("attempt", "error", "message"),
    [
        (lambda: bq.BurstyQueue(math.nan, 1, 2.5), ValueError, "lam must be .* got nan"),
        (lambda: bq.BurstyQueue(0.3, 1.5, 2.5), ValueError, "mu must be .* at most 1, got 1.5"),
        (lambda: bq.BurstyQueue(0.3, 1, 1), ValueError, "gamma must be .* above 1, got 1"),
        (lambda: bq.BurstyQueue("0.3", 1, 2), TypeError, "lam must be .* got '0.3'"),
        (lambda: bq.BurstyQueue(0.3, 1, 2, discipline="edf"), ValueError, "'lifo'.* got 'edf'"),
        (lambda: bq.BurstyQueue(0.3, 1, 2, discipline="fifo", aging=1), ValueError, "aging"),
        (lambda: bq.BurstyQueue(0.3, 1, 2, agin=1), TypeError, "agin"),
        (lambda: bq.DiscreteQueue(0.3, bq.Bernoulli(1)), TypeError, "arrivals must be a count"),
        (lambda: bq.DiscreteQueue(stats.randint(-1, 2), bq.Bernoulli(1)), TypeError, "arrivals"),
        (lambda: bq.FixedQueue(2), ValueError, "exactly one of p and eta"),
        (lambda: bq.BakSneppen(3, 4), ValueError, "k must be .* to 3, got 4"),
        (lambda: bq.simulate(BURSTY, 10.5), ValueError, "n must be a whole number .* got 10.5"),
        (lambda: bq.simulate(BURSTY), TypeError, "n must be"),
        (lambda: bq.simulate(BURSTY, until=5), TypeError, "until must be None"),
        (lambda: bq.simulate(BURSTY, 9, replicas=0), ValueError, "replicas must be"),
        (lambda: bq.simulate(BURSTY, 9, warmup=-1), ValueError, "warmup must be"),
        (lambda: bq.simulate(BURSTY, 9, rng=-1), ValueError, "rng must be"),
        (lambda: bq.simulate(BURSTY, 9, rng=1.5), TypeError, "rng must be"),
        (lambda: bq.simulate(BURSTY, 9, seed=1), TypeError, "seed"),
        (lambda: bq.simulate("bursty", 9), TypeError, "model must be"),
        (lambda: bq.simulate(BURSTY, 1e13, records=True), MemoryError, "records=False"),
        (lambda: bq.simulate(BURSTY, 9, replicas=1e12), MemoryError, "replicas"),
        (lambda: bq.simulate(bq.BurstyQueue(1, 1, 2, aging=0.1), 1e13), MemoryError, "Shorten"),
    ],
)
def test_bad_input_is_refused_by_name(attempt, error, message):
    with pytest.raises(error, match=message):
        attempt()


def test_an_exception_in_a_users_law_arrives_unchanged():
    failure = KeyError("mine")

    class Broken(stats.rv_discrete):
        def _pmf(self, k):
            return 0.5 ** (k + 1)

        def _rvs(self, size=None, random_state=None):
            raise failure

    with pytest.raises(KeyError) as caught:
        bq.simulate(bq.DiscreteQueue(Broken()(), bq.Bernoulli(1)), 100, replicas=2)
    assert caught.value is failure


def test_threads_may_share_a_model():
    runs = []
    threads = [
        threading.Thread(target=lambda: runs.append(bq.simulate(BURSTY, 1e5, rng=1)))
        for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert runs == [bq.simulate(BURSTY, 1e5, rng=1)] * 4


def test_progress_is_shown_only_where_wanted(capsys):
    bq.simulate(BURSTY, 1000)
    assert capsys.readouterr().err == ""
    bq.simulate(BURSTY, 1000, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limit on address space")
def test_a_queue_that_outgrows_memory_raises():
    # A wrong guess of the load gets past the check at the start, so the engine must notice.
    result = run_python("""
import resource, burstq as bq, burstq.simulation.discrete as plan
plan._check_backlog_fits = lambda *_: None
model = bq.DiscreteQueue(bq.Poisson(500), bq.Bernoulli(1), discipline="random")
bq.simulate(model, 10)
pages = int(open("/proc/self/statm").read().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 2**29,) * 2)
try:
    bq.simulate(model, 1e12)
except MemoryError as error:
    print(error)
""")
    assert (result.returncode, "Shorten the run" in result.stdout) == (0, True), result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("replicas", [1, 3])
def test_ctrl_c_ends_an_endless_run(replicas):
    code = f"""
import signal, threading, burstq as bq
signal.signal(signal.SIGINT, signal.default_int_handler)
model = bq.BurstyQueue(0.5, 0.5, 2.5)
bq.simulate(model, 10)
threading.Timer(0.3, print, ["running"], {{"flush": True}}).start()
bq.simulate(model, 1e15, replicas={replicas})
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
