"""Arithmetic on complex arrays, in the forms that the inner loops need."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats

#: Arrays of complex128, a type that NumPy's stubs lose in arithmetic.
Complexes = NDArray[Any]


def log1p(z: Complexes) -> Complexes:
    """log(1 + z). NumPy's loses the real part of a small z, and SciPy's is slower."""
    x, y = z.real, z.imag
    result = np.empty_like(z)
    result.real = np.log1p(x * (2 + x) + y * y) / 2
    result.imag = np.arctan2(y, 1 + x)
    far = np.abs(x) > 0.5
    if far.any():
        result.real[far] = np.log(np.hypot(1 + x[far], y[far]) + 1e-150)
    return result


def horner(coefficients: Floats, z: Complexes) -> Complexes:
    """`polyval`, in place."""
    total = np.zeros_like(z)
    for coefficient in coefficients[::-1]:
        total *= z
        total += coefficient
    return total


def terms_needed(z: Complexes, radius: float) -> int:
    """Terms after which a series with this radius of convergence is exact to rounding."""
    ratio = min(max(float(np.abs(z).max(initial=0)) / radius, 1e-300), 0.6)
    return 2 + math.ceil(-39 / math.log(ratio))
