"""Laws and results can be shared between threads, and pickled, also while they fill caches."""

import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import burstq as bq
from release import entries
from release.entries import Later, made

AT = [0, 1, 3, 40]
GROWING = bq.AgingPopulation(1, bq.Uniform(1, 2), 1, bq.Power(2, -1))


def distribution(law, turn):
    return [*law.sf(AT[turn:]), law.mean()]


def law(law, turn):
    return [*distribution(law, turn), *law.sample(50, rng=turn)]


def fit(fit, turn):
    goodness = fit.goodness_of_fit(5, rng=turn, threads=1)
    return [fit.alpha, goodness.p_value, fit.compare("exponential").p_value]


def run(run, turn):
    parts = [replica.executed for replica in run.replicas]
    return [*distribution(run.waiting_time, turn), *parts, *getattr(run, "by_priority", ())]


def density(density, turn):
    return density(AT[turn:])


THEORIES = [*entries.THEORIES, Later(bq.theory.waiting_time, GROWING)]
CASES = [
    *((law, x) for x in entries.LAWS),
    *((distribution, x) for x in [*entries.HISTOGRAMS[:3], *THEORIES]),
    *((fit, x) for x in entries.FITS),
    *((run, x) for x in entries.RUNS),
    (density, Later(bq.theory.population_density, GROWING)),
]


@pytest.fixture
def _frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.mark.usefixtures("_frequent_switches")
@pytest.mark.parametrize(("ask", "value"), CASES, ids=lambda x: getattr(x, "__name__", None))
def test_threads_and_copies_agree(ask, value):
    shared, turns = made(value), range(2)
    untouched, together = pickle.loads(pickle.dumps(shared)), threading.Barrier(len(turns))

    def use(turn):
        together.wait()
        return ask(shared, turn), pickle.dumps(shared)

    with ThreadPoolExecutor(len(turns)) as pool:
        results = list(pool.map(use, turns))
    for turn, (answer, _) in enumerate(results):
        np.testing.assert_allclose(answer, ask(untouched, turn), rtol=1e-9)
    np.testing.assert_allclose(ask(pickle.loads(results[0][1]), 0), results[0][0], rtol=1e-9)
