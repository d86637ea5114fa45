"""Events at one instant take place in one order, whatever the unit and whichever engine runs."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import burstq as bq

D, Q = bq.Deterministic, bq.ContinuousQueue


@pytest.mark.parametrize(
    ("gap", "service", "servers"),
    [(3, 9, 3), (0.3, 0.9, 3), (0.1, 0.7, 7), (0.07, 0.07, 1), (1.1e-5, 3.3e-5, 3), (1 / 3, 1, 3)],
)
@pytest.mark.parametrize("options", [{}, {"discipline": "lifo"}, {"capacity": 7}], ids=str)
def test_a_server_that_comes_free_as_a_task_arrives_takes_it(gap, service, servers, options):
    run = bq.simulate(Q(D(gap), D(service), servers=servers, **options), 10**5)
    assert (run.waiting_time.sf(0), run.blocked, run.waiting) == (0, 0, servers)


def replayed_waits(arrival, service, departure, discipline, servers):
    table = {"a": arrival, "s": service, "d": departure}
    log = bq.read_log(table, arrival="a", service="s", departure="d")
    return log.wait, bq.replay(log, discipline, servers=servers).log.wait


def test_a_replay_of_tasks_that_arrive_together_keeps_their_waits():
    observed, replayed = replayed_waits([0, 0, 0], [1, 2, 1], [1, 2, 2], "fifo", 2)
    assert (replayed.tolist(), sorted(replayed)) == (observed.tolist(), [0, 0, 1])


@pytest.mark.parametrize("per_unit", [1, 10])
@pytest.mark.parametrize(
    ("discipline", "servers"), [("lifo", 1), ("lifo", 2), ("fifo", 2), ("sjf", 1), ("sjf", 2)]
)
def test_a_replay_of_a_run_keeps_its_waits(discipline, servers, per_unit):
    gaps, services = np.array([1, 2, 3, 4]) / per_unit, np.array([1, 2, 3]) * servers / per_unit
    model = Q(bq.Empirical(gaps), bq.Empirical(services), discipline=discipline, servers=servers)
    run = bq.simulate(model, 2000, rng=1, records=True, busy_records=True)
    # The tasks of the last busy period competed with some that never finished.
    whole = run.records["arrival"] < run.busy_records["start"][-1]
    order = np.argsort(run.records["task"][whole])
    arrival, service, departure, wait = (
        run.records[name][whole][order] for name in ("arrival", "service", "departure", "wait")
    )
    assert np.count_nonzero(wait) > 200
    replayed = replayed_waits(arrival, service, departure, discipline, servers)[1]
    assert replayed == pytest.approx(wait, abs=1e-9)


def models_in(unit):
    """The same models and run length, with every time a decimal multiple of `unit`."""

    def times(*counts):
        return [float(count * Decimal(unit)) for count in counts]

    def law(*counts):
        return bq.Empirical(times(*counts))

    gaps, short, long = law(0, 1, 2, 3, 7), law(1, 2, 3), law(3, 6, 9)
    shifts = bq.Schedule(times(0, 7, 13), [2, 0, 5], period=times(21)[0])
    ranks = {"discipline": "priority", "priority": bq.Counts([0.25] * 4)}
    aging = float(Decimal("0.3") / Decimal(unit))
    kinds = [bq.TaskClass("a", 0.5, aging=aging), bq.TaskClass("b", 0.5, service=short)]
    stations = {"x": bq.Station(short, capacity=3), "y": bq.Station(long, servers=shifts)}
    routing = {"x": {"y": 0.5}, "y": {"x": 0.25}}
    models = [
        Q(gaps, short),
        Q(gaps, long, servers=3, patience=short),
        Q(gaps, short, discipline="edf", deadline=long, preemptive=True),
        Q(gaps, short, discipline="sjf", preemptive=True),
        Q(gaps, short, discipline="random"),
        Q(gaps, short, **ranks, aging=aging),
        Q(gaps, long, **ranks, servers=2, classes=kinds),
        Q(gaps, short, servers=shifts, batch=bq.Poisson(1), capacity=4, patience=long),
        Q(gaps, short, discipline="ps", capacity=2),
        bq.Network(stations, arrivals={"x": gaps, "y": D(*times(11))}, routing=routing),
    ]
    return models, dict(zip(("until", "warmup"), times(3000, 21), strict=True))


@settings(max_examples=12)
@given(st.sampled_from([1, 3, 6, 15]), st.integers(-7, 3), st.integers(0, 2**32))
def test_decimal_times_give_one_answer_in_any_unit(digits, exponent, seed):
    unit = f"{digits}e{exponent}"
    (wholes, whole_span), (scaled, span) = models_in("1"), models_in(unit)
    for whole, model in zip(wholes, scaled, strict=True):
        expected = bq.simulate(whole, **whole_span, rng=seed, records=True)
        run = bq.simulate(model, **span, rng=seed, records=True)
        assert run.records["task"].tolist() == expected.records["task"].tolist(), model
        for name in ("arrival", "wait", "sojourn"):
            found = run.records[name] / float(unit)
            np.testing.assert_allclose(found, expected.records[name], rtol=1e-9, err_msg=name)
        assert run._task_counts() == expected._task_counts()
        assert run.busy_period.total == expected.busy_period.total
