"""Service systems on the command line: as flags, and as a network's file."""

import json
import math
import shlex
from pathlib import Path

import pytest

import burstq as bq
from burstq.cli import main

E, Q = bq.Exponential, bq.ContinuousQueue
QUEUE = "continuous --service 'exponential(2)' --interarrival"
SHIFTS, TYPED = bq.Schedule([0, 6], [1, 3], period=8), "schedule([0, 6], [1, 3], period=8)"
KINDS = [bq.TaskClass("VIP", 0.25, priority=1), bq.TaskClass("walk-in", 0.75, patience=E(1))]
NETWORK = f"""
[arrivals]
Café = "poisson_process({TYPED})"

[stations.Café]
service = "exponential(2)"
discipline = "priority"
preemptive = true
servers = "{TYPED}"
classes = [
  {{ name = "VIP", share = 0.25, priority = 1 }},
  {{ name = "walk-in", share = "3/4", patience = "exponential(1)" }},
]

[stations."till 1"]
service = "trace('Times.txt', repeat=true)"
servers = inf
capacity = 2

[routing]
Café = {{ "till 1" = 0.5 }}
""".replace("Café", '"Café"')
FIRST = bq.Station(E(2), discipline="priority", preemptive=True, servers=SHIFTS, classes=KINDS)
SECOND = bq.Station(bq.Trace([0.5, 2], repeat=True), servers=math.inf, capacity=2)
MODELS = {
    "network shop/shop.toml": bq.Network(
        {"Café": FIRST, "till 1": SECOND},
        arrivals={"Café": bq.PoissonProcess(SHIFTS)},
        routing={"Café": {"till 1": 0.5}},
    ),
    f"{QUEUE} 'PoissonProcess({TYPED})' --servers '{TYPED}' --capacity 4 --batch 'poisson(1)'": Q(
        bq.PoissonProcess(SHIFTS), E(2), servers=SHIFTS, capacity=4, batch=bq.Poisson(1)
    ),
    f"{QUEUE} 'mmpp([3, 0], [[-2, 2], [1, -1]])' --discipline ps": Q(
        bq.MMPP([3, 0], [[-2, 2], [1, -1]]), E(2), discipline="ps"
    ),
    f"{QUEUE} 'hawkes(1, 0.5, exponential(3))' --servers inf": Q(
        bq.Hawkes(1, 0.5, E(3)), E(2), servers=math.inf
    ),
    f"""{QUEUE} "trace('shop/Times.txt', repeat=true)" --classes "[task_class(VIP, 1/4, priority=1),
    task_class('walk-in', 0.75, patience=exponential(1))]" """: Q(
        SECOND.service, E(2), classes=KINDS
    ),
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop").mkdir()
    Path("shop/shop.toml").write_text(NETWORK, "utf-8")
    Path("shop/Times.txt").write_text("0.5\n2\n")
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize("flags", MODELS, ids=["network", "shifts", "mmpp", "hawkes", "classes"])
def test_the_command_makes_the_run_that_python_does(run, flags):
    expected = bq.simulate(MODELS[flags], until=400, rng=1, replicas=2, every=2, lost_records=True)
    line = f"simulate {flags} --until 400 --seed 1 --replicas 2 --every 2"
    status, out, err = run(f"{line} --out run.bq --lost-records")
    assert (status, err, bq.load("run.bq")) == (0, "", expected)
    assert f"{expected.executed:,} executed" in out
    data = json.loads(run(f"{line} --json")[1])
    assert data["utilization"] == expected.utilization
    assert data["by_period"]["arrived"] == expected.by_period["arrived"].tolist()
    for kind in ("by_class", "by_station"):
        counts = {name: part.arrived for name, part in getattr(expected, kind, {}).items()}
        assert {name: x["arrived"] for name, x in data.get(kind, {}).items()} == counts


@pytest.mark.parametrize("picture", ["by-period", "by-class", "by-station", "number-waiting"])
def test_pictures(run, picture):
    line = f"simulate network shop/shop.toml -n 300 --every 2 --quantity {picture} --plot x.svg"
    assert run(line)[::2] == (0, "")
    assert "Network of Café, till 1" in Path("x.svg").read_text("utf-8")


def test_a_file_may_list_values_for_a_sweep_only(run):
    Path("shop/shop.toml").write_text(NETWORK.replace("= 2", '= "1:3:1"'), "utf-8")
    rows = json.loads(run("sweep network shop/shop.toml -n 300 --json")[1])["runs"]
    assert [row["stations.till 1.capacity"] for row in rows] == [1, 2, 3]
    assert "`burstq sweep` takes several" in run("simulate network shop/shop.toml")[2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(run, encoding):
    line = "simulate network shop/shop.toml -n 300 --seed 1"
    expected = run(line)
    for path in Path("shop").iterdir():
        path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert run(line) == expected


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("capacity", "capcity", "each key of stations.till 1 must be one of service, discipline"),
        ("[routing]", "[routes]", "each key of the file must be one of stations, arrivals"),
        ("capacity = 2", "capacity = 0", "stations.till 1: capacity must be"),
        ("capacity = 2", "capacity = ", "line 18"),
        ("share = 0.25,", "", "classes[0] must have share"),
        ("= 0.5 }", '= 0.5, "Café" = 0.6 }', "sum to at most 1"),
        ('{ "till 1" = 0.5 }', "0.5", "routing.Café must be a table"),
        ('"exponential(2)"', "2", "service must be a real law"),
        ("Times.txt", "shop.toml", "line 2 of shop.toml must be one number"),
        ("Times.txt", "missing.txt", "missing.txt"),
    ],
)
def test_a_bad_file_is_refused_in_one_line(run, right, wrong, words):
    Path("shop/shop.toml").write_text(NETWORK.replace(right, wrong), "utf-8")
    status, out, err = run("simulate network shop/shop.toml")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert words in err


@pytest.mark.parametrize(
    ("law", "are_ranges"),
    [("bernoulli(0.5)", False), ("poisson(1e5)", True), ("uniform(0,10)", True)],
)
def test_priorities_are_headed_as_ranges_only_where_they_are(law, are_ranges, capsys):
    line = f"simulate bursty --lam 0.3 --mu 1 --gamma 4 --priority {law} --steps 500 --seed 1"
    assert main(line.split()) == 0
    assert ("priority from" in capsys.readouterr().out) == are_ranges
