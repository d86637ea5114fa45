"""SciPy's distributions as laws: their moments, their storage, and the newer random variables."""

import copy
import json
import math
import warnings
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

import burstq as bq
from burstq import theory
from burstq.laws.counts import as_count_law
from burstq.laws.reals import as_real_law
from burstq.values import from_data, to_data

new_style = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="this SciPy has none")

# Each family with the tail index a, for which P(X > x) ~ x^-a, from its density's formula.
POWER_LAWS = {
    "betaprime": lambda a: stats.betaprime(2, a),
    "burr": lambda a: stats.burr(a, 2),
    "burr12": lambda a: stats.burr12(2, a / 2),
    "f": lambda a: stats.f(5, 2 * a),
    "fisk": stats.fisk,
    "genextreme": lambda a: stats.genextreme(-1 / a),
    "gengamma": lambda a: stats.gengamma(a / 2, -2),
    "genpareto": lambda a: stats.genpareto(1 / a),
    "invgamma": stats.invgamma,
    "invweibull": stats.invweibull,
    "jf_skew_t": lambda a: stats.jf_skew_t(5, a / 2),
    "kappa3": stats.kappa3,
    "kappa4": lambda a: stats.kappa4(0.5, -1 / a),
    "loglaplace": stats.loglaplace,
    "lomax": stats.lomax,
    "mielke": lambda a: stats.mielke(2, a),
    "ncf": lambda a: stats.ncf(5, 2 * a, 1),
    "nct": lambda a: stats.nct(a, 0.5),
    "pareto": stats.pareto,
    "t": stats.t,
    "tukeylambda": lambda a: stats.tukeylambda(-1 / a),
}
QUICK = ("invweibull", "loglaplace", "kappa3", "gengamma")


def real(law):
    return as_real_law("law", law)


def test_a_service_of_infinite_variance_gives_an_infinite_mean_wait():
    model = bq.ContinuousQueue(bq.Exponential(0.05), stats.invweibull(1.5))
    assert theory.waiting_time(model).mean() == math.inf


def test_a_service_of_infinite_mean_is_unstable():
    with pytest.raises(bq.NoTheoryError, match="unstable"):
        theory.erlang_c(bq.ContinuousQueue(bq.Exponential(0.05), stats.invweibull(0.4)))


@pytest.mark.parametrize("index", [0.4, 1, 1.5, 2, 2.5, 3.5, 4.5])
@pytest.mark.parametrize(
    "name", [x if x in QUICK else pytest.param(x, marks=pytest.mark.verify) for x in POWER_LAWS]
)
def test_a_moment_is_finite_only_below_the_tail_index(name, index):
    law = real(POWER_LAWS[name](index))
    assert [math.isfinite(law._moment(k)) for k in (1, 2, 3, 4)] == [
        k < index for k in (1, 2, 3, 4)
    ]


def kappa3_moment(a, k):
    return a ** (k / a - 1) * special.beta((k + 1) / a, 1 - k / a)


@pytest.mark.parametrize(
    ("law", "order", "exact"),
    [
        (stats.invweibull(2.5), 2, math.gamma(0.2)),
        (stats.kappa3(1.5), 1, kappa3_moment(1.5, 1)),
        (stats.kappa3(2.1), 2, kappa3_moment(2.1, 2)),
        (stats.kappa4(1, -0.4), 2, 2 / (0.6 * 0.2)),  # the generalised Pareto law
        (stats.pareto(3.01), 3, 301),
        (stats.fisk(4.2, scale=1e-9), 4, 1e-36 / np.sinc(4 / 4.2)),
        (stats.lognorm(5), 2, math.exp(50)),
        (stats.invgauss(1e6), 2, 1e18 + 1e12),  # a power law for twelve decades
        (stats.levy_l(), 1, -math.inf),
    ],
)
def test_moments_against_closed_forms(law, order, exact):
    assert real(law)._moment(order) == pytest.approx(exact, rel=1e-7, abs=0)


def test_a_users_own_heavy_tail():
    class Lomax(stats.rv_continuous):
        def _pdf(self, x):
            return 1.2 * (1 + x) ** -2.2

    class Triangular(stats.rv_discrete):
        def _pmf(self, k):
            return 4 / (k * (k + 1.0) * (k + 2.0))

    for law, mean in (real(Lomax(a=0)), 5), (as_count_law("law", Triangular(a=1)), 2):
        assert (law.mean(), law.var()) == pytest.approx((mean, math.inf), rel=1e-7)


@pytest.mark.parametrize("index", [0.5, 1, 1.5, 2, 2.5])
def test_the_moments_of_heavy_counts(index):
    for law in stats.zipf(index + 1), stats.yulesimon(index), stats.betanbinom(3, index, 2):
        wrapped = as_count_law("law", law)
        for order, ours, scipys in (1, wrapped.mean(), law.mean), (2, wrapped.var(), law.var):
            with np.errstate(all="ignore"):
                assert ours == (scipys() if order < index else math.inf)


def every_distribution():
    examples = pytest.importorskip("scipy.stats._distr_params")
    # Von Mises' law lives on a circle. The densities of the others take minutes to integrate.
    left_out = ("vonmises", "levy_stable", "studentized_range", "kstwo")
    return [x for x in examples.distcont + examples.distdiscrete if x[0] not in left_out]


@pytest.mark.verify
@pytest.mark.parametrize(("name", "shapes"), every_distribution(), ids=str)
def test_every_distribution_in_scipy(name, shapes):
    """Against QUADPACK over each decade of probability, or a plain sum."""
    law = getattr(stats, name)(*shapes)
    if isinstance(law.dist, stats.rv_discrete):
        if law.support()[0] < 0:
            return
        wrapped, k = as_count_law("law", law), np.arange(min(law.support()[1] + 1, 10**5))
        pmf = law.pmf(k)
        assert wrapped.mean() == pytest.approx(k @ pmf, rel=1e-6)
        assert wrapped.var() == pytest.approx((k - k @ pmf) ** 2 @ pmf, rel=1e-6)
        return
    wrapped = real(law)
    assert from_data(json.loads(json.dumps(to_data(wrapped), allow_nan=False))) == wrapped
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tails, edges = 10.0 ** -np.arange(1, 9), list(law.support())
        for level in (*tails, 0.5, *(1 - tails)):
            with suppress(ValueError):  # SciPy's search for a far quantile can fail.
                edges.append(law.ppf(level))
        edges = np.unique(edges)

        def parts(k):
            def weighted(x):
                return np.nan_to_num(x**k * law.pdf(x), posinf=0, neginf=0)

            return np.array([integrate.quad(weighted, *ends)[0] for ends in pairwise(edges)])

        for order in (1, 2, 3, 4):
            decades, ours = parts(order), wrapped._moment(order)
            # A moment diverges if the outer decades add no less than those before them.
            sizes = np.abs(decades)
            outer = [
                sizes[last] / sizes[before]
                for end, last, before in ((edges[0], 1, 2), (edges[-1], -2, -3))
                if math.isinf(end)
            ]
            if math.isinf(ours):
                assert max(outer) > 0.99
            else:
                assert max(outer, default=0) < 0.99
                ends = sizes[0] + sizes[-1] + (sizes[1] + sizes[-2]) * 10 * len(outer)
                assert ours == pytest.approx(decades.sum(), abs=1e-5 * sizes.sum() + ends)


def test_listed_values_must_be_counts():
    law = stats.rv_discrete(values=([0, 1, 1.5], [0.6, 0.2, 0.2]))
    with pytest.raises(TypeError, match="arrivals must be a count law"):
        bq.DiscreteQueue(law, bq.Bernoulli(0.9))


def test_an_infinite_parameter_is_saved(tmp_path):
    model = bq.ContinuousQueue(bq.Exponential(0.5), stats.truncnorm(0, np.inf))
    assert model == copy.deepcopy(model)
    bq.simulate(model, 100, rng=1).save(tmp_path / "run.bq")
    assert bq.load(tmp_path / "run.bq").model == model
    assert model.service.mean() == pytest.approx(math.sqrt(2 / math.pi))


def test_a_finite_parameter_is_stored_as_in_version_1():
    stored = '{"type": "ScipyReals", "name": "gamma", "parameters": [["a", 2], ["scale", 0.5]]}'
    assert json.dumps(to_data(real(stats.gamma(2, scale=0.5)))) == stored


@new_style
def test_a_list_of_parameters_is_saved():
    law = as_count_law("law", stats.poisson_binom([0.1, 0.6]))
    assert from_data(json.loads(json.dumps(to_data(law)))) == law
    assert law.pmf(2) == pytest.approx(0.06)


@new_style
def test_named_random_variables_are_their_classic_laws():
    assert real(stats.Normal(mu=1, sigma=2)) == real(stats.norm(1, 2))
    assert real(stats.Normal()) == real(stats.norm())
    assert real(stats.Uniform(a=1, b=3)) == real(stats.uniform(1, 2))
    assert as_count_law("n", stats.Binomial(n=4, p=0.1)) == as_count_law("n", stats.binom(4, 0.1))
    for bad in stats.Normal(mu=[0, 1]), stats.Normal(sigma=-1):
        with pytest.raises(ValueError, match="one distribution with valid parameters"):
            real(bad)


@new_style
def test_any_random_variable_is_a_law():
    service = stats.make_distribution(stats.gamma)(a=2) / 2
    ours, theirs = (bq.ContinuousQueue(bq.Exponential(0.5), x) for x in (bq.Gamma(2, 2), service))
    assert theory.waiting_time(theirs).sf(3) == pytest.approx(theory.waiting_time(ours).sf(3))
    draws = theirs.service.sample(10**4, rng=1)
    assert stats.kstest(draws, stats.gamma(2, scale=0.5).cdf).pvalue > 1e-6
    assert bq.simulate(theirs, 100, rng=1).waiting_time.total > 0
    assert real(stats.make_distribution(stats.invweibull)(c=1.5)).var() == math.inf
    mixture = stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=2, b=5)])
    assert real(mixture).mean() == pytest.approx(2)
    counts = as_count_law("law", stats.make_distribution(stats.poisson)(mu=0.5))
    assert counts.cdf(1.5) == pytest.approx(1.5 * math.exp(-0.5))
    assert counts.sample(10, rng=1).dtype == np.int64
