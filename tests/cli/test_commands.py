import json
import shlex
import subprocess
import sys
import tomllib

import pytest

import burstq as bq
from burstq.cli import main
from burstq.cli.expressions import alternatives
from burstq.papers import FIGURES
from support import ROOT

BURSTY = "bursty --lam 0.3 --mu 1 --gamma 2.5"
MM1 = "continuous --interarrival 'exponential(1/2)' --service 'Exponential(rate=1)'"
MODELS = {
    BURSTY: bq.BurstyQueue(0.3, 1, 2.5),
    "discrete --arrivals 'batches(0.2, poisson(2))' --services 'counts([.5,.5])' "
    "--discipline LIFO --initial-tasks 2": bq.DiscreteQueue(
        bq.Batches(0.2, bq.Poisson(2)), bq.Counts([0.5, 0.5]), discipline="lifo", initial_tasks=2
    ),
    "fixed --length 2 --p 0.9": bq.FixedQueue(2, p=0.9),
    "bak-sneppen --size 1e2 --k 2": bq.BakSneppen(100, 2),
    f"{MM1} --discipline priority --priority 'bernoulli(0.5)' --preemptive": bq.ContinuousQueue(
        bq.Exponential(0.5),
        bq.Exponential(1),
        discipline="priority",
        priority=bq.Bernoulli(0.5),
        preemptive=True,
    ),
    "controlled --interarrival 'exponential(1)' --service 'exponential(1)' "
    "--phi 'power(1, -1, shift=1)'": bq.ControlledQueue(
        bq.Exponential(1), bq.Exponential(1), bq.Power(1, -1, 1)
    ),
    "population --inflow-rate 5 --initial-priority 'uniform(1, 2)' --aging 'power(1, 1)' "
    "--hazard 2": bq.AgingPopulation(5, bq.Uniform(1, 2), bq.Power(1, 1), 2),
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line):
        status = main(shlex.split(line))
        return status, *capsys.readouterr()

    return command


@pytest.mark.parametrize("flags", MODELS, ids=lambda flags: flags.split()[0])
def test_simulate_and_theory_serve_every_model(run, tmp_path, flags):
    expected = bq.simulate(MODELS[flags], 3000, rng=1, replicas=2)
    line = f"simulate {flags} -n 3e3 --seed 1 --replicas 2"
    status, out, err = run(f"{line} --out run.bq --plot run.png")
    assert (status, err) == (0, "")
    assert f"{expected.executed:,} executed" in out
    assert "exact" in out
    assert bq.load("run.bq") == expected
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    data = json.loads(run(f"{line} --json")[1])
    assert data["waiting_time"]["counts"] == expected.waiting_time.counts.tolist()

    status, out, err = run(f"theory {flags} --plot exact.svg")
    assert (status, err, "P(X > x)" in out) == (0, "", True)
    assert b"<svg" in (tmp_path / "exact.svg").read_bytes()


def test_theory_prints_the_known_values(run):
    data = json.loads(run(f"theory {BURSTY} --at 0,1e9 --json")[1])
    assert data["pmf"][0] == pytest.approx(0.4431369162)
    assert data["sf"][1] == pytest.approx(2.961229075e-05, rel=1e-4)
    assert (data["mean"], data["tail"]["exponent"]) == ("inf", 1.5)
    data = json.loads(run(f"theory {BURSTY} --above 0.75 --at 0 --json")[1])
    assert data["pmf"] == pytest.approx([0.9486717155])
    deadlines = "--discipline edf --preemptive --deadline 'uniform(10, 50)' --queue-length 25"
    data = json.loads(run(f"theory {MM1} {deadlines} --at 0 --json")[1])
    assert (data["sf"], data["critical_queue_length"]) == (pytest.approx([0.6]), 15)


def test_theory_gives_a_finite_time_and_each_tail(run):
    def asked(flags):
        return json.loads(run(f"theory {flags} --at 4 --json")[1])

    data = asked(f"{BURSTY} --time 1 --start 5")
    assert (data["quantity"], data["time"], data["pmf"]) == (
        "queue-length",
        1,
        pytest.approx([0.7]),
    )
    assert asked(f"{BURSTY} --start 5")["quantity"] == "first-passage"
    tail = bq.theory.tail(MODELS[BURSTY], "queue_length", above=0.5)
    assert asked(f"{BURSTY} --above 0.5")["tail"]["amplitude"] == pytest.approx(tail.amplitude)
    aging = "population --inflow-rate 5 --initial-priority 'uniform(1, 2)' --aging 1"
    aging += " --hazard 'power(1, -0.5)'"
    assert asked(f"{aging} --time 3")["quantity"] == "population-density"
    assert asked(f"{aging} --quantity population-density")["tail"]["stretch"] == 0.5


def test_without_theory_the_measurement_stands_alone(run):
    status, out, _ = run(f"simulate {BURSTY} --discipline random -n 1000")
    assert (status, "P(wait > 0)" in out, "No theory gives" in out) == (0, True, True)


def test_sweep_runs_every_combination(run, tmp_path):
    line = "sweep bursty --lam 0.1:0.3:0.1 --mu 1 --gamma 3 --discipline fifo,lifo -n 1e3 --json"
    first = json.loads(run(f"{line} --store kept --out table.csv")[1])
    pairs = [(row["lam"], row["discipline"]) for row in first["runs"]]
    assert pairs == [(lam, d) for lam in (0.1, 0.2, 0.3) for d in ("fifo", "lifo")]
    assert json.loads(run(f"{line} --store kept")[1]) == first
    assert len((tmp_path / "table.csv").read_text().splitlines()) == 7


def test_ranges_work_inside_laws():
    assert alternatives("--x", "pareto(3:2:-1, x_min=1/2), deterministic(1e2)") == [
        bq.Pareto(3, x_min=0.5),
        bq.Pareto(2, x_min=0.5),
        bq.Deterministic(100),
    ]


ENDLESS = f"simulate {BURSTY} --steps 1e17"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("simulate", "needs a model: one of bursty, discrete"),
        ("sweep --lam 0.3", "see `burstq sweep --help`"),
        ("simulate bursty --lam nan --mu 1 --gamma 2.5", "lam must be a finite number"),
        ("simulate bursty --lam 0.3 --mu 1.5 --gamma 2.5", "at most 1, got 1.5"),
        ("simulate bursty --lam 0.3 --mu 1 --gamma 1", "above 1, got 1"),
        ("simulate bursty --lam 0,3 --mu 1 --gamma 2", "--lam must be one value"),
        ("simulate bursty --lam 0.3 --mu 1", "--gamma"),
        (f"simulate {BURSTY} --steps 10.5", "--steps must be a whole number"),
        (f"simulate {BURSTY} --step 10", "--step"),
        (f"{ENDLESS} --out missing/run.bq", "--out must be a file that can be written"),
        (f"{ENDLESS} --out .", "not a regular file"),
        (f"{ENDLESS} --plot missing/run.png", "--plot must be a file that can be written"),
        (f"{ENDLESS} --plot run.doc", ".png"),
        (f"{ENDLESS} --records --out run.bq", "GB of memory"),
        (f"{ENDLESS} --quantity lead-time", "--lead-time-at"),
        (f"simulate {MM1} --discipline edf", "deadline must be"),
        ("simulate continuous --interarrival 'expo(1)' --service 1", "not one of the laws"),
        ("simulate continuous --interarrival 'open(1).read()' --service 1", "must be a number"),
        (f"theory {BURSTY} --discipline random --quantity waiting-time", "no theory"),
        (f"theory {BURSTY} --quantity busy-period --above 0.5", "--above does not apply"),
        ("sweep bursty --lam 0:1:1e-9 --mu 1 --gamma 3", "under 100,000 steps"),
        ("reproduce figure-9", "NAME must be one of"),
    ],
)
def test_a_refusal_is_one_line(run, line, words):
    status, out, err = run(line)
    assert status != 0
    assert (out, err.count("\n")) == ("", 1)
    assert words in err


def test_the_version_is_the_installed_one(run):
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"]
    assert run("--version") == (0, f"burstq {version}\n", "")


def test_the_module_is_the_command():
    done = subprocess.run([sys.executable, "-m", "burstq", "theory", "x"], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)


def test_reproduce_writes_both_formats(run, tmp_path):
    status, out, err = run("reproduce fifo-case --quick --out drawn")
    assert (status, err, "paper" in out) == (0, "", True)
    assert (tmp_path / "drawn" / "fifo-case.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "drawn" / "fifo-case.png").read_bytes().startswith(b"\x89PNG")
    assert [line.split()[0] for line in run("reproduce --list")[1].splitlines()] == [*FIGURES]
