import _thread
import threading

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from fit import plain

LAWS = {
    "zeta": (bq.Zeta(2.2), {}),
    "zeta past int64": (bq.Zeta(1.06), {"x_min": 1}),
    "zeta to 40": (bq.Zeta(0.5, n_max=40), {"x_min": 1, "x_max": 40}),
    "pareto": (bq.Pareto(2.5), {"x_min": 1}),
    "pareto to 10": (bq.Pareto(0.3, x_max=10), {"x_min": 1, "x_max": 10}),
}


def draws(law, size, seed):
    if law == bq.Zeta(1.06):
        head = bq.Zeta(1.06, n_max=2**53).sample(size, rng=seed)
        far = bq.Pareto(1.06, x_min=2.0**53).sample(size, rng=seed + 10**6)
        return np.where(np.random.default_rng(seed).random(size) < law.sf(2**53), far, head)
    return law.sample(size, rng=seed)


def check_calibration(name, binned, trials):
    """Under a true power law, the data's rank among 19 synthetic samples is uniform, and the
    stated error is the real one. False alarms: 1 in 5000."""
    law, options = LAWS[name]
    ranks, errors = [], []
    for seed in range(trials):
        values = draws(law, 400, seed)
        if binned:
            values = bq.LogHistogram.from_values(values)
            options = {"x_min": 1}
        fit = bq.fit_tail(values, **options)
        ranks.append(round(19 * fit.goodness_of_fit(19, rng=seed, threads=1).p_value))
        known = bq.fit_tail(values, **{"x_min": 1} | options)
        errors.append(
            (known.alpha - getattr(law, "gamma", getattr(law, "alpha", 0))) / known.stderr
        )
    assert stats.chisquare(np.bincount(np.array(ranks) // 4, minlength=5)).pvalue > 1e-4
    assert 5e-5 < stats.chi2.cdf(np.sum(np.square(errors)), trials) < 1 - 5e-5


CASES = [*((name, False) for name in LAWS), ("zeta", True), ("pareto", True)]


@pytest.mark.parametrize(("name", "binned"), CASES)
def test_p_is_uniform_for_a_true_power_law(name, binned):
    check_calibration(name, binned, 60)


@pytest.mark.verify
@pytest.mark.parametrize(("name", "binned"), CASES)
def test_p_is_uniform_over_many_samples(name, binned):
    check_calibration(name, binned, 1000)


@pytest.mark.parametrize("trials", [30, pytest.param(1500, marks=pytest.mark.verify)])
def test_p_after_a_scan_of_reals_is_that_of_the_plain_method(trials):
    """There p is not uniform: the method itself leans towards large p. False alarms: 1 in 3000."""
    rng, ranks = np.random.default_rng(1), []
    for seed in range(trials):
        values = 1 + rng.pareto(1.5, 100)
        found = bq.fit_tail(values).goodness_of_fit(19, rng=seed, threads=1).p_value
        ranks.append([round(19 * p) for p in (found, plain.p_value_of_reals(values, 19, rng))])
    ours, expected = np.transpose(ranks)
    assert stats.ttest_rel(ours, expected).pvalue > 1e-4
    rejected = np.count_nonzero(ours < 2)
    assert stats.binomtest(rejected, trials, 0.1, alternative="greater").pvalue > 1e-4
    if trials > 1000:
        quintiles = [np.bincount(x // 4, minlength=5) for x in (ours, expected)]
        assert stats.chi2_contingency(quintiles).pvalue > 1e-4
        assert stats.chisquare(quintiles[1]).pvalue < 1e-4


def test_other_laws_are_rejected():
    rng = np.random.default_rng(1)
    for values in (rng.geometric(0.2, 2000), 1 + rng.exponential(3, 2000)):
        for data in (values, bq.LogHistogram.from_values(values)):
            result = bq.fit_tail(data, x_min=1).goodness_of_fit(100, rng=1)
            assert (result.p_value, result.plausible) == (0, False)
            assert "< 0.01" in str(result)
            assert "do not support a power law" in str(result)


@pytest.mark.parametrize("name", ["zeta", "pareto"])
def test_with_x_min_given_the_interval_is_the_normal_one(name):
    """Each end has a sampling error of 0.09 stderr, and is allowed 0.45."""
    fit = bq.fit_tail(LAWS[name][0].sample(5000, rng=1), x_min=1)
    result = fit.goodness_of_fit(1000, rng=1)
    expected = fit.alpha + fit.stderr * np.array([-1.96, 1.96])
    assert result.alpha_interval == pytest.approx(expected, abs=0.45 * fit.stderr)
    assert result.x_min_interval == (1, 1)


def test_the_interval_of_x_min_holds_a_sharp_change():
    rng = np.random.default_rng(1)
    values = np.append(rng.uniform(0, 5, 500), 5 + 5 * rng.pareto(2, 1000))
    low, high = bq.fit_tail(values).goodness_of_fit(200, rng=1).x_min_interval
    assert 4.5 < low < 5.5
    assert low < high


def test_one_seed_gives_one_result():
    fit = bq.fit_tail(np.random.default_rng(1).lognormal(0, 1, 500))
    first = fit.goodness_of_fit(50, threads=1)
    assert fit.goodness_of_fit(50, rng=first.seed, threads=3) == first
    assert fit.goodness_of_fit(50, rng=first.seed + 1).alpha_interval != first.alpha_interval


def test_resamples_with_one_distinct_value_are_survived():
    result = bq.fit_tail([3] * 19 + [4]).goodness_of_fit(200, rng=1)
    assert result.redrawn > 0
    assert 0 < result.p_value <= 1
    assert np.isfinite(result.alpha_interval).all()


def test_ctrl_c_raises():
    fit = bq.fit_tail(bq.Pareto(2).sample(10**5, rng=1))
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        fit.goodness_of_fit(10**7, rng=1)


def test_the_bar_changes_nothing(counts, capsys):
    fit = bq.fit_tail(counts)
    assert fit.goodness_of_fit(9, rng=1, progress=True) == fit.goodness_of_fit(9, rng=1)
    assert "Resampling" in capsys.readouterr().err


@pytest.mark.parametrize("options", [{"resamples": 0}, {"confidence": 1}, {"rng": -1}])
def test_refusals(counts, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        bq.fit_tail(counts).goodness_of_fit(**options)
