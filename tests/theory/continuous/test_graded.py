"""The wait of all tasks under continuous priorities is the mean of the waits at each priority."""

import numpy as np
import pytest

import burstq as bq
from burstq.theory.continuous.graded import GradedWait
from burstq.theory.continuous.takacs import slack, solve_takacs

E = bq.Exponential
SERVICES = [E(1), bq.Deterministic(1), bq.Empirical([0, 1, 2]), bq.Gamma(30, 30)]
SERVICES += [bq.Uniform(0.9, 1.1), bq.Pareto(2.5, x_min=1 / 3)]


def ranked(service, load, **options):
    return bq.ContinuousQueue(
        E(load), service, discipline="priority", priority=bq.Uniform(0, 1), **options
    )


@pytest.mark.parametrize("load", [1e-6, 0.5, 0.99])
@pytest.mark.parametrize("service", SERVICES, ids=repr)
def test_the_chords_give_the_integral_over_the_loads(service, load):
    """On both sides of the imaginary axis, and next to the poles of a nearly fixed service."""
    wait = bq.theory.waiting_time(ranked(service, load))
    assert isinstance(wait, GradedWait)
    x, weights = np.polynomial.legendre.leggauss(20)
    edges = load * (1 - np.append(2.0 ** -np.arange(14), 0))[:, None]
    halves = np.diff(edges, axis=0) / 2
    loads, weights = (edges[:-1] + halves * (x + 1)).ravel(), (halves * weights).ravel()
    # Rounding shifts the phase of exp(-s) by 1e-16 |s|, on both sides of the comparison.
    heights = np.array([1e-5, 0.3, 3, 6.2, 2 * np.pi, 6.3, 12.6, 1e4])
    s = (np.array([[1e-6 - 0.9 * wait._rate], [0.1]]) + 1j * heights).ravel()
    points, loads = np.repeat(s, len(loads)), np.tile(loads, len(s))
    z, at = solve_takacs(wait._service, loads, points, wait._leftmost)
    exact = (at.stop_loss / slack(loads, z, at) ** 2).reshape(len(s), -1) @ weights
    assert wait._over_loads(s, density=False) == pytest.approx(exact, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    "model",
    [ranked(E(1), 0.7, preemptive=True), ranked(E(0.5), 0.7, servers=2)],
    ids=["preemptive", "two servers"],
)
def test_the_curves_are_the_means_of_those_at_each_priority(model):
    x, weights = np.polynomial.legendre.leggauss(16)
    each = [bq.theory.waiting_time(model, priority=(p + 1) / 2) for p in x]
    for curve in "sf", "pdf":
        exact = weights / 2 @ [getattr(law, curve)([0.2, 9.0]) for law in each]
        assert getattr(bq.theory.waiting_time(model), curve)([0.2, 9.0]) == pytest.approx(exact)
