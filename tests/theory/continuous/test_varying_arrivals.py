"""Shifts, rush hours and MMPP arrivals, against the reference file and their Markov chains."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg

import burstq as bq
from burstq import theory
from support import reference

E, Q, Schedule = bq.Exponential, bq.ContinuousQueue, bq.Schedule
approx = pytest.approx
ROWS = {row["model"]: row for row in reference("queues")}
BURSTS = bq.MMPP([6, 1, 0], [[-1, 1, 0], [0.5, -1, 0.5], [2, 0, -2]])


def test_the_shifts_reference():
    row = ROWS["shifts"]
    given, width = row["params"], row["params"]["width"]
    rates, servers = (
        Schedule(width * np.arange(4), given[x], period=4 * width) for x in ("rates", "servers")
    )
    model = Q(bq.PoissonProcess(rates), E(1), servers=servers, patience=E(given["patience_rate"]))
    assert theory.abandoned_share(model) == approx(row["abandoned_share"], rel=1e-8)
    assert theory.queue_length(model).mean() == approx(row["mean_present"], rel=1e-8)


def test_the_mmpp_reference():
    model = Q(bq.MMPP(**ROWS["mmpp"]["params"]), E(1))
    assert theory.queue_length(model).mean() == approx(ROWS["mmpp"]["mean_present"], rel=1e-8)


@pytest.mark.parametrize("options", [{}, {"capacity": 5}, {"capacity": 6, "patience": E(2)}])
def test_arrivals_that_only_seem_to_vary_are_poisson(options):
    plain = Q(E(3), E(2), servers=3, **options)
    scheduled = replace(plain, servers=Schedule([0, 1], [3, 3], period=2.5))
    modulated = replace(plain, interarrival=bq.MMPP([3, 3], [[-1, 1], [2, -2]]))
    for model in scheduled, modulated:
        for share in theory.blocked_share, theory.abandoned_share, theory.utilization:
            assert share(model) == approx(share(plain))
        for law in theory.queue_length, theory.number_waiting:
            assert law(model).mean() == approx(law(plain).mean())
    if "patience" not in options:
        assert theory.mean_sojourn(scheduled) == approx(theory.mean_sojourn(plain))
    far = [0, 1, 40]
    exact = theory.waiting_time(plain).sf(far)
    assert theory.waiting_time(modulated).sf(far) == approx(exact, rel=1e-8, abs=0)


@pytest.mark.parametrize(("capacity", "reneging"), [(None, 0), (7, 0), (2, 0), (None, 0.3)])
def test_an_mmpp_against_its_whole_generator(capacity, reneging):
    n = np.arange((capacity or 150) + 1)
    leaving = 2.5 * np.minimum(n, 2) + reneging * np.maximum(n - 2, 0)
    moves = np.kron(np.eye(len(n), k=1), np.diag(BURSTS.rates))
    moves += np.kron(np.diag(leaving[1:], -1), np.eye(3)) + np.kron(
        np.eye(len(n)), BURSTS.generator
    )
    p = linalg.null_space((moves - np.diag(moves.sum(axis=1))).T).reshape(-1, 3)
    p /= p.sum()
    found = p @ BURSTS.rates / BURSTS.mean_rate()
    patience = E(reneging) if reneging else None
    model = Q(BURSTS, E(2.5), servers=2, capacity=capacity, patience=patience)
    assert theory.queue_length(model).pmf(n[:20]) == approx(p.sum(axis=1)[:20])
    assert theory.blocked_share(model) == approx(found[-1], abs=1e-10)
    if not reneging:
        let_in = found[:-1] / found[:-1].sum()
        assert theory.waiting_time(model).mean() == approx(let_in @ np.maximum(n[:-1] - 1, 0) / 5)


def test_a_rush_hour_with_servers_to_spare():
    """With patience as long as service, the mean length is that of infinitely many servers."""
    rush = bq.PoissonProcess(Schedule([0, 1], [9, 0], period=3))
    model = Q(rush, E(1), servers=Schedule([0, 2], [0, 2], period=3), patience=E(1))
    assert theory.queue_length(model).mean() == approx(3)


SHIFTS = Schedule([0, 1], [1, 2], period=2)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"servers": Schedule([0, 1], [1, 2])}, "Schedule needs a period"),
        ({"interarrival": bq.PoissonProcess(replace(SHIFTS, period=3))}, "and the same one"),
        ({"service": bq.Gamma(2, 2)}, "Schedule needs Poisson arrivals and exponential service"),
        ({"patience": bq.Deterministic(1)}, "patience to be exponential"),
        ({"discipline": "lifo", "preemptive": True}, "preemption"),
        ({"discipline": "ps"}, "processor sharing"),
        ({"batch": bq.Poisson(1)}, "allows for batch"),
        ({"interarrival": E(2)}, "load over its Schedule is 1.33333"),
        ({"interarrival": E(1e9), "patience": E(1)}, "too many tasks"),
        ({"interarrival": BURSTS}, "allows for Schedule"),
        ({"interarrival": BURSTS, "servers": 1}, "unstable"),
        ({"interarrival": BURSTS, "servers": 9, "service": bq.Gamma(2, 2)}, "MMPP needs"),
    ],
    ids=str,
)
def test_what_is_not_solved_is_named(options, reason):
    model = Q(**{"interarrival": E(1), "service": E(1), "servers": SHIFTS} | options)
    with pytest.raises(bq.NoTheoryError, match=reason):
        theory.queue_length(model)
