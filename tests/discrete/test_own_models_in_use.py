"""Own models in `compare`, the plots, sweeps, the command line, the theory and `estimate`."""

import dataclasses
import json
import shlex

import numpy as np
import pytest

import burstq as bq
from burstq.cli import main
from burstq.plot.style import panels
from support import assert_mean_is

ONE, TWO, NONE = bq.Bernoulli(1), bq.Counts([0, 0, 1]), bq.Bernoulli(0)
ON_AND_OFF = bq.Modulated([TWO, NONE], [[0.8, 0.2], [0.1, 0.9]])
PLAIN = bq.DiscreteQueue(bq.Poisson(0.8), ONE)
CLASSES = dataclasses.replace(PLAIN, priority=bq.Counts([0.6, 0.3, 0.1]))


def printed(capsys, command):
    assert main([*shlex.split(command), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("rate", "discipline"), [(0.8, "priority"), (1.5, "priority"), (0.8, "fifo")]
)
def test_the_queue_above_a_priority_has_its_exact_mean_beside_it(rate, discipline):
    """Poisson arrivals at the rate r, with one execution a step, leave r² / (2 (1 - r)) tasks."""
    model = bq.DiscreteQueue(bq.Poisson(rate), ONE, discipline=discipline)
    run = bq.simulate(model, 1e5, rng=1, replicas=20, warmup=1000, above=[0.6, 0.9])
    r, share = (0.4 * rate, 1) if discipline == "priority" else (rate, 0.4)
    exact = share * r**2 / (2 * (1 - r))
    means = [part.queue_length_above(0.6).mean() for part in run.replicas]
    assert assert_mean_is(means, exact) < 0.1 * exact
    table = bq.compare(run, above=0.6)
    mean = table.rows[-1]
    assert (table.quantity, table.notes[0]) == (
        "queue_length",
        "Only tasks of priorities above 0.6.",
    )
    assert (mean.measured, mean.exact) == pytest.approx((np.mean(means), exact))
    assert mean.high - mean.low == pytest.approx(
        2 * 2.093 * np.std(means, ddof=1) / 20**0.5, rel=0.01
    )


def test_a_class_is_compared_and_drawn_alone():
    """Cobham's mean wait of the upper class in M/M/1 is load / (1 - its own load)."""
    times = bq.Exponential(0.8), bq.Exponential(1)
    model = bq.ContinuousQueue(*times, discipline="priority", priority=bq.Bernoulli(0.5))
    run = bq.simulate(model, 1e4, rng=1, replicas=2)
    mean, waits = bq.compare(run, priority=1).rows[-1], run.by_priority[1].waiting_time
    assert (mean.measured, mean.exact) == pytest.approx((waits.mean(), 0.8 / 0.6))
    points = bq.plot.waiting_time(run, panels()[1][0], priority=1, kind="sf").lines[0]
    assert np.array_equal(points.get_ydata(), waits.sf(points.get_xdata()))


def test_a_decile_is_not_compared_with_the_law_at_its_edge():
    run = bq.simulate(dataclasses.replace(PLAIN, priority=bq.Uniform(0, 1)), 1000, rng=1)
    with pytest.raises(bq.NoTheoryError, match="may hold several priorities"):
        bq.compare(run, priority=0.5)
    assert len(bq.plot.waiting_time(run, panels()[1][0], priority=0.5).lines) == 1


def test_a_class_that_some_replicas_lack_is_drawn():
    run = bq.simulate(CLASSES, 4, rng=1, replicas=30)
    assert any(2 not in part.by_priority for part in run.replicas)
    bars = bq.plot.by_priority(run, panels()[1][0], quantity="arrived").patches
    assert [bar.get_width() for bar in bars] == [run.by_priority[k].arrived for k in (2, 1, 0)]
    assert len(bq.plot.by_priority(run, panels()[1][0]).lines) == 30
    assert bq.plot.waiting_time(run, panels()[1][0], priority=1, theory=False).lines


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: bq.compare(run, priority=7), "a key of run.by_priority"),
        (lambda run: bq.compare(run, above=0), r"was given, \[1.0\]"),
        (lambda run: bq.compare(run, "busy_period", above=1), "above must be None for busy"),
        (lambda run: bq.compare(bq.simulate(PLAIN, 9), above=0.5), "above must be None, except"),
        (lambda run: bq.simulate(PLAIN, 9, above=2), "above must be"),
        (lambda run: bq.simulate(CLASSES, 9, above=range(101)), "at most 100 priorities"),
        (lambda run: bq.simulate(bq.FixedQueue(2, p=1), 9, above=0.5), "above must be left out"),
    ],
)
def test_a_selection_that_was_not_measured_is_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(bq.simulate(CLASSES, 100, rng=1, above=1))


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("Modulated", {"arrivals": ON_AND_OFF}),
        ("Trace", {"services": bq.Trace([1], repeat=True)}),
        ("a function as discipline", {"discipline": lambda *_: 0}),
        ("p", {"p": 0.5}),
    ],
)
def test_what_has_no_theory_and_no_estimate_is_refused_by_name(name, option):
    model = dataclasses.replace(PLAIN, **option)
    with pytest.raises(bq.NoTheoryError, match=rf"(allows for|without aging or) {name}\b"):
        bq.theory.waiting_time(model).sf(1)
    with pytest.raises(ValueError, match=rf"\({name}\)"):
        bq.estimate(model, up_to=10)
    assert len(bq.plot.waiting_time(bq.simulate(model, 999, rng=1), panels()[1][0]).lines) == 1


@pytest.mark.parametrize(("name", "value"), [("p", 0.5), ("priority", bq.Bernoulli(0.5))])
def test_the_diffusion_approximation_refuses_what_changes_the_order(name, value):
    model = bq.DiscreteQueue(bq.Bernoulli(0.3), bq.Bernoulli(0.5), **{name: value})
    with pytest.raises(bq.NoTheoryError, match=rf"does not allow for {name}\b"):
        bq.theory.approx.diffusion_waiting_pdf(model, 5)


def test_a_sweep_stores_own_models_and_has_columns_for_their_priorities(tmp_path):
    models = [dataclasses.replace(CLASSES, arrivals=ON_AND_OFF, p=p) for p in (0.5, 1)]
    runs = bq.sweep(models, 1000, rng=1, replicas=2, above=1, store=tmp_path)
    assert bq.sweep(models, 1000, rng=1, replicas=2, above=1, store=tmp_path) == runs
    columns = runs.columns()
    assert columns["by_priority.2.mean_wait"] == [
        x.by_priority[2].waiting_time.mean() for x in runs
    ]
    assert columns["above.1.mean_queue_length"] == [x.queue_length_above(1).mean() for x in runs]


def test_the_command_line_gives_pythons_results(capsys, tmp_path):
    (tmp_path / "services.txt").write_text("1\n0\n2\n")
    flags = (
        "discrete"
        " --arrivals 'modulated([counts([0, 0, 1]), bernoulli(0)], [[0.8, 0.2], [0.1, 0.9]])'"
        f" --services 'trace(\"{(tmp_path / 'services.txt').as_posix()}\", repeat=true)'"
        " --priority 'bernoulli(0.3)' --p 0.9 -n 2000 --seed 1 --replicas 2"
    )
    services = bq.Trace([1, 0, 2], repeat=True)
    model = bq.DiscreteQueue(ON_AND_OFF, services, priority=bq.Bernoulli(0.3), p=0.9)
    run = bq.simulate(model, 2000, rng=1, replicas=2, above=0)
    data = printed(capsys, f"simulate {flags} --above 0")
    mean = run.queue_length_above(0).mean()
    assert (
        data["queue_length_above"][0]["mean"] == data["comparison"]["rows"][-1]["measured"] == mean
    )
    data = printed(capsys, f"simulate {flags} --at-priority 1")
    mean = run.by_priority[1].waiting_time.mean()
    assert data["by_priority"][1]["mean"] == data["comparison"]["rows"][-1]["measured"] == mean
    (row,) = printed(capsys, f"sweep {flags} --above 0")["runs"]
    assert row == {
        k: x for k, (x,) in bq.sweep([model], 2000, rng=1, replicas=2, above=0).columns().items()
    }
    picture = (tmp_path / "classes.svg").as_posix()
    assert main(shlex.split(f"simulate {flags} --quantity by-priority --plot {picture}")) == 0
    assert "Lowest priority" in (tmp_path / "classes.svg").read_text()
    assert main(shlex.split(f"simulate {flags} --at-priority 2")) == 1
    assert "one of the classes" in capsys.readouterr().err
