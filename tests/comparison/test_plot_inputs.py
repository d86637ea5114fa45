"""The plots of a model alone and of a user's own values, and Matplotlib's keywords."""

import numpy as np
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure

import burstq as bq

MM1 = bq.ContinuousQueue(bq.Exponential(0.5), bq.Exponential(1))


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("rate", [1, 1e6])
def test_a_model_alone_gives_its_exact_curve_over_its_own_scale(ax, rate):
    model = bq.ContinuousQueue(bq.Exponential(rate / 2), bq.Exponential(rate))
    (curve,) = bq.plot.waiting_time(model, ax, kind="sf").lines
    x, y = curve.get_data()
    assert y == pytest.approx(0.5 * np.exp(-rate * x / 2), rel=1e-5)
    assert y[0] > 0.49 > 1e-6 > y[-1]
    assert "".join(curve.get_label().split()) == repr(model).replace(" ", "")


def test_a_model_in_steps_is_drawn_at_whole_numbers_up_to_where_it_is_asked(ax):
    (curve,) = bq.plot.waiting_time(bq.FixedQueue(4, p=0), ax, up_to=30).lines
    x, y = curve.get_data()
    assert (x.tolist(), y) == (list(range(1, 31)), pytest.approx(0.25 * 0.75 ** (x - 1)))


@pytest.mark.parametrize("wrap", [list, np.array, np.float64, bq.LogHistogram.from_values])
def test_own_counts_are_drawn_as_shares(ax, wrap):
    (points,) = bq.plot.queue_length(wrap([0, 0, 1, 1, 1, 2, 2, 5]), ax).lines
    assert points.get_xydata().tolist() == [[1, 3 / 8], [2, 2 / 8], [5, 1 / 8]]
    assert points.get_label() == "Data (25% at 0)"


def test_own_reals_are_drawn_as_their_run_is(ax):
    run = bq.simulate(MM1, 1000, rng=1, records=True)
    for source in (run, run.waiting_time, run.records["wait"]):
        bq.plot.waiting_time(source, ax, theory=False, up_to=3)
    first, *others = (line.get_xydata() for line in ax.lines)
    assert 2 < first[-1, 0] <= 3
    assert all(np.allclose(first, other) for other in others)


def timed(**options):
    model = bq.ContinuousQueue(MM1.interarrival, MM1.service, deadline=bq.Uniform(1, 2))
    return bq.simulate(model, 300, rng=1, replicas=2, **options)


CONTROLLED = bq.ControlledQueue(MM1.service, MM1.service, bq.Power(1, -1, 1))
POPULATION = bq.AgingPopulation(50, bq.Uniform(1, 2), 1, 2)
PLOTS = {
    "model": lambda **x: bq.plot.busy_period(bq.BakSneppen(9, 2), **x),
    "array": lambda **x: bq.plot.number_waiting([1, 2], **x),
    "run": lambda **x: bq.plot.waiting_time(timed(), **x),
    "backlog": lambda **x: bq.plot.backlog(timed(), **x),
    "lead_time": lambda **x: bq.plot.lead_time(timed(lead_time_at=1), 1, theory=False, **x),
    "by_period": lambda **x: bq.plot.by_period(timed(every=100), **x),
    "load_history": lambda **x: bq.plot.load_history(bq.simulate(CONTROLLED, 99, rng=1), **x),
    "population": lambda **x: bq.plot.population_density(bq.simulate(POPULATION, 99, rng=1), **x),
    "fit": lambda **x: bq.plot.tail_fit(bq.fit_tail([1, 1, 2, 3, 9], x_min=1), **x),
}


@pytest.mark.parametrize("plot", PLOTS.values(), ids=PLOTS)
def test_style_keywords_reach_the_data_under_any_of_their_names(ax, plot):
    with pytest.raises(TypeError, match="colour"):
        plot(ax=ax, colour="red")
    with pytest.raises(ValueError, match="color must be"):
        plot(ax=ax, color="no such")
    assert not ax.lines
    line = plot(ax=ax, c=np.array([1.0, 0, 0]), ls=":", ms=9, lw=3).lines[0]
    assert (line.get_linestyle(), line.get_markersize(), line.get_linewidth()) == (":", 9, 3)
    assert same_color(line.get_color(), "red")
    assert all(same_color(bars.get_color()[0, :3], "red") for bars in ax.collections)


def test_bars_take_the_style_of_bars(ax):
    run = bq.simulate(bq.BurstyQueue(0.5, 1, 4, priority=bq.Bernoulli(0.5)), 99, rng=1)
    bar = bq.plot.by_priority(run, ax, color="red", hatch="/").patches[0]
    assert (same_color(bar.get_facecolor(), "red"), bar.get_hatch()) == (True, "/")


@pytest.mark.parametrize(
    ("source", "options", "error", "message"),
    [
        (bq.FixedQueue(3, eta=2), {}, bq.NoTheoryError, "no theory"),
        (bq.BurstyQueue(0.3, 1, 4, discipline="random"), {}, bq.NoTheoryError, "is known for"),
        (MM1, {"theory": False}, ValueError, "theory must be True"),
        ([1, 2], {"priority": 1}, ValueError, "priority must be None"),
        ([1, -2], {}, ValueError, "array given as run"),
        ([1, np.nan], {}, ValueError, "array given as run"),
        ([[1, 2], [3, 4]], {}, ValueError, "one column"),
        (None, {}, TypeError, "a model, a LogHistogram or an array"),
    ],
)
def test_what_cannot_be_drawn_is_refused(ax, source, options, error, message):
    with pytest.raises(error, match=message):
        bq.plot.waiting_time(source, ax, **options)


SHIFTS = bq.Schedule([0, 1], [1, 2], period=5)
IN_SHIFTS = bq.ContinuousQueue(MM1.interarrival, MM1.service, servers=SHIFTS)


@pytest.mark.parametrize("replicas", [1, 3])
@pytest.mark.parametrize(
    ("model", "until", "every", "edges"),
    [
        (MM1, 6, 2, [0, 2, 4, 6]),
        (MM1, 4.5, 2, [0, 2, 4, 4.5]),
        (MM1, 3, 10, [0, 3]),
        (IN_SHIFTS, 100, 2, [0, 2, 4, 5]),
        (IN_SHIFTS, 100, 7, [0, 5]),
        (IN_SHIFTS, 3, 2, [0, 2, 3]),
    ],
)
def test_the_last_stretch_ends_with_the_run_or_the_period(ax, model, until, every, edges, replicas):
    run = bq.simulate(model, until=until, every=every, replicas=replicas, rng=1)
    assert bq.plot.by_period(run, ax).lines[0].get_xdata() == pytest.approx(edges)


def test_a_stations_stretches_end_with_its_networks_period(ax, tmp_path):
    desks = {"a": bq.Station(MM1.service), "b": bq.Station(MM1.service, servers=SHIFTS)}
    model = bq.Network(desks, arrivals={"a": MM1.interarrival}, routing={"a": {"b": 1}})
    bq.simulate(model, until=100, every=2, replicas=2, rng=1).save(tmp_path / "run.bq")
    run = bq.load(tmp_path / "run.bq").by_station["a"]
    assert bq.plot.by_period(run, ax).lines[0].get_xdata() == pytest.approx([0, 2, 4, 5])
