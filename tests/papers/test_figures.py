"""The tables of `burstq reproduce`, against the reference files and closed forms.

Measured columns come from quick runs, and are held to bounds that a wrong model or a swapped
column would break; the engines have their own, sharper tests.
"""

import math
from functools import cache

import numpy as np
import pytest
from scipy import integrate, special

from burstq.papers import FIGURES, Effort
from support import reference

approx = pytest.approx


def drawn(name):
    """The table's columns. Every panel must hold data, and no probability may pass 1."""
    figure, table = FIGURES[name](Effort(quick=True, seed=1, threads=None))
    figure.set_layout_engine("none")  # the layout would take longer than all else
    figure.draw_without_rendering()
    assert "paper" in str(table)
    for ax in figure.axes:
        assert ax.has_data()
        if "$P(" in ax.get_ylabel():
            assert all(np.nanmax(line.get_ydata()) <= 1 for line in ax.lines)
    return [list(column) for column in zip(*table.rows, strict=True)]


@cache
def references():
    return reference("discrete") + reference("continuous")


def known(quantity, at, **params):
    rows = (x for x in references() if x["quantity"] == quantity and x["params"] == params)
    return next(x["value"][x["at"].index(at)] for x in rows)


def local_exponent(sf, start=10):
    first, second = -np.diff([sf(start * x) for x in (1, 10, 100)])
    return 1 + math.log10(first / second)


def test_every_figure_is_checked():
    assert {f"test_{name.replace('-', '_')}" for name in FIGURES} <= globals().keys()


def test_bursty_backlog():
    lam, mu, gamma, printed_mean, mean, printed, threshold, measured = map(
        np.array, drawn("bursty-backlog")
    )
    arrivals = lam * special.zeta(gamma - 1) / special.zeta(gamma)
    assert mean == approx(arrivals)
    assert threshold == approx(1 - mu / arrivals)
    assert [*printed_mean, *printed] == approx([*arrivals, *threshold], abs=0.01)
    assert measured[gamma > 2.5] == approx(threshold[gamma > 2.5], abs=0.02)


def test_bursty_waits():
    lam, mu, gamma, printed, ours, _, _, at_once, measured = drawn("bursty-waits")
    assert ours == approx([1.5, 2, 2.5, 3, 12 / 11, 4 / 3, 13 / 9, *[1.5] * 5])
    assert printed == approx(ours)
    exact = [
        known("waiting_pmf", 0, lam=a, mu=b, gamma=c, discipline="priority")
        for a, b, c in zip(lam, mu, gamma, strict=True)
    ]
    assert at_once == approx(exact)
    assert measured == approx(exact, abs=0.05)


def test_phase_diagram():
    load, gamma, measured, exact, asymptote = map(np.array, drawn("phase-diagram"))
    critical = np.minimum((2 * gamma - 3) / (gamma - 1), 1.5)
    assert asymptote == approx(np.where(load < 1, gamma - 1, critical))
    assert measured[load > 1] == approx(exact[load > 1], abs=0.15)


def test_priority_cases():
    _, _, printed, ours, printed_cutoff, cutoff, exact, measured = drawn("priority-cases")
    assert printed == ours == [1, 1.5, 2.5, 2.5, 1.5]

    def branch_point(lam, mu):
        return -0.5 / math.log(math.sqrt(lam * mu) + math.sqrt((1 - lam) * (1 - mu)))

    stable = [branch_point(0.3, 0.5), branch_point(0.48, 0.5)]
    assert cutoff == approx([1 / math.log(2 / 1.9999), math.inf, *stable, math.inf])
    assert printed_cutoff[2:4] == approx([35, 2600])
    assert [measured[1], measured[4]] == approx([exact[1], exact[4]], abs=0.1)


def test_fifo_case():
    lam, mu, printed, at_once, seen_at_once, mean, seen_mean = map(np.array, drawn("fifo-case"))
    assert printed == approx([2 / 7, 1 / 6, 1 / 11])
    assert at_once == approx(printed)
    assert mean == approx((1 - mu) / (mu - lam))
    assert [*seen_at_once, *seen_mean] == approx([*at_once, *mean], rel=0.1)


def test_length_two():
    p, printed_cutoff, cutoff, printed, exact, measured = map(np.array, drawn("length-two"))
    assert [*printed_cutoff, *cutoff] == approx([19.4957, 199.4996, 1999.5] * 2, rel=1e-5)
    assert exact == approx((1 - p**2) * (((1 + p) / 2) ** 9 - ((1 - p) / 2) ** 9) / (36 * p))
    assert printed == approx(exact * 0.9 * p * (1 + p) / 2)
    assert measured[0] == approx(exact[0], rel=0.1)


def test_lead_times():
    _, frontier, _, printed, late, measured = drawn("lead-times")
    # With deadlines uniform on (30, 150), E[max(deadline - x, 0)] = (150 - x)^2 / 240 inside.
    assert frontier == approx([150 - math.sqrt(240 * 40 / 0.98), 90 - 140 / 0.98])
    assert late == approx([0, 1 - 0.98 * 90 / 140])
    assert printed == approx([0, 0.63])
    assert measured == approx(late, abs=0.05)


def test_pareto_deadlines():
    names, printed, ours, exact, measured = drawn("pareto-deadlines")
    assert (names, printed) == (["EDF", "FIFO"], [3, 4])
    assert ours == approx(printed, abs=0.03)
    span = 60 / 0.98
    excess = [20**3 / (2 * x**2) / span for x in (200, 200 + span)]
    assert exact == approx([excess[0], excess[0] - excess[1]])
    assert measured == approx(exact, rel=0.5)


def test_population():
    _, printed, ours, local, _, mean, measured = drawn("population")
    assert (printed, ours) == ([2, 3], approx([3, 3], abs=0.002))
    assert local == approx([3, local_exponent(lambda a: (1 + a) ** -2, 10**0.4)])
    assert mean == approx([0.5, 0.75])
    assert measured == approx(mean, rel=0.1)


def test_random_order():
    _, _, x, printed, exact, measured = drawn("random-order")
    assert x == [16, 16, 1000, 1000]
    assert [printed[0], exact[0]] == approx([0.5 * math.exp(-8)] * 2)
    asymptote = 2 / 3 / math.sqrt(1000)
    factor = known("ros_tail_factor_h", 1.5, rho=0.5)
    assert printed[2:] == approx([asymptote, factor * asymptote])
    assert exact[2:] == [approx(asymptote, rel=0.005), None]

    # The chain of the others who wait, from the geometric number that an arrival finds.
    def flow(_, alive, n=np.arange(80)):  # noqa: B008
        return 0.5 * np.append(alive[1:], 0) + n / (n + 1) * np.append(0, alive[:-1]) - 1.5 * alive

    alive = integrate.solve_ivp(flow, (0, 16), np.ones(80), rtol=1e-9, atol=1e-12).y[:, -1]
    assert exact[1] == approx(0.25 * 0.5 ** np.arange(80) @ alive, rel=1e-6)
    assert measured[1] == approx(exact[1], rel=0.5)


def test_self_organised():
    power, limit, final, printed, measured = drawn("self-organised")
    assert (power, limit, printed) == ([0.25, 0.5, 1], [1] * 3, [1.5] * 3)
    assert 0.7 < float(final[0]) < float(final[1]) < 0.999 < float(final[2]) < 1
    critical = local_exponent(lambda x: special.i0e(2 * x) + special.i1e(2 * x))
    assert measured[2] == approx(critical, abs=0.1)
