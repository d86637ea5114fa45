"""A table of values and counts is fitted as the repeated values are."""

import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import special

import burstq as bq
from burstq.cli import main

SAMPLE = np.random.default_rng(1).zipf(2.2, 500)
VALUES, COUNTS = np.unique(SAMPLE, return_counts=True)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 9))), st.sampled_from([1, 0.7]))
def test_rows_in_any_order_with_repeats_and_zeros(rows, unit):
    values, counts = np.transpose([*rows, (3, 1), (5, 2), (8, 1), (9, 1)])
    table = bq.fit_tail(values * unit, counts=counts)
    assert table.to_dict() == bq.fit_tail(np.repeat(values * unit, counts)).to_dict()


def test_a_counter_has_the_samples_tests():
    ours, plain = bq.fit_tail(Counter(SAMPLE.tolist()), x_max=50), bq.fit_tail(SAMPLE, x_max=50)
    assert ours.goodness_of_fit(20, rng=1) == plain.goodness_of_fit(20, rng=1)
    assert ours.compare("lognormal") == plain.compare("lognormal")


def test_a_table_of_more_values_than_memory_holds_is_fitted_and_tested():
    values = np.arange(1, 2000)
    fit = bq.fit_tail(values, counts=np.round(1e12 * values**-4.0 / special.zeta(4)), x_min=1)
    assert (fit.alpha, fit.total) == pytest.approx((4, 1e12), rel=1e-7)
    low, high = fit.goodness_of_fit(20, rng=1).alpha_interval
    assert 0 < high - low < 10 * fit.stderr


@pytest.mark.parametrize(
    ("values", "counts", "message"),
    [
        ([1, 2, 3], [1, 2], "as many as values"),
        ([1, 2, 3], [0.5, 0.3, 0.2], "whole numbers"),
        ([1, 2, 3], [1, -1, 1], "whole numbers"),
        ([1, 2, 3], [1, np.nan, 1], "whole numbers"),
        ([1, 2, 3], [1, np.inf, 1], "at most 2"),
        ([1, 2, 3], [2**52] * 3, "at most 2"),
        ([1, 2, 3], [0, 0, 0], "too few distinct"),
        ([1, np.nan, 3], [1, 1, 1], "finite"),
        ({1: 2, 3: 4}, [1, 1], "counts must be None"),
        ([[1, 9], [2, 4], [3, 1]], None, "counts=counts"),
    ],
)
def test_bad_tables_are_refused(values, counts, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bq.fit_tail(values, counts=counts)


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("size,times\n", "{0},{1}\n", "--counts times"),
        ("size,times,\n", "{0},{1},\n", "--counts times"),
        ("", "  {1} {0}\n", "--counts 0"),  # as `sort | uniq -c` writes it
        ("times;note;size\n", "{1};x;{0}\n", "--counts times --column size"),
    ],
)
def test_the_command_reads_a_table(tmp_path, capsys, header, row, flags):
    (path := tmp_path / "table.txt").write_text(header + "".join(map(row.format, VALUES, COUNTS)))
    assert main(["fit", str(path), "--resamples", "0", "--json", *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out).items() >= bq.fit_tail(SAMPLE).to_dict().items()


@pytest.mark.filterwarnings("default:Skipped 3 bad rows")
def test_a_row_with_one_cell_is_bad_and_shifts_no_other(tmp_path, capsys):
    (path := tmp_path / "table.csv").write_text("x,n\n1,50\n2,\n3,9\n,7\n4,3\nno,no\n9,1\n")
    command = ["fit", str(path), "--counts", "n", "--resamples", "0", "--json"]
    assert main(command) == 1
    assert "3 bad rows: line 3: a value needs a count" in capsys.readouterr().err
    assert main([*command, "--column", "n"]) == 1
    assert "another column" in capsys.readouterr().err
    assert main([*command, "--skip-bad-rows"]) == 0
    expected = bq.fit_tail([1, 3, 4, 9], counts=[50, 9, 3, 1])
    assert json.loads(capsys.readouterr().out)["alpha"] == expected.alpha
