"""Count laws against SciPy and mpmath. Each sampling test has a false-alarm rate of 1e-6."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import burstq as bq
from burstq.values import from_data, to_data
from support import assert_counts_fit

INT64_MAX = 2**63 - 1


def power_sum(gamma, low, high):
    if high is None:
        return mpmath.zeta(gamma, low)
    if high - low < 2000:
        return mpmath.fsum(mpmath.mpf(n) ** -gamma for n in range(low, high + 1))
    if gamma == 1:
        return mpmath.psi(0, high + 1) - mpmath.psi(0, low)
    return mpmath.zeta(gamma, low) - mpmath.zeta(gamma, high + 1)


@mpmath.workdps(60)
def exact_from(law, starts):
    """P(X >= start) of a Zeta."""
    sums = [power_sum(law.gamma, int(start), law.n_max) for start in (law.n_min, *starts)]
    return np.array([float(x / sums[0]) for x in sums[1:]])


ZETAS = [
    bq.Zeta(1.05),
    bq.Zeta(1.2),
    bq.Zeta(1.5),
    bq.Zeta(2.1),
    bq.Zeta(2.5),
    bq.Zeta(8),
    bq.Zeta(2.5, n_min=1000),
    bq.Zeta(1.5, n_min=10**12),
    bq.Zeta(300, n_min=10**5, n_max=101_900),
    bq.Zeta(1.5, n_max=50),
    bq.Zeta(1.5, n_max=256),
    bq.Zeta(0.5, n_max=100),
    bq.Zeta(1, n_max=10**18),
    bq.Zeta(0, n_max=10**6),
    bq.Zeta(-2, n_min=3, n_max=10**6),
    bq.Zeta(-40.5, n_max=1500),
]


def cell_starts(law):
    top = law.n_max or 2**62
    offsets = {*range(20), *range(250, 260), *(int(1.3**k) for k in range(170))}
    offsets |= {(top - law.n_min) * i // 50 for i in range(51)}
    return sorted(law.n_min + offset for offset in offsets if law.n_min + offset <= top)


def check_zeta_sampler(law, size):
    starts = cell_starts(law)
    draws = law.sample(size, rng=1)
    assert law.n_min <= draws.min() <= draws.max() <= (law.n_max or INT64_MAX)
    counts = np.bincount(np.searchsorted(starts, draws, side="right") - 1, minlength=len(starts))
    assert_counts_fit(counts, -np.diff(exact_from(law, starts), append=0))


@pytest.mark.filterwarnings("ignore:.*int64 maximum")
@pytest.mark.parametrize("law", ZETAS, ids=repr)
def test_zeta_sampler_fits_from_head_to_far_tail(law):
    check_zeta_sampler(law, 10**6)


@pytest.mark.verify
@pytest.mark.filterwarnings("ignore:.*int64 maximum")
@pytest.mark.parametrize("law", ZETAS, ids=repr)
def test_zeta_sampler_fits_closely(law):
    check_zeta_sampler(law, 5 * 10**7)


def test_every_integer_of_the_far_tail_can_be_drawn():
    draws = bq.Zeta(1.1, n_max=2**62).sample(10**6, rng=2)
    assert_counts_fit(np.bincount(draws[draws > 2**55] % 8), np.full(8, 1 / 8))


@pytest.mark.parametrize("law", ZETAS, ids=repr)
def test_zeta_sf_pmf_and_moments(law):
    starts = np.array([start for start in cell_starts(law)[::7] if start < 2**52])
    assert law.sf(starts - 1) == pytest.approx(exact_from(law, starts), rel=1e-11, abs=0)
    assert law.cdf(starts) + law.sf(starts) == pytest.approx(1, rel=1e-12)
    with mpmath.workdps(60):
        total = power_sum(law.gamma, law.n_min, law.n_max)
        pmf = [float(mpmath.mpf(int(n)) ** -law.gamma / total) for n in starts]
        first, second = (
            power_sum(law.gamma - k, law.n_min, law.n_max) / total
            if law.n_max or law.gamma > k + 1
            else mpmath.inf
            for k in (1, 2)
        )
        variance = float(second - first**2) if second < mpmath.inf else math.inf
    assert law.pmf(starts) == pytest.approx(pmf, rel=1e-11, abs=0)
    assert (law.mean(), law.var()) == pytest.approx((float(first), variance), rel=1e-9)


def test_draws_past_int64_saturate_with_a_warning():
    with pytest.warns(RuntimeWarning, match="int64 maximum"):
        draws = bq.Zeta(1.05).sample(10**6, rng=3)
    ones, saturated = np.count_nonzero(draws == 1), np.count_nonzero(draws == INT64_MAX)
    beyond = exact_from(bq.Zeta(1.05), [INT64_MAX])[0]
    assert beyond == pytest.approx(0.11, abs=0.005)
    shares = [0.048589, beyond, 1 - 0.048589 - beyond]
    assert_counts_fit([ones, saturated, 10**6 - ones - saturated], shares)


def test_extreme_exponents():
    with pytest.warns(RuntimeWarning, match="int64 maximum"):
        assert (bq.Zeta(1 + 1e-12).sample(1000, rng=1) == INT64_MAX).all()
    for law in (bq.Zeta(5000), bq.Zeta(1e308), bq.Zeta(1.5, n_max=1)):
        assert (law.sample(1000, rng=1) == 1).all()
        assert (law.pmf(1), law.mean(), law.var()) == (1, 1, 0)
    assert (bq.Zeta(-1e308, n_max=1000).sample(9, rng=1) == 1000).all()
    for gamma in (math.nan, math.inf, 1, 0.5):
        with pytest.raises(ValueError, match=f"gamma must be a finite number above 1, got {gamma}"):
            bq.Zeta(gamma)


def thinned_poisson():
    pmf = 0.4 * stats.poisson(3).pmf(range(60))
    return stats.rv_discrete(values=(range(60), pmf + 0.6 * (np.arange(60) == 0)))


OTHERS = [
    (bq.Bernoulli(0.3), stats.bernoulli(0.3)),
    (bq.Bernoulli(1), stats.bernoulli(1)),
    (bq.Poisson(0.7), stats.poisson(0.7)),
    (bq.Poisson(100), stats.poisson(100)),
    (bq.Poisson(101), stats.poisson(101)),
    (bq.Poisson(2e4), stats.poisson(2e4)),
    (bq.Counts([0.2, 0, 0.5, 0.3]), stats.rv_discrete(values=([0, 2, 3], [0.2, 0.5, 0.3]))),
    (bq.Batches(0.8, bq.Batches(0.5, bq.Poisson(3))), thinned_poisson()),
    (bq.Batches(0.4, stats.poisson(3)), thinned_poisson()),
    (bq.Batches(1, stats.geom(0.2)), stats.geom(0.2)),
]


@pytest.mark.parametrize(("law", "scipys"), OTHERS, ids=lambda x: repr(x)[:30])
def test_other_laws_match_scipy(law, scipys):
    levels = np.linspace(0.0003, 0.9993, 41)
    ends = np.unique(scipys.ppf(levels))
    x = np.array([-1, 0.5, *ends, ends[-1] + 1])
    for method in ("pmf", "cdf", "sf"):
        expected = getattr(scipys, method)(x)
        assert getattr(law, method)(x) == pytest.approx(expected, rel=1e-9, abs=1e-15)
    assert law.quantile(levels).tolist() == scipys.ppf(levels).tolist()
    assert (law.mean(), law.var()) == pytest.approx((scipys.mean(), scipys.var()))
    cells = np.searchsorted(ends, law.sample(10**6, rng=4))
    shares = np.diff(scipys.cdf(ends), prepend=0, append=1)
    assert_counts_fit(np.bincount(cells, minlength=len(shares)), shares)


@pytest.mark.parametrize("law", [*ZETAS[3:], *(law for law, _ in OTHERS)], ids=repr)
def test_laws_are_immutable_values(law):
    assert pickle.loads(pickle.dumps(law)) == law == from_data(to_data(law))
    assert len({law, from_data(to_data(law))}) == 1
    with pytest.raises(AttributeError):
        setattr(law, next(iter(vars(law))), 1)


@given(st.integers(0, 2**256))
def test_a_seed_repeats_a_sample(seed):
    law = bq.Zeta(2)
    assert law.sample((2, 30), rng=seed).ravel().tolist() == law.sample(60, rng=seed).tolist()


def test_a_generator_is_advanced():
    rng, law = np.random.default_rng(1), bq.Poisson(50)
    first = law.sample(20, rng=rng).tolist()
    assert first != law.sample(20, rng=rng).tolist()
    assert first == law.sample(20, rng=np.random.default_rng(1)).tolist()


def test_a_sample_that_cannot_fit_is_refused():
    with pytest.raises(MemoryError, match="GB"):
        bq.Zeta(2).sample(10**15)
