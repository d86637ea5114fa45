"""The allowance for skewed replicas."""

import numpy as np
import pytest
from scipy import stats

from burstq.numerics.intervals import ratio_interval


def test_a_skewed_sample_lengthens_only_its_long_side():
    values = stats.expon.ppf((np.arange(16) + 0.5) / 16)
    t, error = stats.t.isf(0.025, 15), stats.sem(values) / values.mean()
    more = (2 * t**2 + 1) * stats.skew(values, bias=False) / (6 * 4)
    bounds = ratio_interval(values[:, None], np.ones(16), 16, 0.95, share=False, skewed=True)
    expected = values.mean() * np.exp(np.array([-t, t + more]) * error)
    assert np.ravel(bounds) == pytest.approx(expected)
