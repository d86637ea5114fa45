"""Theory and the engine must mean the same thing by each option.

Each check compares a mean over 16 independent runs with its standard error. At 5.5 errors and 15
degrees of freedom it fails by chance once in 16,000 times, so the file once in about 200.
"""

import numpy as np
import pytest

import burstq as bq
from burstq import theory

pytestmark = pytest.mark.verify

M, U = bq.Exponential(1), bq.Uniform(0.2, 1.8)
CLASSES = {"discipline": "priority", "priority": bq.Counts([0.5, 0.3, 0.2])}


def queue(lam, service, **options):
    return bq.ContinuousQueue(bq.Exponential(lam), service, **options)


MODELS = [
    queue(0.7, U, discipline="lifo"),
    queue(0.7, U, discipline="lifo", preemptive=True),
    queue(0.7, U, discipline="sjf"),
    queue(0.7, U, discipline="edf", deadline=M),
    queue(0.7, U, **CLASSES),
    queue(0.7, U, **CLASSES, preemptive=True),
    queue(0.7, U, **CLASSES, aging=0.3),
    queue(0.7, M, discipline="priority", priority=bq.Uniform(0, 1), preemptive=True),
    queue(0.7, bq.Empirical([0, 1, 2])),
    queue(2.2, M, servers=3, discipline="random"),
    queue(2.2, M, servers=3, discipline="lifo"),
    queue(2.2, M, servers=3, **CLASSES),
    queue(3.5, M, servers=3, patience=U),
    bq.ContinuousQueue(U, bq.Exponential(1.4)),
    bq.AgingPopulation(2, bq.Gamma(2, 1), bq.Power(1, 0.5), bq.Power(0.3, 1)),
]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_whatever_theory_answers_agrees_with_runs(model):
    n = 50_000 if isinstance(model, bq.ContinuousQueue) else 3000
    runs = [bq.simulate(model, n, warmup=n // 25, rng=seed) for seed in range(16)]
    questions = {
        "mean wait": (
            lambda: theory.waiting_time(model).mean(),
            lambda run: run.waiting_time.mean(),
        ),
        "wait": (lambda: theory.waiting_time(model).sf(1), lambda run: run.waiting_time.sf(1)),
        "length": (lambda: theory.queue_length(model).sf(2), lambda run: run.queue_length.sf(2)),
        "busy": (lambda: theory.busy_period(model).mean(), lambda run: run.busy_period.mean()),
        "sojourn": (lambda: theory.mean_sojourn(model), lambda run: run.sojourn_time.mean()),
    }
    answered = 0
    for name, (exact, measure) in questions.items():
        try:
            expected = exact()
        except bq.NoTheoryError:
            continue
        measured = np.array([measure(run) for run in runs])
        assert abs(measured.mean() - expected) <= 5.5 * measured.std(ddof=1) / 4, name
        answered += 1
    assert answered >= 2
