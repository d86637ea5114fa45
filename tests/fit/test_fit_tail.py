import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies as st

import burstq as bq
from burstq.tails import ALTERNATIVES
from fit import plain


def test_whole_numbers_get_the_exact_discrete_likelihood(counts):
    for values in (counts, np.array(counts, float), np.array(counts, np.uint8)[::-1]):
        fit = bq.fit_tail(values)
        assert (fit.discrete, fit.x_min, fit.n_tail) == (True, 1, 100)
        assert fit.alpha == pytest.approx(2.812815, abs=1e-6)


@pytest.mark.parametrize("alpha", [1.02, 4, 50, 1e6])
def test_alpha_has_no_search_bound(alpha):
    values = (1 - (np.arange(1000) + 0.5) / 1000) ** (-1 / (alpha - 1))
    expected = 1 + (alpha - 1) * 3.001040 / 3
    assert bq.fit_tail(values, x_min=1).alpha == pytest.approx(expected, rel=2e-7)


def test_zeros_are_set_aside_and_reported(counts):
    fit, without = bq.fit_tail([0] * 50 + counts), bq.fit_tail(counts)
    assert (fit.alpha, fit.x_min, fit.ks) == (without.alpha, without.x_min, without.ks)
    assert (fit.zeros, fit.total) == (50, 150)
    assert "Zeros set aside: 50" in str(fit)
    assert "50 zeros" in repr(fit)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([3] * 20, {}),
        ([3] * 20, {"x_min": 1}),
        ([], {}),
        ([0, 0, 2.5], {}),
        ([1, 2, 3], {"x_min": 4}),
        ([5, 6, 7], {"x_max": 4}),
    ],
)
def test_too_few_distinct_values(values, options):
    for data in (values, bq.LogHistogram.from_values(values)):
        with pytest.raises(ValueError, match="too few distinct values"):
            bq.fit_tail(data, **options)


def samples(seed):
    rng = np.random.default_rng(seed)
    return {
        "pareto": 1 + rng.pareto(1.5, 700),
        "lognormal": rng.lognormal(0, 1.5, 700),
        "rounded": np.round(1 + rng.pareto(1.2, 700), 1),
        "mixed": np.append(rng.uniform(0.1, 5, 500), 5 + 5 * rng.pareto(2, 200)),
        "zeta": rng.zipf(2.2, 700),
        "shifted": np.ceil(10 * rng.pareto(2, 700)),
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", samples(0))
@pytest.mark.parametrize("x_max", [None, 30])
def test_the_pruned_scan_equals_trying_everything(seed, name, x_max):
    values = samples(seed)[name]
    fit = bq.fit_tail(values, x_max=x_max)
    ks, x_min, alpha = plain.scan(values, x_max, name in ("zeta", "shifted"))
    assert fit.x_min == x_min
    assert fit.alpha == pytest.approx(alpha, abs=1e-4 * fit.stderr)  # the search's own accuracy
    assert fit.ks == pytest.approx(ks, abs=1e-6)
    assert fit.n_above == np.sum(values > (x_max or np.inf))


def test_a_long_scan_is_exact_on_any_number_of_threads():
    values = np.random.default_rng(1).lognormal(0, 2, 4500)
    fits = [bq.fit_tail(values, threads=threads) for threads in (1, 3)]
    assert fits[0] == fits[1]
    assert (fits[0].ks, fits[0].x_min, fits[0].alpha) == pytest.approx(
        plain.scan(values, None, False), rel=1e-10
    )


@pytest.mark.parametrize(
    "values",
    [[1] * 10**5 + [2], [1000] * 500 + [1001, 1002], [3, 10**6, 10**15], [10**9, 10**9 + 40]],
)
def test_steep_and_shallow_counts_solve_the_likelihood_equation(values):
    fit = bq.fit_tail(values, x_min=min(values))
    with mpmath.workdps(40):
        low, alpha = mpmath.mpf(min(values)), mpmath.mpf(fit.alpha)
        if alpha > 10:
            logs = [mpmath.log(1 + i / low) for i in range(2000)]
            sums = [sum(y**k * mpmath.exp(-alpha * y) for y in logs) for k in range(3)]
            shift = 0
        else:
            sums = [(-1) ** k * mpmath.zeta(alpha, low, k) for k in range(3)]
            shift = mpmath.log(low)
        observed = sum(values.count(x) * mpmath.log(x / low) for x in set(values)) / len(values)
        mean = sums[1] / sums[0]
        stderr = 1 / mpmath.sqrt(len(values) * (sums[2] / sums[0] - mean**2))
        assert float((mean - shift) / observed) == pytest.approx(1, rel=1e-9)
    assert fit.stderr == pytest.approx(float(stderr), rel=1e-8)


@pytest.mark.parametrize("alpha", [-3, 0, 0.5, 1, 2.5])
@pytest.mark.parametrize("discrete", [False, True])
def test_with_x_max_any_exponent_is_found(alpha, discrete):
    """False alarms: 1 in 15,000 for each."""
    law = bq.Zeta(alpha, n_min=2, n_max=900) if discrete else bq.Pareto(alpha, x_min=2, x_max=900)
    values = law.sample(3000, rng=1).astype(float)
    fit = bq.fit_tail(values, x_min=2, x_max=900)
    assert fit.alpha == pytest.approx(plain.fit_from(2, values, 900, discrete)[2], abs=1e-6)
    assert abs(fit.alpha - alpha) < 4 * fit.stderr


@pytest.mark.parametrize("unit", [1e-290, 1e-9, 3600, 1e20, 1e290])
def test_units_do_not_matter(unit):
    values = samples(0)["mixed"]
    fit, scaled = bq.fit_tail(values), bq.fit_tail(values * unit)
    assert (scaled.x_min, scaled.n_tail, scaled.discrete) == (fit.x_min * unit, fit.n_tail, False)
    assert (scaled.alpha, scaled.ks) == pytest.approx((fit.alpha, fit.ks), rel=1e-11)
    assert scaled.goodness_of_fit(20, rng=1).p_value == fit.goodness_of_fit(20, rng=1).p_value
    for name in ALTERNATIVES:
        assert scaled.compare(name).p_value == pytest.approx(fit.compare(name).p_value, abs=1e-5)


def test_millions_of_values_give_hills_estimate():
    values = 1 + np.random.default_rng(1).pareto(1.5, 2_200_000)
    fit, tail = bq.fit_tail(values, x_min=2), values[values >= 2]
    assert fit.n_tail == len(tail)
    assert fit.alpha == pytest.approx(1 + 1 / np.log(tail / 2).mean(), rel=1e-11)


def test_counts_in_another_unit_are_pointed_out(counts):
    assert "multiples of 60" in str(bq.fit_tail(60 * np.array(counts)))
    assert "multiples" not in str(bq.fit_tail(counts))


def test_the_result_pickles_and_keeps_its_own_copy(counts):
    values = np.array(counts, float)
    fit = bq.fit_tail(values)
    values[:] = 1
    copy = pickle.loads(pickle.dumps(fit))
    assert copy == fit
    assert copy.goodness_of_fit(20, rng=1) == bq.fit_tail(counts).goodness_of_fit(20, rng=1)
    assert copy.law == bq.Zeta(fit.alpha)


@pytest.mark.parametrize(
    ("values", "options", "error", "words"),
    [
        ([1, 2, math.nan], {}, ValueError, "values must be finite"),
        ([1, 2, math.inf], {}, ValueError, "values must be finite"),
        ([1, 2, -3], {}, ValueError, "non-negative, got -3"),
        ([[1, 2], [3, 4]], {}, ValueError, "one column"),
        (["1", "2"], {}, TypeError, "values must be numbers"),
        ([1, 2.5], {"discrete": True}, ValueError, "whole numbers .* got 2.5"),
        ([1, 2, 3], {"x_min": 1.5}, ValueError, "x_min .* since the values are discrete"),
        ([1, 2, 3], {"x_min": 0}, ValueError, "x_min"),
        ([1, 2, 3], {"x_min": 2, "x_max": 2}, ValueError, "x_max"),
        ([1, 2, 3], {"threads": 0}, ValueError, "threads"),
        ([1, 2, 3], {"xmin": 1}, TypeError, "xmin"),
    ],
)
def test_refusals(values, options, error, words):
    with pytest.raises(error, match=words):
        bq.fit_tail(values, **options)


@given(
    st.lists(st.floats(0, allow_infinity=False), max_size=6)
    | st.lists(st.integers(0, 2**63 - 1), max_size=6)
    | st.lists(st.integers(1, 9), max_size=20),
    st.booleans(),
    st.booleans(),
    st.sampled_from(ALTERNATIVES),
)
def test_extreme_values_give_numbers_or_a_refusal(values, bounded, binned, alternative):
    data = bq.LogHistogram.from_values(values) if binned else values
    known = "too few distinct|x_max must be|largest float|varied enough"
    try:
        fit = bq.fit_tail(data, x_max=max(values, default=1) if bounded else None)
        comparison = fit.compare(alternative)
        assert np.isfinite([fit.alpha, fit.stderr, comparison.log_likelihood_ratio]).all()
        assert 0 <= fit.ks <= 1
        assert 0 <= comparison.p_value <= 1
        assert np.isfinite(fit.goodness_of_fit(3, rng=1).alpha_interval).all()
    except ValueError as error:
        if not any(words in str(error) for words in known.split("|")):
            raise


def test_counts_past_the_reach_of_zeta_have_a_law():
    fit = bq.fit_tail(2.0**52 * np.array([1.5, 1.6, 1.9, 3, 8]), x_min=1.5 * 2**52)
    assert fit.discrete
    assert fit.law.sf(3 * 2**52) == pytest.approx(2 ** (1 - fit.alpha))


def test_the_waits_of_open_tasks_are_refused_with_a_remedy():
    with pytest.raises(ValueError, match=r"got nan.*open tasks"):
        bq.fit_tail([1, 2, np.nan, 5])
