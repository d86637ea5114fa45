import numpy as np
import pytest
from matplotlib import pyplot

import burstq as bq
from burstq.plot.style import panels


@pytest.fixture
def ax():
    return panels()[1][0]


def lines(ax):
    ax.figure.draw_without_rendering()
    return {line.get_label().split(" (")[0]: line.get_xydata().T for line in ax.lines}


GEOMETRIC = bq.DiscreteQueue(bq.Bernoulli(0.4), bq.Bernoulli(0.5), discipline="fifo")


def test_waits_are_drawn_under_the_exact_curve(ax):
    run = bq.simulate(GEOMETRIC, 1e4, rng=1, replicas=5, records=True)
    assert bq.plot.waiting_time(run, ax) is ax
    drawn = lines(ax)
    t, exact = drawn["Exact"]
    assert exact == pytest.approx((5 / 6) ** t / 6)
    shares = np.bincount(run.records["wait"]) / run.executed
    assert drawn["Simulation"][1][:16] == pytest.approx(shares[1:17])
    bars = np.array(ax.collections[0].get_segments()[:16])
    assert ((bars[:, 0, 1] < shares[1:17]) & (shares[1:17] < bars[:, 1, 1])).all()
    assert f"{100 * shares[0]:.3g}% at 0" in ax.get_legend().get_texts()[0].get_text()


def test_real_waits_as_density_and_as_sf():
    run = bq.simulate(bq.ContinuousQueue(bq.Exponential(0.5), bq.Exponential(1)), 1e4, rng=1)
    t, sf = lines(bq.plot.waiting_time(run, kind="sf"))["Exact"]
    assert sf == pytest.approx(0.5 * np.exp(-t / 2))
    t, density = lines(bq.plot.waiting_time(run))["Exact"]
    assert density[t < 3] == pytest.approx(0.25 * np.exp(-t[t < 3] / 2), rel=0.01)
    pyplot.close("all")


def test_each_run_gets_its_own_colour_and_labels_stay_text(ax):
    for seed in (1, 2):
        bq.plot.queue_length(bq.simulate(GEOMETRIC, 1e3, rng=seed), ax, label=rf"$\bad{seed}$")
    assert len({line.get_color() for line in ax.lines}) == 3
    ax.figure.draw_without_rendering()
    # Also in a legend that the user makes, the exact curve is listed once.
    assert [x.get_text() for x in ax.legend().get_texts()] == [r"\$\bad1\$", "Exact", r"\$\bad2\$"]


def test_backlog_shows_the_threshold(ax):
    run = bq.simulate(bq.DiscreteQueue(bq.Bernoulli(0.6), bq.Bernoulli(0.3)), 1e4, rng=1)
    drawn = lines(bq.plot.backlog(run, ax))
    assert drawn["Exact threshold"][0] == pytest.approx(0.5)
    assert np.trapezoid(*drawn[f"{run.waiting:,} tasks"][::-1]) == pytest.approx(1)


@pytest.mark.parametrize("draw", ["waiting_time", "queue_length", "busy_period", "backlog"])
@pytest.mark.parametrize(
    "model",
    [
        bq.BurstyQueue(0, 1, 2.5),
        bq.BurstyQueue(0.5, 0.5, 1.5),
        bq.DiscreteQueue(bq.Bernoulli(1), bq.Bernoulli(1)),
        bq.FixedQueue(3, eta=1),
        bq.BakSneppen(50, 2),
        bq.ContinuousQueue(bq.Exponential(2), bq.Deterministic(1), priority=bq.Exponential(1)),
        bq.ContinuousQueue(bq.Exponential(0.5), bq.Deterministic(1), priority=bq.Poisson(2)),
    ],
    ids=repr,
)
def test_odd_runs_are_drawn_too(ax, model, draw):
    getattr(bq.plot, draw)(bq.simulate(model, 500, rng=1, replicas=2), ax)
    assert lines(ax) or ax.texts
