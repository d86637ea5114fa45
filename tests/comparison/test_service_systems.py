"""`compare`, the plots and the commands, for losses, classes and stations."""

import json
import math
import shlex

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from burstq.cli import main
from burstq.plot.style import panels
from support import FALSE_ALARM

E, Q = bq.Exponential, bq.ContinuousQueue
# With patience as long as service, the length is Poisson's law cut at the capacity.
LOSSY = Q(E(2), E(1), capacity=3, patience=E(1))
P = np.array([3, 6, 6, 4]) / 19
KINDS = [bq.TaskClass("high", 0.5, priority=1), bq.TaskClass("low", 0.5)]
RANKED = Q(E(0.5), E(1), discipline="priority", classes=KINDS, preemptive=True)
TANDEM = bq.Network(
    {"a": bq.Station(E(2)), "b": bq.Station(E(2))}, arrivals={"a": E(1)}, routing={"a": {"b": 0.5}}
)


@pytest.fixture(scope="module")
def runs():
    options = {"rng": 1, "replicas": 20, "warmup": 200, "threads": 1}
    return {model: bq.simulate(model, 5000, **options) for model in (LOSSY, RANKED, TANDEM)}


@pytest.mark.parametrize(
    ("model", "quantity", "where", "exact"),
    [
        (LOSSY, "blocked_share", {}, P[3]),
        (LOSSY, "abandoned_share", {}, (P[2] + 2 * P[3]) / 2),
        (LOSSY, "utilization", {}, 1 - P[0]),
        (LOSSY, "number_waiting", {}, P[2] + 2 * P[3]),
        (RANKED, "waiting_time", {"task_class": "high"}, 1 / 3),
        (RANKED, "sojourn_time", {"task_class": "low"}, 8 / 3),
        (TANDEM, "sojourn_time", {}, 4 / 3),
        (TANDEM, "queue_length", {"station": "b"}, 1 / 3),
        (TANDEM, "busy_period", {"station": "a"}, 1),
        (TANDEM, "utilization", {"station": "b"}, 0.25),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_each_quantity_of_each_part(runs, model, quantity, where, exact):
    comparison = bq.compare(runs[model], quantity, confidence=1 - FALSE_ALARM / 20, **where)
    last = comparison.rows[-1]
    assert (last.at, last.exact, last.note) == (None, pytest.approx(exact), "")
    assert last.high < 1.5 * last.low
    for row in comparison.rows:
        if not row.note and None not in (row.low, row.exact):
            assert row.low <= row.exact <= row.high
    assert all(name in str(comparison) for name in where.values())


def test_the_interval_of_a_share_is_students(runs):
    (row,) = bq.compare(runs[LOSSY], "blocked_share").rows
    shares = [replica.blocked / replica.arrived for replica in runs[LOSSY].replicas]
    low, high = stats.t.interval(0.95, 19, np.mean(shares), stats.sem(shares))
    assert row.measured == runs[LOSSY].blocked / runs[LOSSY].arrived
    assert row.high - row.low == pytest.approx(high - low, rel=0.01)


def test_a_loss_that_is_too_rare_for_the_run_is_marked():
    run = bq.simulate(Q(E(1), E(2), capacity=20), 1000, rng=1, replicas=2)
    (row,) = bq.compare(run, "blocked_share").rows
    assert (row.measured, row.low, row.note) == (0, None, "run too short")


def test_refusals(runs):
    for run, options, words in [
        (runs[LOSSY], {"quantity": "utilization", "at": 1}, "at must be None"),
        (runs[LOSSY], {"station": "a"}, "None without run.by_station"),
        (runs[TANDEM], {"station": "c"}, "station must be one of 'a', 'b'"),
        (runs[RANKED], {"quantity": "queue_length", "task_class": "low"}, "task_class must be"),
        (bq.simulate(bq.FixedQueue(2, p=0.5), 9), {"quantity": "sojourn_time"}, "quantity must be"),
    ]:
        with pytest.raises(ValueError, match=words):
            bq.compare(run, **options)
    with pytest.raises(bq.NoTheoryError, match="name the station with station="):
        bq.compare(runs[TANDEM].by_station["a"])
    with pytest.raises(bq.NoTheoryError, match="allows for Hawkes"):
        bq.compare(bq.simulate(Q(bq.Hawkes(0.1, 0.5, E(1)), E(1)), 99, rng=1), "utilization")


@pytest.mark.parametrize(
    ("model", "draw", "where", "sf"),
    [
        (RANKED, "waiting_time", {"task_class": "high"}, lambda t: 0.25 * np.exp(-0.75 * t)),
        (TANDEM, "sojourn_time", {"station": "b"}, lambda t: np.exp(-1.5 * t)),
        (TANDEM, "number_waiting", {"station": "a"}, lambda n: 0.5 ** (n + 2)),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_a_part_is_drawn_under_its_exact_curve(runs, model, draw, where, sf):
    ax = getattr(bq.plot, draw)(runs[model], panels()[1][0], kind="sf", **where)
    (x, measured), (t, exact) = (line.get_xydata().T for line in ax.lines)
    assert exact == pytest.approx(sf(t))
    assert measured[0] == pytest.approx(sf(x[0]), rel=0.2)  # over ten standard errors


def test_bars_carry_their_exact_values(runs):
    ax = bq.plot.by_station(runs[TANDEM], panels()[1][0], quantity="utilization")
    assert ax.lines[-1].get_xydata() == pytest.approx(np.array([[0.5, 0], [0.25, 1]]))
    ax = bq.plot.by_class(runs[RANKED], panels()[1][0])
    assert ax.lines[-1].get_xdata() == pytest.approx([1 / 3, 4 / 3])


def command(capsys, line):
    status = main(shlex.split(line))
    out, err = capsys.readouterr()
    return err if status else json.loads(out) if "--json" in line else out


QUEUE = "continuous --interarrival exponential(2) --service exponential(1)"


def test_simulate_sets_the_means_and_shares_beside_theory(capsys):
    line = f"simulate {QUEUE} --capacity 3 --patience exponential(1) --tasks 2000 --seed 1"
    data = command(capsys, f"{line} --quantity blocked-share --json")
    exact = {one["quantity"]: one["rows"][0]["exact"] for one in data["overview"]}
    assert exact["queue_length"] == pytest.approx(P @ np.arange(4))
    assert data["comparison"]["rows"][0]["exact"] == exact["blocked_share"] == pytest.approx(P[3])
    assert data["comparison"]["rows"][0]["measured"] == data["blocked"] / data["arrived"]
    assert "abandoned share" in command(capsys, line)
    assert "No such option: --station" in command(capsys, f"{line} --station a")
    assert "--plot does not apply" in command(capsys, f"{line} --quantity utilization --plot a.png")


def test_simulate_compares_one_station(capsys, tmp_path):
    path = tmp_path / "tandem.toml"
    stations = "".join(f'[stations.{x}]\nservice = "exponential(2)"\n' for x in "ab")
    path.write_text(f'{stations}[arrivals]\na = "exponential(1)"\n[routing.a]\nb = 0.5\n')
    data = command(capsys, f"simulate network {path} --tasks 2000 --seed 1 --station b --json")
    assert data["comparison"]["rows"][-1]["exact"] == pytest.approx(1 / 6)
    assert {one["station"] for one in data["overview"]} == {None, "a", "b"}


def test_servers_needed_on_the_command_line(capsys):
    # With 3 and 4 servers, Erlang's C is 4/9 and 4/23.
    assert 4 / 23 * math.exp(-2 * 0.5) < 0.1 < 4 / 9 * math.exp(-0.5)
    assert command(capsys, f"theory {QUEUE} --within 0.5 --share 0.9 --json")["servers"] == 4
    assert "needs both" in command(capsys, f"theory {QUEUE} --within 0.5")
