"""Forecasts, against populations whose future is known."""

import html
import json
import re
import shlex

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from burstq.cli import main
from burstq.logs.forecast.life_table import life_table
from support import FALSE_ALARM

DAY = 86400.0
Z = stats.norm.isf(FALSE_ALARM / 2)


def log_until(end, arrival, departure, **columns):
    """What an export made on the day `end` would hold."""
    seen = arrival <= end
    table = {"in": arrival, "out": np.where(departure <= end, departure, np.nan), **columns}
    options = {"groups": ["team"]} if "team" in columns else {}
    options |= {"priority": "rank"} if "rank" in columns else {}
    table = {name: x[seen] for name, x in table.items()}
    return bq.read_log(table, arrival="in", departure="out", unit="d", end=end, **options)


def population(seed, rate, days, life):
    rng = np.random.default_rng(seed)
    arrival = np.sort(rng.uniform(0, days, rng.poisson(rate * days)))
    return arrival, arrival + life.rvs(len(arrival), random_state=rng)


def test_a_life_table_gives_closures_over_time_at_risk():
    table = life_table(np.array([0.0, 1, 0]), np.array([2.0, 4, 5]), np.array([2.0, 4]))
    assert table.hazard.tolist() == [2 / 10]
    assert table.time_open(np.array([5.0]))[0] == pytest.approx(5 * (1 - np.exp(-1)))


def test_chances_and_backlog_are_those_of_the_true_law():
    life, rate, end, horizon = stats.lomax(0.8, scale=5), 60, 150, 20
    found = bq.forecast(log_until(end, *population(1, rate, end, life)), "20d", rng=1)
    ages = found.open_tasks["age"] / DAY
    staying = life.sf(ages + horizon) / life.sf(ages)
    # A hazard from some 400 closures in each band is off by 5%, and a chance then by under 0.02.
    assert np.abs(1 - found.open_tasks["chance_done"] - staying).mean() < 0.02 * Z / 2
    backlog = staying.sum() + rate * life.expect(lambda x: min(x, horizon))
    # An estimate from six horizons has under half the error of the outcome itself.
    error = np.sqrt(staying @ (1 - staying) + backlog - staying.sum()) / 2
    assert abs(found.backlog["median"][-1] - backlog) < Z * error
    assert abs(found.old_still_open[1] - staying[ages >= horizon].sum()) < Z * error
    assert found.backlog["time"][[0, -1]].tolist() == [0, horizon * DAY]
    assert found.backlog["low"][0] == found.backlog["high"][0] == len(ages)


def test_assumed_changes_scale_the_rates_and_are_called_assumptions():
    log = log_until(100, *population(2, 50, 100, stats.expon(scale=2)))
    found = bq.forecast(log, "20d", arrivals=3, closing=0.5, rng=1)
    # Little's law, with both rates estimated from 5,000 tasks.
    assert found.backlog["median"][-1] == pytest.approx(150 * 4, rel=Z * np.sqrt(2 / 5000) + 0.01)
    assert "assumption" in str(found)
    assert found.backtest.error == bq.forecast(log, "20d", rng=1).backtest.error


def test_nothing_after_an_origin_changes_its_forecast():
    arrival, departure = population(3, 10, 200, stats.expon(scale=10))
    rank = np.random.default_rng(3).integers(0, 2, len(arrival))
    departure = arrival + (departure - arrival) * np.where(rank, 1, 10)
    whole = bq.forecast(log_until(200, arrival, departure, rank=rank), "16d", rng=1)
    tried = whole.backtest.columns
    for row in (5, -1):
        origin = 200 + (tried["time"][row] - whole._end) / DAY
        then = bq.forecast(log_until(origin, arrival, departure, rank=rank), "16d", rng=1)
        for name in ("low", "median", "high"):
            assert then.backlog[name][-1] == tried[name][row]
        assert tried["actual"][row] == np.sum((arrival <= origin + 16) & (departure > origin + 16))
    assert then.allows_for == ("priority",)


def test_a_group_is_allowed_for_where_it_helps_and_a_status_never():
    arrival, departure = population(4, 10, 200, stats.expon(scale=1))
    is_slow = np.random.default_rng(4).random(len(arrival)) < 0.5
    departure = arrival + (departure - arrival) * np.where(is_slow, 40, 4)
    log = log_until(200, arrival, departure, team=np.where(is_slow, "slow", "quick"))
    found = bq.forecast(log, "10d", rng=1)
    assert "team" in found.allows_for
    chances, slow = found.open_tasks["chance_done"], log.groups["team"]["slow"]
    slow = slow[found.open_tasks["index"]]
    # The slow team's hazard rests on some 300 closures.
    assert chances[slow].mean() == pytest.approx(1 - np.exp(-1 / 4), rel=Z / np.sqrt(300))
    assert chances[~slow].min() > chances[slow].max()
    status = np.where(departure > 200, "open", "closed")
    assert (
        "team" not in bq.forecast(log_until(200, arrival, departure, team=status), "10d").allows_for
    )


def test_the_weekly_rhythm_is_found_and_used():
    """Tasks come all week and are closed on weekdays only, so by Monday two days' worth wait."""
    arrival, _ = population(5, 40, 75, stats.expon())
    worked = 5 * (arrival // 7) + np.minimum(arrival % 7, 5)
    done = worked + np.random.default_rng(5).exponential(0.2, len(arrival))
    log = log_until(74.9, arrival, 7 * (done // 5) + done % 5)
    found = bq.forecast(log, "2d", rng=1)
    assert found.allows_for == ("weekly rhythm",)
    expected = 40 * 2 + 40 * 0.2 - 40 * 0.1
    assert found.backlog["median"][-1] == pytest.approx(expected, rel=Z / np.sqrt(4 * 80))
    assert not found.warnings


def first_line(*arguments):
    return str(bq.forecast(*arguments, rng=1)).splitlines()[0]


def test_the_first_line_gives_reasons_for_doubt():
    arrival, departure = population(6, 5, 200, stats.expon(scale=30))
    log = log_until(200, arrival, departure)
    assert "too short" in first_line(log, "60d")
    swept = np.where((arrival < 160) & (departure > 170), 170, departure)
    assert "mass closure" in first_line(log_until(200, arrival, swept), "40d")
    done = departure <= 200
    assert "only closed tasks" in first_line(log_until(200, arrival[done], departure[done]), "40d")
    days = np.arange(200.0)
    assert 'no better than the naive forecast "' in first_line(log_until(199, days, days + 5), "8d")


def test_a_log_without_departures_is_refused_by_the_columns_name():
    with pytest.raises(ValueError, match="--departure"):
        bq.forecast(bq.read_log({"in": [1, 2]}, arrival="in"), 1)


def test_the_command_reports_and_the_reports_command_repeats_it(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{i},{i + i % 7 if i < 55 else ''}\n" for i in range(60))
    (tmp_path / "-log.csv").write_text("in,out\n" + rows)
    words = "forecast ./-log.csv --arrival in --departure out --unit d --horizon 20d --closing 0.5"
    assert main([*words.split(), "--json", "--html", "r.html"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert data["backlog"]["median"][0] == len(data["open_tasks"]["age"]) == 5
    page = (tmp_path / "r.html").read_text()
    assert ">Forecast</h2>" in page
    command = html.unescape(re.findall("<pre>(.*)</pre></footer>", page)[0])
    assert command == f"burstq {words} --seed {data['seed']}"
    assert main([*shlex.split(command)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == data


@pytest.mark.parametrize("name", ["hadoop", "seamonkey"])
def test_public_trackers_are_forecast_better_than_by_no_change(public, name):
    backtest = bq.forecast(bq.read_log(public(f"gitbugs_{name}_times.csv")), "90d", rng=1).backtest
    assert backtest.cases >= 30
    assert backtest.error < backtest.naive_errors["no change"]
    assert 0.7 <= backtest.coverage <= 0.9


@pytest.mark.verify
def test_bands_hold_as_often_as_they_should_in_a_steady_population():
    held = 0
    for seed in range(200):
        arrival, departure = population(seed, 3, 900, stats.lomax(0.6, scale=5))
        band = bq.forecast(log_until(830, arrival, departure), "70d", rng=seed).backlog
        held += band["low"][-1] <= np.sum(departure > 900) <= band["high"][-1]
    # Whole numbers and a dispersion of at least 1 widen the bands, so up to 90% is as designed.
    assert stats.binom.ppf(FALSE_ALARM, 200, 0.8) <= held <= stats.binom.isf(FALSE_ALARM, 200, 0.9)
