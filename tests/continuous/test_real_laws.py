"""The real laws against scipy.stats and mpmath."""

import math
import pickle
import sys

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import burstq as bq
from burstq.laws.reals import as_real_law
from burstq.values import from_data, to_data

PAIRS = [
    (bq.Pareto(5.5, x_min=2), stats.pareto(4.5, scale=2)),
    (bq.Pareto(1.1), stats.pareto(0.1)),
    (bq.Pareto(2.5, x_max=100), stats.truncpareto(1.5, 100)),
    (bq.Pareto(1.2, x_min=3, x_max=30), stats.truncpareto(0.2, 10, scale=3)),
    (bq.Pareto(1, x_min=0.1, x_max=50), stats.loguniform(0.1, 50)),
    (bq.Pareto(0, x_min=2, x_max=5), stats.uniform(2, 3)),
    (bq.Pareto(-2, x_min=1e-30, x_max=4), stats.powerlaw(3, scale=4)),
    (bq.Exponential(2.5), stats.expon(scale=0.4)),
    (bq.Uniform(-1, 3), stats.uniform(-1, 4)),
    (bq.Gamma(0.3, 2), stats.gamma(0.3, scale=0.5)),
    (bq.Gamma(4, 0.5), stats.gamma(4, scale=2)),
    (bq.Lognormal(1, 0.7), stats.lognorm(0.7, scale=math.e)),
    (bq.Weibull(0.6, 2), stats.weibull_min(0.6, scale=2)),
    (bq.Weibull(150, 2), stats.weibull_min(150, scale=2)),
    (as_real_law("law", stats.norm(1, 2)), stats.norm(1, 2)),
]
each_pair = pytest.mark.parametrize(("law", "reference"), PAIRS, ids=[repr(p[0]) for p in PAIRS])


@each_pair
def test_functions_match_scipy(law, reference):
    levels = np.array([1e-4, 0.1, 0.5, 0.9, 1 - 1e-4])
    x = np.append(reference.ppf(levels), [-2, 1e300])
    for name in ("pdf", "cdf", "sf"):
        with np.errstate(all="ignore"):
            expected = np.nan_to_num(getattr(reference, name)(x))
        assert getattr(law, name)(x) == pytest.approx(expected, rel=1e-9, abs=1e-300)
    assert law.quantile(levels) == pytest.approx(x[:5], rel=1e-9)
    assert (law.mean(), law.var()) == pytest.approx(reference.stats(), rel=1e-9)


@each_pair
def test_samples_fit(law, reference):
    """False-alarm rate 1e-4 for each law."""
    assert stats.kstest(law.sample(100_000, rng=1), reference.cdf).pvalue > 1e-4


@pytest.mark.parametrize("size", [2 * 10**6, pytest.param(10**8, marks=pytest.mark.verify)])
@pytest.mark.parametrize("alpha", [1.05, 2.5])
def test_pareto_tail_fits_decade_by_decade(alpha, size):
    """The bins lie on both sides of the sampler's restart at sf = e^-7. False-alarm rate 1e-4."""
    levels = np.exp(-np.arange(0, math.log(size / 20), 0.5))
    edges = np.append(levels ** (1 / (1 - alpha)), np.inf)
    blocks = (bq.Pareto(alpha).sample(10**6, rng=seed) for seed in range(size // 10**6))
    counts = sum(np.histogram(block, edges)[0] for block in blocks)
    assert stats.chisquare(counts, -size * np.diff(levels, append=0)).pvalue > 1e-4


def test_pareto_cdf_is_zero_below_x_min():
    assert bq.Pareto(2, x_min=3).cdf([1, 2, 3, 6]).tolist() == [0, 0, 0, 0.5]


def test_pareto_is_accurate_at_both_ends():
    assert bq.Pareto(2.5).sf(1e200) == pytest.approx(1e-300, rel=1e-12, abs=0)
    assert bq.Pareto(3).cdf(1 + 2**-40) == pytest.approx(2**-39, rel=1e-10, abs=0)
    assert bq.Pareto(2, x_max=2).sf(2 - 2**-40) == pytest.approx(2**-41, rel=1e-10, abs=0)


def test_pareto_draws_past_the_largest_float_saturate_with_a_warning():
    with pytest.warns(RuntimeWarning, match="exceeded the largest float"):
        draws = bq.Pareto(1.001).sample(20_000, rng=1)
    saturated = int((draws == sys.float_info.max).sum())
    assert stats.binomtest(saturated, 20_000, sys.float_info.max**-0.001).pvalue > 1e-4


@pytest.mark.parametrize(
    ("alpha", "x_max"), [(1, 9), (2, 9), (3, 9), (2.5, 1 + 1e-6), (900, 5), (-900, 5), (3, 1e200)]
)
def test_truncated_pareto_moments(alpha, x_max):
    with mpmath.workdps(60):
        top = mpmath.mpf(x_max)
        powers = (k + 1 - mpmath.mpf(alpha) for k in range(5))
        sums = [(top**p - 1) / p if p else mpmath.log(top) for p in powers]
        moments = [float(total / sums[0]) for total in sums]
        variance = float(sums[2] / sums[0] - (sums[1] / sums[0]) ** 2)
    law = bq.Pareto(alpha, x_max=x_max)
    assert [law._moment(k) for k in range(5)] == pytest.approx(moments, rel=1e-11)
    assert law.var() == pytest.approx(variance, rel=1e-9, abs=0)


def test_diverging_moments_are_infinite():
    assert (bq.Pareto(2).mean(), bq.Pareto(3).mean(), bq.Pareto(3).var()) == (math.inf, 2, math.inf)
    wrapped = as_real_law("law", stats.pareto(2.5))
    assert [wrapped._moment(k) for k in (1, 2, 3, 4)] == pytest.approx([5 / 3, 5, np.inf, np.inf])


def test_a_narrow_gamma_density():
    with mpmath.workdps(40):
        k, x = mpmath.mpf(10**10), mpmath.mpf(10**10 + 10**5)
        expected = float(mpmath.exp((k - 1) * mpmath.log(x) - x - mpmath.loggamma(k)))
    assert bq.Gamma(1e10, 1).pdf(1e10 + 1e5) == pytest.approx(expected, rel=1e-9, abs=0)


def test_atoms():
    law = bq.Empirical([3, 1, 1, 7])
    assert law.pmf([1, 2, 7]).tolist() == [0.5, 0, 0.25]
    assert law.sf([0, 1, 3, 7]).tolist() == [1, 0.5, 0.25, 0]
    assert law.quantile([0, 0.5, 0.51, 1]).tolist() == [1, 1, 3, 7]
    assert (law.mean(), law.var()) == (3, 6)
    values, counts = np.unique(law.sample(40_000, rng=1), return_counts=True)
    assert values.tolist() == [1, 3, 7]
    assert stats.chisquare(counts, [20_000, 10_000, 10_000]).pvalue > 1e-4
    assert bq.Deterministic(0.1).sample((2, 1)).tolist() == [[0.1], [0.1]]


@pytest.mark.parametrize("law", [*(p[0] for p in PAIRS), bq.Empirical([2, 1]), bq.Deterministic(1)])
def test_laws_are_values(law):
    for copy in (pickle.loads(pickle.dumps(law)), from_data(to_data(law))):
        assert (copy, hash(copy)) == (law, hash(law))
        assert (copy.sample(5, rng=3) == law.sample(5, rng=3)).all()


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("alpha", lambda: bq.Pareto(1)),
        ("x_min", lambda: bq.Pareto(2, x_min=0)),
        ("x_max", lambda: bq.Pareto(2, x_max=1)),
        ("rate", lambda: bq.Exponential(0)),
        ("value", lambda: bq.Deterministic(math.nan)),
        ("high", lambda: bq.Uniform(1, 1)),
        ("high", lambda: bq.Uniform(-1e308, 1e308)),
        ("shape", lambda: bq.Gamma(0, 1)),
        ("sigma", lambda: bq.Lognormal(0, -1)),
        ("scale", lambda: bq.Weibull(1, math.inf)),
        ("values", lambda: bq.Empirical([])),
        ("values", lambda: bq.Empirical([1, math.inf])),
    ],
)
def test_bad_parameters_are_refused_by_name(name, make):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        make()


EXTREME = st.sampled_from([5e-324, 1e-300, 1e-12, 1, 1 + 2**-52, 3, 1e12, 1e300, 1.7e308])
NUMBERS = EXTREME | EXTREME.map(lambda x: -x) | st.floats()
MAKERS = {
    "pareto": lambda a, b, c: bq.Pareto(a, x_min=b),
    "truncated": lambda a, b, c: bq.Pareto(a, x_min=b, x_max=c),
    "exponential": lambda a, b, c: bq.Exponential(a),
    "uniform": lambda a, b, c: bq.Uniform(a, b),
    "gamma": lambda a, b, c: bq.Gamma(a, b),
    "lognormal": lambda a, b, c: bq.Lognormal(a, b),
    "weibull": lambda a, b, c: bq.Weibull(a, b),
    "empirical": lambda a, b, c: bq.Empirical([a, b, c]),
}


@pytest.mark.filterwarnings("ignore:.*exceeded the largest float")
@pytest.mark.parametrize("kind", MAKERS)
@given(NUMBERS, EXTREME | NUMBERS, EXTREME | NUMBERS)
def test_extreme_parameters_give_a_law_or_a_refusal(kind, a, b, c):
    try:
        law = MAKERS[kind](a, b, c)
    except ValueError:
        return
    draws, (low, high) = law.sample(20, rng=1), law._support()
    assert np.isfinite(draws).all()
    assert ((low <= draws) & (draws <= high)).all()
    x = np.sort(np.append(draws, [-1e308, 0, 5e-324, 1, 1e308]))
    assert law.cdf(x) + law.sf(x) == pytest.approx(1, abs=1e-9)
    assert (law.pdf(x) >= 0).all()
    assert not np.isnan([law.mean(), *law.quantile([0, 1e-9, 0.5, 1])]).any()
    assert law.var() >= 0
