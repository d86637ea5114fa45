"""The tables of `burstq reproduce`, against the reference files and closed forms.

Measured columns come from quick runs, and are held to bounds that a wrong model or a swapped
column would break; the engines have their own, sharper tests.
"""

import math
from functools import cache

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, special

import burstq as bq
from burstq.cli import main
from burstq.papers import FIGURES, Effort
from support import public_data, reference

approx = pytest.approx


def drawn(name, **options):
    """The table's columns. Every panel holds data, with no legend on it and no chance above 1."""
    figure, table = FIGURES[name](Effort(quick=True, seed=1, threads=None, **options))
    figure.set_layout_engine("none")  # the layout would take longer than all else
    figure.draw_without_rendering()
    assert "paper" in str(table)
    for ax in figure.axes:
        assert ax.has_data()
        assert not (ax.legend_ and ax.legend_.get_window_extent().overlaps(ax.bbox))
        if "$P(" in ax.get_ylabel():
            assert all(np.nanmax(line.get_ydata(), initial=0) <= 1 for line in ax.lines)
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


def test_bursty_arrivals():
    counts = np.random.default_rng(1).zipf(2.2, 300)
    times = np.repeat(20.0 * np.arange(300), counts)
    log = bq.read_log({"at": times}, arrival="at", unit="s")
    _, filled, lam, printed, gamma, _, _ = drawn("bursty-arrivals", log=log, widths=(10, 40))
    assert (filled, printed, lam) == ([300, 150], [1.5, 1.5], approx([300 / 599, 1]))
    likeliest = optimize.minimize_scalar(
        lambda x: x * np.log(counts).mean() + math.log(special.zeta(x)), bounds=(1.1, 5)
    )
    assert gamma[0] == approx(likeliest.x, abs=1e-4)


def test_the_command_draws_a_named_log(tmp_path, capsys):
    command = ["reproduce", "bursty-arrivals", "--quick", "--out", str(tmp_path)]
    assert main(command) != 0
    assert "name one with --log" in capsys.readouterr().err
    log = ["--log", str(public_data("CollegeMsg.txt")), "--arrival", "2", "--where", "1=1624"]
    assert main([*command, *log, "--widths", "1000"]) == 0
    assert " 2.445 " in capsys.readouterr().out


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


def test_priority_power():
    eta, printed, ours, measured, _ = drawn("priority-power")
    assert (eta, printed) == ([0.5, 0.75, 1], approx([3, 7 / 3, 2]))
    assert ours == approx(printed)
    assert measured == approx(printed, abs=0.25)


def test_lead_times():
    _, frontier, _, printed, late, measured = drawn("lead-times")
    # With deadlines uniform on (30, 150), E[max(deadline - x, 0)] = (150 - x)^2 / 240 inside.
    assert frontier == approx([150 - math.sqrt(240 * 40 / 0.98), 90 - 140 / 0.98])
    assert late == approx([0, 1 - 0.98 * 90 / 140])
    assert printed == approx([0, 0.63])
    assert measured == approx(late, abs=0.05)


def test_pareto_deadlines():
    _, printed, ours, x, exact, measured = drawn("pareto-deadlines")
    assert (printed, x) == ([3, 4, 3, 3], [200, 200, 20, 50])
    assert ours == approx([3, 4, math.inf, math.inf], abs=0.03)
    span = 60 / 0.98
    excess = [20**3 / (2 * x**2) / span for x in (200, 200 + span)]
    assert exact[:2] == approx([excess[0], excess[0] - excess[1]])
    assert measured[:2] == approx(exact[:2], rel=0.5)

    # The last in line waits until a queue of geometric length has emptied.
    def bound(load, t, n=np.arange(1, 150)):  # noqa: B008
        moves = load * np.eye(len(n), k=1) + np.eye(len(n), k=-1) - (1 + load) * np.eye(len(n))
        return (1 - load) * load**n @ linalg.expm(moves * t).sum(axis=1)

    assert exact[2:] == approx([bound(0.5, 20), bound(0.7, 50)], rel=1e-5)
    assert all(0 < seen < most for seen, most in zip(measured[2:], exact[2:], strict=True))


def test_population():
    _, printed, ours, fitted, margin, mean, measured = drawn("population")
    assert (printed, ours) == ([2, 3], approx([3, 3]))
    # 2.5 times a 95% margin is 4.9 standard errors: a false alarm once in 10^6.
    assert all(abs(x - 3) < 2.5 * half < 1 for x, half in zip(fitted, margin, strict=True))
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


def test_self_organised_general():
    _, printed, ours, local, heuristic, exact, measured = drawn("self-organised-general")
    assert printed == ours == [1.5] * 3
    assert local == approx(ours, abs=0.15)
    # b / sqrt(2 pi d), where d adds the squared coefficients of variation.
    assert heuristic == approx(
        np.array([1 / 2, 3 / 4, 7 / 3]) / np.sqrt(2 * np.pi * np.array([1, 1, 5]))
    )
    assert exact == [approx(heuristic[0]), None, approx(2.5 / math.sqrt(10 * math.pi))]
    assert measured[::2] == approx(exact[::2], rel=0.2)
