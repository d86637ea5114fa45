"""Arithmetic on truncated Taylor series, which differentiates a transform without cancellation."""

from __future__ import annotations

from typing import Any

import numpy as np


class Jet:
    """Row k of `rows` holds the k-th Taylor coefficient at each of many points."""

    __array_ufunc__ = None  # makes an array defer to the reflected operators

    def __init__(self, rows: Any) -> None:
        self.rows = rows

    @staticmethod
    def line(value: Any, slope: float, order: int) -> Jet:
        rows = np.zeros((order + 1, len(value)), dtype=complex)
        rows[0], rows[1] = value, slope
        return Jet(rows)

    def __add__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            return Jet(self.rows + other.rows)
        return self.starting_at(self.rows[0] + other)

    def __neg__(self) -> Jet:
        return Jet(-self.rows)

    def __sub__(self, other: Any) -> Jet:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Jet:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.rows * other)
        rows = self.rows[0] * other.rows
        for k in range(1, len(rows)):
            rows[k:] += self.rows[k] * other.rows[:-k]
        return Jet(rows)

    def __truediv__(self, other: Jet) -> Jet:
        rows = self.rows.copy()
        for k in range(len(rows)):
            rows[k] /= other.rows[0]
            rows[k + 1 :] -= rows[k] * other.rows[1 : len(rows) - k]
        return Jet(rows)

    def __rtruediv__(self, other: Any) -> Jet:
        numerator: Jet = self * 0 + other
        return numerator / self

    __radd__ = __add__
    __rmul__ = __mul__

    def starting_at(self, value: Any) -> Jet:
        """The same series with another constant term."""
        rows = self.rows.copy()
        rows[0] = value
        return Jet(rows)

    def into(self, series: Any) -> Jet:
        """The sum of series[k] * (self - its constant term)^k."""
        offset, total = self.starting_at(0), Jet(np.zeros_like(self.rows))
        for coefficient in series[::-1]:
            total = total * offset + coefficient
        return total


def head(value: Any) -> Any:
    """The constant term of a jet; an array is its own."""
    return value.rows[0] if isinstance(value, Jet) else value
