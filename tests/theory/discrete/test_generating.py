import mpmath
import numpy as np
import pytest

import burstq as bq
from burstq.theory.discrete.generating import generating_function

W = np.array([-1e-9 + 3e-9j, -1e-4 + 2e-3j, -0.01 + 0.2j, -0.1 + 3.1j, -2 + 1j, -9 + 2j, 0.02 + 1j])


@pytest.mark.parametrize(
    "gamma",
    [2.5, 3 - 1e-9, 3, 8]
    + [pytest.param(gamma, marks=pytest.mark.verify) for gamma in (2.05, 3 + 1e-13, 3.24, 4)],
)
@mpmath.workdps(50)
def test_zeta_is_the_polylogarithm(gamma):
    v = -np.expm1(np.append(W, [1e-9, 0.3]))
    gaps, slopes = generating_function(bq.Zeta(gamma))(v)
    total = mpmath.zeta(gamma)
    for point, gap, slope in zip(v, gaps, slopes, strict=True):
        y, order = 1 - mpmath.mpc(point), mpmath.mpf(gamma)
        if y.imag:
            assert gap == pytest.approx(complex(1 - mpmath.polylog(order, y) / total), 1e-13, 0)
            assert slope == pytest.approx(complex(mpmath.polylog(order - 1, y) / y / total), 1e-12)
        else:
            jump = mpmath.pi * mpmath.log(y.real) ** (order - 1) / mpmath.gamma(order) / total
            assert -gap.imag == pytest.approx(float(jump), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "law",
    [
        *(bq.Zeta(gamma, n_max=3000) for gamma in (-3, 0, 0.9, 1, 1.3, 2, 2.5, 8)),
        bq.Zeta(2.5, n_min=7, n_max=3000),
        bq.Zeta(4, n_min=500, n_max=3000),
        bq.Zeta(1.5, n_min=2950, n_max=3000),
        bq.Zeta(12, n_min=3),
        bq.Zeta(500),
        bq.Batches(0.2, bq.Poisson(40)),
    ],
    ids=repr,
)
def test_against_the_plain_sum(law):
    w, k = W[:-1], np.arange(3001)
    gap, slope = generating_function(law)(-np.expm1(w))
    assert gap == pytest.approx(-np.expm1(np.outer(w, k)) @ law.pmf(k), rel=1e-11, abs=0)
    exact = np.exp(np.outer(w, k - 1)) @ (k * law.pmf(k))
    assert slope == pytest.approx(exact, rel=1e-11, abs=1e-12 * law.mean())
