"""A seed gives the draws that it gave in the first release, which printed these values.

They detect change only. That the draws follow their laws is tested beside each law.
"""

import pytest

import burstq as bq

# The law, its first three draws under rng=1, and the sum of 10,000, which reaches the rarer paths.
PINNED = [
    (bq.Bernoulli(0.3), [1, 0, 1], 3087),
    (bq.Poisson(2.5), [4, 0, 4], 25211),
    (bq.Poisson(1e9), [999979511, 1000014808, 999979349], 9999998618222),
    (bq.Counts([0.2, 0.3, 0.5]), [2, 0, 2], 13077),
    (bq.Zeta(2.5), [2, 1, 2], 19625),
    (bq.Zeta(1.3), [16, 283435600, 16], 25570516888538),
    (bq.Zeta(0.5, n_max=10**6), [9005, 891101, 380170], 3382621376),
    (bq.Batches(0.6, bq.Zeta(2)), [2, 0, 2], 42099),
    (bq.Exponential(2), [0.3678344145265, 0.1362983061657, 0.03609229981814], 4940.791238085),
    (bq.Uniform(-1, 3), [2.206681312152, 0.01879042383136, 1.851035975862], 10139.21536066),
    (bq.Gamma(0.3, 2), [0.1099213728774, 0.05692407765965, 0.0001663458467726], 1525.512332212),
    (bq.Gamma(4, 0.5), [9.904319627766, 8.327882082382, 9.276937705831], 80752.04768154),
    (bq.Lognormal(1, 0.7), [4.15251377705, 1.727135894378, 3.23534466575], 35224.70876543),
    (bq.Weibull(0.6, 2), [0.1616366323932, 3.370310559164, 0.3290034305644], 29197.61575569),
    (bq.Pareto(2.5), [1.550676721199, 1.246056211878, 1.175730497077], 29908.74577604),
    (bq.Pareto(0.5, x_max=100), [7.756041456543, 59.40897143652, 12.85343714798], 366115.5412896),
    (bq.Empirical([1, 2.5, 7]), [7.0, 1.0, 7.0], 35290.0),
]


@pytest.mark.parametrize(("law", "first", "total"), PINNED, ids=[repr(row[0]) for row in PINNED])
def test_pinned_draws(law, first, total):
    draws = law.sample(10_000, rng=1).tolist()
    # Platforms round logarithms and powers differently.
    assert [*draws[:3], sum(draws)] == pytest.approx([*first, total], rel=1e-12, abs=0)
