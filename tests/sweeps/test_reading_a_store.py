"""`load` and `burstq load` on a sweep's store."""

import csv
import json

import pytest

import burstq as bq
from burstq.cli import main

MODELS = [bq.BurstyQueue(0.3, 1, gamma) for gamma in (2.5, 4, 10)]


def test_a_store_gives_its_sweep_in_order_of_the_parameters(tmp_path):
    runs = bq.sweep(MODELS[::-1], 100, rng=7, replicas=11, records=True, store=tmp_path)
    (tmp_path / "notes.txt").write_text("not a piece")
    files = sorted(tmp_path.iterdir())
    stored = bq.load(tmp_path)
    assert (stored, stored.seed, sorted(tmp_path.iterdir())) == (runs[::-1], 7, files)


def test_runs_with_other_settings_stay_apart(tmp_path):
    models = [MODELS[0], MODELS[0], bq.BurstyQueue(0.3, 1, 2.5, n_max=9), bq.FixedQueue(2, p=0.5)]
    runs = bq.sweep(models, 100, rng=1, store=tmp_path)
    runs += bq.sweep(models[:1], 200, rng=1, store=tmp_path)
    assert bq.load(tmp_path).seed == 1
    runs += bq.sweep(models[:1], 100, rng=2, store=tmp_path)
    stored = bq.load(tmp_path)
    assert (len(stored), stored.seed) == (6, None)
    assert all(run in stored for run in runs)
    assert "200" in repr(stored)


def test_an_unfinished_or_damaged_store_gives_what_is_whole(tmp_path):
    (run,) = bq.sweep(MODELS[:1], 100, rng=1, replicas=5, store=tmp_path)
    _, missing, damaged, foreign, _ = sorted(tmp_path.glob("*.bq"))
    missing.unlink()
    damaged.write_bytes(damaged.read_bytes()[:99])
    bq.simulate(MODELS[1], 100).save(foreign)
    with pytest.warns(RuntimeWarning, match="leaving it out") as said:
        (stored,) = bq.load(tmp_path)
    assert (stored.replicas, len(said)) == (run.replicas[::4], 2)


def test_the_command_shows_what_the_sweep_showed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def printed(command):
        assert main(command.split()) == 0
        return capsys.readouterr().out

    sweep = "sweep fixed --length 2 --p 0.1,0.9 -n 100 --seed 1 --store results"
    for more in ("", " --json"):
        assert printed(sweep + more) == printed(f"load results --out table.csv{more}")
    rows = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert [row["p"] for row in rows] == ["0.1", "0.9"]

    first = json.loads(printed("simulate fixed --length 2 --p 0.5 -n 100 --out run.bq --json"))
    assert json.loads(printed("load run.bq --json")).items() <= first.items()
    assert main(["load", "run.bq", "--out", "run.bq"]) == main(["load", "."]) == 1
    assert bq.load("run.bq").n == 100

    model = bq.DiscreteQueue(bq.Poisson(0.5), bq.Bernoulli(1))
    found = bq.estimate(model, up_to=8, rtol=0.3, rng=1)
    found.save("estimate.bq")
    waits = range(9)
    assert (bq.load("estimate.bq").waiting_time.sf(waits) == found.waiting_time.sf(waits)).all()
    rows = json.loads(printed("load estimate.bq --json"))["comparison"]["rows"]
    assert rows[-1]["measured"] == found.waiting_time.sf(8)
