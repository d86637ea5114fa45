"""An estimate in place of a run: tables, plots, files and the command."""

import dataclasses
import json
import shlex
import zipfile

import numpy as np
import pytest

import burstq as bq
from burstq.cli import main
from burstq.plot.style import panels

STEEP = bq.BurstyQueue(0.3, 1, 4.5)
TIMED = bq.ContinuousQueue(bq.Exponential(0.4), bq.Pareto(4.5))
COMMAND = "estimate bursty --lam 0.3 --mu 1 --gamma 4.5 --up-to 100 --rtol 0.1 --seed 1"


@pytest.fixture(scope="module")
def found():
    return bq.estimate(STEEP, up_to=100, rtol=0.1, rng=1)


def test_compare_gives_the_estimate_beside_the_exact_law(found):
    columns = bq.compare(found, "queue_length").columns()
    at = [0, 1, 2, 5, 10, 100]
    assert columns["at"] == at
    assert columns["exact"] == bq.theory.queue_length(STEEP).sf(at).tolist()
    assert columns["measured"] == found.queue_length.sf(at).tolist()
    assert columns["low"] == found.queue_length.interval(at)[0].tolist()
    assert bq.compare(found, "queue_length", confidence=0.99).rows[0].low < columns["low"][0]


def test_what_an_estimate_lacks_is_refused(found):
    with pytest.raises(ValueError, match="at must be at most 100"):
        bq.compare(found, at=[101])
    for ask in (lambda: bq.compare(found, "busy_period"), lambda: bq.plot.busy_period(found)):
        with pytest.raises(ValueError, match="for an estimate"):
            ask()


def test_the_warning_about_heavy_tails_points_to_estimate_where_it_would_help():
    def notes(model):
        return " ".join(bq.compare(bq.simulate(model, 300, rng=1, replicas=2), at=[0]).notes)

    assert "burstq.estimate" in notes(bq.BurstyQueue(0.3, 1, 2.5))
    overloaded = notes(bq.BurstyQueue(0.5, 0.5, 2.5, discipline="lifo"))
    assert "infinite variance" in overloaded
    assert "burstq.estimate" not in overloaded


@pytest.mark.parametrize("kind", ["sf", "density"])
@pytest.mark.parametrize("model", [STEEP, TIMED], ids=["discrete", "continuous"])
def test_the_drawn_points_lie_on_the_exact_curve(model, kind):
    estimate = bq.estimate(model, up_to=100, rtol=0.1, rng=1, length_up_to=1)
    points, curve = bq.plot.waiting_time(estimate, panels()[1][0], kind=kind).lines
    (x, y), (curve_x, curve_y) = np.log(points.get_data()), np.log(curve.get_data())
    assert points.get_label().startswith("Estimate")
    assert np.log(80) < x[-1] <= np.log(100)
    # A slip of one bin, or of one in a bin's width, would show in the middle distance.
    assert np.median(np.abs(y - np.interp(x, curve_x, curve_y))) < 0.1


def test_it_is_saved_whole(found, tmp_path):
    found.save(tmp_path / "estimate.bq")
    assert bq.load(tmp_path / "estimate.bq") == found
    assert found != dataclasses.replace(found, _tails={"waiting_time": found.queue_length})


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "upgrade burstq"), ({"format": "x"}, "damaged"), ({"tails": 1}, "damaged")],
)
def test_a_newer_or_damaged_file_is_refused(found, change, message, tmp_path):
    found.save(tmp_path / "good.bq")
    with zipfile.ZipFile(tmp_path / "good.bq") as archive:
        document = json.loads(archive.read("estimate.json"))
    with zipfile.ZipFile(tmp_path / "odd.bq", "w") as archive:
        archive.writestr("estimate.json", json.dumps(document | change))
    with pytest.raises(ValueError, match=message):
        bq.load(tmp_path / "odd.bq")


def test_the_command_gives_what_python_does(found, tmp_path, capsys):
    out = tmp_path / "estimate.bq"
    assert main([*shlex.split(COMMAND), "--at", "3,50", "--json", "--out", str(out)]) == 0
    rows = json.loads(capsys.readouterr().out)["comparison"]["rows"]
    assert [row["measured"] for row in rows] == found.waiting_time.sf([3, 50]).tolist()
    assert bq.load(out) == found


def test_the_command_shows_a_plain_run_beside_it(found, tmp_path, capsys):
    assert main([*shlex.split(COMMAND), "--steps", "1000", "--plot", str(tmp_path / "a.png")]) == 0
    [row] = [x for x in capsys.readouterr().out.splitlines() if x.startswith("P(wait > 1) ")]
    run = bq.simulate(STEEP, 1000, rng=1, replicas=10)
    for law in (found.waiting_time, run.waiting_time, bq.theory.waiting_time(STEEP)):
        assert f"{law.sf(1):.4g}" in row.split()
    assert (tmp_path / "a.png").stat().st_size


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--at 101", "--at must be"),
        ("--replicas 3", "needs --steps"),
        ("--quantity busy-period", "--quantity must be"),
        ("--mu 0.2 --quantity queue-length", "under overload"),
        ("--out a.png --plot a.png", "different files"),
    ],
)
def test_the_command_refuses_bad_flags(more, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(f"{COMMAND} {more}")) == 1
    assert message in capsys.readouterr().err
