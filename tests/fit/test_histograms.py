import dataclasses

import numpy as np
import pytest

import burstq as bq
from fit import plain


def binned_fit(histogram, first):
    edges, counts = histogram.edges[first:], histogram.counts[first:]

    def below(alpha):
        return plain.below(edges, alpha, edges[0], None, histogram.discrete)

    def log_likelihood(alpha):
        return counts[counts > 0] @ np.log(np.diff(below(alpha))[counts > 0] + 1e-300)

    alpha = plain.maximum(log_likelihood, 1.01, 12)
    observed = np.append(0, np.cumsum(counts)) / counts.sum()
    bend = np.diff([log_likelihood(alpha + h) for h in (-1e-3, 0, 1e-3)], 2)[0] / 1e-6
    return np.abs(observed - below(alpha)).max(), edges[0], alpha, abs(bend) ** -0.5


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("per_decade", [3, 10])
def test_the_binned_likelihood_is_maximised(discrete, per_decade):
    values = 10 * np.random.default_rng(1).pareto(1.2, 5000)
    histogram = bq.LogHistogram.from_values(
        values.astype(int) if discrete else values, bins_per_decade=per_decade
    )
    fit = bq.fit_tail(histogram)
    expected = min(binned_fit(histogram, i) for i in np.flatnonzero(histogram.counts)[:-2])
    assert (fit.ks, fit.x_min, fit.alpha, fit.stderr) == pytest.approx(expected, rel=1e-4)
    assert (fit.discrete, fit.total, fit.zeros) == (discrete, 5000, histogram.zeros)


def test_bins_of_one_integer_give_the_fit_of_the_values(counts):
    raw, binned = bq.fit_tail(counts), bq.fit_tail(bq.LogHistogram.from_values(counts))
    for name in ("alpha", "stderr", "x_min", "ks", "n_tail"):
        assert getattr(binned, name) == pytest.approx(getattr(raw, name), rel=1e-10)


def test_limits_move_inwards_to_edges():
    values = bq.Pareto(2).sample(10**4, rng=1)
    fit = bq.fit_tail(bq.LogHistogram.from_values(values), x_min=9, x_max=110)
    assert (fit.x_min, fit.x_max) == pytest.approx((10, 100))
    assert fit.n_tail == np.sum((values >= 10) & (values < 100))
    assert fit.n_above == np.sum(values >= 100)
    fit = bq.fit_tail(bq.LogHistogram.from_values(values.astype(int)), x_min=90, x_max=10**9)
    assert (fit.x_min, fit.x_max) == (100, 10**9 - 1)
    assert 0 <= fit.goodness_of_fit(10, rng=1).p_value <= 1


def test_a_trillion_values_cost_no_more_than_their_bins():
    """False alarms: 1 in 15,000."""
    bins = bq.LogHistogram.from_values([1, 10**12])
    shares = np.diff(plain.below(bins.edges, 2.5, 1, None, True))
    counts = np.random.default_rng(1).multinomial(10**12, shares)
    fit = bq.fit_tail(dataclasses.replace(bins, counts=counts), x_min=1)
    assert abs(fit.alpha - 2.5) < 4 * fit.stderr < 1e-5
    low, high = fit.goodness_of_fit(200, rng=1).alpha_interval
    assert high - low == pytest.approx(3.92 * fit.stderr, rel=0.3)


def test_refusals(counts):
    histogram = bq.LogHistogram.from_values(counts)
    with pytest.raises(ValueError, match="discrete must be None or True"):
        bq.fit_tail(histogram, discrete=False)
    with pytest.raises(ValueError, match="weighted by time"):
        bq.fit_tail(dataclasses.replace(histogram, counts=histogram.counts / 2))
