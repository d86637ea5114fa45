"""Past the limits in docs/limits.md the refusal is quick, and takes no memory."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import itertools, resource
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
import numpy as np
from burstq import *
from burstq.cli import main

bursty = BurstyQueue(0.3, 1, 2.5)
mm1 = ContinuousQueue(Exponential(0.5), Exponential(1))
endless = np.broadcast_to(1.5, 10**11)
fit = fit_tail(Zeta(2.5).sample(100, rng=1))
log = read_log({"a": range(50), "w": [1] * 50, "s": [1] * 50}, arrival="a", wait="w", service="s")
for line in open(0):
    try:
        print("returned", eval(line), flush=True)
    except (ValueError, MemoryError) as error:
        print(type(error).__name__, error, flush=True)
"""
MEMORY = "GB can be spared"
REFUSALS = {
    "simulate(bursty, 10**18 + 1)": "n must be",
    "simulate(mm1, until=1e251)": "until must be",
    "simulate(bursty, 10, threads=1025)": "threads must be",
    "simulate(bursty, 10, replicas=10**9)": MEMORY,
    "simulate(bursty, 1e12, records=True)": MEMORY,
    "simulate(mm1, 1e12, records=True)": MEMORY,
    "simulate(BurstyQueue(0.9, 0.1, 4, discipline='random'), 1e12)": MEMORY,
    "simulate(mm1, 1e9, every=1e-3)": MEMORY,
    "Trace(endless)": MEMORY,
    "Schedule([0, 2e150], [1, 1])": "times must be",
    "MMPP(np.ones(1001), 0)": "rates must be",
    "simulate(ContinuousQueue(MMPP([1e-7, 0], [[-1, 1], [1, -1]]), mm1.service), 9)": "generator",
    "Station(mm1.service, classes=[TaskClass('a', 0)] * 1025)": "1 to 1024 classes",
    "Network({str(k): Station(mm1.service) for k in range(1001)}, arrivals={})": "stations must be",
    "simulate(FixedQueue(2**31, p=0.5), 10)": "MemoryError",
    "simulate(BakSneppen(2**31, 2), 10)": "MemoryError",
    "FixedQueue(2**31 + 1, p=0.5)": "length must be",
    "BakSneppen(2**31 + 1, 2)": "size must be",
    "Poisson(1.1e12)": "mean must be",
    "Zeta(2, n_min=2**52 + 1)": "n_min must be",
    "Zeta(2, n_max=2**63)": "n_max must be",
    "Zeta(2).sample(10**12)": MEMORY,
    "Exponential(1).sample((10**9, 10**9))": MEMORY,
    "Exponential(1).sf(endless)": MEMORY,
    "Empirical(endless)": MEMORY,
    "LogHistogram.from_values(endless)": MEMORY,
    "LogHistogram.from_values(range(10**11))": MEMORY,
    "LogHistogram.from_values([1], bins_per_decade=1001)": "bins_per_decade must be",
    "PriorityQueue().push_many(endless, endless)": MEMORY,
    "fit_tail(endless)": MEMORY,
    "fit_tail([1, 2], counts=endless)": MEMORY,
    "Modulated(itertools.repeat(Poisson(1)), [[1]])": "laws must be",
    "simulate(bursty, 10, above=range(10**11))": "above must be",
    "fit.goodness_of_fit(10**7 + 1)": "resamples must be",
    "sweep(itertools.repeat(bursty), 10)": "models must number",
    "main(['theory', 'fixed', '--p', '0', '--length', '2' + ' ' * 10**4])": "returned 1",
    "what_if(log, arrivals=101)": "arrivals must be",
    "what_if(log, add_servers=10**9 + 1)": "add_servers must be",
    "staff(log, within=1, share=0.5, interval='299s')": "interval must be",
    "forecast(log, 10**6)": "horizon must be",
    "forecast(log, 1, closing=1001)": "closing must be",
    "burst_statistics(endless)": MEMORY,
    "estimate(bursty, up_to=10, rtol=1e-7)": "rtol must be",
    "main('sweep fixed --length 2 --p 0:1:1e-9'.split())": "returned 1",
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the caps")
def test_sizes_past_the_limits_are_refused_under_a_cap_on_memory_and_time():
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        input="\n".join(REFUSALS),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    answers = dict(zip(REFUSALS, done.stdout.splitlines(), strict=True))
    assert not {call: said for call, said in answers.items() if REFUSALS[call] not in said}
