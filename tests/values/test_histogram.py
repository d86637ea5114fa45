import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, strategies as st

import burstq as bq

from_values = bq.LogHistogram.from_values

INTEGERS = st.lists(
    st.one_of(st.integers(0, 30), st.integers(0, 10**5), st.integers(0, 2**64 - 1)), min_size=1
).map(lambda values: np.array(values, dtype=np.uint64))
REALS = st.lists(
    st.one_of(
        st.floats(0, 100),
        st.floats(0, allow_infinity=False),
        st.integers(-30, 30).map(lambda k: float(f"1e{k}")),
    ),
    min_size=1,
).map(np.array)
VALUES = st.one_of(INTEGERS, REALS)
BINS = st.sampled_from([1, 3, 10, 37])


@given(VALUES, BINS)
def test_counts_mean_and_sf_are_exact(values, bins):
    histogram = from_values(values, bins_per_decade=bins)
    numbers, edges = values.tolist(), histogram.edges.tolist()  # Python compares them exactly
    from_edge = np.array([sum(x >= edge for x in numbers) for edge in edges])
    assert histogram.counts.tolist() == (-np.diff(from_edge)).tolist()
    assert (histogram.zeros, histogram.total) == (numbers.count(0), len(numbers))
    mean = float(sum(map(Fraction, numbers)) / len(numbers))
    assert histogram.mean() == pytest.approx(mean, rel=0 if histogram.discrete else 1e-14, abs=0)

    points = [0, *edges, *(edge - 1 for edge in edges if histogram.discrete)]
    points = [x for x in points if x < 2**53 or not histogram.discrete]
    assert histogram.sf(points).tolist() == [
        sum(x > point for x in numbers) / len(numbers) for point in points
    ]


@pytest.mark.parametrize("bins", [1, 10, 1000])
@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_counts_equal_numpys(bins, dtype):
    values = np.exp(np.random.default_rng(1).uniform(-3, 30, 300_000)).astype(dtype)
    histogram = from_values(values, bins_per_decade=bins)
    assert (histogram.counts == np.histogram(values, histogram.edges)[0]).all()
    assert histogram.total == len(values)
    widths = np.diff(histogram.edges)
    assert histogram.density @ widths == pytest.approx(1 - histogram.zeros / len(values))


@given(st.one_of(st.tuples(INTEGERS, INTEGERS, INTEGERS), st.tuples(REALS, REALS, REALS)), BINS)
def test_merging_is_associative_and_equals_counting_at_once(parts, bins):
    a, b, c = (from_values(part, bins_per_decade=bins) for part in parts)
    whole = from_values(np.concatenate(parts), bins_per_decade=bins)
    assert (a + b) + c == a + (b + c) == sum([c, b, a]) == whole
    assert ((a + b) + c).mean() == (a + (b + c)).mean()
    assert pickle.loads(pickle.dumps(whole)) == whole


@given(VALUES, st.floats(0, 1))
@example(np.array([0, 0.5, 1, 1]), 0.5)
def test_a_quantile_lies_in_the_bin_of_the_samples_quantile(values, q):
    histogram = from_values(values)
    exact = float(np.sort(values)[max(math.ceil(q * len(values)) - 1, 0)])
    ours = histogram.quantile(q)
    if histogram.discrete and exact <= 16:
        assert ours == exact
    elif exact < 2**53:
        assert len(set(np.searchsorted(histogram.edges, [ours, exact], side="right"))) == 1


@given(VALUES, st.lists(st.floats(allow_nan=False), min_size=2).map(sorted))
def test_sf_falls_from_one_to_zero(values, points):
    sf = from_values(values).sf([-1, *np.maximum(points, -1), np.inf])
    assert (sf[0], sf[-1]) == (1, 0)
    assert (np.diff(sf) <= 0).all()


@pytest.mark.parametrize("values", [[1, 8], [0.002, 0.03, 0.4, 5], [10.0], [5e-324, 1.7e308]])
def test_every_value_is_counted(values):
    histogram = from_values(values)
    assert histogram.counts.sum() == len(values)
    assert histogram.edges[0] <= min(values) <= max(values) < histogram.edges[-1]


def test_zeros_are_counted():
    histogram = from_values([0, 0, 1, 2, 10])
    assert (histogram.zeros, histogram.total) == (2, 5)
    assert from_values([0.0, -0.0]).zeros == 2


def test_density_of_integers_is_per_integer():
    assert from_values(range(1, 11)).density.tolist() == [0.1] * 10
    coarse = from_values(range(1, 10), bins_per_decade=5)
    assert coarse.edges.tolist() == [1, 2, 3, 4, 7, 10]
    assert coarse.density == pytest.approx([1 / 9] * 5)


def test_edges_of_a_runs_histograms():
    assert from_values([1, 100]).edges.tolist() == [
        *range(1, 18),
        *[20, 26, 32, 40, 51, 64, 80, 100, 126],
    ]


@pytest.mark.parametrize("bad", [-1, -0.5, math.nan, math.inf])
def test_values_that_no_bin_can_hold_are_refused(bad):
    with pytest.raises(ValueError, match="values must be finite and non-negative"):
        from_values([1] * 20 + [bad] + [2] * 20)


def test_an_empty_histogram_adds_but_has_no_statistics():
    empty = from_values([])
    assert empty + from_values([3]) == from_values([3])
    assert (empty.total, len(empty.density)) == (0, 0)
    with pytest.raises(ValueError, match="empty"):
        empty.mean()


def test_histograms_of_different_kinds_do_not_add():
    with pytest.raises(ValueError, match="agree"):
        from_values([1]) + from_values([1.5])
