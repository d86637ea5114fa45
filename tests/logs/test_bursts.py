"""`burst_statistics`, against its formulas and the laws of Poisson events."""

import datetime
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import burstq as bq
from burstq.cli import main
from burstq.plot.style import panels
from logs.offices import HOUR, MONDAY, WEEK, office, on_calendar
from support import assert_counts_fit


def test_by_hand():
    found = bq.burst_statistics([30, 0, 1, 2, 10, 11], window=1, rng=1)
    gaps = np.array([1, 1, 8, 1, 19])
    r = gaps.std() / 6
    assert found.burstiness == pytest.approx((r - 1) / (r + 1))
    assert found.finite_burstiness == pytest.approx((6**0.5 * r - 2) / ((6**0.5 - 2) * r + 2))
    assert found.memory == pytest.approx(stats.pearsonr(gaps[1:], gaps[:-1]).statistic)
    assert (found.train_sizes.tolist(), found.train_counts.tolist()) == ([1, 2, 3], [1, 1, 1])
    counts = np.array([3, 0, 2, 0, 0, 1]) - 1  # in bins around 0, 6, ... 30, less their mean
    assert found.lags.tolist() == [6]
    assert found.autocorrelation[0] == pytest.approx(counts[1:] @ counts[:-1] / (counts @ counts))
    assert found.shuffled.burstiness == pytest.approx(found.burstiness)
    assert (found.period, found.without_rhythm) == (None, None)


@pytest.mark.parametrize("events", [3, 10, 1000])
def test_the_finite_form_spans_its_range_at_any_size(events):
    clockwork = bq.burst_statistics(np.arange(events) / 10)
    assert (clockwork.finite_burstiness, clockwork.memory) == (pytest.approx(-1), None)
    one_burst = bq.burst_statistics([0] * (events - 1) + [1])
    assert one_burst.finite_burstiness == pytest.approx(1)
    assert one_burst.burstiness < 0.95


def test_a_gap_that_equals_the_window_but_for_rounding_is_within_it():
    assert bq.burst_statistics(np.arange(50) / 10, window=0.1).longest_train == 50


def test_poisson_events_have_geometric_trains_and_no_memory():
    """False-alarm rate: under 0.01%, the tolerances being 5 standard errors or more."""
    times = np.cumsum(np.random.default_rng(1).exponential(1, 40_000))
    found = bq.burst_statistics(times, window=1, rng=1)
    sizes = np.minimum(np.repeat(found.train_sizes, found.train_counts), 8)
    law = stats.geom(np.exp(-1))
    assert_counts_fit(np.bincount(sizes)[1:], [*law.pmf(range(1, 8)), law.sf(7)])
    assert_allclose([found.burstiness, found.memory, *found.autocorrelation], 0, atol=0.025)


def test_shuffling_keeps_burstiness_and_destroys_memory():
    """Gaps have the means 1 and 9 in turn, for 200 at a time: their variance is 57, and M 16 / 57.

    False-alarm rate: under 0.01%, the tolerances being 5 standard errors or more.
    """
    gaps = np.random.default_rng(1).exponential(np.tile(np.repeat([1, 9], 200), 100))
    found = bq.burst_statistics(np.cumsum(gaps), period=None, rng=1)
    assert found.burstiness == pytest.approx((57**0.5 - 5) / (57**0.5 + 5), abs=0.02)
    assert (found.memory, found.shuffled.memory) == pytest.approx((16 / 57, 0), abs=0.035)
    assert found.mean_train == pytest.approx(found.shuffled.mean_train)
    assert found.longest_train > found.shuffled.longest_train
    assert found.autocorrelation[0] > 2 * found.shuffled.autocorrelation[0]


@pytest.mark.parametrize("bursts", [0, 40])
def test_removing_the_rhythm_leaves_only_real_bursts(bursts):
    """Without bursts it undoes the calendar. False-alarm rate: under 0.01% (5 standard errors)."""
    arrival, *_ = office(np.random.default_rng(1), "queue", tasks=4000, weeks=20, bursts=bursts)
    found = bq.burst_statistics(arrival, rng=1)
    assert (found.period, found.burstiness > 0.6) == (WEEK, True)
    assert found.poisson_without_rhythm.burstiness == pytest.approx(0, abs=0.04)
    assert (abs(found.without_rhythm.burstiness) < 0.04) == (not bursts)
    assert (found.without_rhythm.longest_train >= 25) == bool(bursts)


def test_clockwork_in_office_hours_is_clockwork_without_the_rhythm():
    found = bq.burst_statistics(on_calendar(np.arange(30, 160 * HOUR, 60)), rng=1)
    assert found.without_rhythm.burstiness == pytest.approx(-1, abs=0.01)


def test_every_container_of_dates_gives_the_same():
    seconds = np.random.default_rng(1).integers(0, 3 * 86400, 100)
    dates = MONDAY + seconds.astype("m8[s]")
    expected = bq.burst_statistics(seconds, rng=1)
    zoned = pd.Series(dates).dt.tz_localize("Asia/Kolkata")
    log = bq.read_log({"in": dates}, arrival="in")
    for times in (dates, dates.tolist(), pd.Series(dates), pl.Series(dates), zoned, log):
        found = bq.burst_statistics(times, rng=1)
        assert found.mean_gap == pytest.approx(expected.mean_gap)
        assert found.without_rhythm.burstiness == pytest.approx(expected.without_rhythm.burstiness)


@pytest.mark.parametrize(
    ("times", "options", "named"),
    [
        ([1, 2], {}, "at least 3"),
        ([1, 1, 1], {}, "one instant"),
        ([1, 2, np.nan], {}, "finite"),
        (np.array(["2024-01-01", "2024-01-02", "NaT"], "M8[s]"), {}, "finite"),
        ([datetime.date(2024, 1, 1), None, 3], {}, "a date"),
        ([1, 2, 4], {"window": 0}, "window"),
        ([1, 2, 4], {"period": "1d"}, "period"),
    ],
)
def test_refusals(times, options, named):
    with pytest.raises(ValueError, match=named):
        bq.burst_statistics(times, **options)


def test_the_command_and_its_figures(saved, capsys, tmp_path):
    command = ["bursts", str(saved("t\n0\n1\n2\n10\n11\n30\n")), "--arrival", "t", "--window", "1s"]
    assert main([*command, "--json", "--plot", str(tmp_path / "bursts.svg")]) == 0
    assert json.loads(capsys.readouterr().out)["train_sizes"] == [1, 2, 3]
    assert (tmp_path / "bursts.svg").stat().st_size
    assert main(command) == 0
    assert "gaps shuffled" in capsys.readouterr().out
    found = bq.burst_statistics([0, 1, 2, 10, 11, 30], window=1)
    assert_allclose(
        bq.plot.burst_trains(found, panels()[1][0]).lines[0].get_ydata(), [1, 2 / 3, 1 / 3]
    )
