"""Arithmetic on complex arrays, in the forms that the inner loops need."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq._core import special

#: Arrays of complex128, a type that NumPy's stubs lose in arithmetic.
Complexes = NDArray[Any]

# In `horner`: past these the blocks would take much memory, or a power could overflow.
_BLOCK, _LONGEST_IN_BLOCKS, _LARGEST_BASE = 8, 512, 1e30


def log1p(z: Complexes) -> Complexes:
    """log(1 + z). NumPy's loses the real part of a small z, and SciPy's is slower."""
    return special.log1p(z.ravel()).reshape(z.shape)


def horner(coefficients: Floats, z: Complexes) -> Complexes:
    """`polyval`, in place.

    A longer polynomial is one in z^8, whose coefficients come from one product of real matrices:
    Paterson and Stockmeyer, SIAM J. Comput. 2, 60 (1973).
    """
    rows: Any = coefficients
    if 2 * _BLOCK <= len(rows) <= _LONGEST_IN_BLOCKS and np.abs(z).max(initial=0) < _LARGEST_BASE:
        powers = np.ones((_BLOCK, z.size), dtype=complex)
        for i in range(1, _BLOCK):
            np.multiply(powers[i - 1], z.ravel(), out=powers[i])
        blocks = np.zeros((math.ceil(len(rows) / _BLOCK), _BLOCK))
        blocks.flat[: len(rows)] = rows
        rows = (blocks @ powers.view(np.float64)).view(complex).reshape(len(blocks), *z.shape)
        z = powers[-1].reshape(z.shape) * z
    total = np.zeros_like(z)
    for coefficient in rows[::-1]:
        total *= z
        total += coefficient
    return total


def terms_needed(z: Complexes, radius: float) -> int:
    """Terms after which a series with this radius of convergence is exact to rounding."""
    ratio = min(max(float(np.abs(z).max(initial=0)) / radius, 1e-300), 0.6)
    return 2 + math.ceil(-39 / math.log(ratio))
